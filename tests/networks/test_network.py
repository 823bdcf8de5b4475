import networkx as nx
import numpy as np
import pandas as pd
import pytest

from epiweave.errors import InputError
from epiweave.networks.network import Network, read_network
from epiweave.notices import collect_warnings


@pytest.mark.parametrize("graph", [nx.karate_club_graph(), nx.les_miserables_graph()])
def test_a_graph_survives_every_exchange(graph):
    network = Network.from_networkx(graph)
    back = network.to_networkx()
    assert (dict(back.nodes), back.adj) == (dict(graph.nodes), graph.adj)
    matrix = nx.to_scipy_sparse_array(graph, list(back))
    assert (network.to_scipy() != matrix).nnz == 0
    assert Network.from_scipy(matrix, ids=list(back)).to_networkx().adj == graph.adj
    again = Network.from_pandas(
        network.to_pandas(), people=network.people[["person"]].astype(type(next(iter(graph))))
    )
    assert again.to_networkx().adj == graph.adj


def test_tuple_nodes_isolated_people_and_attributes_are_kept():
    graph = nx.Graph([((0, 1), (0, 2))])
    graph.add_node("alone", age=30)
    network = Network.from_networkx(graph)
    assert dict(network.to_networkx().nodes) == dict(graph.nodes)
    assert network.people.set_index("person").age.dropna().to_dict() == {"alone": "30"}
    assert repr(network) == "<Network of 3 people; 1 link; total weight 1; attributes: age>"


@pytest.mark.parametrize(
    ("graph", "weight"),
    [
        (nx.DiGraph([(0, 1), (1, 0)]), 1),
        (nx.DiGraph([(0, 1), (1, 0), (1, 2)]), 2),
        (nx.MultiGraph([(0, 1), (1, 0)]), 2),
    ],
)
def test_directions_and_parallel_edges(graph, weight):
    assert Network.from_networkx(graph).to_scipy()[0, 1] == weight


def test_layers_survive_networkx():
    links = pd.DataFrame({"source": ["a", "a"], "target": "b", "weight": [1.0, 2], "layer": ["home", "work"]})
    back = Network.from_networkx(Network.from_pandas(links).to_networkx()).to_pandas()
    assert back.to_dict() == links.to_dict()


def test_whole_floats_are_the_same_people_as_integers():
    assert Network.from_pandas(pd.DataFrame({"source": [1, 2], "target": [2.0, 10.0]})).ids == (
        "1",
        "2",
        "10",
    )


def test_changing_an_export_leaves_the_network_alone():
    network = Network.from_scipy(np.array([[0, 2], [2, 0]]))
    network.to_scipy().data[:] = 9
    assert network.to_pandas().to_dict("list") == {"source": [0], "target": [1], "weight": [2]}


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Network.from_networkx(nx.Graph([(1, "1")])), "same as text"),
        (lambda: Network.from_networkx(nx.Graph([(1, 2, {"weight": -1})])), "0 or more"),
        (lambda: Network.from_networkx(nx.path_graph(2), weight="hours"), "no edge has"),
        (lambda: Network.from_scipy(np.ones((2, 3))), "square"),
        (lambda: Network.from_scipy(np.array([[0, np.nan], [1, 0]])), "finite"),
        (lambda: Network.from_scipy(np.ones((2, 2)), ids=["a"]), "ids"),
        (lambda: Network.from_pandas(pd.DataFrame({"source": [1], "target": ["1"]})), "same as text"),
        (
            lambda: Network.from_pandas(pd.DataFrame({"source": [1, 2], "target": [None, None]})),
            "blank in every",
        ),
    ],
)
def test_refusals(make, message):
    with pytest.raises(InputError, match=message):
        make()


def test_read_network_says_its_warnings(tmp_path):
    (tmp_path / "links.csv").write_text("source,target\na,a\na,b\n")
    with collect_warnings(forward=False) as warnings:
        assert read_network(str(tmp_path / "links.csv")).ids == ("a", "b")
    assert "self-contact" in warnings[0]
