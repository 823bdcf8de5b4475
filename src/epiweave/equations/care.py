"""How many are in care, from how many have entered a demand's states: the mean of an infinite-server queue."""

import numpy as np

from epiweave.arrays import Floats
from epiweave.models.durations import Law
from epiweave.scenario.resolved import Care

_FAR = 1e-9
"""The share of the longest stays that a mean in whole days may leave out."""


def in_care(care: Care, begun: Floats, step: float, *, stepwise: bool) -> tuple[Floats, Floats]:
    """The people in care, and their days of care so far, at the same even times as ``begun``.

    Entries are spread evenly between two times, or else, if ``stepwise``, all fall on the later one.
    """
    times = step * np.arange(len(begun), dtype=np.float64)
    still, spent = _one_patient(care, times)
    if stepwise:
        each_still, each_spent = still, spent
    else:
        each_still, each_spent = np.diff(spent) / step, _one_patient(care, times + step / 2)[1]
    present, days = begun[0] * still, begun[0] * spent
    present[1:] += _convolved(np.diff(begun), each_still)
    days[1:] += _convolved(np.diff(begun), each_spent)
    return care.values["share"] * present, care.values["share"] * days


def mean_stay(care: Care) -> float:
    """As it is simulated: in whole days on the daily clock, and above 0 for a normal."""
    longest = min(float(care.stay.outlasted_by(np.array(_FAR))), 1e6)
    if care.daily:
        return 1 + float(care.stay.survival(np.arange(1, longest + 1) + 0.5 - 1e-9).sum())
    if care.stay.law == Law.NORMAL:
        return float(_days_spent(care, np.linspace(0, longest, 1000))[-1])
    return care.values["mean"]


def _one_patient(care: Care, times: Floats) -> tuple[Floats, Floats]:
    """The chance of being in care so long after entering, and the mean days of care by then."""
    if care.daily:
        ages = times - np.floor(care.values["delay"] + 0.5)
        # A stay is rounded to the nearest day, and lasts one at least.
        still = np.where(ages < 1, ages == 0, care.stay.survival(np.maximum(ages, 1) + 0.5 - 1e-9))
        return still, still.cumsum() - still
    ages = times - care.values["delay"]
    return (ages >= 0) * care.stay.survival(np.maximum(ages, 0)), _days_spent(care, np.maximum(ages, 0))


def _days_spent(care: Care, ages: Floats) -> Floats:
    """The integral of the stay's survival up to each of these rising ages."""
    stay = care.stay
    if stay.law == Law.FIXED:
        return np.minimum(ages, stay.a)
    # Quantiles join the edges, so that a narrow or a very short stay is not stepped over.
    quantiles = stay.outlasted_by(1 / (1 + np.exp(np.linspace(-20, 20, 161))))
    edges = np.unique(np.concatenate([[0], ages, quantiles[quantiles < ages[-1]]]))
    nodes, weights = np.polynomial.legendre.leggauss(4)
    widths = np.diff(edges)
    pieces = stay.survival(edges[:-1, None] + widths[:, None] * (1 + nodes) / 2) @ weights * widths / 2
    return np.concatenate([[0], pieces.cumsum()])[np.searchsorted(edges, ages)]


def _convolved(entries: Floats, each: Floats) -> Floats:
    size = 2 ** (2 * len(entries)).bit_length()
    summed = np.fft.irfft(np.fft.rfft(entries, size) * np.fft.rfft(each[: len(entries)], size))[
        : len(entries)
    ]
    # The transform leaves rounding where there should be nobody.
    return np.where(summed > 1e-13 * summed.max(), summed, 0)
