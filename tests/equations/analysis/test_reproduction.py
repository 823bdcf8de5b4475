"""Reproduction numbers against hand-built next-generation matrices and sums over chains."""

import itertools

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import epiweave as ew
from epiweave.reports.solve.words import headline

MIXED = {"kind": "well-mixed", "size": 10_000}
RECOVERY = {"from": "I", "to": "R", "rate": 0.2}


def infects(origin, rate, to="I", by="I"):
    return {"from": origin, "to": to, "by": by, "rate": rate}


def moves(origin, to, rate):
    return {"from": origin, "to": to, "rate": rate}


def solved(states, transitions, start, network=MIXED, **tables):
    model = {"states": states.split(), "transitions": transitions}
    return ew.solve(ew.Scenario(network=network, model=model, start=start, **tables)).summary


def radius(matrix):
    return np.abs(np.linalg.eigvals(matrix)).max()


AGES = [
    infects("Sc", 1.6, "Ic", "Ic"),
    infects("Sc", 0.2, "Ic", "Ia"),
    infects("Sa", 0.3, "Ia", "Ic"),
    infects("Sa", 0.4, "Ia", "Ia"),
    moves("Ic", "Rc", 0.25),
    moves("Ia", "Ra", 0.2),
]


@pytest.mark.parametrize(
    "more",
    [
        [],
        [moves("Rc", "Sc", 0.01), moves("Ra", "Sa", 0.02)],
        [{"from": s, "rate": 1e-9} for s in ("Sa", "Sc")],
    ],
)
@pytest.mark.parametrize(
    "start", [{"Sc": 3000, "Ia": 50}, {"Sc": 2950, "Ic": 50}, {"Sc": 2000, "Rc": 990, "Ic": 10}]
)
def test_each_susceptible_state_counts_with_its_own_people(start, more):
    generation = np.array([[0.3 * 1.6 / 0.25, 0.3 * 0.2 / 0.2], [0.7 * 0.3 / 0.25, 0.7 * 0.4 / 0.2]])
    r0 = solved("Sa Sc Ia Ic Ra Rc", AGES + more, start)["r0"]
    assert [r0[kind] for kind in ("mean_field", "network", "typical")] == pytest.approx(
        [radius(generation)] * 3
    )


BIRTHS = [{"to": "M", "rate": 10}, *({"from": state, "rate": 0.001} for state in "MSVIR")]


@pytest.mark.parametrize(
    ("transitions", "expected"),
    [
        ([moves("M", "S", 0.01)], 3),
        ([{"from": "M", "to": "S", "after": {"dist": "fixed", "mean": 90}}], 3),
        ([{"from": "M", "to": {"S": 0.75, "V": 0.25}, "rate": 0.01}], 3 * 0.75),
        ([moves("M", "S", 0.01), moves("S", "V", 0.01), moves("V", "S", 0.03)], 3 * 0.75),
        (
            [moves("M", "S", 1), moves("S", "V", 0.01), moves("V", "S", 0.03), infects("V", 0.3)],
            3 * 0.75 + 1.5 * 0.25,
        ),
        # Everyone would be vaccinated in the end, so R0 speaks of those who can still be infected.
        ([moves("M", "S", 0.01), moves("S", "V", 0.01)], 3),
        ([moves("M", "S", 0.01), moves("S", "I", 1e-4), moves("R", "S", 0.01)], 3),
        ([moves("M", "S", 0.009), *BIRTHS], 0.9 * 0.6 / 0.201),
    ],
)
def test_r0_is_that_of_the_population_as_it_settles(transitions, expected):
    summary = solved("M S V I R", [infects("S", 0.6), RECOVERY, *transitions], {"I": 5})
    assert summary["r0"]["mean_field"] == pytest.approx(expected)
    assert summary["growth_factor"] > 1


def test_the_disease_free_equilibrium_keeps_the_groups_apart():
    state = solved("Sa Sc Ia Ic Ra Rc", AGES, {"Sc": 3000, "Ia": 50})["equilibria"]["disease_free"]["state"]
    assert state == pytest.approx({"Sa": 7000, "Sc": 3000, "Ia": 0, "Ic": 0, "Ra": 0, "Rc": 0})


@pytest.mark.parametrize("reinfection", [[], [infects("R", 0.06)]])
def test_immunity_at_the_start_is_no_part_of_r0_and_the_output_says_so(reinfection):
    summary = solved("S I R", [infects("S", 0.6), RECOVERY, *reinfection], {"I": 5, "R": 5000})
    assert summary["r0"]["mean_field"] == pytest.approx(3)
    assert f"{0.55 if reinfection else 0.5} times as large" in " ".join(headline(summary))


def test_a_start_that_spreads_faster_than_r0_says_is_a_warning():
    summary = solved(
        "S V I R", [infects("S", 0.6), infects("V", 0.06), moves("S", "V", 1e-3), RECOVERY], {"I": 5}
    )
    assert summary["r0"]["mean_field"] == pytest.approx(0.3)
    assert any("as they start it is 3" in warning for warning in summary["warnings"])


