from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from epiweave.errors import InputError
from epiweave.notices import collect_warnings
from epiweave.tables.archives import Member
from epiweave.tables.files import read_table, table_of
from epiweave.tables.writing import write_csv

CLEAN = [["source", "target", "weight"], ["ana", "ben", "2"], ["ben", "cai", "3"]]
BODY = "source,target,weight\nana,ben,2\nben,cai,3\n"


def read(text):
    return table_of("f", [Member("f", text.encode())])


def cells(table):
    return [list(table.first)] + [[c.cell(row) for c in table.columns] for row in range(len(table.lines))]


@pytest.mark.parametrize(
    ("text", "lines", "said"),
    [
        ("sep=;\n" + BODY.replace(",", ";"), [3, 4], ""),
        ("Contacts\n" + BODY, [3, 4], "above"),
        ("Contacts, week 12, ward B\n" + BODY, [3, 4], "above"),
        ("Contacts, week 12;;\n;;\n" + BODY.replace(",", ";"), [4, 5], "above"),
        ('"A note, over\ntwo lines"\n' + BODY, [4, 5], "above"),
        ("Contacts in the first week\n" + BODY.replace(",", " "), [3, 4], "above"),
        ('# a 5" note\n% more\n// and more\n' + BODY, [5, 6], "comment"),
        ("#" + BODY, [2, 3], "header"),
        ("# Nodes: 3\n# source target weight\nana\tben\t2\nben\tcai\t3", [3, 4], "header"),
        (BODY.replace("2\n", "2 # twice, or so\n# gone\n#ana,cai,1\n"), [2, 5], "comment"),
        (BODY.replace(",", " ").replace("2\n", "2 #twice\n"), [2, 3], "comment"),
        (BODY + "\nSource: a survey, 2024, by post, twice\nAll rights reserved,,\n", [2, 3], "below"),
        (f"```csv\n{BODY}```\n", [3, 4], "below"),
        (BODY + "Total,,5\n", [2, 3], "below"),
        (BODY.replace("2\n", "2\n,,\nsource,target,weight\n"), [2, 5], "repeat"),
        (BODY.replace("2\n", "2,,\n"), [2, 3], ""),
        (BODY.replace("\n", ",\n"), [2, 3], ""),
        (",source,,target,weight\n,ana,,ben,2\n,ben,,cai,3", [2, 3], "blank column"),
        (BODY.replace(",", "\xa0 ,\t"), [2, 3], ""),
    ],
)
def test_an_untidy_file_gives_the_clean_table(text, lines, said):
    with collect_warnings() as warnings:
        table = read(text)
    assert (cells(table), table.lines.tolist()) == (CLEAN, lines)
    assert said in " ".join(warnings) if said else not warnings


@pytest.mark.parametrize(
    "text",
    [
        "ana,ben\nben,cai\nana,ben",
        "#12,#13\n#13,#14",
        "from,to\n#12,ana\nana,#12",
        "#,name\n1,ana",
        "% ill,week\n1.5,2",
        "Ana Lee,\nBen Wu,x\nCai,y",
        "date,cases\n1 Mar 2014,3\n2 Mar 2014,",
        "id,room\nana,Room # 4\nben,Hall",
        "id\nAna Lee\nBen Wu",
        "id,age\nAna,3\nBen de Wit,",
        "ana,\nben,x\ncai,y",
        ",ana,ben\nana,0,1\nben,1,0",
    ],
)
def test_data_is_not_taken_for_clutter(text):
    assert cells(read(text)) == [row.split(",") for row in text.split("\n")]


def test_an_id_that_could_be_a_comment_is_kept_aloud():
    with collect_warnings() as warnings:
        assert cells(read("id,age\nana,3\n#12,4"))[-1] == ["#12", "4"]
    assert "line 3" in warnings[0]


def test_a_date_without_a_count_is_no_footer():
    assert cells(read("date,cases\n1 Mar 2014,3\n\n3 Apr 2014,"))[-1] == ["3 Apr 2014", ""]


