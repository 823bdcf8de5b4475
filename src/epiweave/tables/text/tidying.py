"""What is left to clean once text has been split into columns."""

import re
from dataclasses import replace

import numpy as np

from epiweave.arrays import Flags
from epiweave.notices import warn
from epiweave.tables.numerals import is_number, marks_shown
from epiweave.tables.table import Column, TextTable
from epiweave.tables.text.rows import header_words, say_lines
from epiweave.tables.writing import unguard


def drop_idle_rows(table: TextTable) -> TextTable:
    """Leave out blank rows, repeats of the header, and comments that a spreadsheet has quoted."""
    lead = table.columns[0]
    if lead.values.dtype != object and not is_number(table.first[0]):
        return table
    alone = np.ones(len(table.lines), dtype=bool)
    for column in table.columns[1:]:
        alone &= column.holds("")
    idle = alone & lead.holds("")
    remarks = np.zeros_like(alone)
    if lead.values.dtype == object and len(table.columns) > 1 and alone.any():
        marked = [bool(re.match(r"(#+|%+|//) |[-=_]{3,}$", text)) for text in lead.values]
        remarks = alone & np.array(marked, dtype=bool)[lead.codes]
    for rows, what in ((remarks, "a comment"), (_repeated_headers(table), "a repeat of the header")):
        if rows.any():
            row = int(rows.argmax())
            where = say_lines(int(rows.sum()), int(table.lines[row]), lead.cell(row), table.line_word)
            warn(f"{table.name}: skipped {where}, as {what}.")
            idle |= rows
    return table.take(~idle) if idle.any() else table


def _repeated_headers(table: TextTable) -> Flags:
    none = np.zeros(len(table.lines), dtype=bool)
    if any(map(is_number, table.first)):
        return none
    same = ~none
    for cell, column in zip(table.first, table.columns, strict=True):
        same &= column.holds(cell)
        if not same.any():
            return none
    # In a log without a header, the first contact may well happen again.
    rest = table.take(~same).columns
    named = [(cell, column) for cell, column in zip(table.first, rest, strict=True) if cell]
    if any(len(texts := c.texts[c.texts != ""][:50]) and all(map(is_number, texts)) for _, c in named):
        return same
    elsewhere = any(column.holds(cell).any() for cell, _ in named for column in rest)
    return same if 2 * header_words(list(table.first)) >= len(named) and not elsewhere else none


def drop_blank_columns(table: TextTable) -> TextTable:
    used = [
        place
        for place, column in enumerate(table.columns)
        if table.first[place] or column.values.dtype != object or any(column.values)
    ]
    if used and any(map(is_number, table.first)):
        # Without a header, a gap or a blank third column may be a column of ids left unfilled.
        used = list(range(used[0], min(max(used[-1] + 1, 3), len(table.columns))))
    if not used or len(used) == len(table.columns):
        return table
    if inner := sorted(set(range(used[-1])) - set(used)):
        numbers = ", ".join(str(place + 1) for place in inner[:9])
        warn(f"{table.name}: skipped blank column {numbers}. Positions count the other columns only.")
    return replace(
        table, first=tuple(table.first[at] for at in used), columns=tuple(table.columns[at] for at in used)
    )


def remove_guards(table: TextTable) -> TextTable:
    """Take off the apostrophe that keeps a spreadsheet from running a cell as a formula."""

    def unguarded(column: Column) -> Column:
        if column.values.dtype != object or not any("'" in text for text in column.values):
            return column
        return column.respelt(list(map(unguard, column.values)))

    return replace(
        table, first=tuple(map(unguard, table.first)), columns=tuple(map(unguarded, table.columns))
    )


def settle_decimal_mark(table: TextTable, separator: str) -> TextTable:
    """Say how to read 1.234 and 1,234 in a column whose own cells do not tell."""
    marks = marks_shown(table.first)
    for column in table.columns:
        if column.values.dtype == object:
            marks |= marks_shown(column.values[:500])
    if len(marks) == 1:
        decimal, sure = marks.pop(), True
        if separator == "," and decimal == ",":
            sure = False
    else:
        decimal, sure = "," if separator == ";" else ".", separator == "," and not marks
    return replace(table, columns=tuple(replace(c, decimal=decimal, sure=sure) for c in table.columns))
