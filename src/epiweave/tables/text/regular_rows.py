"""Split a large file of regular rows in one compiled pass, which makes one string for each distinct cell.

The parsers of pandas and pyarrow are slower to give the same columns.
"""

import re

import numpy as np

from epiweave.arrays import Array, Ints
from epiweave.compiled.decorators import kernel
from epiweave.tables.table import Column
from epiweave.tables.text.rows import SPACES

_NEWLINE, _SPACE, _QUOTE, _ZERO, _NINE, _TILDE = b'\n "09~'
_MOST_DIGITS = 18  # as in `is_plain_integer`
_SHORT, _LONG = 8, np.uint64(2**63)  # a short cell's most bytes, and the bit that marks a long one's key
_BASE, _GOLDEN = np.uint64(131), np.uint64(0x9E3779B97F4A7C15)
_ONE = np.uint64(1)  # unsigned indices spare Numba's test for negative ones
_IRREGULAR, _TABLE_FULL, _DONE = range(3)


def split_regular(text: bytes, separator: str, newlines: int) -> tuple[list[str], list[Column]] | None:
    """The first row and the other rows' columns; None unless the text is ASCII without quotes or padding."""
    top = text[: text.find(b"\n") + 1]
    mark = (b"\t" if b"\t" in top else b" ") if separator == SPACES else separator.encode()
    first = top[:-1].split(mark)
    if not top or len(mark) != 1 or re.search(rb"[^!#-~]", b"".join(first)):
        return None
    closed = text.endswith(b"\n")
    body = np.frombuffer(text if closed else text + b"\n", np.uint8, offset=len(top))
    rows = newlines - closed
    if not 0 < len(first) * rows <= len(body):
        return None
    cells = np.empty((len(first), rows), np.int64)
    spelt = _fill(cells, body, mark[0])
    # Where spaces separate, a run of them is one separator and not a blank cell.
    if spelt is None or (separator == SPACES and (b"" in first or "\n\n" in "\n" + spelt)):
        return None
    texts = np.array(spelt.split("\n"), dtype=object)
    return [cell.decode() for cell in first], [_column(column, texts) for column in cells]


def _fill(cells: Ints, body: Array, mark: int) -> str | None:
    """Fill in the cells, and give the distinct texts, a line for each."""
    spellings = np.empty_like(body)
    status, bits = _TABLE_FULL, max(cells.shape[1].bit_length() - 2, 8)
    while status == _TABLE_FULL:
        slots, starts = np.zeros((2**bits, 2), np.uint64), np.zeros(2 ** (bits - 1) + 2, np.uint64)
        status, bits = _split(body, mark, cells, slots, bits, starts, spellings), bits + 2
    return None if status == _IRREGULAR else spellings[: starts.max()].tobytes().decode()


def _column(cells: Ints, texts: Array) -> Column:
    if cells.min() >= 0:
        return Column.of(cells)
    column = Column.of(np.invert(cells, out=cells))
    is_text = column.values >= 0
    values = np.empty(len(is_text), dtype=object)
    values[is_text] = texts[column.values[is_text]]
    values[~is_text] = list(map(str, (~column.values[~is_text]).tolist()))
    return Column(column.codes, values)


@kernel
def _split(
    text: Array, mark: int, cells: Ints, slots: Ints, bits: int, starts: Ints, spellings: Array
) -> int:
    """Give a plain integer as itself, and any other cell as ``~n``, where it is line n of `spellings`.

    The text ends in a newline, and each row consumes exactly one, so no scan runs past the end. Cells are
    looked up by multiplicative hashing with linear probing (Knuth 1973, "Sorting and Searching"), in a table
    that is kept half empty so that every probe ends. A slot holds n + 1, or 0 if it is free, and a key: the
    cell read as a number in base 131. Short cells cannot overflow it, so only long ones need comparing.
    """
    at, count = np.uint64(0), 0
    width, rows = cells.shape
    for row in range(rows):
        for place in range(width):
            begin, number = at, 0
            end = _NEWLINE if place == width - 1 else mark
            while _ZERO <= text[at] <= _NINE:
                number = 10 * number + (text[at] - _ZERO)
                at += _ONE
            digits = np.int64(at - begin)
            if text[at] == end and 0 < digits <= _MOST_DIGITS and (digits == 1 or text[begin] != _ZERO):
                cells[place, row] = number
                at += _ONE
                continue
            at, key = begin, np.uint64(0)
            while text[at] != mark and _SPACE < text[at] <= _TILDE and text[at] != _QUOTE:
                key = key * _BASE + text[at]
                at += _ONE
            if text[at] != end:
                return _IRREGULAR
            length = at - begin
            key = key if length <= _SHORT else key | _LONG
            slot = (key * _GOLDEN) >> np.uint64(64 - bits)
            while slots[slot, 0]:
                if slots[slot, 1] == key:
                    if length <= _SHORT:
                        break
                    known, same = starts[slots[slot, 0] - _ONE], np.uint64(0)
                    while same < length and spellings[known + same] == text[begin + same]:
                        same += _ONE
                    if same == length and spellings[known + same] == _NEWLINE:
                        break
                slot = (slot + _ONE) & np.uint64(len(slots) - 1)
            if not slots[slot, 0]:
                if 2 * count >= len(slots):
                    return _TABLE_FULL
                for offset in range(length):
                    spellings[starts[count] + offset] = text[begin + offset]
                spellings[starts[count] + length] = _NEWLINE
                count += 1
                starts[count] = starts[count - 1] + length + _ONE
                slots[slot, 0], slots[slot, 1] = count, key
            cells[place, row] = -np.int64(slots[slot, 0])
            at += _ONE
    return _DONE
