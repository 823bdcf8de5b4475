"""Contacts that are read beside a list of cases, which shows who is who in them."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from epiweave.networks.edge_lists.column_roles import Columns
from epiweave.networks.edge_lists.headers import CASE, LIKELY, Layout, label, matching
from epiweave.networks.edge_lists.line_lists import find_ends
from epiweave.networks.edge_lists.reading import EdgeList
from epiweave.notices import warn
from epiweave.tables.cases import headings
from epiweave.tables.cases.contact_rows import doubt_contacts, told_apart
from epiweave.tables.cases.names import UUID, id_key
from epiweave.tables.cases.outcomes import saying
from epiweave.tables.counts.columns import named
from epiweave.tables.counts.headings import DELETED
from epiweave.tables.table import Column, TextTable

_SEVERAL = re.compile(r" *[,;&+/|] *| (?:and|or|et|y|e|und) ")
_TELEPHONE = re.compile(r"\+?[\d ()-]{9,}")


def without_deleted(table: TextTable) -> TextTable:
    for place in named(table, DELETED):
        if (gone := saying(table.columns[place], headings.YES)).any():
            warn(f"{table.name}: left out {gone.sum():,} of the rows, which are marked as deleted.")
            table = table.take(~gone)
    return table


def with_settings(table: TextTable) -> TextTable:
    """Where the setting of a contact was left blank, it is a layer of its own."""
    places = matching(table.first, LIKELY["layer"])
    columns = (
        column.respelt([text or "other" for text in column.texts]) if place in places else column
        for place, column in enumerate(table.columns)
    )
    return replace(table, columns=tuple(columns))


def with_a_case_in_each_row(table: TextTable, cases: Mapping[str, str]) -> TextTable:
    """People write a case once above all their contacts, or several cases beside one contact."""
    for place in named(table, headings.THE_CASE) if len(table.lines) else ():
        column, heading = table.columns[place], table.first[place]
        if column.values.dtype != object:
            continue
        blank = column.holds("")
        is_once = len(column.values) - 1 == (~blank).sum() and blank.mean() >= 1 / 3 and not blank[0]
        if is_once and not headings.INFECTOR(heading) and named(table, headings.THE_CONTACT):
            warn(f"{table.name}: a blank under '{heading}' was taken to stand for the case above it.")
            above = np.maximum.accumulate(np.where(blank, 0, np.arange(len(blank))))
            column = Column.of(column.texts[column.codes[above]])
        parts = [_cases_in(text, cases) for text in column.texts]
        if several := [text for text, each in zip(column.texts, parts, strict=True) if len(each) > 1]:
            warn(
                f"{table.name}: '{several[0]}' under '{heading}' was read as several cases, and others alike."
            )
            counts = np.array([len(each) for each in parts])[column.codes]
            column = Column.of(
                np.array([part for code in column.codes for part in parts[code]], dtype=object)
            )
            table = table.take(np.repeat(np.arange(len(counts)), counts))
        table = replace(table, columns=(*table.columns[:place], column, *table.columns[place + 1 :]))
    return table


def _cases_in(text: str, cases: Mapping[str, str]) -> list[str]:
    parts = _SEVERAL.split(text)
    return parts if id_key(text) not in cases and all(id_key(part) in cases for part in parts) else [text]


def guess_ends(table: TextTable, given: Columns, cases: Mapping[str, str]) -> tuple[TextTable, Layout]:
    """The case's column and the contact's, where the header alone leaves that open. ``cases`` is by key."""
    if "source" in given or "target" in given or not len(table.lines):
        return table, {}

    def known(column: Column) -> int:
        return sum(id_key(text) in cases for text in column.texts)

    def is_poor(column: Column) -> bool:
        """Whether people would not know themselves by it, or most rows lack it."""
        odd = saying(
            column, lambda text: not text or bool(UUID.fullmatch(text) or _TELEPHONE.fullmatch(text))
        )
        return bool(odd.mean() > 0.5 or _numbers_rows(column))

    def rank(table: TextTable, place: int) -> tuple[bool, bool, int]:
        """The least is the best. Where a contact has become a case, the right column shows it."""
        column = table.columns[place]
        return is_poor(column), not headings.THE_CONTACT(table.first[place]), -known(column)

    sources = named(table, headings.THE_CASE)
    if not sources or matching(table.first, "target.*"):
        return table, {}
    source = max(sources, key=lambda place: known(table.columns[place]))
    wider = _with_full_names(table)
    meanings = (headings.THE_CONTACT, headings.CASE_ID, headings.NAME)
    targets = [at for each in meanings for at in named(wider, each) if at not in sources]
    if not targets or not known(table.columns[source]):
        return table, {}
    target = min(targets, key=lambda place: rank(wider, place))
    if find_ends(table) == ([source], [target]):
        return table, {}
    return wider if target >= len(table.columns) else table, {"source": (source,), "target": (target,)}


def _numbers_rows(column: Column) -> bool:
    return len(column.codes) > 4 and np.array_equal(
        column.numbers[column.codes], np.arange(len(column.codes)) + 1
    )


def _with_full_names(table: TextTable) -> TextTable:
    firsts, lasts = named(table, headings.FIRST_NAME), named(table, headings.LAST_NAME)
    if not firsts or not lasts:
        return table
    first, last = (table.columns[at].texts[table.columns[at].codes] for at in (firsts[0], lasts[0]))
    return replace(
        table, first=(*table.first, "full name"), columns=(*table.columns, Column.of(first + " " + last))
    )


def is_by_case(edges: EdgeList) -> bool:
    """Whether its headings say that each row has a case, and someone whom they met."""
    table, layout, _ = edges
    return len(layout["source"]) == 1 and headings.THE_CASE(table.first[layout["source"][0]])


def with_names(edges: EdgeList) -> EdgeList:
    if not is_by_case(edges):
        return edges
    table, (source,), (target,) = edges.table, edges.layout["source"], edges.layout["target"]
    columns = list(table.columns)
    columns[target] = told_apart(table, columns[source], columns[target])
    return edges._replace(table=replace(table, columns=tuple(columns)))


def doubt_people(edges: EdgeList, cases: Mapping[str, str]) -> None:
    if is_by_case(edges):
        table, (place,) = edges.table, edges.layout["target"]
        doubt_contacts(table, place, saying(table.columns[place], lambda text: id_key(text) in cases))


def has_one_date_each(edges: EdgeList) -> bool:
    """Whether it is a sheet with one row for each case's contact, and so no diary of their meetings."""
    table, layout, _ = edges
    if not is_by_case(edges) or not named(table, headings.THE_CONTACT):
        return False
    pairs = np.column_stack([table.columns[layout[end][0]].codes for end in ("source", "target")])
    return len(np.unique(pairs, axis=0)) >= 0.9 * len(pairs)


