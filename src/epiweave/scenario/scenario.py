"""The scenario as users hold it: checked, immutable, and aware of where it came from."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from epiweave.actions.action import ReadTable
from epiweave.errors import InputError, KeyedError, dotted, suggest
from epiweave.networks.network import Network
from epiweave.paths import expanded
from epiweave.scenario.keys import assign, line_of, plain
from epiweave.scenario.schema import ScenarioFile
from epiweave.scenario.text import parse_scenario
from epiweave.scenario.validation import validate
from epiweave.tables.datasets import locate
from epiweave.tables.files import read_table
from epiweave.tables.table import TextTable

EXAMPLES = Path(__file__).with_name("examples")


@dataclass(frozen=True)
class Origin:
    """Where a scenario came from, for relative paths and for errors."""

    folder: Path = field(default_factory=Path.cwd)
    name: str = ""
    text: str = ""
    changed: tuple[str, ...] = ()
    """Keys that were set after reading, and so have no line."""

    def locate(self, name: str) -> Path:
        """The file that a path in the scenario means."""
        return locate(name, self.folder)

    def table_reader(self, checksums: dict[str, str]) -> ReadTable:
        """Reads the tables that the scenario names, and notes each in ``checksums``."""

        def read(name: str) -> TextTable:
            path = self.locate(name)
            table = read_table(path)
            checksums[str(path.resolve())] = table.checksum
            return table

        return read

    @contextmanager
    def locating(self) -> Iterator[None]:
        """Add the file and the line to an error about a key."""
        try:
            yield
        except KeyedError as error:
            key = dotted(error.key) + "."
            changed = any(key.startswith(name + ".") for name in self.changed)
            line = None if changed else line_of(self.text, error.key)
            place = f"{self.name}, line {line}" if line else self.name
            raise InputError(f"{place}: {error}" if place else str(error)) from None


class Scenario:
    """A network, a disease and a question, given with the keys of a scenario file.

    ``network`` may be a table or a ``Network``. A scenario never changes: ``replace`` and
    ``with_values`` return new ones.
    """

    __slots__ = ("_file", "_network", "_origin", "_tables")
    _file: ScenarioFile
    _network: Network | None
    _origin: Origin
    _tables: dict[str, Any]

    def __new__(cls, **tables: Any) -> "Scenario":
        return make_scenario(tables, Origin())

    def replace(self, **tables: Any) -> "Scenario":
        """A copy with whole tables replaced. ``None`` removes one."""
        origin = replace(self._origin, changed=(*self._origin.changed, *tables))
        kept = None if "network" in tables else self._network
        return make_scenario({**self._tables, **tables}, origin, kept)

    def with_values(self, values: Mapping[str, Any]) -> "Scenario":
        """A copy with dotted keys set, as ``--set`` does: ``{"parameters.beta": 0.3}``."""
        tables = self.to_dict()
        for key, value in values.items():
            assign(tables, key, plain(value))
        origin = replace(self._origin, changed=(*self._origin.changed, *values))
        return make_scenario(tables, origin, self._network)

    def to_dict(self) -> dict[str, Any]:
        """A copy of the tables, as in the file. A ``Network`` object is left out."""
        return dict(plain(self._tables))

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("A Scenario cannot change. Use replace() or with_values().")

    def __reduce__(self) -> tuple[Any, ...]:
        return make_scenario, (self._tables, self._origin, self._network)

    def __repr__(self) -> str:
        tables = {**self._tables, **({"network": self._network} if self._network is not None else {})}
        return f"Scenario({', '.join(f'{key}={value!r}' for key, value in tables.items())})"


def make_scenario(tables: Mapping[str, Any], origin: Origin, network: Network | None = None) -> Scenario:
    if isinstance(tables.get("network"), Network):
        network, tables = tables["network"], {**tables, "network": None}
    copy = plain(tables)
    with origin.locating():
        file = validate(copy)
    scenario = object.__new__(Scenario)
    for name, value in (("_file", file), ("_network", network), ("_origin", origin), ("_tables", copy)):
        object.__setattr__(scenario, name, value)
    return scenario


def as_scenario(given: object, **run: int | None) -> Scenario:
    """A verb's first argument as a scenario, with the options that override its ``[run]`` table."""
    if isinstance(given, str | os.PathLike):
        given = load(given)
    if not isinstance(given, Scenario):
        raise InputError(f"Expected a Scenario or the path of one, not a {type(given).__name__}.")
    options = {f"run.{key}": value for key, value in run.items() if value is not None}
    return given.with_values(options) if options else given


def example_names() -> list[str]:
    return sorted(path.stem for path in EXAMPLES.glob("*.toml"))


def load(file: str | os.PathLike[str]) -> Scenario:
    """Read a scenario file, or a bundled example by its name."""
    name = os.fspath(file)
    path = expanded(name)
    if not path.is_file():
        if name not in example_names():
            nearby = [str(other) for other in path.parent.glob("*.toml")]
            advice = suggest(name, [*example_names(), *nearby])
            raise InputError(f"{name}: there is no such file or bundled example. {advice}")
        path = EXAMPLES / f"{name}.toml"
    try:
        tables, text = parse_scenario(name, path.read_bytes())
    except OSError as error:
        raise InputError(f"{name}: cannot be read: {error.strerror}.") from None
    return make_scenario(tables, Origin(path.resolve().parent, name, text))
