"""From a ``ResolvedScenario`` to the tables that the kernels read."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from epiweave import limits
from epiweave.actions.strategy import Strategy
from epiweave.arrays import Array, Floats
from epiweave.errors import KeyedError
from epiweave.models.model import Model, Transition
from epiweave.models.values import Values
from epiweave.networks.contacts import Timing
from epiweave.scenario.features import Feature, require
from epiweave.scenario.resolved import ResolvedScenario
from epiweave.simulation.kernels import records
from epiweave.simulation.kernels.records import RunInputs, Schedule, Timetable
from epiweave.simulation.start_tables import start_tables

_SIMULATED = frozenset(
    {
        Feature.REINFECTION,
        Feature.ACTIVE_FIRST_STATE,
        Feature.RULES,
        Feature.TIME_VARYING,
        Feature.JUMPS,
        Feature.DAILY,
        Feature.PERSONAL_VALUES,
        Feature.WELL_MIXED,
        Feature.CHURN,
        Feature.TIMED_CONTACTS,
        Feature.STAYS_UNDER_WAY,
        Feature.DATED_STARTS,
    }
)
_RULES = {
    "neighbour-count": records.NEIGHBOUR_COUNT,
    "cumulative-weight": records.CUMULATIVE_WEIGHT,
    "strongest-link": records.STRONGEST_LINK,
}


def table(dtype: np.dtype[np.void], rows: Iterable[Mapping[str, Any]]) -> Array:
    """A structured array from rows that name their fields. Fields left out are 0."""
    names, records = dtype.names or (), []
    for row in rows:
        assert row.keys() <= set(names), f"there is no field {row.keys() - set(names)}"
        records.append(tuple(row.get(name, 0) for name in names))
    return np.array(records, dtype=dtype)


def as_bits(states: Iterable[int]) -> int:
    return sum(1 << state for state in set(states))


def writable(values: Any, dtype: str) -> Array:
    """The one array type that the kernels are compiled for."""
    return np.require([] if values is None else values, dtype, ["C", "W", "A"])


def build_inputs(resolved: ResolvedScenario, strategy: Strategy, *, watched: bool = False) -> RunInputs:
    """``watched`` keeps everyone's state current."""
    model, contacts = resolved.model, resolved.contacts
    for transition in model.births:
        problem = "is births, but a simulated network has a fixed set of people. Remove it, or use solve."
        raise KeyedError(transition.key, problem)
    require(resolved, _SIMULATED, "The simulation", "Use solve.")
    starts = start_tables(resolved)
    builder = _Builder(Values.over(model, resolved.parameters, resolved.days))
    watched = watched or any(action.needs_present_states for action in strategy.actions)
    stepwise = watched or bool(resolved.churn) or model.has_rules
    states = table(records.STATE, [builder.state(state, stepwise) for state in range(model.state_count + 1)])
    transmissions = table(
        records.TRANSMISSION, [builder.transmission(transition) for transition in model.transmissions]
    )
    moves = sorted(
        {(transition.origin or 0, target) for transition in model.transitions for target in transition.shares}
        | {(0, state) for state in starts.states}
    )
    move_numbers = np.zeros((model.state_count + 1, model.state_count + 1), dtype=np.uint32)
    for number, move in enumerate(moves):
        move_numbers[move] = number
    first_attempt_only = (
        _infects_once(model) and not stepwise and all(action.is_final for action in strategy.actions)
    )
    _check_pace(resolved, builder.values, first_attempt_only)
    counted = [model.infected, *(demand.states for demand in resolved.demands if demand.course)]
    return RunInputs(
        size=contacts.size,
        days=float(resolved.days),
        seed=resolved.seed,
        daily=model.daily,
        first_attempt_only=first_attempt_only,
        deferred=model.daily and not all(states["settled_ahead"][state] for state in model.infectious),
        first_state_is_active=bool(model.exits(0)) or 0 in model.infectious,
        has_rules=model.has_rules,
        churn=float(resolved.churn),
        mixed_weight=-1.0 if contacts.mixed_degree is None else contacts.mixed_degree / contacts.size,
        most_susceptible=float(resolved.susceptibility.max()),
        states=states,
        exits=table(records.EXIT, builder.exits),
        branches=table(records.BRANCH, builder.branches),
        transmissions=transmissions,
        emits=writable(builder.emits, "u4"),
        counted_sets=writable([as_bits(states) for states in counted], "i8"),
        moves=np.array(moves, dtype=records.MOVE),
        move_numbers=move_numbers,
        start_rows=starts.rows,
        start_offsets=writable(starts.offsets, "i8"),
        drawn_starts=starts.drawn,
        profiles=writable(resolved.profiles, "i4"),
        susceptibility=writable(resolved.susceptibility, "f8"),
        infectiousness=writable(resolved.infectiousness, "f8"),
        resistance=writable(resolved.resistance, "f8"),
        schedule=builder.schedule(),
        timetable=_timetable(contacts.timing),
    )


def _timetable(timing: Timing | None) -> Timetable:
    if timing is None:
        return Timetable(0.0, False, writable(None, "i8"), writable(None, "f8"), writable(None, "f8"))
    arrays = writable(timing.offsets, "i8"), writable(timing.times, "f8"), writable(timing.weights, "f8")
    return Timetable(float(timing.span), bool(timing.repeat), *arrays)


