"""Each heading stays above its own cells."""

import csv
import io

import openpyxl
import pandas as pd
import pytest

from epiweave.errors import InputError

DATES = [f"2024-03-0{day}" for day in range(1, 8)]
UNHEADED = {
    "a note": [["date", "cases", "deaths"], [DATES[0], "4", "0"], [DATES[1], "9", "1", "late"], [DATES[2], "5", "2"]],
    "names": [["id", "onset", "admitted"], *([f"p{n}", DATES[n], DATES[n + 2], "x"] for n in range(4))],
    "numbers": [["id", "onset", "admitted"], *([str(n), DATES[n], DATES[n + 2], "x"] for n in range(1, 5))],
    "days": [["day", "cases"], ["1", "7", "a"], ["2", "3", "b"], ["3", "9", "c"]],
    "far down": [["day", "cases"], *([str(n), "2"] for n in range(300)), ["300", "3", "", "late"]],
}  # fmt: skip


def sheet(rows, **cells):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    for place, value in cells.items():
        book.active[place] = value
    book.save(file)
    return file.getvalue()


def text(rows, **style):
    file = io.StringIO()
    csv.writer(file, **style).writerows(rows)
    return file.getvalue()


SAVERS = {
    "sheet": sheet,
    "commas": text,
    "tabs": lambda rows: text(rows, delimiter="\t"),
    "quoted": lambda rows: text(rows, quoting=csv.QUOTE_ALL),
}


@pytest.mark.parametrize("saver", SAVERS)
@pytest.mark.parametrize("kind", UNHEADED)
def test_an_unheaded_last_column_shifts_nothing(rows_of, kind, saver):
    rows = UNHEADED[kind]
    read, said = rows_of(SAVERS[saver](rows))
    assert [row[: len(rows[0])] for row in read] == [row[: len(rows[0])] for row in rows]
    assert "no heading" in said


def test_a_sheet_never_has_row_names(rows_of):
    rows = [["giver", "taker"], ["1", "2", "5"], ["2", "3", "6"], ["3", "4", "7"]]
    assert rows_of(sheet(rows))[0] == [["giver", "taker", ""], *rows[1:]]


@pytest.mark.parametrize(
    "content",
    [
        '"day" "cases"\n"1" 1 7\n"2" 2 3\n',
        '"day","cases"\n"a",1,7\n"b",2,3\n',
        "day\tcases\n1\t1\t7\n2\t2\t3\n",
    ],
)
def test_the_row_names_of_r(rows_of, content):
    read, said = rows_of(content)
    assert [row[1:] for row in read] == [["day", "cases"], ["1", "7"], ["2", "3"]]
    assert "row names" in said


@pytest.mark.parametrize("row", ["b,1,700", "Smith, Jo,3", "b,1,700,late"])
def test_a_separator_within_a_cell_is_no_note(rows_of, row):
    with pytest.raises(InputError, match="line 3: this row has"):
        rows_of(f'"place","cases"\n"a",4\n{row}\n"c",5\n')


@pytest.mark.parametrize("saver", ["commas", "quoted"])
def test_headings_that_could_belong_to_either_column(rows_of, saver):
    with pytest.raises(InputError, match="first column or the second"):
        rows_of(SAVERS[saver]([["semaine", "nouveaux"], ["1", "4", "x"], ["2", "8", "y"]]))


def test_a_cell_far_from_the_table(rows_of):
    rows = [["from", "to"], ["a", "b"], ["b", "c"]]
    read, said = rows_of(sheet(rows, XFD50000="x"))
    assert read == rows
    assert "row 50000" in said


@pytest.mark.parametrize("saver", [*SAVERS, "parquet"])
@pytest.mark.parametrize(
    "tags", [["#adm2+name", "#date", "#affected+new"], ["", "#date", ""], ["#adm2 +name", "", "#affected +f"]]
)
def test_hashtags_below_the_header(rows_of, saver, tags):
    header, *rows = [["District", "Date", "Cases"], ["North", DATES[0], "4"], ["South", DATES[0], "7"]]
    if saver == "parquet":
        content = pd.DataFrame([tags, *rows], columns=header).to_parquet()
    else:
        content = SAVERS[saver]([header, tags, *rows])
    read, said = rows_of(content)
    assert read == [header, *rows]
    assert "HXL" in said


def test_hashtags_in_place_of_a_header(rows_of):
    assert rows_of("#date,#affected\n2024-03-01,4\n")[0] == [["date", "affected"], ["2024-03-01", "4"]]


def test_ids_that_look_like_hashtags_stay(rows_of):
    rows = [["source", "target"], ["#a", "#b"], ["#b", "#c"]]
    assert rows_of(text(rows))[0] == rows


@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize(
    "lines",
    [
        "source,target|a,b,3|b,c,2|c,d,5",
        "source,target|1,2,3|1,3,2|3,4,5",
        "source,target,weight|a,b,0.5,10|a,c,2.5,20",
        "date,cases|2024-03-01,4,0|2024-03-02,9,1|2024-03-03,5,2",
        "id,age|a,3,1|b,40,2|c,3,1",
        "source,target|a,b|b,c,ask the nurse|c,d",
        "source,target|Ana,Ben|Ben,Cai,late|Cai,Dev",
        "source,target,setting|a,b,home|b,c,work,late|c,d,work",
    ],
)
def test_unheaded_numbers_and_notes_after_words(rows_of, lines, separator):
    rows = [line.split(",") for line in lines.split("|")]
    read, said = rows_of(text(rows, delimiter=separator))
    assert [row[: len(rows[0])] for row in read] == [row[: len(rows[0])] for row in rows]
    assert "no heading" in said


@pytest.mark.parametrize(
    "lines",
    [
        "source,target,weight|a,b,0,5|a,c,2,25",
        "date,cases|2024-03-01,1,700|2024-03-02,2,100",
        "date,cases,deaths|2024-03-01,900,3|2024-03-02,1,700,4",
        "source,target|Ana,Ben|Ana,Smith, Jo Ann|Ben,Cai",
        "source,target|Ana,Ben|Ana,Cai,Dev|Ben,Cai",
        "source,target|r1,11,12|r2,12,13",
        "name,age|Smith,Jo,3|Smith,Al,4",
    ],
)
def test_long_rows_that_may_have_shifted(rows_of, lines):
    with pytest.raises(InputError, match="this row has"):
        rows_of(lines.replace("|", "\n"))
