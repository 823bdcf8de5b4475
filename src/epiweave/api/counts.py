"""The scenario that a plain file of case counts stands for."""

from collections.abc import Mapping, Sequence
from typing import Any

from epiweave.errors import InputError, KeyedError, suggest
from epiweave.fitting.fit_table import fit_table, rows_of
from epiweave.notices import collect_warnings
from epiweave.scenario.resolution import resolve
from epiweave.scenario.spec import ScenarioSpec
from epiweave.tables.counts.columns import chosen, find_column
from epiweave.tables.counts.layout import counted_by, guess_counts, guess_location
from epiweave.tables.counts.series import KINDS
from epiweave.tables.counts.time_columns import find_time
from epiweave.tables.counts.wide import in_rows
from epiweave.tables.table import TextTable

Columns = str | int | Sequence[str | int]
_KEY = ("--column",)
UNKNOWN_POPULATION = 100_000_000


def counts_scenario(
    file: str,
    table: TextTable,
    *,
    disease: str | None,
    column: Columns | None,
    population: int | None,
    counts: str | None,
    settings: Mapping[str, Any],
) -> ScenarioSpec:
    """`settings` are scenario keys, which come before any guess."""
    if counts is not None and counts not in KINDS:
        raise InputError(f"counts cannot be '{counts}'. {suggest(str(counts), KINDS)}")
    if population is not None and not (isinstance(population, int) and population >= 1):
        raise InputError(f"population is {population!r}, but must be a whole number of people.")
    kind = counts or "new"
    scenario = ScenarioSpec.of(
        {
            "title": f"Forecast from {table.name}",
            "network": {
                "kind": "well-mixed",
                "size": min(population or UNKNOWN_POPULATION, UNKNOWN_POPULATION),
            },
            "model": disease and {"use": disease},
            "fit": {"file": file, "observe": [{kind: ""}]},
        }
    ).with_values(settings)
    guessed = {
        **_guesses(scenario, in_rows(table), column),
        f"fit.observe.1.{kind}": _counted_states(scenario),
    }
    return scenario.with_values(
        {**{key: value for key, value in guessed.items() if value is not None}, **settings}
    )


def _guesses(scenario: ScenarioSpec, table: TextTable, column: Columns | None) -> dict[str, Any]:
    """The keys that say where the time, the counts and the regions are. Positions are from 1."""
    fit = fit_table(scenario)
    rows, given = rows_of(fit), fit.observe[0].column or column
    places = [] if given is None else _find_columns(table, given)
    if places and counted_by(table, places, rows):
        return {"fit.observe.1.column": places[0] + 1}
    time, table = find_time(table, rows.time), table.take(chosen(table, rows.where))
    location = find_column(table, fit.location, ("fit", "location")) if fit.location else None
    places = places or guess_counts(table, time, location)
    if places and fit.location is None:
        location = guess_location(table, time, places)
    counts = [place + 1 for place in places]
    return {
        "fit.time": None if time.larger or rows.time else time.place + 1,
        "fit.location": None if location is None else location + 1,
        "fit.observe.1.column": counts[0] if len(counts) == 1 else counts or None,
    }


def _find_columns(table: TextTable, given: Columns) -> list[int]:
    if not isinstance(given, str | int):
        places = [place for each in given for place in _find_columns(table, each)]
    else:
        places = [find_column(table, given, _KEY)] if isinstance(given, int) else _split(table, given)
    if not places or len(set(places)) < len(places):
        raise KeyedError(_KEY, "name each column of counts once.")
    return places


def _split(table: TextTable, text: str) -> list[int]:
    """Columns joined by + or by commas. The longest heading comes first, as one may hold those marks itself."""
    known, places = {heading.casefold() for heading in table.first if heading}, []
    while text:
        ends = [at for at, mark in enumerate(text) if mark in "+,"] + [len(text)]
        end = max((at for at in ends if text[:at].strip().casefold() in known), default=ends[0])
        name, text = text[:end].strip(), text[end + 1 :]
        is_position = name.isdecimal() and len(name) < 4 and name.casefold() not in known
        places.append(find_column(table, int(name) if is_position else name, _KEY))
    return places


def _counted_states(scenario: ScenarioSpec) -> list[str] | None:
    """A case is taken to be counted on becoming infectious."""
    if scenario.file.model is None:
        return None
    with collect_warnings(forward=False):
        model = resolve(scenario).model
    return model.names(model.infectious)
