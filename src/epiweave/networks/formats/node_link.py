"""Node-link JSON, as NetworkX writes it and D3 reads it."""

import json
from typing import Any

from epiweave import limits
from epiweave.errors import InputError
from epiweave.networks.formats.building import TOO_DEEP, Attributes, Builder, fault
from epiweave.networks.formats.graph import GraphFile


class _Whole(str):
    """A whole number, as it was written."""


def read(name: str, text: bytes) -> GraphFile:
    try:
        data = json.loads(text, parse_int=_Whole, parse_float=str, parse_constant=str)
    except json.JSONDecodeError as error:
        raise fault(name, error.lineno, f"this is not valid JSON ({error.msg}). Is the file whole?") from None
    except RecursionError:
        raise InputError(f"{name}: {TOO_DEEP}") from None
    nodes, links = (_objects(name, data, *keys) for keys in (["nodes"], ["links", "edges"]))
    graph = Builder(name, "node")
    graph.directed = data.get("directed") is not False
    key = next((key for key in ("id", "key", "name") if any(key in node for node in nodes)), None)
    people = [_values(name, node) for node in nodes]
    ids = [values.pop(key, "") if key else str(place) for place, values in enumerate(people)]
    # In older files a link gives the positions of its nodes.
    ends = [link.get(end) for link in links for end in ("source", "target")]
    by_place = bool(ends) and all(isinstance(end, _Whole) for end in ends)
    by_place = by_place and (key == "name" or not {*ends} & {*ids})
    for place, (person, values) in enumerate(zip(ids, people, strict=True)):
        graph.person(
            place + 1,
            str(place) if by_place else person,
            values | ({key: person} if by_place and key else {}),
        )
    graph.line_word = "entry"
    for place, link in enumerate(links, 1):
        values = _values(name, link)
        values.pop("key", None)
        graph.link(place, values.pop("source", None), values.pop("target", None), values)
    return graph.finish([key] if by_place and key else [])


def _objects(name: str, data: Any, *keys: str) -> list[dict[str, Any]]:
    lists = [data[key] for key in keys if key in data] if isinstance(data, dict) else []
    if len(lists) != 1 or not isinstance(lists[0], list) or not all(isinstance(x, dict) for x in lists[0]):
        raise InputError(f"{name}: needs one list of objects under '{keys[0]}'. Save it as node-link JSON.")
    return lists[0]


def _values(name: str, entry: dict[str, Any]) -> Attributes:
    if isinstance(entry.get("attributes"), dict):  # as Graphology and Gephi Lite write
        entry = entry["attributes"] | {key: value for key, value in entry.items() if key != "attributes"}
    return {
        _text(name, key): _text(name, value) for key, value in entry.items() if not isinstance(value, dict)
    }


def _text(name: str, value: object, depth: int = 3) -> str:
    if depth > limits.NESTING:
        raise InputError(f"{name}: {TOO_DEEP}")
    if isinstance(value, list):
        return f"({', '.join(_text(name, part, depth + 1) for part in value)})"
    if value is None or isinstance(value, dict):
        return ""
    return str(value).encode(errors="backslashreplace").decode()  # JSON can spell half a character
