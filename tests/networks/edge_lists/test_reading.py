import hashlib
from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

import epiweave as ew
from epiweave.errors import InputError
from epiweave.networks.edge_lists.reading import read_contacts
from epiweave.networks.network import Network


@pytest.fixture
def read(tmp_path):
    def read(*texts, people=None, **options):
        paths = [tmp_path / f"links{number}.csv" for number in range(len(texts))]
        for path, text in zip(paths, texts, strict=True):
            path.write_bytes(text.encode())
        if people is not None:
            options["people"] = tmp_path / "people.csv"
            options["people"].write_bytes(people.encode())
        return read_contacts(paths, **options)

    return read


def links(contacts):
    return {(row.source, row.target): row.weight for row in Network(contacts).to_pandas().itertuples()}


@pytest.mark.parametrize(
    "text",
    [
        "source,target,weight\n1,2,2\n2,3,1\n",
        "Weight;To;From\r\n2;2;1\r\n;;\r\n1;3;2",
        "1 2\n1   2\n\n 2 3 \n",
        "1\t2\t2.0\n2\t3\t1.0\n",
        "20 1 2\n40 1 2\n40 2 3\n",
        "20 1 2 A A\n40 2 1 A A\n40 2 3 A B\n",
        "Contacts, week 12\nSOURCE,TARGET,Count\n1,2,2\n2,3,1\n",
        ",1,2,3\n1,0,2,0\n2,2,0,1\n3,0,1,0\n",
        '"","giver","taker"\n"3",2,3\n"1",1,2\n"2",1,2\n',
        "Unnamed: 0,From,TO,WEIGHT\n0,1,2,2\n1,2,3,1\n",
        "Source,Target,Type,Id,Label,Weight\n1,2,Undirected,0,,2.0\n2,3,Undirected,1,,1.0\n",
        ",giver,taker\n0,1,2\n1,1,2\n2,2,3\n",
        "giver,taker,Duration (min)\n1,2,2\n2,3,1\n",
        "from,to,distance\n1,2,7\n1,2,7\n2,3,9\n",
        "1 2 1246262420\n1 2 1246262440\n2 3 1246262440\n",
        "1 2 2 1246262420\n2 3 1 1246262440\n",
        "20 1 2 9\n40 1 2 9\n40 2 3 7\n",
        "2024-03-01 08:00,1,2\n2024-03-01 09:00,1,2\n2024-03-01 09:00,2,3\n",
        "giver,taker,when\n1,2,2024-03-01\n1,2,2024-03-02\n2,3,2024-03-02\n",
        "giver,taker\n1,2\n1,2\n2,3\n",
        ",contact_time,day,id1,id2\n0,0,22,1,2\n1,20,22,1,2\n2,20,22,2,3\n",
    ],
)
def test_spellings_of_one_network(read, text):
    assert links(read(text)) == {("1", "2"): 2, ("2", "3"): 1}


def test_ids_are_text_in_natural_order(read):
    contacts = read("from,to\n007,7\nNA, 7\n7,1.0\np10,p2\n")
    assert list(contacts.ids) == ["1.0", "007", "7", "NA", "p2", "p10"]


@pytest.mark.parametrize("twin", ["zoë", "Zoe\u0308"])
def test_ids_that_look_alike_are_pointed_out(read, twin):
    contacts = read(f"source,target\nZoë,ben\n{twin},ben\n")
    assert contacts.size == 3
    assert "look alike" in contacts.warnings[0]


def test_people_may_be_called_like_a_header(read):
    assert read("node1,node2\nnode2,node3\n").link_count == 2


def test_an_unknown_first_row_is_pointed_out(read):
    text = "giver,taker\nana,ben\n"
    assert "header" in read(text).warnings[0]
    assert links(read(text, columns={"source": "giver", "target": "taker"})) == {("ana", "ben"): 1}


@pytest.mark.parametrize(
    ("rows", "reciprocal", "weight", "warns"),
    [
        ("a,b,2\nb,a,2", None, 2, False),
        ("a,b,2\nb,a,2", "sum", 4, False),
        ("a,b,2\nb,a,4", None, 6, True),
        ("a,b,2\nb,a,2\nb,c,1", None, 4, True),
        ("a,b,1\na,b,1\nb,a,2", None, 4, True),
        ("a,b,1\na,b,1\nb,a,4", "mean", 3, False),
        ("a,b,3\na,b,3\nb,a,4", "max", 6, False),
        ("a,b,2\nb,c,1\nc,b,1", "mean", 2, False),
        ("a,b,2\nb,a,0", "mean", 1, False),
    ],
)
def test_reciprocal(read, rows, reciprocal, weight, warns):
    contacts = read(f"source,target,weight\n{rows}\n", reciprocal=reciprocal)
    assert (links(contacts)["a", "b"], bool(contacts.warnings)) == (weight, warns)


