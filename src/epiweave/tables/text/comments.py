"""Comments in delimited text. They are blanked, so that every other line keeps its number."""

import re

from epiweave.notices import warn
from epiweave.tables.numerals import is_number
from epiweave.tables.text.rows import (
    QUOTED,
    SPACES,
    Cells,
    commonest,
    find_separator,
    first_records,
    header_words,
    heads_numbers,
    is_known_header,
    say_lines,
    split_row,
)

_MARK = re.compile(r"[ \t]*(?:#+|%+|//+)")
_LEADING = re.compile(rb"(?:[ \t]*+(?:(?:#|%|//).*+)?+\n)*+")
# "Room # 4" is a cell.
_TRAILING = r"[ \t](?:#|//)[ \t]++(?!\d+ *(?:[,;|\t]|$))\S"
_MARKED_LINE = r"^[ \t]*+(?:#|%|//).*"


def strip_comments(name: str, text: bytes, separator: str) -> tuple[bytes, str]:
    """The text without its comments, and its separator, which is found unless it is given."""
    leading = _LEADING.match(text)
    start = leading.end() if leading else 0
    records = [
        row for _, row in first_records(text[start : start + 2**22].rpartition(b"\n")[0] or text[start:])
    ]
    plain = [row for row in records if not _MARK.match(row)]
    # Where every line is marked, the marks can only belong to ids.
    sample = plain or [row for _, row in first_records(text) if not _is_spaced(row)]
    sample = [row if '"' in row else re.split(_TRAILING, row)[0] for row in sample]
    separator = separator or find_separator(sample)
    head, body = text[:start], text[start:]
    if not head.strip() and not _may_have_comments(body):
        return text, separator
    if separator == SPACES:
        sample = [re.split(r"[ \t](?:#|%|//)(?!\d)", row)[0] if '"' not in row else row for row in sample]
    judge = _Judge(separator, [split_row(row, separator) for row in sample])
    head = judge.strip_head(name, head.decode()).encode()
    if _may_have_comments(body):
        body = judge.strip_body(body.decode(), head.count(b"\n") + 1).encode()
    if judge.dropped:
        warn(f"{name}: skipped the comment on {say_lines(len(judge.dropped), *judge.dropped[0])}.")
    if judge.kept:
        warn(
            f"{name}: read {say_lines(len(judge.kept), *judge.kept[0])} as data, with the mark as part of "
            "the cell. For a comment, put a space after the mark."
        )
    return head + body, separator


def _is_spaced(row: str) -> bool:
    mark = _MARK.match(row)
    return mark is not None and not row[mark.end() : mark.end() + 1].strip()


def _may_have_comments(text: bytes) -> bool:
    marks = [mark for mark in (b"#", b"%", b"//") if mark[:1] in text]
    return any(text.startswith(mark) or gap + mark in text for mark in marks for gap in (b"\n", b" ", b"\t"))


class _Judge:
    """Tells comments from headers and ids, given a sample of the unmarked rows."""

    def __init__(self, separator: str, rows: list[Cells]) -> None:
        self.separator = separator
        self.rows = [row for row in rows if row]
        self.widths = {commonest([len(row) for row in self.rows])[0], *map(len, self.rows[:1])}
        self.cells = {cell for row in rows for cell in row}
        self.dropped: list[tuple[int, str]] = []
        self.kept: list[tuple[int, str]] = []

    def strip_head(self, name: str, head: str) -> str:
        lines = head.split("\n")
        header = next((at for at in reversed(range(len(lines))) if self._header(lines[at])), None)
        for at, line in enumerate(lines):
            if at == header:
                warn(f"{name}: took the comment on {say_lines(1, at + 1, line)} as the header.")
                quoted = ('"' + cell.replace('"', '""') + '"' for cell in self._header(line))
                lines[at] = (" " if self.separator == SPACES else self.separator).join(quoted)
            elif line.strip():
                lines[at] = self._whole_line(at + 1, line)
        return "\n".join(lines)

    def strip_body(self, body: str, line: int) -> str:
        counted = 0
        tail = r"[ \t](?:#|%|//)" if self.separator == SPACES else _TRAILING

        def strip(match: re.Match[str]) -> str:
            nonlocal line, counted
            if match["quoted"]:
                return match[0]
            line, counted = line + body.count("\n", counted, match.start()), match.start()
            if match["line"]:
                return self._whole_line(line, match[0])
            before = split_row(body[body.rfind("\n", 0, counted) + 1 : counted], self.separator)
            if len(before) not in self.widths and len(before) < max(self.widths):
                return match[0]
            if self.separator == SPACES and re.fullmatch(r"\s.\S+", match[0]) and match[0][1:] in self.cells:
                return match[0]
            self.dropped.append((line, match[0]))
            return ""

        return re.sub(rf"(?m)(?P<line>{_MARKED_LINE})|(?P<quoted>{QUOTED})|{tail}.*", strip, body)

    def _header(self, line: str) -> Cells:
        """The names in a comment that fits the rows below as their header."""
        mark = _MARK.match(line)
        if mark is None or not self.rows or is_known_header(self.rows[0]):
            return []
        if heads_numbers(self.rows[0], self.rows[1:]) or (
            len(self.rows[0]) == 1 and header_words(self.rows[0])
        ):
            return []
        for separator in (self.separator, SPACES):
            cells = split_row(line[mark.end() :], separator)
            if (
                len(cells) not in self.widths
                or not cells[0]
                or any(is_number(cell) or cell in self.cells for cell in cells)
            ):
                continue
            if separator != SPACES and re.match(r"%+ ?\w|# of ", line) and not header_words(cells[:1]):
                cells = split_row(line, separator)  # as in "% positive"
            letters = all(len(cell) == 1 for cell in cells) or separator != SPACES
            if header_words(cells) > len(cells) // 2 or (letters and heads_numbers(cells, self.rows)):
                return cells
            if separator != SPACES and header_words(cells) and not any(" " in cell for cell in cells):
                return cells
        return []

    def _whole_line(self, number: int, line: str) -> str:
        cells = split_row(line, self.separator) or [""]
        bare = _MARK.sub("", cells[0], count=1)
        if not bare and len(cells) > 1 and len(cells) in self.widths and line[1:2] == self.separator:
            return line  # a column called "#"
        if not _is_spaced(line) and len(cells) in self.widths and re.match(r"\w", bare):
            if cells[0] in self.cells:
                return line
            if self.separator != SPACES and bare not in self.cells and (len(cells) > 1 or " " not in bare):
                self.kept.append((number, line))
                return line
        self.dropped.append((number, line))
        return ""
