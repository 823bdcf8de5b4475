"""Letting the cases update the parameters that are in doubt, by Metropolis steps in the unit cube of their prior."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from epiweave.arrays import Array, Floats, Ints
from epiweave.assessment.hidden.kernels.records import Chain, Past, Rates
from epiweave.assessment.hidden.kernels.sweeps import likelihood_of_spread
from epiweave.assessment.hidden.rates import build_rates
from epiweave.errors import KeyedError
from epiweave.models.durations import Distribution, Law
from epiweave.models.expressions import Expression
from epiweave.models.values import Values
from epiweave.scenario.doubt import Doubt
from epiweave.scenario.resolved import ResolvedScenario

_NARROW = 1e-4
"""On the continuous clock, a stay's density is its chance of ending within this share of its length."""
_PARTS = 8


@dataclass(frozen=True, eq=False)
class Priors:
    resolved: ResolvedScenario
    """Without the doubt."""
    doubt: Doubt
    rates: Rates
    """At the means."""
    start: float

    @cached_property
    def names(self) -> set[str]:
        return set(self.doubt.at(np.full(self.doubt.dimensions, 0.5)))

    def reach(self, *expressions: Expression) -> bool:
        return bool(self.resolved.parameters.reach(expressions) & self.names)

    @cached_property
    def doubtful_stays(self) -> list[int]:
        """The states whose ways out are in doubt."""
        model = self.resolved.model
        exits = [each for each in model.transitions if not each.by and self.reach(*each.expressions())]
        for each in exits:
            if each.duration and each.duration.law == Law.FIXED and self.reach(each.duration.mean):
                problem = (
                    "is fixed and yet in doubt, which the cases cannot update. Use a gamma with a small sd."
                )
                raise KeyedError((*each.key, "after"), problem)
        return sorted({each.origin or 0 for each in exits})

    @cached_property
    def alters_people(self) -> bool:
        return bool(self.doubtful_stays) or self.reach(*self.resolved.trait_formulas.values())

    @property
    def cost(self) -> int:
        """Of a step, against that of one which changes only hazards."""
        return 4 if self.alters_people else 1

    def point(self, unit: Floats) -> "Point":
        values = self.doubt.at(unit)
        resolved = self.resolved.with_parameters(values)
        rates = build_rates(resolved, self.start, None if self.alters_people else self.rates)
        return Point(unit, values, resolved, rates)


@dataclass(frozen=True, eq=False)
class Point:
    unit: Floats
    values: dict[str, float]
    resolved: ResolvedScenario
    rates: Rates

    def log_likelihood(self, past: Past, chain: Chain, doubtful_stays: list[int]) -> float:
        slots = chain.infected[: chain.counters["infected"][0]]
        people, states = chain.courses["person"][slots], chain.states[slots]
        profiles = 0 * people if self.resolved.profiles is None else self.resolved.profiles[people]
        chances = [_of(self.rates.firsts, profiles)[np.arange(len(slots)), states[:, 0]]]
        has_next = np.arange(1, states.shape[1]) < chain.courses["stays"][slots, None]
        for state in doubtful_stays:
            rows, stays = np.nonzero(has_next & (states[:, :-1] == state))
            lengths = chain.times[slots[rows], stays + 1] - chain.times[slots[rows], stays]
            chances.append(self._of_stays(state, lengths, states[rows, stays + 1], profiles[rows]))
        of_courses = np.log(np.maximum(np.concatenate(chances), 1e-300)).sum()
        for shape in self.resolved.dispersion:
            powers = shape * chain.courses["power"][slots]
            of_courses += (shape * np.log(powers) - powers - math.lgamma(shape)).sum()
        return float(of_courses + likelihood_of_spread(past, self.rates, chain))

    def _of_stays(self, state: int, lengths: Floats, ends: Ints, profiles: Ints) -> Floats:
        """The chance that each stay is this long and ends in this state, as the engine lets the ways out race."""
        model, values = self.resolved.model, Values.on_day(self.resolved.model, self.resolved.parameters)

        def share(shares: dict[int, Floats]) -> Floats:
            return np.asarray(sum((ends == to) * _of(grid, profiles)[:, 0] for to, grid in shares.items()))

        low, high = lengths * (1 - _NARROW), lengths * (1 + _NARROW)
        if model.daily:
            low, high = np.where(lengths > 1, lengths - 0.5, 0), lengths + 0.5
        timed = [each for each in model.exits(state) if each.duration]
        times = np.linspace(low, high, 2 if len(timed) < 2 else _PARTS + 1, axis=1)
        laws = [values.duration(each) for each in timed]
        left = [
            Distribution(law.law, _of(law.a, profiles), _of(law.b, profiles)).survival(times) for law in laws
        ]
        total = np.zeros(len(lengths))
        for each, own in zip(timed, left, strict=True):
            rivals = np.prod(
                [(other[:, 1:] + other[:, :-1]) / 2 for other in left if other is not own], axis=0
            )
            total += share(values.shares(each)) * (-np.diff(own) * rivals).sum(axis=1)
        if chance := values.chance_exit(state):
            hazard = _of(chance[0], profiles)[:, 0]
            before, after = np.exp(-hazard * ([lengths - 1, lengths] if model.daily else [low, high]))
            total = total * after + (before - after) * share(chance[1]) * np.prod(
                [own[:, 0] for own in left], axis=0
            )
        return total


def _of(grid: Array, profiles: Ints) -> Floats:
    """Each one's row of a value by profile."""
    return np.asarray(grid[profiles if len(grid) > 1 else 0 * profiles])


@dataclass(eq=False)
class PriorWalk:
    """One chain's parameters."""

    priors: Priors
    generator: np.random.Generator
    point: Point = field(init=False)
    scales: Floats = field(init=False)
    steps: int = 0

    def __post_init__(self) -> None:
        self.point = self.priors.point(self.generator.random(self.priors.doubt.dimensions))
        self.scales = np.full(self.priors.doubt.dimensions, 0.3)

    def step(self, past: Past, chain: Chain, *, tunes: bool) -> None:
        """Along each axis in turn. Only the warm-up may tune, as that upsets the balance."""
        unit, axis, stays = self.point.unit.copy(), self.steps % len(self.scales), self.priors.doubtful_stays
        unit[axis] = 1 - abs((unit[axis] + self.scales[axis] * self.generator.normal()) % 2 - 1)
        if axis == len(self.priors.doubt.priors):  # the rows of a file of draws are in no order
            unit[axis] = self.generator.random()
        new = self.priors.point(unit)
        odds = new.log_likelihood(past, chain, stays) - self.point.log_likelihood(past, chain, stays)
        is_accepted = -self.generator.exponential() < odds
        self.point, self.steps = new if is_accepted else self.point, self.steps + 1
        if tunes:
            self.scales[axis] = min(self.scales[axis] * (1.2 if is_accepted else 0.87), 1)
