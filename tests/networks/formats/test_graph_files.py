import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from epiweave import InputError, limits
from epiweave.networks.formats import read_graph
from epiweave.networks.timing import Clock

GRAPHML = """<?xml version="1.0"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="w" for="edge" attr.name="Weight"><default>2</default></key>
<key id="r" for="node" attr.name="role"><default>nurse</default></key>
<graph edgedefault="undirected">
<node id="ward"><graph><node id="007"><data key="r">doctor</data></node><node id="7"/>
<edge source="007" target="7"><data key="w">0.5</data></edge></graph></node>
<node id="João"/><node id="NA"/>
<edge source="7" target="João"/>
</graph></graphml>"""
YED = """<graphml xmlns:y="y"><key id="d" for="node" yfiles.type="nodegraphics"/><graph>
<node id="n0"><data key="d"><y:ShapeNode><y:NodeLabel>ana</y:NodeLabel></y:ShapeNode></data></node>
<node id="n1"><data key="d"><y:ShapeNode><y:NodeLabel>ben</y:NodeLabel></y:ShapeNode></data></node>
<edge source="n0" target="n1"/></graph></graphml>"""
GEXF = """<gexf version="1.3"><graph mode="dynamic">
<attributes class="node"><attribute id="0" title="age"><default>30</default></attribute></attributes>
<nodes><node id="a" label="Ana"><attvalues><attvalue for="0" value="4"/></attvalues></node><node id="b"/></nodes>
<edges><edge source="a" target="b" %s</edge></edges></graph></gexf>"""
SPELLS = GEXF % '><spells><spell start="0" end="2"/><spell start="3" end="8"/></spells>'
GML = """# a comment
Creator "someone" graph [ node [ id 1 label "Jo&atilde;o &amp; &#233;" graphics [ x 1 ] ]
node [ id 2 label "b]" age 4 ] node [ id 3 label "c" ]
edge [ source 1 target 2 value 2.5 ] ]"""
PAJEK = """% a comment
*Network village
*Vertices 4
1 "ana b" 0.1 0.2 0.5 box ic Red age 4
2 ben
*Edges :1 "home"
1 2 2.5 c Blue
*Arcslist :2 "work"
1 2 3
*Partition class
*Vertices 4
1
1
2
2
"""
MATRIX_MARKET = "%MatrixMarket matrix coordinate real symmetric\n% note\n\n4 4 2\n2 1 1.5\n\n3 2 2\n"
KONECT = "% sym positive\n% 3 4 4\n1 2 1 100\n2 1 2 200\n2\t3 1 300 \n"
JSON = (
    '{"nodes": [{"name": "a", "age": 4}, {"name": "b"}], "links": [{"source": 1, "target": 0, "weight": 2}]}'
)
DICTS = "a b {'weight': np.float64(2.0)}\nb c {}\n"
NEIGHBOURS = "#x.py\n# GMT Mon Jan  1 00:00:00 2024\n# \na b c\nb\nc\nd\n"
SAMPLES = [
    (GRAPHML, 4, {("007", "7"): 0.5, ("7", "João"): 2}),
    (YED, 2, {("ana", "ben"): 1}),
    (YED.replace("ben", "ana"), 2, {("n0", "n1"): 1}),
    (SPELLS, 2, {("a", "b"): 2}),
    (GML, 3, {("João & é", "b]"): 2.5}),
    (GML.replace('"c"', '"b] "'), 3, {("1", "2"): 2.5}),
    (PAJEK, 4, {("ana b", "ben"): 3.5, ("3", "ana b"): 1}),
    ("*Vertices 3\n*Matrix\n0 2 0\n2 0 1\n0 1 0\n", 3, {("1", "2"): 2, ("2", "3"): 1}),
    ("*Vertices 3 1\n*Matrix\n2 1\n", 3, {("1", "2"): 2, ("1", "3"): 1}),
    ('*vertices 3\n1 "a"\n2 "a"\n*edgeslist\n1 2 3\n', 3, {("1", "2"): 1, ("1", "3"): 1}),
    (MATRIX_MARKET, 4, {("1", "2"): 1.5, ("2", "3"): 2}),
    ("%%MatrixMarket matrix coordinate pattern symmetric\n2 2 2\n1 2\n2 1", 2, {("1", "2"): 1}),
    (KONECT, 4, {("1", "2"): 3, ("2", "3"): 1}),
    ("% bip unweighted\n1 1\n2 1\n", 3, {("left-1", "right-1"): 1, ("left-2", "right-1"): 1}),
    (JSON, 2, {("a", "b"): 2}),
    (DICTS, 3, {("a", "b"): 2, ("b", "c"): 1}),
    (NEIGHBOURS, 4, {("a", "b"): 1, ("a", "c"): 1}),
]


