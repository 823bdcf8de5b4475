"""Under churn, tracing and rings reach those whom a case met."""

import pandas as pd
import pytest

import epiweave as ew


def runs_under(*actions, churn=0.5, infectious_days=3, clock="continuous"):
    couples = pd.DataFrame({"source": range(0, 200, 2), "target": range(1, 200, 2)})
    scenario = ew.Scenario(
        network=ew.Network.from_pandas(couples),
        model={
            "clock": clock,
            "states": ["S", "E", "I", "R"],
            "transitions": [
                {"from": "S", "to": "E", "by": "I", "rate": 1000},
                {"from": "E", "to": "I", "after": {"dist": "fixed", "mean": 10}},
                {"from": "I", "to": "R", "after": {"dist": "fixed", "mean": infectious_days}},
            ],
        },
        start={"I": ["0"]},
        strategies=[{"name": "s", "actions": actions}],
        run={"days": 9},
    )
    return ew.simulate(scenario.with_values({"network.churn": churn}), runs=300).runs.query("strategy == 's'")


@pytest.mark.parametrize("clock", ["continuous", "daily"])
@pytest.mark.parametrize("churn", [0.2, 1])
@pytest.mark.parametrize("reduction", [0, 1])
def test_just_those_whom_the_case_exposed_are_followed_up(clock, churn, reduction):
    """Every meeting infects, and none of the exposed is infectious before the end."""
    find = {"do": "isolate-cases", "state": "I", "delay": 2, "reduction": reduction}
    ring = runs_under(find, {"do": "ring-vaccinate", "delay": 3}, churn=churn, clock=clock)
    assert ring["infections"].max() > 1
    assert (ring["doses"] == ring["infections"]).all()
    traced = runs_under(find, {"do": "trace", "delay": 3, "days": 2}, churn=churn, clock=clock)
    assert (traced["isolation_days"] == reduction + 2 * traced["infections"]).all()


def test_a_case_who_is_isolated_at_once_still_has_the_contacts_of_that_day():
    runs = runs_under({"do": "isolate-cases", "state": "I"}, {"do": "ring-vaccinate", "delay": 2}, churn=1)
    assert (runs["infections"] == 0).all() and (runs["doses"] == 1).all()


def test_the_record_of_meetings_grows_as_needed():
    scenario = ew.Scenario(
        network={"kind": "ring", "size": 300, "degree": 4, "churn": 1},
        model={"use": "si"},
        parameters={"beta": 0},
        start={"I": 100},
        strategies=[
            {
                "name": "s",
                "actions": [{"do": "isolate-cases", "state": "I", "delay": 60}, {"do": "ring-vaccinate"}],
            }
        ],
        run={"days": 61},
    )
    assert (ew.simulate(scenario, runs=3).runs.query("strategy == 's'")["doses"] == 300).all()
