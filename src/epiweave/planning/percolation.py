"""From a ``Setup`` to the timeless model that the shortcut samples, and where that model is not exact."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from epiweave.actions.action import Action
from epiweave.actions.campaign import Campaign
from epiweave.actions.meanings import Blocking
from epiweave.arrays import Floats
from epiweave.models.model import Transition
from epiweave.models.values import Values
from epiweave.planning.courses import Courses
from epiweave.planning.kernels.graphs import Spread
from epiweave.scenario.features import Feature, beyond
from epiweave.scenario.resolved import Setup
from epiweave.simulation.run_inputs import writable

Aim = Literal["cases", "deaths"]
_EXACT_FOR = frozenset({Feature.JUMPS, Feature.DAILY, Feature.PERSONAL_VALUES, Feature.STAYS_UNDER_WAY})
_RULE_CASES = 2.5
"""A threshold rule has no hazard. One stands in for it under which a case gives off this much in all."""


def obstacles(setup: Setup, action: Campaign, alongside: Sequence[Action], *, cut_short: bool) -> list[str]:
    """Why dominator trees are not exact here: nothing, if they are. This is the one place that decides."""
    model = setup.model
    others = {
        "the routes of infection differ in whom they strike or how": not _routes_agree(setup),
        "jumps are made by the day": model.daily and any(way.jump for way in model.transmissions),
        **dict.fromkeys(blocking_of(action, setup).inexact, True),
        "other actions are taken too": bool(alongside),
        "the last day cuts outbreaks short": cut_short,
    }
    features = [feature.value for feature in beyond(setup, _EXACT_FOR)]
    return features + [reason for reason, holds in others.items() if holds]


def blocking_of(action: Campaign, setup: Setup) -> Blocking:
    blocking = action.blocking(setup.setting)
    assert blocking is not None, 'who = "planned" is refused for such an action'
    return blocking


def _routes_agree(setup: Setup) -> bool:
    """Whether a case's course, and how people differ in their risk, are the same by every route."""
    values = Values.on_day(setup.model, setup.parameters)
    ways = [way for way in setup.model.transmissions if way.rate]
    for way in ways[1:]:
        ours, theirs = values.shares(way), values.shares(ways[0])
        if ours.keys() != theirs.keys() or not all(np.allclose(ours[to], theirs[to]) for to in ours):
            return False
        one, other = values.hazard(way), values.hazard(ways[0])
        if not np.allclose(one * other.max(), other * one.max(), atol=0):
            return False
    return True


def build_spread(setup: Setup, aim: Aim, generator: np.random.Generator) -> Spread:
    model, contacts, size = setup.model, setup.contacts.flattened, setup.contacts.size
    profiles = np.zeros(size, np.int32) if setup.profiles is None else setup.profiles
    courses = Courses(setup, generator)
    rates, risks, entries = _routes(setup)
    susceptibility = setup.susceptibility * risks[profiles]
    if model.has_rules:
        susceptibility = susceptibility * np.clip(1 - setup.resistance, 0, 1)
    infectiousness = np.broadcast_to(setup.infectiousness, size)
    if contacts.mixed_degree is not None:
        rates = np.column_stack([0 * rates[:, 0], rates @ [contacts.mixed_degree, 1]])
    most = susceptibility.max() or 1.0
    rates[:, 1] *= most
    given_off = [courses.given_off(entries, rates)]
    named, drawn = [], [0.0]
    for start, count in zip(setup.starts, setup.start_counts(), strict=True):
        if start.state not in model.receptive - model.infectious:
            named += [(person, len(drawn)) for person in start.named or ()]
            drawn.append(count if start.named is None else 0.0)
            given_off.append(courses.given_off({start.state: np.ones((1, 1))}, rates, elapsed=start.elapsed))
    exposures = infectiousness[contacts.owners()] * susceptibility[contacts.neighbours]
    counts_links = any(way.rule and way.rule.name == "neighbour-count" for way in model.transmissions)
    if contacts.weights is not None and not counts_links:
        exposures *= contacts.weights
    if model.has_rules:
        exposures *= _RULE_CASES * size / (exposures.sum() * given_off[0][..., 0].mean() or 1.0)
    harm = courses.chance_of(model.dead if aim == "deaths" else model.infected, entries)
    return Spread(
        offsets=writable(contacts.offsets if contacts.mixed_degree is None else np.zeros(size + 1), "i8"),
        neighbours=writable(contacts.neighbours, "i4"),
        exposures=writable(exposures, "f8"),
        infectiousness=writable(infectiousness, "f8"),
        jump_chances=writable(susceptibility / most, "f8"),
        profiles=writable(profiles, "i4"),
        courses=writable(given_off, "f8"),
        harm=writable(harm[profiles], "f8"),
        named=writable(named, "i8").reshape(-1, 2),
        drawn=writable(drawn, "f8"),
    )


def _routes(setup: Setup) -> tuple[Floats, Floats, dict[int, Floats]]:
    """Each state's hazard by link and by jump, each profile's relative risk, and where infection leads."""
    model, profiles = setup.model, setup.parameters.profiles
    values = Values.over(model, setup.parameters, setup.days)
    ways = [way for way in model.transmissions if way.origin == 0] or model.transmissions
    hazards = {way: np.broadcast_to(_mean_hazard(values, way), profiles) for way in ways}
    total = sum(hazards.values(), np.zeros(profiles))
    rates, entries = np.zeros((model.gone, 2)), dict[int, Floats]()
    for way, hazard in hazards.items():
        rates[list(way.by), int(way.jump)] += hazard.mean()
        for state, share in values.shares(way).items():
            entries[state] = entries.get(state, 0.0) + share[:, :1] * hazard.mean() / (total.mean() or 1.0)
    return rates, total / (total.mean() or 1.0), entries


def _mean_hazard(values: Values, way: Transition) -> Floats:
    if way.rule:
        return np.ones(1)
    hazard = values.hazard(way)
    return np.asarray(
        np.average(hazard, axis=1, weights=np.diff(values.edges) if hazard.shape[1] > 1 else None)
    )


def link_chances(spread: Spread) -> Floats:
    """Roughly each entry's chance of transmitting, as if the hazard given off were exponential."""
    powers = spread.courses[0, :, :, 0].mean(axis=1)[spread.profiles]
    hazards = np.repeat(powers, np.diff(spread.offsets)) * spread.exposures
    return np.asarray(hazards / (1 + hazards))
