import json

import numpy as np
import pytest
from scipy.optimize import brentq, fsolve
from scipy.special import lambertw

import epiweave as ew
from epiweave.equations.analysis.solve_for_r0 import calibrate
from epiweave.equations.analysis.summary import analyse
from epiweave.equations.solvers.solving import integrate
from epiweave.notices import collect_warnings
from epiweave.scenario.resolution import resolve


def way(origin, target, rate=None, **more):
    keys = {"from": origin, "to": target, "rate": rate, **more}
    return {key: value for key, value in keys.items() if value is not None}


def fixed(days):
    return {"dist": "fixed", "mean": days}


def build(states, ways, *, clock="continuous", method="mean-field", start=None, days=100, **parameters):
    scenario = ew.Scenario(
        network={"kind": "well-mixed", "size": 1000},
        model={"states": list(states), "transitions": ways, "clock": clock},
        parameters=parameters,
        start=start or {"I": 10},
        solve={"method": method},
        run={"days": days},
    )
    return calibrate(resolve(scenario))


def analysed(*arguments, **keys):
    return json.loads(json.dumps(analyse(build(*arguments, **keys)), allow_nan=False))


def root_of(equilibrium):
    return complex(*equilibrium["leading_root"].values())


SIR = [way("S", "I", "beta", by="I"), way("I", "R", "gamma")]
TIRAGA = [
    way(None, "S", "b"),
    way("S", "E", "beta * size", by="I"),
    way("E", "I", "omega"),
    way("I", "R", "gamma"),
    way("I", None, "alpha"),
    *(way(state, None, "mu") for state in "SEIR"),
]
MARBURG = {"b": 10, "omega": 1 / 7, "alpha": 0.1, "gamma": 0.025, "mu": 0.01}


def test_sir_has_its_closed_forms():
    found = analysed("SIR", SIR, beta=0.5, gamma=0.2)
    assert found["growth_factor"] == pytest.approx(np.exp(0.3))
    assert found["doubling_time"] == pytest.approx(np.log(2) / 0.3)
    assert found["herd_immunity"] == pytest.approx(0.6)
    assert found["final_size"] == pytest.approx(1000 + 400 * lambertw(-2.5 * 0.99 * np.exp(-2.5)).real)
    assert found["formulas"]["r0"] == "beta*degree/gamma"
    assert "reach R never come back" in found["equilibria"]["endemic"]["note"]


def test_tiraga_has_the_corrected_equilibrium():
    found = analysed("SEIR", TIRAGA, beta=0.0005, **MARBURG)
    r0 = 0.5 / 7 / (1 / 7 + 0.01) / 0.135
    assert found["equilibria"]["endemic"]["state"]["I"] == pytest.approx(0.01 / 0.0005 * (r0 - 1))
    assert found["formulas"]["endemic"]["I"] == "mu*(R0 - 1)/(beta*degree)"
    assert found["population_bound"] == pytest.approx(1000)


def test_tiragas_daily_growth_is_the_larger_eigenvalue():
    ways = [
        way("S", "E", probability=0.48, by="I"),
        way("E", "I", probability=0.2),
        way("I", "R", probability=0.1),
    ]
    expected = np.linalg.eigvals([[0.8, 0.48], [0.2, 0.9]]).max()
    assert analysed("SEIR", ways, clock="daily")["growth_factor"] == pytest.approx(expected)


@pytest.mark.parametrize("beta", [0.05, 0.24, 0.26, 3])
@pytest.mark.parametrize(
    ("after", "transform"),
    [
        (fixed(4), lambda r: np.exp(-4 * r)),
        ({"dist": "gamma", "mean": 4, "sd": 2}, lambda r: (1 + r) ** -4),
        ({"dist": "exponential", "mean": 4}, lambda r: 1 / (1 + 4 * r)),
    ],
)
def test_growth_solves_euler_lotka(beta, after, transform):
    found = analysed("SIR", [SIR[0], way("I", "R", after=after)], beta=beta)
    rate = np.log(found["growth_factor"])
    assert beta * (1 - transform(rate)) / rate == pytest.approx(1)
    assert found["equilibria"]["disease_free"]["stable"] == (beta < 0.25)


def test_the_threshold_is_undecided():
    found = analysed("SIR", SIR, beta=0.2, gamma=0.2)
    assert found["growth_factor"] == 1
    assert found["doubling_time"] is found["equilibria"]["disease_free"]["stable"] is None