def test_several_susceptible_states_on_a_network():
    """With k links each, a case has k - 1 onward, each to a child with a chance of 0.3."""
    rates, ends = np.array([[1.6, 0.2], [0.3, 0.4]]), np.array([0.25, 0.2])
    generation = 5 * np.array([[0.3], [0.7]]) * rates / (rates + ends)
    ring = {"kind": "ring", "size": 100, "degree": 6}
    r0 = solved("Sa Sc Ia Ic Ra Rc", AGES, {"Sc": 30, "Ia": 1}, ring)["r0"]
    assert [r0["network"], r0["typical"]] == pytest.approx([radius(generation)] * 2)


def test_people_named_for_a_state_keep_it_in_r0():
    """Children only meet adults here, so two generations make one round."""
    network = ew.Network.from_networkx(nx.complete_bipartite_graph(4, 4))
    r0 = solved("Sa Sc Ia Ic Ra Rc", AGES, {"Sc": list("0123"), "Ia": ["4"]}, network)["r0"]
    assert r0["network"] == pytest.approx(3 * np.sqrt(0.2 / (0.2 + 0.2) * 0.3 / (0.3 + 0.25)))


def household_and_ring():
    graph = nx.circulant_graph(60, [1, 7, 19])
    nx.set_edge_attributes(graph, 1.0, "weight")
    graph.add_edges_from(itertools.combinations(range(0, 60, 12), 2), weight=50.0)
    return graph


def test_typical_r0_is_the_mean_over_all_chains_of_two_links():
    graph, generator = household_and_ring(), np.random.default_rng(1)
    people = pd.DataFrame(
        {"id": range(60), "s": generator.uniform(0, 2, 60), "i": generator.uniform(0, 2, 60)}
    )

    def chance(source, target):
        hazard = 0.05 * graph[source][target]["weight"] * people["i"][source] * people["s"][target]
        return hazard / (hazard + 0.2)

    first = sum(chance(a, b) for a in graph for b in graph[a])
    second = sum(chance(a, b) * chance(b, c) for a in graph for b in graph[a] for c in graph[b] if c != a)
    network = ew.Network.from_pandas(nx.to_pandas_edgelist(graph), people=people)
    traits = {"susceptibility": {"from": "s"}, "infectiousness": {"from": "i"}}
    jump = infects("S", 0.03) | {"via": "anyone"}
    summary = solved("S I R", [infects("S", 0.05), jump, RECOVERY], {"I": 1}, network, traits=traits)
    jumps = 0.03 / 0.2 * people["s"].mean() * people["i"].mean()
    assert summary["r0"]["typical"] == pytest.approx(second / first + jumps)


@pytest.mark.parametrize("disease", ["influenza", "marburg", "ebola", "sars"])
def test_a_bundled_disease_is_solved_for_a_typical_case(disease):
    scenario = ew.Scenario(network=ew.Network.from_networkx(household_and_ring()), model={"use": disease})
    published = ew.solve(scenario.replace(network=MIXED)).summary["r0"]["mean_field"]
    summary = ew.solve(scenario).summary
    assert summary["r0"]["typical"] == pytest.approx(published)
    assert summary["r0"]["network"] > published
    assert not any("typical" in warning for warning in summary["warnings"])


def test_a_plain_r0_still_means_the_networks_and_a_warning_gives_both():
    network = ew.Network.from_networkx(household_and_ring())
    summary = ew.solve(
        ew.Scenario(network=network, model={"use": "sir"}, parameters={"beta": {"r0": 2}})
    ).summary
    assert summary["r0"]["network"] == pytest.approx(2)
    assert any(
        f"only {summary['r0']['typical']:.3g} (r0.typical)" in warning for warning in summary["warnings"]
    )


@pytest.mark.parametrize(
    ("values", "omission"),
    [
        ({"network.churn": 0.5}, "churn"),
        ({"parameters.gamma": "0.2 + t / 100"}, "how values change after day 0"),
    ],
)
def test_what_r0_leaves_out_stands_beside_it(values, omission):
    scenario = ew.Scenario(network={"kind": "ring", "size": 50, "degree": 4}, model={"use": "sir"})
    assert ew.solve(scenario).summary["r0"]["leaves_out"] == []
    summary = ew.solve(scenario.with_values(values)).summary
    assert any("R0 is" in sentence and omission in sentence for sentence in headline(summary))


def test_a_large_close_home_that_carries_the_typical_r0_too_is_a_warning():
    graph = nx.circulant_graph(500, [1, 7, 19, 43])
    nx.set_edge_attributes(graph, 1.0, "weight")
    graph.add_edges_from(itertools.combinations(range(0, 480, 60), 2), weight=50.0)
    scenario = ew.Scenario(network=ew.Network.from_networkx(graph), model={"use": "influenza"})
    assert any("very close contacts" in warning for warning in ew.solve(scenario).summary["warnings"])


def test_an_r0_out_of_reach_says_what_came_of_it():
    summary = ew.solve(
        ew.Scenario(network={"kind": "ring", "size": 20, "degree": 2}, model={"use": "sars"})
    ).summary
    assert any(f"of only {summary['r0']['typical']:.3g}" in warning for warning in summary["warnings"])
