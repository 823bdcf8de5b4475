"""The model's equations beside its simulation, solved only when somebody looks."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from epiweave.actions import BASELINE
from epiweave.arrays import Array
from epiweave.equations.solvers.trajectory import Trajectory
from epiweave.errors import InputError
from epiweave.notices import collect_warnings
from epiweave.scenario.resolved import ResolvedScenario
from epiweave.simulation.tables import stacked


@dataclass(frozen=True, eq=False)
class Comparison:
    resolved: ResolvedScenario
    columns: Mapping[str, Array]
    """Those of the baseline's runs."""
    new_cases: Array
    """By run. Like the equations, these count a person again on each reinfection."""

    @cached_property
    def _solved(self) -> tuple[Trajectory | None, list[str]]:
        """The solution if there is one, and what it approximates or why there is none."""
        from epiweave.equations.solvers.solving import integrate

        try:
            with collect_warnings(forward=False) as notes:
                return integrate(self.resolved, between_days=False), notes
        except InputError as error:
            return None, [str(error)]
        except Exception as error:  # The runs stand without the equations, and may have taken hours.
            return None, [f"The solver failed ({type(error).__name__}: {error})."]

    def table(self) -> pd.DataFrame:
        """People in each state by day; no rows where the model has no equations."""
        trajectory, states = self._solved[0], self.resolved.model.states
        people = (
            np.zeros(0) if trajectory is None else trajectory.present[trajectory.whole_days, : len(states)]
        )
        days = np.arange(len(people))
        columns = {
            "day": days.repeat(len(states)),
            "state": np.tile(states, len(days)),
            "mean": people.ravel(),
        }
        return stacked({BASELINE: pd.DataFrame(columns)})

    def summary(self) -> dict[str, Any]:
        trajectory, notes = self._solved
        compared = None if trajectory is None else self._compare(trajectory)
        return {"method": self.resolved.method, "notes": notes, "compared": compared}

    def _compare(self, trajectory: Trajectory) -> dict[str, Any] | None:
        """Against the median of the large outbreaks, since equations know no dying out by chance."""
        model, large = self.resolved.model, self.columns["large"]
        chosen = large if large.any() else ~large

        def median(column: str) -> float:
            return float(np.median(self.columns[column][chosen]))

        candidates = model.names(model.infectious or model.infected)
        if not candidates:
            return None
        state = max(candidates, key=lambda name: median(f"peak_{name}"))
        # The runs' peaks are on whole days too.
        curve = trajectory.present[trajectory.whole_days, model.states.index(state)]
        cases = trajectory.present[0, sorted(model.infected)].sum() + trajectory.entered(model.infected)[-1]
        pairs = {
            "peak_size": (curve.max(), median(f"peak_{state}")),
            "peak_day": (curve.argmax(), median(f"peak_day_{state}")),
            "cases": (cases, np.median(self.new_cases[chosen])),
        }
        return {
            "state": state,
            "outbreaks": "large" if large.any() else "all",
            **{key: {"equations": float(a), "simulation": float(b)} for key, (a, b) in pairs.items()},
        }
