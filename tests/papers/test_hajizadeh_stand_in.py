import networkx as nx
import pandas as pd

from epiweave.papers.hajizadeh.stand_in import files
from epiweave.scenario.spec import EXAMPLES


def test_the_bundled_files_are_the_generators():
    bundled = {path.name: path.read_text() for path in EXAMPLES.glob("hajizadeh-*.csv")}
    assert bundled == files()


def test_it_has_the_statistics_that_the_paper_states():
    links = pd.read_csv(EXAMPLES / "hajizadeh-stand-in.contacts.csv")
    people = pd.read_csv(EXAMPLES / "hajizadeh-stand-in.people.csv")
    graph = nx.from_pandas_edgelist(links, edge_attr="weight")
    assert (len(graph), graph.number_of_edges(), len(links)) == (100, 326, 326)
    assert nx.is_connected(graph)
    assert nx.number_of_selfloops(graph) == 0
    assert set(links["weight"]) <= set(range(1, 10))
    assert (links["weight"] == 1).mean() > 0.5
    assert max(link["weight"] for link in graph[1].values()) == 5
    assert sorted(people["person"]) == sorted(graph)
    assert people["age"].between(15, 49).mean() > 0.5
    assert people["age"].min() < 15 < 50 <= people["age"].max()
    # A small world: far more clustered than a random network, with paths about as short (ln 100 / ln 6.52 = 2.5).
    assert nx.average_clustering(graph) > 5 * nx.density(graph)
    assert nx.average_shortest_path_length(graph) < 2 * 2.5
