from datetime import date

import numpy as np
import pytest

from epiweave import InputError
from epiweave.tables.counts.reading import read_series
from epiweave.tables.counts.series import Rows, Wanted, WeekColumns
from epiweave.tables.files import read_table


def test_mmwr_weeks_end_on_saturday_and_2014_has_53(read):
    text = "YEAR,WEEK,cases\n2014,52,1\n2014,53,2\n2015,1,3\n"
    found = read(text, time=WeekColumns(year="YEAR", week="WEEK", calendar="mmwr"))
    assert found.dates == ["2014-12-27", "2015-01-03", "2015-01-10"]
    assert found.lengths == [7, 7, 7]


@pytest.mark.parametrize(
    ("text", "time"),
    [
        ("y,w,cases\n2020,52,1\n2020,53,2\n2021,1,3\n", WeekColumns(year="y", week="w", calendar="iso")),
        ("w,cases\n2020-W52,1\n2020-W53,2\n2021-W01,3\n", "w"),
        ("w,cases\n202052,1\n202053,2\n202101,3\n", WeekColumns(year=None, week="w", calendar="iso")),
    ],
)
def test_iso_weeks_end_on_sunday(read, text, time):
    weeks = [(2020, 52), (2020, 53), (2021, 1)]
    assert read(text, time=time).dates == [date.fromisocalendar(*week, 7).isoformat() for week in weeks]


@pytest.mark.parametrize("blank", ["", "NA", "X"])
def test_a_blank_is_missing_and_does_not_stretch_the_next_count(read, blank):
    found = read(f"day,cases\n7,1\n14,{blank}\n21,0\n28,5\n")
    assert (found.series.days.tolist(), found.values) == ([7, 21, 28], [1, 0, 5])
    assert found.lengths == [7, 7, 7]
    assert "missing, not 0" in found.said


def test_irregular_new_counts_cover_the_days_since_the_row_before(read):
    found = read("day,cases\n3,1\n6,2\n10,3\n12,4\n")
    assert found.lengths == [3, 3, 4, 2]
    assert "fit.period" in found.said


def test_rows_are_selected_sorted_and_summed(read):
    text = "date,region,a,b\n2020-03-03,N,3,30\n2020-03-02,N,2,20\n2020-03-02,S,9,9\n2020-03-01,N,1,10\n"
    found = read(text, ["a", "b"], time="date", where={"region": ["N"]}, first="2020-03-02")
    assert (found.dates, found.values) == (["2020-03-02", "2020-03-03"], [22, 33])


def test_a_falling_total_is_kept_as_it_stands(read):
    found = read("date,cases\n3/23/2005,102\n4/1/2005,235\n4/9/2005,224\n", kind="total")
    assert found.values == [102, 235, 224]
    assert "cumulative count 'cases' falls 1 time, most from 235 to 224 on 2005-04-09" in found.said


@pytest.mark.parametrize(
    ("kind", "period", "counts"),
    [("new", None, [2, 0, 0, 1]), ("total", None, [2, 2, 2, 3]), ("new", 2, [2, 1])],
)
@pytest.mark.parametrize("columns", [(), ("onset",)])
def test_a_line_list_is_counted_with_its_empty_days(read, columns, kind, period, counts):
    text = "id,onset\n1,2020-01-04\n2,2020-01-01\n3,\n4,2020-01-01\n"
    found = read(text, columns, kind, time="onset", period=period)
    assert (found.values, found.dates[-1]) == (counts, "2020-01-04")
    assert "1 without one were left out" in found.said


@pytest.mark.parametrize(
    ("text", "rows", "words"),
    [
        ("day,cases\n1,1\n2,-3\n", {}, "line 3.*negative"),
        ("day,cases\n1,1\n2,few\n", {}, "line 3.*few"),
        ("day,cases\n1,1\n,2\n", {}, "no time"),
        ("day,cases\n1,1\n1,2\n", {}, "day 1 is repeated"),
        ("date,cases\n1/2/2020,1\n1/3/2020,2\n", {}, "day or the month first.*fit.day_first"),
        ("day,case\n1,1\n2,2\n", {}, "no column 'cases'.*case"),
        ("day,area,cases\n1,North,1\n", {"where": {"area": ["Nort"]}}, "no row.*North"),
        ("day,cases\n1,1\n2,2\n", {"first": 5.0}, "leave no row"),
        ("y,w,cases\n2014,53,1\n", {"time": WeekColumns(year="y", week="w", calendar="iso")}, "no week.*ISO"),
    ],
)
def test_bad_data_is_refused(read, text, rows, words):
    with pytest.raises(InputError, match=words):
        read(text, **rows)


def test_the_hagelloch_line_list(data):
    (path,) = (data / "measles_hagelloch_1861").glob("*.csv")
    (series,) = read_series(read_table(path), [Wanted((), "new")], Rows("date_of_prodrome"))
    assert (series.values.sum(), series.values.max()) == (188, 20)
    assert series.when(np.argmax(series.values)) == "1861-12-01"
