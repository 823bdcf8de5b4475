import numpy as np
import pandas as pd
import pytest

from epiweave import InputError
from epiweave.tables.counts import MONTH
from epiweave.tables.counts.calendar import spelt


def by_day(days, cases):
    return pd.DataFrame({"day": days, "cases": cases})


def daily(cases):
    return by_day(range(1, len(cases) + 1), cases)


@pytest.mark.parametrize(
    ("days", "period", "lengths"),
    [
        ([7, 14, 21, 28, 29], 7, [7, 7, 7, 7, 1]),
        ([7, 8, 15, 22, 29], 7, [7, 1, 7, 7, 7]),
        ([7, 14, 20, 28, 35], 7, [7, 7, 6, 8, 7]),
        ([7, 14, 17, 21, 28, 35], 7, [7, 7, 3, 4, 7, 7]),
        ([7, 14, 28, 42, 49, 63], 7, [7] * 6),
        ([1, 2, 3, 6, 7, 8], 1, [1] * 6),
        ([1, 2, 3, 4, 5, 12, 19, 26], 1, [1, 1, 1, 1, 1, 7, 7, 7]),
        ([7, 14, 21, 28, 29, 30, 31, 32], 1, [7, 7, 7, 7, 1, 1, 1, 1]),
        ([14, 28, 42, 56, 57], 14, [14, 14, 14, 14, 1]),
    ],
)
def test_the_period_is_what_most_rows_keep_to(read, days, period, lengths):
    found = read(by_day(days, 50))
    assert (found.series.period, found.lengths) == (period, lengths)


@pytest.mark.parametrize(("monday", "length"), [(300, 3), (100, 1)])
def test_a_monday_covers_the_weekend_if_its_count_does(read, monday, length):
    days = np.array([day for day in range(1, 27) if day % 7 not in (6, 0)])
    found = read(by_day(days, np.where((days % 7 == 1) & (days > 1), monday, 100)))
    assert found.lengths[4:7] == [1, length, 1]


@pytest.mark.parametrize(
    ("days", "ahead"),
    [
        (pd.date_range("2023-08-31", periods=6, freq="ME"), ["2024-02-29", "2024-03-31", "2024-04-30"]),
        (pd.date_range("2023-08-01", periods=6, freq="MS"), ["2024-02-01", "2024-03-01", "2024-04-01"]),
    ],
)
def test_months_keep_to_their_day(read, days, ahead):
    series = read(pd.DataFrame({"date": days, "cases": 300})).series
    assert (series.period, series.lengths.tolist()) == (MONTH, [31, 30, 31, 30, 31, 31])
    assert [spelt(day, dated=True) for day in series.ahead(3).written] == ahead
    assert series.ahead(3).lengths.tolist() == [29, 31, 30]


def test_a_week_dated_by_its_start_covers_the_days_after(read):
    found = read("week_start,cases\n2024-01-01,4\n2024-01-08,9\n")
    assert (found.dates[0], spelt(found.series.days[0], dated=True)) == ("2024-01-01", "2024-01-07")


@pytest.mark.parametrize(
    "cases",
    [
        [100] * 14 + ([0] * 6 + [700]) * 3,
        [100] * 14 + ([0] * 6 + [700]) * 3 + [0] * 4,
        [100] * 14 + [0, 0, 300, 0, 0, 0, 400] * 2,
        [100] * 9 + [0, 200] + [100] * 3,
        ([0] * 6 + [700]) * 5,
    ],
)
def test_batches_cover_the_zeros_before_them(read, cases):
    found = read(daily(cases))
    assert set(found.series.values / found.series.lengths) == {100}
    assert "batch" in found.said
    totals = read(daily(50 + np.cumsum(cases)), kind="total").series
    assert set(np.diff(totals.values) / np.diff(totals.days)) == {100}


@pytest.mark.parametrize(
    "cases",
    [[1, 0, 0, 0, 0, 0, 40, 35, 20], [0, 0, 0, 0, 0, 900], [2, 0, 0, 3, 0, 1, 0, 0, 4], [90, 40, 9, 0, 0]],
)
def test_true_zeros_stay(read, cases):
    assert read(daily(cases)).values == cases


def test_a_longer_period_adds_rows_up(read):
    found = read(daily(range(1, 17)), period=7)
    assert (found.dates, found.values) == (["9", "16"], [sum(range(3, 10)), sum(range(10, 17))])
    with pytest.raises(InputError, match="cannot be added up"):
        read(by_day([7, 14, 21], 5), period=10)


def test_noisy_series_get_hardly_any_warning(read):
    """Waves with negative binomial noise, daily with a weekly rhythm, and weekly."""
    random, said = np.random.default_rng(0), []
    for step, height in [(1, 5), (1, 50), (1, 2000), (7, 20), (7, 300), (7, 9000)] * 10:
        days = step * np.arange(1, random.integers(20, 60))
        means = height * np.exp(-(((days / step - 30) / 15) ** 2)) * np.where(days % 7 > 4, 0.5, 1)
        said.append(read(by_day(days, random.poisson(means * random.gamma(40, 1 / 40, len(days))))).said)
    assert sum(map(bool, said)) <= 0.05 * len(said), [each for each in said if each]
