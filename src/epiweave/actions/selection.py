"""Groups of people, given by their ids, by a file of ids, or by their attributes."""

import numpy as np
import pandas as pd

from epiweave.arrays import Flags, Ints
from epiweave.errors import Key, KeyedError, suggest
from epiweave.fields import listed
from epiweave.networks.contacts import Contacts
from epiweave.notices import warn
from epiweave.scenario.attributes import as_numbers, attribute, find_people
from epiweave.scenario.scenario import Origin
from epiweave.scenario.strategy_schema import Range, Selection, Wanted
from epiweave.tables.files import read_table


def select(
    given: list[str] | Selection, contacts: Contacts, origin: Origin, key: Key, checksums: dict[str, str]
) -> Ints:
    """The people, each once and in the order given. A file that is read is noted in ``checksums``."""
    if isinstance(given, list):
        people = find_people(contacts, given, key)
    elif (given.file is None) == (given.where is None):
        raise KeyedError(key, "needs exactly one of file and where.")
    elif given.where is not None:
        matches = [
            _matches(contacts, name, wanted, (*key, "where", name)) for name, wanted in given.where.items()
        ]
        if not (found := np.flatnonzero(np.all(matches, axis=0))).size:
            raise KeyedError((*key, "where"), "matches nobody. Loosen it.")
        return found
    else:
        people = _read_list(given.file or "", contacts, origin, checksums)
    if repeats := len(people) - len(set(people)):
        warn(f"A list of people names {repeats:,} of them again; each is taken once.")
    return np.array(list(dict.fromkeys(people)), dtype=np.int64)


def _matches(contacts: Contacts, name: str, wanted: Wanted, key: Key) -> Flags:
    codes, labels = pd.factorize(attribute(contacts, name, key))
    numbers = as_numbers(labels)
    if isinstance(wanted, Range):
        low, high = (
            -np.inf if wanted.min is None else wanted.min,
            np.inf if wanted.max is None else wanted.max,
        )
        if (text := np.isnan(numbers)).any():
            warn(f"People whose {name} is not a number, such as '{labels[text][0]}', are in no range of it.")
        fits = (low <= numbers) & (numbers <= high)
    else:
        fits = np.zeros(len(labels), bool)
        for value in listed(wanted):
            same = labels == value if (labels == value).any() else numbers == as_numbers(np.array([value]))[0]
            if not same.any():
                raise KeyedError(key, f"nobody has {name} '{value}'. {suggest(value, labels)}")
            fits |= same
    return np.append(fits, False)[codes]


def _read_list(name: str, contacts: Contacts, origin: Origin, checksums: dict[str, str]) -> tuple[int, ...]:
    """The ``person`` column of a plan in the order of its ranks, or the first column of any other table."""
    path = origin.locate(name)
    table = read_table(path)
    checksums[str(path.resolve())] = table.checksum
    header = [cell.casefold() for cell in table.first]
    place = next((header.index(word) for word in ("person", "id") if word in header), None)
    if place is None:
        place = 0
        if contacts.find(table.first[0]) is not None:
            table = table.without_header()
        else:
            warn(
                f"{table.name}: took the first row for a header, and '{table.first[0]}' for the column of ids."
            )
    rows = np.arange(len(table.lines))
    if "rank" in header:
        rows = np.argsort(table.numbers(header.index("rank"), "rank"), kind="stable")
    people = []
    for row in rows.tolist():
        cell = table.columns[place].cell(row)
        person = contacts.find(cell)
        if person is None:
            raise table.fault(row, f"there is no person '{cell}' in the network. Correct or remove the row.")
        people.append(person)
    return tuple(people)
