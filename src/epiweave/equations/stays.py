"""How long a person stays in each state and where they go next, when transitions compete."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from epiweave.arrays import Array, Floats, Ints
from epiweave.models.durations import Distribution, Law
from epiweave.models.values import Values

Shares = dict[int, Floats]


def pick(grid: Array, profile: Ints) -> Array:
    """The rows of a grid for these profiles."""
    return grid[profile if len(grid) > 1 else np.zeros_like(profile)]


def race_masses(laws: Sequence[Distribution], edges: Floats) -> list[Floats]:
    """For each duration, the chance that it ends first, and between each edge and the next."""
    cap = _first_fixed(laws)
    nodes, weights = np.polynomial.legendre.leggauss(6)
    masses = []
    for index, law in enumerate(laws):
        if law.law == Law.FIXED:
            masses.append(_fixed_mass(laws, index) * ((edges[:-1] <= law.a) & (law.a < edges[1:])))
            continue
        left = law.survival(np.minimum(edges, cap))
        mass = -np.diff(left)
        if any(other.law != Law.FIXED for other in laws if other is not law):
            shares = (np.maximum(left[:, 1:] + mass * (1 + node) / 2, 1e-300) for node in nodes)
            survive = np.array([_rivals_survive(laws, index, law.outlasted_by(share)) for share in shares])
            mass = mass * np.tensordot(weights / 2, survive, 1)
        masses.append(mass)
    return masses


def _first_fixed(laws: Sequence[Distribution]) -> Floats:
    cap = np.full((1, 1), np.inf)
    for law in laws:
        cap = np.minimum(cap, law.a) if law.law == Law.FIXED else cap
    return cap


def _rivals_survive(laws: Sequence[Distribution], index: int, times: Floats) -> Floats:
    chance = np.ones_like(times)
    for position, law in enumerate(laws):
        if position != index and law.law != Law.FIXED:
            chance = chance * law.survival(times)
    return chance


def _fixed_mass(laws: Sequence[Distribution], index: int) -> Floats:
    time = laws[index].a
    wins = (time <= _first_fixed(laws)) & (time < _first_fixed(laws[:index]))
    return np.asarray(wins * _rivals_survive(laws, index, time))


@dataclass(frozen=True, eq=False)
class Stay:
    """The transitions out of one state on one day, with a row for each profile."""

    daily: bool
    hazard: Floats
    """Of the rate and probability exits together."""
    shares: Shares
    laws: list[Distribution]
    law_shares: list[Shares]

    @classmethod
    def of(cls, values: Values, state: int) -> "Stay":
        hazard, shares = values.chance_exit(state) or (np.zeros((1, 1)), {})
        timed = [transition for transition in values.model.exits(state) if transition.duration]
        laws, law_shares = (
            [values.duration(transition) for transition in timed],
            [values.shares(transition) for transition in timed],
        )
        return cls(values.model.daily, hazard, shares, laws, law_shares)

    def longest(self, tail: float = 1e-13) -> float:
        """A time by which all but ``tail`` of the stays have met the end of a duration."""
        return min(float(law.outlasted_by(np.array(tail)).max()) for law in self.laws)

    @cached_property
    def endings(self) -> list[tuple[Floats, Floats]]:
        """For each duration, times at which it may win the race among durations, and their chances."""
        if not self.laws:
            return []
        if self.daily:
            days = np.arange(1.0, min(self.longest(), 1e5) + 2)
            edges = np.concatenate([[0], days[:-1] + 0.5, [np.inf]])
            exits = [(days[None], mass) for mass in race_masses(self.laws, edges)]
        else:
            exits = [self._quadrature(index) for index in range(len(self.laws))]
        total = sum(mass.sum(axis=1, keepdims=True) for _, mass in exits)
        return [(times, mass / total) for times, mass in exits]

    def _quadrature(self, index: int) -> tuple[Floats, Floats]:
        law = self.laws[index]
        if law.law == Law.FIXED:
            return law.a, _fixed_mass(self.laws, index)
        # The tanh-sinh rule over quantiles copes with long tails and with densities that are infinite at 0.
        steps = np.arange(-3.125, 3.75, 1 / 32)
        share = 1 / (1 + np.exp(np.pi * np.sinh(steps)))
        weights = np.pi / 32 * np.cosh(steps) * share * (1 - share)
        beyond = law.survival(_first_fixed(self.laws))
        times = law.outlasted_by(beyond + (1 - beyond) * share)
        return times, (1 - beyond) * weights * _rivals_survive(self.laws, index, times)

    def outcome(self, extra: Array, profile: Ints) -> tuple[Array, dict[int, Array]]:
        """The mean time spent here, and the chance of each next state, under an extra hazard of removal.

        This is a Laplace transform in ``extra``. On the daily clock the time counts steps begun here.
        """
        hazard = pick(self.hazard, profile)[:, 0]
        total = hazard + extra
        leaving = -np.expm1(-total) if self.daily else total
        time = np.zeros_like(total) if self.laws else np.where(total == 0, np.inf, 1 / _nonzero(leaving))
        chances: dict[int, Array] = {}
        for (all_times, all_masses), shares in zip(self.endings, self.law_shares, strict=True):
            times, masses = pick(all_times, profile), pick(all_masses, profile)
            lost = -np.expm1(-total[:, None] * times)
            cut_short = (masses * lost).sum(axis=1) / _nonzero(leaving)
            time = time + np.where(total == 0, (masses * times).sum(axis=1), cut_short)
            _share_out(chances, (masses * np.exp(-total[:, None] * times)).sum(axis=1), shares, profile)
        per_day = -np.expm1(-hazard) * np.exp(-extra) if self.daily else hazard
        _share_out(chances, per_day * np.where(hazard > 0, time, 0), self.shares, profile)
        return time, chances


def _nonzero(values: Array) -> Array:
    return np.where(values == 0, 1, values)


def _share_out(chances: dict[int, Array], chance: Array, shares: Shares, profile: Ints) -> None:
    for state, share in shares.items():
        chances[state] = chances.get(state, 0) + chance * pick(share, profile)[:, 0]


class Course:
    """A person's path through some of the states, until they leave that set."""

    def __init__(self, values: Values, states: Sequence[int], targets: Sequence[int] | None = None) -> None:
        """``targets`` are the states into which ``steps`` follows moves, if they are not these same ones."""
        self.states, self.targets = list(states), list(states if targets is None else targets)
        self.stays = [Stay.of(values, state) for state in states]

    def steps(self, extra: Array, profile: Ints) -> tuple[Array, Array]:
        """For each row of extra hazards: the time of one stay in each state, and the chances of moves."""
        times, moves = np.zeros_like(extra), np.zeros((*extra.shape, len(self.targets)), extra.dtype)
        for index, stay in enumerate(self.stays):
            times[:, index], chances = stay.outcome(extra[:, index], profile)
            for state in chances.keys() & set(self.targets):
                moves[:, index, self.targets.index(state)] = chances[state]
        return times, moves

    def time_spent(self, extra: Floats | None = None, profile: Ints | None = None) -> Floats:
        """Entry ``[row, a, b]`` is the mean time in state b of someone who enters a. It may be infinite."""
        extra = np.zeros((1, len(self.states))) if extra is None else extra
        return self.totals(*self.steps(extra, np.zeros(len(extra), int) if profile is None else profile))

    @staticmethod
    def totals(times: Floats, moves: Floats) -> Floats:
        """From single stays and moves to the time in each state over all visits."""
        # Doubling the sum of the powers keeps exact zeros, and lets a loop with no way out grow without bound.
        visits = np.broadcast_to(np.eye(moves.shape[-1]), moves.shape)
        for _ in range(45):
            if moves.max(initial=0) < 1e-17:
                break
            visits, moves = visits + moves @ visits, moves @ moves
        visits = np.where(visits > 1e12, np.inf, visits)
        return product(visits, times[:, None, :])


def product(a: Floats, b: Floats) -> Floats:
    """A product in which nothing times infinity is nothing."""
    with np.errstate(invalid="ignore"):
        return np.where((a == 0) | (b == 0), 0.0, a * b)
