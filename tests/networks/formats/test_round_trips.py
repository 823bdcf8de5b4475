"""Any network survives being written by another program, and read."""

import json
from functools import partial

import igraph
import networkx as nx
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st

from epiweave import Network
from epiweave.networks.formats.gexf import write_gexf

WORDS = st.sampled_from(["007", "7", "NA", "1.0"]) | st.text("ab1é李&<'=", min_size=1, max_size=4)
NAMES = WORDS | st.sampled_from(['a "b" c', "a, b", "#1", "&amp;", "[x]"])
few = settings(max_examples=8)


@st.composite
def graphs(draw, names=NAMES):
    people = draw(st.lists(names, min_size=2, max_size=7, unique=True))
    graph = nx.Graph()
    graph.add_nodes_from((person, {"role": draw(WORDS)}) for person in people)
    for pair in draw(st.lists(st.permutations(people), min_size=1, max_size=9)):
        graph.add_edge(*pair[:2], weight=draw(st.integers(1, 800)) / 8)
    return graph


def check(result, graph, *, roles=True):
    assert sorted(result.ids) == sorted(graph)
    assert result.links == {(min(a, b), max(a, b)): w for a, b, w in graph.edges(data="weight", default=1)}
    if roles:
        assert dict(zip(result.ids, result.attributes["role"], strict=True)) == dict(graph.nodes(data="role"))


def node_link(graph, path):
    path.write_text(json.dumps(nx.node_link_data(graph)))


def by_igraph(graph, path, form):
    copy = igraph.Graph.from_networkx(graph, vertex_attr_hashable="name")
    copy.write(str(path), format=form)


def by_us(graph, path):
    network = Network.from_networkx(graph)
    write_gexf(network._contacts, network.people, path)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("written") / "graph"


@pytest.mark.parametrize(
    "write",
    [
        *(nx.write_graphml, nx.write_gexf, nx.write_gml, node_link, by_us),
        *(partial(by_igraph, form=form) for form in ("graphml", "gml")),
    ],
)
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@few
@given(graph=graphs(NAMES.filter(lambda name: name != "&amp;")))  # igraph does not escape an entity again
def test_with_attributes(read, path, write, graph):
    write(graph, path)
    check(read(path), graph)


@few
@given(graphs(WORDS | st.just("a b")))
def test_pajek(read, path, graph):
    nx.write_pajek(graph, path)
    check(read(path), graph)
    by_igraph(graph, path, "pajek")
    check(read(path), graph, roles=False)


@few
@given(graphs(WORDS), st.sampled_from(" \t,"))
def test_lists(read, path, graph, delimiter):
    nx.write_multiline_adjlist(graph, path, delimiter=delimiter)
    check(read(path), graph, roles=False)
    nx.write_edgelist(graph, path, delimiter=delimiter)
    check(read(path), graph.edge_subgraph(graph.edges), roles=False)
    plain = nx.create_empty_copy(graph)
    plain.add_edges_from(graph.edges)
    nx.write_adjlist(plain, path, delimiter=delimiter)
    check(read(path), plain, roles=False)


@few
@given(graphs(WORDS))
def test_matrices(read, path, graph):
    nx.to_pandas_adjacency(graph).to_csv(path)
    check(read(path), graph, roles=False)
    numbered = nx.relabel_nodes(graph, {person: str(place) for place, person in enumerate(graph, 1)})
    for matrix in (nx.to_scipy_sparse_array(graph), nx.to_numpy_array(graph)):
        for symmetry in ("general", "symmetric"):
            with path.open("wb") as file:
                scipy.io.mmwrite(file, matrix, symmetry=symmetry)
            check(read(path), numbered, roles=False)