def doubt_running_numbers(table: TextTable, layout: Layout, cases: Mapping[str, str]) -> None:
    place = layout["target"][0]
    if headings.THE_CONTACT(table.first[place]) and "1" in cases and _numbers_rows(table.columns[place]):
        warn(
            f"{table.name}: {label(table, place)} runs 1, 2, 3 and so on, and contact 1 was taken to be case 1. If "
            "the contacts have numbers of their own, put a letter before them."
        )


def keys_in(lists: Sequence[EdgeList]) -> set[str]:
    return {id_key(text) for column in _end_columns(lists) for text in column.texts}


def _end_columns(lists: Sequence[EdgeList]) -> list[Column]:
    """Ids of several columns are left as they are."""
    simple = [(table, layout) for table, layout, _ in lists if len(layout["source"]) == 1]
    return [table.columns[layout[end][0]] for table, layout in simple for end in ("source", "target")]


def spelt_alike(
    lists: Sequence[EdgeList], roster: TextTable | None, cases: Mapping[str, str]
) -> tuple[list[EdgeList], TextTable | None]:
    """Each person in one spelling: that of the list of cases, or else the commonest."""
    ends, uses = _end_columns(lists), Counter[str]()
    for column in ends:
        uses.update(dict(zip(column.texts.tolist(), np.bincount(column.codes).tolist(), strict=True)))
    keys, spellings = {text: id_key(text) for text in uses}, dict(cases)
    for text in sorted(uses, key=lambda text: (-uses[text], text)):
        spellings.setdefault(keys[text], text)
    changed = {text: spellings[key] for text, key in keys.items() if spellings[key] != text}
    if changed:
        pairs = [f"'{text}' as '{usual}'" for text, usual in list(changed.items())[:3]]
        more = f", and {len(changed) - 3:,} more ids alike" if len(changed) > 3 else ""
        warn(f"{lists[0].table.name}: read {', '.join(pairs)}{more}. If they are two people, rename one.")

    def respelt(table: TextTable, columns: Sequence[Column]) -> TextTable:
        def usual(column: Column) -> Column:
            return column.respelt([spellings.get(id_key(text), text) for text in column.texts])

        return replace(
            table, columns=tuple(usual(each) if each in columns else each for each in table.columns)
        )

    if roster is not None:
        roster = respelt(roster, [roster.columns[at] for at in (0, *matching(roster.first, CASE))])
    return [edges._replace(table=respelt(edges.table, ends)) if changed else edges for edges in lists], roster


def named_as_cases(lists: Sequence[EdgeList], cases: Mapping[str, str]) -> list[str]:
    """Whom the sheets put under a heading such as "case". A "contact of" may be of anyone, unless most are cases."""
    found: list[str] = []
    for table, layout, _ in lists:
        heading, names = table.first[layout["source"][0]], table.columns[layout["source"][0]].texts.tolist()
        if headings.THE_CASE(heading) and not matching(table.first, "source|target.*"):
            is_mostly_cases = sum(id_key(name) in cases for name in names) >= 0.75 * len(names)
            found += names if is_mostly_cases or not headings.INFECTOR(heading) else []
    return list(dict.fromkeys(found))
