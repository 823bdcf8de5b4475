import errno
import json
import pickle

import networkx as nx
import pandas as pd
import pytest

import epiweave as ew

TABLES = ("runs", "daily", "incidence", "people", "daily_large", "new_cases")
AWKWARD = ["007", "7", "NA", "=SUM(A1)", "'=x", "-5", "João, Jr", "<script>"]


def scenario_on(network):
    return ew.Scenario(network=network, model={"use": "sir"}, parameters={"beta": 0.5}, run={"runs": 30})


@pytest.fixture(scope="module")
def result():
    return ew.simulate(scenario_on(ew.Network.from_networkx(nx.cycle_graph(AWKWARD))))


def test_a_saved_result_reads_back_whole(result, tmp_path):
    result.save(tmp_path, report=False)
    loaded = ew.load_results(tmp_path)
    assert loaded.summary == result.summary
    for name in TABLES:
        pd.testing.assert_frame_equal(getattr(loaded, name), getattr(result, name), check_exact=True)
    pd.testing.assert_frame_equal(loaded.events(run=3), result.events(run=3))
    assert "\n'=SUM(A1)," in (tmp_path / "people.csv").read_text(encoding="utf-8-sig")


def test_a_result_can_be_pickled(result):
    assert pickle.loads(pickle.dumps(result)).summary == result.summary


def test_replay_refuses_changed_inputs_and_changed_runs(tmp_path):
    links = tmp_path / "links.csv"
    links.write_text("source,target\na,b\nb,c\n")
    ew.simulate(scenario_on({"file": links})).save(tmp_path / "out", report=False)
    runs = pd.read_csv(tmp_path / "out/runs.csv")
    runs.loc[1, "cases"] += 1
    runs.to_csv(tmp_path / "out/runs.csv", index=False)
    assert len(ew.load_results(tmp_path / "out").events(run=0))
    with pytest.raises(ew.InputError, match="differs from what was saved"):
        ew.load_results(tmp_path / "out").events(run=1)
    links.write_text("source,target\na,b\na,c\n")
    with pytest.raises(ew.InputError, match=r"links\.csv: has changed"):
        ew.load_results(tmp_path / "out").events(run=0)


def test_other_files_are_never_lost(result, tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    result.save(tmp_path, report=False)
    result.save(tmp_path, report=False)
    (tmp_path / "people.csv").write_text("my own people")
    with pytest.raises(ew.InputError, match=r"people\.csv: would be overwritten"):
        result.save(tmp_path, report=False)
    assert (tmp_path / "people.csv").read_text() == "my own people"
    assert (tmp_path / "notes.txt").read_text() == "mine"


def test_a_full_disk_leaves_the_earlier_result_whole(result, tmp_path, monkeypatch):
    result.save(tmp_path, report=False)
    before = {path.name: path.read_bytes() for path in tmp_path.iterdir()}
    other = ew.simulate(scenario_on({"kind": "ring", "size": 20, "degree": 4}))

    def full(*_args, **_kwargs):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("pathlib.Path.write_text", full)
    with pytest.raises(ew.InputError, match="No space left"):
        other.save(tmp_path, report=False)
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_newer_format_is_refused(tmp_path):
    (tmp_path / "summary.json").write_text(json.dumps({"format": 99}))
    with pytest.raises(ew.InputError, match="newer epiweave"):
        ew.load_results(tmp_path)