def test_a_fixed_immune_period_has_the_delay_equations_root():
    found = analysed("SIR", [*SIR, way("R", "S", after=fixed(40))], beta=0.6, gamma=0.2)
    endemic = found["equilibria"]["endemic"]
    infectious = (1000 - 1000 / 3) / (1 + 0.2 * 40)
    assert endemic["state"]["I"] == pytest.approx(infectious)
    s = root_of(endemic)
    assert abs(s + 0.0006 * infectious * (1 + 0.2 * (1 - np.exp(-40 * s)) / s)) < 1e-8
    assert endemic["stable"] is False


def test_a_gamma_stay_has_the_roots_of_its_chain_of_stages():
    gamma = way("R", "S", after={"dist": "gamma", "mean": 60, "sd": 30})
    stages = [way(a, b, 4 / 60) for a, b in zip("RABC", "ABCS", strict=True)]
    one, other = (
        analysed(states, [*SIR, *ways], beta=0.6, gamma=0.2)["equilibria"]["endemic"]
        for states, ways in [("SIR", [gamma]), ("SIRABC", stages)]
    )
    assert root_of(one) == pytest.approx(root_of(other))


def test_infection_may_race_a_stay():
    common = [way("S", "I", 0.5, by="I"), way("I", "R", 0.2)]
    gamma = [way("R", "S", after={"dist": "gamma", "mean": 60, "sd": 60 / 2**0.5})]
    stages = [way("R", "A", 1 / 30), way("A", "S", 1 / 30), way("A", "I", 0.1, by="I")]
    one, other = (
        analysed(states, [*common, way("R", "I", 0.1, by="I"), *ways])["equilibria"]["endemic"]
        for states, ways in [("SIR", gamma), ("SIRA", stages)]
    )
    assert one["state"]["I"] == pytest.approx(other["state"]["I"])
    assert root_of(one) == pytest.approx(root_of(other))


def test_a_daily_stay_has_the_roots_of_its_chain_of_days():
    common = [way("S", "I", probability=0.7, by="I"), way("I", "R", probability=0.3)]
    again = [way(state, "I", probability=0.2, by="I") for state in "RAB"]
    days = [way(a, b, probability=1) for a, b in zip("RAB", "ABS", strict=True)]
    one, other = (
        analysed(states, [*common, *ways], clock="daily")["equilibria"]["endemic"]
        for states, ways in [("SIR", [again[0], way("R", "S", after=fixed(3))]), ("SIRAB", again + days)]
    )
    assert one["state"]["I"] == pytest.approx(other["state"]["I"])
    assert root_of(one) == pytest.approx(root_of(other))


@pytest.mark.parametrize(
    ("clock", "method"), [("continuous", "mean-field"), ("continuous", "euler"), ("daily", "mean-field")]
)
@pytest.mark.parametrize(
    ("after", "stable"),
    [
        (fixed(10), True),
        (fixed(60), False),
        ({"dist": "lognormal", "mean": 60, "sd": 30}, True),
        ({"dist": "weibull", "mean": 60, "sd": 5}, False),
    ],
)
@pytest.mark.slow
def test_verdicts_agree_with_long_integrations(clock, method, after, stable):
    ways = [*SIR, way("R", "S", after=after)]
    resolved = build("SIR", ways, clock=clock, method=method, days=1500, beta=0.5, gamma=0.2)
    endemic = analyse(resolved)["equilibria"]["endemic"]
    path = integrate(resolved)
    gap = np.abs(path.present[path.times > 1300, 1] / endemic["state"]["I"] - 1).max()
    assert endemic["stable"] is stable
    assert gap < 0.01 if stable else gap > 0.5


@pytest.mark.parametrize(("beta", "persists"), [(0.0001, False), (0.0002, True)])
def test_the_equilibria_trade_stability_at_the_threshold(beta, persists):
    resolved = build("SEIR", TIRAGA, days=4000, beta=beta, **MARBURG)
    found = analyse(resolved)["equilibria"]
    assert found["disease_free"]["stable"] is not persists
    assert (found["endemic"]["state"] is not None) is persists
    resting = found["endemic" if persists else "disease_free"]
    assert resting["stable"]
    assert integrate(resolved).present[-1] == pytest.approx(list(resting["state"].values()), abs=0.01)


