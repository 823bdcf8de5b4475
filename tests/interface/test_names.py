"""Every public name, argument, flag, scenario key and result column is listed in released.txt, and stays.

Lines are only ever added to that file: ``python tests/interface/test_names.py`` adds the new ones.
"""

import inspect
import json
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest
import typer

import epiweave as ew
from epiweave.cli import app
from epiweave.models.library import bundled_model, bundled_names
from epiweave.scenario.schema import json_schema
from epiweave.scenario.spec import example_names

RELEASED = Path(__file__).with_name("released.txt")
SCENARIO = Path(__file__).with_name("format-1") / "scenario.toml"


def arguments(name, function):
    yield f"python {name}"
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        if each.name not in ("self", "cls") and not each.name.startswith("_"):
            where = f" at {place}" if each.kind == each.POSITIONAL_OR_KEYWORD else ""
            default = "" if each.default is each.empty else f" = {each.default!r}"
            yield f"python {name}({each.name}{where}{default})"


def python_names():
    for name in ew.__all__:
        value = getattr(ew, name)
        yield from arguments(name, value) if inspect.isfunction(value) else [f"python {name}"]
        for member in vars(value) if inspect.isclass(value) else ():
            if not member.startswith("_"):
                found, full = getattr(value, member), f"{name}.{member}"
                yield from arguments(full, found) if callable(found) else [f"python {full}"]


def flags():
    for name, command in typer.main.get_command(app).commands.items():
        yield f"command {name}"
        yield from (
            f"command {name} {flag}" for each in command.params for flag in each.opts if flag[0] == "-"
        )


def keys(schema, definitions, path):
    if "$ref" in schema:
        schema = definitions[schema["$ref"].rpartition("/")[2]]
    yield from (f"key {path} may be {value}" for value in schema.get("enum", ()))
    for name, inner in schema.get("properties", {}).items():
        full = f"{path}.{name}".lstrip(".")
        yield f"key {full}" + ("" if inner.get("default") is None else f" = {inner['default']!r}")
        yield from keys(inner, definitions, full)
    for inner in [*schema.get("anyOf", ()), schema.get("items")]:
        yield from keys(inner, definitions, path) if inner else ()
    if isinstance(inner := schema.get("additionalProperties"), dict):
        yield from keys(inner, definitions, f"{path}.NAME")


def bundled():
    yield from (f"example {name}" for name in example_names())
    for name in bundled_names():
        model = bundled_model(name)
        yield f"model {name} has the states {' '.join(model['model']['states'])}"
        yield from (f"model {name} has the parameter {each}" for each in model["parameters"])


def summary_keys(value, path):
    """Down to a spread, and without the user's own names beyond the first."""
    if isinstance(value, dict) and "q05" not in value and path not in ("tables", "provenance.scenario"):
        inner = list(value)[:1] if path == "strategies" or set(value) == set("SEIRD") else value
        for name in () if path == "provenance.inputs" else inner:
            yield from summary_keys(value[name], f"{path}.{name}".lstrip("."))
    else:
        yield path


def results(folder):
    village = ew.load(SCENARIO)
    (folder / "cases.csv").write_text(
        "date,cases\n"
        + "".join(f"2020-01-{10 + day},{n}\n" for day, n in enumerate([1, 2, 4, 3, 5, 3, 2, 2, 1]))
    )
    counts = {"file": folder / "cases.csv", "observe": [{"column": "cases", "new": "I"}]}
    counted = village.replace(fit=counts, strategies=None, model={"use": "sir"}, parameters={"beta": 0.2})
    found = [
        ew.simulate(village),
        ew.solve(village),
        ew.describe(village),
        ew.plan(counted, doses=1),
        ew.sweep(village),
        ew.fit(counted.with_values({"fit.estimate.beta": [0.01, 1]})),
        ew.forecast(counted, horizon=1),
    ]
    for result in found:
        command = result.summary["command"]
        yield from (f"{command} summary {key}" for key in summary_keys(result.summary, ""))
        yield from (f"{command} file {name}" for name in result.summary["files"])
        for table, columns in result.summary["tables"].items():
            yield from (f"{command} {table}.csv {column}" for column in columns)
    yield from (f"events {column}" for column in found[0].events())
    yield from (f"rank {column}" for column in ew.rank(village))


def current_names(folder):
    schema = json.loads(json_schema())
    return {*python_names(), *flags(), *keys(schema, schema["$defs"], ""), *bundled(), *results(folder)}


@pytest.fixture(scope="module")
def current(tmp_path_factory):
    return current_names(tmp_path_factory.mktemp("names"))


def test_nothing_that_was_released_has_gone(current):
    assert sorted(set(RELEASED.read_text().splitlines()) - current) == []


def test_every_new_name_is_on_record(current):
    assert sorted(current - set(RELEASED.read_text().splitlines())) == []


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        names = current_names(Path(scratch)) | set(RELEASED.read_text().splitlines())
    RELEASED.write_text("".join(f"{name}\n" for name in sorted(names)))
