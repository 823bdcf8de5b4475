"""Cells to the right of the last heading, and whether the others are surely in their places.

They are not where R's row names come first, or where a separator within a cell has pushed the rest along.
"""

import re

import numpy as np

from epiweave.notices import warn
from epiweave.tables.numerals import is_number
from epiweave.tables.table import Column, TextTable
from epiweave.tables.text.headings import count_fitting
from epiweave.tables.text.rows import Cells, is_date, say_lines

_SAMPLE = 2000
_WHOLE = re.compile(
    r"(?i)cases|deaths|count|admi|(\b|_)(id|no|n|age|day|week|month|year|source|target|from|to|infector)(\b|_)"
)


def are_in_place(table: TextTable, headed: int, text: bytes, separator: str) -> bool:
    """Whether each of the first `headed` headings stands above its own cells."""
    last, past = table.columns[headed - 1], table.columns[headed:]
    if 2 * last.holds("").sum() >= len(table.lines) or any(map(is_number, table.first)):
        return False
    extras = _filled(*past)
    numbers = any(map(is_number, extras))
    measured = all(is_number(cell) or is_date(cell) for cell in _filled(last))
    if measured and not numbers:
        return True  # a shift would have left a number among the extras, or words in the last column
    long = ~np.all([column.holds("") for column in past], axis=0)
    header = list(table.first[:headed])
    rows = [[column.cell(row) for column in table.columns] for row in np.flatnonzero(long)[:_SAMPLE]]
    if set(header) & _filled(*table.columns) or (long.all() and not _has_no_row_names(header, rows)):
        return False
    if not measured and _has_prose_separator(text, separator, headed):
        return False
    if not numbers:
        return _are_remarks(table, headed, extras, {row[headed - 1] for row in rows})
    if not measured and any(is_number(row[headed - 1]) for row in rows):
        return False
    return separator != "," or not (
        all(_splits_a_number(header, row) for row in rows)
        or (measured and not long.all() and _has_digits_side_by_side(rows))
    )


def _filled(*columns: Column) -> set[str]:
    return {text for column in columns for text in column.texts} - {"", "NA"}


def _has_no_row_names(header: Cells, rows: list[Cells]) -> bool:
    """Row names never repeat, and the next column does not name the same people in other rows."""
    here, shifted = count_fitting(header, rows), count_fitting(header, [row[1:] for row in rows])
    if here != shifted:
        return here > shifted
    names = {row[0] for row in rows}
    paired = any(row[1] in names - {row[0]} and not is_number(row[1]) for row in rows)
    return paired or len(names) < len(rows)


def _has_prose_separator(text: bytes, separator: str, headed: int) -> bool:
    """Whether a space follows a separator within the headed cells, as in ``Smith, Jo``, but not in the header."""
    mark = re.escape(separator.encode())
    spaced = re.search(rb'(?m)^(?:(?:"[^"\n]*"|[^"\n%b]*)%b){1,%d} ' % (mark, mark, headed), text)
    return spaced is not None and spaced.start() > 0


def _are_remarks(table: TextTable, headed: int, extras: set[str], beside: set[str]) -> bool:
    """Whether the extras are unlike the last column's cells. `beside` are its cells in their rows."""
    last = table.columns[headed - 1]
    cells, others = _filled(last), _filled(*table.columns[: headed - 1])
    if extras & (cells | others):
        return False
    if not set(map(_shape, extras)) & set(map(_shape, cells)):
        return True
    # A column of a few kinds, such as a sex or a setting, would show a stranger.
    return not cells & others and all(last.holds(cell).sum() > 1 for cell in list(beside)[:50])


def _shape(cell: str) -> str:
    """``Ana`` is like ``Ben`` and ``p7`` like ``p12``, but neither is like ``called twice``."""
    kinds = ("0" if c.isdigit() else "A" if c.isupper() else "a" if c.isalpha() else c for c in cell)
    return re.sub(r"(.)\1+", r"\1", "".join(kinds)) + "+" * (len(cell) > 2)


def _has_digits_side_by_side(rows: list[Cells]) -> bool:
    return any(re.search(r"(^|,)-?\d+,\d+(\.\d+)?(,|$)", ",".join(row)) for row in rows)


def _splits_a_number(header: Cells, row: Cells) -> bool:
    """Whether two cells could be one number: 1,700 under any heading, or 2,5 under one that allows fractions."""
    return any(
        re.fullmatch(r"-?[1-9]\d{0,2},\d{3}(\.\d+)?", pair := f"{cell},{after}")
        or (re.fullmatch(r"-?\d+,\d+", pair) and not _WHOLE.search(heading))
        for heading, cell, after in zip(header, row, row[1:], strict=False)
    )


def settle_unheaded(table: TextTable, headed: int) -> TextTable:
    """Say that the columns past the header have no heading, and leave out rows with nothing else."""
    stray = np.all([column.holds("") for column in table.columns[:headed]], axis=0)
    for column in table.columns[headed:]:
        if (filled := ~column.holds("")).any():
            row = int(filled.argmax())
            where = say_lines(int(filled.sum()), int(table.lines[row]), column.cell(row), table.line_word)
            warn(
                f"{table.name}: no heading stands above a cell on {where}, to the right of "
                f"'{table.first[headed - 1]}'. Each heading was taken for the cells below it."
            )
            break
    return table.take(~stray)
