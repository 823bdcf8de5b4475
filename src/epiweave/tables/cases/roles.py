"""Which column of a sheet of cases is which."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field

import numpy as np

from epiweave.errors import KeyedError
from epiweave.notices import warn
from epiweave.tables.cases import headings
from epiweave.tables.cases.days import is_dated
from epiweave.tables.counts import hints
from epiweave.tables.counts.columns import find_column, label, missing, named
from epiweave.tables.counts.series import WeekColumns
from epiweave.tables.table import Column, TextTable

KEY = ("observed", "columns")


@dataclass(frozen=True)
class Reading:
    """What is known of a sheet before it is read."""

    columns: Mapping[str, str | int | WeekColumns] = field(default_factory=dict)
    """By role. An empty name says that there is no such column."""
    day_first: bool | None = None
    where: Mapping[str, list[str]] = field(default_factory=dict)
    dated: bool | None = None
    """Whether dates or day numbers are wanted, of a sheet that has both."""
    needs_ids: bool = False


class Roles:
    """Hands out each column once: to the role that the user named, or else by its heading."""

    def __init__(self, table: TextTable, given: Mapping[str, str | int | WeekColumns]) -> None:
        self.table, self.given = table, given
        self.places = {
            role: find_column(table, name.week if isinstance(name, WeekColumns) else name, (*KEY, role))
            for role, name in given.items()
            if name != ""
        }
        for role, place in self.places.items():
            if (first := next(other for other, at in self.places.items() if at == place)) != role:
                raise KeyedError((*KEY, role), f"is the same column as {first}. Give each its own.")
        self.guessed: list[tuple[str, int]] = []

    def free(self, meaning: Callable[[str], bool]) -> list[int]:
        taken = {*self.places.values(), *(place for _, place in self.guessed)}
        return [place for place in named(self.table, meaning) if place not in taken]

    def times(self, meaning: Callable[[str], bool], dated: bool) -> list[int]:
        """The free columns of dates, or of day numbers, with the fullest first."""
        table = self.table
        places = [place for place in self.free(meaning) if is_dated(table, place) == dated]
        # 0 and 1 under "died" are no days.
        places = [
            at for at in places if dated or headings.TIME(table.first[at]) or not _is_yes_or_no(table, at)
        ]
        return sorted(
            places,
            key=lambda at: ("week" in table.first[at].lower(), int(missing(table.columns[at]).sum())),
        )

    def take(self, role: str, candidates: Collection[int]) -> int | None:
        """The column that the user named, or else the first candidate."""
        if role in self.given:
            return self.places.get(role)
        place = next(iter(candidates), None)
        if place is not None:
            self.guessed.append((role, place))
        return place

    def say(self, what: str) -> None:
        """Name the guesses, unless each heading is its role's own name."""
        table = self.table
        guesses = [(role, label(table, at)) for role, at in self.guessed if table.first[at].lower() != role]
        if guesses:
            taken = ", ".join(f"{role} = '{name}'" for role, name in guesses)
            example = hints.flag("--columns", f"{guesses[0][0]}=NAME")
            warn(f"{table.name}: read as {what}, with {taken}. To choose others, give, say, {example}.")


def _is_yes_or_no(table: TextTable, place: int) -> bool:
    numbers, heading = table.columns[place].numbers, table.first[place].lower()
    return bool(np.isin(numbers[np.isfinite(numbers)], (0, 1)).all()) and heading not in ("onset", "reported")


def is_distinct(column: Column) -> bool:
    """Whether nearly every row that has a value has its own."""
    filled = column.take(~missing(column))
    return len(filled.values) >= 0.8 * len(filled.codes) > 0


def id_columns(roles: Roles) -> list[tuple[int, Column]]:
    """The columns that may name each row's person, with the likeliest first. Two may make one name."""
    table = roles.table
    if "id" in roles.given:
        return [(at, table.columns[at]) for at in [roles.places.get("id")] if at is not None]
    # Go.Data gives ids of its own beside those that people use.
    sure = sorted(
        roles.free(headings.CASE_ID),
        key=lambda at: (bool(table.columns[at].holds("").any()), len(table.columns[at].cell(0)) >= 32),
    )
    weak = [at for at in roles.free(headings.WEAK_ID) if at not in sure and is_distinct(table.columns[at])]
    found = [(at, table.columns[at]) for at in sure]
    for first in roles.free(headings.FIRST_NAME)[:1]:
        for last in roles.free(headings.LAST_NAME)[:1]:
            one, other = (table.columns[at].texts[table.columns[at].codes] for at in (first, last))
            found += [(first, Column.of(one + " " + other)), (last, Column.of(other + " " + one))]
    found += [(at, table.columns[at]) for at in (*roles.free(headings.NAME), *weak)]
    return [(place, column) for place, column in found if not missing(column).all()]
