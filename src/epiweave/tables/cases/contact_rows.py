"""What a tracing sheet says of the contacts themselves, which the network cannot hold."""

import numpy as np
import pandas as pd

from epiweave.arrays import Flags
from epiweave.notices import warn
from epiweave.tables.cases import headings
from epiweave.tables.cases.outcomes import saying
from epiweave.tables.counts.columns import missing, named
from epiweave.tables.counts.hints import some
from epiweave.tables.table import Column, TextTable


def told_apart(table: TextTable, cases: Column, contacts: Column) -> Column:
    """The contacts, where one case's "Wife" is not another's, and "None" is nobody."""
    unnamed, none = saying(contacts, headings.NO_NAME), saying(contacts, headings.NO_CONTACT)
    cases_met = pd.Series(cases.codes).groupby(contacts.codes).transform("nunique").to_numpy()
    # Where a case is "Mother", the sheet is of one household, and these are its names.
    unnamed &= (cases_met > 1) & ~cases.holds("") & ~saying(cases, headings.NO_NAME).any()
    if not (unnamed | none).any():
        return contacts
    names = contacts.texts[contacts.codes]
    names[unnamed] += " (contact of " + cases.texts[cases.codes[unnamed]] + ")"
    names[none] = ""
    if unnamed.any():
        row = int(unnamed.argmax())
        problem = f"'{contacts.cell(row)}' is no name, and was read as '{names[row]}' ({unnamed.sum():,} such in all)."
        warn(str(table.fault(row, problem)))
    return Column.of(names)


def doubt_contacts(table: TextTable, place: int, is_case: Flags) -> None:
    """The contacts are in the column at ``place``, and some rows' contacts are listed cases."""
    contacts = table.columns[place]
    _doubt_namesakes(table, contacts)

    def say(rows: Flags, at: int, what: str) -> None:
        if (rows := rows & ~is_case & ~contacts.holds("")).any():
            warn(f"{table.name}: by '{table.first[at]}', {some(contacts.take(rows).texts.tolist())} {what}")

    for at, column in enumerate(table.columns):
        heading = table.first[at]
        is_status, yes = headings.FOLLOW_UP(heading), headings.YES
        if headings.THE_CASE(heading) or heading.lower().startswith(("case", "index", "source")):
            continue
        if headings.VACCINATED(heading):
            had = saying(column, yes) | saying(column, headings.VACCINATED)
            say(
                had,
                at,
                "had a vaccine. That is not used, so they count as unprotected, and may be given a dose.",
            )
        elif is_status or headings.SYMPTOMS(heading):
            ill = saying(column, headings.FELL_ILL) | saying(column, headings.DIED)
            if headings.SYMPTOMS(heading) or headings.DEATH(heading):
                ill |= saying(column, yes)
            say(
                ill,
                at,
                "fell ill or died, which is not used: whoever is not on the list of cases is taken to be healthy. "
                "See to them first, and list any who is a case.",
            )


def _doubt_namesakes(table: TextTable, contacts: Column) -> None:
    """Two people under one name seem to have met both their cases, and go to the top of the visits."""
    for at in named(table, headings.TRAIT):
        column = table.columns[at]
        known = ~missing(column) & ~contacts.holds("")
        if column.numeric:  # ages are often a year or two out
            values, slack = column.numbers[column.codes], 2
        else:
            initials = np.array([ord(text[:1].lower()[:1] or " ") for text in column.texts], dtype=np.float64)
            values, slack = initials[column.codes], 0
        by_name = pd.Series(values[known]).groupby(contacts.codes[known])
        spread = by_name.max() - by_name.min()
        if names := contacts.texts[spread.index[spread > slack]].tolist():
            warn(
                f"{table.name}: rows that name {some(names)} differ in '{table.first[at]}', but each name counts as "
                "one person. Give namesakes a name or an id each."
            )
            return
