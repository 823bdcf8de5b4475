from itertools import product

import numpy as np
import pandas as pd
import pytest

from epiweave import InputError

DAYS = np.arange(1, 7)


def long(**levels):
    """A row for each day and combination, with counts that follow no pattern."""
    rows = pd.DataFrame(product(DAYS, *levels.values()), columns=["day", *levels])
    return rows.assign(cases=np.random.default_rng(1).integers(2, 99, len(rows)))


def with_total(rows, column, name):
    others = [each for each in rows if each not in (column, "cases")]
    return pd.concat([rows, rows.groupby(others, as_index=False)["cases"].sum().assign(**{column: name})])


def sums(rows):
    return rows.groupby("day")["cases"].sum().tolist()


@pytest.mark.parametrize("name", ["Total", "ALL", "US", "National", "All regions", "Freedonia", ""])
def test_a_total_is_not_counted_twice(read, name):
    rows = long(region=["a", "b", "c"])
    found = read(with_total(rows, "region", name))
    assert found.values == sums(rows)
    assert "are totals" in found.said


def test_a_country_is_no_total_for_its_name_alone(read):
    rows = long(country=["US", "Peru", "All Saints", "Chad"])
    found = read(rows)
    assert found.values == sums(rows)
    assert "added up" in found.said


def test_totals_by_sex_and_by_age(read):
    rows = long(district=["N", "S"], sex=["f", "m"], age=["0-4", "5+"])
    every = with_total(with_total(rows, "sex", "Both"), "age", "All ages")
    assert read(every).values == sums(rows)
    assert read(every, location="district").values == sums(rows[rows["district"] == "N"])
    margins = every[(every["sex"] == "Both") | (every["age"] == "All ages")]
    assert read(margins).values == sums(rows)


def test_subtotals_within_a_grand_total(read):
    rows = long(district=["N", "S"], clinic=["1", "2"])
    rows["clinic"] = rows["district"] + rows["clinic"]
    grand = pd.DataFrame({"day": DAYS, "district": "Total", "clinic": "", "cases": sums(rows)})
    assert read(pd.concat([with_total(rows, "clinic", "Subtotal"), grand])).values == sums(rows)


def test_a_code_beside_its_name_and_ages_as_numbers(read):
    rows = long(location=["01", "02"], age=[0, 5, 15])
    every = with_total(rows, "location", "US")
    every["location_name"] = every["location"].map({"01": "Ala", "02": "Bel", "US": "United States"})
    assert read(every).values == sums(rows)


@pytest.mark.parametrize("total", ["Total", "everyone"])
def test_a_column_of_totals_is_not_counted_twice(read, total):
    rows = pd.DataFrame({"day": DAYS, "f": DAYS, "m": 3 * DAYS % 5, total: DAYS + 3 * DAYS % 5})
    assert read(rows, ["f", "m", total]).values == rows[total].tolist()


def test_a_cumulative_part_stands_at_its_last_count(read):
    text = "day,region,cases\n1,a,10\n1,b,5\n2,a,12\n3,a,15\n3,b,8\n"
    assert read(text, kind="total").values == [15, 17, 23]
    assert "last on day 2, so those sums may be too low" in read(text).said


def test_versions_of_a_count_are_not_added(read):
    text = "as_of,date,cases\n2024-01-03,2024-01-01,7\n2024-01-02,2024-01-01,5\n2024-01-03,2024-01-02,4\n"
    assert read(text).values == [7, 4]


def test_a_tally_has_no_case_where_it_has_no_row(read):
    text = "day,district,cases\n1,a,1\n2,a,2\n2,b,1\n3,a,1\n5,a,3\n"
    assert read(text, location="district").locations["b"].values.tolist() == [0, 1, 0, 0, 0]


@pytest.mark.parametrize(
    ("rows", "column", "words"),
    [
        (long(kind=["cases", "deaths"]), "cases", "different things.*fit.where.kind=cases"),
        (long(disease=["flu", "RSV"]), "cases", "different things"),
        (long(region=["a", "b"]).rename(columns={"cases": "percent"}), "percent", "cannot be added up"),
        (pd.concat([long(region=["a", "b"])] * 2), "cases", "repeated"),
    ],
)
def test_what_cannot_be_added_is_refused(read, rows, column, words):
    with pytest.raises(InputError, match=words):
        read(rows, [column])


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("7,b,-2", "negative"),
        ("6,b,50", "repeated"),
        ("7,b,<5", "'<5'"),
        (",b,5", "no time"),
        ("soon,b,5", "'soon'"),
        ("1,c,", "no forecast for c"),
    ],
)
def test_one_bad_row_leaves_the_regions_standing(read, row, words):
    rows = long(region=["a", "b"])
    found = read(f"{rows.to_csv(index=False)}{row}\n", location="region")
    assert found.values == sums(rows[rows["region"] == "a"])
    assert found.locations["b"].values[:5].tolist() == sums(rows[rows["region"] == "b"])[:5]
    assert words in found.said


@pytest.mark.parametrize("separator", ",;\t")
def test_points_for_thousands_among_whole_counts(read, separator):
    found = read("day,cases\n1,550\n2,900\n3,1.700\n4,1.500\n".replace(",", separator))
    assert found.values == [550, 900, 1700, 1500]
    assert "'1.700'" in found.said


def test_rates_with_three_decimals_stay_fractions(read):
    found = read("day,ili\n1,2\n2,1.700\n3,1.523\n4,2.105\n", ["ili"])
    assert (found.values, found.series.is_count) == ([2, 1.7, 1.523, 2.105], False)


def test_a_likely_total_that_does_not_add_up_is_named(read):
    assert "fit.where.region=World" in read(long(region=["a", "b", "c", "d", "World"])).said
