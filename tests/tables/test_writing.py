import csv
import io
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from epiweave.tables import writing
from epiweave.tables.writing import column_kinds, read_csv, write_csv


@pytest.fixture(autouse=True)
def small_pieces(monkeypatch):
    monkeypatch.setattr(writing, "_CELLS_AT_ONCE", 12)


def test_the_text_is_that_of_pandas(tmp_path):
    frame = pd.DataFrame(
        {
            "text, quoted": ["a", 'say "b"', "c,d", "two\nlines", None, " e ", "a"],
            "number": [0.1 + 0.2, 1e-7, 1e22, np.nan, -np.inf, 3.0, 1e-7],
            "integer": [0, -1, 2**62 + 1, 5, 5, 5, 0],
            "flag": [True, False] * 3 + [True],
            "gappy": pd.array([1, None, 3, 4, None, None, 7], dtype="Int64"),
        }
    )
    for part in (frame, frame[:0], frame[["number"]], frame[["text, quoted"]]):
        write_csv(part, tmp_path / "f")
        assert (tmp_path / "f").read_bytes() == part.to_csv(index=False, lineterminator="\n").encode()


def test_awkward_text_far_down_a_table_comes_back(tmp_path):
    frame = pd.DataFrame({"person": ["a"] * 20 + ["=1,2", "b\rc", "Zoë"], "risk": np.linspace(0, 1, 23)})
    write_csv(frame, tmp_path / "f")
    content = (tmp_path / "f").read_bytes()
    assert content.startswith(b"\xef\xbb\xbfperson,risk\n")
    assert b'\n"\'=1,2",' in content
    pd.testing.assert_frame_equal(read_csv(tmp_path / "f", column_kinds(frame)), frame)


AWKWARD = st.text("a1;\t\r\n,\"' =-+@", min_size=1, max_size=7)


@given(st.lists(AWKWARD, min_size=1, max_size=4), AWKWARD)
@example(["a;=SUM(1)", "b\t+1", "c\n@d", 'e;"=1', "f;'=1"], "g;-h")
def test_no_separator_makes_a_formula_and_all_comes_back(tmp_path, texts, heading):
    frame = pd.DataFrame({"n": 1, heading: texts})
    write_csv(frame, tmp_path / "f")
    content = (tmp_path / "f").read_bytes().decode()
    for separator in ",;\t":
        rows = csv.reader(io.StringIO(content, newline=""), delimiter=separator)
        assert not [cell for row in rows for cell in row if re.match(r"[=+@]|-(?!\d+$)", cell)]
    pd.testing.assert_frame_equal(read_csv(tmp_path / "f", column_kinds(frame)), frame)


def test_the_text_of_the_first_release_comes_back(tmp_path):
    (tmp_path / "f").write_text("person\na;'=b\nc;=d\n'=e\n")
    assert read_csv(tmp_path / "f", {"person": "text"})["person"].tolist() == ["a;'=b", "c;=d", "=e"]