@pytest.mark.parametrize(("text", "size", "links"), SAMPLES, ids=range(len(SAMPLES)))
def test_each_format_in_any_encoding(read, text, size, links):
    for encoding, end in [("utf-8", "\n"), ("utf-8-sig", "\r"), ("utf-16", "\r\n"), ("cp1252", "\r\n")]:
        result = read(text.replace("\n", end).encode(encoding))
        assert (len(result.ids), result.links) == (size, links)


def test_xml_is_read_in_the_encoding_that_it_declares(read):
    text = GRAPHML.replace('"1.0"', '"1.0" encoding="ISO-8859-2"').replace("João", "Łoś")
    assert "Łoś" in read(text.encode("iso-8859-2")).ids


def test_attributes_defaults_groups_and_layers(read):
    result = read(GRAPHML)
    people = dict(zip(result.ids, zip(*result.attributes.values(), strict=True), strict=True))
    assert (people["007"], people["NA"]) == (("doctor", "ward"), ("nurse", None))
    assert read(SPELLS).attributes == {"age": ["4", "30"], "label": ["Ana", None]}
    result = read(PAJEK)
    assert result.ids == ["3", "4", "ana b", "ben"]
    assert result.attributes == {"age": [None, None, "4", None], "class": ["2", "2", "1", "1"]}
    assert result.contacts.layer_names == ("home", "work")


@pytest.mark.parametrize(
    ("edge", "days", "weight", "said"),
    [
        ('timestamps="&lt;[1, 2, 4]&gt;">', [0, 1, 3], 3, "counts 1"),
        ('weight="6" intervals="&lt;[1, 2]; [4, 5]&gt;">', [0, 3], 6, "shared equally"),
        ('><slices><slice start="2020-01-01"/><slice start="2020-01-03"/></slices>', [0, 2], 2, "its start"),
        (
            'weight="9"><attvalues><attvalue for="weight" value="2" timestamp="1"/>'
            '<attvalue for="weight" value="3" timestamp="2"/></attvalues>',
            [0, 1],
            5,
            "add up",
        ),
    ],
)
def test_dynamic_gexf(read, edge, days, weight, said):
    result = read(GEXF % edge, clock=Clock("days"))
    assert result.links == {("a", "b"): weight}
    assert result.contacts.timing.times.tolist() == days * 2  # once for each end
    assert said in result.said


def test_spells_can_be_weighed_by_length(read):
    assert read(SPELLS, columns={"weight": "length"}).links == {("a", "b"): 7}


