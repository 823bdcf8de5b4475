"""The chance of each count, given those before it."""

from dataclasses import dataclass

import numpy as np
from scipy.special import betaln

from epiweave.arrays import Array, Floats, Ints
from epiweave.equations.solvers.system import require_equations
from epiweave.errors import KeyedError
from epiweave.fitting.filtering import moments
from epiweave.fitting.filtering.stages import Staged
from epiweave.fitting.problem import Problem
from epiweave.tables.counts.series import Series

_MOST_CELLS, _MOST_STEPS = 1024, 50_000


class TooStiffError(KeyedError):
    def __init__(self) -> None:
        problem = 'the filter cannot follow rates so fast for so long. Narrow the bounds, or use "equations".'
        super().__init__(("fit", "method"), problem)


@dataclass(frozen=True, eq=False)
class Foreseen:
    """A negative binomial for each count, by set of values. It is never narrower than a Poisson."""

    means: Floats
    sizes: Floats

    def log_likelihood(self, counts: Floats) -> Floats:
        means, k = self.means, self.sizes
        each = (
            -k * np.log1p(means / k)
            - counts * np.log1p(k / means)
            - betaln(k, counts + 1)
            - np.log(k + counts)
        )
        return np.asarray(np.nan_to_num(each.sum(axis=1), nan=-np.inf, neginf=-np.inf))

    def sample(self, random: np.random.Generator, repeats: int) -> Floats:
        means = random.gamma(self.sizes, self.means / self.sizes, (repeats, *self.means.shape))
        return random.poisson(np.minimum(means, 1e15)).reshape(-1, means.shape[2]).astype(np.float64)


def scored(series: Series) -> Floats:
    """Cumulative counts become new ones. Where they fall, the later figure is taken to correct the earlier."""
    if series.kind != "total":
        return series.values
    return np.diff(np.minimum.accumulate(series.values[::-1])[::-1], prepend=0)


