"""One result, byte for byte: on a cluster, after a lost worker, after Ctrl-C or a crash."""

import errno
import logging
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import epiweave as ew
from epiweave.actions.kinds.isolate import Isolate
from epiweave.actions.selection import Selection
from epiweave.simulation.ensemble import Ensemble
from epiweave.simulation.execution import checkpoints

SCENARIO = """
network = { file = "ring.csv" }
model.use = "sir"
parameters = { beta = 0.4, gamma = 0.2 }
start.I = 2
demand.pills = { states = "I", course = [2, 1] }
strategies = [{ name = "jab", actions = [{ do = "vaccinate", who = "random", count = 9 }] }]
run = { runs = 300, days = 80 }
"""
VARY = {"parameters.beta": [0.1, 0.2, 0.3, 0.4]}


@pytest.fixture
def scenario(tmp_path):
    links = [f"p{one},p{(one + step) % 100}\n" for one in range(100) for step in (1, 2, 17)]
    (tmp_path / "ring.csv").write_text("source,target\n" + "".join(links))
    (tmp_path / "s.toml").write_text(SCENARIO)
    return tmp_path / "s.toml"


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def saved(result, folder):
    result.save(folder, report=False)
    return {name: content for name, content in contents(folder).items() if not name.startswith(".")}


def at_batch(monkeypatch, number, act):
    """Act just after this batch has been gathered. Gives the list of the batches' sizes."""
    sizes, add = [], Ensemble.add

    def counted(ensemble, batch):
        add(ensemble, batch)
        sizes.append(len(batch.outcomes))
        if len(sizes) == number:
            act()

    monkeypatch.setattr(Ensemble, "add", counted)
    return sizes


def interrupt():
    raise KeyboardInterrupt


@pytest.mark.parametrize("runs", [90, 300])  # curves kept whole, and in histograms
def test_the_same_command_resumes_after_ctrl_c(command, scenario, tmp_path, monkeypatch, runs):
    arguments = ["run", scenario, "--no-report", "--runs", runs, "--workers", 1, "--out"]
    command(*arguments, "whole")
    monkeypatch.setattr(checkpoints, "SECONDS_APART", 0)
    monkeypatch.setattr(checkpoints, "_SHARE_OF_TIME", 1e9)
    sizes = at_batch(monkeypatch, 7, interrupt)
    assert command(*arguments, "cut")[0] == 130
    status, _, errors = command(*arguments, "cut")
    assert (status, f"Resuming after {sum(sizes[:6])} " in errors) == (0, True)
    assert sum(sizes) == 2 * runs + sizes[6]
    assert contents(tmp_path / "cut") == contents(tmp_path / "whole")


@pytest.mark.parametrize("change", ["rate", "network", "damage"])
def test_stale_or_damaged_work_is_not_resumed(scenario, tmp_path, monkeypatch, caplog, change):
    monkeypatch.setattr(checkpoints, "SECONDS_APART", 0)
    ew.simulate(scenario, checkpoint=tmp_path / "kept")
    if change == "rate":
        scenario.write_text(SCENARIO.replace("0.4", "0.41"))
    elif change == "network":
        with (tmp_path / "ring.csv").open("a") as file:
            file.write("p1,p50\n")
    else:
        (path,) = (tmp_path / "kept").iterdir()
        path.write_bytes(path.read_bytes()[:-99])
    with caplog.at_level(logging.INFO, "epiweave"):
        assert ew.simulate(scenario, checkpoint=tmp_path / "kept").runs.equals(ew.simulate(scenario).runs)
    assert "Resuming" not in caplog.text


@pytest.mark.slow
def test_a_killed_process_resumes(command, scenario, tmp_path):
    arguments = ["run", str(scenario), "--no-report", "--runs", "3000", "--out"]
    program = (
        "import os, sys, epiweave.cli, epiweave.simulation.execution.checkpoints as c\n"
        "c.SECONDS_APART, save = 0, c.Checkpoint.save\n"
        "c.Checkpoint.save = lambda *given: (save(*given), os.kill(os.getpid(), 9))\n"
        "epiweave.cli.main(sys.argv[1:])"
    )
    assert subprocess.run([sys.executable, "-c", program, *arguments, "cut"]).returncode == -signal.SIGKILL
    assert "Resuming" in command(*arguments, "cut", "--workers", 1)[2]
    command(*arguments, "whole", "--workers", 2)
    assert contents(tmp_path / "cut") == contents(tmp_path / "whole")


def test_a_sweep_resumes_after_its_finished_points(scenario, tmp_path, monkeypatch):
    whole = saved(ew.sweep(scenario, vary=VARY, runs=1), tmp_path / "whole")
    sizes = at_batch(monkeypatch, 5, interrupt)
    with pytest.raises(KeyboardInterrupt):
        ew.sweep(scenario, vary=VARY, runs=1, checkpoint=tmp_path / "kept")
    assert (
        saved(ew.sweep(scenario, vary=VARY, runs=1, checkpoint=tmp_path / "kept"), tmp_path / "cut") == whole
    )
    assert len(sizes) == 5 + 4


