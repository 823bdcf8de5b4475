"""Demand along curves whose integrals are known."""

import numpy as np
import pytest

from epiweave.equations.demand import demand_of
from epiweave.equations.solvers.trajectory import Trajectory
from epiweave.notices import collect_warnings
from epiweave.scenario.resolved import Demand

WARD = frozenset({1})


def admissions(rate, *, start=0.0, days=30, stepwise=False):
    times = np.arange(0, days + 0.1, 1 if stepwise else 0.25)
    present = np.column_stack([1000 - rate * times, start + rate * times])
    return Trajectory(times, present, ((0, 1),), rate * times[:, None], stepwise)


@pytest.mark.parametrize("stepwise", [False, True])
def test_ten_admissions_a_day_for_seven_days_fill_seventy_beds(stepwise):
    with collect_warnings(forward=False) as warnings:
        found, daily = demand_of(Demand("beds", WARD, course=(1,) * 7), admissions(10, stepwise=stepwise))
    assert daily == pytest.approx(np.minimum(10 * np.arange(31), 70))
    assert (found["total"], found["peak"], found["peak_day"]) == pytest.approx((2100, 70, 7))
    assert sum(stage["total"] for stage in found["stages"]) == pytest.approx(2100)
    assert "still running on day 30" in warnings[0]


@pytest.mark.parametrize(("stepwise", "total"), [(False, 2 * 10 * 30**2 / 2), (True, 2 * 10 * 29 * 30 / 2)])
def test_use_per_day_adds_up_over_time(stepwise, total):
    found, _ = demand_of(Demand("food", WARD, per_day=2), admissions(10, stepwise=stepwise))
    assert found["total"] == pytest.approx(total)
    assert [stage["name"] for stage in found["stages"]] == ["low", "changing"]


def test_the_peak_comes_just_before_those_who_started_finish():
    found, daily = demand_of(Demand("beds", WARD, course=(1, 1)), admissions(10, start=5))
    assert daily[:4] == pytest.approx([5, 15, 20, 20])
    assert (found["peak"], found["peak_day"]) == pytest.approx((25, 2))


def test_a_move_within_the_states_begins_no_course():
    found, daily = demand_of(Demand("kits", frozenset({0, 1}), course=(3, 1)), admissions(10))
    assert found["total"] == 4000
    assert daily[:3] == pytest.approx([3000, 1000, 0])


def test_a_wave_has_three_stages():
    times = np.arange(0, 120.1, 0.25)
    wave = np.exp(-(((times - 40) / 10) ** 2) / 2)
    found, _ = demand_of(
        Demand("a", frozenset({0}), 1), Trajectory(times, wave[:, None], (), times[:, None][:, :0])
    )
    rises, settles = np.ceil([40 - 10 * np.sqrt(2 * np.log(10)), 40 + 10 * np.sqrt(2 * np.log(20))])
    stages = [(stage["name"], stage["from_day"], stage["to_day"]) for stage in found["stages"]]
    assert stages == [("low", 0, rises), ("changing", rises, settles), ("stable", settles, 120)]
