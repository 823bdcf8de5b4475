"""``do = "distance"``"""

from dataclasses import dataclass
from typing import Self

from epiweave import wording
from epiweave.actions.action import Action, ReadTable, Setting
from epiweave.actions.engine_row import ANY_LAYER, EffectKind, EngineRow, Trigger
from epiweave.actions.meanings import ContactScaling
from epiweave.errors import KeyedError, suggest
from epiweave.fields import Id, Share


@dataclass(frozen=True, eq=False, kw_only=True)
class Distance(Action):
    """Scales every contact, or those of one layer."""

    do = "distance"
    reduction: Share
    layer: Id | None = None

    def resolved(self, setting: Setting, read_table: ReadTable) -> Self:
        layers = setting.contacts.layer_names
        if self.layer is not None and self.layer not in layers:
            raise KeyedError(
                ("layer",), f"the network has no layer '{self.layer}'. {suggest(self.layer, layers)}"
            )
        return super().resolved(setting, read_table)

    def engine_row(self, setting: Setting) -> EngineRow:
        layer = self._layer_number(setting)
        return EngineRow(
            trigger=Trigger.PERIOD,
            effect=EffectKind.DISTANCING,
            factor=1 - self.reduction,
            layer=ANY_LAYER if layer is None else layer,
        )

    def phrase(self, setting: Setting) -> str:
        layer = "" if self.layer is None else f" in {self.layer}"
        return f"cut all contacts{layer} by {wording.exact_percent(self.reduction)}"

    def in_equations(self, setting: Setting) -> ContactScaling:
        return ContactScaling(1 - self.reduction, self.day, self.until, self._layer_number(setting))

    def _layer_number(self, setting: Setting) -> int | None:
        return None if self.layer is None else setting.contacts.layer_names.index(self.layer)