def test_prose_in_a_comment_is_no_header():
    assert cells(read("# my friends\nana ben\nben cai")) == [["ana", "ben"], ["ben", "cai"]]


@pytest.mark.parametrize("text", ['"a" "b"\n"1" "x" 5\n"2" "y" 6', "a\tb\n1\tx\t5\n2\ty\t6"])
def test_row_names_from_r(text):
    assert cells(read(text)) == [["", "a", "b"], ["1", "x", "5"], ["2", "y", "6"]]


@pytest.mark.parametrize(
    ("separator", "written", "numbers"),
    [
        (";", ["1,5", "2"], [1.5, 2]),
        (";", ["1.234,5", "2.000"], [1234.5, 2000]),
        (";", ["1.234", "0.5"], [1.234, 0.5]),
        (";", ["1,234", "2"], [1.234, 2]),
        (",", ['"1,234"', "2"], [1234, 2]),
        (",", ['"1,234"', '"0,5"'], [1.234, 0.5]),
        ("\t", ["1.234", "2"], [1.234, 2]),
        ("\t", ["1,234,567", "2,000"], [1234567, 2000]),
        ("\t", ["1\u202f234,5", "1'000"], [1234.5, 1000]),
    ],
)
def test_numbers(separator, written, numbers):
    table = read(f"id{separator}n\n" + "".join(f"a{separator}{cell}\n" for cell in written))
    assert table.numbers(1, "count").tolist() == numbers


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Title\nid;n\na;2\nb;1.234", "line 4.*1.2340.*1234"),
        ("id\tn\na\t1,234", "line 2.*thousands"),
        ("id;n\na;1,5\nb;2,5\nc;1.5", "line 4.*decimal mark"),
        ('# note\nid,n\n"a\nb",1\nc,2\nd,3,4\ne,5', "line 6.*3 cells"),
    ],
)
def test_refusals_name_the_line(text, message):
    with pytest.raises(InputError, match=message):
        read(text).numbers(1, "count")


def test_taken_rows_keep_their_place():
    table = table_of("f", [Member("a", b"i,w\n1,2\n"), Member("b", b"i,w\n3,4\n5,x\n")])
    with pytest.raises(InputError, match="b, line 3"):
        table.take(np.array([True, False, True])).numbers(1, "weight")
    assert table.take(np.array([False, True, False])).numbers(1, "weight").tolist() == [4]


def test_guarded_cells_read_back(tmp_path):
    ids = ["=SUM(A1)", "'=x", "@a", "-1", "'t Hart"]
    write_csv(pd.DataFrame({"person": ids, "rank": range(5)}), tmp_path / "f")
    assert [row[0] for row in cells(read_table(tmp_path / "f"))[1:]] == ids


def test_the_notes_of_cdc_exports(data):
    tables = [read_table(path) for path in sorted((data / "cdc_fluview_national").glob("*.csv"))]
    assert [(t.first[0], t.first_line, len(t.lines)) for t in tables] == [
        ("REGION TYPE", 2, 1432),
        ("REGION TYPE", 2, 940),
    ]


PIECES = [
    *"a01,,;| \t\"'\n\n\n#%.-é\xa0\x0c",
    "//",
    " # ",
    "sep=",
    "id",
    "source,target",
    "Total",
    "Note: a b",
]
STARTS = [b"", b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1\x15", b"RDX3\nX\n", b"X\n\x00", b"\xff\xfe"]


@settings(max_examples=120)
@given(
    st.lists(st.sampled_from(PIECES), min_size=5, max_size=40).map(lambda pieces: "".join(pieces).encode())
    | st.builds(bytes.__add__, st.sampled_from(STARTS), st.binary())
)
def test_any_bytes_give_a_table_or_a_refusal(content):
    with suppress(InputError):
        table = table_of("f", [Member("f", content)])
        assert [len(column.codes) for column in table.columns] == [len(table.lines)] * len(table.first)
        assert np.isfinite(table.without_header().numbers(0, "weight")).all()