def _infects_once(model: Model) -> bool:
    returns = any(0 in transition.shares for transition in model.transitions)
    return model.receptive == {0} and not returns and 0 not in model.infectious


def _check_pace(resolved: ResolvedScenario, values: Values, first_attempt_only: bool) -> None:
    """Refuse a rate at which a run, which draws every attempt, would never end."""
    if resolved.model.daily:
        return
    weights = resolved.contacts.weights
    traits = resolved.susceptibility.max() * resolved.infectiousness.max()
    for transition in resolved.model.transmissions:
        if transition.jump or not (first_attempt_only or resolved.contacts.timing):
            heaviest = 1.0 if transition.jump or weights is None else weights.max(initial=0)
            if values.rate(transition).max() * traits * heaviest > limits.ATTEMPTS_PER_DAY:
                problem = (
                    f"gives over {limits.ATTEMPTS_PER_DAY:,} attempts a day. Lower it: 1000 is near certain."
                )
                raise KeyedError((*transition.key, "rate"), problem)


def _passed(model: Model, state: int) -> list[int]:
    """The states that lie on every way from infection to this one, if it is one of illness."""
    entries = {to for transition in model.transmissions for to in transition.shares} & model.ill
    if state not in model.reachable(entries, model.ill):
        return []
    return [
        other for other in model.ill if state not in model.reachable(entries - {other}, model.ill - {other})
    ]


class _Builder:
    def __init__(self, values: Values) -> None:
        self.values, self.model = values, values.model
        self.grids: list[Floats] = []
        self.exits: list[dict[str, int]] = []
        self.branches: list[dict[str, int]] = []
        self.emits: list[int] = []

    def slot(self, grid: Floats) -> int:
        self.grids.append(grid)
        return len(self.grids) - 1

    def branching(self, shares: Mapping[int, Floats]) -> dict[str, int]:
        first = len(self.branches)
        self.branches += [{"state": state, "share": self.slot(share)} for state, share in shares.items()]
        return {"first_branch": first, "last_branch": len(self.branches)}

    def state(self, state: int, stepwise: bool) -> dict[str, int]:
        model, first_exit, first_emit = self.model, len(self.exits), len(self.emits)
        if chance := self.values.chance_exit(state):
            self.exits.append({"law": records.HAZARD, "a": self.slot(chance[0]), **self.branching(chance[1])})
        for transition in model.exits(state):
            if transition.duration:
                stay = self.values.duration(transition)
                law = {"law": stay.law, "a": self.slot(stay.a), "b": self.slot(stay.b)}
                self.exits.append({**law, **self.branching(self.values.shares(transition))})
        self.emits += [
            number
            for number, transition in enumerate(model.transmissions)
            if state in transition.by and transition.rate
        ]
        return {
            "passed": as_bits(_passed(model, state)),
            "first_exit": first_exit,
            "last_exit": len(self.exits),
            "first_emit": first_emit,
            "last_emit": len(self.emits),
            "settled_ahead": not stepwise and state not in model.receptive,
            "closed": not model.reachable([state]) & model.receptive,
            "receptive": state in model.receptive,
            "infected": state in model.infected,
            "dead": state in model.dead,
            "ill": state in model.ill,
            "out": state in model.dead or state == model.gone,
        }

    def transmission(self, transition: Transition) -> dict[str, Any]:
        row = {
            "origin": transition.origin,
            "sources": as_bits(transition.by),
            **self.branching(self.values.shares(transition)),
        }
        if transition.rule:
            q, q_sd, full_weight = map(self.slot, self.values.rule(transition))
            return {
                **row,
                "rule": _RULES[transition.rule.name],
                "rate": q,
                "q_sd": q_sd,
                "full_weight": full_weight,
            }
        hazard = self.values.hazard(transition)
        envelope = self.slot(hazard.max(axis=0, keepdims=True))
        return {
            **row,
            "highest": hazard.max(),
            "jump": transition.jump,
            "rate": self.slot(hazard),
            "envelope": envelope,
        }

    def schedule(self) -> Schedule:
        edges = self.values.edges
        slots, values, cumulative, offset = [], [np.zeros(0)], [np.zeros(0)], 0
        for grid in self.grids:
            profiles, cells = grid.shape
            built_up = grid
            if cells > 1:
                built_up = np.pad(np.cumsum(grid * np.diff(edges), axis=1), ((0, 0), (1, 0)))
                grid = np.pad(grid, ((0, 0), (0, 1)))
            where = {"offset": offset, "stride": grid.shape[1] if profiles > 1 else 0}
            slots.append({"value": grid[0, 0], "plain": grid.size == 1, "varies": cells > 1, **where})
            values.append(grid.ravel())
            cumulative.append(built_up.ravel())
            offset += grid.size
        flat, summed = (writable(np.concatenate(parts), "f8") for parts in (values, cumulative))
        return Schedule(
            writable(edges, "f8"),
            table(records.SLOT, slots),
            flat,
            summed,
            all(grid.size == 1 for grid in self.grids),
        )
