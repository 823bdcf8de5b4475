"""Turning ``who = "betweenness"`` and its like into people."""

from dataclasses import replace

import numpy as np

from epiweave.actions.campaign import CENTRALITIES, Campaign
from epiweave.actions.strategy import Strategy
from epiweave.arrays import Ints
from epiweave.networks.measures.ranking import ranking
from epiweave.scenario.resolved import ResolvedScenario

_LEAST_RESERVE = 10


def with_rankings(resolved: ResolvedScenario, strategy: Strategy) -> Strategy:
    """The strategy with people for each action that chooses by a centrality."""
    actions = tuple(
        replace(action, people=_ranked(resolved, action, strategy))
        if isinstance(action, Campaign)
        and action.people is None
        and action.method.removeprefix("adaptive-") in CENTRALITIES
        else action
        for action in strategy.actions
    )
    return replace(strategy, actions=actions)


def _ranked(resolved: ResolvedScenario, action: Campaign, strategy: Strategy) -> Ints:
    contacts, among = resolved.contacts, action.eligible
    if not action.doses:
        return ranking(contacts, action.method, action.count, among)
    # Doses pass over the dead and the vaccinated, so the list must go on beyond the count.
    if action.method in CENTRALITIES:
        return ranking(contacts, action.method, None, among)
    doses = sum(other.doses for other in strategy.actions)
    reserve = max(action.count, _LEAST_RESERVE) if resolved.model.dead else 0
    head = ranking(contacts, action.method, min(doses + reserve, contacts.size), among)
    if not reserve:
        return head
    # Ranking everyone afresh is too slow, so the plain ranking takes over if even the reserve dies.
    rest = ranking(contacts, action.method.removeprefix("adaptive-"), None, among)
    return np.concatenate([head, rest[~np.isin(rest, head)]])
