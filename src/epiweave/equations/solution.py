"""A solution of the equations as tables and as a summary."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from epiweave.actions import BASELINE
from epiweave.arrays import Floats
from epiweave.equations.demand import demand_of
from epiweave.equations.solvers.solving import integrate
from epiweave.equations.solvers.trajectory import Trajectory
from epiweave.notices import collect_warnings
from epiweave.scenario.resolved import ResolvedScenario


@dataclass(frozen=True)
class Solution:
    resolved: ResolvedScenario
    trajectory: Trajectory
    strategy: str = BASELINE

    @cached_property
    def fine(self) -> Trajectory:
        """With points between the days, which peaks and totals need."""
        if (
            self.strategy != BASELINE
            or self.trajectory.stepwise
            or len(self.trajectory.times) > self.resolved.days + 1
        ):
            return self.trajectory
        with collect_warnings(forward=False):
            return integrate(self.resolved)

    def daily(self) -> pd.DataFrame:
        return self._by_day(
            self.trajectory.present[self.trajectory.whole_days], state=self.resolved.model.states
        )

    def incidence(self) -> pd.DataFrame:
        states = self.resolved.model.states
        return self._by_day(np.column_stack([self._entries({s}) for s in range(len(states))]), state=states)

    def new_cases(self) -> pd.DataFrame:
        return self._by_day(self._entries(set(self.resolved.model.infected))[:, None])

    def demand(self) -> pd.DataFrame:
        with collect_warnings(forward=False):
            use = np.column_stack([demand_of(demand, self.fine)[1] for demand in self.resolved.demands])
        return self._by_day(use, demand=tuple(demand.name for demand in self.resolved.demands))

    def outcome(self) -> dict[str, Any]:
        fine, model = self.fine, self.resolved.model
        peaks = (dict(zip(("size", "day"), fine.peak(curve), strict=True)) for curve in fine.present.T)
        last = self.trajectory.present[-1]
        return {
            "final": dict(zip(model.states, last.tolist(), strict=True)),
            "peak": dict(zip(model.states, peaks, strict=True)),
            "cases": float(fine.present[0, sorted(model.infected)].sum() + fine.entered(model.infected)[-1]),
            **({"deaths": float((last - fine.present[0])[sorted(model.dead)].sum())} if model.dead else {}),
            "demand": {demand.name: demand_of(demand, fine)[0] for demand in self.resolved.demands},
        }

    def _entries(self, states: set[int]) -> Floats:
        return np.maximum(np.diff(self.trajectory.entered(states)[self.trajectory.whole_days], prepend=0), 0)

    def _by_day(self, values: Floats, **names: tuple[str, ...]) -> pd.DataFrame:
        days, count = values.shape
        labels = {label: np.tile(np.array(each, dtype=object), days) for label, each in names.items()}
        return pd.DataFrame(
            {
                "strategy": self.strategy,
                "day": np.arange(days).repeat(count),
                **labels,
                "mean": values.ravel(),
            }
        )
