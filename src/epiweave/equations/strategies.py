"""The actions that mean something without individuals, written into the model itself."""

from dataclasses import dataclass, replace

import numpy as np

from epiweave import limits
from epiweave.actions.meanings import ContactScaling, MassVaccination
from epiweave.actions.strategy import Strategy
from epiweave.equations.solvers.solving import integrate
from epiweave.equations.solvers.trajectory import Trajectory
from epiweave.models.expressions import ONE, Expression, apply, constant
from epiweave.models.model import Model, Transition
from epiweave.networks.contacts import Contacts
from epiweave.notices import warn
from epiweave.scenario.resolved import ResolvedScenario, Start


@dataclass(frozen=True)
class Applied:
    trajectory: Trajectory
    doses: float
    left_out: list[str]


def solve_strategy(resolved: ResolvedScenario, strategy: Strategy) -> Applied | None:
    """None if no action of the strategy can be put into equations."""
    vaccines: list[MassVaccination] = []
    distancing: list[ContactScaling] = []
    left_out = []
    for action in strategy.actions:
        match meaning := action.in_equations(resolved.setting):
            case ContactScaling():
                distancing.append(meaning)
            case MassVaccination() if not vaccines and resolved.model.state_count <= limits.STATES // 2:
                vaccines.append(meaning)
            case _:
                left_out.append(action.do)
    if left_out:
        what = f"{', '.join(left_out)} in" if vaccines or distancing else "all of"
        warn(
            f"The equations leave out {what} the strategy '{strategy.name}'. They know no individuals, and apply "
            "only distance and one random vaccination that protects from day 0. Use run for the rest."
        )
    if strategy.actions and not (vaccines or distancing):
        return None
    transitions = tuple(
        _distanced(transition, distancing, resolved.contacts) for transition in resolved.model.transitions
    )
    resolved = replace(resolved, model=replace(resolved.model, transitions=transitions))
    if not vaccines:
        return Applied(integrate(resolved), 0.0, left_out)
    doubled = integrate(_with_protected_twins(resolved, vaccines[0]))
    return Applied(_merge_twins(doubled, resolved.model.state_count), float(vaccines[0].doses), left_out)


def _distanced(transition: Transition, actions: list[ContactScaling], contacts: Contacts) -> Transition:
    if not (transition.by and transition.rate and actions):
        return transition
    shares: dict[int | None, float] = {None: 1.0}
    if contacts.layers is not None and not transition.jump:
        shares = dict(enumerate(np.bincount(contacts.layers, contacts.weights) / (2 * contacts.total_weight)))
    kept = constant(0)
    for layer, share in shares.items():
        part = constant(share)
        for action in actions:
            if action.layer in (None, layer):
                part = apply("*", part, apply("if", _holds(action), constant(action.factor), ONE))
        kept = apply("+", kept, part)
    return replace(transition, rate=apply("*", transition.rate, kept))


def _holds(action: ContactScaling) -> Expression:
    time = Expression("name", name="t")
    return apply("min", apply("<=", constant(action.day), time), apply("<", time, constant(action.until)))


def _with_protected_twins(resolved: ResolvedScenario, vaccine: MassVaccination) -> ResolvedScenario:
    """Give every state a twin for those whom the vaccine protects, so that they stay protected for life."""
    model, count = resolved.model, resolved.model.state_count
    left = constant(vaccine.factor)
    transitions = []
    for transition in model.transitions:
        for shift in (0,) if transition.origin is None else (0, count):
            transitions.append(
                replace(
                    transition,
                    origin=None if transition.origin is None else transition.origin + shift,
                    shares={
                        2 * count if to == count else to + shift: share
                        for to, share in transition.shares.items()
                    },
                    by=(*transition.by, *(state + count for state in transition.by)),
                    rate=apply("*", transition.rate, left)
                    if transition.rate and transition.by and shift
                    else transition.rate,
                )
            )
    protected = vaccine.doses / resolved.contacts.size * vaccine.takes
    people = resolved.start_people()
    starts = [Start(count, constant(people[0] * protected))]
    for start in resolved.starts:
        moved = 0 if start.state in model.ill else people[start.state] * protected
        starts.append(Start(start.state, constant(people[start.state] - moved), elapsed=start.elapsed))
        starts.append(Start(start.state + count, constant(moved), elapsed=start.elapsed))
    states = (*model.states, *(f"{name} (protected)" for name in model.states))
    return replace(resolved, model=Model(model.daily, states, tuple(transitions)), starts=tuple(starts))


def _merge_twins(doubled: Trajectory, count: int) -> Trajectory:
    def merged(state: int) -> int:
        return state - count if state >= count else state

    moves = tuple((merged(origin), merged(target)) for origin, target in doubled.moves)
    return replace(doubled, present=doubled.present[:, :count] + doubled.present[:, count:], moves=moves)
