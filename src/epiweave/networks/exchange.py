"""Networks from the objects of NetworkX and SciPy."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from epiweave import limits
from epiweave.arrays import Array
from epiweave.errors import InputError
from epiweave.networks.contacts import Contacts
from epiweave.networks.links import Records, combine
from epiweave.networks.natural_order import natural_key, number_texts
from epiweave.notices import warn
from epiweave.tables.frames import as_text
from epiweave.tables.table import Column


def by_text(name: str, labels: Iterable[Any]) -> dict[str, Any]:
    """The user's ids under their texts, which must tell them apart."""
    originals: dict[str, Any] = {}
    for label in labels:
        text = as_text(label)
        if not text:
            raise InputError(f"{name}: the id {label!r} is blank. Give everyone an id.")
        if text in originals:
            raise InputError(
                f"{name}: the ids {originals[text]!r} and {label!r} are the same as text. Rename one."
            )
        originals[text] = label
    return originals


def from_graph(graph: Any, weight: str | None, reciprocal: str | None) -> tuple[Contacts, list[Any]]:
    """The contacts of a NetworkX graph, and its nodes in the order of the people."""
    name = "The graph"
    if not hasattr(graph, "is_directed") or not hasattr(graph, "nodes") or len(graph) == 0:
        raise InputError("Give a NetworkX graph with at least one node.")
    labels = by_text(name, graph)
    ids = sorted(labels, key=natural_key)
    nodes = [labels[text] for text in ids]
    position = {node: place for place, node in enumerate(nodes)}
    edges = list(graph.edges(data=True))
    ends = np.array([(position[one], position[other]) for one, other, _ in edges], np.int32).reshape(-1, 2)
    if not graph.is_directed():
        ends.sort(axis=1)
    weights = np.array([_weight(one, other, data, weight) for one, other, data in edges], dtype=np.float64)
    unweighted = sum(weight not in data for _, _, data in edges)
    if weight is not None and unweighted and (weight != "weight" or unweighted < len(edges)):
        if unweighted == len(edges):
            raise InputError(f"{name}: no edge has the attribute '{weight}'. Name another, or give None.")
        warn(f"{name}: {unweighted:,} of {len(edges):,} edges have no '{weight}', and were given 1.")
    records = _with_layers(Records(ends[:, 0], ends[:, 1], weights), [data for _, _, data in edges])
    contacts = combine(name, len(ids), records, reciprocal)
    attributes: dict[str, Array] = {}
    for place, node in enumerate(nodes):
        for key, value in graph.nodes[node].items():
            if str(key) not in attributes:
                attributes[str(key)] = np.full(len(ids), None, dtype=object)
            attributes[str(key)][place] = as_text(value) or None
    return replace(contacts, ids=np.array(ids, dtype=object), attributes=attributes), nodes


def _weight(one: Any, other: Any, data: dict[Any, Any], key: str | None) -> float:
    given = data.get(key, 1)
    try:
        weight = float(given)
    except (TypeError, ValueError, OverflowError):
        weight = math.nan
    if not 0 <= weight < math.inf:
        raise InputError(
            f"The graph: the edge ({one!r}, {other!r}) has the {key} {given!r}. "
            "Give a finite number, 0 or more."
        )
    return weight


def _with_layers(records: Records, edges: list[dict[Any, Any]]) -> Records:
    texts = [as_text(data.get("layer")) for data in edges]
    if not any(texts):
        return records
    names, (layers,) = number_texts([Column.of(np.array(texts, dtype=object))])
    if not all(texts) or len(names) > limits.LAYERS:
        raise InputError(f"The graph: give every edge a 'layer' or none, with at most {limits.LAYERS} names.")
    return replace(records, layers=layers, layer_names=tuple(names))


def from_matrix(matrix: Any, ids: list[Any] | None, reciprocal: str | None) -> Contacts:
    """The contacts of an adjacency matrix, with people in the order of its rows."""
    from scipy import sparse

    name = "The matrix"
    try:
        entries = sparse.coo_array(matrix, copy=True)
    except (TypeError, ValueError):
        raise InputError("Give a SciPy sparse matrix, or a square array of numbers.") from None
    size = entries.shape[0]
    if entries.shape != (size, size) or not 1 <= size <= limits.PEOPLE or entries.dtype.kind not in "biuf":
        raise InputError(
            f"{name} must be square and real, with 1 to {limits.PEOPLE:,} rows, not {entries!r}."
        )
    if ids is not None and len(ids) != size:
        raise InputError(f"{name} has {size:,} rows, but there are {len(ids):,} ids. Give one for each row.")
    entries = entries.astype(np.float64)
    entries.sum_duplicates()
    entries.eliminate_zeros()
    if (bad := ~np.isfinite(entries.data) | (entries.data < 0)).any():
        at = bad.argmax()
        raise InputError(
            f"{name}: the entry ({entries.row[at]}, {entries.col[at]}) is {entries.data[at]:g}. "
            "Give a finite number, 0 or more."
        )
    contacts = combine(name, size, Records(entries.row, entries.col, entries.data), reciprocal)
    return (
        contacts if ids is None else replace(contacts, ids=np.array(list(by_text(name, ids)), dtype=object))
    )
