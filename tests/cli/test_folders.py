"""No result replaces another source's or its own input, and no folder is ever half of two results."""

import errno
import os
import signal
from pathlib import Path

import pytest

import epiweave as ew
from epiweave.cli import default_folder

SCENARIO = (
    'network = { kind = "ring", size = 30, degree = 4 }\nmodel.use = "sir"\nrun = { runs = 5, days = 50 }\n'
)
LINKS = "source,target\n" + "".join(f"p{one},p{(one + 1) % 12}\n" for one in range(12))
BEDS = {"demand.beds": {"states": "I", "per_day": 1}}


def contents(folder):
    return {str(path): path.is_file() and path.read_bytes() for path in Path(folder).rglob("*")}


@pytest.mark.parametrize(
    ("source", "name"),
    [
        ("marburg-village", "marburg-village"),
        ("data/contacts.csv.gz", "contacts"),
        ("towns.TAR.GZ", "towns"),
        ("dataset:hospital", "dataset-hospital"),
        ("beta_0.1.toml", "beta_0.1"),
        ("beta_0.4", "beta_0.4"),
        ("ward.a.csv", "ward.a"),
        (".hidden.toml", ".hidden"),
        ("book.xlsx#R 1.5", "book-R 1.5"),
        ("all.zip#links.csv", "all-links"),
    ],
)
def test_the_usual_folder(source, name):
    assert default_folder.usual("run", source) == Path("results", f"{name}-run")


def test_sources_of_one_name_keep_a_folder_each(command):
    for place in "abc":
        Path(place).mkdir()
        Path(place, "s.toml").write_text(f'title = "{place}"\n{SCENARIO}')
    for source in ("a/s.toml", "b/s.toml", "c/s.toml", "b/../a/s.toml", Path("b/s.toml").absolute()):
        status, _, errors = command("solve", source, "--no-report")
        assert status == 0
    assert "results/s-solve-2" in errors
    titles = {path.name: ew.load_results(path).summary["title"] for path in Path("results").iterdir()}
    assert titles == {"s-solve": "a", "s-solve-2": "b", "s-solve-3": "c"}


@pytest.mark.parametrize("linked", [False, True])
@pytest.mark.parametrize(
    "arguments",
    [
        ["network", "links.csv", "--people"],
        ["run", "links.csv", "--disease", "sir", "--people"],
        ["plan", "links.csv", "--disease", "sir", "--doses", 1, "--among"],
        ["network"],
    ],
)
def test_a_command_refuses_to_overwrite_its_input_before_it_works(command, monkeypatch, arguments, linked):
    Path("links.csv").write_text(LINKS)
    command("network", "links.csv", "--out", "out", "--no-report")
    before, read = contents("out"), Path("out", "people.csv" if len(arguments) > 1 else "network.gexf")
    if linked:
        Path("link.txt").symlink_to(read)
    monkeypatch.setattr("epiweave.cli.delivery.Delivery.deliver", lambda *_: pytest.fail("worked"))
    status, _, errors = command(*arguments, "link.txt" if linked else read, "--out", "out")
    assert (status, f"{read}: is an input" in errors, "--out" in errors) == (2, True, True)
    assert contents("out") == before


def test_save_refuses_to_overwrite_a_file_that_a_network_came_from(tmp_path):
    (tmp_path / "links.csv").write_text(LINKS)
    ew.describe(tmp_path / "links.csv").save(tmp_path / "out", report=False)
    network = ew.read_network(tmp_path / "links.csv", people=tmp_path / "out/people.csv")
    for result in (
        ew.describe(network),
        ew.simulate(ew.Scenario(network=network, model={"use": "sir"}), runs=2),
    ):
        with pytest.raises(ew.InputError, match=r"people\.csv: is an input"):
            result.save(tmp_path / "out", report=False)


