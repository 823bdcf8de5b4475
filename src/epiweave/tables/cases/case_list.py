"""The known cases of an outbreak, as arrays."""

from dataclasses import dataclass

from epiweave.arrays import Array, Flags, Floats, Ints


@dataclass(frozen=True, eq=False)
class CaseList:
    """A row for each case, or for each group of cases that a table of counts does not tell apart.

    Days are whole, on the axis of ``tables.counts.calendar``, and NaN where they are not known.
    """

    name: str
    """Of the file."""
    line_word: str
    lines: Ints
    """Where each row stands in the file, for messages."""
    ids: Array | None
    """As the list spells them. None for counts, and for a list without ids."""
    counts: Ints
    """How many cases each row stands for: 1 in a line list. A period without cases has a row of 0."""
    dated: bool
    period: int
    """The days that each count covers, which end on its ``onset``: 1, or 7 for weekly counts."""
    onset: Floats
    reported: Floats
    died: Flags
    recovered: Flags
    outcome_day: Floats
    has_outcomes: bool
    """Whether the list records deaths at all."""
    infector: Ints
    """The row of whoever is known to have infected each case, or -1."""
    imported: Flags
    """Whether the list says that the case was infected elsewhere."""