class Filter:
    def __init__(self, problem: Problem) -> None:
        require_equations(problem.resolved)
        self.problem, self.resolved = problem, problem.resolved
        self.counts = np.concatenate([scored(each.series) for each in problem.observed])
        events, row = [], 0
        for place, each in enumerate(problem.observed):
            series = each.series
            for day, length in zip(series.days, series.lengths, strict=True):
                events.append((day, 0, place, row))
                if series.kind != "present":
                    events.append((day - length if series.kind == "new" else day, 1, place, -1))
                row += 1
        # A day's counts are all read before any tally is emptied.
        table = np.array(sorted(events, key=lambda event: (round(event[0], 6), event[1])))
        self._days, self._rows = table[:, 0] - problem.first_day, table[:, 2:].astype(np.int64)

    def foresee(self, values: Floats, noise: Floats) -> Foreseen:
        """For each row of values, with its coefficient of variation in reporting. A refused row gets NaN."""
        problem, sets = self.problem, len(values)
        drawn = dict(zip(problem.box.names, values.T, strict=True))
        parameters = self.resolved.parameters.averaged().with_draws(drawn)
        days = np.maximum(self._days + parameters.grid(problem.lead).reshape(-1, 1), 0)
        days, last = np.broadcast_to(days, (sets, days.shape[1])), max(float(days.max()), 1)
        cell = max(0.25, last / _MOST_CELLS)
        staged = Staged(self.resolved, parameters, sets, np.arange(cell / 2, last + cell / 2, cell))
        events = np.stack([days, np.ones_like(days), np.broadcast_to(noise[:, None], days.shape)], axis=2)
        for place, each in enumerate(problem.observed):
            own = (self._rows[:, 0] == place) & (self._rows[:, 1] >= 0)
            events[:, own, moments.SCALE] = staged.value(each.scale, days[:, None, own])
        flows, spreaders, counted = self._tables(staged)
        states = self._start(staged, counted)
        rates = np.stack(np.broadcast_arrays(*(flow.rate for flow in staged.flows), days[:, :1])[:-1], axis=2)
        steps, kept = self._steps(flows, spreaders, rates), staged.is_valid
        if (last / steps[kept] > _MOST_STEPS).any():
            raise TooStiffError
        found, foreseen = (
            np.empty((kept.sum(), len(self.counts), 2)),
            np.full((sets, len(self.counts), 2), np.nan),
        )
        rates, states, events = (np.ascontiguousarray(each[kept]) for each in (rates, states, events))
        is_closed = not self.resolved.model.births
        moments.follow(
            flows, spreaders, counted, self._rows, self.counts.astype(np.float64),
            rates, cell, steps[kept], states, events, is_closed, found,
        )  # fmt: skip
        foreseen[kept] = found
        means, variances = foreseen[..., 0], foreseen[..., 1]
        with np.errstate(invalid="ignore"):
            return Foreseen(means, means / np.maximum(variances / means - 1, 1e-6))

    def _tables(self, staged: Staged) -> tuple[Ints, Floats, Floats]:
        """The flows; whether each place infects, by transmission; and whether it counts, by series."""
        stages, observed = staged.stages, self.problem.observed
        places, size = {stage: place for place, stage in enumerate(stages)}, len(stages) + len(observed)
        flows = np.full((len(staged.flows), moments.CHANGED + 2 + len(observed)), -1, dtype=np.int64)
        for row, (origin, target, by, _) in zip(flows, staged.flows, strict=True):
            changed = [places[stage] for stage in (origin, target) if stage] + [
                len(stages) + place
                for place, each in enumerate(observed)
                if target.state in each.states and not (origin and origin.state in each.states)
            ]
            row[: moments.CHANGED + len(changed)] = [places[origin] if origin else -1, by, *changed]
        model = self.resolved.model
        spreaders, counted = np.zeros((len(model.transmissions), size)), np.zeros((len(observed), size))
        for infects, transition in zip(spreaders, model.transmissions, strict=True):
            infects[: len(stages)] = [stage.state in transition.by and stage.kind == 0 for stage in stages]
        for place, each in enumerate(observed):
            if each.series.kind == "present":
                counted[place, : len(stages)] = [stage.state in each.states for stage in stages]
            else:
                counted[place, len(stages) + place] = 1
        return flows, spreaders, counted

    def _start(self, staged: Staged, counted: Floats) -> Floats:
        """By set: the covariance on day 0, with the mean as one more column."""
        size, stages = counted.shape[1], staged.stages
        states = np.zeros((staged.sets, size, size + 1))
        groups: list[tuple[int, Array, bool]] = [
            (start.state, staged.value(start.count, 0.0), start.elapsed) for start in self.resolved.starts
        ]
        rest = self.resolved.contacts.size - sum((count for _, count, _ in groups), np.zeros((1, 1)))
        staged.is_valid &= rest[:, 0] >= -1e-9
        for state, count, elapsed in [*groups, (0, np.maximum(rest, 0), False)]:
            # One person's place, which for a cumulative series includes its tally.
            tallies = [each.series.kind == "total" and state in each.states for each in self.problem.observed]
            mean, square = np.zeros((staged.sets, size)), np.zeros((staged.sets, size, size))
            for stage, chance in staged.joining(state, None, elapsed=elapsed).items():
                place = np.array([each == stage for each in stages] + tallies, dtype=np.float64)
                mean += chance * place
                square += chance[..., None] * np.outer(place, place)
            # A fraction of a person is the chance of one more.
            outer, part = mean[:, :, None] * mean[:, None], count[..., None] % 1
            states[:, :, :size] += count[..., None] * (square - outer) + part * (1 - part) * outer
            states[:, :, size] += count * mean
        return states

    def _steps(self, flows: Ints, spreaders: Floats, rates: Floats) -> Floats:
        """By set, a step short enough for the midpoint rule to be stable."""
        is_infection, fastest = flows[:, moments.BY] >= 0, rates.max(axis=1)
        leaving = flows[:, moments.ORIGIN, None] == np.arange(spreaders.shape[1])
        people = np.where(is_infection, self.resolved.contacts.size, 1)
        return np.asarray(0.5 / np.maximum(((fastest * people) @ leaving).max(axis=1), 1))
