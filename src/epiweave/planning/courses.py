"""Courses of illness with the clock taken out: how much hazard a case gives off, and how it ends."""

from collections.abc import Collection, Mapping
from copy import copy
from dataclasses import dataclass, replace

import numpy as np

from epiweave.arrays import Floats, Ints
from epiweave.models.durations import Distribution
from epiweave.models.values import Values
from epiweave.scenario.resolved import ResolvedScenario

_MOST_DRAWS, _LEAST_DRAWS, _MOST_VALUES = 2**14, 16, 2**21
_MOST_VALUES_LEFT = 2**16
"""Fewer, since each is a quantile of its own."""
_MOST_STAYS = 500


@dataclass(frozen=True, eq=False)
class _Race:
    """Draws of one stay, by profile and draw."""

    lengths: Floats
    shares: dict[int, Floats]


class Courses:
    """All profiles share their draws, so that chance makes no person look worse than another."""

    def __init__(self, resolved: ResolvedScenario, generator: np.random.Generator) -> None:
        self.model, self.days, self.generator = resolved.model, resolved.days, generator
        self.values = Values.on_day(resolved.model, resolved.parameters)
        profiles = resolved.parameters.profiles
        self.shape = (profiles, int(np.clip(_MOST_VALUES // profiles, _LEAST_DRAWS, _MOST_DRAWS)))

    def left_of(self, states: Ints, ages: Floats, profiles: Ints, rates: Floats) -> Floats:
        """As `given_off`, with a row for each of these people, who have spent so many days in their states."""
        parameters, theirs = self.values.parameters, copy(self)
        personal = {name: values[profiles] for name, values in parameters.personal.items()}
        theirs.values = replace(self.values, parameters=replace(parameters, personal=personal))
        draws = np.clip(_MOST_VALUES_LEFT // max(len(states), 1), _LEAST_DRAWS, _MOST_DRAWS)
        theirs.shape = (len(states), int(draws))
        entries = {int(state): 1.0 * (states == state)[:, None] for state in np.unique(states)}
        return theirs.given_off(entries, rates, ages=ages[:, None])

    def given_off(
        self,
        entries: Mapping[int, Floats],
        rates: Floats,
        *,
        elapsed: bool = False,
        ages: Floats | None = None,
    ) -> Floats:
        """``[profile, draw, kind]``: the sum of ``rates[state, kind]`` over the days of each course."""
        model = self.model
        total, left = np.zeros((*self.shape, rates.shape[1])), np.full(self.shape, float(self.days))
        now = self._branch(entries)
        # A course ends where a person could be infected anew.
        passable = set(range(model.state_count)) - (model.receptive - model.infectious)
        live = [state for state in sorted(passable) if model.reachable([state], passable) & model.infectious]
        for _ in range(_MOST_STAYS):
            inside = {state: (now == state) & (left > 0) for state in live}
            if not any(here.any() for here in inside.values()):
                break
            for state, here in inside.items():
                if here.any():
                    race = self._race(state, elapsed, ages)
                    stay = np.minimum(race.lengths, left) * here
                    total += stay[..., None] * rates[state]
                    left -= stay
                    now = np.where(here, self._branch(race.shares), now)
            elapsed, ages = False, None
        return total

    def chance_of(self, ends: Collection[int], entries: Mapping[int, Floats]) -> Floats:
        """By profile, the chance that a course passes through one of these states."""
        model, zero = self.model, np.zeros(self.shape[0])
        onward = {
            state: {to: share.mean(axis=1) for to, share in self._race(state, False).shares.items()}
            for state in sorted(model.reachable(entries) - {model.gone, *ends} - model.receptive)
        }
        chances = {state: zero + (state in ends) for state in range(model.state_count + 1)}
        for _ in range(_MOST_STAYS):
            before = dict(chances)
            for state, shares in onward.items():
                chances[state] = sum((share * chances[to] for to, share in shares.items()), zero)
            if all(np.allclose(before[state], chances[state], rtol=1e-6, atol=0) for state in onward):
                break
        return sum((share[:, 0] * chances[state] for state, share in entries.items()), zero)

    def _uniforms(self) -> Floats:
        """Evenly spread and shuffled, which leaves far less error than independent draws."""
        return (self.generator.permutation(self.shape[1])[None] + 0.5) / self.shape[1]

    def _branch(self, shares: Mapping[int, Floats]) -> Ints:
        chosen, left = np.full(self.shape, self.model.gone), self._uniforms()
        for state, share in shares.items():
            chosen, left = np.where((left >= 0) & (share > 0), state, chosen), left - share
        return chosen

    def _race(self, state: int, elapsed: bool, ages: Floats | None = None) -> _Race:
        daily, ends, keys, shares = self.model.daily, [], [], []
        if chance := self.values.chance_exit(state):
            with np.errstate(divide="ignore"):
                wait = -np.log(self._uniforms()) / chance[0]
            ends.append(np.floor(wait) + 1 if daily else wait)
            keys.append(ends[-1])
            shares.append(chance[1])
        for transition in self.model.exits(state):
            if transition.duration:
                exact = self._beyond(self.values.duration(transition), ages)
                exact = self._by_length(exact) if elapsed else exact
                whole = np.maximum(np.floor(exact + 0.5), 1) if daily else exact
                whole = whole * self._uniforms() if elapsed else whole
                whole = whole if ages is None else np.maximum(whole - ages, 0)
                ends.append(np.ceil(whole) if daily else whole)
                # Within one day, a daily chance goes first, and then the shorter duration.
                keys.append(ends[-1] + daily * exact / (1 + exact))
                shares.append(self.values.shares(transition))
        if not ends:
            return _Race(np.full((1, 1), np.inf), {})
        lengths = np.min(np.broadcast_arrays(*ends), axis=0)
        winners = np.argmin(np.broadcast_arrays(*keys), axis=0)
        onward: dict[int, Floats] = {}
        for number, branches in enumerate(shares):
            for to, share in branches.items():
                onward[to] = onward.get(to, 0.0) + share * ((winners == number) & np.isfinite(lengths))
        return _Race(lengths, onward)

    def _beyond(self, stays: Distribution, ages: Floats | None) -> Floats:
        """Whole stays, given that they have lasted so long."""
        if ages is None:
            return stays.outlasted_by(self._uniforms())
        # Rounded to whole days, a stay outlasts its age if it is half a day longer.
        least = ages + 0.5 * (self.model.daily & (ages > 0))
        return np.maximum(
            stays.outlasted_by(self._uniforms() * np.maximum(stays.survival(least), 1e-300)), least
        )

    def _by_length(self, stays: Floats) -> Floats:
        """A stay that is under way is found in proportion to its length."""
        wanted = self._uniforms()[0]
        return np.array([row[np.searchsorted(row.cumsum(), wanted * row.sum())] for row in stays])
