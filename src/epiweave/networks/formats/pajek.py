"""Pajek's ``.net`` and ``.paj`` files, after Batagelj and Mrvar's manual."""

import html
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from epiweave.networks.formats.building import Attributes, Builder
from epiweave.networks.formats.graph import GraphFile
from epiweave.networks.formats.numeric import check_size, finite, whole
from epiweave.notices import warn
from epiweave.tables.table import is_number

_WORD = re.compile(r'"((?:\\"(?!\s|$)|[^"])*)"(?!\S)|(\S+)')
_RELATION = re.compile(r'\s*:\s*(\d+)\s*"?([^"]*)')
_SHAPES = {"ellipse", "box", "diamond", "triangle", "cross", "empty", "house", "man", "woman"}
_DRAWING = {
    *(
        "x_fact",
        "y_fact",
        "s_size",
        "phi",
        "r",
        "q",
        "ic",
        "bc",
        "bw",
        "lc",
        "la",
        "lr",
        "lphi",
        "fos",
        "font",
    ),
    *("w", "c", "p", "s", "a", "ap", "l", "lp", "h1", "h2", "a1", "a2", "k1", "k2"),
}
_LINKS = ("edges", "arcs", "edgeslist", "arcslist", "matrix")


@dataclass
class _Section:
    kind: str
    rest: str
    line: int
    rows: list[tuple[int, str]] = field(default_factory=list)


def read(name: str, text: bytes) -> GraphFile:
    return _Pajek(name, text).read()


def _sections(text: str) -> Iterator[_Section]:
    section = _Section("network", "", 1)
    for line, row in enumerate(map(str.strip, text.split("\n")), 1):
        if start := re.match(r"\*\s*([A-Za-z]*)(.*)", row) if row[:1] == "*" else None:
            yield section
            section = _Section(start[1].lower(), start[2], line)
        elif row and row[0] not in "%#":
            section.rows.append((line, row))
    yield section


def _words(row: str) -> list[str]:
    if '"' not in row:
        return row.split()
    return [quoted.replace('\\"', '"') or bare for quoted, bare in _WORD.findall(row)]


def _pairs(words: list[str]) -> Attributes:
    return {key: value for key, value in zip(words[::2], words[1::2], strict=False) if key not in _DRAWING}


