"""Turning ``who = "betweenness"`` and its like into people."""

from dataclasses import replace

import numpy as np

from epiweave.actions.campaign import CENTRALITIES, Campaign
from epiweave.actions.strategy import Strategy
from epiweave.arrays import Ints
from epiweave.networks.measures.ranking import ranking
from epiweave.scenario.resolved import Setup

_LEAST_RESERVE = 10


def with_rankings(setup: Setup, strategy: Strategy) -> Strategy:
    """The strategy with people for each action that chooses by a centrality."""
    actions = tuple(
        replace(action, people=_ranked(setup, action, strategy))
        if isinstance(action, Campaign)
        and action.people is None
        and action.method.removeprefix("adaptive-") in CENTRALITIES
        else action
        for action in strategy.actions
    )
    return replace(strategy, actions=actions)


def _ranked(setup: Setup, action: Campaign, strategy: Strategy) -> Ints:
    contacts, among = setup.contacts, action.eligible
    if not action.doses:
        return ranking(contacts, action.method, action.count, among)
    # Doses pass over the dead and the vaccinated, so the list must go on beyond the count.
    if action.method in CENTRALITIES:
        return ranking(contacts, action.method, None, among)
    doses = sum(other.doses for other in strategy.actions)
    reserve = max(action.count, _LEAST_RESERVE) if setup.model.dead else 0
    head = ranking(contacts, action.method, min(doses + reserve, contacts.size), among)
    if not reserve:
        return head
    # Ranking everyone afresh is too slow, so the plain ranking takes over if even the reserve dies.
    rest = ranking(contacts, action.method.removeprefix("adaptive-"), None, among)
    return np.concatenate([head, rest[~np.isin(rest, head)]])
