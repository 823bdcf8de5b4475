"""Runs that begin from rows of person, state and time of entry, and runs with values of their own."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from proofs.checks import assert_frequencies, assert_law
from scipy import special, stats

import epiweave as ew
from epiweave.scenario.resolution import resolve
from epiweave.scenario.resolved import Draw, StartRows
from epiweave.simulation.engine import Engine
from epiweave.simulation.execution.dispatch import Execution

PEOPLE = 4000
LAWS = {
    "exponential": ({"dist": "exponential", "mean": 4}, stats.expon(scale=4)),
    "gamma": ({"dist": "gamma", "mean": 6, "sd": 3}, stats.gamma(4, scale=1.5)),
    "skewed gamma": ({"dist": "gamma", "mean": 4, "sd": 8}, stats.gamma(0.25, scale=16)),
    "lognormal": (
        {"dist": "lognormal", "mean": 5 * np.exp(0.125), "sd": stats.lognorm(0.5, scale=5).std()},
        stats.lognorm(0.5, scale=5),
    ),
    "weibull": (
        {"dist": "weibull", "mean": 5 * special.gamma(1.5), "sd": stats.weibull_min(2, scale=5).std()},
        stats.weibull_min(2, scale=5),
    ),
    "normal": ({"dist": "normal", "mean": 5, "sd": 3}, stats.norm(5, 3)),
}


def ill_since(entered, after, clock="continuous", **tables):
    scenario = ew.Scenario(
        network={"kind": "well-mixed", "size": PEOPLE},
        model={
            "clock": clock,
            "states": ["S", "I", "R"],
            "infected": "I",
            "transitions": [{"from": "I", "to": "R", "after": after}],
        },
        start={"I": 1},
        run={"days": 5000},
        **tables,
    )
    rows = StartRows(np.arange(PEOPLE), np.ones(PEOPLE, int), np.full(PEOPLE, float(entered)))
    return replace(resolve(scenario), starts=rows.starts())


def recoveries(resolved):
    log = Engine.of(resolved).replay(0)[1]
    return log["time"][log["target"] == 2]


@pytest.mark.parametrize("age", [0.5, 7, 60])
@pytest.mark.parametrize("law", LAWS)
def test_what_is_left_of_a_stay_allows_for_how_long_it_has_lasted(law, age):
    after, whole = LAWS[law]
    left = recoveries(ill_since(-age, after))
    assert len(left) == PEOPLE
    assert_law(left, lambda time: -np.expm1(whole.logsf(age + time) - whole.logsf(age)))


def test_on_the_daily_clock_it_is_the_rounded_stay_that_has_lasted():
    after, whole = LAWS["gamma"]
    left = recoveries(ill_since(-5, after, "daily")).astype(int)
    chances = -np.diff(whole.sf(5.5 + np.arange(11))) / whole.sf(5.5)
    assert_frequencies(np.bincount(left, minlength=11)[1:11], chances, PEOPLE)


@pytest.mark.parametrize(
    ("entered", "clock", "left"),
    [(-3, "continuous", 5), (-3, "daily", 5), (-9, "continuous", 0), (-9, "daily", 1)],
)
def test_a_fixed_stay_ends_on_time_or_at_once(entered, clock, left):
    assert set(recoveries(ill_since(entered, {"dist": "fixed", "mean": 8}, clock))) == {left}


def test_a_case_is_found_by_the_time_since_entry():
    strategies = [{"name": "s", "actions": [{"do": "isolate-cases", "state": "I", "delay": 4}]}]
    resolved = ill_since(-3, {"dist": "fixed", "mean": 8}, strategies=strategies)
    assert Engine.of(resolved, resolved.strategies[0]).run(0, 1).outcomes["isolation_days"][0] == 4 * PEOPLE


@dataclass(frozen=True)
class ByRun:
    with_rows: bool

    def __call__(self, run):
        rows = StartRows(np.array([run, 100 + run]), np.array([1 + run % 2, 2]), np.array([-1.0, 0]))
        return Draw({"fatality": run / 10, "frailty": 1 + run}, rows if self.with_rows else None)


@pytest.mark.parametrize("with_rows", [False, True])
def test_each_run_is_that_of_a_scenario_with_its_own_values(with_rows, tmp_path):
    def scenario(**values):
        village = ew.load("marburg-village").replace(traits={"susceptibility": "frailty"})
        return village.replace(parameters={"beta": 0.1, "frailty": 1, **values}, run={"runs": 10})

    resolved = replace(resolve(scenario()), draw=ByRun(with_rows))
    engine = Engine.of(resolved)
    (ensemble,) = Execution(2, checkpoints=tmp_path).ensembles(resolved, [engine.strategy], lambda _: None)
    for run in range(10):
        drawn = resolved.draw(run)
        alone = resolve(scenario(**drawn.parameters))
        expected, log = Engine.of(replace(alone, starts=drawn.start.starts()) if with_rows else alone).replay(
            run
        )
        assert ensemble.outcomes[run] == expected.outcomes[0]
        assert engine.replay(run)[1].tolist() == log.tolist()
