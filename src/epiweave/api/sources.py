"""From a source's name, and the options that describe it, to a verb's first argument."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from epiweave.errors import InputError, KeyedError
from epiweave.models.library import bundled_names
from epiweave.scenario.spec import ScenarioSpec, read_spec

Settings = Mapping[str, Any]
"""Values by their dotted keys."""


@dataclass(frozen=True)
class Opened:
    argument: object
    """What the verb's function takes first."""
    scenario: ScenarioSpec | None = None
    """The keys that the user gave. They are validated by the verb, once its own options are among them."""
    options: Mapping[str, Any] = field(default_factory=dict)
    """What else the function must be told of its source."""

    def has(self, key: str) -> bool:
        return self.scenario is not None and self.scenario.given(key) not in (None, {})


def is_scenario(source: str) -> bool:
    if Path(source).suffix.lower() == ".toml":
        return True
    # No example has a '#' in its name, which picks one part of a file.
    return not (
        Path(source).suffix or "#" in source or source.startswith("dataset:") or Path(source).exists()
    )


def scenario_of(source: str, disease: str | None = None) -> ScenarioSpec:
    """A data file stands for a scenario with just that network."""
    if is_scenario(source):
        return read_spec(source)
    title = f"{disease.capitalize()} on {Path(source).name}" if disease else Path(source).name
    return ScenarioSpec.of({"title": title, "network": {"file": source}})


def described_scenario(
    source: str,
    *,
    disease: str | None = None,
    people: Path | None = None,
    columns: str | None = None,
    settings: Settings | None = None,
) -> ScenarioSpec:
    spec = scenario_of(source, disease)
    if disease and "model" in spec.tables:
        raise InputError(
            f"{source}: has a [model] already. Leave out --disease, or use --set model.use=NAME."
        )
    values: dict[str, Any] = {"model.use": disease, "network.people": people and people.absolute()}
    values |= {**read_columns(columns), **(settings or {})}
    return spec.with_values({key: value for key, value in values.items() if value is not None})


def open_scenario(source: str, **options: Any) -> Opened:
    spec = described_scenario(source, **options)
    return Opened(spec, spec)


def open_outbreak(source: str, *, r0: float | None = None, **options: Any) -> Opened:
    """As `open_scenario`, for the verbs that need a disease."""
    spec = described_scenario(source, **options)
    if "model" not in spec.tables and not is_scenario(source):
        raise InputError(
            f"{source}: is taken for a contact file, so add --disease with one of {', '.join(bundled_names())}. "
            "A scenario file's name ends in .toml."
        )
    if r0 is not None:
        spec = spec.with_values(r0_setting(spec, r0, options.get("settings") or ()))
    return Opened(spec, spec)


def open_fit(source: str, *, settings: Settings | None = None) -> Opened:
    if not is_scenario(source):
        raise InputError(
            f"{source}: fit takes a scenario, whose [fit] table names the counts. For a first look, "
            f"use: epiweave forecast {source} --disease NAME"
        )
    return open_scenario(source, settings=settings)


def open_counts(
    source: str, *, disease: str | None = None, r0: float | None = None, settings: Settings | None = None
) -> Opened:
    """The forecast guesses the keys of a plain file itself, and so is handed the settings apart."""
    values = dict(settings or {})
    spec = read_spec(source) if is_scenario(source) else None
    if r0 is not None:
        with_model = spec or ScenarioSpec.of({"model": {"use": disease} if disease else None})
        if "model" not in with_model.tables:
            raise InputError("--r0 sets the R0 of a disease. Add --disease NAME, or leave out --r0.")
        values |= r0_setting(with_model, r0, values)
    # A plain file has no keys but the settings, which may count on the tables that the forecast adds.
    demand = {key: value for key, value in values.items() if key.partition(".")[0] == "demand"}
    given = (spec or ScenarioSpec.of({})).with_values(demand)
    return Opened(spec or source, given, {"disease": disease, "settings": values})


def open_paper(source: str | None) -> Opened:
    return Opened(source)


def r0_setting(spec: ScenarioSpec, r0: float, overridden: Collection[str]) -> dict[str, Any]:
    """The key that ``--r0`` sets. ``overridden`` are the keys that ``--set`` gave, with which it must not clash."""
    if not 0 <= r0 < math.inf:
        raise InputError(f"--r0 is {r0:g}, but must be a number of 0 or more, as in --r0 1.5.")
    given = table if isinstance(table := spec.unbundled().get("parameters"), dict) else {}
    solved = [name for name, value in given.items() if isinstance(value, dict) and "r0" in value]
    if not solved and not isinstance(given.get("beta"), int | float):
        with spec.origin.locating():
            if spec.file.model:  # the fault may lie elsewhere, as in a misspelt disease
                spec.file.model.check_use()
            problem = 'has no rate for --r0 to solve. Write one as beta = { r0 = 2, of = "typical" }.'
            raise KeyedError(("parameters",), problem)
    key = f"parameters.{solved[0] if solved else 'beta'}"
    if any(f"{other}.".startswith(f"{key}.") for other in overridden):
        raise InputError(f"--r0 and --set both give {key}. Leave out one of them.")
    return {key: {"r0": r0, "of": "typical"}}


def read_columns(columns: str | None) -> dict[str, Any]:
    """Digits give a position, and ``+`` joins the columns of one id."""
    values: dict[str, Any] = {}
    for entry in () if columns is None else columns.split(","):
        role, _, given = (part.strip() for part in entry.partition("="))
        key = f"network.columns.{role.lower()}"
        names = [name.strip() for name in given.split("+")]
        if not role.isalpha() or not all(names) or key in values:
            raise InputError(
                f"--columns {columns}: give each role once, with its column, as in source=2,target=3."
            )
        places = [int(name) if name.isdecimal() and len(name) < 10 else name for name in names]
        values[key] = places if len(places) > 1 else places[0]
    return values