def test_euler_steps_have_their_own_multiplier_unless_too_coarse():
    ways = [SIR[0], way("I", "S", "gamma")]
    fine, coarse = (
        analysed("SI", ways, method="euler", beta=beta, gamma=0.5)["equilibria"]["endemic"]
        for beta in (1.2, 2.7)
    )
    assert np.exp(root_of(fine)) == pytest.approx(1 - (1.2 - 0.5))
    assert coarse["state"] is None
    assert "too coarse" in coarse["note"]


@pytest.mark.parametrize("after", [fixed(4), {"dist": "exponential", "mean": 4}])
@pytest.mark.parametrize(("clock", "method"), [("continuous", "euler"), ("daily", "mean-field")])
def test_stepwise_growth_is_that_of_the_steps(clock, method, after):
    ways = [SIR[0], way("I", "R", after=after), way("I", None, 0.05)]
    resolved = build("SIR", ways, clock=clock, method=method, start={"I": 1e-15}, days=60, beta=0.6)
    path = integrate(resolved)
    before, last = path.present[path.whole_days[-2:], 1]
    assert analyse(resolved)["growth_factor"] == pytest.approx(last / before)


def test_reinfection_can_keep_a_disease_below_the_threshold():
    ways = [*SIR, way("R", "I", 2, by="I"), way("R", "S", 0.01)]
    endemic = analysed("SIR", ways, beta=0.15, gamma=0.2)["equilibria"]["endemic"]
    i = brentq(lambda i: 0.15 * (1 - i) + 1.85 * 0.2 * i / (2 * i + 0.01) - 0.2, 0.1, 1)
    assert endemic["state"]["I"] == pytest.approx(1000 * i)
    assert "R0 is below 1" in endemic["note"]


def test_two_infectious_states():
    ways = [way("S", "I", 0.3, by="I"), way("S", "I", 0.1, by="Q"), way("I", "Q", 0.2), way("Q", "S", 0.1)]
    found = analysed("SIQ", ways)
    i, q = fsolve(lambda x: [(1 - sum(x)) * (x @ [0.3, 0.1]) - 0.2 * x[0], x @ [0.2, -0.1]], [0.2, 0.4])
    assert found["equilibria"]["endemic"]["state"] == pytest.approx({"S": 400, "I": 1000 * i, "Q": 1000 * q})
    assert found["formulas"]["endemic"]["S"] == "size/R0"


def test_those_out_of_reach_stay_apart():
    ways = [SIR[0], way("I", "S", "gamma")]
    found = analysed("SIV", ways, start={"I": 1, "V": 200}, beta=0.5, gamma=0.2)
    assert found["equilibria"]["endemic"]["state"] == pytest.approx({"S": 400, "I": 400, "V": 200})
    assert found["formulas"]["endemic"] is None


def test_without_recovery_everyone_is_infected():
    found = analysed("SI", SIR[:1], beta=0.1)
    assert (found["final_size"], found["herd_immunity"], found["formulas"]["r0"]) == (1000, 1, None)
    assert found["equilibria"]["endemic"]["state"] == pytest.approx({"S": 0, "I": 1000})


def test_deaths_without_births_leave_no_endemic_state():
    ways = [*SIR, way("R", "S", 0.01), way("I", None, 0.005)]
    endemic = analysed("SIR", ways, beta=1.2, gamma=0.2)["equilibria"]["endemic"]
    assert endemic["state"] is None
    assert "people die and nobody is born" in endemic["note"]


def test_changing_rates_are_held_at_day_0():
    with collect_warnings(forward=False) as warnings:
        found = analysed("SIR", SIR, beta="0.5 if t < 30 else 0.1", gamma=0.2)
    assert found["growth_factor"] == pytest.approx(np.exp(0.3))
    assert found["final_size"] is None
    assert "day 0" in warnings[0]
    assert "day 0" in found["equilibria"]["endemic"]["note"]


def test_formulas_keep_a_race_and_leave_powers_alone():
    ways = [
        way("S", "E", "beta * x ** 1000000", by="I"),
        way("E", "I", after=fixed("tau")),
        way("E", "R", "mu"),
        SIR[1],
    ]
    found = analysed("SEIR", ways, beta=0.5, gamma=0.2, tau=5, mu=0.01, x=1)
    assert found["formulas"]["r0"] == "(x**1000000)*beta*degree*exp(-mu*tau)/gamma"
