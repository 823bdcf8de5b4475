"""The characteristic roots of the mean field near a state, with delays and distributed stays.

A root s stands for a disturbance that goes as exp(s t). With daily steps the multiplier is exp(s), so the
unit circle is the imaginary axis here too.
"""

from collections.abc import Sequence

import numpy as np

from epiweave.arrays import Array, Floats
from epiweave.equations.analysis.flows import Flows
from epiweave.models.durations import Law

NEUTRAL = 1e-8
"""A growth rate per day that cannot be told from 0."""
_MOST_POINTS = 20_000


class Linearisation:
    """Small disturbances of the given states, less ``neutral`` roots at 0."""

    def __init__(self, flows: Flows, people: Floats, states: Sequence[int], neutral: int = 0) -> None:
        self.flows, self.states, self.neutral = flows, list(states), neutral
        self.timed = [state for state in states if flows.exits[state].timed.laws]
        untimed = flows.untimed(people)
        self.leaving = untimed.sum(axis=1)
        self.entering = people / flows.visits(people)[0]
        # Entry [a, b, c] is how one more person in c changes a's untimed moves to b, per person in a.
        slopes = flows.contagion.copy()
        if flows.model.daily:
            slopes -= flows.rates[:, :, None] * flows.contagion.sum(axis=1)[:, None, :]
        self.pressure = slopes.sum(axis=1)[:, self.states]
        gains = untimed.T + np.einsum("a,abc->bc", people, slopes)
        self.gains = gains[np.ix_(self.states, self.states)]
        self.losses = (
            np.diag(self.leaving[self.states]) + people[self.states, None] * self.pressure[self.states]
        )
        self.scale = max(float((np.abs(self.gains) + np.abs(self.losses)).sum(axis=0).max(initial=0)), 1e-6)

    def verdict(self) -> tuple[bool | None, complex | None]:
        """Whether every disturbance dies away, and the root with the largest real part. None if unsure."""
        with np.errstate(all="ignore"):
            root, growing = self._search() if self.timed else (self._eigenvalue(), None)
        if root is not None:
            return None if abs(root.real) < NEUTRAL else root.real < 0, root
        return None if growing is None else growing == 0, None

    def _eigenvalue(self) -> complex | None:
        roots = np.linalg.eigvals(self.gains - self.losses).astype(complex)
        roots = roots[np.argsort(np.abs(roots))[self.neutral :]]
        if self.flows.stepwise:
            roots = np.log(np.where(roots == -1, 1e-300, 1 + roots))
        return _rightmost(roots)

    def characteristic(self, s: Array) -> Array:
        """Zero at the roots. The unknowns are the people in each state, and the entries to timed states."""
        flows, count = self.flows, len(self.states)
        change = np.expm1(s) if flows.stepwise else s
        size = count + len(self.timed)
        # First the balance of each state, then the definition of each timed state's entries.
        entries = np.zeros((len(s), count, size), complex)
        entries[:, :, :count] = self.gains
        matrix = np.zeros((len(s), size, size), complex)
        matrix[:, :count, :count] = self.losses + change[:, None, None] * np.eye(count)
        spurious = np.ones_like(s)
        for column, state in enumerate(self.timed, count):
            exits, hazard = flows.exits[state], flows.hazard(self.leaving[state])
            lost = exits.cut_short(hazard + s)
            ending = np.zeros((len(s), flows.count + 1, size), complex)
            ending[:, :, column] = exits.ends - lost
            # A change in the force of infection thins every cohort that is part of the way through.
            thinned = (exits.cut_short(np.array([hazard])) - lost) / change[:, None] * self.entering[state]
            if flows.stepwise:
                thinned *= np.exp(s + hazard)[:, None]
            ending[:, :, :count] = thinned[:, :, None] * self.pressure[state]
            entries += ending[:, self.states]
            matrix[:, self.states.index(state)] += ending.sum(axis=1)
            # A balance allows for people who never entered the state and whose stay never ends.
            spurious *= change + self.leaving[state]
        matrix[:, :count] -= entries
        matrix[:, count:] = np.eye(size)[count:] - entries[:, [self.states.index(k) for k in self.timed]]
        return np.asarray(np.linalg.det(matrix) / spurious / change**self.neutral)

    def _search(self) -> tuple[complex | None, int | None]:
        """Newton's method proposes a leading root, and the argument principle must find none beyond it."""
        growing, seeds = self._count(10 * NEUTRAL, 0.0)
        line = np.geomspace(1e-5, min(self.scale, 30), 16)
        seeds = np.concatenate([seeds, line, -line, *([np.pi * 1j - line] if self.flows.stepwise else [])])
        axis = np.geomspace(1e-6, 50, 300)
        for side in (axis, -axis):
            signs = np.sign(self.characteristic(side + 0j).real)
            seeds = np.append(seeds, side[1:][signs[1:] != signs[:-1]][:8])
        for _ in range(4):
            root = _rightmost(self._polish(seeds))
            if root is None:
                break
            beyond, seeds = self._count(root.real + max(1e-4 * abs(root.real), 10 * NEUTRAL), root.imag)
            if beyond == 0:
                return root, growing
        return None, growing

    def _polish(self, s: Array) -> Array:
        converged = [np.empty(0, complex)]
        for _ in range(60):
            nudge = 1e-7 * np.abs(s) + 1e-11
            here, there = np.split(self.characteristic(np.concatenate([s, s + nudge])), 2)
            step = nudge * here / (there - here)
            s = s - step
            done = np.abs(step) < 1e-8 * np.abs(s) + 1e-12
            converged.append(s[done])
            if not len(s := s[~done & np.isfinite(s)]):
                break
        roots = np.concatenate(converged)
        return roots.real + 1j * np.angle(np.exp(1j * roots.imag)) if self.flows.stepwise else roots

    def _count(self, real: float, near: float) -> tuple[int | None, Array]:
        """How many roots lie to the right of a vertical line, and the points on it that are nearest to one."""
        stepwise = self.flows.stepwise
        top = np.pi if stepwise else 100 * len(self.states) * (self.scale + abs(real))
        memory = sum(
            float(law.outlasted_by(np.array(0.5 if law.law == Law.FIXED else 0.05)).item())
            for state in self.timed
            for law in self.flows.exits[state].timed.laws
        )
        even = np.arange(min((top if stepwise else 2 * self.scale) * 2 * memory, _MOST_POINTS)) / (2 * memory)
        close = np.geomspace(NEUTRAL, top, 300)
        heights = np.unique(np.concatenate([even, close, near + close[::3], near - close[::3]]).clip(0, top))

        def along(heights: Floats) -> Array:
            # The divisor has no root to the right of the line, and makes the function tend to 1 there.
            s = real + 1j * heights
            divisor = np.exp(s) if stepwise else 1j * heights + self.scale
            pieces = np.array_split(s, len(s) // 1000 + 1)
            degree = len(self.states) - len(self.timed) - self.neutral
            return np.asarray(np.concatenate(list(map(self.characteristic, pieces))) / divisor**degree)

        values = along(heights)
        for _ in range(40):
            turns = np.angle(values[1:] / values[:-1])
            wide = np.flatnonzero(np.abs(turns) > 1)
            if not len(wide) or len(heights) > 3 * _MOST_POINTS:
                break
            middles = (heights[wide] + heights[wide + 1]) / 2
            heights, values = (
                np.insert(heights, wide + 1, middles),
                np.insert(values, wide + 1, along(middles)),
            )
        sizes = np.abs(values)
        dips = 1 + np.flatnonzero((sizes[1:-1] < sizes[:-2]) & (sizes[1:-1] < sizes[2:]))
        seeds = real + 1j * heights[np.append(dips[np.argsort(sizes[dips])[:40]], 0)]
        settled = not len(wide) and np.isfinite(turns).all() and (stepwise or abs(values[-1] - 1) < 0.5)
        return round(-float(turns.sum()) / np.pi) if settled else None, seeds


def _rightmost(roots: Array) -> complex | None:
    if not len(roots):
        return None
    root = roots[roots.real.argmax()]
    return complex(root.real, abs(root.imag) if abs(root.imag) > 1e-6 * abs(root) else 0.0)
