"""The reproduction number by day of onset, from the renewal equation."""

from dataclasses import dataclass

import numpy as np
from scipy import signal

from epiweave.arrays import Flags, Floats
from epiweave.assessment.growth import shared_doubt
from epiweave.assessment.late_reports import Nowcast
from epiweave.assessment.onsets import Onsets
from epiweave.assessment.serial_interval import Interval
from epiweave.assessment.smoothing import Term, fit_linear, from_logs, knots_for, weekdays

_MEMORY, _USUAL_SD, _SD_DOUBT = 60.0, 0.35, 0.7
_SMOOTH_MEMORIES = (15.0, 60.0)
_DISPERSIONS = {1000.0: 0.9, 0.4: 0.1}
"""Where none is given, with their prior weights: cases who are much alike, and superspreading."""
_PRIOR_SHAPE, _PRIOR_SCALE = 1.0, 5.0
"""EpiEstim's prior, of mean 5 and sd 5."""


@dataclass(frozen=True, eq=False)
class SmoothRt:
    days: Floats
    draws: Floats
    """By draw (rows) and day."""
    unexplained: float
    """The cases that came too long after any other to have been infected by one, and are taken as imported."""


def by_day(counts: Floats, period: int, rng: np.random.Generator | None = None) -> Floats:
    """Counts by period (columns), shared among its days along a smooth curve.

    With ``rng``, each row goes on past the last period with a growth of its own.
    """
    if period == 1:
        return counts
    periods = counts.shape[1]
    logs = np.log(counts + 0.5)
    padded = np.pad(logs, ((0, 0), (1, 1)), "reflect", reflect_type="odd")
    if rng and periods > 3:
        bends = np.diff(logs[:, -10:], 2)
        padded[:, -1] += np.sqrt((bends**2).mean(axis=1)) * rng.standard_normal(len(counts))
    offsets = (np.arange(period) - (period - 1) / 2) / period
    slope, bend = (padded[:, 2:] - padded[:, :-2]) / 2, np.diff(padded, 2) / 2
    shapes = np.exp(slope[..., None] * offsets + bend[..., None] * offsets**2)
    return np.asarray(
        (counts[..., None] * shapes / shapes.sum(axis=2, keepdims=True)).reshape(len(counts), -1)
    )


def _pressure(daily: Floats, chances: Floats, period: int) -> Floats:
    """The onsets that earlier cases would give in each period, if Rt were 1."""
    chances = chances[np.arange(len(daily)) % len(chances)]
    summed = signal.fftconvolve(daily, chances, axes=1)[:, : daily.shape[1]]
    return np.asarray(summed.reshape(len(daily), -1, period).sum(axis=2))


def windowed_rt(onsets: Onsets, interval: Interval, window: int) -> tuple[Floats, Floats, Floats]:
    """The last day of each window, and the shape and scale of Rt's gamma posterior, as in Cori et al. 2013."""
    listed, imported = by_day(np.stack([onsets.listed.mean(axis=0), onsets.imported]), onsets.period)
    pressure = np.convolve(listed, interval.chances)[: len(listed)]
    ends = np.arange(window, len(listed))
    # EpiEstim gives nothing for a window that ends within the mean serial interval of the start.
    ends = ends[(ends + 1 > interval.mean + 1e-3) & ((ends + 1) % onsets.period == 0)]
    local, pressure = np.cumsum(np.maximum(listed - imported, 0)), np.cumsum(pressure)
    shape = _PRIOR_SHAPE + local[ends] - local[ends - window]
    scale = 1 / (1 / _PRIOR_SCALE + pressure[ends] - pressure[ends - window])
    return onsets.days[ends // onsets.period], shape, scale


def smooth_rt(
    nowcast: Nowcast, interval: Interval, dispersion: float | None, rng: np.random.Generator
) -> SmoothRt | None:
    """None where no case has yet had the time to infect another."""
    onsets, period = nowcast.onsets, nowcast.onsets.period
    daily = by_day(nowcast.totals, period, rng)
    pressure = np.maximum(_pressure(daily, interval.draws, period), 0)
    typical = pressure.mean(axis=0)
    local = np.maximum(onsets.listed.mean(axis=0) - onsets.imported, 0)
    begun = _past_the_start(daily.mean(axis=0), typical, interval, period)
    reached = typical > 0.03 * interval.chances.max()
    used = begun & reached & (nowcast.complete.mean(axis=0) > 1e-3)
    if not used.any():
        return None
    shown = slice(min(np.argmax(reached), np.argmax(used)), np.flatnonzero(reached | (local > 0))[-1] + 1)
    days = onsets.days[shown]
    knots, between = knots_for(days, period)
    # The reported cases are fitted, not the nowcast, so that its own trend is not taken for evidence.
    exposure = np.log(
        np.maximum(pressure, typical / 10)[:, used] * np.maximum(nowcast.complete[:, used], 1e-6)
    )
    doubt = shared_doubt(exposure)
    # A case who happens to infect many raises the counts of several days, which is no change in Rt.
    luck = np.sqrt(daily[:400]) * rng.standard_normal(daily[:400].shape)
    luck = shared_doubt(_pressure(luck, interval.draws, period)[:, used] / typical[used], 60)
    curve = np.hstack([between, np.ones((len(days), 1))])
    shapes = [Term.smooth(knots, memory, _USUAL_SD, _SD_DOUBT) for memory in _SMOOTH_MEMORIES]
    others = [Term.independent(1, 0.7), Term.independent(7, 0.05, 1.2), Term.independent(doubt.shape[1], 1.0)]
    rivals = [
        (weight, [shape, *others, Term.independent(luck.shape[1], k**-0.5)])
        for shape in (Term.reverting(knots, _MEMORY, _USUAL_SD, _SD_DOUBT), *shapes)
        for k, weight in ({dispersion: 1.0} if dispersion else _DISPERSIONS).items()
    ]
    design = np.hstack([curve[used[shown]], weekdays(onsets.days[used], period), doubt, luck])
    fitted = fit_linear(local[used], design, exposure.mean(axis=0), rivals[0][1])
    draws = fitted.draws(len(daily), rng, (onsets.listed - onsets.listed.mean(axis=0))[:, used], rivals)
    return SmoothRt(
        days, from_logs(draws[:, : curve.shape[1]] @ curve.T), float(local[begun & ~reached].sum())
    )


def _past_the_start(daily: Floats, pressure: Floats, interval: Interval, period: int) -> Flags:
    """The periods in which cases from before the list began, at the rate of its first days, would hardly show."""
    first = int(np.argmax(daily > 0))
    rate = daily[first : first + max(round(interval.mean / 2), period, 1)].mean()
    ages = np.clip(np.arange(len(daily)) - first, 0, len(interval.chances) - 1)
    earlier = (rate * (1 - interval.chances.cumsum())[ages]).reshape(-1, period).sum(axis=1)
    hidden = earlier * np.sqrt(max(interval.mean / period, 1)) > np.sqrt(pressure) + 1e-6
    return np.asarray(np.cumsum(~hidden & (np.arange(len(pressure)) > first // period)) > 0)


def growth_of(rt: Floats, interval: Interval) -> Floats:
    """The growth a day at which each Rt would settle, by the equation of Euler and Lotka."""
    rates = np.linspace(-1, 1, 801) ** 3 * min(3, 300 / len(interval.chances))
    needed = -np.log(np.exp(-rates[:, None] * np.arange(len(interval.chances))) @ interval.chances)
    return np.asarray(np.interp(np.log(rt), needed, rates))
