"""What a graph file says of its own fields and attributes."""

import io

import numpy as np
import pytest
from scipy import sparse
from scipy.io import mmwrite

GRAPHML = """<graphml>{}<graph edgedefault="undirected"><node id="a"><data key="0">30</data></node><node id="b"/>
<edge source="a" target="b"><data key="0">2</data></edge></graph></graphml>"""
WEIGHT, AGE = '<key id="0" for="edge" attr.name="weight"/>', '<key id="0" for="node" attr.name="age"/>'
GEXF = """<gexf><graph><attributes class="node"><attribute id="0" title="age"/></attributes>
<attributes class="edge" mode="{}"><attribute id="0" title="weight"/></attributes>
<attributes class="edge" mode="static"><attribute id="0" title="layer"/></attributes>
<nodes><node id="a"><attvalues><attvalue for="0" value="30"/></attvalues></node><node id="b"/></nodes>
<edges><edge source="a" target="b"><attvalues><attvalue for="0" value="2" start="1" end="2"/>
<attvalue for="0" value="home"/></attvalues></edge></edges></graph></gexf>"""


@pytest.mark.parametrize("kind", [np.uint32, np.uint64, np.int8, np.float32])
@pytest.mark.parametrize("form", [np.array, sparse.coo_array])
@pytest.mark.parametrize("symmetry", ["general", "symmetric", "hermitian"])
def test_what_scipy_writes(given_file, kind, form, symmetry):
    mmwrite(file := io.BytesIO(), form(np.array([[0, 4, 0], [4, 0, 1], [0, 1, 0]], kind)), symmetry=symmetry)
    assert given_file(file.getvalue()).links == {"1 2": 4, "2 3": 1}


@pytest.mark.parametrize(
    "content", [GRAPHML.format(WEIGHT + AGE), GRAPHML.format(AGE + WEIGHT), GEXF.format("dynamic")]
)
def test_keys_that_share_an_id(given_file, content):
    read = given_file(content)
    assert read.links == {"a b": 2}
    assert read.contacts.attributes["age"].tolist() == ["30", None]


@pytest.mark.parametrize(
    "content", [GRAPHML.format(WEIGHT + AGE.replace("node", "edge")), GEXF.format("static")]
)
def test_keys_that_cannot_be_told_apart(given_file, content):
    read = given_file(content)
    assert read.contacts is None
    assert "both have the id '0'" in read.said


def test_a_decimal_comma_is_refused_with_its_line(given_file):
    assert "line 3" in given_file("%%MatrixMarket matrix coordinate real general\n2 2 1\n1 2 1,5\n").said
