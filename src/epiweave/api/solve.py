"""What do the equations say?"""

import os
from dataclasses import dataclass
from functools import partial

import pandas as pd

from epiweave.actions import BASELINE
from epiweave.equations.analysis.network_r0 import NetworkR0
from epiweave.equations.analysis.reproduction import reproduction_numbers
from epiweave.equations.analysis.solve_for_r0 import calibrate
from epiweave.equations.solution import Solution
from epiweave.equations.solvers.solving import check_room_for_strategies, integrate
from epiweave.equations.solvers.system import require_equations
from epiweave.equations.strategies import Applied, solve_strategy
from epiweave.notices import collect_warnings
from epiweave.results.provenance import summary_head
from epiweave.results.result import Result
from epiweave.scenario.resolution import resolve
from epiweave.scenario.scenario import Scenario, as_spec
from epiweave.scenario.sections.observed import refuse_observed
from epiweave.scenario.spec import ScenarioSpec
from epiweave.summaries.solve import SolvedStrategy, SolveSummary


def solve(scenario: Scenario | str | os.PathLike[str]) -> Result:
    """Solve the scenario's model as equations. The analysis is worked out when ``summary`` is first used."""
    spec = as_spec(scenario)
    with collect_warnings() as warnings, spec.origin.locating():
        refuse_observed(spec, "solve")
        resolved = resolve(spec)
        require_equations(resolved)
        check_room_for_strategies(resolved)
        network_r0 = NetworkR0(resolved)
        resolved = calibrate(resolved, network_r0)
        solution = Solution(resolved, integrate(resolved, between_days=False))
        applied = {strategy.name: solve_strategy(resolved, strategy) for strategy in resolved.strategies}
    solved = {name: each for name, each in applied.items() if each is not None}
    solutions = [solution, *(Solution(resolved, each.trajectory, name) for name, each in solved.items())]
    names = ["daily", "incidence", "new_cases", *(["demand"] if resolved.demands else [])]
    tables = {name: partial(_stacked, solutions, name) for name in names}
    return Result(_SolvedSummary(spec, solutions, solved, network_r0, warnings), tables)


def _stacked(solutions: list[Solution], table: str) -> pd.DataFrame:
    frames: list[pd.DataFrame] = [getattr(solution, table)() for solution in solutions]
    return frames[0] if len(frames) == 1 else pd.concat(frames, ignore_index=True)


@dataclass(frozen=True)
class _SolvedSummary:
    scenario: ScenarioSpec
    solutions: list[Solution]
    applied: dict[str, Applied]
    network_r0: NetworkR0
    warnings: list[str]

    def __call__(self) -> SolveSummary:
        from epiweave.equations.analysis.summary import analyse

        baseline, *others = self.solutions
        resolved = baseline.resolved
        with collect_warnings() as more, self.scenario.origin.locating():
            outcome, r0 = baseline.outcome(), reproduction_numbers(resolved, self.network_r0)
            analysis = analyse(resolved)
            strategies: dict[str, SolvedStrategy] = {
                BASELINE: {**baseline.outcome(), "averted": 0.0, "doses": 0.0, "left_out": []}
            }
            for other in others:
                applied = self.applied[other.strategy]
                strategies[other.strategy] = {
                    **other.outcome(),
                    "averted": baseline.cases - other.cases,
                    "doses": applied.doses,
                    "left_out": applied.left_out,
                }
        return {
            **summary_head("solve", self.scenario, resolved),
            "warnings": list(dict.fromkeys(self.warnings + more)),
            "solve": {
                "method": resolved.method,
                "days": resolved.days,
                "accuracy": baseline.trajectory.accuracy,
            },
            **outcome,
            "r0": r0,
            **analysis,
            "strategies": strategies,
        }
