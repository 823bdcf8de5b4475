"""Plans worth simulating, where the percolation model is not exact."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array, eye_array

from epiweave.actions.action import Action
from epiweave.actions.campaign import Campaign
from epiweave.arrays import Floats, Ints
from epiweave.networks.contacts import Contacts
from epiweave.networks.measures.ranking import ranking
from epiweave.planning.kernels.graphs import Percolation
from epiweave.planning.percolation import blocking_of, link_chances
from epiweave.planning.search import Search
from epiweave.planning.trials import Trials
from epiweave.scenario.resolved import ResolvedScenario
from epiweave.simulation.choosing import ring

_MOST_REACHED = 3e7
_MOST_PATH_STEPS = 1e8
"""People times links, up to which centralities that need every shortest path are cheap enough."""


def distinct(plans: Iterable[Ints]) -> list[Ints]:
    distinct: dict[bytes, Ints] = {}
    for people in plans:
        distinct.setdefault(np.sort(people).astype(np.int64).tobytes(), people)
    return list(distinct.values())


def heuristics(search: Search, trials: Trials) -> list[Ints]:
    resolved, contacts = trials.resolved, trials.resolved.contacts
    if resolved.present:
        nearest = ring(resolved, replace(trials.action, eligible=search.eligible))
        return [
            search.strongest(),
            np.append(nearest, np.setdiff1d(search.eligible, nearest))[: search.count],
            _top(trials.risks() * _onward(search.sampler.percolation), search.eligible, search.count),
        ]
    methods = ["degree", "strength"]
    if contacts.size * len(contacts.neighbours) <= _MOST_PATH_STEPS:
        methods += ["betweenness", "closeness", "adaptive-degree", "adaptive-strength"]
    return [search.strongest(), *(ranking(contacts, name, search.count, search.eligible) for name in methods)]


def approximated(search: Search, trials: Trials) -> Search:
    """Stand in for late and partial protection, and for the other actions, by chances of being blocked."""
    resolved, contacts = trials.resolved, trials.resolved.contacts
    blocking = blocking_of(trials.action, resolved)
    begins = blocking.begins + max(search.count / blocking.per_day - 1, 0) / 2
    # Someone who is seldom infected is given the share of infections that fall in the period overall.
    ever, during = trials.risks(), trials.risks(blocking.ends) - trials.risks(begins)
    prior = 2 / trials.pilot_runs
    in_time = (during + prior * during.sum() / (ever.sum() or 1.0)) / (ever + prior)
    spared = np.ones(contacts.size)
    for other in _listed(trials.alongside):
        theirs = other.blocking(resolved.setting)
        if theirs and theirs.reach is None and other.day <= begins:
            spared[other.reached] *= 1 - theirs.chance
    return replace(
        search,
        effects=search.effects * np.clip(in_time, 0.01, 1),
        already=1 - spared,
        reach=_within(contacts, blocking.reach) if blocking.reach else None,
    )


def dosed(actions: Sequence[Action]) -> list[Ints]:
    return [action.reached for action in _listed(actions) if action.doses]


def _listed(actions: Sequence[Action]) -> list[Campaign]:
    return [action for action in actions if isinstance(action, Campaign) and action.people is not None]


def on_network(search: Search, trials: Trials, effort: float) -> list[Ints]:
    """The percolation model's plan first, then its plans for a milder and a fiercer disease, then simple rankings."""
    percolation, plans = search.sampler.percolation, []
    for scale, share in ((1.0, 0.6), (0.6, 0.2), (2.0, 0.2)):
        rival = replace(search, sampler=search.sampler.scaled(scale))
        if search.reach is None:
            plans.append(rival.greedy(rival.relax(0.8 * share * effort), 0.2 * share * effort))
        else:
            plans.append(rival.greedy(search.eligible, share * effort))
    onward = _onward(percolation)
    risks = trials.risks() * search.effects * (1 - search.already)
    scores = (risks * percolation.harm, risks * (percolation.harm + percolation.harm.mean() * onward))
    plans += [_top(score, search.eligible, search.count) for score in scores]
    return distinct([*plans, *heuristics(search, trials)])


def _onward(percolation: Percolation) -> Floats:
    size = len(percolation.harm)
    owners = np.repeat(np.arange(size), np.diff(percolation.offsets))
    return np.asarray(np.bincount(owners, link_chances(percolation), size), np.float64)


def well_mixed(
    resolved: ResolvedScenario, percolation: Percolation, eligible: Ints, count: int, *, isolates: bool
) -> list[Ints]:
    """Rankings that trade a person's own harm against what they pass on, in a mild and a fierce epidemic."""
    powers = percolation.courses[..., 1].mean(axis=2)
    onward = _relative(powers[0, percolation.profiles] * percolation.infectiousness)
    risk, own = _relative(percolation.jump_chances), _relative(percolation.harm)
    people, origins = percolation.named.T
    infectious = people[powers[origins, percolation.profiles[people]] > 0]
    spared, ill = np.ones(len(own)), np.isin(np.arange(len(own)), infectious) * 1.0
    if present := resolved.present:
        spared, ill = 1 - present.chances(len(own)), present.chances(len(own), resolved.model.carriers)
    plans = []
    for chance in (-np.expm1(-risk), risk, -np.expm1(-4 * risk)):
        for weight in (0.5, 0.99, 0.01):
            scores = spared * chance * (weight * onward + (1 - weight) * own)
            if isolates:
                plans.append(_top(scores + ill * 2 * scores.max(), eligible, count))
                scores[people] = 0
            plans.append(_top(scores, eligible, count))
    return distinct(plans)


def _relative(values: Floats) -> Floats:
    return values / (values.mean() or 1.0)


def _top(scores: Floats, eligible: Ints, count: int) -> Ints:
    return eligible[np.argsort(-scores[eligible], kind="stable")[:count]]


def _within(contacts: Contacts, reach: int) -> csr_array[np.float64]:
    """Who is within ``reach`` links of whom, or within fewer where that would fill the memory."""
    flat, size = contacts.flattened, contacts.size
    links = csr_array((np.ones(len(flat.neighbours)), flat.neighbours, flat.offsets), shape=(size, size))
    near = step = csr_array(links + eye_array(size))
    for _ in range(reach - 1):
        if np.minimum(near @ step.sum(axis=1), size).sum() > _MOST_REACHED:
            break
        before, near = near.nnz, near @ step
        near.data[:] = 1
        if near.nnz == before:
            break
    return near
