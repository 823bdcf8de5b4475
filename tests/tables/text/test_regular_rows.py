import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st

from epiweave.tables.text import delimited
from epiweave.tables.text.regular_rows import split_regular
from epiweave.tables.text.rows import SPACES

CELLS = st.text("ab07.-", max_size=4) | st.sampled_from(["0", "7", "30", "9" * 18, "9" * 19, "9" * 30])


def split(text, separator=","):
    return split_regular(text.encode(), separator, text.count("\n"))


def rows_of(first, columns):
    return [list(first), *map(list, zip(*(c.texts[c.codes] for c in columns), strict=True))]


@seed(1)
@settings(max_examples=200, deadline=None, database=None)
@given(
    st.lists(st.lists(CELLS, min_size=2, max_size=3), min_size=2, max_size=6),
    st.sampled_from([(",", ","), ("\t", "\t"), (" ", SPACES), ("\t", SPACES)]),
    st.sampled_from(["", "\n"]),
)
def test_the_quick_splitter_agrees_with_splitting_each_line(rows, marks, end):
    mark, separator = marks
    parts = split("\n".join(map(mark.join, rows)) + end, separator)
    if len({len(row) for row in rows}) > 1 or (separator == SPACES and not all(map(all, rows))):
        assert parts is None
    else:
        assert rows_of(*parts) == rows
        assert all(len(set(column.texts)) == len(column.texts) for column in parts[1])


@pytest.mark.parametrize("row", ['"a",b', "a, b", "1 ,2", "é,b", "a\tb,c", "a,b,c", "a", ""])
def test_quotes_padding_and_ragged_rows_are_left_to_pandas(row):
    assert split(f"from,to\n{row}\n10,20\n") is None
    assert split(f"{row}\n10,20\n") is None


@pytest.mark.parametrize("mark", [",", ";", "\t", " "])
def test_the_size_of_a_file_does_not_change_its_table(mark, monkeypatch):
    rows = [["t", "i", "j", "weight"], ["1700000000000", "007", "p1", "0.50"], ["20", "7", "3", "2"]]
    text = "\n".join(map(mark.join, rows)).encode()
    small = delimited.parse_delimited("links.csv", text)
    monkeypatch.setattr(delimited, "_LARGE", 0)
    monkeypatch.delattr(delimited, "_split")
    large = delimited.parse_delimited("links.csv", text)
    assert rows_of(large.first, large.columns) == rows_of(small.first, small.columns) == rows
    assert large.lines.tolist() == small.lines.tolist() == [2, 3]


def test_the_hash_table_grows():
    rows = [[f"a{row}", f"person{row}"] for row in range(3000)]
    assert rows_of(*split("\n".join(map(",".join, rows)))) == rows
