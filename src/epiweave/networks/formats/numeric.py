"""What the formats that number their people have in common."""

import io
import math
import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from epiweave import limits
from epiweave.arrays import Floats, Ints
from epiweave.networks.formats.building import fault, too_many
from epiweave.tables.table import Column, TextTable

_ROW = re.compile(rb"(?m)^[ \t]*[^%\s].*")


@dataclass(frozen=True)
class Numbers:
    """Rows of numbers, and the line that each is on."""

    name: str
    cells: Floats
    lines: Ints

    def people(self, place: int, least: int, most: int) -> Ints:
        """A column of people's numbers."""
        cells = self.cells[:, place]
        if (bad := (cells < least) | (cells > most) | (cells != np.floor(cells))).any():
            row = int(bad.argmax())
            problem = f"there is no person {cells[row]:.15g}. Give a whole number from {least} to {most:,}."
            raise fault(self.name, self.lines[row], problem)
        return cells.astype(np.int64)


def read_numbers(name: str, text: bytes, first_line: int, width: int) -> Numbers:
    """Rows of equal length, between comments that begin with %. With no rows, there are `width` columns."""
    if not _ROW.search(text):
        return Numbers(name, np.empty((0, width)), np.empty(0, np.int64))
    try:
        cells = np.loadtxt(io.BytesIO(text), comments="%", ndmin=2) if _plain(text) else None
    except ValueError:
        cells = None
    if cells is None or not np.isfinite(cells).all():
        return _read_by_line(name, text, first_line)
    if len(cells) == text.rstrip().count(b"\n") + 1:
        return Numbers(name, cells, first_line + np.arange(len(cells)))
    filled = [bool(_ROW.match(row)) for row in text.split(b"\n")]
    return Numbers(name, cells, first_line + np.flatnonzero(filled))


def _plain(text: bytes) -> bool:
    """Whether NumPy and `_ROW` agree on what a space is."""
    return text.isascii() and not any(code in text for code in b"\x0b\x0c\x1c\x1d\x1e\x1f")


def _read_by_line(name: str, text: bytes, first_line: int) -> Numbers:
    rows: list[list[float]] = []
    lines: list[int] = []
    for line, row in enumerate(text.decode().split("\n"), first_line):
        if not (words := row.partition("%")[0].split()):
            continue
        if bad := [word for word in words if finite(word) is None]:
            raise fault(name, line, f"'{bad[0][:40]}' is not a finite number. Write one such as 2 or 1.5.")
        if rows and len(words) != len(rows[0]):
            problem = f"this row has {len(words)} numbers, but line {lines[0]} has {len(rows[0])}."
            raise fault(name, line, f"{problem} Check that the file is whole.")
        rows.append([float(word) for word in words])
        lines.append(line)
    if not rows:
        raise fault(name, first_line, "there should be rows of numbers from here on. Check the file.")
    return Numbers(name, np.array(rows), np.array(lines))


def finite(word: str) -> float | None:
    """The value of a number as programs write it, with a point and no groups of digits."""
    try:
        return number if math.isfinite(number := float(word)) else None
    except ValueError:
        return None


def whole(word: str | bytes) -> int | None:
    """The value of some digits. Any too long for 64 bits is past every limit, and is cut short."""
    return int(word[:30]) if word.isascii() and word.isdigit() else None


def check_size(name: str, line: int, people: int, text: bytes) -> None:
    """Refuse a declared number of people before any memory is spent on them."""
    if people > limits.PEOPLE:
        raise fault(name, line, too_many("people", limits.PEOPLE))
    if people > limits.UNMENTIONED_PEOPLE + len(text):
        raise fault(
            name, line, too_many("people who are declared but never mentioned", limits.UNMENTIONED_PEOPLE)
        )
    if people == 0:
        raise fault(name, line, "the graph has no nodes. Check that it is the right file.")


def number_column(numbers: Floats) -> Column:
    if (np.abs(numbers) < 2**53).all() and (numbers == np.floor(numbers)).all():
        return Column.of(numbers.astype(np.int64))
    codes, values = pd.factorize(numbers)
    return Column(codes, np.array(list(map(repr, values.tolist())), dtype=object))


def table(name: str, lines: Ints, **columns: Column) -> TextTable:
    return TextTable(name, tuple(columns), 1, tuple(columns.values()), lines)


def numbered_people(name: str, line: int, size: int) -> TextTable:
    return table(name, np.full(size, line), id=Column(np.arange(size), np.arange(1, size + 1)))


def entries(matrix: Floats) -> tuple[Ints, Ints, bool]:
    """The rows and columns of a square matrix's links, and whether they are arcs.

    A symmetric matrix gives each link once.
    """
    symmetric = np.array_equal(matrix, matrix.T)
    rows, columns = np.nonzero(np.triu(matrix) if symmetric else matrix)
    return rows, columns, not (symmetric or (rows <= columns).all() or (rows >= columns).all())
