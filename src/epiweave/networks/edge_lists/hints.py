"""What is said of the columns, and the ``--columns`` that is offered. It can be typed as it stands."""

import re
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from epiweave.networks.edge_lists.guessing import likeness, varies_within
from epiweave.networks.edge_lists.headers import HOME, LIKELY, ROLES, TRAIT, Layout, label, matching, twins
from epiweave.notices import warn
from epiweave.tables.dates import looks_like_dates
from epiweave.tables.table import Column, TextTable
from epiweave.tables.text.rows import typed

_MOST_COLUMNS = 40
_TWIN_TRAIT = f"(source|from)?({TRAIT})([1ai]|source|from)?"


def columns_flag(table: TextTable, layout: Layout) -> str:
    """The option that gives this layout. A time in several columns is found by their names alone."""
    roles = [role for role in ROLES if role in layout and (role != "time" or len(layout[role]) == 1)]
    entries = (f"{role}={'+'.join(_spelt(table, place) for place in layout[role])}" for role in roles)
    return f"--columns {typed(','.join(entries))}"


def _spelt(table: TextTable, place: int) -> str:
    name = table.first[place]
    plain = re.fullmatch(r"[^\W\d][\w .-]*", name) and table.first.count(name) == 1
    return name if plain else str(place + 1)


def say_taken(table: TextTable, layout: Layout, roles: Sequence[str]) -> None:
    if roles:
        taken = ", ".join(
            f"{' with '.join(label(table, at) for at in layout[role])} as the {role}" for role in roles
        )
        warn(
            f"{table.name}: took {taken}. If that is wrong, give {columns_flag(table, layout)} with your changes."
        )


def say_what_is_left(table: TextTable, layout: Layout, unused: list[int]) -> None:
    advice = "Name any that is the weight, the time or the layer in --columns."
    amounts = [place for place in matching(table.first, f"weight|{LIKELY['weight']}") if place in unused]
    if not any(table.first):
        amounts = [place for place in unused if table.columns[place].numeric]
    if amounts and "weight" not in layout:
        doubt = "" if any(table.first) else ", and not a distance"
        flag = columns_flag(table, layout | {"weight": (amounts[0],)})
        which = " or ".join(label(table, place) for place in amounts[:4])
        advice = f"Each row counts 1. If {which} is the weight{doubt}, name it, as in {flag}."
    elif "weight" not in layout and any(table.columns[place].numeric for place in unused):
        advice = f"Each row counts 1. {advice}"
    ignored = ", ".join(label(table, place) for place in unused[:12])
    more = f" and {len(unused) - 12:,} more" if len(unused) > 12 else ""
    warn(f"{table.name}: ignored {ignored}{more}. {advice}")
    if len(layout["source"]) == 1:
        _doubt_whole_ids(table, layout, unused)


def _doubt_whole_ids(table: TextTable, layout: Layout, unused: list[int]) -> None:
    """Warn where an id may be only a part of one, as a member's number is without the household."""
    ends = (layout["source"][0], layout["target"][0])
    homes = [at for at in matching(table.first, HOME) if at in unused and _counts_members(table, ends, at)]
    pairs = [*twins(table, unused), *((at, at) for at in homes)]
    varying = [pair for pair in pairs if varies_within(table.columns[ends[0]], table.columns[pair[0]])]
    if not varying:
        return
    sources, targets = zip(*sorted([varying[0], ends]), strict=True)
    whole = _ids_in_parts(table, sorted([*varying, ends]))
    if ends[0] not in whole.get("source", ()) or len(whole["source"]) == 1:
        whole = {"source": sources, "target": targets}
    warn(
        f"{table.name}: one id has several values of '{table.first[varying[0][0]]}', so it may stand for several "
        f"people. If a person is given by several columns, join them with {columns_flag(table, layout | whole)}."
    )


def _counts_members(table: TextTable, ends: Sequence[int], place: int) -> bool:
    """Whether each end has an id that most households have, as there is a member 1 and a member 2 in each."""
    homes = table.columns[place]
    width = len(homes.values)
    seen = (np.unique(table.columns[end].codes.astype(np.int64) * width + homes.codes) for end in ends)
    return all(np.bincount(each // width).max() > max(width / 2, 1) for each in seen)


def how_to_name(table: TextTable, layout: Layout, free: Sequence[int]) -> str:
    """What to do where the people's columns are not plain. A wrong example would be followed, so none is made up."""
    ends = _ids_in_parts(table, twins(table, free)) or _likeliest_pair(table, free)
    if not ends:
        return (
            "Name them with --columns source=COLUMN,target=COLUMN, or as `columns` under [network]. "
            "A table with a row for each person goes in --people, beside a list of contacts."
        )
    weights = [place for place in matching(table.first, LIKELY["weight"]) if place in free]
    amount: Layout = {"weight": (weights[0],)} if len(weights) == 1 else {}
    one, other = (" with ".join(label(table, at) for at in ends[end]) for end in ("source", "target"))
    return f"If they are {one} and {other}, give {columns_flag(table, amount | layout | ends)}."


def _ids_in_parts(table: TextTable, pairs: Sequence[tuple[int, int]]) -> Layout:
    """The fewest of some twin columns that settle the others, as a household and a member settle the age."""
    parts = [pair for pair in pairs if not matching([table.first[pair[0]]], _TWIN_TRAIT)]
    ids = np.zeros(len(table.lines), dtype=np.int64)
    for count, (place, _) in enumerate(parts, 1):
        part = table.columns[place]
        joined = Column.of(ids * len(part.values) + part.codes)
        ids = joined.codes.astype(np.int64)
        if count == len(parts) or not any(varies_within(joined, table.columns[at]) for at, _ in pairs):
            sources, targets = zip(*parts[:count], strict=True)
            return {"source": sources, "target": targets}
    return {}


def _likeliest_pair(table: TextTable, free: Sequence[int]) -> Layout:
    """The two columns that share the most values, though seldom in one row."""
    traits = matching(table.first, TRAIT)
    places = [at for at in free[:_MOST_COLUMNS] if at not in traits and _could_hold_ids(table.columns[at])]
    scores = {}
    for one, other in combinations(places, 2):
        shared, equal = likeness(table.columns[one], table.columns[other])
        if shared >= 0.2 and equal <= len(table.lines) // 20:
            fewest = min(len(table.columns[at].values) for at in (one, other))
            scores[one, other] = shared * fewest / (1 + equal)
    ranked = sorted(scores, key=scores.__getitem__, reverse=True)
    if not ranked or (len(ranked) > 1 and scores[ranked[0]] < 1.5 * scores[ranked[1]]):
        return {}
    return {"source": ranked[0][:1], "target": ranked[0][1:]}


def _could_hold_ids(column: Column) -> bool:
    return len(column.values) > 2 and not looks_like_dates(column) and not (column.numbers % 1 > 0).any()
