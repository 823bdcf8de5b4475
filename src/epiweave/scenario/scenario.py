"""The scenario as users hold it: checked and immutable."""

import os
from collections.abc import Mapping
from typing import Any

from epiweave.errors import InputError
from epiweave.scenario.spec import ScenarioSpec, read_spec


class Scenario:
    """A network, a disease and a question, given with the keys of a scenario file.

    ``network`` may be a table or a ``Network``. A scenario never changes: ``replace`` and
    ``with_values`` return new ones.
    """

    __slots__ = ("_spec",)
    _spec: ScenarioSpec

    def __new__(cls, **tables: Any) -> "Scenario":
        return _holding(ScenarioSpec.of(tables))

    def replace(self, **tables: Any) -> "Scenario":
        """A copy with whole tables replaced. ``None`` removes one."""
        return _holding(self._spec.replace(**tables))

    def with_values(self, values: Mapping[str, Any]) -> "Scenario":
        """A copy with dotted keys set, as ``--set`` does: ``{"parameters.beta": 0.3}``."""
        return _holding(self._spec.with_values(values))

    def to_dict(self) -> dict[str, Any]:
        """A copy of the tables, as in the file. A ``Network`` object is left out."""
        return self._spec.to_dict()

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("A Scenario cannot change. Use replace() or with_values().")

    def __reduce__(self) -> tuple[Any, ...]:
        return _holding, (self._spec,)

    def __repr__(self) -> str:
        network = self._spec.network
        tables = {**self._spec.tables, **({} if network is None else {"network": network})}
        return f"Scenario({', '.join(f'{key}={value!r}' for key, value in tables.items())})"


def _holding(spec: ScenarioSpec) -> Scenario:
    scenario = object.__new__(Scenario)
    object.__setattr__(scenario, "_spec", spec.checked())
    return scenario


def as_spec(given: object, **run: int | None) -> ScenarioSpec:
    """A verb's first argument, with the options that override its ``[run]`` table."""
    if isinstance(given, str | os.PathLike):
        given = read_spec(given)
    elif isinstance(given, Scenario):
        given = given._spec
    if not isinstance(given, ScenarioSpec):
        raise InputError(f"Expected a Scenario or the path of one, not a {type(given).__name__}.")
    return given.with_values({f"run.{key}": value for key, value in run.items() if value is not None})


def load(file: str | os.PathLike[str]) -> Scenario:
    """Read a scenario file, or a bundled example by its name."""
    return _holding(read_spec(file))
