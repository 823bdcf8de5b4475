"""Matrix Market files, after Boisvert, Pozo and Remington 1996, "The Matrix Market Exchange Formats"."""

import re

import numpy as np

from epiweave import limits
from epiweave.arrays import Floats, Ints
from epiweave.networks.formats import numeric
from epiweave.networks.formats.building import fault, too_many
from epiweave.networks.formats.graph import GraphFile
from epiweave.networks.formats.numeric import Numbers
from epiweave.tables.table import Column

_BANNER = re.compile(
    rb"(?i)\s*%%?[ \t]*MatrixMarket[ \t]+matrix[ \t]+(coordinate|array)[ \t]+"
    rb"(pattern|(?:unsigned-)?integer|real|double)[ \t]+(general|symmetric|hermitian)[ \t]*\n(?:\s|%.*)*+(.*)\n?"
)
_Links = tuple[Ints, Ints, Floats | None, Ints, bool]


def read(name: str, text: bytes) -> GraphFile:
    if not (top := _BANNER.match(text)):
        if kind := re.match(rb"(?i)\s*.*\b(complex|skew-symmetric)", text):
            problem = (
                f"a {kind[1].decode().lower()} matrix cannot hold weights, which are real and not negative."
            )
            raise fault(name, 1, f"{problem} Save the absolute values, if they are the weights.")
        problem = "a network's banner is 'matrix', 'coordinate' or 'array', 'pattern', 'integer' or 'real', "
        raise fault(name, 1, problem + "then 'general' or 'symmetric'. Save the matrix in such a form.")
    sparse, symmetric = top[1].lower() == b"coordinate", top[3].lower() != b"general"
    line = text.count(b"\n", 0, top.start(4)) + 1
    words = top[4].split()
    sizes = [size for size in map(numeric.whole, words) if size is not None]
    if not len(sizes) == len(words) == 2 + sparse:
        raise fault(
            name,
            line,
            f"write the numbers of rows{', columns and entries' if sparse else ' and columns'} here.",
        )
    size = sizes[0]
    if size != sizes[1]:
        raise fault(name, line, "the matrix is not square. Give a row and a column for each person.")
    numeric.check_size(name, line, size, text)
    count = sizes[2] if sparse else size * (size + 1) // 2 if symmetric else size * size
    if count > limits.LINKS:
        raise fault(name, line, too_many("links", limits.LINKS))
    width = 1 if not sparse else 2 if top[2].lower() == b"pattern" else 3
    body = numeric.read_numbers(name, text[top.end() :], line + 1, width)
    if body.cells.shape[1] != width:
        problem = f"the banner calls for rows of {width}, but this has {body.cells.shape[1]} numbers."
        raise fault(name, body.lines[0], f"{problem} Correct the banner.")
    if len(body.lines) != count:
        problem = f"this promises {count:,} entries, but {len(body.lines):,} follow."
        raise fault(name, line, f"{problem} Check that the file is whole.")
    rows, columns, weights, lines, directed = (_coordinates if sparse else _array)(body, size, symmetric)
    links = {"source": Column.of(rows), "target": Column.of(columns)}
    if weights is not None:
        links["weight"] = numeric.number_column(weights)
    return GraphFile(numeric.table(name, lines, **links), numeric.numbered_people(name, line, size), directed)


def _coordinates(body: Numbers, size: int, symmetric: bool) -> _Links:
    rows, columns = body.people(0, 1, size), body.people(1, 1, size)
    # Some files called symmetric hold both triangles. As arcs, those are not counted twice.
    directed = not symmetric or bool((rows < columns).any() and (rows > columns).any())
    return rows, columns, body.cells[:, 2] if body.cells.shape[1] > 2 else None, body.lines, directed


def _array(body: Numbers, size: int, symmetric: bool) -> _Links:
    places = np.empty((size, size), dtype=np.int64)
    if symmetric:  # the lower triangle by columns, which is the upper one by rows
        upper = np.triu_indices(size)
        places[upper] = places.T[upper] = np.arange(len(body.lines))
    else:
        places[:] = np.arange(size * size).reshape(size, size).T
    matrix = body.cells[places, 0]
    rows, columns, directed = numeric.entries(matrix)
    return rows + 1, columns + 1, matrix[rows, columns], body.lines[places[rows, columns]], directed
