import numpy as np
from hypothesis import given, seed, settings
from hypothesis import strategies as st

from epiweave.networks.attributes import as_numbers
from epiweave.networks.edge_lists.people import natural_key, number_texts
from epiweave.tables.table import Column
from epiweave.tables.text.regular_rows import split_plain


@seed(1)
@settings(max_examples=150, deadline=None, database=None)
@given(st.lists(st.lists(st.text("ab07.", max_size=4), min_size=2, max_size=3), min_size=2, max_size=12))
def test_the_quick_splitter_agrees_with_splitting_each_line(rows):
    found = split_plain("\n".join(map(",".join, rows)).encode(), ",")
    if len({len(row) for row in rows}) > 1:
        assert found is None
    else:
        first, columns = found
        assert [first, *map(list, zip(*(c.texts[c.codes] for c in columns), strict=True))] == rows


def test_the_hash_table_grows():
    rows = [[f"a{row}", f"b{row}"] for row in range(3000)]
    _, columns = split_plain("\n".join(map(",".join, rows)).encode(), ",")
    assert columns[1].texts[columns[1].codes].tolist() == [row[1] for row in rows[1:]]


def test_numbered_ids_take_their_natural_order():
    for ids in (["p10", "p2", "p1"], ["p01", "p1", "p0"], ["p2", "q1", "p10"], ["p2", "p", "p1"]):
        found, _ = number_texts([Column.of(np.array(ids, dtype=object))])
        assert found.tolist() == sorted(ids, key=natural_key)


def test_attributes_may_have_decimal_commas():
    assert as_numbers(np.array(["41,5", "7"], dtype=object)).tolist() == [41.5, 7]