class _Pajek:
    def __init__(self, name: str, text: bytes) -> None:
        self.graph, self.text = Builder(name), text
        self.size = self.first_mode = 0
        self.relations: dict[str, str] = {}
        self.links: list[tuple[int, str, str, Attributes]] = []
        self.spans = False

    def read(self) -> GraphFile:
        graph, vector = self.graph, ""
        for section in _sections(self.text.decode()):
            if section.kind in ("partition", "vector", "permutation", "cluster", "hierarchy"):
                vector = section.rest.strip(' \t"') or section.kind
                if section.kind not in ("partition", "vector"):
                    warn(f"{graph.name}: ignored the *{section.kind} on line {section.line}.")
                    vector = "*"
            elif section.kind == "vertices" and vector:
                self._vector(section, vector)
                vector = ""
            elif section.kind == "vertices":
                self._vertices(section)
            elif section.kind in _LINKS and self.size:
                self._links(section)
            elif section.kind not in ("network", "description") or (section.rows and self.size):
                known = "*Vertices, then *Edges, *Arcs, *Edgeslist, *Arcslist or *Matrix"
                raise graph.fault(section.line, f"*{section.kind} is out of place. Write {known}.")
        for line, source, target, values in self.links:
            if self.relations:
                values["layer"] = self.relations.get(values.get("layer", ""), "unnamed")
            graph.link(line, source, target, values)
        if self.spans:
            warn(f"{graph.name}: ignored the times in square brackets. Every link is always there.")
        return graph.finish(["label"])

    def _vertices(self, section: _Section) -> None:
        graph, counts = self.graph, [whole(word) for word in section.rest.partition("%")[0].split()]
        if self.size:
            raise graph.fault(section.line, "a second network begins here. Save each in its own file.")
        if not 1 <= len(counts) <= 2 or None in counts:
            raise graph.fault(section.line, "write the number of people after *Vertices.")
        self.size, self.first_mode = counts[0] or 0, (counts[-1] or 0) if len(counts) == 2 else 0
        check_size(graph.name, section.line, self.size, self.text)
        if self.first_mode > self.size:
            raise graph.fault(
                section.line, "the first mode is larger than the network. Give the total first."
            )
        for line, row in section.rows:
            if row.count('"') % 2 and '\\"' not in row and ' "' in row:
                raise graph.fault(line, "a quote is never closed. Close it.")
            number, *words = self._split(row)
            key = self._person(line, number)
            label, rest = words[0] if words else key, words[1:]
            while rest and (is_number(rest[0]) or rest[0].lower() in _SHAPES):
                rest.pop(0)
            if '"' not in row and words[1:] and len(rest) == len(words) - 1 == 1:
                label, rest = " ".join(words), []  # a name of two words, without its quotes
            label = re.sub(r"&#\d{1,7};", lambda code: html.unescape(code[0]), label)
            graph.person(line, key, {**_pairs(rest), "label": label})
        for key in map(str, range(1, self.size + 1)):
            values = graph.people.setdefault(key, (section.line, {"label": key}))[1]
            if self.first_mode:
                values["mode"] = "1" if int(key) <= self.first_mode else "2"
        if self.first_mode:
            warn(f"{graph.name}: the network has two modes. Both count as people; `mode` tells them apart.")

    def _vector(self, section: _Section, title: str) -> None:
        if title == "*":
            return
        if len(section.rows) != self.size:
            warn(f"{self.graph.name}: ignored '{title}', which does not have one value for each person.")
            return
        for number, (_, row) in enumerate(section.rows, 1):
            self.graph.people[str(number)][1].setdefault(title, row)

    def _split(self, row: str) -> list[str]:
        if row.endswith("]") and (span := re.search(r"\s\[[\d\s,*-]+\]$", row)):
            self.spans, row = True, row[: span.start()]
        return _words(row)

    def _person(self, line: int, word: str) -> str:
        number = whole(word)
        if number is None or not 1 <= number <= self.size:
            raise self.graph.fault(
                line, f"there is no vertex '{word[:40]}'. Give a number from 1 to {self.size:,}."
            )
        return str(number)

    def _links(self, section: _Section) -> None:
        shared: Attributes = {}
        if relation := _RELATION.match(section.rest):
            shared["layer"] = relation[1]
            self.relations[relation[1]] = relation[2].strip() or self.relations.get(relation[1], relation[1])
        if section.kind == "matrix":
            self._matrix(section, shared)
            return
        self.graph.directed |= section.kind.startswith("arcs") and bool(section.rows)
        for line, row in section.rows:
            words, values = self._split(row), dict(shared)
            if words[0].endswith(":") and len(words) > 1:  # a relation for this row alone
                values["layer"] = words.pop(0)[:-1]
                self.relations.setdefault(values["layer"], values["layer"])
            if section.kind.endswith("list"):
                source, *targets = (self._person(line, word.removeprefix("-")) for word in words)
                self.links += [(line, source, target, {**values, "weight": "1"}) for target in targets]
                continue
            if len(words) < 2:
                raise self.graph.fault(line, "a link needs two vertices. Check that the file is whole.")
            # What begins as no parameter does is a weight, and is refused later if it is no number.
            weighted = len(words) % 2 == 1 or (len(words) > 2 and not words[2][:1].isalpha())
            values = {**_pairs(words[2 + weighted :]), **values, "weight": words[2] if weighted else "1"}
            self.links.append((line, self._person(line, words[0]), self._person(line, words[1]), values))

    def _matrix(self, section: _Section, shared: Attributes) -> None:
        cells = [(line, word) for line, row in section.rows for word in row.split()]
        height, width = self.first_mode or self.size, self.size - self.first_mode
        if len(cells) != height * width:
            problem = f"the matrix should have {height:,} rows of {width:,}, but has {len(cells):,} numbers."
            raise self.graph.fault(section.line, f"{problem} Check that the file is whole.")
        self.graph.directed |= not self.first_mode
        for place, (line, word) in enumerate(cells):
            if word != "0" and finite(word) != 0:
                row, column = divmod(place, width)
                ends = str(row + 1), str(self.first_mode + column + 1)
                self.links.append((line, *ends, {**shared, "weight": word}))
