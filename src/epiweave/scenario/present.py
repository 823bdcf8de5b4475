"""Who may be in which state today, from which runs begin."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

import numpy as np

from epiweave.arrays import Flags, Floats, Ints


@dataclass(frozen=True, eq=False)
class Present:
    """Equally likely draws, in random order. Draw d has the rows ``offsets[d]:offsets[d + 1]``.

    A row is someone who has been infected. Everyone else is in the first state.

    In runs that begin here, ``cases``, ``deaths`` and an ensemble's ``infected_runs`` and ``died_runs`` include the
    past. ``infections`` and new cases do not, nor does a person's ``risk``, which is their chance of becoming a case
    after today. The ``index_cases`` are those who are cases today, and their stays are partly over.
    """

    offsets: Ints
    people: Ints
    states: Ints
    entered: Floats
    """When they entered that state, in days from today: 0 or less."""
    listed: Flags
    was_case: Flags
    """Whether they are, or have been, in a state that counts as a case."""
    parameters: Mapping[str, Floats] = field(default_factory=dict)
    """By draw, the value of each parameter that is in doubt."""
    onsets: Floats | None = None
    """The day on which each fell ill, rounded up. It is above 0 for those who have not."""
    powers: Floats | None = None
    """With superspreading, what each one's infectiousness is multiplied by. Without these, each run draws it."""

    @property
    def draws(self) -> int:
        return len(self.offsets) - 1

    @property
    def draw_of_row(self) -> Ints:
        return np.repeat(np.arange(self.draws), np.diff(self.offsets))

    @property
    def listed_people(self) -> Ints:
        return np.unique(self.people[self.listed])

    def chances(self, size: int, states: Collection[int] | None = None) -> Floats:
        """Each person's chance of being in one of these states today, or else of having been infected."""
        people = self.people if states is None else self.people[np.isin(self.states, list(states))]
        return np.bincount(people, minlength=size) / self.draws

    def uses(self, runs: int) -> Ints:
        """How many of these runs begin from each draw."""
        return runs // self.draws + (np.arange(self.draws) < runs % self.draws)

    def past_case_runs(self, size: int, runs: int) -> Ints:
        """In how many of these runs each person has been a case by today."""
        weights = self.uses(runs)[self.draw_of_row] * self.was_case
        return np.bincount(self.people, weights, size).astype(np.int64)
