"""Centralities and rankings, against NetworkX on exact fractions."""

from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

import epiweave as ew
from epiweave.networks.generators import generate
from epiweave.networks.measures import paths
from epiweave.networks.measures import ranking as rankings
from epiweave.networks.measures.centrality import MEASURES, centrality
from epiweave.networks.measures.ranking import ranking, scored_ranking
from epiweave.notices import collect_warnings


def contacts_of(graph):
    return ew.Network.from_networkx(graph)._contacts


def weighted(graph, choices):
    random = np.random.default_rng(1)
    for *_, data in graph.edges(data=True):
        data["weight"] = int(random.choice(choices))
    return graph


def expected(graph, measure):
    # Lengths in sixtieths are whole numbers, so that NetworkX sees every tie.
    for *_, data in graph.edges(data=True):
        data["length"] = int(Fraction(60, data.get("weight", 1)))
    values = {
        "degree": lambda: dict(graph.degree),
        "strength": lambda: dict(graph.degree(weight="weight")),
        "betweenness": lambda: nx.betweenness_centrality(graph, weight="length"),
        "closeness": lambda: {
            k: 60 * v for k, v in nx.closeness_centrality(graph, distance="length").items()
        },
        "eigenvector": lambda: nx.eigenvector_centrality(graph, 100_000, 1e-14, weight="weight"),
        "core": lambda: nx.core_number(graph),
    }[measure]()
    return np.array([values[node] for node in sorted(graph)], dtype=float)


GRAPHS = {
    "karate": nx.Graph(nx.karate_club_graph().edges),
    "tied paths": weighted(nx.gnm_random_graph(40, 120, seed=1), [2, 3, 5, 6, 10, 15, 30]),
    "in parts": weighted(nx.gnm_random_graph(40, 30, seed=2), [1, 2, 3]),
    "equal parts": nx.disjoint_union_all([nx.star_graph(4), nx.cycle_graph(5), nx.path_graph(3)]),
    "no links": nx.empty_graph(3),
    "pair": nx.path_graph(2),
    "one": nx.empty_graph(1),
}


@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize("name", GRAPHS)
def test_values_are_those_of_networkx(name, measure):
    graph = GRAPHS[name]
    assert centrality(contacts_of(graph), measure) == pytest.approx(expected(graph, measure), abs=1e-9)


def test_eigenvector_of_a_large_component():
    graph = nx.barabasi_albert_graph(500, 2, seed=1)
    found = centrality(contacts_of(graph), "eigenvector")
    assert found == pytest.approx(expected(graph, "eigenvector"), abs=1e-9)


def test_an_eigenvector_that_does_not_settle_says_so(monkeypatch):
    monkeypatch.setattr(paths, "MOST_STEPS", 1)
    with collect_warnings() as said:
        found = centrality(contacts_of(nx.path_graph(3000)), "eigenvector")
    assert "did not settle" in said[0]
    assert np.linalg.norm(found) == pytest.approx(1)


@pytest.mark.parametrize("unit", [1e-12, 1e12])
def test_the_unit_of_weight_changes_no_path(unit):
    graph = GRAPHS["tied paths"]
    scaled = ew.Network.from_scipy(nx.to_scipy_sparse_array(graph) * unit)._contacts
    assert centrality(scaled, "betweenness") == pytest.approx(expected(graph, "betweenness"))
    assert centrality(scaled, "closeness") / unit == pytest.approx(expected(graph, "closeness"))


@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize("name", ["karate", "tied paths"])
def test_adaptive_ranks_again_after_each_pick(name, measure):
    graph, among = GRAPHS[name].copy(), list(range(0, 34, 2))
    picks, scores = scored_ranking(contacts_of(graph), f"adaptive-{measure}", 8, np.array(among))
    assert len(picks) == 8
    for pick, score in zip(picks, scores, strict=True):
        values = dict(zip(sorted(graph), expected(graph, measure).round(8), strict=True))
        assert pick == max(among, key=values.get)
        assert score == pytest.approx(values[pick], abs=1e-7)
        graph.remove_node(pick)
        among.remove(pick)


@pytest.mark.parametrize("method", rankings.METHODS)
def test_equals_go_by_position_and_everyone_is_ranked_once(method):
    mixed = generate("well-mixed", size=9, degree=None, rewire=None, seed=1)
    assert ranking(mixed, method, 9, np.array([7, 2, 2])).tolist() == [2, 7]
    ring = contacts_of(nx.circulant_graph(30, [1, 2]))
    order = ranking(ring, method).tolist()
    assert order[0] == 0
    assert (sorted(order) if "adaptive" in method else order) == list(range(30))
    assert len(ranking(ring, method, 0)) == 0


@pytest.mark.parametrize("method", ["strength", "adaptive-strength"])
def test_sums_that_differ_by_rounding_are_tied(method):
    graph = nx.Graph()
    graph.add_weighted_edges_from([(0, 1, 0.3), (2, 3, 0.1), (2, 4, 0.2)])
    assert ranking(contacts_of(graph), method, 1).tolist() == [0]


def test_layers_add_up():
    graph = nx.MultiGraph([(0, 1, {"layer": "home"}), (0, 1, {"layer": "work"}), (1, 2, {"layer": "work"})])
    assert centrality(contacts_of(graph), "degree").tolist() == [1, 2, 1]
    assert centrality(contacts_of(graph), "strength").tolist() == [2, 3, 1]


def test_a_sample_is_scaled_by_component_and_said_every_time(monkeypatch):
    # Any sample gives the exact value in a clique, and at the hub of a star.
    monkeypatch.setattr(paths, "MOST_STEPS", 1)
    graph = nx.disjoint_union_all([nx.star_graph(60), nx.complete_graph(30), nx.path_graph(5)])
    contacts, exact = contacts_of(graph), [0, *range(61, 96)]
    for measure in ("betweenness", "closeness") * 2:
        with collect_warnings() as said:
            assert centrality(contacts, measure)[exact] == pytest.approx(expected(graph, measure)[exact])
        assert "sample of 16" in said[0]


def test_costly_adaptive_rankings_go_in_batches(monkeypatch):
    monkeypatch.setattr(rankings, "MOST_STEPS", 250_000)
    contacts = contacts_of(GRAPHS["karate"])
    with collect_warnings() as said:
        picks = ranking(contacts, "adaptive-betweenness", 7)
    assert "every 4 picks" in said[0]
    assert picks[:4].tolist() == ranking(contacts, "betweenness", 4).tolist()
    assert len(set(picks)) == 7