def test_a_fit_does_not_overwrite_the_fitted_scenario_that_it_starts_from(command):
    Path("cases.csv").write_text("day,cases\n" + "".join(f"{day},{2 + day}\n" for day in range(1, 9)))
    Path("s.toml").write_text(
        'network = { kind = "well-mixed", size = 500 }\nmodel.use = "sir"\nstart.I = 5\nrun.days = 10\n'
        'fit = { file = "cases.csv", observe = [{ column = "cases", new = "I" }], '
        "estimate = { beta = [0.1, 1] } }\n"
    )
    assert command("fit", "s.toml", "--out", "out", "--no-report")[0] == 0
    before = contents("out")
    assert "is an input" in command("fit", "out/fitted.toml", "--out", "out")[2]
    with pytest.raises(ew.InputError, match=r"(fitted\.toml|draws\.csv): is an input"):
        ew.fit("out/fitted.toml").save("out", report=False)
    assert contents("out") == before
    assert command("solve", "out/fitted.toml", "--out", "out", "--no-report")[0] == 0
    assert Path("out/fitted.toml").read_bytes() == before["out/fitted.toml"]


@pytest.fixture
def two(tmp_path):
    """A saved result with a demand, and another result without one."""
    (tmp_path / "s.toml").write_text(SCENARIO)
    scenario = ew.load(tmp_path / "s.toml")
    ew.simulate(scenario.with_values(BEDS)).save(tmp_path / "out", report=False)
    return tmp_path / "out", ew.simulate(scenario, seed=2)


def at_step(monkeypatch, is_due, act):
    """Act in place of a rename or a removal."""
    for name, function in {"replace": os.replace, "rename": os.rename, "unlink": os.unlink}.items():

        def step(*paths, real=function, **options):
            if is_due([Path(path).name for path in paths]):
                act()
            return real(*paths, **options)

        monkeypatch.setattr(os, name, step)


def lock():
    raise PermissionError(errno.EACCES, "Permission denied")


@pytest.mark.parametrize("has_links", [True, False])
@pytest.mark.parametrize("name", ["runs.csv", "people.csv", "summary.json", "demand_large.csv"])
def test_a_locked_file_leaves_the_old_folder_whole(two, monkeypatch, name, has_links):
    folder, other = two
    before = contents(folder)
    at_step(monkeypatch, lambda names: name in names, lock)
    if not has_links:
        monkeypatch.setattr(Path, "hardlink_to", lambda *_: lock())
    with pytest.raises(ew.InputError, match=f"{name}: cannot be replaced.*Close it"):
        other.save(folder, report=False)
    assert contents(folder) == before


def test_ctrl_c_while_files_move_waits_for_the_new_folder(two, monkeypatch, request):
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, handler))
    folder, other = two
    at_step(monkeypatch, lambda names: "daily.csv" in names, lambda: signal.raise_signal(signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):
        other.save(folder, report=False)
    assert ew.load_results(folder).runs.equals(other.runs)
    assert {path.stem for path in folder.iterdir()} == {
        *other.summary["tables"],
        "summary",
        ".epiweave-files",
    }


def test_a_folder_that_could_not_be_put_back_is_not_loaded(two, monkeypatch):
    folder, other = two
    with monkeypatch.context() as patch, pytest.raises(ew.InputError, match="two results"):
        at_step(patch, lambda names: {"people.csv", "old-runs.csv"} & set(names), lock)
        other.save(folder, report=False)
    with pytest.raises(ew.InputError, match="two results"):
        ew.load_results(folder)
    other.save(folder, report=False)
    assert ew.load_results(folder).runs.equals(other.runs)


def test_a_failed_first_save_leaves_no_folder(two, tmp_path, monkeypatch):
    at_step(monkeypatch, lambda names: "people.csv" in names, lock)
    with pytest.raises(ew.InputError):
        two[1].save(tmp_path / "new/deep", report=False)
    assert not (tmp_path / "new").exists()


def test_earlier_tables_do_not_pass_as_part_of_the_new_result(two, tmp_path, caplog):
    folder, other = two
    (folder / "demand_large.csv").write_text("edited")
    other.save(folder, report=False)
    assert not list(folder.rglob("demand.csv"))
    assert (folder / "demand_large.csv").read_text() == "edited"
    assert "demand_large.csv from an earlier result" in caplog.text
    runs = (folder / "runs.csv").read_bytes()
    ew.solve(tmp_path / "s.toml").save(folder, report=False)
    assert not (folder / "runs.csv").exists()
    assert (folder / "earlier/runs.csv").read_bytes() == runs


@pytest.mark.parametrize("name", ["~$contacts.csv", "~nobody-at-all.csv"])
def test_a_name_that_only_looks_like_a_home_folder_is_a_file(command, tmp_path, name):
    (tmp_path / name).write_text("source,target\na,b\n")
    assert command("network", name, "--no-report")[0] == 0
