"""Where a population settles without the disease, which is the population that R0 speaks of."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from epiweave.arrays import Floats
from epiweave.equations.stays import Course, product
from epiweave.models.model import Model
from epiweave.models.values import Values


@dataclass(frozen=True, eq=False)
class DiseaseFree:
    """The model with all infection switched off. In its matrices, rows say where people come from."""

    values: Values
    start: Floats
    """People in each state on day 0."""
    births: Floats

    @property
    def model(self) -> Model:
        return self.values.model

    @cached_property
    def equilibrium(self) -> Floats | None:
        """None if the population grows for ever, is never free of the disease, or leaves nobody to infect."""
        if self._settled is None:
            return None
        reached = self.model.reachable(np.flatnonzero(self._settled + self.births).tolist())
        is_imported = any(self._imports[state] for state in reached - {self.model.gone})
        return None if is_imported or self.births[sorted(self.model.carriers)].any() else self._settled

    @cached_property
    def naive(self) -> Floats:
        """The people whom a first case meets."""
        return self.start @ self.becomes if self._settled is None else self._settled

    @cached_property
    def becomes(self) -> Floats:
        """Entry ``[a, b]``: the chance that someone who starts in a stands for one of ``naive`` in b."""
        if self._settled is None:
            return self._never_infected @ self._long_run(stop_in=self.model.receptive)
        if self.births.any():
            return np.tile(self._settled / self._settled.sum(), (self.model.state_count, 1))
        return self._never_infected @ self._long_run()

    @cached_property
    def on_day_0(self) -> Floats:
        """The people as they start, but with the first cases not yet infected."""
        is_case = np.isin(range(self.model.state_count), sorted(self.model.carriers | self.model.infected))
        return np.asarray(self.start * ~is_case + (self.start * is_case) @ self._never_infected)

    @cached_property
    def _settled(self) -> Floats | None:
        people = self.start @ self._never_infected @ self._long_run()
        if self.births.any():
            born = self.births * ~np.isin(range(self.model.state_count), sorted(self.model.carriers))
            people = people + product(born[:, None], Course.totals(*self._steps)[0]).sum(axis=0)
            people[sorted(self.model.dead)] = 0
        receptive = sorted(self.model.receptive) or [0]
        return people if np.isfinite(people).all() and people[receptive].any() else None

    @cached_property
    def _never_infected(self) -> Floats:
        """Entry ``[a, b]``: the share of those who start in a who would be in b but for infection or immunity.

        They are shared among the starting states from which theirs can be reached, so that a first case
        among the children is counted as a child.
        """
        model, count = self.model, self.model.state_count
        untouched = model.reachable([0])
        after_first = model.ever_reachable(0) - untouched
        can_catch = {state for state in range(count) if model.reachable([state]) & model.receptive}
        kept = can_catch - model.carriers - model.infected - {
            state for state in after_first if 0 not in model.ever_reachable(state)
        }  # fmt: skip
        moved = np.eye(count)
        people = self.start * np.isin(range(count), [0, *kept])
        for state in set(np.flatnonzero(self.start).tolist()) - kept - {0}:
            origins = people * [state in model.ever_reachable(origin) for origin in range(count)]
            weights = next(each for each in (origins, people, np.eye(count)[0]) if each.any())
            moved[state] = weights / weights.sum()
        return moved

    @cached_property
    def _course(self) -> tuple[Floats, Floats]:
        """One stay's mean length and the chances of moves, for the states that the uninfected can be in."""
        count = self.model.state_count
        begun = np.flatnonzero(self.start @ self._never_infected + self.births).tolist()
        healthy = set(range(count)) - self.model.carriers
        states = sorted(self.model.reachable(begun, healthy) & healthy)
        course = Course(self.values, states, targets=range(count))
        times, moves = np.full(count, np.inf), np.zeros((count, count))
        stays, chances = course.steps(np.zeros((1, len(states))), np.zeros(1, int))
        times[states], moves[states] = stays[0], chances[0]
        return times, moves

    @cached_property
    def _imports(self) -> Floats:
        """By state, the chance that a stay ends in an infection from outside, which needs no contact."""
        return np.asarray(self._course[1][:, sorted(self.model.carriers)].sum(axis=1))

    @cached_property
    def _steps(self) -> tuple[Floats, Floats]:
        """As ``Course.steps`` gives them, with no imports: whoever would be infected stays on."""
        times, moves = self._course
        moves = moves + np.diag(np.where(np.isinf(times), 1, self._imports))
        moves[:, sorted(self.model.carriers)] = 0
        return times[None], moves[None]

    def _long_run(self, stop_in: frozenset[int] = frozenset()) -> Floats:
        """Entry ``[a, b]``: the chance that someone who starts in a is in b much later."""
        count = self.model.state_count
        times, moves = (each[0] for each in self._steps)
        chain = np.eye(count + 1)
        chain[:count, :count] = moves
        leaving = 1 - moves.sum(axis=1)
        chain[:count, count] = leaving * (leaving > 1e-12)
        chain[sorted(stop_in)] = np.eye(count + 1)[sorted(stop_in)]
        # Staying put half of the time makes a cycle of states settle.
        chain = (chain + np.eye(count + 1)) / 2
        for _ in range(64):
            chain = chain @ chain
            chain /= chain.sum(axis=1, keepdims=True)
        # That counts visits. Within a set of states that nobody leaves, people spread by the time in each.
        visits = chain[:count, :count]
        shares = visits * np.where(np.isinf(times), 1, times)
        return np.asarray(visits @ (shares / np.maximum(shares.sum(axis=1, keepdims=True), 1e-300)))
