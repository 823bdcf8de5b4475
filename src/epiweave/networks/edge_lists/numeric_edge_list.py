"""A short cut for the commonest large file: an edge list of nothing but plain numbers."""

import re

import numpy as np

from epiweave.arrays import Array, Flags, Ints
from epiweave.compiled.decorators import kernel
from epiweave.tables.binary.archives import check_memory
from epiweave.tables.table import Column, TextTable

_CELL = rb"(?:[A-Za-z]\w{0,40}|(?:0|[1-9]\d{0,16})(?:\.\d{1,15})?)"
_FIRST_ROW = re.compile(rb"(%s([,;\t ])%s(?:\2%s){0,6})\r?\n" % (_CELL, _CELL, _CELL))
_ZERO, _NINE, _POINT, _RETURN, _NEWLINE = b"09.\r\n"
_ROW_BYTES = 32  # the least that making links of a row takes
_DIGITS = 17  # with the count of decimals in four more bits, that many fit in 64


def read_numbered(name: str, content: bytes) -> TextTable | None:
    """The table that the general reader would give, or None if anything in the text is irregular."""
    top = _FIRST_ROW.match(content)
    if top is None or not content[top.end() : top.end() + 1].isdigit():
        return None
    first = tuple(top[1].decode().split(top[2].decode()))
    text = np.frombuffer(content, np.uint8, offset=top.end())
    rows = int(np.count_nonzero(text == _NEWLINE)) + (not content.endswith(b"\n"))
    if 2 * len(first) * rows > len(text) + 1:
        return None
    check_memory(name, (_ROW_BYTES + 8 * len(first)) * rows)
    cells = np.empty((len(first), rows), dtype=np.int64)
    pointed = np.zeros(len(first), dtype=np.bool_)
    # Beside a semicolon, a point may mark thousands.
    if not _parse(text, top[2][0], cells, pointed) or (top[2] == b";" and b"." in content):
        return None
    return TextTable(name, first, 1, tuple(map(_column, cells, pointed.tolist())), np.arange(2, rows + 2))


def _column(cells: Ints, pointed: bool) -> Column:
    if not pointed:
        cells >>= 4
        return Column.of(cells)
    column = Column.of(cells)
    return Column(column.codes, np.array(list(map(_spell, column.values.tolist())), dtype=object))


def _spell(cell: int) -> str:
    digits, decimals = str(cell >> 4), cell & 15
    return f"{digits[:-decimals] or 0}.{digits[-decimals:].zfill(decimals)}" if decimals else digits


@kernel
def _parse(text: Array, separator: int, cells: Ints, pointed: Flags) -> bool:
    """Give each cell as 16 times its digits plus its count of decimals, and mark columns with any."""
    at, end = 0, len(text)
    width, rows = cells.shape
    for row in range(rows):
        for place in range(width):
            start, number = at, 0
            while at < end and _ZERO <= text[at] <= _NINE:
                number = 10 * number + (text[at] - _ZERO)
                at += 1
            digits, decimals = at - start, 0
            if digits == 0 or (text[start] == _ZERO and digits > 1):
                return False
            if at + 1 < end and text[at] == _POINT and _ZERO <= text[at + 1] <= _NINE:
                pointed[place] = True
                at += 1
                while at < end and _ZERO <= text[at] <= _NINE:
                    number = 10 * number + (text[at] - _ZERO)
                    at += 1
                    decimals += 1
            if digits + decimals > _DIGITS or decimals > 15:
                return False
            cells[place, row] = 16 * number + decimals
            last = place == width - 1
            if last and at < end and text[at] == _RETURN:
                at += 1
            if (text[at] if at < end else _NEWLINE) != (_NEWLINE if last else separator):
                return False
            at += 1
    return at >= end
