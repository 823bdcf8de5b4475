"""Adjacency matrices saved as tables."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from epiweave.arrays import Floats
from epiweave.errors import InputError
from epiweave.networks.formats import numeric
from epiweave.networks.formats.building import text_column
from epiweave.networks.formats.graph import GraphFile
from epiweave.notices import warn
from epiweave.tables.table import Column, TextTable, is_number, is_plain_integer

_WIDEST_LIST = 5
"""A wider table of nothing but numbers is hardly an edge list."""
_WORDS = {"": 0.0, "-": 0.0, ".": 0.0, "na": 0.0, "nan": 0.0, "false": 0.0, "true": 1.0}
_LIST_HEADER = re.compile(r"(?i)source|target|from|to|src|dst|weight|time|ego|alter|(id|node|person)_?[12]")
_AS_LIST = "If it is a list of links, name the people's columns with --columns source=COLUMN,target=COLUMN."


def from_adjacency(table: TextTable) -> GraphFile | None:
    """The graph of an adjacency matrix, or None if the table is not one."""
    if len(table.lines) > len(table.columns) + 1 or not len(table.lines) or table.sources is not None:
        return None
    if len(table.lines) < len(table.columns) - 1 and not table.first[-1] and not any(table.columns[-1].texts):
        table = _columns(table, slice(-1))  # what a separator at the end of each row leaves
    height, width = len(table.lines), len(table.columns)
    side = [table.columns[0].cell(row) for row in range(height)]
    if width > 2 and (graph := _named_on_both_sides(table, side)):
        return graph
    if height == width - 1 and not table.first[0] and side in (_count(0, height), _count(1, height)):
        return _guess(_columns(table, slice(1, None)), table.first[1:], "names in its header")
    if height == width:
        return _guess(table, table.first, "names in its header")
    if height == width - 1:
        return _guess(table.without_header(), _count(1, width), f"people numbered from 1 to {width}")
    if height == width - 2 and not all(map(is_number, side)):
        body = _columns(table.without_header(), slice(1, None))
        return _guess(body, [table.first[0], *side], "names in its first column")
    return None


def _count(start: int, size: int) -> list[str]:
    return [str(number) for number in range(start, start + size)]


def _columns(table: TextTable, part: slice) -> TextTable:
    return replace(table, first=table.first[part], columns=table.columns[part])


def _named_on_both_sides(table: TextTable, side: list[str]) -> GraphFile | None:
    corner, *top = table.first
    if [*map(_as_in_r, side)] == top or (
        {*top} != {*side} and [*map(str.lower, side)] == [*map(str.lower, top)]
    ):
        top = side
    if 2 * len({*top} & {*side} - {""}) <= len(top):
        return None
    body = _columns(table, slice(1, None))
    matrix, same = _matrix(body), Counter(top) == Counter(side)
    if is_number(corner):  # then the first row may as well be a link, or a row of a bare matrix
        if not same or len({*side}) < len(side) or np.isnan(matrix).any():
            return None
        # A bare symmetric matrix also has the same first row and column, but hardly a rising one.
        rising = all(map(is_plain_integer, top)) and top == sorted(top, key=int)
        if top != side or len(top) < 3 or not rising or matrix.diagonal().any():
            return None
        warn(f"{table.name}: read as an adjacency matrix with ids in its first row and column. {_AS_LIST}")
    elif corner and np.isnan(matrix).all(axis=0).any():
        return None
    if not same:
        if corner and len(top) < _WIDEST_LIST:
            return None
        odd = min((Counter(side) - Counter(top)) or (Counter(top) - Counter(side)))
        problem = f"'{odd}' does not head one row and one column of the matrix. Give both the same names."
        raise table.fault(side.index(odd), problem) if odd in side else _header_fault(table, problem)
    if top != side:
        places = {name: place for place, name in enumerate(top)}
        order = [places[name] for name in side]
        body, matrix = replace(body, columns=tuple(body.columns[at] for at in order)), matrix[:, order]
    return _graph(body, matrix, side)


def _as_in_r(name: str) -> str:
    """What R makes of a name when it heads a column."""
    return "X" * (not name[:1].isalpha()) + re.sub(r"[^\w.]", ".", name)


def _guess(body: TextTable, names: Sequence[str], how: str) -> GraphFile | None:
    """A square block that only its numbers can show to be a matrix."""
    small = len(names) <= _WIDEST_LIST
    if len(names) < 2 or not all(names) or (small and any(map(_LIST_HEADER.fullmatch, names))):
        return None
    matrix = _matrix(body)
    if np.isnan(matrix).any():
        return None
    # Ids are no fractions, so these are weights, or the mean contacts of age groups.
    if small and not (matrix[:, :2] % 1 > 0).any(axis=0).all():
        likely = not matrix.diagonal().any() or bool(np.isin(matrix, (0, 1)).all())
        if not likely or len(names) == 2 or len({*names}) < len(names):
            if likely or np.array_equal(matrix, matrix.T):
                warn(
                    f"{body.name}: read as a list of links, though it could be an adjacency matrix. "
                    "If it is one, put the people's names above and beside it."
                )
            return None
    warn(f"{body.name}: read as an adjacency matrix with {how}. {_AS_LIST}")
    return _graph(body, matrix, names)


def _matrix(body: TextTable) -> Floats:
    """The cells as numbers, with NaN for any that is not understood."""
    return np.column_stack([_numbers(column)[column.codes] for column in body.columns])


def _numbers(column: Column) -> Floats:
    if column.numeric:
        return column.numbers
    words = [_WORDS.get(text.lower(), np.nan) for text in column.texts]
    return np.where(np.isnan(column.numbers), words, column.numbers)


def _header_fault(table: TextTable, problem: str) -> InputError:
    return InputError(f"{table.name}, {table.line_word} {table.first_line}: {problem}")


def _graph(body: TextTable, matrix: Floats, names: Sequence[str]) -> GraphFile:
    if twice := [name for name, count in Counter(names).items() if count > 1]:
        raise _header_fault(body, f"two people in the matrix are called '{twice[0]}'. Rename one.")
    np.fill_diagonal(matrix, np.nan_to_num(matrix.diagonal()))  # people cross it out in many ways
    if np.isnan(matrix).any():
        row, place = np.argwhere(np.isnan(matrix))[0]
        problem = f"the cell under '{names[place]}' is '{body.columns[place].cell(row)}'."
        raise body.fault(row, f"{problem} Write a number, with 0 or a blank for no link.")
    if any(text.lower() in ("na", "nan") for c in body.columns if not c.numeric for text in c.texts):
        warn(f"{body.name}: cells marked as missing were taken as no link.")
    rows, columns, directed = numeric.entries(matrix)
    ids = text_column(names)
    source, target = (Column(ends, ids.values).take(np.ones(len(ends), bool)) for ends in (rows, columns))
    weight = numeric.number_column(matrix[rows, columns])
    links = numeric.table(body.name, body.lines[rows], source=source, target=target, weight=weight)
    people = numeric.table(body.name, body.lines, id=ids)
    word = body.line_word
    return GraphFile(replace(links, line_word=word), replace(people, line_word=word), directed)
