"""Adding up rows that are finer than what is asked for, without counting a total twice."""

import re
from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from epiweave.arrays import Array
from epiweave.errors import InputError
from epiweave.notices import warn
from epiweave.tables.counts import headings, hints
from epiweave.tables.counts.calendar import said
from epiweave.tables.counts.columns import label
from epiweave.tables.counts.series import Series
from epiweave.tables.table import TextTable

_TOTAL = re.compile(
    r"(.* )?(sub)?totals?|total .*|all|overall|both( sexes| genders)?|combined|any|sum|tous|todos|(ins)?gesamt"
    r"|all (age|sex|gender|person|people|region|district|state|area|count|province|location|site|clinic|case|"
    r"group|race|facilit|type|categor)\w*( groups| combined)?"
)
_PERHAPS_TOTAL = re.compile(
    r"us|usa|united states|uk|nation(al|wide)?|\w+wide|world|global|persons|all .*|t|00?|"
)
"""A total only where its size says so: in a table of countries, US is one of them."""
_LIKE_A_TOTAL = re.compile(r"(?i)world|global|national|\w+wide")
_OTHER_MEASURES = re.compile(
    r".*\b(deaths|tests|tested|hospitali[sz]ations|admissions|population|rate|cum\w*)\b.*"
)


def parting_columns(table: TextTable, used: Collection[int | None], days: Array) -> list[int]:
    """The columns that tell apart rows of one time, the finest first.

    Of a code and its name, it is the name; but forecast hubs want whatever is headed "location".
    """
    repeats = pd.Series(days).duplicated(keep=False).mean()
    parting: list[int] = []
    shown = [
        (name.lower() != "location", -np.isnan(each.numbers).mean())
        for name, each in zip(table.first, table.columns, strict=True)
    ]
    for place in sorted(range(len(shown)), key=shown.__getitem__):
        column, heading = table.columns[place], table.first[place]
        if place in used or headings.NOTE(heading) or _distinct(days, column.codes) == _distinct(days):
            continue
        is_label = headings.PLACE(heading) or headings.STRATUM(heading) or headings.VERSION(heading)
        is_text = np.isnan(column.numbers).mean() > 0.5 and not headings.COUNTS(heading)
        is_code = headings.ID(heading) or "code" in headings.words(heading).split()
        # Where just a date or two repeat, a row's own number or remark does not explain them.
        if is_label or ((is_text or is_code) and repeats > 0.3):
            size, known = len(column.values), [table.columns[at] for at in parting]
            if not any(len(each.values) == size == _distinct(each.codes, column.codes) for each in known):
                parting.append(place)
    return sorted(
        parting, key=lambda at: (not headings.VERSION(table.first[at]), -len(table.columns[at].values))
    )


def _distinct(*arrays: Array) -> int:
    return int((~pd.DataFrame(dict(enumerate(arrays))).duplicated()).sum())


def add_up(table: TextTable, rows: pd.DataFrame, series: Series) -> "pd.Series[float]":
    """One value for each day. Between ``day`` and ``value``, `rows` has the parting columns, named by position."""
    left = list(rows.columns[1:-1])
    while left:
        part, *left = left
        if rows.duplicated(["day", *left]).any():
            rows = _over(table, rows, part, ["day", *left], series)
    return rows.set_index("day")["value"].sort_index()


def _over(table: TextTable, rows: pd.DataFrame, part: str, keys: list[str], series: Series) -> pd.DataFrame:
    """The rows with one column summed away."""
    name, groups, levels = label(table, int(part)), rows.groupby(keys).ngroup(), rows[part]
    if headings.VERSION(name):
        warn(f"{table.name}: where '{name}' gives several versions of a count, the last was used.")
        return rows.sort_values(part, key=_as_versions, kind="stable").drop_duplicates(keys, keep="last")
    totals = _totals(levels, rows["value"], groups)
    is_total = levels.isin(totals) & rows["value"].notna()
    if totals:
        warn(
            f"{table.name}: the rows with '{totals[0]}' under '{name}' are totals, and were used in place of "
            "their parts."
        )
    parts = rows[~is_total.groupby(groups).transform("any")]
    if (real := parts[~parts[part].isin(totals)]).duplicated(keys).any():
        _refuse_unlike(name, real[part], series, table.name)
        one = hints.choosing(name, next(filter(None, real[part]), ""))
        remedy = f"For one alone, give {one}."
        if headings.REPORT(name) and series.kind == "new":
            remedy = "The last sums lack the reports that are still to come: fit.last leaves them out."
        warn(f"{table.name}: the rows for each '{name}' were added up. {remedy}")
        for level in filter(_LIKE_A_TOTAL.fullmatch, real[part].unique()):
            warn(
                f"{table.name}: '{level}' is not the sum of the other rows, and was added to them. If it includes "
                f"them, use it alone, with {hints.choosing(name, level)}."
            )
        parts = _completed(real, part, keys, series, f"{table.name}: some '{name}'")
    sums = parts.groupby(keys)[["value"]].sum(min_count=1)
    return pd.concat([rows[is_total].groupby(keys)[["value"]].max(), sums]).reset_index()


