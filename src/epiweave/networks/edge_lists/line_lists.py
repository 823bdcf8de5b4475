"""Line lists and exports of contact tracing, in which a row may name one person alone."""

import re
from dataclasses import replace

import numpy as np

from epiweave.arrays import Flags
from epiweave.errors import InputError
from epiweave.networks.edge_lists.headers import CASE, INFECTOR, Layout, label, matching, named_ends, plain
from epiweave.networks.edge_lists.ids import MISSING, without_point
from epiweave.notices import warn
from epiweave.tables.table import Column, TextTable

_TRACED = r"(person|case|contact|patient)*(visual)?u{0,2}id"
_NOBODY = re.compile(
    r"(?i)0(\.0)?|import(ed|ation)?( case)?|travel(-related)?|community( transmission)?|sporadic|unlinked|no link"
    r"|zoonotic|spillover|unclear|undetermined|unidentified|pending|under investigation|nobody|no one"
)
_FIRST = re.compile(r"(?i)(index|primary|first|seed)([ _]case)?")
_CLINICAL = r"age.*|sex|gender|.*onset.*|outcome|height"


def find_ends(table: TextTable) -> tuple[list[int], list[int]] | None:
    """The columns whose names say that they hold the two people. Their cells choose between rivals."""
    if pairs := _traced_pairs(table):
        # Go.Data gives both the ids that people use, which some lack, and ids of its own.
        blanks = [sum(int(table.columns[at].holds("").sum()) for at in pair) for pair in pairs]
        source, target = pairs[blanks.index(min(blanks))]
        return [source], [target]
    ends = named_ends(table.first)
    if ends is None or not _names_infectors(table, ends[0][0], ends[1][0]):
        return ends
    known = {at: set(map(without_point, table.columns[at].texts)) - {""} for at in (*ends[0], *ends[1])}
    source, target = max(
        ((one, other) for one in ends[0] for other in ends[1]),
        key=lambda pair: len(known[pair[0]] & known[pair[1]]),
    )
    # A 'source' that is no case may be a funeral, or the newspaper that told of it.
    if plain(table.first[source]) == "source" and not known[source] & known[target]:
        return None
    return [source], [target]


def _traced_pairs(table: TextTable) -> list[tuple[int, int]]:
    names = list(map(plain, table.first))
    if "source" in names and "target" in names:
        return []
    pairs = [
        (place, names.index(twin))
        for place in matching(names, f"source{_TRACED}")
        if (twin := "target" + names[place].removeprefix("source")) in names
    ]
    return sorted(pairs, key=lambda pair: "visual" not in names[pair[0]])


def _names_infectors(table: TextTable, source: int, target: int) -> bool:
    return bool(matching([table.first[source]], INFECTOR) and matching([table.first[target]], CASE))


def describes_cases(table: TextTable, layout: Layout) -> bool:
    """Whether the other columns are about each case, so that a 'weight' or 'duration' is not the link's."""
    if "source" not in layout or not _names_infectors(table, layout["source"][0], layout["target"][0]):
        return False
    return bool(matching(table.first, _CLINICAL))


def set_apart_unlinked(table: TextTable, layout: Layout) -> tuple[TextTable, list[TextTable]]:
    """The rows that name two people; and for each end, the rows that name that person alone."""
    table = _blank_unknown_infectors(table, layout)
    _warn_of_events(table)
    shared = set(layout["source"]) & set(layout["target"])
    ends = [[at for at in layout[end] if at not in shared] or layout[end] for end in ("source", "target")]
    if not any(_has_blank(table.columns[at]) for places in ends for at in places):
        return table, []
    blanks: list[Flags] = [np.all([table.columns[at].holds("") for at in end], axis=0) for end in ends]
    for places, blank in zip(ends, blanks, strict=True):
        if blank.all():
            raise InputError(
                f"{table.name}: {label(table, places[0])} is blank in every row, so nobody is linked. "
                "Fill it in, or name another with --columns source=COLUMN,target=COLUMN."
            )
        if count := int(blank.sum()):
            warn(
                f"{table.name}: {label(table, places[0])} is blank in {count:,} row{'s' * (count > 1)}, first "
                f"on {table.line_word} {table.lines[blank.argmax()]}. Whoever such a row names counts, without "
                "that link. If a blank stands for the id above it, fill it in."
            )
    no_source, no_target = blanks
    alone = [table.take(no_target & ~no_source), table.take(no_source & ~no_target)]
    return table.take(~no_source & ~no_target), alone


def _has_blank(column: Column) -> bool:
    return column.values.dtype == object and bool((column.values == "").any())


def _blank_unknown_infectors(table: TextTable, layout: Layout) -> TextTable:
    """In a line list, an infector such as ``unknown`` or ``-1`` who is no case is nobody."""
    if len(layout["source"]) > 1:
        return table
    for place, other in (layout["source"] + layout["target"], layout["target"] + layout["source"]):
        if not _names_infectors(table, place, other):
            continue
        column, cases = table.columns[place], set(table.columns[other].texts)
        codes = [
            text
            for text in column.texts
            if (MISSING.fullmatch(text) or _NOBODY.fullmatch(text)) and without_point(text) not in cases
        ]
        _doubt_infectors(table, place, set(column.texts) - {"", *codes}, cases - {""})
        if codes:
            warn(
                f"{table.name}: took {' and '.join(map(repr, codes))} in {label(table, place)} for a missing "
                "infector, and left it blank, since no case has that id. If it is a person, give them a row."
            )
            blanked = column.respelt(["" if text in codes else text for text in column.texts])
            table = replace(table, columns=(*table.columns[:place], blanked, *table.columns[place + 1 :]))
    return table


def _doubt_infectors(table: TextTable, place: int, infectors: set[str], cases: set[str]) -> None:
    """An infector without a row may be a person, but hardly one who is a word among numbered cases."""
    strangers = infectors - cases
    numbered = all(re.search(r"\d", case) for case in cases) and strangers != infectors
    if words := sorted(t for t in strangers if _FIRST.fullmatch(t) or (numbered and not re.search(r"\d", t))):
        warn(
            f"{table.name}: {label(table, place)} holds {' and '.join(map(repr, words[:4]))}, which no case has as "
            "an id. Each counts as one person, but may be a place or mean that the infector is unknown. If so, "
            "leave those cells blank."
        )


def _warn_of_events(table: TextTable) -> None:
    for place in matching(table.first, "(source|target)(person)?type"):
        if any(re.search(r"(?i)(^|_)event$", text) for text in table.columns[place].texts):
            warn(
                f"{table.name}: {label(table, place)} marks some ids as events, and each counts as a person. "
                "Remove those rows, or give a row for each pair who met there."
            )
