"""A model's mean-field equations, ready to be solved for any parameter values."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from epiweave.arrays import Floats
from epiweave.equations.solvers.exit_shares import ExitShares, exit_shares
from epiweave.equations.solvers.flow_table import FlowTable
from epiweave.equations.solvers.kernels.cohorts import Stays, integrate_cohorts, integrate_stepwise
from epiweave.equations.solvers.kernels.flows import SOLVED, STIFF, Flows
from epiweave.equations.solvers.kernels.ordinary import integrate_ordinary, slopes_at
from epiweave.equations.solvers.trajectory import Trajectory
from epiweave.errors import KeyedError
from epiweave.models.parameters import Parameters
from epiweave.models.timeline import jump_times
from epiweave.models.values import Values
from epiweave.notices import warn
from epiweave.scenario.features import Feature, require
from epiweave.scenario.resolved import Setup

_SOLVED = frozenset(
    {
        Feature.REINFECTION,
        Feature.ACTIVE_FIRST_STATE,
        Feature.TIME_VARYING,
        Feature.JUMPS,
        Feature.DAILY,
        Feature.BIRTHS,
        Feature.WELL_MIXED,
        Feature.STAYS_UNDER_WAY,
    }
)
_AVERAGED = frozenset({Feature.PERSONAL_VALUES, Feature.CHURN, Feature.TIMED_CONTACTS})


def require_equations(setup: Setup) -> None:
    for way in setup.model.transmissions:
        if way.rule:
            problem = "a threshold rule has no equations, as it turns on each person's own contacts. Use run."
            raise KeyedError((*way.key, "rule"), problem)
    require(setup, _SOLVED | _AVERAGED, "The equations", "Use run.")


class System:
    def __init__(self, setup: Setup) -> None:
        require_equations(setup)
        self.setup = replace(setup, parameters=setup.parameters.averaged(), profiles=None)
        self.table = FlowTable(setup)
        self.is_stepwise = setup.model.daily or setup.method == "euler"
        self.has_durations = bool(self.table.timed_ways)
        self._varying = [value for value in setup.model.expressions() if setup.parameters.varies(value)]
        self._shares: dict[int, tuple[object, list[ExitShares]]] = {}

    def solve(
        self,
        times: Floats,
        parameters: Parameters | None = None,
        *,
        tolerance: float = 1e-9,
        steps_a_day: int = 16,
    ) -> Trajectory:
        """The solution at rising times from 0. ``parameters`` may change those that are plain numbers.

        ``tolerance`` is for ordinary equations, and ``steps_a_day`` for those with durations.
        """
        setup = self.setup if parameters is None else replace(self.setup, parameters=parameters)
        flows, end = self.table.flows(setup.parameters), float(times[-1])
        jumps = jump_times(self._varying, setup.parameters, end) if self._varying else np.empty(0)
        if self.is_stepwise or self.has_durations:
            length = 1.0 if self.is_stepwise else 1 / steps_a_day
            steps = max(int(np.ceil(end / length - 1e-9)), 1)
            found, stays = self._first_row(setup, steps + 1), self._stays(setup, length, steps)
            status = (
                self._step(flows, stays, found)
                if self.is_stepwise
                else integrate_cohorts(flows, stays, jumps, length, found)
            )
            places = times / length
            before = np.minimum(places.astype(np.int64), steps - 1)
            part = (places - before)[:, None]
            found = found[before] * (1 - part) + found[before + 1] * part
        else:
            stops = np.union1d(times, jumps) if len(jumps) else np.array(times, dtype=np.float64)
            found = self._first_row(setup, len(stops))
            status = integrate_ordinary(flows, stops, tolerance, found)
            if status == STIFF:
                status = _integrate_stiff(flows, stops, jumps, tolerance, found)
            found = found[np.searchsorted(stops, times)] if len(jumps) else found
        if status != SOLVED or not np.isfinite(found[-1]).all():
            raise KeyedError(("model",), "the equations cannot be solved with these values. Check the rates.")
        gone = setup.model.gone
        return Trajectory(times, found[:, :gone], self.table.moves, found[:, gone + 1 :], self.is_stepwise)

    def ages_followed(self) -> int:
        """How many cohorts the last solution looked at in each step."""
        return sum(int(np.count_nonzero(each.even)) for _, shares in self._shares.values() for each in shares)

    def _first_row(self, setup: Setup, rows: int) -> Floats:
        found = np.zeros((rows, setup.model.gone + 1 + len(self.table.moves)))
        found[0, : setup.model.gone] = setup.start_people()
        return found

    def _step(self, flows: Flows, stays: Stays, found: Floats) -> int:
        status, most_asked = integrate_stepwise(flows, stays, found)
        if most_asked > 1 + 1e-9:
            warn(
                f"A step of one day is too coarse for these rates: it would move {most_asked:.3g} times as many "
                "people as a state holds, and was capped. Use the continuous clock with method mean-field."
            )
        return status

    def _stays(self, setup: Setup, length: float, steps: int) -> Stays:
        ways, values = self.table.timed_ways, Values.on_day(setup.model, setup.parameters)
        states = np.array([way.origin for way in ways], dtype=np.int64)
        by_way: dict[int, ExitShares] = {}
        for state in set(states.tolist()):
            positions = np.flatnonzero(states == state).tolist()
            laws = [values.duration(ways[position]) for position in positions]
            signature = (length, steps, [(law.a.item(), law.b.item()) for law in laws])
            if self._shares.get(state, (None,))[0] != signature:
                self._shares[state] = signature, exit_shares(laws, length, steps, stepwise=self.is_stepwise)
            by_way |= zip(positions, self._shares[state][1], strict=True)
        fresh = np.append(setup.start_people(), 0)
        elapsed = np.isin(np.arange(len(fresh)), [start.state for start in setup.starts if start.elapsed])
        ages = max((len(shares.even) for shares in by_way.values()), default=1)
        even, instant, under_way = (np.zeros((len(ways), width)) for width in (ages, ages, steps + 1))
        spans, sharp = np.zeros((len(ways), 2), np.int64), np.zeros(len(ways), bool)
        for position, shares in by_way.items():
            count, state = len(shares.even), states[position]
            even[position, ages - count :], instant[position, ages - count :] = (
                shares.even[::-1],
                shares.instant[::-1],
            )
            under_way[position, :count] = shares.under_way * fresh[state] * elapsed[state]
            if (used := np.flatnonzero(shares.even + shares.instant)).size:
                spans[position] = used[0], used[-1] + 1
            sharp[position] = shares.sharp
        return Stays(states, even, instant, sharp, spans, under_way, fresh * ~elapsed)


def _integrate_stiff(flows: Flows, stops: Floats, jumps: Floats, tolerance: float, found: Floats) -> int:
    from scipy.integrate import solve_ivp

    for begin, end in pairwise([0.0, *jumps, stops[-1]]):
        first, last = np.searchsorted(stops, [begin, end])
        inside = begin + 1e-12 * max(end, 1), end - 1e-12 * max(end, 1)

        def slopes(time: float, values: Floats, inside: tuple[float, float] = inside) -> Floats:
            result = np.empty(len(values))
            slopes_at(flows, float(np.clip(time, *inside)), np.array(values, dtype=np.float64), result)
            return result

        times = stops[first : last + 1]
        solution = solve_ivp(slopes, (begin, end), found[first], "LSODA", times, rtol=tolerance, atol=1e-14)
        if not solution.success:
            return STIFF
        found[first : last + 1] = np.maximum(solution.y.T, 0)
    return SOLVED
