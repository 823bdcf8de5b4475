"""The equations and demand, as the reports and the terminal show them."""

import html
import math

import pytest
from scipy.optimize import brentq

import epiweave as ew
from epiweave.equations.solvers import solving
from epiweave.reports.parts import words

RECOVERY = {"from": "I", "to": "R", "rate": 0.2}


def scenario(**keys):
    transitions = [{"from": "S", "to": "I", "by": "I", "rate": 0.4}, RECOVERY]
    defaults = {
        "network": {"kind": "well-mixed", "size": 1000},
        "model": {"states": ["S", "I", "R"], "transitions": transitions},
        "start": {"I": 5},
        "demand": {"<b>kits": {"states": "I", "course": [2, 1]}},
        "run": {"runs": 30},
    }
    return ew.Scenario(**defaults | keys)


def report(result, folder):
    result.save(folder)
    text = (folder / "report.html").read_text(encoding="utf-8")
    assert "<b>kits" not in text
    ew.load_results(folder).save(folder / "again")
    assert len((folder / "again" / "report.html").read_text(encoding="utf-8")) == len(text)
    return html.unescape(text)


def final_size():
    return brentq(lambda z: 1000 - 995 * math.exp(-2 * z / 1000) - z, 5, 1000)


def test_a_run_is_compared_with_its_equations(tmp_path):
    result = ew.simulate(scenario())
    cases = result.summary["equations"]["compared"]["cases"]
    assert cases["equations"] == pytest.approx(final_size(), rel=1e-5)
    assert cases["simulation"] == result.runs.query("large")["cases"].median()
    text = report(result, tmp_path)
    assert "How far apart they are" in text
    assert "For <b>kits, 95% of large outbreaks need at most" in text


def test_a_model_without_equations_still_gets_its_report(tmp_path):
    rule = {"from": "S", "to": "I", "by": "I", "rule": "neighbour-count", "q": 0.6}
    model = {"clock": "daily", "states": ["S", "I", "R"], "transitions": [rule, RECOVERY]}
    ring = {"kind": "ring", "size": 30, "degree": 2}
    result = ew.simulate(scenario(model=model, network=ring, traits={"resistance": 0.5}))
    assert result.summary["equations"]["compared"] is None
    assert result.equations.empty
    assert "They are not shown." in report(result, tmp_path)


def test_the_equations_wait_to_be_asked_for_and_a_bug_in_them_is_shown_but_loses_no_runs(
    monkeypatch, tmp_path
):
    calls = []
    monkeypatch.setattr(solving, "integrate", lambda *_, **__: calls.append(1) or 1 / 0)
    result = ew.simulate(scenario())
    assert (len(result.runs), calls) == (30, [])
    with pytest.warns(RuntimeWarning, match=r"(?s)A bug in epiweave.*Traceback.*ZeroDivisionError"):
        result.save(tmp_path)
    saved = ew.load_results(tmp_path)
    assert (len(saved.runs), calls) == (30, [1])
    assert saved.summary["equations"]["notes"] == []
    assert any("ZeroDivisionError" in warning for warning in saved.summary["warnings"])


def test_the_solve_report_gives_cases_and_demand(tmp_path):
    result = ew.solve(scenario())
    text = report(result, tmp_path)
    assert f"give {round(final_size())} cases" in text
    assert f"and is {round(3 * final_size()):,} units in all" in text
    assert [trace.name[0] for trace in result.plot().data] == ["S", "I", "R"]


@pytest.mark.parametrize(
    ("need", "said"), [(0, "0"), (70, "70"), (1200.1, "1,201"), (1.231, "1.24"), (0.3, "0.3")]
)
def test_a_stock_is_never_rounded_down(need, said):
    assert words.enough(need) == said
