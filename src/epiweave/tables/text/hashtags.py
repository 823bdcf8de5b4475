"""The row of hashtags that the Humanitarian Exchange Language (HXL) puts between a header and its data."""

import re
from collections.abc import Sequence

import numpy as np

from epiweave.notices import warn
from epiweave.tables.table import TextTable
from epiweave.tables.text.rows import first_records, say_lines

_TAG = r"#[A-Za-z]\w*+(?: *\+ *#?[A-Za-z]\w*+)*+"
_ROW = re.compile(rf'[\s",;|]*+(?:{_TAG}[\s",;|]*+)++')
_DATA = re.compile(r'"?\d[\d./-]*"?[,;|\t]"?\w')
_MOST_ROWS = 25  # as the standard says


def strip_hashtags(name: str, text: bytes, word: str) -> bytes:
    """The text with its row of hashtags blanked. Where no header stands above them, they become the header."""
    if b"#" not in text[: 2**16]:
        return text
    records = first_records(text)
    at = _find([row for _, row in records])
    if at is None:
        return text
    start, row = records[at]
    where = say_lines(1, text.count(b"\n", 0, start) + 1, row, word)
    if any(not above.lstrip('" ').startswith("#") and _parts(above) > 1 for _, above in records[:at]):
        warn(f"{name}: skipped {where}, as HXL tags that describe the columns.")
        kept = ""
    else:
        warn(f"{name}: took the HXL tags on {where} as the header.")
        kept = row.replace("#", "")
    return text[:start] + kept.encode() + text[start + len(row.encode()) :]


def drop_hashtags(table: TextTable) -> TextTable:
    """The same for a table that was saved with the hashtags as its first row of data."""
    top = [",".join(column.cell(row) for column in table.columns) for row in range(min(len(table.lines), 9))]
    if _find(top) != 0:
        return table
    where = say_lines(1, int(table.lines[0]), top[0], table.line_word)
    warn(f"{table.name}: skipped {where}, as HXL tags that describe the columns.")
    return table.take(np.arange(len(table.lines)) > 0)


def _parts(row: str) -> int:
    return len(re.findall(r'[^\t",;|]+', row))


def _find(rows: Sequence[str]) -> int | None:
    for at, row in enumerate(rows[:_MOST_ROWS]):
        # One word after a mark is a comment; and where other rows have such cells, they are ids.
        if _ROW.fullmatch(row) and re.search(r"[+,;|\t]", row.strip(" ")):
            if any(map(_DATA.match, rows[:at])):
                return None
            others = (other for other in rows if other != row)
            return None if any(re.search(rf'[,;|\t]"?{_TAG}|^"?{_TAG}"?[,;|\t]', o) for o in others) else at
    return None
