from dataclasses import replace
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from simulation.random_scenarios import present_of

import epiweave as ew
from epiweave.actions.kinds.isolate import Isolate
from epiweave.actions.kinds.vaccinate import Vaccinate
from epiweave.actions.strategy import Strategy
from epiweave.notices import collect_warnings
from epiweave.planning.percolation import build_percolation
from epiweave.planning.planner import choose
from epiweave.planning.sampling import Sampler
from epiweave.scenario.resolution import resolve
from epiweave.simulation.choosing import with_rankings
from epiweave.simulation.engine import Engine
from epiweave.simulation.execution.threads import batches_on_threads

E, I, R, D = 1, 2, 3, 4  # noqa: E741
FATALITY = {"fatality": {"from": "age", "breaks": [60], "values": [0.05, 0.6]}}


def seir(rate=1000, ill=None, more=(), **keys):
    transitions = [
        {"from": "S", "to": "E", "by": "I", "rate": rate},
        {"from": "E", "to": "I", "after": {"dist": "fixed", "mean": 4}},
        {
            "from": "I",
            "to": {"R": "1 - fatality", "D": "fatality"},
            "after": ill or {"dist": "fixed", "mean": 2},
        },
        *more,
    ]
    return {"states": ["S", "E", "I", "R", "D"], "dead": ["D"], "transitions": transitions, **keys}


def today(graph, model, *draws, ages=None, **keys):
    """Each draw is rows of person, state, days spent in it and, for a listed case, True."""
    nx.set_node_attributes(graph, {person: (ages or {}).get(person, 20) for person in graph}, "age")
    keys.setdefault("network", ew.Network.from_networkx(graph))
    scenario = ew.Scenario(model=model, parameters=keys.pop("parameters", FATALITY), start={"I": 1}, **keys)
    rows = ([(who, state, -age, bool(listed), True) for who, state, age, *listed in draw] for draw in draws)
    return replace(resolve(scenario), starts=(), present=present_of(*rows))


def sampler_of(resolved, aim="cases", isolates=False):
    generator = np.random.default_rng(1)
    return Sampler(*build_percolation(resolved, aim, generator), isolates, generator, map)


def outcomes(resolved, *actions, runs):
    engine = Engine.of(resolved, with_rankings(resolved, Strategy("list", actions)))
    return np.concatenate([batch.outcomes for batch in batches_on_threads(engine, 0, runs, 1)])


