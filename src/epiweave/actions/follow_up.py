"""Actions on the contacts of cases who have been found."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from epiweave.actions.action import Action, ReadTable, Setting
from epiweave.actions.engine_row import Trigger
from epiweave.errors import KeyedError
from epiweave.fields import NonNegative, Share


@dataclass(frozen=True, eq=False, kw_only=True)
class FollowUp(Action):
    share: Share = 1
    delay: NonNegative = 0

    def resolved(self, setting: Setting, read_table: ReadTable) -> Self:
        if setting.contacts.mixed_degree is not None:
            problem = (
                f"{self.do} follows links, and a well-mixed population has none. Use a network with links."
            )
            raise KeyedError(("do",), problem)
        return super().resolved(setting, read_table)

    def check_beside(self, actions: Sequence[Action], setting: Setting) -> None:
        if not any(action.engine_row(setting).trigger == Trigger.ENTRY for action in actions):
            problem = (
                f"{self.do} starts from cases that are found, but nothing in this strategy finds any. "
                "Add isolate-cases, with reduction = 0 to find them without isolating them."
            )
            raise KeyedError(("do",), problem)


def who_is_a_contact(setting: Setting) -> str:
    """A clause to end a sentence with, where a contact is not simply a link."""
    if setting.churn:
        return "; a contact is anyone whom the case met while infectious, or has a link to when found"
    if setting.contacts.timing is not None:
        return "; a contact is anyone whom the case meets in the recording, even later"
    return "; those infected by a jump are not reached" * any(
        transition.jump for transition in setting.model.transmissions
    )
