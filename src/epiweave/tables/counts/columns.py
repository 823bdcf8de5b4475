"""Finding columns and rows in a table of cases."""

import re
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from epiweave.arrays import Flags
from epiweave.errors import Key, KeyedError, suggest
from epiweave.notices import warn
from epiweave.tables.table import Column, TextTable

_MISSING = re.compile(r"(?i)|x|#?n/?a|na[nt]|null|none|missing|unk(nown)?|n[dkr]|not known|[-–—.?]+")


def label(table: TextTable, position: int) -> str:
    return table.first[position] or f"column {position + 1}"


def named(table: TextTable, meaning: Callable[[str], bool]) -> list[int]:
    return [place for place, heading in enumerate(table.first) if meaning(heading)]


def find_column(table: TextTable, given: str | int, key: Key) -> int:
    """A column's position from 0, by its name in any letter case or by its position from 1."""
    if isinstance(given, int):
        if not 1 <= given <= len(table.first):
            raise KeyedError(key, f"{table.name} has {len(table.first)} columns, so no column {given}.")
        return given - 1
    labels = [label(table, place) for place in range(len(table.first))]
    places = [place for place, name in enumerate(labels) if name == given] or [
        place for place, name in enumerate(labels) if name.casefold() == given.strip().casefold()
    ]
    if len(places) > 1:
        raise KeyedError(key, f"{table.name} has several columns called '{given}'. Give a position, from 1.")
    if not places:
        raise KeyedError(key, f"{table.name} has no column '{given}'. {suggest(given, labels)}")
    return places[0]


def matching(column: Column, pattern: re.Pattern[str]) -> Flags:
    return np.array([bool(pattern.fullmatch(text)) for text in column.texts], dtype=bool)[column.codes]


def missing(column: Column) -> Flags:
    """Which rows have no value."""
    return matching(column, _MISSING)


def sample(column: Column) -> list[str]:
    """Some of the distinct cells that have a value."""
    return [text for text in map(str, column.values[:200]) if not _MISSING.fullmatch(text)]


def chosen(table: TextTable, where: Mapping[str, Sequence[str]]) -> Flags:
    """The rows that have one of the given values in each of the given columns."""
    kept = np.ones(len(table.lines), dtype=bool)
    for name, wanted in where.items():
        key = ("fit", "where", name)
        column, rows = table.columns[find_column(table, name, key)], np.zeros_like(kept)
        for value in wanted:
            if not (holding := column.holds(value) & kept).any():
                advice = suggest(value, column.take(kept).texts.tolist())
                raise KeyedError(key, f"no row of {table.name} has '{value}'. {advice}")
            rows |= holding
        kept = rows
    return kept


def object_to(table: TextTable, rows: Flags, problem: Callable[[int], str], *, strict: bool) -> None:
    """Refuse the first of some faulty rows; or, where other regions should go on, warn that they are not used."""
    if not rows.any():
        return
    row, others = int(rows.argmax()), int(rows.sum()) - 1
    fault = table.fault(row, problem(row))
    if strict:
        raise fault
    warn(f"{fault} It was left out{f', with {others:,} more like it' if others else ''}.")
