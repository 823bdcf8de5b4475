"""The summary of `sweep`."""

from typing import TypedDict, final

from epiweave.summaries.common import InDoubt, ModelSummary


class Sensitivity(TypedDict):
    key: str
    """A key that was varied"""
    first_order: float
    """Its share of the outcome's variance by itself"""
    total: float
    """Its share with its effects together with other keys"""


class SweepSettings(TypedDict):
    method: str
    """`simulation` or `equations`"""
    outcome: str
    """The column that is drawn and ranked by"""
    keys: list[str]
    """The keys that were varied"""
    points: int
    """The number of points"""
    samples: int | None
    """The samples asked for; null for a grid"""
    days: int
    """The last day"""
    runs: int | None
    """The runs at each point; null for the equations"""
    ranking: list[Sensitivity]
    """The baseline's [sensitivities](sweeps.md#which-keys-matter-most), largest first"""


@final
class SweepSummary(ModelSummary, InDoubt):
    sweep: SweepSettings
    """What was swept. `network`, `model` and `start` are those of the first point"""
