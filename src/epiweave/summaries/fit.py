"""The summary of `fit`."""

from typing import NotRequired, TypedDict, final

from epiweave.summaries.common import R0, Interval, ModelSummary


class FittedSeries(TypedDict):
    name: str
    """Its name in `fit.csv`"""
    kind: str
    """`new`, `present` or `total`"""
    states: list[str]
    """The states that it counts"""


class MethodDetails(TypedDict, total=False):
    log_likelihood: float
    """At the estimates, except for a fit by simulation"""
    sd: float
    """The counts' standard deviation, with the `normal` likelihood"""
    dispersion: float | None
    """The negative binomial's k; null where the counts scatter no more than Poisson counts"""
    simulations: int
    """How many outbreaks a fit by simulation made"""
    effective_sample: float
    """How many independent draws the weighted ones of the filter or the simulation are worth"""


class FitSettings(MethodDetails):
    method: str
    """`equations`, `filter` or `simulation`"""
    reason: NotRequired[str]
    """Why that method was used"""
    likelihood: str | None
    """The likelihood; null for a fit by simulation"""
    points: int
    """The number of counts"""
    origin: str | None
    """The date of day 0; null if the counts have no dates"""
    series: list[FittedSeries]
    """The series that were fitted"""
    bounds: dict[str, list[float]]
    """The two ends between which each parameter was sought"""


class Estimate(Interval):
    value: float
    """The estimate"""


class Goodness(TypedDict):
    correlation: float | None
    """Pearson's correlation of the data and the fit"""
    ks_distance: float | None
    """The largest gap between their cumulative shares"""


class FittedR0(R0):
    mean_field_interval: list[float] | None
    """The two ends of the 95% interval of `mean_field`"""


class Findings(TypedDict):
    fit: FitSettings
    """How it was fitted"""
    estimates: dict[str, Estimate]
    """For each estimated parameter"""
    goodness: Goodness
    """For the first series, each null where it is not defined"""
    r0: FittedR0
    """The [reproduction numbers](methods.md#reproduction-numbers) at the estimates"""


@final
class FitSummary(ModelSummary, Findings):
    pass
