"""``do = "isolate-cases"``"""

from dataclasses import dataclass
from typing import Self

from epiweave import wording
from epiweave.actions.action import Action, ReadTable, Setting
from epiweave.actions.engine_row import EffectKind, EngineRow, Trigger
from epiweave.errors import KeyedError
from epiweave.fields import NonNegative, Share
from epiweave.models.model import find_state


@dataclass(frozen=True, eq=False, kw_only=True)
class IsolateCases(Action):
    """That `share` of those who enter the `state` is found after the `delay`, and isolated while ill."""

    do = "isolate-cases"
    state: str
    share: Share = 1
    delay: NonNegative = 0
    reduction: Share = 1

    def resolved(self, setting: Setting, read_table: ReadTable) -> Self:
        if find_state(self.state, setting.model.states, ("state",)) == 0:
            raise KeyedError(("state",), f"everyone begins in {self.state}. Name a state that cases enter.")
        return super().resolved(setting, read_table)

    def engine_row(self, setting: Setting) -> EngineRow:
        return EngineRow(
            trigger=Trigger.ENTRY,
            effect=EffectKind.ISOLATION,
            factor=1 - self.reduction,
            state=setting.model.states.index(self.state),
            share=self.share,
            delay=self.delay,
        )

    def phrase(self, setting: Setting) -> str:
        share, cut = wording.exact_percent(self.share), wording.exact_percent(self.reduction)
        then = f"and cut their contacts by {cut}" if self.reduction else "without isolating them"
        return f"find {share} of those who enter state {self.state} {wording.after(self.delay)}, {then}"
