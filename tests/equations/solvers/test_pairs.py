import EoN
import networkx as nx
import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import epiweave as ew
from epiweave.equations.solvers.pairs import solve_pairs
from epiweave.equations.solvers.pairs_stages import Chain
from epiweave.errors import KeyedError
from epiweave.notices import collect_warnings
from epiweave.scenario.resolution import resolve

RANDOM = {"kind": "random", "size": 20_000, "degree": 5, "seed": 1}
INFECT = {"from": "S", "to": "I", "by": "I", "rate": 0.2}
RECOVER = {"from": "I", "to": "R", "rate": 0.3}


def scenario(transitions, network=RANDOM, states="SIR", start=None, days=40, **model):
    model = {"states": list(states), "transitions": transitions, **model}
    return ew.Scenario(network=network, model=model, start=start or {"I": 20}, run={"days": days})


def solve(*args, **options):
    resolved = resolve(scenario(*args, **options))
    found = solve_pairs(resolved)
    assert found.present.min() >= 0
    assert found.present.sum(axis=1) == pytest.approx(resolved.contacts.size)
    return found


def stay(**after):
    return {"from": "I", "to": "R", "after": after}


@pytest.mark.parametrize(
    ("back", "peer"), [("R", EoN.EBCM_from_graph), ("S", EoN.SIS_compact_pairwise_from_graph)]
)
def test_agrees_with_eon(back, peer):
    graph = nx.barabasi_albert_graph(1000, 2, seed=1)
    states = "SIR" if back == "R" else "SI"
    found = solve([INFECT, {**RECOVER, "to": back}], ew.Network.from_networkx(graph), states)
    expected = peer(graph, 0.2, 0.3, rho=0.02, tmax=40, tcount=41)
    assert found.present[found.whole_days] == pytest.approx(np.array(expected[1:]).T, abs=1e-3)


@pytest.mark.parametrize(
    ("recover", "chance"), [(RECOVER, 0.4), (stay(dist="gamma", mean=4, sd=2), 1 - 1.2**-4)]
)
def test_final_size_is_that_of_percolation(recover, chance):
    degrees = np.diff(resolve(scenario([INFECT, recover])).contacts.offsets)

    def escape(x):
        return 1 - chance + chance * 0.999 * np.average(x ** (degrees - 1.0), weights=degrees) - x

    expected = 20_000 * (1 - 0.999 * np.mean(brentq(escape, 0.1, 1) ** degrees))
    found = solve([INFECT, recover], days=400)
    assert found.present[-1, 2] == pytest.approx(expected, rel=found.accuracy)
    assert found.entered({1})[-1] == pytest.approx(expected - 20, rel=found.accuracy)


def test_agrees_with_simulation_of_a_rich_model():
    transitions = [
        {"from": "S", "to": "E", "by": ["I", "A"], "rate": "0.3 if t < 10.3 else 0.1"},
        {"from": "S", "to": "E", "by": "I", "rate": 0.05, "via": "anyone"},
        {"from": "E", "to": {"I": 0.7, "A": 0.3}, "after": {"dist": "gamma", "mean": 2, "sd": 1}},
        stay(dist="gamma", mean=4, sd=2),
        {"from": "I", "to": "R", "rate": 0.05},
        {"from": "A", "to": "R", "rate": 0.5},
    ]
    options = {"states": "SEIAR", "start": {"I": 600, "R": 3000}, "days": 15}
    found = solve(transitions, **options)
    result = ew.simulate(scenario(transitions, **options), runs=20, workers=1)
    events = [result.events(run) for run in range(20)]
    infected = np.array([(each["to"] == "E").sum() for each in events])
    assert 10.3 in found.times
    assert abs(found.entered({1})[-1] - infected.mean()) < 4 * infected.std(ddof=1) / np.sqrt(20)


def test_well_mixed_is_the_mean_field():
    def slope(_, y):
        return [-y[0] * y[1] / 1000, y[0] * y[1] / 1000 - 0.3 * y[1]]

    found = solve([INFECT, RECOVER], {"kind": "well-mixed", "size": 1000, "degree": 5})
    expected = solve_ivp(slope, (0, 40), [980, 20], t_eval=found.times, rtol=1e-10, atol=1e-10)
    assert found.present[:, :2] == pytest.approx(expected.y.T, abs=1e-3)


@pytest.mark.parametrize("shape", [0.3, 1, 1.5, 3.06, 4, 26.9])
def test_stages_keep_the_mean_and_sd(shape):
    chain = Chain.matching(7, shape)
    times = np.linalg.inv(np.diag(chain.end + np.append(chain.onward, 0)) - np.diag(chain.onward, 1))
    assert (chain.begin @ times).sum() == pytest.approx(7)
    assert 2 * (chain.begin @ times @ times).sum() - 49 == pytest.approx(49 / shape)


def test_warns_only_of_what_it_approximates():
    with collect_warnings() as warnings:
        solve([INFECT, RECOVER])
    assert not warnings
    ring = {"kind": "small-world", "size": 500, "degree": 6, "rewire": 0.05}
    with collect_warnings() as warnings:
        solve([INFECT, stay(dist="lognormal", mean=4, sd=2)], ring)
    assert "clustered" in str(warnings)
    assert "same mean and sd" in str(warnings)


@pytest.mark.parametrize(
    ("ways", "options", "word"),
    [
        ([RECOVER, {"to": "S", "rate": 1}], {}, "births"),
        ([RECOVER], {"clock": "daily"}, "daily"),
        ([RECOVER], {"network": {**RANDOM, "churn": 0.1}}, "churn"),
        ([stay(dist="fixed", mean=3)], {}, "fixed"),
    ],
)
def test_refuses(ways, options, word):
    with pytest.raises(KeyedError, match=rf"solve\.method.*{word}"):
        solve([INFECT, *ways], **options)