def test_an_undirected_link_listed_twice_is_pointed_out(read):
    assert "1 of 2 links repeat" in read("*Vertices 2\n*Edges\n1 2\n2 1\n").said


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<!DOCTYPE x [\n<!ENTITY a "b">]><graphml>&a;</graphml>', "line 2: XML entities"),
        ('<!DOCTYPE x SYSTEM "x.dtd">\n<gexf><node id="&a;"/></gexf>', "line 2: XML entities"),
        ("<gexf>" + "<a>" * 60, "line 1: .*nested"),
        ("graph [" + "a [" * 60, "line 1: .*nested"),
        ('{"nodes": ' + "[" * 100_000, "nested"),
        (GRAPHML[:-12], "line 10: .*not valid XML"),
        (GRAPHML.replace("0.5", "-1"), "line 7: .*negative"),
        (GRAPHML.replace('"NA"', '"7"'), "line 8: two nodes"),
        (GRAPHML.replace('<node id="NA"/>', "<hyperedge/>"), "line 8: hyperedges"),
        (GML[:-1], "line 2: .*never closed"),
        (GML.replace("target 2", "target 9"), "line 4: there is no node '9'"),
        ("*Vertices 99999999999", "line 1: .*limit"),
        ("*Vertices 99999999", "line 1: .*never mentioned"),
        ("*Vertices 2\n*Edges\n0 1", "line 3: there is no vertex"),
        ("*Vertices 2\n*Edges\n1 2 1x", "line 3: the weight"),
        (MATRIX_MARKET.replace("4 4 2", "4 4 3"), "line 4: .*3 entries"),
        (MATRIX_MARKET.replace("4 4 2", "4 5 2"), "line 4: .*not square"),
        (MATRIX_MARKET.replace("4 4 2", "4 4 99999999999"), "line 4: .*limit"),
        (MATRIX_MARKET.replace("3 2 2", "5 2 2"), "line 7: there is no person 5"),
        (MATRIX_MARKET.replace("real", "complex"), "line 1: "),
        (KONECT.replace("positive", "dynamic"), "line 1: .*remove links"),
        (KONECT.replace("2 200", "2"), "line 4: this row has 3"),
        (DICTS + "c d {'weight': f(1)}", "line 3: .*plain values"),
        (DICTS + "c d e {}", "line 3: .*apart"),
        (NEIGHBOURS + "e f", "line 8: 'f' has no row"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals_name_the_place(read, text, message):
    with pytest.raises(InputError, match=f"g.txt.*{message}"):
        read(text)


@pytest.mark.parametrize("limit", ["PEOPLE", "LINKS"])
def test_limits_hold_while_reading(monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 1)
    with pytest.raises(InputError, match=r"line \d+: this is over the limit"):
        read_graph("g", GRAPHML.encode())


@pytest.mark.parametrize(
    "text", ["1 2\n", "graph,node\n", "<b>,<graphml>\n", "% symptoms\n1 2", "*a,b\n", ""]
)
def test_tables_are_left_alone(text):
    assert read_graph("g", text.encode()) is None


@pytest.mark.parametrize(
    ("file", "weight", "people", "links", "total"),
    [
        ("primary_school/sp_school_day1.gexf.gz", "duration", 236, 5899, 1_210_400),
        ("primary_school/sp_school_day2.gexf.gz", "count", 238, 5539, 40_064),
        ("konect_infectious/out.sociopatterns-infectious", None, 410, 2765, 17_298),
        ("matrix_market/socfb-Caltech36.mtx", None, 769, 16_656, 16_656),
        ("pajek/karate.net", None, 34, 78, 231),
        ("pajek/highschool_friendship_arclist.net", None, 134, 406, 668),
    ],
)
def test_published_files(read, data, file, weight, people, links, total):
    result = read(data / file, columns=weight and {"weight": weight})
    assert (len(result.ids), len(result.links), sum(result.links.values())) == (people, links, total)


PIECES = st.binary(max_size=4) | st.sampled_from(
    [*(bytes([code]) for code in b'\n "[]{}<>*%-0,:'), b"9" * 25, b"nan", b"1e308", "²".encode(), b""]
)


@settings(max_examples=150)
@given(
    st.sampled_from(SAMPLES), st.lists(st.tuples(st.integers(0, 600), st.integers(0, 9), PIECES), max_size=3)
)
def test_damaged_files_give_a_network_or_a_refusal(read, sample, edits):
    content = sample[0].encode()
    for place, cut, piece in edits:
        place %= len(content) + 1
        content = content[:place] + piece + content[place + cut :]
    _read_or_refuse(read, content)


@given(st.sampled_from(SAMPLES), st.integers(0, 60), st.binary())
def test_any_bytes_give_a_network_or_a_refusal(read, sample, kept, tail):
    _read_or_refuse(read, sample[0].encode()[:kept] + tail)


def _read_or_refuse(read, content):
    try:
        assert all(weight > 0 for weight in read(content).links.values())
    except InputError as error:
        assert "g.txt" in str(error)