@pytest.mark.parametrize(("kind", "weight"), [("Undirected", 4), ("Directed", 2)])
def test_only_directed_rows_of_gephi_have_two_directions(read, kind, weight):
    contacts = read(f"Source,Target,Type,Weight\na,b,{kind},2\nb,a,{kind},2\n")
    assert (contacts.total_weight, contacts.warnings) == (weight, ())


@pytest.mark.parametrize(("kind", "weight"), [("undirected", 2), ("directed", 1)])
def test_only_a_directed_graph_file_has_two_directions(read, kind, weight):
    text = (
        f'<graphml><graph edgedefault="{kind}"><node id="a"/><node id="b"/>'
        '<edge source="a" target="b"/><edge source="b" target="a"/></graph></graphml>'
    )
    assert read(text).total_weight == read(text, reciprocal="max").total_weight == weight


@pytest.mark.parametrize("header", [",giver,taker", ",0,1", "0,1"])
def test_headers_that_pandas_writes_above_names(read, header):
    rows = "0,ana,ben\n1,ben,cai\n2,ben,cai\n" if header[0] == "," else "ana,ben\nben,cai\nben,cai\n"
    assert links(read(f"{header}\n{rows}")) == {("ana", "ben"): 1, ("ben", "cai"): 2}


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("20 1 2 9\n40 1 2 9\n40 2 3 7\n", "column 4 is the weight, and not a distance"),
        ("source,target,duration,count\n1,2,40,2\n", "'duration' or column 'count' is the weight"),
        ("source,target,distance\n1,2,1.5\n", "ignored column 'distance'. Each row counts 1"),
        ("source,target,time\n1,2,15\n2,3,60\n", "how long the contact lasted"),
        ("day,id1,id2\n22,1,2\n", "'id1' as the source, column 'id2' as the target"),
    ],
)
def test_a_doubtful_column_is_no_weight_and_is_named(read, text, said):
    contacts = read(text)
    assert contacts.total_weight == text.count("\n") - text[0].isalpha()
    assert said in " ".join(contacts.warnings)


def test_naming_the_weight_settles_a_file_without_a_header(read):
    assert read("a b 3 0.5\nb c 4 1.5\n", columns={"weight": 4}).total_weight == 2


@pytest.mark.parametrize(
    "people", [",id,age\n0,1,30\n1,0,40\n", '"","who","age"\n"1",0,40\n"2",1,30\n', ",age\n1,30\n0,40\n"]
)
def test_row_numbers_are_not_taken_for_people(read, people):
    contacts = read("source,target\n0,1\n", people=people)
    assert {name: list(cells) for name, cells in contacts.attributes.items()} == {"age": ["40", "30"]}


@pytest.mark.parametrize(("later", "weight"), [(0, 1), (20, 2)])
def test_timed_records_mirror_each_other_only_at_one_time(read, later, weight):
    contacts = read(f"t,i,j\n0,a,b\n{later},b,a\n")
    assert (contacts.total_weight, contacts.warnings) == (weight, ())


def test_self_contacts_and_zero_weights_go_but_their_people_stay(read):
    contacts = read("source,target,weight\na,a,1\nb,c,0\nc,d,1\n")
    assert (contacts.size, links(contacts), len(contacts.warnings)) == (4, {("c", "d"): 1}, 2)


def test_layers(read):
    contacts = read("source,target,weight,layer\na,b,2,work\nb,a,1,home\n")
    assert contacts.layer_names == ("home", "work")
    assert (contacts.layers.tolist(), contacts.weights.tolist()) == ([0, 1, 0, 1], [1, 2, 1, 2])


def test_several_columns_make_one_id(read):
    columns = {"source": ["h1", "m1"], "target": [3, 4]}
    assert links(read("h1,m1,h2,m2\nB,1,E,1\n", columns=columns)) == {("B-1", "E-1"): 1}
    with pytest.raises(InputError, match=r"line 2.*both make"):
        read("h1,m1,h2,m2\nB-1,1,B,1-1\n", columns=columns)


def test_several_files_are_one_list(read):
    texts = ("source,target\na,b\n", "to;from\nb;a\n")
    contacts = read(*texts)
    assert links(contacts) == {("a", "b"): 2}
    assert list(contacts.checksums.values()) == [hashlib.sha256(text.encode()).hexdigest() for text in texts]


