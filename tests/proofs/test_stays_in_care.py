"""Stays in care against the infinite-server queue and Little's law."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from proofs.checks import assert_frequencies, assert_mean
from scipy import integrate, stats

import epiweave as ew
from epiweave.scenario.present import Present
from epiweave.scenario.resolution import resolve
from epiweave.simulation.engine import Engine
from epiweave.simulation.ensemble import Ensemble

GAMMA, LAW = {"dist": "gamma", "mean": 6, "sd": 3}, stats.gamma(4, scale=1.5)


def cohort(beds, clock="continuous", days=150, **tables):
    """Forty people fall ill at a rate of 0.3 a day each, and recover a day later."""
    transitions = [
        {"from": "S", "to": "E", "by": "I", "rate": 0},
        {"from": "E", "to": "I", "rate": 0.3},
        {"from": "I", "to": "R", "after": {"dist": "fixed", "mean": 1}},
    ]
    tables = {"start": {"E": 40}, **tables}
    return ew.Scenario(
        network={"kind": "well-mixed", "size": 50},
        model={"clock": clock, "states": ["S", "E", "I", "R"], "transitions": transitions},
        demand={"beds": {"states": "I", **beds}},
        run={"days": days},
        **tables,
    )


def chance_in_bed(day, clock):
    """With a share of 0.5 and a delay of 2.25 days, which is 2 on the daily clock."""
    if clock == "daily":
        onsets = np.arange(1, day - 1)
        ages = day - 2 - onsets
        return 0.5 * stats.geom(-np.expm1(-0.3)).pmf(onsets) @ np.where(ages, LAW.sf(ages + 0.5), 1)
    end = max(day - 2.25, 0)
    return 0.5 * integrate.quad(lambda onset: 0.3 * np.exp(-0.3 * onset) * LAW.sf(end - onset), 0, end)[0]


@pytest.mark.parametrize("clock", ["continuous", "daily"])
def test_the_number_in_bed_is_binomial_in_runs_and_its_mean_in_the_equations(clock):
    scenario = cohort({"stay": GAMMA, "share": 0.5, "delay": 2.25, "per_day": 3}, clock)
    chances = np.array([chance_in_bed(day, clock) for day in range(40)])
    solved = ew.solve(scenario)
    assert solved.demand["mean"][:40].to_numpy() == pytest.approx(120 * chances, abs=0.03)
    assert solved.summary["demand"]["beds"]["total"] == pytest.approx(120 * 0.5 * 6, rel=1e-3)

    result = ew.simulate(scenario, runs=4000)
    by_day = result.demand[:40]
    assert_frequencies(np.rint(by_day["mean"] * 4000 / 3), chances, 40 * 4000)
    assert by_day["sd"][8] == pytest.approx(3 * stats.binom(40, chances[8]).std(), rel=0.06)
    assert_mean(result.runs["demand_beds_total"], 120 * 0.5 * 6)
    assert result.demand["q95"].iloc[-1] == 0
    assert not any("cut the stays" in each for each in result.summary["warnings"])


@pytest.mark.parametrize("dist", ["fixed", "exponential", "gamma", "lognormal", "weibull", "normal"])
def test_littles_law_holds_whatever_the_law_of_the_stay(dist):
    stay = {"dist": dist, "mean": 6} | ({} if dist in ("fixed", "exponential") else {"sd": 4})
    mean = stats.truncnorm(-1.5, np.inf, 6, 4).mean() if dist == "normal" else 6
    transitions = [{"to": "I", "rate": 10}, {"from": "I", "to": "R", "rate": 1}]
    beds = {"stay": stay, "share": 0.3, "delay": 1.7}
    steady = cohort(beds).replace(model={"states": ["S", "E", "I", "R"], "transitions": transitions})
    assert ew.solve(steady).demand["mean"].iloc[-1] == pytest.approx(10 * 0.3 * mean, rel=1e-4)
    assert_mean(ew.simulate(cohort(beds), runs=500).runs["demand_beds_total"], 40 * 0.3 * mean)


def test_the_chance_and_the_first_day_of_exceeding_a_capacity():
    scenario = cohort({"stay": 7, "share": 0.5, "delay": 2.5, "capacity": 22}, start={"I": 40})
    result = ew.simulate(scenario, runs=3000)
    exceeded = result.summary["strategies"]["baseline"]["demand"]["beds"]["exceeded"]
    assert_frequencies([round(3000 * exceeded["probability"])], [stats.binom(40, 0.5).sf(22)], 3000)
    assert (exceeded["first_day"]["mean"], exceeded["first_day"]["sd"]) == (3, 0)
    assert (result.runs["demand_beds_exceeded"] == (result.runs["demand_beds_peak"] > 22)).all()
    assert len(result.events(run=int(result.runs["demand_beds_peak"].argmin())))
    for capacity, day in (20, None), (19.9, 3):
        solved = ew.solve(scenario.with_values({"demand.beds.capacity": capacity}))
        assert solved.summary["demand"]["beds"]["exceeded"]["first_day"] == day


@pytest.mark.parametrize("verb", [ew.simulate, ew.solve])
def test_the_last_day_says_what_it_cuts_off(verb):
    warnings = verb(cohort({"stay": 20}, days=15, start={"I": 40})).summary["warnings"]
    assert any("Day 15 cut the stays in beds short: 25% of their use" in each for each in warnings)


def test_each_run_has_its_own_values_when_they_are_in_doubt():
    parameters = {"days": {"between": [2, 9]}, "wait": {"between": [0, 5]}}
    scenario = cohort(
        {"stay": "days", "delay": "wait", "capacity": 1}, start={"I": 40}, parameters=parameters
    )
    runs = ew.simulate(scenario, runs=50).runs
    assert runs["demand_beds_total"].to_numpy() == pytest.approx(40 * runs["days"])
    assert (runs["demand_beds_exceeded_day"] == np.ceil(runs["wait"])).all()
    scenario = scenario.with_values({"parameters.wait": {"between": [-1, 5]}})
    with pytest.raises(ew.InputError, match="can draw wait = -1"):
        ew.simulate(scenario)


def test_stays_change_no_outbreak_and_keep_their_patients():
    plain = ew.Scenario(
        network={"kind": "well-mixed", "size": 200},
        model={"use": "marburg"},
        strategies=[{"name": "idle", "actions": [{"do": "vaccinate", "who": "random", "count": 0}]}],
    )
    beds = {"states": "I", "stay": GAMMA, "share": 0.5}
    scenario = plain.replace(
        demand={"beds": beds, "pills": {"states": "I", "course": [1]}, "nurses": beds | {"per_day": 2}}
    )
    runs, without = ew.simulate(scenario, runs=200, workers=1).runs, ew.simulate(plain, runs=200).runs
    pd.testing.assert_frame_equal(runs[without.columns], without, check_exact=True)
    pd.testing.assert_frame_equal(runs, ew.simulate(scenario, runs=200, workers=3).runs, check_exact=True)
    assert (runs["demand_nurses_peak"] == 2 * runs["demand_beds_peak"]).all()
    totals = runs["demand_beds_total"].to_numpy()
    assert totals.any()
    assert totals[:200] == pytest.approx(totals[200:])


def test_those_who_fell_ill_before_today_are_still_in_bed():
    resolved = resolve(
        ew.load("marburg-outbreak").replace(demand={"beds": {"states": "I", "stay": 10, "delay": 2}})
    )
    # One is ill, and two have recovered after onsets 5.5 and 20.5 days ago.
    present = Present(
        offsets=np.array([0, 3]),
        people=np.arange(3),
        states=np.array([2, 3, 3]),
        entered=np.array([-0.25, -1, -15]),
        listed=np.ones(3, bool),
        was_case=np.ones(3, bool),
        onsets=np.array([0.0, -5, -20]),
    )
    resolved = replace(resolved, present=present, calibration=None, runs=1)
    ensemble = Ensemble(resolved)
    ensemble.add(Engine.of(resolved).run(0, 1))
    (use,) = ensemble.uses
    assert use.totals[0] == pytest.approx(10 + 6.5)
    assert use.describe(only_large=False)[:13, 0].tolist() == [1, 1, 2, 2, 2, 2, 2, 1, 1, 1, 1, 1, 0]


def test_a_forecast_of_steady_counts_follows_littles_law(tmp_path):
    (file := tmp_path / "counts.csv").write_text("day,cases\n" + "".join(f"{day},400\n" for day in range(60)))
    beds = {"states": "I", "stay": GAMMA, "share": 0.25, "delay": 3, "capacity": 450}
    result = ew.forecast(file, disease="sir", horizon=3, settings={"demand.beds": beds})
    (place,) = result.summary["locations"].values()
    assert result.demand["median"].to_numpy() == pytest.approx(400 * 0.25 * 6, rel=0.01)
    assert place["demand"]["beds"]["exceeded"]["probability"] == 1
    assert place["demand"]["beds"]["exceeded"]["first_date"]["median"] == "60"


@pytest.mark.parametrize(
    ("beds", "words"),
    [
        ({"stay": 0}, "stay: is 0, but must be above 0"),
        ({"stay": 5, "share": 1.5}, "share: is 1.5, but must be from 0 to 1"),
        ({"stay": 5, "delay": -1}, "delay: is -1"),
        ({"stay": {"dist": "gamma", "mean": 5}}, "sd: is missing"),
        ({"stay": {"dist": "fixed", "mean": 5, "sd": 1}}, "left out of a stay that is fixed"),
        ({"stay": 5, "course": [1]}, "cannot go with a stay"),
        ({"per_day": 1, "share": 0.5}, "share: goes with a stay"),
        ({"stay": 5, "states": "S"}, "where everyone begins"),
    ],
)
def test_bad_input_is_refused(beds, words):
    with pytest.raises(ew.InputError, match=words):
        ew.simulate(cohort(beds))
