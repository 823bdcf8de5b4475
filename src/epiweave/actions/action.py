"""What every kind of action has, and what it must say of itself."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, ClassVar, Self

from pydantic import Field

from epiweave.actions.engine_row import EngineRow
from epiweave.actions.meanings import InEquations
from epiweave.errors import KeyedError
from epiweave.fields import NonNegative, Whole

if TYPE_CHECKING:
    from epiweave.models.model import Model
    from epiweave.networks.contacts import Contacts
    from epiweave.tables.table import TextTable

UNLIMITED = 2**40
Count = Annotated[Whole, Field(ge=0, le=UNLIMITED)]
RESOLVED = {"resolved": True}
"""The metadata of a field that is worked out, and is no key of the scenario."""


@dataclass(frozen=True)
class Setting:
    """The outbreak in which an action is taken."""

    model: "Model"
    contacts: "Contacts"
    churn: float
    days: int
    has_cases: bool = False
    """Whether it is under way, with a list of cases."""


ReadTable = Callable[[str], "TextTable"]
"""Reads a file that the scenario names."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Action(ABC):
    """The fields of a kind are its keys in a scenario, and its docstring is its entry in the manual.

    Each default below is the cautious answer, so whatever a kind does not declare is refused or named as left out.
    """

    do: ClassVar[str]
    needs_present_states: ClassVar[bool] = False
    """Whether it looks at people's states. The engine must then not settle their illness ahead of the clock."""

    day: NonNegative = 0
    until: NonNegative = math.inf

    def resolved(self, setting: Setting, read_table: ReadTable) -> Self:
        """Checked, with every name looked up. The keys of its errors begin inside the action."""
        if self.until < self.day:
            raise KeyedError(("until",), f"is before day {self.day:g}, on which the action begins. Raise it.")
        return self

    def check_beside(self, actions: Sequence["Action"], setting: Setting) -> None:  # noqa: B027
        """Checks that need all the actions of its strategy."""

    @abstractmethod
    def engine_row(self, setting: Setting) -> EngineRow: ...

    @abstractmethod
    def phrase(self, setting: Setting) -> str:
        """What it does, to follow "From day 5, "."""

    def period(self) -> tuple[str, float]:
        """The words that open its sentence, and the day on which it has nothing left to do."""
        end = f" until day {self.until:g}" if self.until < math.inf else ""
        return f"From day {self.day:g}{end}", self.until

    def in_equations(self, setting: Setting) -> InEquations | None:
        """None where it means nothing without individuals."""
        return None

    @property
    def is_final(self) -> bool:
        """Whether an attempt to infect that it stops means that it stops all later ones on that person too."""
        return False

    @property
    def doses(self) -> int:
        """The most that it can use."""
        return 0
