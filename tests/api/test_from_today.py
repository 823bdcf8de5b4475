"""Ana fell ill two days ago and has surely infected Ben, who falls ill in three. Then it goes down the chain."""

import re

import pytest

import epiweave as ew
from epiweave.assessment import from_contacts
from epiweave.results import views

FIND = {"do": "isolate-cases", "state": "I"}


@pytest.fixture
def chain(tmp_path):
    (tmp_path / "contacts.csv").write_text("source,target\nana,ben\nben,cai\ncai,dev\ndev,eli\n")
    (tmp_path / "cases.csv").write_text("id,onset\nana,2024-02-26\n")
    transitions = [
        {"from": "S", "to": "E", "by": "I", "rate": 50},
        {"from": "E", "to": "I", "after": {"dist": "fixed", "mean": 4}},
        {"from": "I", "to": "R", "after": {"dist": "fixed", "mean": 3}},
    ]
    observed = {
        "cases": str(tmp_path / "cases.csv"),
        "since": "2024-02-21",
        "today": "2024-02-28",
        "imports": 1e-7,
    }
    return ew.Scenario(
        network={"file": str(tmp_path / "contacts.csv")},
        model={"clock": "daily", "states": ["S", "E", "I", "R"], "transitions": transitions},
        observed=observed,
        demand={"beds": {"states": "I", "per_day": 1}},
        run={"days": 40, "runs": 20},
    )


@pytest.mark.slow
def test_every_action_works_from_today_and_replays_from_a_folder(chain, tmp_path):
    further = {
        "distance": ([{"do": "distance", "reduction": 1, "day": 6}], 1),
        "inform": ([{"do": "inform", "who": ["eli"], "reduction": 1}], 1),
        "isolate": ([{"do": "isolate", "who": "ring", "count": 2}], 0),
        "late": ([FIND | {"delay": 1}], 3),
        "trace": ([FIND | {"share": 0}, {"do": "trace", "days": 10}], 0),
        "around": ([FIND | {"share": 0}, {"do": "ring-vaccinate", "depth": 2}], 0),
        "ring": ([{"do": "vaccinate", "who": "ring", "count": 1}], 3),
        "named": ([{"do": "vaccinate", "who": ["ana", "dev"], "count": 1}], 1),
        "planned": ([{"do": "vaccinate", "who": "planned", "count": 1, "day": 6}], 1),
    }
    strategies = [{"name": name, "actions": actions} for name, (actions, _) in further.items()]
    result = ew.simulate(chain.replace(strategies=strategies))
    means = result.runs.groupby("strategy")["infections"].mean()
    assert means.to_dict() == {"baseline": 3} | {name: count for name, (_, count) in further.items()}
    assert any("'named' passes over 1 listed case" in warning for warning in result.summary["warnings"])
    result.save(tmp_path / "out", report=False)
    events = ew.load_results(tmp_path / "out").events(3, "planned")
    assert events.equals(result.events(3, "planned"))
    assert events.dropna()[["time", "person", "source"]].to_numpy().tolist() == [[4, "cai", "ben"]]


@pytest.mark.slow
def test_a_run_speaks_from_today(chain):
    result = ew.simulate(chain)
    summary = result.summary
    assert (summary["today"]["date"], summary["today"]["listed"]) == ("2024-02-28", 1)
    assert (summary["today"]["unlisted"]["mean"], summary["today"]["infected"]["mean"]) == (1, 2)
    assert summary["strategies"]["baseline"]["cases"]["mean"] == 5
    assert summary["strategies"]["baseline"]["no_more_infections"] == 0
    assert summary["r0"]["index_case"] is None
    assert result.equations.empty
    assert summary["equations"]["notes"]
    assert all("date" in columns for columns in summary["tables"].values() if "day" in columns)
    new = result.new_cases.query("outbreaks == 'all' and mean > 0")
    assert new["date"].tolist() == ["2024-03-03", "2024-03-08", "2024-03-13"]
    assert result.plot().data[-1].x[:3] == ("2024-02-28", "2024-02-29", "2024-03-01")
    sentences = views.answer(result)[0]
    assert (
        "3 more are infected on average, and the chance of no further infection is under 16.2%"
        in sentences[2]
    )
    page = views.page(result)
    sections = [section for section in page.sections if section.title != "What was assumed"]
    assert not re.search(
        "first case|index case|large outbreak", repr([page.answer, page.key_figures, sections])
    )


@pytest.mark.slow
def test_a_plan_beats_the_ring_that_wastes_its_dose(chain):
    result = ew.plan(chain, doses=1)
    assert result.plan[["person", "risk", "infected_already"]].to_numpy().tolist() == [["cai", 1, 0]]
    assert result.summary["plan"]["method"] == "dominators"
    means = result.runs.groupby("strategy")["infections"].mean()
    assert (means["plan"], means["ring"]) == (0, 3)
    assert "Infected already" in repr(views.page(result).sections[0])


@pytest.mark.slow
def test_a_sweep_samples_the_present_again_only_for_another_past(chain, monkeypatch):
    sampled, from_today = [], from_contacts.from_today
    monkeypatch.setattr(from_contacts, "from_today", lambda *given: sampled.append(1) or from_today(*given))
    scenario = chain.replace(
        strategies=[{"name": "s", "actions": [{"do": "vaccinate", "who": "ring", "count": 1}]}]
    )
    vary = {"strategies.s.actions.1.count": [1, 2], "observed.share": [1, 0.5]}
    table = ew.sweep(scenario, vary=vary).sweep.query("strategy == 's'")
    assert table["infections"].tolist() == [3, 3, 0, 0]
    assert len(sampled) == 2
    with pytest.raises(ew.InputError, match="under way"):
        ew.sweep(scenario, vary=vary, method="equations")


def test_a_ring_needs_listed_cases():
    strategies = [{"name": "s", "actions": [{"do": "vaccinate", "who": "ring", "count": 1}]}]
    scenario = ew.Scenario(
        network={"kind": "ring", "size": 9, "degree": 2}, model={"use": "sir"}, strategies=strategies
    )
    with pytest.raises(ew.InputError, match="there is no list"):
        ew.simulate(scenario)


def test_a_ring_begins_with_the_latest_case_and_early_deaths_are_explained(tmp_path):
    (tmp_path / "contacts.csv").write_text("source,target\nana,ben\nyan,zoe\n")
    (tmp_path / "cases.csv").write_text("id,onset,outcome\nana,1,\nyan,60,\nkim,2,died\n")
    doses = {"do": "vaccinate", "who": "ring", "count": 1}
    scenario = ew.Scenario(
        network={"file": str(tmp_path / "contacts.csv")},
        model={"use": "marburg"},
        parameters={"beta": 0.2, "fatality": 1},
        observed={"cases": str(tmp_path / "cases.csv"), "effort": 0.25, "imports": 1e-4},
        strategies=[{"name": "ring", "actions": [doses]}],
    )
    result = ew.simulate(scenario, runs=100)
    means = result.runs.groupby("strategy")["infections"].mean()
    assert means["ring"] == 0 < means["baseline"]
    assert result.summary["strategies"]["ring"]["actions"][0]["description"].startswith("Today, vaccinate")
    assert any(
        "about 1 listed case whom the list does not have" in each for each in result.summary["warnings"]
    )
