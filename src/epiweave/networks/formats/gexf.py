"""GEXF 1.1 to 1.3, static and dynamic, after the Gephi project's "GEXF Primer".

NetworkX's writer gives attributes named ``id``, ``label`` or ``start`` a meaning of its own, lets control
codes through and stamps the date, so the writer here is ours too.
"""

import re
from datetime import datetime
from pathlib import Path
from xml.sax.saxutils import quoteattr

import pandas as pd

from epiweave.networks.contacts import Contacts
from epiweave.networks.formats.building import Attributes, Builder
from epiweave.networks.formats.graph import GraphFile
from epiweave.networks.formats.markup import Element, elements
from epiweave.networks.formats.numeric import finite
from epiweave.notices import warn

Spell = tuple[str, str]
"""A start and an end, which are equal for a moment and blank where open."""
MOST_PEOPLE, MOST_LINKS = 100_000, 1_000_000
"""The largest network that is written."""
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_TIMES = {"start", "end", "startopen", "endopen", "timestamp", "timestamps", "intervals"}


def read(name: str, text: bytes) -> GraphFile:
    return _Gexf(name).read(text)


def _spells(given: Attributes) -> list[Spell]:
    if _TIMES.isdisjoint(given):
        return []
    if moments := given.get("timestamp") or given.get("timestamps"):
        return [(moment, moment) for moment in re.findall(r"[^<>\[\],;\s][^<>\[\],;]*", moments)]
    if "intervals" in given:
        return re.findall(r"[\[(]\s*([^,\[(]*),\s*([^\[(\])]*)[\])]", given["intervals"])
    return [(given.get("start", given.get("startopen", "")), given.get("end", given.get("endopen", "")))]


def _lifetime(element: Element) -> list[Spell]:
    listed = [spell for child in element.below("spell", "slice") for spell in _spells(child.given)]
    return listed or _spells(element.given)


def _length(start: str, end: str) -> float | None:
    if (first := finite(start)) is not None and (last := finite(end)) is not None:
        return last - first
    try:
        return (datetime.fromisoformat(end) - datetime.fromisoformat(start)).total_seconds()
    except (ValueError, TypeError):
        return None


