"""Control strategies, with every name looked up."""

from dataclasses import dataclass

import numpy as np

from epiweave.arrays import Ints
from epiweave.errors import Key
from epiweave.scenario import BASELINE as BASELINE
from epiweave.scenario.strategy_schema import Do


@dataclass(frozen=True, eq=False)
class Action:
    """One measure. Each kind reads only its own fields, which are named as in the scenario."""

    do: Do
    key: Key = ()
    day: float = 0.0
    until: float = np.inf
    method: str = "listed"
    """How people are chosen: ``listed``, or a ``who`` method. A ranking or a plan fills ``people``."""
    people: Ints | None = None
    """In the order in which they are chosen. None for ``random`` and ``acquaintance``."""
    among: Ints | None = None
    """Who may be chosen, in rising order; None for everyone."""
    count: float = np.inf
    efficacy: float = 1.0
    leaky: bool = False
    per_day: float = np.inf
    protects_after: float = 0.0
    reduction: float = 1.0
    reach: int = 1
    layer: int | None = None
    state: int = 0
    share: float = 1.0
    delay: float = 0.0
    days: float = 0.0
    depth: int = 1


@dataclass(frozen=True, eq=False)
class Strategy:
    name: str
    actions: tuple[Action, ...] = ()


NO_ACTION = Strategy(BASELINE)
