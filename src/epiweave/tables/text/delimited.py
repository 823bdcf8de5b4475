"""Split delimited text into cells, by way of pandas' C parser unless it is large and regular."""

import io
import re
from itertools import islice

import numpy as np
import pandas as pd

from epiweave import limits
from epiweave.arrays import Array, Ints
from epiweave.errors import InputError
from epiweave.tables.archives import check_memory
from epiweave.tables.table import Column, TextTable, is_plain_integer
from epiweave.tables.text.comments import strip_comments
from epiweave.tables.text.hashtags import strip_hashtags
from epiweave.tables.text.margins import cut_margins
from epiweave.tables.text.regular_rows import split_regular
from epiweave.tables.text.rows import RECORD, SPACES, split_row
from epiweave.tables.text.tidying import (
    drop_blank_columns,
    drop_idle_rows,
    remove_guards,
    settle_decimal_mark,
)
from epiweave.tables.text.unheaded import are_in_place, settle_unheaded

_LARGE = 2**20
"""Bytes above which loading a compiled splitter pays."""
_CELL_BYTES = 16
_MOST_SIDE_NOTES = 3
_DECLARED = re.compile(rb'(?i)\s*("?sep=([\t -/:-@|~^]|\\t)"?[,;\t ]*)(?=\n|$)')


def parse_delimited(name: str, text: bytes, *, sheet_width: int = 0) -> TextTable:
    """Parse UTF-8 with Unix line ends, leaving out whatever is not the table.

    A sheet of a workbook comes separated by commas, with the number of cells in its longest row.
    """
    word, separator = ("row", ",") if sheet_width else ("line", "")
    if (declared := _DECLARED.match(text)) and declared[2] != b'"' and not sheet_width:
        separator = {" ": SPACES, "\\t": "\t"}.get(declared[2].decode(), declared[2].decode())
        text = text[: declared.start(1)] + text[declared.end(1) :]
    text = strip_hashtags(name, text, word)
    if not sheet_width:
        text, separator = strip_comments(name, text, separator)
    text, first_line = cut_margins(name, text, separator, word)
    if not text:
        raise InputError(f"{name}: the file is empty of data. It should have a row for each record.")
    try:
        table = _table(name, text, separator, first_line, word)
    except (pd.errors.ParserError, pd.errors.EmptyDataError) as error:
        wider = _with_unheaded(name, text, separator, first_line, word, sheet_width)
        if wider is None:
            raise _explain(name, text, first_line, str(error), word) from None
        table = wider
    table = drop_idle_rows(table)
    if separator == SPACES and b'""' not in text and (short := table.columns[-1].holds("")).any():
        raise table.fault(int(short.argmax()), f"this row has fewer cells than line {first_line}. Fill it.")
    table = drop_blank_columns(table)
    return settle_decimal_mark(remove_guards(table) if b"'" in text else table, separator)


def _table(name: str, text: bytes, separator: str, first_line: int, word: str) -> TextTable:
    newlines = int(np.count_nonzero(np.frombuffer(text, np.uint8) == ord("\n")))  # quicker than bytes.count
    _check_cells(name, text, separator, newlines)
    if len(text) > _LARGE and (regular := split_regular(text, separator, newlines)):
        first, columns = regular
        offsets: Ints = np.arange(1, len(columns[0].codes) + 1)
    else:
        try:
            first, cells = _split(text, separator)
        except pd.errors.ParserError as error:
            if "out of memory" in str(error):
                raise MemoryError from None
            text = _trim_rows(text, separator)
            first, cells = _split(text, separator)
        columns, offsets = list(map(Column.of, cells)), _line_offsets(text, first, cells)
    header = tuple(cell.strip() for cell in first)
    return TextTable(name, header, first_line, tuple(columns), first_line + offsets, line_word=word)


def _with_unheaded(
    name: str, text: bytes, separator: str, first_line: int, word: str, sheet_width: int
) -> TextTable | None:
    """The table with blank headings above the cells past its header, if these are surely in their places."""
    header = next(RECORD.finditer(text))[0]
    headed = len(split_row(header.decode(), separator))
    if separator == SPACES or not headed:
        return None
    blanks = sheet_width - headed if sheet_width else _MOST_SIDE_NOTES
    wider = header + separator.encode() * blanks + text[len(header) :]
    try:
        table = _table(name, wider, separator, first_line, word)
    except (pd.errors.ParserError, pd.errors.EmptyDataError):
        return None
    sure = sheet_width or are_in_place(table, headed, text, separator)
    return settle_unheaded(table, headed) if sure else None


