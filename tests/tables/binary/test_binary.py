import io
import sys
from datetime import date, datetime

import openpyxl
import pandas as pd
import pytest
import rdata

from epiweave import limits
from epiweave.errors import InputError
from epiweave.notices import collect_warnings
from epiweave.tables.archives import Member
from epiweave.tables.files import read_table, table_of


def read(content):
    return table_of("f", [Member("f", content)])


def cells(table):
    return [list(table.first)] + [[c.cell(row) for c in table.columns] for row in range(len(table.lines))]


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def test_a_sheet_with_a_title_beside_notes():
    rows = [
        ["Ward B"],
        [],
        ["id", "date", "n"],
        ["007", date(2024, 3, 4), 1.234],
        [7.0, datetime(2024, 3, 5, 9)],
    ]
    with collect_warnings() as said:
        table = read(
            workbook(first=[["Collected in March"], ["by post"]], data=[[None, *row] for row in rows])
        )
    assert cells(table) == [
        ["id", "date", "n"],
        ["007", "2024-03-04", "1.234"],
        ["7", "2024-03-05 09:00:00", ""],
    ]
    assert table.lines.tolist() == [4, 5]
    assert "skipped 'first'" in said[0]


def test_several_sheets():
    one = [["id", "n"], ["a", 1]]
    with pytest.raises(InputError, match="sheet 'b', row 2"):
        read(workbook(a=one, b=[["id", "n"], ["b", "x"]])).numbers(1, "count")
    with pytest.raises(InputError, match=r"'a'.*'b'.*share a header"):
        read(workbook(a=one, b=[["from", "to"], ["a", "b"]]))


def test_limits_hold_for_cells(monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 1000)
    for content in (workbook(a=[["x" * 100, 1]] * 20), pd.DataFrame({"a": [1] * 200}).to_parquet()):
        with pytest.raises(InputError, match="limit"):
            read(content)


def test_parquet(monkeypatch):
    frame = pd.DataFrame(
        {"id": ["007", "NA"], "n": pd.array([2**60 + 1, None]), "day": pd.Timestamp("2024-03-04")}
    )
    content = frame.set_index("id").to_parquet()
    assert cells(read(content))[1:] == [["007", str(2**60 + 1), "2024-03-04"], ["NA", "", "2024-03-04"]]
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(InputError, match=r"epiweave\[parquet\]"):
        read(content)


def test_an_r_data_frame(tmp_path):
    frame = pd.DataFrame({"id": ["Zoë", "NA"], "role": pd.Categorical(["b", None]), "n": [2.0, None]})
    frame = frame.astype({"id": object, "role": pd.CategoricalDtype(pd.Index(["b"], dtype=object))})
    frame = frame.set_axis(range(1, 3))
    rdata.write_rds(tmp_path / "f", frame)
    assert cells(read_table(tmp_path / "f")) == [["id", "role", "n"], ["Zoë", "b", "2"], ["NA", "", ""]]


def test_an_r_matrix_with_names():
    table = read_table(rdata.TESTDATA_PATH / "generated/test_named_matrix__xdr__version_3.rda")
    assert cells(table) == [
        ["", "dim1_0", "dim1_1", "dim1_2"],
        ["dim0_0", "1", "2", "3"],
        ["dim0_1", "4", "5", "6"],
    ]


@pytest.mark.parametrize("folder", ["boarding_school_1978", "measles_hagelloch_1861"])
def test_r_data_equals_its_conversion_to_csv(data, folder):
    saved, converted = (read_table(next((data / folder).glob(kind))) for kind in ("*.RData", "*.csv"))
    assert cells(saved) == [[cell.removesuffix(".0") for cell in row] for row in cells(converted)]


def test_a_vector_of_incidence_equals_its_conversion_to_csv(data):
    tables = [
        read_table(data / "sars_2003" / name) for name in ("SARS2003.rda", "sars_hong_kong_2003_onsets.csv")
    ]
    ours, theirs = ([table.numbers(place, "count").tolist() for place in (0, 1)] for table in tables)
    assert ours == theirs
