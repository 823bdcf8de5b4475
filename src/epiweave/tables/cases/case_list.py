"""The known cases of an outbreak, as arrays."""

from dataclasses import dataclass, fields, replace

import numpy as np

from epiweave.arrays import Array, Flags, Floats, Ints
from epiweave.errors import InputError
from epiweave.tables.counts.hints import some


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
    is_counts: bool = False
    """Whether the file holds counts, and not a row for each case."""
    aliases: Array | None = None
    """A column for each other way in which the list names its cases, with "" where that is not one case's own."""
    day_first: bool | None = None
    """The order of its dates, which goes for other sheets that do not show their own."""

    @property
    def ill_by(self) -> Floats:
        """Each row's onset, or else its report."""
        return np.fmin(self.onset, self.reported)

    def take(self, rows: Flags | Ints) -> "CaseList":
        """Some rows. An infector who is not among them becomes unknown."""
        arrays = {each.name: getattr(self, each.name) for each in fields(self)}
        taken = {name: array[rows] for name, array in arrays.items() if isinstance(array, np.ndarray)}
        moved = np.full(len(self.lines) + 1, -1)
        moved[:-1][rows] = np.arange(len(taken["lines"]))
        taken["infector"] = moved[taken["infector"]]
        return replace(self, **taken)  # type: ignore[arg-type]

    def naming(self, rows: Flags) -> str:
        """The first few flagged rows, as in "lines 3 (ben), 7 (cai)"."""
        places = np.flatnonzero(rows)
        names = [f"{self.lines[at]}" + ("" if self.ids is None else f" ({self.ids[at]})") for at in places]
        names = list(dict.fromkeys(names))
        return f"{self.line_word}{'s' * (len(names) > 1)} {some(names)}"

    def fault(self, rows: Flags, problem: str) -> InputError:
        return InputError(f"{self.name}, {self.naming(rows)}: {problem}")