def _check_cells(name: str, text: bytes, separator: str, newlines: int) -> None:
    """Short rows are filled up, so one very wide row could make a small file take much memory."""
    top = text[: max(text.find(b"\n"), 0)]
    width = len(top.split(None if separator == SPACES else separator.encode()))
    cells = width * newlines
    if width > 100 and cells > max(len(text), limits.UNPACKED_BYTES // 32):
        raise InputError(f"{name}: the first row has {width:,} cells, far more than the others. Remove some.")
    check_memory(name, len(text) + _CELL_BYTES * cells)


def _trim_rows(text: bytes, separator: str) -> bytes:
    """Without the separators that end the rows below the first."""
    first, *rest = text.split(b"\n")
    return b"\n".join(
        [first, *(row.rstrip(b" " if separator == SPACES else b" " + separator.encode()) for row in rest)]
    )


def _read(text: bytes, separator: str, integers: list[bool], *, rows: int | None = None) -> list[Array]:
    """The first rows as text, or else all rows but the first."""
    frame = pd.read_csv(
        io.BytesIO(text),
        sep=separator,
        header=None if rows else 0,
        names=range(len(integers)) if integers else None,
        dtype={place: object for place, whole in enumerate(integers) if not whole} if integers else object,
        nrows=rows,
        na_filter=False,
        skip_blank_lines=False,
        skipinitialspace=True,
        low_memory=False,  # in pieces, pandas lets a row that is too long pass at the start of each
    )
    return [frame[label].to_numpy() for label in frame]


def _split(text: bytes, separator: str) -> tuple[list[str], list[Array]]:
    # Reading the first rows without a header also stops pandas from taking a long second row as an index.
    top = _read(text, separator, [], rows=50)
    # Integers are read several times quicker than text, but only those that spell the same again will do.
    integers = [all(is_plain_integer(cell.strip()) for cell in cells[1:]) for cells in top]
    if any(integers) and _has_unusual_integers(text):
        integers = [False] * len(top)
    cells = _read(text, separator, integers)
    confirmed = [column.dtype == np.int64 for column in cells]
    if confirmed != integers:
        cells = _read(text, separator, confirmed)
    return [column[0] for column in top], cells


def _has_unusual_integers(text: bytes) -> bool:
    """Whether any cell might be like 007, +7 or -0."""
    if b"+" in text or (b"-" in text and re.search(rb"-0(?![.\d]*[.])", text)):
        return True
    codes = np.frombuffer(text, dtype=np.uint8)
    digits = codes - np.uint8(ord("0")) < 10
    opening_zero = (codes[1:-1] == ord("0")) & ~digits[:-2] & (codes[:-2] != ord("."))
    return bool((opening_zero & digits[2:]).any())


def _line_offsets(text: bytes, first: list[str], cells: list[Array]) -> Ints:
    """How many lines below the first row each other row begins. A quoted cell may span several."""
    rows = len(cells[0])
    if b'"' not in text or text.count(b"\n", 0, -1) == rows:
        return np.arange(1, rows + 1)
    heights = np.ones(rows + 1, dtype=np.int64)
    heights[0] += sum(cell.count("\n") for cell in first)
    for column in cells:
        if column.dtype == object:
            heights[1:] += np.fromiter((cell.count("\n") for cell in column), np.int64, rows)
    return np.cumsum(heights)[:-1]


def _explain(name: str, text: bytes, first_line: int, message: str, word: str) -> InputError:
    def place(record: int) -> str:
        # pandas counts records, and a quoted cell may span several lines.
        rows = re.finditer(RECORD.pattern + rb"\n?", text)
        start = next((row.start() for row in islice(rows, record, None)), len(text))
        line = first_line + text.count(b"\n", 0, start)
        return f"{name}, {word} {line}"

    if long := re.search(r"Expected (\d+) fields in line (\d+), saw (\d+)", message):
        return InputError(
            f"{place(int(long[2]) - 1)}: this row has {long[3]} cells, but {word} {first_line} has "
            f"{long[1]}. Name every column, and quote cells that hold the separator."
        )
    if unclosed := re.search(r"EOF inside string starting at row (\d+)", message):
        return InputError(f"{place(int(unclosed[1]))}: a quote is never closed. Close it.")
    return InputError(f"{name}: this is not a table of delimited text. Save it as CSV in UTF-8.")