@pytest.mark.parametrize("isolates", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_gains_equal_removing_or_restoring_each_person(seed, isolates):
    graph, blocked = nx.gnm_random_graph(40, 55, seed=seed), set(range(1, 2 * seed, 2))

    def infections(without):
        left = graph.subgraph(set(graph) - {2, 3} - (without if isolates else without - {0, 1}))
        return len(
            {v for root in {0, 1} & set(left) for v in nx.node_connected_component(left, root)} - {0, 1}
        )

    resolved = today(graph, seir(), [(0, I, 1, True), (1, E, 3), (2, R, 5, True), (3, D, 1)])
    gains = sampler_of(resolved, isolates=isolates).gains(np.isin(np.arange(40), list(blocked)) * 1.0, 1)
    assert list(gains) == pytest.approx(
        [infections(blocked - {v}) - infections(blocked | {v}) for v in range(40)]
    )


@pytest.mark.parametrize("clock", ["continuous", "daily"])
def test_a_case_gives_off_only_what_is_left_of_their_illness(clock):
    draws = [(0, I, 1, True)], [(0, I, 4, True)], [(0, E, 2)], [(0, I, 4, True), (1, E, 1)]
    resolved = today(nx.path_graph(2), seir(0.2, {"dist": "fixed", "mean": 5}, clock=clock), *draws)
    expected = (1 - np.exp(-0.2 * np.array([4, 1, 5, 0]))).mean()
    sampler = sampler_of(resolved)
    sampler.outbreak_cost = 1
    assert sampler.gains(np.zeros(2), 40_000)[1] == pytest.approx(expected, abs=4 * 0.5 / 200)


@pytest.mark.parametrize(("clock", "action"), [("continuous", Isolate), ("daily", Vaccinate)])
def test_sampled_futures_agree_with_the_simulator(clock, action):
    more = [
        {"from": "I", "to": "D", "rate": 0.05},
        {"from": "E", "to": "R", "after": {"dist": "gamma", "mean": 5, "sd": 2}},
    ]
    ill = {"dist": "gamma", "mean": "3 + 5 * fatality", "sd": 2}
    generator = np.random.default_rng(0)
    draws = [
        [
            (who, generator.integers(E, R + 1), 3.9 * generator.random())
            for who in generator.permutation(34)[:6]
        ]
        for _ in range(50)
    ]
    ages = {person: 20 + 2 * person for person in range(34)}
    resolved = today(nx.karate_club_graph(), seir(0.03, ill, more, clock=clock), *draws, ages=ages)
    people, runs = np.array([0, 32]), 20_000
    infections = outcomes(resolved, action(who="planned", people=people), runs=runs)["infections"]
    sampler = sampler_of(resolved, isolates=action is Isolate)
    sampled = [sampler.harms([1.0 * np.isin(np.arange(34), people)], 1e5)[0] for _ in range(20)]
    error = np.sqrt(infections.var() / runs + np.var(sampled, ddof=1) / 20)
    assert abs(np.mean(sampled) - infections.mean()) < 4 * error


def planned(resolved, action, **options):
    with collect_warnings(forward=False):
        plan = choose(resolved, action, **options)
    return plan.people.tolist(), plan.method


@pytest.mark.parametrize(("infected", "best"), [(1, 1), (3, 2)])
def test_a_dose_goes_beyond_someone_who_is_probably_infected(infected, best):
    # Of ten draws, person 1 is infected in `infected`. Their dose saves 4 in the others, and that of 2 always 3.
    draws = [[(0, I, 1, True), *[(1, E, 0)] * (draw < infected)] for draw in range(10)]
    resolved = today(nx.path_graph(5), seir(), *draws)
    assert planned(resolved, Vaccinate(who="planned", count=1)) == ([best], "dominators")


def test_the_plan_is_the_best_set_for_the_draws():
    graph = nx.connected_watts_strogatz_graph(16, 3, 0.4, seed=2)
    roots = [{0, 5}, {0, 9}, {0, 1, 12}]

    def infections(people):
        lefts = [graph.subgraph(set(graph) - (set(people) - ill)) for ill in roots]
        return sum(
            len(set().union(*(nx.node_connected_component(left, root) for root in ill)) - ill)
            for left, ill in zip(lefts, roots, strict=True)
        )

    resolved = today(graph, seir(), *([(who, E, 1, *[True] * (who == 0)) for who in ill] for ill in roots))
    people, _ = planned(resolved, Vaccinate(who="planned", count=2))
    assert infections(people) == min(map(infections, combinations(range(1, 16), 2)))


def test_the_aim_the_action_and_its_timing_each_change_the_plan():
    graph = nx.Graph([(0, 1), (1, 2), (2, 3), (3, 5), (0, 4)])
    resolved = today(graph, seir(), [(0, I, 1, True)], ages={4: 80})
    dose = Vaccinate(who="planned", count=1)
    assert planned(resolved, dose) == ([1], "dominators")
    assert planned(resolved, dose, minimize="deaths") == ([4], "dominators")
    assert planned(resolved, Isolate(who="planned", count=1)) == ([0], "dominators")
    assert planned(resolved, replace(dose, protects_after=6)) == ([3], "simulation")
    assert planned(resolved, dose, alongside=[Isolate(who=["1"], people=np.array([1]))]) == (
        [4],
        "simulation",
    )


def test_in_a_well_mixed_population_the_listed_are_isolated_and_not_vaccinated():
    keys = {"network": {"kind": "well-mixed", "size": 12, "degree": 3}, "parameters": {"fatality": 0.1}}
    resolved = today(nx.empty_graph(12), seir(0.5), [(0, R, 1, True), (7, I, 0, True)], **keys)
    assert planned(resolved, Vaccinate(who="planned", count=2)) == ([1, 2], "equal")
    assert planned(resolved, Isolate(who="planned", count=1))[0] == [7]


STAR = nx.Graph([(0, 1, {"weight": 1}), (0, 2, {"weight": 3}), (0, 3, {"weight": 2}), (1, 4, {"weight": 9})])


@pytest.mark.parametrize("method", ["degree", "adaptive-degree", "random", "acquaintance", "ring"])
def test_no_campaign_gives_a_dose_to_a_listed_case(method):
    resolved = today(STAR, seir(), [(0, I, 1, True), (3, R, 2, True)])
    action = Vaccinate(who=method, method=method, count=3)
    assert not outcomes(resolved, action, runs=20)["infections"].any()
    assert (outcomes(resolved, replace(action, count=5), runs=20)["doses"] == 3).all()


@pytest.mark.parametrize(("action", "order"), [(Vaccinate, [2, 1, 4]), (Isolate, [0, 2, 1, 4])])
def test_a_ring_takes_the_closest_contacts_first_and_then_theirs(action, order):
    resolved = today(STAR, seir(), [(0, I, 1, True), (3, R, 2, True)])
    ranked = with_rankings(resolved, Strategy("ring", (action(who="ring", method="ring", count=2),)))
    assert ranked.actions[0].people.tolist() == order
