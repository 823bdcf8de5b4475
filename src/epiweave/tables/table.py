"""A table of text cells that remembers where each row came from."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from epiweave.arrays import Array, Flags, Floats, Ints
from epiweave.errors import InputError
from epiweave.notices import warn
from epiweave.tables.numerals import is_number, read_number, read_numbers

__all__ = ["Column", "TextTable", "is_number", "is_plain_integer"]


@dataclass(frozen=True, eq=False)
class Column:
    """Cells without the spaces around them. Each distinct text is stored once."""

    codes: Ints
    """For each row, the position of its cell in `values`."""
    values: Array
    """``str`` objects; or integers, where every cell is the plain spelling of one."""
    decimal: str = "."
    """The decimal mark, where the cells themselves do not show it."""
    sure: bool = False
    """Whether the other mark may then be read as a separator of thousands."""

    @classmethod
    def of(cls, cells: Array) -> "Column":
        """The column of an array of ``str`` objects or of integers."""
        if cells.dtype != object and len(cells) and (most := cells.max()) < len(cells) and cells.min() >= 0:
            present = np.zeros(int(most) + 1, dtype=bool)  # a look-up table is much quicker than hashing
            present[cells] = True
            return cls((np.cumsum(present, dtype=np.int32) - 1).take(cells), np.flatnonzero(present))
        codes, values = pd.factorize(cells)
        if values.dtype != object:
            return cls(codes, values)
        merged, stripped = pd.factorize(np.array([text.strip() for text in values], dtype=object))
        return cls(codes if len(stripped) == len(values) else merged[codes], stripped)

    @cached_property
    def texts(self) -> Array:
        """The distinct cells."""
        if self.values.dtype == object:
            return self.values
        return np.fromiter(map(repr, self.values.tolist()), object, len(self.values))  # str is slower

    @cached_property
    def numbers(self) -> Floats:
        """The distinct cells as numbers, with NaN for one that is not a finite number, or is ambiguous."""
        if self.values.dtype != object:
            return self.values.astype(np.float64)
        return read_numbers(self.values, self.decimal, sure=self.sure)

    @property
    def numeric(self) -> bool:
        """Whether every cell is spelt as a number. `TextTable.numbers` refuses those that are ambiguous."""
        return all(map(is_number, self.values[np.isnan(self.numbers)]))

    def cell(self, row: int) -> str:
        return str(self.values[self.codes[row]])

    def holds(self, text: str) -> Flags:
        """Which rows have exactly this text."""
        if self.values.dtype != object and not text.lstrip("-").isdigit():
            return np.zeros(len(self.codes), dtype=bool)
        return np.asarray((self.texts == text)[self.codes])

    def respelt(self, texts: list[str]) -> "Column":
        """The column with these in place of its distinct cells, of which some may now be equal."""
        merged = Column.of(np.array(texts, dtype=object))
        return Column(merged.codes[self.codes], merged.values)

    def take(self, rows: Flags | Ints) -> "Column":
        codes = self.codes[rows]
        used = np.zeros(len(self.values), dtype=bool)
        used[codes] = True
        codes = codes if used.all() else (np.cumsum(used) - 1)[codes]
        return replace(self, codes=codes, values=self.values[used])


@dataclass(frozen=True, eq=False)
class TextTable:
    """Rows of cells. Only the caller knows whether the first is a header, so it is kept apart."""

    name: str
    first: tuple[str, ...]
    first_line: int
    columns: tuple[Column, ...]
    """The rows after the first."""
    lines: Ints
    """The line on which each of those rows begins."""
    checksum: str = ""
    line_word: str = "line"
    sources: Column | None = None
    """The member that each row came from, where several of an archive were joined."""
    part: str = ""
    """What to write after a ``#`` to get this table alone, of several in a file."""

    def fault(self, row: int, problem: str) -> InputError:
        name = self.name if self.sources is None else self.sources.cell(row)
        return InputError(f"{name}, {self.line_word} {self.lines[row]}: {problem}")

    def take(self, rows: Flags | Ints) -> "TextTable":
        """The flagged rows, each still knowing where it came from."""
        return replace(
            self,
            columns=tuple(column.take(rows) for column in self.columns),
            lines=self.lines[rows],
            sources=None if self.sources is None else self.sources.take(rows),
        )

    def without_header(self) -> "TextTable":
        """The same table with its first row among the others, and no names for its columns."""
        if self.sources is not None:
            raise InputError(
                f"{self.name}: its tables all begin with the same row, which is not a known header. "
                "If it is one, give two of its names, as in --columns source=NAME,target=NAME. If not, put the "
                "header source,target above each table."
            )
        return replace(
            self,
            first=("",) * len(self.first),
            columns=tuple(map(_prepend, self.first, self.columns)),
            lines=np.concatenate([[self.first_line], self.lines]),
        )

    def numbers(self, position: int, meaning: str) -> Floats:
        """A column in which every cell must be a finite number."""
        column = self.columns[position]
        numbers = column.numbers.take(column.codes)
        if np.isnan(column.numbers).any():
            row = int(np.isnan(numbers).argmax())
            cell = column.cell(row)
            point, comma = read_number(cell, "."), read_number(cell, ",")
            if np.isfinite(point + comma):
                low, high = sorted((point, comma), key=abs)
                problem = (
                    f"'{cell}' could be a fraction or thousands. Write {cell}0 for {low:g}, or {high:.0f}."
                )
            elif is_number(cell):
                problem = f"'{cell}' has another decimal mark than other rows. Use one throughout."
            else:
                shown = f"'{cell}'" if cell else "blank"
                problem = f"is {shown}. Write a finite number, such as 2 or 1.5."
            raise self.fault(row, f"the {meaning} {problem}")
        if column.values.dtype == object:
            for cell, number in zip(column.values.tolist(), column.numbers.tolist(), strict=True):
                if cell[-4:-3] == "," or (cell[-4:-3] == "." and abs(number) >= 1000 and len(cell) < 8):
                    warn(f"{self.name}: read the {meaning} '{cell}' as {number:.15g}, and others alike.")
                    break
        return numbers


def is_plain_integer(text: str) -> bool:
    """Whether a text can be kept as a 64-bit integer and spelt the same again."""
    return text.isascii() and text.isdigit() and len(text) < 19 and (text[0] != "0" or text == "0")


def _prepend(cell: str, column: Column) -> Column:
    whole = column.values.dtype != object and is_plain_integer(cell)
    values = column.values if whole else column.texts
    value = np.array([int(cell) if whole else cell], dtype=values.dtype)
    known = np.flatnonzero(values == value)
    if len(known):
        return replace(column, codes=np.concatenate([known, column.codes]), values=values)
    codes = np.concatenate([[len(values)], column.codes])
    return replace(column, codes=codes, values=np.concatenate([values, value]))
