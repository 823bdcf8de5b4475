import numpy as np
import pandas as pd
import pytest

from epiweave import InputError

MARCH_1 = 19783  # 2024-03-01, in days from 1970


def cells(cases):
    """The counts above 0, by onset and report."""
    rows = zip(cases.onset.tolist(), cases.reported.tolist(), cases.counts.tolist(), strict=True)
    return {(onset, reported): count for onset, reported, count in rows if count}


def test_a_day_without_a_row_has_no_case(observe):
    seen = observe("date,cases / 2024-03-01,2 / 2024-03-02,1 / 2024-03-03,3 / 2024-03-05,0")
    assert seen.cases.counts.tolist() == [2, 1, 3, 0, 0]
    assert seen.cases.lines[[0, 4]].tolist() == [2, 5]
    assert seen.today == MARCH_1 + 4
    assert "first for 2024-03-04" in observe.said


@pytest.mark.parametrize(
    "rows",
    [
        "week_ending,cases / 2024-03-03,2 / 2024-03-10,9 / 2024-03-17,4",
        "week_start,cases / 2024-02-26,2 / 2024-03-04,9 / 2024-03-11,4",
        "iso_week,cases / 2024-W09,2 / 2024-W10,9 / 2024-W11,4",
        "date,cumulative cases / 2024-03-03,2 / 2024-03-10,11 / 2024-03-17,15",
    ],
)
def test_weeks_stand_at_their_ends(observe, rows):
    cases = observe(rows).cases
    assert (cases.period, cases.counts.tolist(), (cases.onset - MARCH_1).tolist()) == (
        7,
        [2, 9, 4],
        [2, 9, 16],
    )


def test_running_totals(observe):
    rows = " / 1,1 / 2,3 / 3,8 / 4,7 / 6,11"
    assert observe(f"day,cumulative{rows}").cases.counts.tolist() == [1, 2, 4, 0, 2, 2]
    assert "falls on day 4" in observe.said
    assert observe(f"day,ill{rows}", columns={"total": "ill"}).cases.counts.sum() == 11
    rising = " / 1,1 / 2,2 / 3,4 / 4,8"
    assert observe(f"day,total_cases{rising}").cases.counts.sum() == 8
    assert observe(f"day,cases{rising}").cases.counts.sum() == 15
    assert "--columns total=cases" in observe.said


@pytest.mark.parametrize(
    "rows", ["day,local,imported / 1,0,2 / 2,3,1 / 3,1,0", "day,cases,imported / 1,2,2 / 2,4,1 / 3,1,0"]
)
def test_imported_counts(observe, rows):
    cases = observe(rows).cases
    assert np.bincount(cases.onset.astype(int), cases.counts).tolist() == [0, 2, 4, 1]
    assert cases.counts[cases.imported].tolist() == [2, 1]


@pytest.mark.parametrize(
    "rows",
    [
        "onset_day,report_day,cases / 1,1,2 / 1,3,1 / 2,3,4 / 4,4,1",
        "onset,reported,count / 1,1,2 / 1,3,1 / 2,3,4 / 4,4,1",
        "onset_day,report_day,confirm / 1,1,2 / 1,2,2 / 1,3,3 / 2,3,4 / 4,4,1",
        "day,delay,cases / 1,0,2 / 1,2,1 / 2,1,4 / 4,0,1",
        "day,0,1,2 / 1,2,0,1 / 2,0,4,0 / 3,0,0, / 4,1,,",
        "day,d0,d1,d2,d3 / 1,2,0,1,0 / 2,0,4,0, / 3,0,0,, / 4,1,,,",
        "day,d0,d1,d2,d3 / 1,2,0,3,-2 / 2,0,4,0, / 3,0,0,, / 4,1,,,",
    ],
)
def test_both_shapes_of_triangle(observe, rows):
    seen = observe(rows)
    assert cells(seen.cases) == {(1, 1): 2, (1, 3): 1, (2, 3): 4, (4, 4): 1}
    assert (set(seen.cases.onset), seen.today) == ({1, 2, 3, 4}, 4)
    earlier = observe(rows, today=2).cases
    assert (cells(earlier), set(earlier.onset)) == ({(1, 1): 2}, {1, 2})
    assert "left out 6 cases" in observe.said


def test_counts_are_cut_or_lengthened_to_today(observe):
    rows = "day,cases / 1,3 / 2,1 / 3,2"
    assert observe(rows, today=2).cases.counts.tolist() == [3, 1]
    assert observe(rows, today=5).cases.counts.tolist() == [3, 1, 2, 0, 0]
    assert "end on day 3" in observe.said


@pytest.mark.parametrize(
    ("rows", "keys", "said"),
    [
        ("day,cases / 1,0 / 2,0", {}, "every count is 0"),
        ("day,cases / 1,0.5 / 2,1.5", {}, "whole numbers"),
        ("day,cases / 1,1 / 2,some", {}, "line 3"),
        ("day,cases / 3,1 / 4,2", {"today": 1}, "no case yet"),
        ("month,cases / 2024-01,1 / 2024-02,4 / 2024-03,2", {}, "days or weeks"),
        ("day,confirmed,suspected / 1,1,4 / 2,3,0", {}, "--columns count=NAME"),
        ("day,cumulative / 1,20 / 2,40 / 3,4", {}, "falls from 40 to 4 on day 3"),
        ("onset_day,report_day,cases / 1,1,2 / 3,2,1", {}, "line 3: .*before"),
        ("day,cases / 1,1 / 2,3", {"columns": {"count": "cases", "id": "day"}}, "for a line list"),
    ],
)
def test_bad_counts(observe, rows, keys, said):
    with pytest.raises(InputError, match=said):
        observe(rows, **keys)


def test_a_published_triangle_keeps_its_sums(observe, data):
    file = data / "late_reports/germany_covid_hosp_triangle.csv"
    cases = observe(file).cases
    sums = pd.read_csv(file, index_col=0).sum(axis=1)
    assert pd.Series(cases.counts).groupby(cases.onset).sum().tolist() == sums.tolist()
