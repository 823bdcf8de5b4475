"""``describe``, ``rank`` and ``epiweave network``."""

import json

import networkx as nx
import pandas as pd
import pytest

import epiweave as ew
from epiweave.networks.formats import gexf
from epiweave.networks.measures import paths
from epiweave.networks.measures.structure import _ring


def described(graph):
    return ew.describe(ew.Network.from_networkx(graph))


def test_shape_ignores_weights_and_counts_connected_pairs():
    graph = nx.disjoint_union_all([nx.karate_club_graph(), nx.path_graph(4), nx.empty_graph(2)])
    result = described(graph)
    shape = result.summary["network"]
    distances = [d for _, row in nx.all_pairs_shortest_path_length(graph) for d in row.values() if d]
    assert (shape["components"], shape["largest_component"]) == (4, 34)
    assert shape["clustering"] == pytest.approx(nx.average_clustering(graph))
    assert shape["path_length"] == pytest.approx(sum(distances) / len(distances))
    histogram = {degree: count for degree, count in enumerate(nx.degree_histogram(graph)) if count}
    assert dict(zip(result.degrees["degree"], result.degrees["people"], strict=True)) == histogram
    assert result.people["degree_centrality"].tolist() == pytest.approx(
        [*nx.degree_centrality(graph).values()]
    )


@pytest.mark.parametrize("size", [3, 4, 12, 13, 20])
def test_the_ring_is_exact_at_every_density(size):
    for side in range(1, size // 2 + 1):
        graph, ring = nx.circulant_graph(size, range(1, side + 1)), _ring(size, 2 * side)
        assert ring["clustering"] == pytest.approx(nx.average_clustering(graph))
        assert ring["path_length"] == pytest.approx(nx.average_shortest_path_length(graph))


@pytest.mark.parametrize(
    ("kind", "verdict"),
    [("small-world", True), ("ring", False), ("random", False)],
)
def test_the_verdict(kind, verdict):
    network = {"kind": kind, "size": 300, "degree": 6}
    test = ew.describe(ew.Scenario(network=network)).summary["network"]["small_world"]
    assert test["verdict"] is verdict


def test_the_hospital_ward(data):
    shape = ew.describe(data / "hospital_ward" / "hospital_lyon_contacts.dat.gz").summary["network"]
    assert (shape["clustering"], shape["path_length"]) == pytest.approx((0.6403, 1.5978), abs=5e-5)


@pytest.mark.parametrize(
    ("network", "length"),
    [
        (ew.Network.from_networkx(nx.empty_graph(1)), None),
        (ew.Network.from_networkx(nx.empty_graph(5)), None),
        (ew.Network.from_networkx(nx.path_graph(2)), 1),
        (ew.Network.from_networkx(nx.path_graph(4)), 5 / 3),
        ({"kind": "well-mixed", "size": 30}, 1),
    ],
)
def test_a_loaded_result_saves_the_same_files(network, length, tmp_path):
    result = ew.describe(ew.Scenario(network=network))
    assert result.summary["network"]["path_length"] == pytest.approx(length)
    result.save(tmp_path / "first")
    loaded = ew.load_results(tmp_path / "first")
    loaded.save(tmp_path / "second")
    for file in (tmp_path / "first").glob("[a-z]*"):
        assert file.read_bytes() == (tmp_path / "second" / file.name).read_bytes()
    assert len(loaded.plot().data[1].x) == len(result.people)


@pytest.mark.parametrize("extra", [[], ["x\x01", "x\x02"]])
def test_any_id_and_attribute_reach_gephi(extra, tmp_path):
    graph = nx.path_graph(['<a & "b">', "=1+1", "Zoë's\tx", *extra])
    graph.add_edge('<a & "b">', "=1+1", weight=2.5)
    graph.nodes["=1+1"].update(degree="PhD", degree_attribute="kept", start="<May>")
    result = described(graph)
    result.save(tmp_path, report=False)
    read = nx.read_gexf(tmp_path / "network.gexf")
    assert (len(read), read.size("weight")) == (len(graph), graph.size("weight"))
    (node,) = (data for _, data in read.nodes(data=True) if data["label"] == "=1+1")
    assert (node["degree"], node["degree_attribute"], node["degree_attribute_attribute"]) == (
        2,
        "kept",
        "PhD",
    )
    assert node["betweenness"] == pytest.approx(nx.betweenness_centrality(graph)["=1+1"])
    assert "attribute 'degree'" in result.summary["warnings"][-1]


def test_a_large_network_says_what_is_estimated_or_left_out(monkeypatch):
    monkeypatch.setattr(paths, "MOST_STEPS", 1)
    monkeypatch.setattr(gexf, "MOST_PEOPLE", 10)
    summary = described(nx.complete_graph(30)).summary
    assert summary["network"]["path_length"] == pytest.approx(1)
    assert summary["files"] == []
    for words in (
        "Betweenness is estimated",
        "Closeness is estimated",
        "length is estimated",
        "no network.gexf",
    ):
        assert words in " ".join(summary["warnings"])


def test_rank_takes_a_path_a_network_or_a_scenario(tmp_path):
    file = tmp_path / "links.csv"
    file.write_text("source,target\na,b\nb,c\nc,d\nd,e\n")
    expected = pd.DataFrame({"rank": [1, 2], "person": ["c", "b"], "score": [4 / 6, 3 / 6]})
    for source in (file, ew.read_network(file), ew.Scenario(network={"file": str(file)})):
        pd.testing.assert_frame_equal(ew.rank(source, "betweenness", count=2), expected, check_dtype=False)
    assert ew.rank(file, "adaptive-degree")["person"].tolist() == list("bdace")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"by": "betweeness"}, "Did you mean 'betweenness'"),
        ({"count": -1}, "whole number"),
        ({"count": 0.5}, "whole number"),
        ({"network": nx.path_graph(2)}, "from_networkx"),
    ],
)
def test_rank_refuses(arguments, message):
    with pytest.raises(ew.InputError, match=message):
        ew.rank(**{"network": "marburg-village", **arguments})


def test_the_command(command, tmp_path):
    (tmp_path / "only.toml").write_text('[network]\nkind = "ring"\nsize = 10\ndegree = 4\n')
    status, out, _ = command("network", "only.toml", "--set", "network.size=20", "--json", "--runs", 1)
    assert (status, json.loads(out)["network"]["links"]) == (0, 40)
    status, out, _ = command("network", "marburg-village", "--no-report")
    assert status == 0
    assert "It is a small world" in out
    assert command("network", "absent.csv")[0] == 2


def test_separate_cliques_are_no_small_world():
    test = described(nx.caveman_graph(20, 5)).summary["network"]["small_world"]
    assert (test["clustered"], test["short"], test["verdict"]) == (True, True, False)
