"""What do the equations say?"""

import os
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from epiweave.arrays import Floats
from epiweave.equations.analysis.network_r0 import NetworkR0
from epiweave.equations.analysis.reproduction import reproduction_numbers
from epiweave.equations.analysis.solve_for_r0 import calibrate
from epiweave.equations.demand import demand_of
from epiweave.equations.solvers.solving import check_room_for_strategies, integrate
from epiweave.equations.solvers.system import require_equations
from epiweave.equations.solvers.trajectory import Trajectory
from epiweave.equations.strategies import Applied, solve_strategy
from epiweave.notices import collect_warnings
from epiweave.reports.parts.words import BASELINE
from epiweave.results.provenance import summary_head
from epiweave.results.result import Result
from epiweave.scenario.resolution import resolve
from epiweave.scenario.resolved import ResolvedScenario
from epiweave.scenario.scenario import Scenario, as_scenario


def solve(scenario: Scenario | str | os.PathLike[str]) -> Result:
    """Solve the scenario's model as equations. The analysis is worked out when ``summary`` is first used."""
    scenario = as_scenario(scenario)
    with collect_warnings() as warnings, scenario._origin.locating():
        resolved = resolve(scenario)
        require_equations(resolved)
        check_room_for_strategies(resolved)
        network_r0 = NetworkR0(resolved)
        resolved = calibrate(resolved, network_r0)
        solution = Solution(resolved, integrate(resolved, between_days=False))
        applied = {strategy.name: solve_strategy(resolved, strategy) for strategy in resolved.strategies}
    solved = {name: found for name, found in applied.items() if found is not None}
    solutions = [solution, *(Solution(resolved, found.trajectory, name) for name, found in solved.items())]
    names = ["daily", "incidence", "new_cases", *(["demand"] if resolved.demands else [])]
    tables = {name: partial(_stacked, solutions, name) for name in names}
    return Result(_Summariser(scenario, solutions, solved, network_r0, warnings), tables)


def _stacked(solutions: list["Solution"], table: str) -> pd.DataFrame:
    frames: list[pd.DataFrame] = [getattr(solution, table)() for solution in solutions]
    return frames[0] if len(frames) == 1 else pd.concat(frames, ignore_index=True)


@dataclass(frozen=True)
class Solution:
    """A trajectory as tables and as a summary."""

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


@dataclass(frozen=True)
class _Summariser:
    scenario: Scenario
    solutions: list[Solution]
    applied: dict[str, Applied]
    network_r0: NetworkR0
    warnings: list[str]

    def __call__(self) -> dict[str, Any]:
        from epiweave.equations.analysis.summary import analyse

        baseline, *others = self.solutions
        resolved = baseline.resolved
        with collect_warnings() as more, self.scenario._origin.locating():
            found = {
                **baseline.outcome(),
                "r0": reproduction_numbers(resolved, self.network_r0),
                **analyse(resolved),
            }
            found["strategies"] = {
                BASELINE: baseline.outcome() | {"averted": 0.0, "doses": 0.0, "left_out": []}
            }
            for other in others:
                outcome, applied = other.outcome(), self.applied[other.strategy]
                outcome |= {"averted": found["cases"] - outcome["cases"], "doses": applied.doses}
                found["strategies"][other.strategy] = outcome | {"left_out": applied.left_out}
        return {
            **summary_head("solve", self.scenario, resolved),
            "warnings": list(dict.fromkeys(self.warnings + more)),
            "solve": {
                "method": resolved.method,
                "days": resolved.days,
                "accuracy": baseline.trajectory.accuracy,
            },
            **found,
        }
