"""A model as flows between stages without memory, for many sets of values at once."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from epiweave.arrays import Floats
from epiweave.models.durations import Law
from epiweave.models.expressions import Expression
from epiweave.models.model import Duration, Transition
from epiweave.models.parameters import Parameters
from epiweave.scenario.resolved import ResolvedScenario

MOST_STAGES = 16


class Stage(NamedTuple):
    state: int
    kind: int
    """Where people differ in infectiousness, a carrier is of kind 0, who infects more, or 1, who infects nobody."""
    step: int


class Flow(NamedTuple):
    origin: Stage | None
    target: Stage
    by: int
    """Which of the model's transmissions it is, or -1."""
    rate: Floats


@dataclass(frozen=True, eq=False)
class Chain:
    """A stay: the chance of joining at each step, and the rate of leaving it. By step, set and time."""

    joining: Floats
    rates: Floats

    @classmethod
    def of(cls, mean: Floats, sd: Floats) -> "Chain":
        """With this mean and sd: Tijms, "A first course in stochastic models", appendix B."""
        spread = np.maximum((sd / mean) ** 2, 1 / MOST_STAGES)
        is_wide, count = spread > 1 + 1e-9, np.ceil(1 / spread - 1e-9)
        short = (count * spread - np.sqrt(np.maximum(count * (1 + spread - count * spread), 0))) / (
            1 + spread
        )
        short = np.clip(np.where(is_wide, 1 - 0.5 / spread, short), 0, 1).round(9)
        count = np.where(is_wide, 2, count)
        left = np.arange(int(count.max()), 0, -1)[:, None, None]
        rates = np.where(is_wide, np.where(left == 1, 2, 1 / spread), count - short) / mean
        return cls((left == count) * (1 - short) + (left == count - 1) * short, rates)

    @property
    def under_way(self) -> Floats:
        """The chance of being at each step, at a random point of the stay."""
        times = self.joining.cumsum(axis=0) / self.rates
        return np.asarray(times / times.sum(axis=0))


class Staged:
    """Values are by set (rows) and time (columns)."""

    def __init__(self, resolved: ResolvedScenario, parameters: Parameters, sets: int, times: Floats) -> None:
        self.resolved, self.parameters, self.sets, self.times = resolved, parameters, sets, times
        self.is_valid = np.ones(sets, dtype=bool)
        """Whether the model takes each set."""
        model, trait = resolved.model, resolved.infectiousness
        # Two kinds of people give the variance of any spread of infectiousness, which is all that is followed.
        self._spreading = np.full((1, 1), 1 + trait.var() / trait.mean() ** 2 if np.ptp(trait) else 1.0)
        if dispersion := resolved.trait_formulas.get("dispersion"):
            self._spreading = self._spreading * (1 + 1 / self.value(dispersion, 0.0, least=1e-9))
        self.chains = dict.fromkeys(range(model.gone + 1), Chain(np.ones((1, 1, 1)), np.zeros((1, 1, 1))))
        self.chains |= {
            each.origin: self._chain(each.duration)
            for each in model.transitions
            if each.duration and each.origin is not None
        }
        self.stages = [
            Stage(state, kind, step)
            for state, chain in self.chains.items()
            for kind in self._kinds(state, None)
            for step in range(len(chain.rates))
        ]
        self.flows = [flow for each in model.transitions for flow in self._flows(each)]

    def value(self, expression: Expression, times: Floats | float, *, least: float = 0.0) -> Floats:
        """A set with a value out of range is marked, and gets a harmless one."""
        values = self.parameters.grid(expression, times)
        values = values.reshape(-1, values.shape[-1])
        allowed = np.isfinite(values) & (values >= least)
        self.is_valid &= allowed.all(axis=1)
        return np.where(allowed, values, 1.0)

    def joining(self, state: int, origin: Stage | None, *, elapsed: bool = False) -> dict[Stage, Floats]:
        """The chance of each stage for one who enters the state."""
        chain = self.chains[state]
        return {
            Stage(state, kind, step): share * chances
            for kind, share in self._kinds(state, origin).items()
            for step, chances in enumerate(
                chain.under_way if elapsed and chain.rates.all() else chain.joining
            )
            if chances.any()
        }

    def _kinds(self, state: int, origin: Stage | None) -> dict[int, Floats]:
        carriers = self.resolved.model.carriers | self.resolved.model.infectious
        if (self._spreading == 1).all() or state not in carriers:
            return {0: np.ones((1, 1))}
        if origin and origin.state in carriers:
            return {origin.kind: np.ones((1, 1))}
        return {0: 1 / self._spreading, 1: 1 - 1 / self._spreading}

    def _chain(self, duration: Duration) -> Chain:
        mean = self.value(duration.mean, 0.0, least=1e-9)
        return Chain.of(mean, mean if duration.law == Law.EXPONENTIAL else self.value(duration.sd, 0.0))

    def _mixing(self, transition: Transition) -> Floats:
        resolved, contacts = self.resolved, self.resolved.contacts
        mixing = np.array([[(1.0 if transition.jump else contacts.mean_degree) / contacts.size]])
        for name in ("susceptibility", "infectiousness"):
            formula = resolved.trait_formulas.get(name)
            mixing = mixing * (self.value(formula, 0.0) if formula else getattr(resolved, name).mean())
        return mixing

    def _flows(self, transition: Transition) -> Iterator[Flow]:
        shares = {to: self.value(share, self.times, least=-1e-9) for to, share in transition.shares.items()}
        self.is_valid &= (np.abs(sum(shares.values(), np.zeros((1, 1))) - 1) < 1e-6).all(axis=1)
        by = self.resolved.model.transmissions.index(transition) if transition.by else -1
        origins: list[Stage | None] = [stage for stage in self.stages if stage.state == transition.origin]
        rate = self.value(transition.rate, self.times) if transition.rate else np.zeros((1, 1))
        if transition.by:
            rate = rate * self._mixing(transition) * self._spreading
        for origin in origins or [None]:
            if origin and transition.duration:
                rates = self.chains[origin.state].rates
                rate = rates[origin.step]
                if origin.step < len(rates) - 1:
                    yield Flow(origin, origin._replace(step=origin.step + 1), -1, rate)
                    continue
            for state, share in shares.items():
                for target, chance in self.joining(state, origin).items():
                    if target != origin:
                        yield Flow(origin, target, by, rate * share * chance)
