"""Comparing strategies and planning doses, on chains in which every outcome is known."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import epiweave as ew
from epiweave.reports.run import strategy_words
from epiweave.simulation.comparison import difference

CERTAIN = {
    "states": ["S", "I", "R", "D"],
    "dead": ["D"],
    "transitions": [
        {"from": "S", "to": "I", "by": "I", "rate": 1000},
        {"from": "I", "to": {"R": "1 - fatality", "D": "fatality"}, "after": {"dist": "fixed", "mean": 5}},
    ],
}
VILLAGE = {"kind": "small-world", "size": 60, "degree": 4, "rewire": 0.1}


def one(name, do="vaccinate", **keys):
    return {"name": name, "actions": [{"do": do, **keys}]}


@pytest.fixture
def fork(tmp_path):
    """From a, one branch runs b-c-d and the other is frail e alone."""
    (tmp_path / "links.csv").write_text("source,target\na,b\nb,c\nc,d\na,e\n")
    (tmp_path / "people.csv").write_text("id,frail,rank\na,0,x\nb,0,x\nc,0,y\nd,0,y\ne,1,y\n")
    return ew.Scenario(
        network={"file": tmp_path / "links.csv", "people": tmp_path / "people.csv"},
        model=CERTAIN,
        parameters={"fatality": {"from": "frail"}},
        start={"I": ["a"]},
        run={"runs": 20, "days": 30},
    )


def test_a_difference_is_the_paired_t_interval():
    rng = np.random.default_rng(1)
    first = rng.poisson(50, 40)
    second = first - rng.poisson(1, 40)
    low, high = stats.ttest_rel(first, second).confidence_interval()
    found = difference(first, second)
    assert found["interval"] == pytest.approx({"low": low, "high": high})
    assert found["distinct"]


@pytest.mark.parametrize(("runs", "distinct"), [(1, False), (5, False), (6, True)])
def test_a_few_runs_that_agree_prove_nothing(runs, distinct):
    assert difference(np.ones(runs, int), np.zeros(runs, int))["distinct"] == distinct


def test_averted_cases_costs_and_ties(fork):
    strategies = [
        one("late", who=["c", "d"]),
        one("early", who=["b"]),
        one("apart", "isolate", who=["b"], until=20),
        one("water", who=["b"], efficacy=0),
    ]
    summary = ew.simulate(fork.replace(strategies=strategies)).summary
    found = summary["strategies"]
    assert [outcome["averted"]["mean"] for outcome in found.values()] == [0, 2, 3, 3, 0]
    assert [outcome["averted_per_dose"] for outcome in found.values()] == [None, 1, 3, None, 0]
    assert found["early"]["averted_interval"] == {"low": 3, "high": 3}
    assert found["apart"]["isolation_days"]["mean"] > 0 == found["early"]["isolation_days"]["mean"]
    said = " ".join(strategy_words.verdict(summary))
    assert "The fewest cases come with 'early'" in said
    assert "cannot be told apart from 'apart'" in said
    assert "'water' cannot be told apart from doing nothing" in said


def test_the_verdict_says_when_fewer_cases_mean_more_deaths(fork):
    summary = ew.simulate(fork.replace(strategies=[one("many", who=["b"]), one("frail", who=["e"])])).summary
    assert "But there are 1.0 fewer deaths with 'frail' than with 'many'." in strategy_words.verdict(summary)


def test_doses_go_on_down_an_adaptive_ranking_past_the_dead():
    scenario = ew.Scenario(
        network=VILLAGE,
        model=CERTAIN,
        parameters={"fatality": 0},
        start={"I": 1, "D": 50},
        strategies=[one("few left", who="adaptive-degree", count=5)],
    )
    assert set(ew.simulate(scenario, runs=10).runs.query("strategy != 'baseline'")["doses"]) == {5}


def test_a_loaded_result_replays_every_strategy_without_planning(tmp_path, monkeypatch):
    strategies = [one(who, who=who, count=5) for who in ("planned", "adaptive-betweenness", "core", "random")]
    scenario = ew.Scenario(network=VILLAGE | {"size": 20}, model={"use": "marburg"}, strategies=strategies)
    result = ew.simulate(scenario, runs=30)
    result.save(tmp_path, report=False)
    monkeypatch.delattr("epiweave.planning.planner.choose")
    loaded = ew.load_results(tmp_path)
    for name, runs in result.runs.groupby("strategy"):
        worst = runs.loc[runs["cases"].idxmax()]
        events = loaded.events(int(worst["run"]), name)
        assert events["source"].notna().sum() == worst["infections"]
        pd.testing.assert_frame_equal(events, result.events(int(worst["run"]), name))


@pytest.mark.parametrize(
    ("options", "person", "averted"),
    [
        ({}, "b", 3),
        ({"minimize": "deaths"}, "e", 1),
        ({"among": ["c", "d", "e"]}, "c", 2),
        ({"among": {"where": {"frail": 0, "rank": "y"}}}, "c", 2),
        ({"action": "isolate"}, "a", 4),
    ],
)
def test_the_plan_takes_the_best_person(fork, options, person, averted):
    result = ew.plan(fork, doses=1, **options)
    assert list(result.plan["person"]) == [person]
    assert result.summary["strategies"]["plan"]["averted"]["mean"] == averted


def test_the_verdict_gives_the_lead_over_the_best_simple_choice(fork):
    summary = ew.plan(fork.with_values({"run.runs": 60}), doses=1, minimize="deaths").summary
    # No centrality picks e, the only one who can die, so the rival is chance.
    lead = summary["strategies"]["random"]["deaths"]["mean"]
    assert f"the plan is ahead by {lead:.2f} (" in strategy_words.plan_verdict(summary)[-1]


def test_the_dose_table_follows_the_list(fork):
    result = ew.plan(fork, doses=2)
    assert result.plan[["rank", "person", "attribute_rank"]].to_numpy().tolist() == [
        [1, "b", "x"],
        [2, "e", "y"],
    ]
    rows = result.doses.query("strategy == 'plan'")
    assert rows[["doses", "cases", "deaths"]].to_numpy().tolist() == [[0, 5, 1], [1, 2, 1], [2, 1, 0]]


def test_the_scenario_gives_the_vaccine_and_gives_way_on_names(fork, tmp_path):
    scenario = fork.replace(strategies=[one("plan", who="planned", count=2, efficacy=0)])
    result = ew.plan(scenario, doses=1)
    assert result.summary["strategies"]["plan"]["averted"]["mean"] == 0
    assert "cannot be told apart from doing nothing" in " ".join(strategy_words.plan_verdict(result.summary))
    ew.plan(scenario, doses=1, efficacy=1).save(tmp_path / "out", report=False)
    loaded = ew.load_results(tmp_path / "out")
    assert loaded.events(0, "plan")["person"].nunique() == 2
    assert loaded.events(0, "plan (scenario)")["person"].nunique() == 5


def test_too_many_doses_warn(fork):
    summary = ew.plan(fork, doses=9, among=["b", "e"]).summary
    assert summary["strategies"]["plan"]["doses"]["mean"] == 2
    assert any("only 2 people" in warning for warning in summary["warnings"])
    assert "A simpler choice may do as well" in " ".join(strategy_words.plan_verdict(summary))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"doses": 0}, "^doses"),
        ({"doses": -1}, "^doses"),
        ({"doses": 1.5}, "^doses"),
        ({"efficacy": 70}, "^efficacy"),
        ({"minimize": "death"}, "Did you mean 'deaths'"),
        ({"action": "inform"}, "^action"),
        ({"action": "isolate", "efficacy": 0.5}, "^efficacy"),
        ({"among": ["zed"]}, "^among.*zed"),
    ],
)
def test_bad_options_are_refused(fork, options, message):
    with pytest.raises(ew.InputError, match=message):
        ew.plan(fork, **{"doses": 1, **options})


def test_deaths_need_a_dead_state():
    with pytest.raises(ew.InputError, match=r"model\.dead"):
        ew.plan(ew.Scenario(network=VILLAGE, model={"use": "sir"}), doses=1, minimize="deaths")


def test_the_command_writes_a_list_that_a_scenario_takes(command, fork, tmp_path):
    options = ["--people", "people.csv", "--disease", "sir", "--runs", 50, "--no-report", "--out", "o"]
    status, out, _ = command("plan", "links.csv", "--doses", 1, "--among", "frail=1", *options)
    assert status == 0
    assert "Vaccinate e " in out
    result = ew.simulate(fork.replace(strategies=[one("list", who={"file": tmp_path / "o" / "plan.csv"})]))
    assert result.summary["strategies"]["list"]["deaths_averted"]["mean"] == 1
    result.save("again", report=False)
    (tmp_path / "o" / "plan.csv").write_text("person\nb\n")
    with pytest.raises(ew.InputError, match="has changed"):
        ew.load_results("again").events(0, "list")
