"""An action as the engine takes it: when it strikes, whom, and with what effect."""

import math
from dataclasses import dataclass
from enum import IntEnum


class Trigger(IntEnum):
    CAMPAIGN = 0
    """On its day, and on later ones while people are left to choose."""
    PERIOD = 1
    """All through its period, on links and not on people."""
    ENTRY = 2
    """When someone enters its state. They are then a found case, and are affected while ill."""
    FOLLOW_UP = 3
    """When a case has been found, on that case's contacts."""


class EffectKind(IntEnum):
    DOSE = 0
    """Uses a dose, and protects for good."""
    ISOLATION = 1
    """Scales a person's contacts both ways."""
    PROTECTION = 2
    """Scales only the hazard on a person."""
    DISTANCING = 3
    """Scales links."""


class Choice(IntEnum):
    LISTED = 0
    RANDOM = 1
    ACQUAINTANCE = 2


ANY_LAYER = -1


@dataclass(frozen=True, kw_only=True)
class EngineRow:
    trigger: Trigger
    effect: EffectKind
    factor: float
    """What hazards are multiplied by."""
    takes: float = 1.0
    """The share of doses that have an effect."""
    protects_after: float = 0.0
    days: float = math.inf
    """How long the effect lasts on each person."""
    count: float = math.inf
    per_day: float = math.inf
    share: float = 1.0
    """Of the cases or contacts, those who are reached."""
    delay: float = 0.0
    depth: int = 0
    """How many links away from a case or a chosen person it reaches."""
    state: int = 0
    layer: int = ANY_LAYER