def test_a_full_disk_leaves_the_earlier_results_whole(command, scenario, tmp_path, monkeypatch):
    command("run", scenario, "--no-report", "--out", "out")
    before = contents(tmp_path / "out")

    def full(*_arguments, **_options):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(Path, "write_text", full)
    monkeypatch.setattr(checkpoints.np, "savez", full)
    monkeypatch.setattr(checkpoints, "SECONDS_APART", 0)
    status, _, errors = command("run", scenario, "--no-report", "--seed", 2, "--out", "out")
    assert (status, "No space left" in errors) == (2, True)
    assert {name: (tmp_path / "out" / name).read_bytes() for name in before} == before


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """A scheduler on localhost, and two workers in processes of their own."""
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=0, host="127.0.0.1", protocol="tcp", dashboard_address=None
    ) as scheduler:
        worker = [sys.executable, "-m", "distributed.cli.dask_worker", scheduler.scheduler_address]
        options = ["--host", "127.0.0.1", "--nthreads", "1", "--no-nanny", "--no-dashboard"]
        elsewhere = tmp_path_factory.mktemp("workers")
        workers = [
            subprocess.Popen(worker + options, cwd=elsewhere, stderr=subprocess.DEVNULL) for _ in range(2)
        ]
        try:
            with distributed.Client(scheduler, set_as_default=False) as client:
                client.wait_for_workers(2, timeout=120)
                yield client, workers
        finally:
            for process in workers:
                process.kill()
                process.wait()


def test_a_cluster_gives_the_same_bytes(cluster, command, scenario, tmp_path):
    client, _ = cluster
    command("run", scenario, "--no-report", "--out", "here", "--workers", 1)
    status, _, errors = command(
        "run", scenario, "--no-report", "--out", "there", "--cluster", client.scheduler.address
    )
    assert status == 0, errors
    assert contents(tmp_path / "there") == contents(tmp_path / "here")


@pytest.mark.parametrize("vary", [VARY, {"run.days": [20]}])
def test_a_sweep_sends_the_network_once_and_takes_it_back(cluster, scenario, tmp_path, monkeypatch, vary):
    client, _ = cluster
    sent, register = [], client.register_plugin
    monkeypatch.setattr(
        client, "register_plugin", lambda one, name: (sent.append(one.cargo), register(one, name))
    )
    there = saved(ew.sweep(scenario, vary=vary, runs=20, cluster=client), tmp_path / "there")
    assert there == saved(ew.sweep(scenario, vary=vary, runs=20), tmp_path / "here")
    assert [type(cargo).__name__ for cargo in sent].count("Contacts") == 1
    assert "epiweave" not in str(client.run(lambda dask_worker: list(dask_worker.plugins)))


def test_a_worker_with_another_version_is_refused(cluster, scenario):
    client, _ = cluster
    one = list(client.nthreads())[:1]
    client.run(lambda: setattr(__import__("epiweave"), "__version__", "0.0"), workers=one)
    try:
        with pytest.raises(ew.InputError, match=r"has epiweave 0\.0, but"):
            ew.simulate(scenario, cluster=client)
    finally:
        client.run(lambda right: setattr(__import__("epiweave"), "__version__", right), ew.__version__)


def test_a_worker_killed_halfway_changes_nothing(cluster, scenario, tmp_path, monkeypatch):
    client, workers = cluster
    here = saved(ew.simulate(scenario), tmp_path / "here")
    at_batch(monkeypatch, 3, workers[0].kill)
    assert saved(ew.simulate(scenario, cluster=client), tmp_path / "there") == here
    assert workers[0].wait() == -signal.SIGKILL


def test_a_checkpoint_knows_an_action_on_a_group():
    def mark(low):
        return checkpoints.fingerprint(Isolate(who=Selection(where={"age": {"min": low}})))

    assert mark(60) == mark(60) != mark(70)


def test_runs_from_today_resume_on_a_cluster(scenario, tmp_path, cluster, monkeypatch, caplog):
    (tmp_path / "cases.csv").write_text("id,onset\np1,2024-02-26\np2,2024-02-28\n")
    scenario.write_text(SCENARIO.replace("start.I = 2", 'observed = { cases = "cases.csv", share = 0.9 }'))
    whole = saved(ew.simulate(scenario, workers=1), tmp_path / "whole")
    at_batch(monkeypatch, 2, interrupt)
    monkeypatch.setattr(checkpoints, "SECONDS_APART", 0)
    with pytest.raises(KeyboardInterrupt):
        ew.simulate(scenario, workers=2, checkpoint=tmp_path / "kept")
    with caplog.at_level(logging.INFO, "epiweave"):
        result = ew.simulate(scenario, cluster=cluster[0], checkpoint=tmp_path / "kept")
    assert "Resuming" in caplog.text
    assert saved(result, tmp_path / "cut") == whole
