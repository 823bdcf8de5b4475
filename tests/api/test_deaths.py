"""People who are dead on day 0 are none of the outbreak's deaths, in any verb."""

import pandas as pd
import pytest

import epiweave as ew


@pytest.fixture
def scenario():
    """Two cases who infect nobody and both die, beside 30 who are dead already."""
    links = pd.DataFrame({"source": range(99), "target": range(1, 100)})
    people = pd.DataFrame({"id": range(100), "side": ["left", "right"] * 50})
    return ew.Scenario(
        network=ew.Network.from_pandas(links, people=people),
        model={"use": "marburg"},
        parameters={"beta": 0, "fatality": 1},
        start={"I": 2, "D": 30},
        run={"runs": 20, "group_by": "side"},
    )


def test_run(scenario):
    result = ew.simulate(scenario.with_values({"start.D": 30.5}))
    assert set(result.runs["deaths"]) == {2}
    assert set(result.runs["final_D"]) == {32, 33}
    assert result.groups["deaths"].sum() == pytest.approx(2)


def test_solve(scenario):
    assert ew.solve(scenario).summary["deaths"] == pytest.approx(2)


def test_plan(scenario):
    assert set(ew.plan(scenario, doses=1, minimize="deaths").runs["deaths"]) == {2}


@pytest.mark.parametrize("method", ["simulation", "equations"])
def test_sweep(scenario, method):
    result = ew.sweep(scenario, vary={"start.D": [0, 30]}, method=method)
    assert list(result.sweep["deaths"]) == pytest.approx([2, 2])
