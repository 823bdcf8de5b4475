"""A header that is shorter than its rows: either R's row names come first, or the last columns have no heading."""

import re
from collections.abc import Sequence

from epiweave.errors import InputError
from epiweave.notices import warn
from epiweave.tables.numerals import is_number
from epiweave.tables.text.rows import QUOTED, SPACES, Cells, is_date, split_row

_DATE = re.compile(r"date|onset|^dt|admi|fecha|datum")
_AMOUNT = re.compile(r"cases|deaths|count$|weight|duration|minutes|^age$|^n$|value|incidence")
_KEY = re.compile(r"(case|person|patient|participant|node)?(id|no|number)?|day|week|rank")


def add_corner(name: str, records: Sequence[str], separator: str, *, grid: bool) -> bytes:
    """What to put before a header that lacks the cell above R's row names. `records` begin with the header."""
    header, *rows = (split_row(record, separator) for record in records)
    if not rows or not _has_row_names(records, header, rows, separator, grid):
        return b""
    if count_fitting(header, rows) == count_fitting(header, [row[1:] for row in rows]) and _is_unlike_r(
        records, rows, separator
    ):
        raise InputError(
            f"{name}: the header is one cell short, so '{header[0]}' could head the first column or the second. "
            "Add a heading at its end; or at its start, if the first column holds R's row names."
        )
    example = next((row[1] for row in rows if len(row) > 1), "")
    warn(
        f"{name}: the header is one cell short, so the first column was taken for row names, as R writes, "
        f"and '{header[0]}' heads values such as '{example}'. If the last column lacks a heading, give it one."
    )
    return b'""' + (b" " if separator == SPACES else separator.encode())


def _has_row_names(
    records: Sequence[str], header: Cells, rows: list[Cells], separator: str, grid: bool
) -> bool:
    names = [row[0] for row in rows]
    if max(map(len, rows)) != len(header) + 1 or len(set(names)) < len(names):
        return False
    if any(map(is_number, header if '"' not in records[0] else [])):
        return False
    widths = [
        len(split_row(row, separator))
        if separator == SPACES
        else re.sub(QUOTED, "", row).count(separator) + 1
        for row in records
    ]
    if len(names) > 1 and names == header[: len(names)] and widths[0] == len(header):
        return True  # a matrix
    # In a sheet, a heading stands above its cells. R fills every row, which a note beside some rows does not.
    if grid or any(width != widths[0] + 1 for width in widths[1:]) or widths[0] != len(header):
        return False
    if count_fitting(header, rows) > count_fitting(header, [row[1:] for row in rows]):
        return False
    counting = len(names) > 1 and names == [str(number + 1) for number in range(len(names))]
    counting &= separator == SPACES or not any(" " in cell for cell in header)
    return counting or all(record.lstrip().startswith('"') for record in records)


def _is_unlike_r(records: Sequence[str], rows: list[Cells], separator: str) -> bool:
    """Whether words end the rows, as notes do, and the quotes are not R's: around text, but not numbers."""
    if separator not in ",;" or all(is_number(row[-1]) or row[-1] == "NA" for row in rows):
        return False
    all_quoted = not any(re.sub(QUOTED, "", record).strip(separator) for record in records)
    return '"' not in records[0] or (all_quoted and any(map(is_number, rows[0][1:])))


def count_fitting(header: Cells, rows: list[Cells]) -> int:
    """How many headings stand above the kind of cell that they promise."""
    fitting = 0
    for place, heading in enumerate(header):
        word = re.sub(r"[\W_]", "", heading.lower())
        cells = [row[place] for row in rows if len(row) > place and row[place] not in ("", "NA")]
        if _DATE.search(word):
            fitting += all(map(is_date, cells))
        elif _AMOUNT.search(word):
            fitting += all(map(is_number, cells))
        elif _KEY.fullmatch(word):
            ordered = word not in ("day", "week") or cells == sorted(cells, key=lambda c: (len(c), c))
            fitting += ordered and len(set(cells)) == len(rows) and not any(map(is_date, cells))
    return fitting
