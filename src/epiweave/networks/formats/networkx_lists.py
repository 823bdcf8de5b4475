"""NetworkX's own text formats: edge lists with dictionaries, and adjacency lists."""

import ast
import re
import warnings
from functools import lru_cache

from epiweave.networks.formats.building import Attributes, Builder
from epiweave.networks.formats.graph import GraphFile

_NUMPY = re.compile(r"\bnp\.\w+\(([^()]*)\)")
_LONGEST = 10_000
_Rows = list[tuple[int, str]]


def read_edges(name: str, text: bytes) -> GraphFile:
    graph = _builder(name)
    for line, row in _rows(text):
        ends, separator, values = _with_values(graph, line, row)
        if len(people := ends.split(separator)) != 2:
            raise graph.fault(line, "cannot tell the two people apart. Write it with delimiter='\\t'.")
        graph.link(line, people[0], people[1], values)
    return graph.finish()


def read_neighbours(name: str, text: bytes) -> GraphFile:
    graph, rows = _builder(name), _rows(text)
    if any(row.endswith("}") and "{" in row[1:] for _, row in rows):
        _read_multiline(graph, rows)
        return graph.finish()
    # Everyone has a row of their own, which shows whether a separator is the right one.
    for separator in (*(mark for mark in "\t,;|" if mark.encode() in text.split(b"\n", 3)[-1]), None):
        lists = [(line, [word.strip() for word in row.split(separator)]) for line, row in rows]
        known = {words[0] for _, words in lists}
        strays = [(line, word) for line, words in lists for word in words if word not in known]
        if not strays and (separator is None or any(len(words) > 1 for _, words in lists)):
            break
    if strays:
        problem = (
            f"'{strays[0][1]}' has no row of their own. If ids hold spaces, write it with delimiter='\\t'."
        )
        raise graph.fault(strays[0][0], problem)
    for line, (person, *neighbours) in lists:
        graph.person(line, person, {})
        for neighbour in neighbours:
            graph.link(line, person, neighbour, {})
    return graph.finish()


def _read_multiline(graph: Builder, rows: _Rows) -> None:
    person, left, line = "", 0, 0
    for line, row in rows:
        if left:
            neighbour, _, values = _with_values(graph, line, row)
            graph.link(line, person, neighbour, values)
            left -= 1
        elif head := re.fullmatch(r"(.+)[ \t,;|]([0-9]{1,10})", row):
            person, left = head[1], int(head[2])
            graph.person(line, person, {})
        else:
            raise graph.fault(line, "write a person and their number of neighbours here.")
    if left:
        raise graph.fault(
            line, f"'{person}' lacks {left:,} of their neighbours. Check that the file is whole."
        )


def _builder(name: str) -> Builder:
    graph = Builder(name)
    graph.directed = True  # these files do not say, so they are taken as any edge list is
    return graph


def _rows(text: bytes) -> _Rows:
    rows = enumerate(map(str.strip, text.decode().split("\n")), 1)
    # A row with a dictionary is a link, even if its first id begins as a comment does.
    return [
        (line, row)
        for line, row in rows
        if row and (row[0] != "#" or row.endswith(("{}", "'}")) or "{'" in row)
    ]


def _with_values(graph: Builder, line: int, row: str) -> tuple[str, str | None, Attributes]:
    """What stands before a row's dictionary, the separator, and the dictionary."""
    start = re.search(r"""([ \t,;|])\{(?=['"]|\}$)""", row)
    values = _dictionary(row[start.end(1) :]) if start and len(row) < _LONGEST else None
    if start is None or values is None:
        raise graph.fault(line, "the row should end in plain values, such as {'weight': 2}. Correct it.")
    return row[: start.start()], start[1].strip(" ") or None, values


@lru_cache(maxsize=1024)
def _dictionary(text: str) -> Attributes | None:
    try:
        with warnings.catch_warnings(action="ignore"):
            parsed = ast.literal_eval(_NUMPY.sub(r"\1", text))
        pairs = [(str(key), "" if value is None else str(value)) for key, value in parsed.items()]
        return {key.encode().decode(): value.encode().decode() for key, value in pairs}
    except (ValueError, SyntaxError, TypeError, AttributeError, MemoryError, RecursionError, OverflowError):
        return None