def _as_versions(levels: "pd.Series[str]") -> "pd.Series[Any]":
    """Numbers and ISO dates have an order of their own. Anything else keeps that of the rows."""
    if levels.str.fullmatch(r"\d+").all():
        return levels.astype(float)
    return levels if levels.str.match(r"\d{4}-\d\d-\d\d").all() else levels.str[:0]


def _totals(levels: "pd.Series[str]", values: "pd.Series[float]", groups: "pd.Series[int]") -> list[str]:
    """The levels that are named as totals, or that are the sum of the rows beside them."""
    rest = values.groupby(groups).transform("sum") - values
    beside = (values > 0).groupby(groups).transform("sum") - 1
    telling = (values > 0) & (beside > 0)
    frame = pd.DataFrame(
        {
            "times": beside > 1,
            "near": (values / rest).between(0.9, 1.25),
            "equal": (values / rest).between(0.99, 1.01),
        }
    )[telling].groupby(levels[telling])
    times, shares = frame["times"].sum(), frame[["near", "equal"]].mean()
    near = set(shares.index[shares["near"] > 0.7])
    equal = set(shares.index[(shares["equal"] > 0.85) & (times >= 3)])
    return [
        level
        for level in levels.unique()
        if _TOTAL.fullmatch(words := headings.words(level))
        or level in equal
        or (level in near and level and _PERHAPS_TOTAL.fullmatch(words))
    ]


def _refuse_unlike(name: str, levels: "pd.Series[str]", series: Series, source: str) -> None:
    every = list(levels.unique())
    if not series.is_count:
        problem = f"'{series.name}' holds rates or shares, which cannot be added up over '{name}'"
    elif headings.MEASURE(name) or any(_OTHER_MEASURES.fullmatch(headings.words(level)) for level in every):
        problem = f"'{name}' names different things ({hints.some(every)}), which cannot be added up"
    else:
        return
    first = next(filter(headings.CASES, every), every[0])
    raise InputError(f"{source}: {problem}. Choose one, as with {hints.choosing(name, first)}.")


def _completed(parts: pd.DataFrame, part: str, keys: list[str], series: Series, who: str) -> pd.DataFrame:
    """Where a part has no count, a cumulative one stands at its last. Any other is left out of the sum."""
    streams = [part, *keys[1:]]
    known = parts.dropna(subset="value")
    days = np.unique(known["day"])
    spans = known.groupby(streams)["day"].agg(["min", "count"])
    lacking = len(days) - np.searchsorted(days, spans["min"]) - spans["count"].to_numpy()
    # A tally has no row where there was no case.
    is_tally = series.kind == "new" and len(known) == len(parts) and known["value"].min() == 1
    if is_tally or not (lacking.any() or len(known) < len(parts)):
        return parts
    if series.kind == "total":
        warn(f"{who} have no count at some times, where their last one was used.")
        wide = known.pivot_table("value", "day", streams, aggfunc="sum").ffill()
        return wide.melt(ignore_index=False).reset_index()
    counted = known.groupby("day").size().reindex(np.unique(parts["day"]), fill_value=0)
    short = counted.index[(counted < counted.max()) & (counted > 0)]
    if len(short):
        warn(
            f"{who} have no count at {len(short):,} of the times, last on {said(short[-1], series.dated)}, so those "
            "sums may be too low. Fill the counts in, with 0 where there was no case."
        )
    return parts
