"""Single rows of text: their cells, their separator, and whether they read like a header."""

import csv
import re
from collections import Counter
from collections.abc import Sequence

from epiweave.tables.numerals import is_number

SPACES = r"\s+"
Cells = list[str]

QUOTED = r'(?<![^\s,;|])"[^"]*+(?:""[^"]*+)*+"'
RECORD = re.compile(rf'(?:[^"\n]++|{QUOTED}|")*+'.encode())
_SAMPLE_BYTES = 2**16
_PERSON = "(node|person|vertex|name|individual|participant|user|id)"
_HEADER_WORD = re.compile(
    f"(source|target|src|dst|from|to|ego|alter|contact|{_PERSON}){_PERSON}{{0,2}}[12ab]?"
    "|weight|time|timestamp|date|day|week|year|layer|duration|count|cases|deaths|age|sex|gender|role|class|rank"
    "|caseid|infector|infectee|onset"
)
_DATE = re.compile(
    r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}\b|\d\d?[- ]?[A-Za-z]{3,9}[- ]?\d\d|[A-Za-z]{3,9} \d\d?,? \d{4}"
)


def first_records(text: bytes) -> list[tuple[int, str]]:
    """The first records that are not empty, with where each begins. A quoted cell may span lines."""
    records: list[tuple[int, str]] = []
    for match in RECORD.finditer(text):
        if match[0].strip():
            records.append((match.start(), match[0].decode()))
            if len(records) == 200 or (len(records) > 9 and match.end() - records[0][0] > _SAMPLE_BYTES):
                break
    return records


def split_row(row: str, separator: str) -> Cells:
    """The cells of a row, without the blank ones at its end."""
    if separator == SPACES:
        cells = [cell.strip('"') for cell in re.findall(r'"[^"]*"|[^ \t]+', row)]
    else:
        try:
            cells = next(csv.reader([row], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            cells = row.split(separator)
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def commonest(counts: Sequence[int]) -> tuple[int, int]:
    """The commonest number of cells above one (the latest on a tie), and how many rows have it."""
    tally = Counter(count for count in reversed(counts) if count > 1)
    return tally.most_common(1)[0] if tally else (1, 0)


def find_separator(records: Sequence[str]) -> str:
    """The mark that splits the most rows into one number of cells."""
    rows = [re.sub(QUOTED, "x", row) for row in records]
    # Here the comma is a decimal one.
    rows = [
        row.replace(",", ".") if re.fullmatch(r" *([^\s,;|]+ +){2,}\d+,\d+ *", row) else row for row in rows
    ]
    marks = ["\t", ";", ",", "|"]
    scores = {mark: commonest([row.count(mark) + 1 for row in rows])[1] for mark in marks}
    padded = sum(bool(re.search(r"[,;|] *\t|\t *[,;|]", row)) for row in rows)
    if 2 * padded > scores["\t"]:
        marks.remove("\t")  # padding with tabs is not separating with them
    # A comma may stand in every row of a file that has another separator, but not the other way round.
    most = max(scores[mark] for mark in marks)
    best = next(mark for mark in marks if scores[mark] >= (0.7 * most if most > 3 else most))
    words = [len(row.split()) for row in rows if best not in row]
    spaced, single = commonest(words)[1], words.count(1)
    if most and (len(words) == 0 or (3 * most > max(spaced, single) and (most > 1 or len(words) == 1))):
        return best
    listed = bool(rows) and len(rows[0].split()) == 1 and header_words(split_row(records[0], ",")) > 0
    return SPACES if spaced >= max(single, 1) and not listed else ","


def header_words(cells: Cells) -> int:
    """How many different cells are usual names of columns."""
    words = {re.sub(r"[\W_]", "", cell.lower()) for cell in cells}
    return sum(bool(_HEADER_WORD.fullmatch(word)) for word in words)


def is_date(cell: str) -> bool:
    """Whether a cell begins like a date, which is enough to tell one kind of column from another."""
    return bool(_DATE.match(cell))


def is_known_header(cells: Cells) -> bool:
    return header_words(cells) >= 2 and not any(map(is_number, cells))


def heads_numbers(cells: Cells, below: Sequence[Cells]) -> bool:
    """Whether a row has no numbers, though one of its cells stands above nothing else."""
    if any(map(is_number, cells)):
        return False
    for place, cell in enumerate(cells):
        under = [row[place] for row in below[:5] if len(row) > place and row[place]]
        if cell and under and all(map(is_number, under)):
            return True
    return False


def shown(row: str) -> str:
    """A row as a message quotes it."""
    text = " ".join(row.replace('","', ",").split()).strip(',;|" ')
    return f"'{text[:57]}...'" if len(text) > 60 else f"'{text}'"


def typed(argument: str) -> str:
    """An argument as it must be typed on a command line."""
    return argument if re.fullmatch(r"[\w.,=+#/-]+", argument) else f'"{argument}"'


def say_lines(count: int, line: int, row: str, word: str = "line") -> str:
    return f"{word} {line} ({shown(row)})" + (f" and {count - 1:,} more" if count > 1 else "")
