"""Titles above a table and notes below it."""

import re
from itertools import pairwise

from epiweave.notices import warn
from epiweave.tables.numerals import is_number
from epiweave.tables.text.headings import add_corner
from epiweave.tables.text.rows import (
    SPACES,
    Cells,
    commonest,
    first_records,
    header_words,
    heads_numbers,
    is_known_header,
    say_lines,
    split_row,
)

_MOST_LINES = 40
_NOTE = re.compile(
    r"(?i)(sources?|notes?|data|legend|exported|generated|downloaded|updated)\b[\w ]*:|[*†©] ?\w"
)
_SUM = re.compile(r"(?i)(grand )?totals?:?|sum:?|summe|gesamt")
_MISSING = re.compile(r"(?i)n/?a|nan|null|none|unknown|missing|[-?.]")
_RULE = re.compile(r"```\w*|[-=_*+|:,; \t]*[-=_*]{3}[-=_*+|:,; \t]*")


def cut_margins(name: str, text: bytes, separator: str, word: str) -> tuple[bytes, int]:
    """The table alone, and the line on which it begins."""
    records = [(at, row, cells) for at, row in first_records(text) if (cells := split_row(row, separator))]
    if not records:
        return b"", 1
    rows = [cells for _, _, cells in records]
    gaps = [at + len(row.encode()) + 1 < later for (at, row, _), (later, _, _) in pairwise(records)]
    width = commonest([len(row) for row in rows])[0]
    titles = _count_titles(rows, [*gaps, False], width, separator)
    if titles:
        line = text.count(b"\n", 0, records[0][0]) + 1
        warn(f"{name}: skipped {say_lines(titles, line, records[0][1], word)}, above the table.")
    start = records[titles][0]
    first_line = text.count(b"\n", 0, start) + 1
    text = text[start:]
    end = _end_of_table(text, separator, rows[titles:], width)
    if notes := [row for row in text[end:].decode().split("\n") if split_row(row, separator)]:
        line = first_line + text.count(b"\n", 0, text.index(notes[0].encode(), end))
        warn(f"{name}: skipped {say_lines(len(notes), line, notes[0], word)}, below the table.")
        text = text[:end]
    table = [row for _, row, _ in records[titles : max(len(rows) - len(notes), titles + 1)]]
    return add_corner(name, table, separator, grid=word == "row") + text, first_line


def _count_titles(rows: list[Cells], gaps: list[bool], width: int, separator: str) -> int:
    """`gaps` says which rows have a blank one below them."""
    if width == 1:
        named = [at for at, row in enumerate(rows[:5]) if header_words(row)]
        return named[0] if named and all(" " in row[0] for row in rows[: named[0]]) else 0
    for at, row in enumerate(rows[:_MOST_LINES]):
        below = {cell for later in rows[at + 1 :] if later != row for cell in later if cell}
        known = is_known_header(row) and sum(cell in below for cell in row) < 2
        if separator == SPACES and len(row) not in (width, width - 1):
            continue
        filled = sum(map(bool, row))
        full = len(row) >= width and 2 * filled > len(row) and heads_numbers(row, rows[at + 1 :])
        if not known and (not full or any(cell in below or _MISSING.fullmatch(cell) for cell in row)):
            continue
        if at + 1 < len(rows) and not known and is_known_header(rows[at + 1]):
            continue
        apart = any(gaps[:at])
        if all(
            above[0] not in below
            and not all(map(is_number, above[:2] if len(above) > 1 else ["x"]))
            and (
                sum(map(bool, above)) < filled
                or len(above) != len(row)
                or (apart and " " in "".join(above))
                or (known and (separator == SPACES or re.search("[ :]", "".join(above))))
            )
            for above in rows[:at]
        ):
            return at
        break
    count = 0
    while count < min(len(rows) - 1, _MOST_LINES) and _is_title(rows[count:], gaps[count], width, separator):
        count += 1
    return count


def _is_title(rows: list[Cells], gap: bool, width: int, separator: str) -> bool:
    """Whether the first row is a title, where no header below it gives it away."""
    row = rows[0]
    if len(row) == 1 and _RULE.fullmatch(row[0]):
        return True
    words = [cell for cell in row if cell and not is_number(cell)]
    if not words or is_known_header(row) or any(word in later for word in words for later in rows[1:]):
        return False
    if len(row) == 1:
        longer = len(row[0].split()) > max(len(later[0].split()) for later in rows[1:])
        return gap or longer or separator == SPACES or not _could_be_id(row[0], rows[1:])
    if len(row) == width or (separator != SPACES and not gap and header_words(row)):
        return False
    if separator != SPACES and len(row) < width and all(is_number(later[0]) for later in rows[1:]):
        gap = gap or len(rows) > 2
    if separator == SPACES:
        counting = [later[0] for later in rows[1:3]] == ["1", "2"] and len(row) == width - 1
        return len(rows) > 2 and not is_number(row[0]) and not counting
    return gap and any(" " in word for word in words) and (len(row) < width or not header_words(row))


def _could_be_id(cell: str, rows: list[Cells]) -> bool:
    return not header_words(rows[0]) and not all(is_number(row[0]) for row in rows[1:] or rows)


def _end_of_table(text: bytes, separator: str, top: list[Cells], width: int) -> int:
    lines = text[-(2**16) :].split(b"\n")[1:][-_MOST_LINES:]
    rows = [split_row(line.decode(), separator) for line in lines]
    kept = len(lines)
    for at in reversed(range(len(lines))):
        if not rows[at]:
            continue
        above = [top[0], *rows[:at]]
        # A few rows after a blank one stand apart from the table.
        apart = any(not row and any(above[1:place]) for place, row in enumerate(above) if place > at - 6)
        if lines[at].count(b'"') % 2 or not any(above[1:]):
            break
        if not _RULE.fullmatch(lines[at].decode()) and not _is_note(rows[at], above, width, apart, separator):
            break
        kept = at
    return len(text) - sum(len(line) + 1 for line in lines[kept:])


def _pattern(cell: str) -> str:
    return re.sub(r"\d+", "0", re.sub(r"[^\W\d]+", "a", cell))


def _is_note(row: Cells, above: list[Cells], width: int, apart: bool, separator: str) -> bool:
    lead = next(cell for cell in row if cell)
    if is_number(lead) or any(lead in other for other in above[1:]):
        return False
    if _NOTE.match(lead):
        return True
    if _SUM.fullmatch(lead):
        return all(not cell or is_number(cell) for cell in row if cell != lead) and len(row) > 1
    if separator == SPACES:
        return len(row) != width and (apart or sum(cell.isalpha() for cell in row) > width)
    # A person whose other cells are blank must not be taken for a note.
    words = len(lead.split())
    usual = max(len(other[0].split()) for other in above[1:] if other) if not apart else 0
    if any(_pattern(lead) == _pattern(other[0]) for other in above[1:] if other):
        return False  # such as one more date
    if sum(map(bool, row)) == 1 and width > 1:
        numbered = all(is_number(other[0]) for other in above[1:] if other)
        sentence = words > usual + 3 or (words > usual and bool(re.search(r"[:.]( |$)|\d{4}", lead)))
        return words > 1 and (apart or numbered or sentence)
    return (
        apart
        and words > 2
        and (len(row) != width or words > len(above[1][0].split() if above[1] else "") + 2)
    )