class _Gexf:
    def __init__(self, name: str) -> None:
        self.graph = Builder(name)
        self.titles: dict[tuple[str, str], dict[bool, str]] = {}
        """By class and id; then by whether it is dynamic, since each list may number its own."""
        self.defaults: dict[str, Attributes] = {"node": {}, "edge": {}}
        self.notes: dict[str, None] = {}
        self.started = 0

    def read(self, text: bytes) -> GraphFile:
        graph, graphs = self.graph, 0
        for element in elements(graph.name, text):
            if element.tag == "attribute" and element.parent:
                among = element.parent.given
                self._declare(element, among.get("class", "node"), dynamic=among.get("mode") == "dynamic")
            elif element.tag == "node":
                self._node(element)
            elif element.tag == "edge":
                self._edge(element)
            elif element.tag == "graph" and (graphs := graphs + 1) > 1:
                raise graph.fault(element.line, "a second graph begins here. Save each in its own file.")
        if 0 < self.started < len(graph.sources):
            del graph.links.cells["time"]
            self.notes["some links have no start, so the times were dropped and `timed` cannot be used."] = (
                None
            )
        for note in self.notes:
            warn(f"{graph.name}: {note}")
        return graph.finish()

    def _declare(self, element: Element, kind: str, *, dynamic: bool) -> None:
        if kind in self.defaults:
            key = element.given.get("id", "")
            title = element.given.get("title", "").strip() or key
            title = "weight" if kind == "edge" and "weight" in (key, title.lower()) else title
            if (earlier := self.titles.setdefault((kind, key), {}).setdefault(dynamic, title)) != title:
                problem = f"the {kind} attributes '{earlier}' and '{title}' both have the id '{key}'."
                raise self.graph.fault(element.line, f"{problem} Give each its own, here and in its values.")
            for default in element.below("default"):
                self.defaults[kind][title] = default.text

    def _values(self, element: Element) -> tuple[Attributes, list[tuple[Spell, str]]]:
        """An element's own attributes, and apart from them the weights that hold for a time."""
        values: Attributes = {}
        weights = []
        for child in element.below("attvalue"):
            key, value = child.given.get("for", child.given.get("id", "")), child.given.get("value", "")
            spells, titles = _spells(child.given), self.titles.get((element.tag, key), {})
            title = titles.get(bool(spells)) or titles.get(not spells, key)
            if element.tag == "edge" and title == "weight" and spells:
                weights += [(spell, value) for spell in spells]
            elif values.setdefault(title, value) != value:
                self.notes[f"'{title}' changes over time. The first value listed was kept."] = None
        return values, weights

    def _node(self, element: Element) -> None:
        key, values = element.given.get("id"), self.defaults["node"] | self._values(element)[0]
        if element.given.get("label", key) != key:
            values.setdefault("label", element.given["label"])
        above = element.above("node")
        if group := above.given.get("id") if above else element.given.get("pid"):
            values.setdefault("group", group)
            self.graph.groups.add(group.strip())
        if _lifetime(element):
            self.notes["the times at which people come and go were ignored. Everyone is always there."] = None
        self.graph.person(element.line, key, values)

    def _edge(self, element: Element) -> None:
        given, within = element.given, element.above("graph")
        self.graph.directed |= given.get("type", within and within.given.get("defaultedgetype")) == "directed"
        own, weights = self._values(element)
        plain = {role: given[key] for key, role in (("weight", "weight"), ("kind", "layer")) if key in given}
        values = self.defaults["edge"] | plain | own
        values.pop("networkx_key", None)
        spells = _lifetime(element)
        if weights:
            self.notes["each value of a weight that changes over time is one contact, and they add up."] = (
                None
            )
        elif spells:
            weight = values.get("weight", "")
            if len(spells) > 1 and (whole := finite(weight)) is not None:
                self.notes["a link's weight was shared equally among its times."] = None
                weight = repr(whole / len(spells))
            elif not weight:
                self.notes["each spell or timestamp of a link without a weight counts 1."] = None
            weights = [(spell, weight) for spell in spells]
        rows = [values | self._when(element, *spell) | {"weight": weight} for spell, weight in weights]
        for row in rows or [values]:
            self.graph.link(element.line, given.get("source"), given.get("target"), row)

    def _when(self, element: Element, start: str, end: str) -> Attributes:
        start, end = ("" if "inf" in time.lower() else time.strip() for time in (start, end))
        self.started += bool(start)
        if start == end:
            return {"time": start}
        self.notes["links last for intervals. With `timed`, each is one contact at its start."] = None
        if (length := _length(start, end)) is None:
            return {"time": start}
        if length < 0:
            raise self.graph.fault(element.line, f"this link ends at {end}, before its start. Swap the two.")
        self.notes["to weigh links by how long they last, give --columns weight=length."] = None
        return {"time": start, "length": repr(length)}


def write_gexf(contacts: Contacts, people: pd.DataFrame, path: Path) -> None:
    """`people` has a row for each person: their id under ``person``, then whatever Gephi should show."""
    flat, values = contacts.flattened, people.drop(columns="person")
    labels = [_quoted(name) for name in people["person"]]
    # Ids that differ only in characters which XML cannot hold would otherwise become one person.
    ids = labels if len(set(labels)) == len(labels) else [f'"{place}"' for place in range(len(labels))]
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.write(
            '<?xml version="1.0" encoding="UTF-8"?>\n<gexf xmlns="http://www.gexf.net/1.2draft" version="1.2">\n'
            '<graph defaultedgetype="undirected" mode="static">\n<attributes class="node">\n'
        )
        for column, (name, dtype) in enumerate(values.dtypes.items()):
            kind = {"i": "integer", "f": "double"}.get(dtype.kind, "string")
            file.write(f'<attribute id="{column}" title={_quoted(name)} type="{kind}"/>\n')
        file.write("</attributes>\n<nodes>\n")
        # With no columns and no index, pandas 2 would give no rows.
        for node, label, (_, *row) in zip(ids, labels, values.itertuples(name=None), strict=True):
            cells = "".join(
                f'<attvalue for="{column}" value={_quoted(value)}/>'
                for column, value in enumerate(row)
                if not pd.isna(value)
            )
            file.write(f"<node id={node} label={label}><attvalues>{cells}</attvalues></node>\n")
        file.write("</nodes>\n<edges>\n")
        once = flat.owners() < flat.neighbours
        weights = [1] * flat.link_count if flat.weights is None else flat.weights[once].tolist()
        links = zip(flat.owners()[once].tolist(), flat.neighbours[once].tolist(), weights, strict=True)
        file.writelines(
            f'<edge id="{link}" source={ids[one]} target={ids[other]} weight="{weight}"/>\n'
            for link, (one, other, weight) in enumerate(links)
        )
        file.write("</edges>\n</graph>\n</gexf>\n")


def _quoted(value: object) -> str:
    return quoteattr(_NOT_XML.sub("\ufffd", str(value)))
