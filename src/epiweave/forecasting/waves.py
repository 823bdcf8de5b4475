"""The mechanistic forecast without estimates: which of the model's waves is this, and how far on?

The equations are solved once for each of a range of R0. The counts then weigh every R0 and every moment of its
wave. Before the peak many of these fit equally well, so their mean is far steadier than the best of them.
"""

from dataclasses import replace

import numpy as np

from epiweave.arrays import Floats
from epiweave.equations.mean_field import MeanField
from epiweave.equations.solvers.system import System
from epiweave.errors import InputError
from epiweave.fitting.problem import Observed
from epiweave.forecasting.forecaster import Carried
from epiweave.models.expressions import apply, constant
from epiweave.notices import collect_warnings
from epiweave.scenario.resolved import ResolvedScenario, Start
from epiweave.tables.counts.series import Series, rates_of

_DAYS = np.arange(0, 2500, 0.5)
_R0S, _MOMENTS = 24, 120
_WAVE = 140
"""The most days back that one wave is taken to reach."""
_MEMORY = 0.4
"""The age, as a share of the wave so far, at which a count's weight has fallen to 1/e."""
_DOUBT = 4
"""Misses come in runs, so their variance is taken to be this many times what it seems."""


class Waves:
    def __init__(self, resolved: ResolvedScenario, observed: Observed) -> None:
        """Raises an `InputError`, whose message ends a sentence, where the model has no such waves."""
        if any(resolved.parameters.varies(value) for value in resolved.model.expressions()):
            raise InputError("its rates change with time")
        r0 = MeanField(resolved).r0
        if not 0 < r0 < np.inf:
            raise InputError(f"its R0 is {r0:g}")
        self.is_present = observed.series.kind == "present"
        r0s = 1 + np.geomspace(0.08, max(4, 2 * r0), _R0S)
        self.prior = -0.5 * np.log((r0s - 1) / max(r0 - 1, 0.2)) ** 2
        with collect_warnings(forward=False):
            self.curves = [self._solved(resolved, observed, each / r0) for each in r0s]
        self.moments = np.array([self._moments(curve) for curve in self.curves])

    def _solved(self, resolved: ResolvedScenario, observed: Observed, factor: float) -> Floats:
        """Those present, or the entries so far."""
        model = resolved.model
        transitions = [
            replace(transition, rate=apply("*", constant(factor), transition.rate))
            if transition.by and transition.rate
            else transition
            for transition in model.transitions
        ]
        seeded = min(state for transition in model.transmissions for state in transition.shares)
        others = [start for start in resolved.starts if start.state not in model.infected]
        starts = (*others, Start(seeded, constant(1e-7 * resolved.contacts.size)))
        resolved = replace(
            resolved, model=replace(model, transitions=tuple(transitions)), starts=starts, method="mean-field"
        )
        trajectory = System(resolved).solve(_DAYS, steps_a_day=2)
        if self.is_present:
            return np.asarray(trajectory.present[:, sorted(observed.states)].sum(axis=1))
        return trajectory.entered(observed.states)

    def _moments(self, curve: Floats) -> Floats:
        """Days spread over the wave, from a thousandth of its height until it is there again or has settled."""
        rate = curve if self.is_present else np.diff(curve, prepend=curve[0])
        if not rate.max() > 0:
            raise InputError("nobody in it reaches the counted states")
        first, top = int((rate >= rate.max() / 1000).argmax()), int((rate >= 0.99 * rate.max()).argmax())
        last = min(np.flatnonzero(rate >= rate.max() / 1000)[-1], top + 2 * (top - first))
        return np.linspace(_DAYS[first], _DAYS[last], _MOMENTS)

    def _logs(self, days: Floats, lengths: Floats) -> Floats:
        """The logarithm of each count, by R0, moment and day. `days` are counted from the moment."""
        logs = []
        for curve, moments in zip(self.curves, self.moments, strict=True):
            ends = moments[:, None] + days
            before = 0 if self.is_present else np.interp(ends - lengths, _DAYS, curve)
            logs.append(np.log(np.maximum(np.interp(ends, _DAYS, curve) - before, 1e-10 * curve.max())))
        return np.array(logs)

    def carry(self, series: Series, horizon: int, *, is_bounded: bool) -> Carried:
        """`is_bounded` says that the model's people are the real population, so that no more can be counted."""
        now, new = series.days[-1], rates_of(series)
        series = _latest_wave(new.in_cases())
        ages = (now - series.days) / max(now - series.days[0], series.period)
        weights = np.exp(-ages / _MEMORY) / (0.01 + 1 / (series.values + 1))
        misses = np.log(series.values + 0.5) - self._logs(series.days - now, series.lengths)
        shares = np.average(misses, axis=-1, weights=weights)
        shares = np.minimum(shares, 0) if is_bounded else shares
        costs = (misses - shares[..., None]) ** 2 @ weights
        spread = _DOUBT * max(costs.min() / max(np.exp(-ages / _MEMORY).sum() - 3, 1), 1)
        chances = np.exp(self.prior[:, None] - (costs - costs.min()) / (2 * spread))
        ahead = (
            self._logs(series.period * np.arange(horizon + 1, dtype=np.float64), np.array(series.period))
            + shares[..., None]
        )
        return Carried(new.unit * np.exp(np.tensordot(chances / chances.sum(), ahead, 2)))


def _latest_wave(series: Series) -> Series:
    """From the lowest point before the recent peak."""
    series = series.take(series.days > series.days[-1] - max(_WAVE, 6 * series.period))
    rates = series.values / series.spans
    smooth = np.convolve(np.pad(rates, 1, "edge"), np.ones(3), "valid")
    lowest = int(smooth[: int(smooth.argmax()) + 1].argmin())
    return series.take(np.arange(len(smooth)) >= min(lowest, max(len(smooth) - 6, 0)))
