"""Runs that begin from draws of an outbreak under way."""

from dataclasses import replace

import numpy as np
import pytest
from proofs.checks import assert_frequencies, assert_law
from scipy import special, stats
from simulation.random_scenarios import present_of

import epiweave as ew
from epiweave.scenario.resolution import resolve
from epiweave.simulation import tables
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
    rows = [(person, 1, entered, False, True) for person in range(PEOPLE)]
    return replace(resolve(scenario), present=present_of(rows))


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


E, I, R, D = 1, 2, 3, 4  # noqa: E741


def on_a_ring(*draws, beta=0, **more):
    """Two days latent, then four infectious, and then death."""
    scenario = ew.Scenario(
        network={"kind": "ring", "size": 20, "degree": 2},
        model={"use": "marburg"},
        parameters={"beta": beta, "fatality": 1, "incubation_mean": 2, "infectious_mean": 4}
        | {"incubation_sd": 0, "infectious_sd": 0},
        run={"runs": 5, "days": 30},
        **more,
    )
    return replace(resolve(scenario), present=present_of(*draws))


def gathered(resolved, threads=1):
    return Execution(threads).ensembles(resolved, [Engine.of(resolved).strategy], lambda _: None)[0]


def test_runs_take_the_draws_in_turn_and_count_the_past():
    resolved = on_a_ring([(0, R, -9, True, True), (1, D, -3, True, True), (2, E, -1, False, True)], [])
    ensemble = gathered(resolved, threads=2)
    assert ensemble.outcomes["cases"].tolist() == [3, 0, 3, 0, 3]
    assert ensemble.outcomes["deaths"].tolist() == [2, 0, 2, 0, 2]
    assert not ensemble.outcomes["infections"].any()
    assert not ensemble.new_cases.any()
    assert not tables.curve_tables(resolved, ensemble)["new_cases"]["mean"].any()


def test_risk_is_of_what_is_still_to_come():
    resolved = on_a_ring(
        [(0, I, -1, True, True), (1, R, -2, True, True), (18, R, -2, False, True)], [], beta=1000
    )
    people = tables.people_table(resolved, {"baseline": gathered(resolved).infected_runs})
    assert people["risk"].tolist() == [0] * 19 + [0.6]
    assert people["past_case"].tolist() == [0.6, 0.6] + [0] * 16 + [0.6, 0]


def test_the_ill_keep_their_beds_and_finish_their_courses():
    demand = {"beds": {"states": "I", "per_day": 1}, "drug": {"states": "I", "course": [8, 4, 2, 1]}}
    resolved = on_a_ring(
        [(0, I, -2.5, True, True), (1, E, -1, False, True), (2, R, -9, True, True)], demand=demand
    )
    beds, drug = gathered(resolved).uses
    assert beds.totals.tolist() == [1.5 + 4] * 5
    assert drug.totals.tolist() == [2 + 1 + 15] * 5
    assert (
        drug.describe(only_large=False)[:6, 0].tolist()
        == drug.course_mean()[:6].tolist()
        == [2, 9, 4, 2, 1, 0]
    )


@pytest.mark.parametrize(
    ("listed", "finding", "isolated", "doses"),
    [
        (True, {"share": 0, "delay": 9}, 3, 2),
        (True, {"share": 0, "day": 1}, 2, 2),
        (True, {"day": 4}, 0, 0),
        (False, {"share": 0}, 0, 0),
        (False, {"delay": 2}, 2, 2),
        (False, {"state": "E"}, 3, 2),
    ],
)
def test_listed_cases_are_found_for_certain_and_hidden_ones_by_share_and_delay(
    listed, finding, isolated, doses
):
    actions = [{"do": "isolate-cases", "state": "I", **finding}, {"do": "ring-vaccinate"}]
    rows = [(0, I, -1, listed, True), (10, R, -1, True, True)]
    resolved = on_a_ring(rows, strategies=[{"name": "s", "actions": actions}])
    (outcome,) = Engine.of(resolved, resolved.strategies[0]).run(0, 1).outcomes
    assert (outcome["isolation_days"], outcome["doses"]) == (isolated, doses)
