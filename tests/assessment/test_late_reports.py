import numpy as np
import pandas as pd
import pytest
from case_lists import assessed, cases, daily

from epiweave.assessment.late_reports import listed_within, nowcast
from epiweave.scenario.observations import Observations


def triangle(onsets, hazard, today, longest=30):
    """The expected reports, where hazard(day) is the chance that someone who is still waiting is reported on it."""
    rows = []
    for day, waiting in enumerate(onsets):
        for reported in range(day, min(day + longest, today) + 1):
            rows.append((day, reported, round(waiting * hazard(reported))))
            waiting *= 1 - hazard(reported)
    onset, reported, counts = np.transpose(rows)
    return cases(onset, reported=reported, counts=counts)


def test_a_growing_outbreak_does_not_bias_the_delay():
    onsets = 100 * np.exp(0.08 * np.arange(41))
    listed = triangle(onsets, lambda _: 0.3, 40)
    within = listed_within(Observations(listed, 40))
    assert within[:6] == pytest.approx(1 - 0.7 ** np.arange(1, 7), abs=0.03)
    assert within[-1] == 1
    found, _ = assessed(listed, 40)
    assert found.nowcast["median"][-7:].to_numpy() == pytest.approx(onsets[-7:], rel=0.08)
    assert found.basis["delay"]["mean"] == pytest.approx(0.7 / 0.3, rel=0.12)


@pytest.mark.parametrize(
    "hazard",
    [lambda day: 0.05 if day % 7 > 4 else 0.4, lambda day: np.interp(day, [25, 45], [0.2, 0.5])],
    ids=["weekends", "speeding up"],
)
def test_the_nowcast_follows_how_reporting_changes(hazard):
    found = nowcast(Observations(triangle(np.full(49, 500), hazard, 48), 48), np.random.default_rng(1))
    assert np.median(found.totals[:, -7:], axis=0) == pytest.approx(500, rel=0.1)


@pytest.mark.slow
def test_delays_of_months_are_nowcast_in_longer_steps():
    listed = triangle(np.full(301, 2000), lambda _: 0.04, 300, longest=200)
    found = nowcast(Observations(listed, 300), np.random.default_rng(1))
    assert np.median(found.unreported.sum(axis=1)) == pytest.approx(2000 * 0.96 / 0.04, rel=0.15)


def test_a_given_delay_scales_up_the_latest_days():
    within = np.array([0, 0.25, 0.5, 1])
    found, _ = assessed(daily(np.r_[np.full(27, 400), 200, 100, 0]), 29, delay=within)
    assert found.nowcast["median"][-4:].to_numpy() == pytest.approx(400, rel=0.07)
    assert found.now["unreported"]["median"] == pytest.approx(900, rel=0.07)


def test_a_delay_that_the_list_contradicts_is_named():
    found, warnings = assessed(daily(np.full(30, 50)), 29, delay=np.array([0, 0, 1.0]))
    assert "100 cases whom observed.delay does not allow" in warnings
    assert found.nowcast["median"].max() < 60


def test_without_a_delay_the_latest_days_are_said_to_be_taken_as_complete():
    found, warnings = assessed(daily([1, 2, 3]), 2)
    assert "taken as complete" in warnings
    assert found.now["unreported"] is None
    assert found.nowcast["q95"].tolist() == [1, 2, 3]


def test_missing_onsets_are_imputed_and_nobody_is_lost():
    onset = np.r_[np.repeat(np.arange(20), 5), np.full(12, np.nan)]
    found, warnings = assessed(cases(onset, reported=np.r_[onset[:100] + 3, [13] * 10, np.nan, np.nan]), 40)
    assert "missing for 12 cases" in warnings
    assert found.nowcast["imputed"].sum() == pytest.approx(12)
    assert found.nowcast["imputed"][10] == pytest.approx(10 + 2 * 15 / 110, abs=0.06)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "days", "most"), [("mpox_nyc_2022", range(21, 84, 5), 0.8), ("hus_o104_2011", range(23, 39), 1)]
)
def test_real_nowcasts_beat_the_counts_as_reported(data, file, days, most):
    rows = pd.read_csv(data / "late_reports" / f"{file}_triangle.csv", parse_dates=[0, 1])
    onset, reported = ((rows.iloc[:, side] - rows.iloc[0, 0]).dt.days for side in (0, 1))
    final, errors = np.bincount(onset, rows["cases"]), np.zeros(2)
    for today in days:
        seen = reported <= today
        table = assessed(cases(onset[seen], reported=reported[seen], counts=rows["cases"][seen]), today)[
            0
        ].nowcast
        errors += abs(table[["mean", "reported"]][-7:].to_numpy().T - final[today - 6 : today + 1]).sum(
            axis=1
        )
    assert errors[0] < most * errors[1]


def test_a_handful_of_reports_is_said_to_hide_the_long_delays():
    assert "longest reporting delays" in assessed(cases([0, 3, 9], reported=[2, 7, 12]), 40)[1]
