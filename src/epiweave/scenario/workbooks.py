"""Which sheet holds the cases, the contacts and the tests, where one workbook or archive has several."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from epiweave.errors import InputError
from epiweave.fields import listed
from epiweave.networks.edge_lists.line_lists import find_ends
from epiweave.notices import collect_warnings, warn
from epiweave.tables.archives import within_memory
from epiweave.tables.cases import headings
from epiweave.tables.counts.columns import named
from epiweave.tables.counts.headings import CASES, Meaning
from epiweave.tables.files import has_parts, members_of, tables_of
from epiweave.tables.table import TextTable
from epiweave.tables.text.rows import typed

if TYPE_CHECKING:
    from epiweave.scenario.spec import Origin, ScenarioSpec

_TITLES = {
    "tests": Meaning(
        r"tests?|testing|labs?|labo\w*|results?|resulta\w+|pcr|samples?|specimens?|pruebas|testes"
    ),
    "contacts": Meaning(r"contacts?|contactos|contatos|kontakt\w*|tracing|links|edges|relations\w*|network"),
    "cases": Meaning(r"cases?|line ?list\w*|patients?|cas|casos|falle|faelle|liste lineaire|onsets|counts"),
}
_FOUND: dict[tuple[str, str], Mapping[str, list[str]]] = {}
"""Of the last file, by its path and checksum, since each of three keys asks and a workbook is slow to read."""


def sheets_in(origin: "Origin", name: str) -> Mapping[str, list[str]]:
    """The sheets that could hold each thing, with the rest under "". Nothing, if the file is one table."""
    if name in origin.frames:
        return {}
    with collect_warnings(forward=False), within_memory(name):
        path = origin.locate(name)
        members, checksum = members_of(path)
        if (key := (str(path), checksum)) in _FOUND:
            return _FOUND[key]
        if len(members) == 1 and not has_parts(members[0]):
            return {}
        try:
            tables = tables_of(path.name, members)
        except InputError:  # a graph's archive, or a fault that its own reader names
            return {}
        found = {} if len({table.first for table in tables}) == 1 else _sorted(tables)
    _FOUND.clear()
    _FOUND[key] = found
    return found


def _sorted(tables: list[TextTable]) -> dict[str, list[str]]:
    """A sheet's headings say what it could be, and its title chooses among rivals."""
    titled = {
        table: next((role for role, said in _TITLES.items() if said(table.part)), "") for table in tables
    }
    roles = {table: _roles_of(table) for table in tables}
    found: dict[str, list[str]] = {}
    for role in ("cases", "contacts", "tests"):
        choices = (
            [each for each in tables if titled[each] == role and role in roles[each]],
            [each for each in tables if not titled[each] and roles[each][:1] == [role]],
            [each for each in tables if titled[each] == role],
        )
        if chosen := next(filter(None, choices), None):
            found[role] = [table.part for table in chosen]
    taken = {part for parts in found.values() for part in parts}
    return found | {"": [table.part for table in tables if table.part not in taken]}


def _roles_of(table: TextTable) -> list[str]:
    """With the likeliest first."""
    has_onsets = bool(named(table, headings.ONSET))
    has_times = bool(named(table, headings.TIME) or named(table, headings.REPORT))
    ends = find_ends(table)
    # A line list's infectors, or its column for a telephone contact, do not make it a sheet of contacts.
    is_list = has_onsets and not named(table, headings.LAST_MET)
    could = {
        "contacts": ends is not None and not is_list,
        "tests": bool(named(table, headings.RESULT)) and not has_onsets,
        "cases": has_onsets or (has_times and bool(named(table, CASES) or named(table, headings.REPORT))),
    }
    return [role for role, is_one in could.items() if is_one]


def sheet_for(spec: "ScenarioSpec", role: str, name: str) -> str:
    """The name of the file, with its sheet if it has several."""
    sheets, file = sheets_in(spec.origin, name), spec.origin.locate(name)
    if not sheets:
        return name
    if len(parts := sheets.get(role, [])) != 1:
        every = parts or [part for each in sheets.values() for part in each]
        choices = " or ".join(typed(f"{file.name}#{part}") for part in every[:6])
        raise InputError(f"{file.name}: which sheet holds the {role}? Name it, as in {choices}.")
    keys = {"cases": "observed.cases", "contacts": "network.file", "tests": "observed.tests"}
    asked = {each: [spec.origin.locate(one) for one in listed(spec.given(key))] for each, key in keys.items()}
    used = {sheets[each][0]: each for each in keys if file in asked[each] and each in sheets}
    by_name = {path.name.partition("#")[2].casefold() for paths in asked.values() for path in paths}
    left = [
        f"'{part}'"
        for parts in sheets.values()
        for part in parts
        if part not in used and part.casefold() not in by_name
    ]
    taken = ", ".join(f"'{part}' as the {each}" for part, each in used.items())
    skipped = f", and skipped {', '.join(left)}" if left else ""
    advice = " To use the contacts, add --disease NAME." * (
        "contacts" in sheets and "model" not in spec.tables
    )
    warn(f"{file.name}: read sheet {taken}{skipped}.{advice}")
    return f"{name}#{parts[0]}"
