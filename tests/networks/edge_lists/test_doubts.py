"""Ids that may be no people, and tables that are no lists of contacts."""

import numpy as np
import pandas as pd
import pytest

CHAIN = "from,to\n1,2\n2,3\n3,4\n"
MIXING = np.array([[1.9, 1.1, 3.6], [0.4, 8.2, 4.5], [0.3, 1.2, 8.1]])


@pytest.mark.parametrize("code", ["NA", "-1", "unknown", "N/A", "?", "999", "NaN", "#N/A"])
def test_codes_for_a_missing_id(given_file, code):
    assert f"'{code}' counts as one person, named 2 times" in given_file(f"{CHAIN}1,{code}\n4,{code}\n").said
    assert given_file(f"{CHAIN}1,\n4,\n").ids == list("1234")


@pytest.mark.parametrize(("one", "other"), [("2", "2.0"), ("2", "002"), ("100000", "1e+05")])
def test_one_number_spelt_in_two_ways(given_file, one, other):
    assert f"'{one}' and '{other}'" in given_file(f"{CHAIN}{one},4\n{other},1\n").said


def test_a_column_that_was_saved_as_decimals(given_file):
    read = given_file("from,to\n1.0,2\n,1\n2.0,3\n")
    assert read.links == {"1 2": 1, "2 3": 1}
    assert "'1.0' and '1'" in read.said
    read = given_file(CHAIN, people="id,age\n1.0,5\n2.0,6\n3.0,7\n4.0,8\n")
    assert read.contacts.attributes["age"].tolist() == list("5678")
    assert "'2' and '2.0'" in given_file(CHAIN, people="id,age\n1,5\n2.0,6\n").said


def test_ids_that_a_spreadsheet_rounded(given_file):
    assert "'2.56701E+11' looks like a long number" in given_file(f"{CHAIN}1,2.56701E+11\n").said


def test_words_that_are_nearly_the_same(given_file):
    read = given_file("from,to,layer\na,b,home\nb.,c,Home\n", people="id,role\na,nurse\nb,Nurse\nc,nurse\n")
    assert all(f"count as two {what}" in read.said for what in ("people", "layers", "values of 'role'"))


def test_a_cell_that_names_two_people(given_file):
    assert "'1;2' counts as one person" in given_file(f"{CHAIN}1;2,4\n").said


@pytest.mark.parametrize(
    "content",
    [
        "from,to\nNa,Nan\nNan,Jo\n",
        "from,to\n1.1,1.10\n1.2,1.1\n",
        "from,to\n1-1,1-2\n1-2,1-3\n2-1,2-2\n",
        "from,to\n998,999\n999,997\n",
        "case,contact\na,x\na,y\na,z\nb,v\nb,w\n",
        ",a,b,c\na,0,0.2,3\nb,0.2,0,4\nc,3,4,0\n",
    ],
)
def test_ordinary_ids_raise_no_alarm(given_file, content):
    assert given_file(content).said == ""


@pytest.mark.parametrize(
    "bands",
    [["0-4", "5-17", "18+"], ["[0,20)", "[20,40)", "40+"], ["<5", "5 to 64", "65+"], list("abc"), None],
)
def test_age_matrices(given_file, bands):
    frame = pd.DataFrame(MIXING, bands, bands)
    saved = [frame.to_csv(index=bool(bands), header=bool(bands))]
    if bands:
        saved += [
            frame.to_csv(index=False),
            frame.stack().to_csv(header=["weight"], index_label=["from", "to"]),
        ]
    for content in saved:
        assert "contacts by age" in given_file(content).said


@pytest.mark.parametrize(
    "content",
    [
        "part_id,cont_id,cnt_age_exact\n1,1,30\n1,2,4\n2,3,51\n2,4,8\n",
        "participant_id,contact_id\n1,1\n1,2\n2,1\n2,2\n2,3\n",
        "part_id,cnt_age_exact,cnt_gender\n1,30,F\n1,4,M\n2,51,F\n",
        "participant,contact_age\n1,30\n1,4\n2,51\n",
    ],
)
def test_contact_diaries(given_file, content):
    assert "contact diary" in given_file(content).said


@pytest.mark.parametrize("header", ["person,household", "name,Family ID", "id,hh_id,age,sex", "id,class", ""])
@pytest.mark.parametrize("prefix", ["", "h"])
def test_rosters(given_file, header, prefix):
    more = ",30,F" * (header.count(",") > 1)
    rows = "".join(f"{person},{prefix}{(person + 2) // 3}{more}\n" for person in range(1, 10))
    read = given_file(f"{header}\n{rows}")
    assert "roster" in read.said
    assert (read.contacts is None) == bool(header)
    assert "roster" in given_file(f"{header or 'id,home'}\n{rows}", "--columns source=1,target=2").said


def test_published_tables_that_are_not_networks(data, given_file):
    for path in (data / "polymod_uk/polymod_uk.rda", *data.glob("uganda_prem_2021/contacts_*")):
        assert "contacts by age" in given_file(path).said
    for path in data.glob("*/*metadata.txt"):
        assert "roster" in given_file(path).said


@pytest.mark.parametrize(
    ("lines", "doubt"),
    [
        ("from,to|101,102|103,0|104,0", "'0' counts as one person"),
        ("case,contact|a,b|c,no contacts|d,no contacts", "'no contacts' counts as one person"),
        ("participant,contact|P1,mother|P1,friend|P2,mother|P3,father", "contact diary"),
    ],
)
def test_words_and_codes_that_stand_for_many(given_file, lines, doubt):
    assert doubt in given_file(lines.replace("|", "\n")).said


@pytest.mark.parametrize(
    "lines", ["from,to|0,1|0,2|1,2", "from,to|mother,father|son,father|son,mother|daughter,mother"]
)
def test_a_zero_or_a_mother_who_is_one_person(given_file, lines):
    assert not given_file(lines.replace("|", "\n")).said


@pytest.mark.parametrize(
    ("lines", "kind"),
    [
        ("student,class|p1,A|p2,A|p3,B|p4,B", "roster"),
        ("age_participant,age_contact,mean|0,0,2.5|0,5,1|5,0,1.5|5,5,6", "contacts by age"),
        ("Name,Address|Ana,1 High St|Ben,1 High St|Cai,2 Low Rd", "roster"),
        ("hh,member1,member2,member3|H1,a,b,c|H2,d,e,", "household's members"),
        ("2.1,1,3|0.5,8,4|0.3,1,7", "contacts by age"),
    ],
)
def test_a_refusal_says_what_the_table_is(given_file, lines, kind):
    read = given_file(lines.replace("|", "\n"))
    assert read.contacts is None
    assert kind in read.said
