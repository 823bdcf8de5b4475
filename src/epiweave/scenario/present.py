"""Who may be in which state today, from which runs begin."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from epiweave.arrays import Flags, Floats, Ints


@dataclass(frozen=True, eq=False)
class Present:
    """Equally likely draws, in random order. Draw d has the rows ``offsets[d]:offsets[d + 1]``.

    A row is someone who has been infected. Everyone else is in the first state.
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

    @property
    def draws(self) -> int:
        return len(self.offsets) - 1