@pytest.mark.parametrize(("header", "name"), [("id,age\n", "age"), ("who,age\n", "age"), ("", "column2")])
def test_people_table(read, header, name):
    contacts = read("source,target\nana,ben\n", people=f"{header}cai,07\nben,8\n")
    assert list(contacts.ids) == ["ana", "ben", "cai"]
    assert list(contacts.attributes[name]) == [None, "8", "07"]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("source,target,weight\na,b,1\n\nb,c,-2\n", {}, "line 4.*negative"),
        ("source,target,weight\na,b,nan\n", {}, "line 2.*finite"),
        ("source,target,weight\na,b\n", {}, "line 2.*blank"),
        ("source,target\na,\n", {}, "blank in every row"),
        ('source,target\n"a,b\nc",d\n', {}, "line 2.*quote"),
        ("source,target\n", {}, "no contacts"),
        ("20,1,,2\n40,2,,3\n", {}, "cannot tell"),
        ("20,,2\n40,,3\n", {}, "cannot tell"),
        ("1 2 3\n2 3 4\n", {}, "cannot tell"),
        ("a b 3 0.5\nb c 4 1.5\n", {}, "column 3 .* a weight, a time or a distance.*columns"),
        ("source,target\n1,2\n", {"people": "age,id\n2,1\n30,2\n"}, "'id' has more"),
        ("source,target\na,b\n", {"columns": {"weight": "wait"}}, "no column 'wait'"),
        ("source,target\na,b\n", {"columns": {"source": 0, "target": 1}}, "from 1 to 2"),
        ("source,target\na,b\n", {"columns": {"source": 1, "target": 1}}, "two meanings"),
        ("source,target\na,b\n", {"reciprocal": "min"}, "reciprocal"),
        ("source,target\na,b\n", {"people": "id\na\nb\na\n"}, "line 4.*twice"),
        ("source,target\na,b\n", {"people": "age,code2\n3,a\n4,b\n"}, "ids first"),
    ],
)
def test_refusals(read, text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)


IDS = st.sampled_from(["1", "2", "10", "02", "+2", "-0", "0", "NA", "Zoë", "a b"])


@given(st.lists(st.tuples(IDS, IDS, st.floats(0.01, 100)), min_size=1, max_size=30), st.randoms())
def test_rows_add_up_whatever_their_order(read, rows, random):
    def text(rows):
        return "source,target,weight\n" + "".join(f"{i},{j},{weight}\n" for i, j, weight in rows)

    expected = Counter()
    for i, j, weight in rows:
        if i != j:
            expected[frozenset((i, j))] += weight
    contacts = read(text(rows), reciprocal="sum")
    assert {frozenset(pair): weight for pair, weight in links(contacts).items()} == pytest.approx(expected)
    assert read(text(random.sample(rows, len(rows))), reciprocal="sum").digest == contacts.digest


@given(st.lists(st.sampled_from([*'012ab,,;\t \n\n\n"-.\x0b\xa0', "source,target\n", "9" * 20]), max_size=25))
def test_any_text_gives_a_network_or_a_refusal(read, pieces):
    try:
        contacts = read("".join(pieces))
    except InputError as error:
        assert "links0.csv" in str(error)
    else:
        assert len(set(contacts.ids)) == contacts.size > 0


def test_a_repeated_header_and_a_sum_are_no_people(read):
    contacts = read("source,target\na,b\nsource,target\n", people="id,age\na,3\nb,4\nTotal,7\n")
    assert (list(contacts.ids), len(contacts.warnings)) == (["a", "b"], 2)


def test_a_blank_third_column_makes_the_guess_be_said(read):
    assert "column 1 as the source" in read("20,1,\n40,2,\n").warnings[0]


def test_two_columns_of_the_same_names_are_the_people_whatever_their_header(tmp_path):
    path = tmp_path / "survey.csv"
    path.write_text("Name,Met with,Hours per day,Note\nana,ben,3,home\nben,cai,1,\ncai,ana,2,work\n")
    summary = ew.describe(path).summary
    assert (summary["network"]["links"], summary["network"]["total_weight"]) == (3, 6)
    assert any("'Met with' as the target" in warning for warning in summary["warnings"])
    path.write_text("Name,Met with,Told by\nana,ben,cai\nben,cai,ana\ncai,ana,ben\n")
    with pytest.raises(ew.InputError, match="--columns"):
        ew.read_network(path)
