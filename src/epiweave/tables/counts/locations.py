"""The regions of one table, each read by itself so that a fault in one does not stop the others."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from epiweave.arrays import Flags, Ints
from epiweave.errors import InputError, KeyedError
from epiweave.notices import collect_warnings, warn
from epiweave.tables.counts import hints
from epiweave.tables.counts.columns import label
from epiweave.tables.table import TextTable

Given = TypeVar("Given")
Made = TypeVar("Made")
EVERYWHERE, UNKNOWN = "all", "unknown"
_MOST_ALIKE = 3


def rows_by_location(table: TextTable, location: int | None, kept: Flags) -> dict[str, Ints]:
    """The kept rows of each location, in the order of their names."""
    rows = np.flatnonzero(kept)
    if location is None:
        return {EVERYWHERE: rows}
    column = table.columns[location]
    names = _spelt_alike(table.name, np.where(column.texts == "", UNKNOWN, column.texts)[column.codes[rows]])
    if blanks := int(column.holds("")[rows].sum()):
        warn(
            f"{table.name}: {blanks:,} of the rows have no '{label(table, location)}', and stand under '{UNKNOWN}'."
        )
    return {str(name): part.to_numpy() for name, part in pd.Series(rows).groupby(names.to_numpy())}


def _spelt_alike(file: str, cells: NDArray[np.str_]) -> "pd.Series[str]":
    """Names that differ only in capitals, in their most usual spelling."""
    names, usual = pd.Series(cells, dtype=str), dict[str, str]()
    meant = {name: usual.setdefault(name.casefold(), name) for name in map(str, names.value_counts().index)}
    if odd := [f"'{name}' as '{other}'" for name, other in meant.items() if name != other]:
        warn(f"{file}: read {hints.some(odd)}. If they are different places, give them different names.")
    return names.map(meant)


def for_each(
    file: str, locations: Mapping[str, Given], work: Callable[[Given, str], Made]
) -> dict[str, Made]:
    """`work` is told what to call the location in a message. A warning that many share is given for a few."""
    if len(locations) == 1:
        return {name: work(given, file) for name, given in locations.items()}
    made, faults = {}, []
    alike: dict[str, dict[str, str]] = defaultdict(dict)
    for name, given in locations.items():
        source = f"{file} ({name})"
        with collect_warnings(forward=False) as said:
            try:
                made[name] = work(given, source)
            except KeyedError:
                raise
            except InputError as error:
                faults.append(error)
                said[:] = [f"There is no forecast for {name}. {error}"]
        for message in said:
            pattern = message.replace(source, "").replace(f"for {name}.", "")
            alike[re.sub(r"\d[\d,.]*", "", pattern)[:70]][name] = message
    if not made:
        raise faults[0]
    for messages in alike.values():
        names, texts = list(messages), list(messages.values())
        if len({text.replace(f" ({name})", "") for name, text in messages.items()}) == 1 and len(
            names
        ) == len(locations):
            warn(texts[0].replace(f" ({names[0]})", ""))
            continue
        if others := names[_MOST_ALIKE:]:
            texts[_MOST_ALIKE - 1] += f" The like holds for {hints.some(others, 20)}."
        for text in texts[:_MOST_ALIKE]:
            warn(text)
    return made
