"""GML, after Himsolt, "GML: A Portable Graph File Format"."""

import re
from collections.abc import Iterator
from html.entities import html5

from epiweave import limits
from epiweave.networks.formats.building import TOO_DEEP, Attributes, Builder
from epiweave.networks.formats.graph import GraphFile
from epiweave.notices import warn
from epiweave.tables.table import is_number

_TOKEN = re.compile(r'"[^"]*"?|[\[\]\n]|#.*|[^\s\[\]"]+')
_ENTITY = re.compile(r"&(?:#([0-9]{1,7})|#[xX]([0-9a-fA-F]{1,6})|\w+);")
_KEY = re.compile(r"[^\W\d][\w.-]*")


def read(name: str, text: bytes) -> GraphFile:
    graph, graphs, labels = Builder(name), 0, ["label", "name"]
    for path, line, values in _lists(graph, text.decode()):
        if path == ["graph", "node"]:
            graph.person(line, values.pop("id", None), values)
            if values.get("isGroup") == "1":
                graph.groups.add(next(reversed(graph.people)))
        elif path == ["graph", "edge"]:
            values.pop("id", None)
            values.pop("key", None)  # NetworkX numbers parallel links
            graph.link(line, values.pop("source", None), values.pop("target", None), values)
        elif path == ["graph"]:
            graph.directed = values.get("directed", "0") != "0"
            if (graphs := graphs + 1) > 1:
                raise graph.fault(line, "a second graph begins here. Save each in its own file.")
        elif not path and values.get("Creator", "").startswith("igraph"):
            labels.reverse()
    cells = graph.links.cells
    if "value" in cells and "weight" not in map(str.lower, cells) and all(map(is_number, cells["value"][1])):
        cells["weight"] = cells.pop("value")
        warn(f"{name}: took each link's 'value' as its weight.")
    return graph.finish(labels)


def _lists(graph: Builder, text: str) -> Iterator[tuple[list[str], int, Attributes]]:
    """Each list in brackets once it is closed: the keys that lead to it, its line and its plain values."""
    path: list[str] = []
    stack: list[tuple[int, Attributes]] = [(1, {})]
    key, line = "", 1
    for match in _TOKEN.finditer(text):
        token = match[0]
        if token == "\n":
            line += 1
        elif token[0] == "#":
            continue
        elif not key and token == "]" and path:
            yield path, *stack.pop()
            path.pop()
        elif not key:
            if not _KEY.fullmatch(token):
                raise graph.fault(
                    line, f"found {token[:40]!r} where a key should be. Check quotes and brackets."
                )
            key = token
        elif token == "[":
            if len(path) >= limits.NESTING:
                raise graph.fault(line, TOO_DEEP)
            path.append(key.lower())
            stack.append((line, {}))
            key = ""
        else:
            if token == "]" or token.count('"') == 1:
                raise graph.fault(line, f"'{key}' has no value, or its quote is never closed. Complete it.")
            values, value = stack[-1][1], _ENTITY.sub(_character, token.strip('"'))
            if key in values and key in ("id", "source", "target", "weight", "value"):
                raise graph.fault(line, f"'{key}' is given twice. Keep one.")
            values[key] = f"{values[key]}, {value}" if key in values else value  # as NetworkX writes a list
            key, line = "", line + token.count("\n")
    if path or key:
        raise graph.fault(stack[-1][0], "what begins here is never closed. Check that the file is whole.")
    yield path, *stack.pop()


def _character(entity: re.Match[str]) -> str:
    if not entity[1] and not entity[2]:
        return html5.get(entity[0][1:], entity[0])
    code = int(entity[1]) if entity[1] else int(entity[2], 16)
    return chr(code) if 0 < code < 0xD800 or 0xE000 <= code < 0x110000 else entity[0]
