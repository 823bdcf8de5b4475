import zipfile

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import epiweave as ew
from epiweave.api.sources import read_columns
from epiweave.errors import InputError
from epiweave.networks.sorting import sort_keys
from epiweave.networks.storing import restore, store
from epiweave.scenario.scenario import as_spec
from epiweave.scenario.sections.network import build_contacts


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "links.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return ew.read_network(path, **options)._contacts

    return read


def test_records_add_up_and_share_the_weight_of_their_link(read, tmp_path):
    rows = "t,i,j,weight\n6,a,b,1\n6,a,b,2\n18,b,a,1\n54,b,c,5\n90,b,c,0\n"
    contacts = read(rows, timed={"unit": "hours", "repeat": False}, reciprocal="mean")
    timing = contacts.timing
    assert (timing.span, timing.repeat, timing.offsets.tolist()) == (3, False, [0, 2, 4, 5, 6])
    assert timing.times.tolist() == [0, 0.5, 0, 0.5, 2, 2]
    assert timing.weights.tolist() == [1.5, 0.5, 1.5, 0.5, 5, 5]
    store(contacts, tmp_path / "kept.npz")
    assert restore(tmp_path / "kept.npz").digest == contacts.digest


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("time,i,j\n2024-04-03 06:00,a,b\n2024-04-04 18:00,b,c\n", {}),
        ("Date,Time,i,j\n2024-04-03,06:00,a,b\n2024-04-04,18:00,b,c\n", {}),
        ("time,i,j\n03/04/2024 06:00,a,b\n04/04/2024 18:00,b,c\n", {"day_first": True}),
    ],
)
def test_dates(read, text, options):
    assert read(text, timed={}, **options).timing.times.tolist() == [0, 0, 1.5, 1.5]


def test_ambiguous_dates_matter_only_when_timed(read):
    text = "time,i,j\n03/04/2024,a,b\n04/04/2024,b,c\n"
    assert read(text).link_count == 2
    with pytest.raises(InputError, match="day_first"):
        read(text, timed={})


@pytest.mark.parametrize(("unit", "said"), [("seconds", "only 300 seconds"), ("days", "")])
def test_a_doubtful_unit_is_pointed_out(read, unit, said):
    warnings = " ".join(read("t,i,j\n0,a,b\n300,b,c\n", timed={"unit": unit}).warnings)
    assert said in warnings
    assert bool(warnings) == bool(said)


def test_timed_is_refused_where_it_cannot_work(read, tmp_path):
    with pytest.raises(InputError, match="no time column"):
        read("i,j\na,b\n", timed={})
    read("t,i,j\n0,a,b\n")
    for table in ({"kind": "ring", "size": 9}, {"file": str(tmp_path / "links.csv"), "churn": 0.1}):
        with pytest.raises(InputError, match="timed"):
            build_contacts(as_spec(ew.Scenario(network={**table, "timed": {}})))


def test_a_likely_weight_is_said_and_can_be_declined(read):
    text = "from,to,minutes,setting\na,b,5,home\n"
    guessed, plain = read(text), read(text, columns={"source": 1, "target": 2})
    assert (guessed.total_weight, guessed.layer_names, plain.total_weight) == (5, ("home",), 1)
    assert "'minutes' as the weight" in guessed.warnings[0]
    assert "weight=minutes" in plain.warnings[0]


def test_ids_that_repeat_between_households_are_pointed_out(read):
    assert "several people" in read("house1,id1,house2,id2\nA,1,A,2\nB,1,B,2\n").warnings[-1]


def test_a_people_table_adds_to_a_graph_in_an_archive(tmp_path):
    graph = nx.Graph([("a", "b")])
    graph.add_node("c", room="2")
    with zipfile.ZipFile(tmp_path / "graph.zip", "w") as archive:
        archive.writestr("graph.txt", "\n".join(nx.generate_graphml(graph)))
    (tmp_path / "people.csv").write_text("id,age\na,3\nc,4\n")
    contacts = ew.read_network(tmp_path / "graph.zip", people=tmp_path / "people.csv")._contacts
    found = {name: list(cells) for name, cells in contacts.attributes.items()}
    assert found == {"room": [None, None, "2"], "age": ["3", None, "4"]}


def test_columns_on_the_command_line():
    assert read_columns("source=h1+2, Weight=3") == {
        "network.columns.source": ["h1", 2],
        "network.columns.weight": 3,
    }
    with pytest.raises(InputError, match="--columns"):
        read_columns("source=1,source=2")


@given(st.lists(st.integers(0, 2**62), max_size=40))
def test_keys_are_sorted_with_their_weights(keys):
    ordered, weights = sort_keys(np.array(keys, dtype=np.int64), np.arange(len(keys), dtype=float))
    assert list(zip(ordered, weights, strict=True)) == sorted((key, at) for at, key in enumerate(keys))
