"""Excel workbooks. Each sheet is spelt out as text, so that it follows the same rules as a CSV file."""

import csv
import io
import re
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import timedelta
from itertools import accumulate, pairwise
from typing import Any

from epiweave.errors import InputError, suggest
from epiweave.notices import collect_warnings, warn
from epiweave.tables.archives import Member, check_memory, check_size
from epiweave.tables.frames import as_text
from epiweave.tables.table import TextTable
from epiweave.tables.text.delimited import parse_delimited

_Row = dict[int, str]
"""Cells by their column."""
_Sheet = tuple[str, bool, Iterable[_Row]]
"""Its name, whether it is hidden, and its rows."""
_WIDEST_GAP = 10
_NOTES = re.compile(r"(?i)read ?me|notes?$|about|info|legend|codebook|(data )?dictionary|instructions|cover")


def read_workbook(member: Member) -> list[TextTable]:
    """The sheets that hold data, or the one that is wanted."""
    name, content, wanted = member.name, member.content, member.part
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            sheets = list(_new_sheets(content) if content.startswith(b"PK") else _old_sheets(content))
            if wanted:
                sheets = [sheets[_find_sheet(name, [sheet[0] for sheet in sheets], wanted)]]
                name = f"{name}, sheet '{wanted}'"
            texts = [(title, hidden, *_spell(name, rows)) for title, hidden, rows in sheets]
    except (InputError, MemoryError):
        raise
    except Exception:  # the libraries raise nearly anything on a damaged file
        raise InputError(
            f"{name}: this workbook is damaged, locked, or not of Excel's .xlsx or .xls kind. "
            "Save it as .xlsx without a password, or as CSV."
        ) from None
    filled = [sheet for sheet in texts if sheet[2].strip()]
    if not filled:
        raise InputError(f"{name}: the workbook is empty. It should have a row for each record.")
    likely = [sheet for sheet in filled if not sheet[1] and not _NOTES.match(sheet[0])] or filled
    tables, said = {}, {}
    for title, _, text, width in likely:
        with collect_warnings(forward=False) as said[title]:
            label = f"{name}, sheet '{title}'" if len(filled) > 1 else name
            tables[title] = replace(parse_delimited(label, text, sheet_width=width), part=title)
    tables = {title: t for title, t in tables.items() if len(t.columns) > 1 and len(t.lines)} or tables
    if skipped := [f"'{title}'" for title, *_ in filled if title not in tables]:
        read = ", ".join(f"'{title}'" for title in tables)
        warn(f"{name}: read sheet {read}, and skipped {', '.join(skipped)} as hidden or as notes.")
    for title in tables:
        for message in said[title]:
            warn(message)
    return list(tables.values())


def _find_sheet(name: str, titles: list[str], wanted: str) -> int:
    plain = [title.strip().casefold() for title in titles]  # Excel ignores the case of a sheet's name
    if wanted.strip().casefold() not in plain:
        raise InputError(f"{name}: has no sheet '{wanted}'. {suggest(wanted, titles)}")
    return titles.index(wanted) if wanted in titles else plain.index(wanted.strip().casefold())


def _spell(name: str, rows: Iterable[_Row]) -> tuple[bytes, int]:
    """A sheet as CSV, and its width. Memory follows the filled cells, however far apart they lie."""
    kept: dict[int, _Row] = {}
    spent = 0
    for number, cells in enumerate(rows):
        if row := {at: cell for at, cell in cells.items() if cell}:
            kept[number] = row
            spent += 8 * (len(row) + 1) + sum(map(len, row.values()))  # one stored text may fill every cell
            check_size(name, spent)
    used = sorted({at for row in kept.values() for at in row})
    # A table may begin in any column, and a wide gap between columns means no more than a narrow one.
    steps = (min(later - at, _WIDEST_GAP) for at, later in pairwise(used))
    places = dict(zip(used, accumulate(steps, initial=0), strict=False))
    check_size(name, 8 * sum(places[max(row)] for row in kept.values()))
    check_memory(name, 3 * spent)
    text, written = io.StringIO(), 0
    writer = csv.writer(text, quoting=csv.QUOTE_ALL, lineterminator="\n")
    for number, row in kept.items():
        spelt = [""] * (places[max(row)] + 1)
        for at, cell in row.items():
            spelt[places[at]] = cell
        text.write("\n" * (number - written))
        writer.writerow(spelt)
        written = number + 1
    return text.getvalue().encode(errors="replace"), max(places.values(), default=0) + 1


def _cell(value: object, style: str) -> str:
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    text = re.sub(r"[\r\n\0]+", " ", as_text(value))
    # The format 000 shows 7 as 007, and that is the id which its owner knows.
    return (
        text.zfill(len(style))
        if text.isdigit() and not isinstance(value, str) and set(style) == {"0"}
        else text
    )


def _new_sheets(content: bytes) -> Iterator[_Sheet]:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
    sheet: Any
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some programs state them wrongly, which would cut the table short
        rows = (
            {at: _cell(c.value, c.number_format or "") for at, c in enumerate(row) if c.value is not None}
            for row in sheet.iter_rows()
        )
        yield sheet.title, sheet.sheet_state != "visible", rows


def _old_sheets(content: bytes) -> Iterator[_Sheet]:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=content, logfile=io.StringIO(), formatting_info=True, ragged_rows=True
    )

    def spelt(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return as_text(moment.time() if cell.value < 1 else moment)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        if cell.ctype == xlrd.XL_CELL_NUMBER:
            style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
            return _cell(cell.value, style.format_str or "" if style else "")
        return _cell(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value, "")

    for sheet in book.sheets():
        yield (
            sheet.name,
            bool(sheet.visibility),
            (dict(enumerate(map(spelt, row))) for row in sheet.get_rows()),
        )
