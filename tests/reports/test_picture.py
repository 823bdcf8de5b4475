import networkx as nx
import numpy as np
import pandas as pd
import pytest

from epiweave.networks.contacts import Contacts
from epiweave.networks.drawing import MOST_PEOPLE, draw
from epiweave.reports.parts import picture

SIR = {"states": ["S", "I", "R"], "infected": ["I"], "infectious": ["I"], "dead": []}


def contacts(graph):
    matrix = nx.to_scipy_sparse_array(graph, nodelist=sorted(graph), dtype=float)
    matrix.sort_indices()
    return Contacts(len(graph), matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32), matrix.data)


def events(*rows):
    return pd.DataFrame(rows, columns=["time", "person", "from", "to", "source"])


def test_a_frame_shows_everything_up_to_and_including_its_day():
    history = events(
        (0.0, "0", "S", "I", None),
        (1.0, "1", "S", "I", "0"),
        (1.2, "2", "S", "I", "1"),
        (1.7, "2", "I", "R", None),
        (2.5, "0", "I", "(left)", None),
    )
    slider = picture.replayed("", contacts(nx.path_graph(4)), history, SIR, 365).slider
    assert slider.days == [0, 1, 2, 3]
    assert slider.data["frames"] == [[1, 0, 0, 0], [1, 1, 0, 0], [1, 1, 2, 0], [-1, 1, 2, 0]]
    assert slider.data["infections"] == [[1, 0, 1], [2, 1, 2]]
    assert slider.start == 1


def test_a_long_outbreak_keeps_its_last_day_in_a_bounded_number_of_frames():
    history = events((0.0, "0", "S", "I", None), (9000.5, "0", "I", "R", None))
    slider = picture.replayed("", contacts(nx.path_graph(2)), history, SIR, 10_000).slider
    assert len(slider.days) <= picture.MOST_FRAMES + 1
    assert (slider.days[-1], slider.data["frames"][-1]) == (9001, [2, 0])


def test_a_large_network_gives_a_connected_sample_and_says_so():
    graph = nx.watts_strogatz_graph(3000, 4, 0.1, seed=1)
    drawing = draw(contacts(graph), [1234])
    sample = graph.subgraph(drawing.people.tolist())
    assert len(sample) == MOST_PEOPLE
    assert 1234 in sample
    assert nx.is_connected(sample)
    assert {frozenset(link) for link in drawing.people[drawing.links].tolist()} == set(
        map(frozenset, sample.edges)
    )
    assert "Only 500 of the 3,000 people" in drawing.note


def test_a_dense_network_keeps_each_persons_strongest_links():
    graph = nx.complete_graph(30)
    heavy = {tuple(sorted((person, (person + step) % 30))) for person in graph for step in (1, 2)}
    nx.set_edge_attributes(graph, dict.fromkeys(heavy, 9), "weight")
    drawing = draw(contacts(graph))
    assert set(map(tuple, drawing.links.tolist())) == heavy
    assert "435 links among them only 60" in drawing.note


def test_a_path_is_laid_out_with_links_of_unit_length():
    places = draw(contacts(nx.path_graph(20))).places
    assert np.linalg.norm(np.diff(places, axis=0), axis=1) == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize(
    "graph",
    [nx.empty_graph(1), nx.empty_graph(40), nx.star_graph(40), nx.caveman_graph(10, 4), nx.complete_graph(3)],
)
def test_nobody_hides_behind_another(graph):
    places = draw(contacts(graph)).places
    assert np.isfinite(places).all()
    assert len(np.unique(places, axis=0)) == len(graph)
