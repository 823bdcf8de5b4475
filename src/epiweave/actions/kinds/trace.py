"""``do = "trace"``"""

from dataclasses import dataclass

from epiweave import wording
from epiweave.actions.action import Setting
from epiweave.actions.engine_row import EffectKind, EngineRow, Trigger
from epiweave.actions.follow_up import FollowUp, who_is_a_contact
from epiweave.fields import NonNegative


@dataclass(frozen=True, eq=False, kw_only=True)
class Trace(FollowUp):
    """That `share` of a found case's contacts is quarantined, `delay` after the finding, for `days`."""

    do = "trace"
    days: NonNegative

    def engine_row(self, setting: Setting) -> EngineRow:
        return EngineRow(
            trigger=Trigger.FOLLOW_UP,
            effect=EffectKind.ISOLATION,
            factor=0.0,
            share=self.share,
            delay=self.delay,
            days=self.days,
            depth=1,
        )

    def phrase(self, setting: Setting) -> str:
        return (
            f"trace {wording.exact_percent(self.share)} of a found case's contacts {wording.after(self.delay)}, "
            f"and quarantine them for {wording.exact_days(self.days)}{who_is_a_contact(setting)}"
        )
