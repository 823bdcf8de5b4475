"""Gather the people and links of a graph file one at a time."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from epiweave import limits
from epiweave.errors import InputError
from epiweave.networks.formats.graph import GraphFile
from epiweave.notices import warn
from epiweave.tables.table import Column, TextTable

Attributes = dict[str, str]
_ROLES = ("weight", "time", "layer")
_END = re.compile(r"(?i)source|target|from|to|src|dst|dest|destination")


def fault(name: str, line: int, problem: str) -> InputError:
    return InputError(f"{name}, line {line}: {problem}")


def too_many(what: str, limit: int) -> str:
    return f"this is over the limit of {limit:,} {what}. Check the file, or use a part of the network."


TOO_DEEP = f"this is nested deeper than the limit of {limits.NESTING}. Save the graph without the nesting."


def text_column(cells: Iterable[str]) -> Column:
    return Column.of(np.array(list(cells), dtype=object))


class RaggedRows:
    """Rows that need not have the same attributes."""

    def __init__(self) -> None:
        self.lines: list[int] = []
        self.cells: dict[str, tuple[list[int], list[str]]] = {}

    def add(self, line: int, values: Attributes) -> None:
        for key, value in values.items():
            if value := value.strip():
                rows, texts = self.cells.setdefault(key, ([], []))
                rows.append(len(self.lines))
                texts.append(value)
        self.lines.append(line)

    def column(self, key: str, blank: str = "") -> Column:
        cells = np.full(len(self.lines), blank, dtype=object)
        rows, texts = self.cells[key]
        cells[rows] = texts
        return Column.of(cells)

    def blanks(self) -> int:
        return sum(len(self.lines) - len(rows) for rows, _ in self.cells.values())


class Builder:
    """People go by the keys that the file's links use, until `finish` gives them their ids."""

    def __init__(self, name: str, line_word: str = "line") -> None:
        self.name, self.line_word = name, line_word
        self.directed = False
        self.people: dict[str, tuple[int, Attributes]] = {}
        self.groups: set[str] = set()
        self.sources: list[str] = []
        self.targets: list[str] = []
        self.links = RaggedRows()

    def fault(self, line: int, problem: str) -> InputError:
        return InputError(f"{self.name}, {self.line_word} {line}: {problem}")

    def person(self, line: int, key: str | None, values: Attributes) -> None:
        if not (key := (key or "").strip()):
            raise self.fault(line, "this node has no id. Give it one.")
        if key in self.people:
            raise self.fault(line, f"two nodes have the id '{key}'. Give each its own.")
        if len(self.people) >= limits.PEOPLE:
            raise self.fault(line, too_many("people", limits.PEOPLE))
        self.people[key] = line, values

    def link(self, line: int, source: str | None, target: str | None, values: Attributes) -> None:
        source, target = (source or "").strip(), (target or "").strip()
        if not source or not target:
            raise self.fault(line, "this link lacks a source or a target. Give it both.")
        if len(self.sources) >= limits.LINKS:
            raise self.fault(line, too_many("links", limits.LINKS))
        self.sources.append(source)
        self.targets.append(target)
        self.links.add(line, values)

    def finish(self, labels: Sequence[str] = ()) -> GraphFile:
        """The first of the attributes `labels` that tells everyone apart becomes the id."""
        if not self.people and not self.sources:
            raise InputError(f"{self.name}: the graph has no nodes. Check that it is the right file.")
        self._settle_people(labels)
        label = next((label for label in labels if self._tells_apart(label)), None)
        ids = {key: values[label].strip() if label else key for key, (_, values) in self.people.items()}
        people = RaggedRows()
        for line, values in self.people.values():
            people.add(line, values if label is None else {**values, label: ""})
        if people.blanks() + self.links.blanks() > limits.BLANK_ATTRIBUTES:
            raise InputError(f"{self.name}: {too_many('blank attribute values', limits.BLANK_ATTRIBUTES)}")
        attributes = [(key, people.column(key)) for key in people.cells]
        ends = [text_column(ids[key] for key in keys) for keys in (self.sources, self.targets)]
        others = self._link_columns()
        if not self.directed and "time" not in self.links.cells:
            self._warn_of_repeats(dict(others).get("layer"))
        return GraphFile(
            self._table([("source", ends[0]), ("target", ends[1]), *others], self.links),
            self._table([("id", text_column(ids.values())), *attributes], people),
            self.directed,
        )

    def _warn_of_repeats(self, layer: Column | None) -> None:
        """Some programs list an undirected link from both its ends, which doubles it."""
        layers = [0] * len(self.sources) if layer is None else layer.codes.tolist()
        lower, higher = map(min, self.sources, self.targets), map(max, self.sources, self.targets)
        if repeats := len(layers) - len(set(zip(lower, higher, layers, strict=True))):
            warn(
                f"{self.name}: {repeats:,} of {len(layers):,} links repeat an earlier one, and were added to it."
            )

    def _settle_people(self, labels: Sequence[str]) -> None:
        linked = {*self.sources, *self.targets}
        if groups := self.groups - linked:
            warn(
                f"{self.name}: nodes that only hold other nodes ({len(groups):,}) are not counted as people."
            )
            self.people = {key: person for key, person in self.people.items() if key not in groups}
        if not (unlisted := linked - self.people.keys()):
            return
        labelled = any(label in values for _, values in self.people.values() for label in labels)
        for line, *ends in zip(self.links.lines, self.sources, self.targets, strict=True):
            for key in (str(end) for end in ends if end not in self.people):
                if labelled:
                    raise self.fault(line, f"there is no node '{key}'. Add it, or remove this link.")
                self.people[key] = line, {}
        if len(unlisted) < len(self.people):
            warn(
                f"{self.name}: links name people who are not among the nodes ({len(unlisted):,}, such as "
                f"'{min(unlisted)}'). They were added."
            )

    def _tells_apart(self, label: str) -> bool:
        counts = Counter(values.get(label, "").strip() for _, values in self.people.values())
        if not any(counts):
            return False
        for text, count in counts.items():
            if not text or count > 1 or "\n" in text:
                why = f"{text!r} is shared or runs over lines" if text else "some people have none"
                warn(f"{self.name}: '{label}' was kept as an attribute and not taken as the id, since {why}.")
                return False
        return True

    def _link_columns(self) -> list[tuple[str, Column]]:
        cells = self.links.cells
        for role in _ROLES:
            if role not in cells and (spelt := [key for key in cells if key.lower() == role]):
                cells[role] = cells.pop(spelt[0])
        if "weight" in cells and (lacking := len(self.sources) - len(cells["weight"][0])):
            warn(f"{self.name}: {lacking:,} of {len(self.sources):,} links have no weight, and count 1.")
        keys = [*(role for role in _ROLES if role in cells), *(key for key in cells if key not in _ROLES)]
        return [
            (f"link {key}" if _END.fullmatch(key) else key, self.links.column(key, "1" * (key == "weight")))
            for key in keys
        ]

    def _table(self, columns: list[tuple[str, Column]], rows: RaggedRows) -> TextTable:
        names, cells = zip(*columns, strict=True)
        return TextTable(self.name, names, 1, cells, np.array(rows.lines, np.int64), line_word=self.line_word)
