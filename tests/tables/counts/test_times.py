from datetime import date, timedelta

import pandas as pd
import pytest

from epiweave import InputError
from epiweave.tables.counts import MONTH

DAYS = [date(2024, 2, 27) + timedelta(days) for days in range(5)]
COUNTS = [4, 9, 7, 12, 10]


def table(heading, cells):
    return pd.DataFrame({"unit": "Ash", heading: cells, "cases": COUNTS[: len(cells)]})


@pytest.mark.parametrize(
    "spell",
    [
        "{:%Y-%m-%d}T00:00:00+01:00".format,
        "{:%Y-%m-%d}T23:30:00-08:00".format,
        "{:%Y-%m-%d}T00:00:00.000Z".format,
        "{:%Y-%m-%d} 00:00:00 CET".format,
        "{:%Y-%m-%d}+13:00".format,
        "{:%Y%m%d}".format,
        "{:%d%b%Y}".format,
        "{:%G-W%V-%u}".format,
        lambda day: (day - date(1899, 12, 30)).days,
        lambda day: (day - date(1899, 12, 30)).days + 0.75,
        lambda day: (day - date(1899, 12, 30)).days if day.day % 2 else day.isoformat(),
        lambda day: (day - date(1970, 1, 1)).days * 86_400_000,
    ],
)
def test_a_count_belongs_to_the_date_that_is_written(read, spell):
    assert read(table("date", [spell(day) for day in DAYS])).dates == [day.isoformat() for day in DAYS]


@pytest.mark.parametrize("month", ["{:%m}", "{:%b}", "{:%B}"])
@pytest.mark.parametrize("names", [("year", "month", "day"), ("Onset_Year", "Onset_Month", "Onset_Day")])
@pytest.mark.parametrize("is_named", [False, True])
def test_year_month_and_day_make_one_date(read, month, names, is_named):
    rows = pd.DataFrame([(day.year, month.format(day), day.day) for day in DAYS], columns=names)
    found = read(rows.assign(cases=COUNTS), time=names[2] if is_named else None)
    assert found.dates == [day.isoformat() for day in DAYS]


@pytest.mark.parametrize(
    "spelling", ["{}-W{:02}", "{}W{}", "{} w{:02}", "W{1:02}-{0}", "Week {1}, {0}", "{}-{:02}"]
)
@pytest.mark.parametrize(
    ("heading", "first"), [("period", "2023-04-09"), ("ISOweek", "2023-04-09"), ("MMWR week", "2023-04-08")]
)
def test_weeks_under_any_heading(read, spelling, heading, first):
    found = read(table(heading, [spelling.format(2023, week) for week in range(14, 19)]))
    assert (found.dates[0], found.lengths) == (first, [7] * 5)


@pytest.mark.parametrize(
    ("text", "last"),
    [
        ("epiweek,cases\n202401,4\n202402,9\n", "2024-01-13"),
        ("year_week,cases\n2024-01,4\n2024-02,9\n", "2024-01-14"),
        ("iso_year,week,cases\n2024,1,4\n2024,2,9\n", "2024-01-14"),
        ("MMWR Year,MMWR Week,cases\n2024,W1,4\n2024,W2,9\n", "2024-01-13"),
        ("season,year,week,cases\n2010-11,2010,52,4\n2010-11,2011,1,9\n", "2011-01-08"),
        ("period,cases\n2025-W52,4\n2025-W53,9\n", "2026-01-03"),  # ISO 2025 has no week 53
        ("year,week,cases\n2015,52,4\n2015,53,9\n", "2016-01-03"),  # nor has MMWR 2015
        ("week_of_onset,cases\n1,4\n2,9\n", "14"),
        ("period,unit,cases\nWeek 1,a,4\nWeek 2,a,9\n", "14"),
    ],
)
def test_the_calendar_of_weeks(read, text, last):
    assert read(text).dates[-1] == last


@pytest.mark.parametrize("spelling", ["%Y-%m", "%Y/%m", "%YM%m", "%b %Y", "%b-%y", "%m/%Y", "%B %Y", "%Y%m"])
def test_months_cover_their_own_days(read, spelling):
    found = read(table("period", pd.date_range("2023-11-01", periods=5, freq="MS").strftime(spelling)))
    assert found.dates == ["2023-11-30", "2023-12-31", "2024-01-31", "2024-02-29", "2024-03-31"]
    assert (found.lengths, found.series.period) == ([30, 31, 31, 29, 31], MONTH)


@pytest.mark.parametrize("month", [(1, 2), ("Jan", "Feb")])
def test_year_and_month(read, month):
    assert read("year,month,cases\n2024,{},4\n2024,{},9\n".format(*month)).dates == [
        "2024-01-31",
        "2024-02-29",
    ]


def test_quarters(read):
    found = read("quarter,cases\n2023-Q4,4\n2024-Q1,9\n")
    assert (found.dates, found.lengths) == (["2023-12-31", "2024-03-31"], [92, 91])


@pytest.mark.parametrize(
    ("spelling", "days"),
    [
        ("{:%Y-%m-%d}/{:%Y-%m-%d}", 6),
        ("{:%Y-%m-%d}/{:%Y-%m-%d}", 7),
        ("{:%d/%m/%Y} - {:%d/%m/%Y}", 6),
        ("{:%d %b %Y} to {:%d %b %Y}", 6),
    ],
)
def test_a_range_stands_at_its_last_day(read, spelling, days):
    starts = [date(2024, 1, 1) + timedelta(weeks=week) for week in range(3)]
    found = read(table("when", [spelling.format(start, start + timedelta(days)) for start in starts]))
    assert (found.dates, found.lengths) == (["2024-01-07", "2024-01-14", "2024-01-21"], [7] * 3)


def test_weeks_without_a_year_are_counted_on_within_one_season(read):
    found = read("week,cases\n51,1\n52,2\n1,3\n2,4\n")
    assert (found.dates, found.values) == (["357", "364", "371", "378"], [1, 2, 3, 4])
    assert read("week,cases\n2,4\n1,3\n53,2\n52,1\n").dates == ["364", "371", "378", "385"]
    whole = pd.DataFrame({"week": [*range(40, 53), *range(1, 40)], "cases": range(52)})
    assert read(whole).values == list(range(52))
    with pytest.raises(InputError, match="the weeks begin again"):
        read(pd.concat([whole, whole]))
    with pytest.raises(InputError, match="the weeks begin again"):
        read("season,week,cases\na,52,1\na,1,2\nb,52,3\nb,1,4\n")
    rows = pd.DataFrame({"week": [*range(1, 53)] * 2, "region": ["a"] * 52 + ["b"] * 52, "cases": 5})
    assert read(rows, location="region").locations["b"].days[-1] == 7 * 52


@pytest.mark.parametrize("spelling", ["%Y-%m-%d", "%-m/%-d/%y", "X%Y.%m.%d", "%G-W%V"])
def test_dates_across_the_top(read, spelling):
    days = pd.date_range("2024-01-07", periods=4, freq="7D")
    text = f"Province,Country,Lat,Long,{','.join(days.strftime(spelling))},Total\n"
    text += "p,A,1.5,2.5,1,2,3,4,10\nq,A,1.5,3.5,10,20,30,40,100\n,B,7.5,8.5,5,6,7,9,27\n"
    found = read(text, (), location="Country")
    assert (found.dates, found.values) == (days.strftime("%Y-%m-%d").tolist(), [11, 22, 33, 44])
    assert found.locations["B"].values.tolist() == [5, 6, 7, 9]
