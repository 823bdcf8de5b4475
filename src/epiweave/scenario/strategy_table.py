"""From ``[[strategies]]`` to ``Strategy`` objects."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from epiweave.actions.selection import select
from epiweave.actions.strategy import BASELINE, Action, Strategy
from epiweave.errors import Key, KeyedError, suggest
from epiweave.models.model import Model
from epiweave.networks.contacts import Contacts
from epiweave.notices import warn
from epiweave.scenario.model_table import find_state
from epiweave.scenario.scenario import Origin
from epiweave.scenario.strategy_schema import KEYS, METHODS, REQUIRED, ActionTable, StrategyTable


def read_strategies(
    tables: Sequence[StrategyTable],
    model: Model,
    contacts: Contacts,
    origin: Origin,
    checksums: dict[str, str],
) -> tuple[Strategy, ...]:
    strategies: dict[str, Strategy] = {}
    for position, table in enumerate(tables):
        key = ("strategies", position)
        if table.name in (BASELINE, *strategies):
            taken = (
                "is always run, with no action"
                if table.name == BASELINE
                else "is the name of another strategy"
            )
            raise KeyedError((*key, "name"), f"'{table.name}' {taken}. Give this one a name of its own.")
        actions = tuple(
            read_action(action, (*key, "actions", place), model, contacts, origin, checksums)
            for place, action in enumerate(table.actions)
        )
        strategies[table.name] = Strategy(table.name, actions)
        _check_together(strategies[table.name], contacts)
    return tuple(strategies.values())


def read_action(
    table: ActionTable, key: Key, model: Model, contacts: Contacts, origin: Origin, checksums: dict[str, str]
) -> Action:
    _check_keys(table, key)
    plain = ("day", "efficacy", "protects_after", "reduction", "reach", "share", "delay", "depth", "days")
    given = {name: getattr(table, name) for name in (*plain, "until", "count", "per_day")}
    action = Action(
        table.do,
        key,
        leaky=table.protection == "leaky",
        **{name: value for name, value in given.items() if value is not None},
    )
    if table.state is not None:
        action = replace(action, state=find_state(table.state, model.states, (*key, "state")))
        if action.state == 0:
            raise KeyedError(
                (*key, "state"), f"everyone begins in {table.state}. Name a state that cases enter."
            )
    if table.layer is not None:
        if table.layer not in contacts.layer_names:
            advice = suggest(table.layer, contacts.layer_names)
            raise KeyedError((*key, "layer"), f"the network has no layer '{table.layer}'. {advice}")
        action = replace(action, layer=contacts.layer_names.index(table.layer))
    if table.who is not None:
        action = _with_people(action, table, contacts, origin, checksums)
    return _well_mixed(action) if contacts.mixed_degree is not None else action


def _check_keys(table: ActionTable, key: Key) -> None:
    allowed = (*KEYS[table.do], "day", "until")
    for name in sorted(table.model_fields_set - {"do", *allowed}):
        raise KeyedError((*key, name), f"does not apply to {table.do}, which takes {', '.join(allowed)}.")
    for name in sorted(set(REQUIRED.get(table.do, ())) - table.model_fields_set):
        raise KeyedError((*key, name), f"is missing, and {table.do} needs it. Add it.")
    if table.until is not None and table.until < table.day:
        raise KeyedError(
            (*key, "until"), f"is before day {table.day:g}, on which the action begins. Raise it."
        )
    if table.do == "vaccinate" and table.until is not None and table.per_day is None:
        warn(
            "For vaccinate, 'until' ends the giving of doses and not their protection, so it needs per_day to matter."
        )


def _with_people(
    action: Action, table: ActionTable, contacts: Contacts, origin: Origin, checksums: dict[str, str]
) -> Action:
    who, key = table.who, action.key
    assert who is not None
    among = (
        None
        if table.among is None
        else np.sort(select(table.among, contacts, origin, (*key, "among"), checksums))
    )
    if isinstance(who, str):
        if who not in METHODS:
            advice = (
                f'To name this person, write ["{who}"].'
                if contacts.find(who) is not None
                else suggest(who, METHODS)
            )
            raise KeyedError((*key, "who"), f"there is no method '{who}'. {advice}")
        if table.count is None:
            raise KeyedError((*key, "count"), f"is missing. Say how many people '{who}' should choose.")
        eligible = contacts.size if among is None else len(among)
        action = replace(action, method=who, among=among)
    else:
        people = select(who, contacts, origin, (*key, "who"), checksums)
        people = people if among is None else people[np.isin(people, among)]
        eligible = len(people)
        # A group has no order of its own, so a part of it is drawn at random.
        unordered = not isinstance(who, list) and who.where is not None
        if unordered and min(action.count, action.per_day) < eligible:
            action = replace(action, method="random", among=people)
        else:
            action = replace(action, people=people)
    if eligible < action.count < np.inf:
        warn(
            f"{action.do} has a count of {action.count:,}, but only {eligible:,} people are eligible, once each."
        )
    return replace(action, count=min(action.count, eligible))


def _well_mixed(action: Action) -> Action:
    if action.do in ("trace", "ring-vaccinate"):
        problem = (
            f"{action.do} follows links, and a well-mixed population has none. Use a network with links."
        )
        raise KeyedError((*action.key, "do"), problem)
    if action.do == "inform" and action.reach:
        warn(
            "A well-mixed population has no links for news to travel along, so inform reaches only those chosen."
        )
        action = replace(action, reach=0)
    if action.method not in ("listed", "random", "planned"):
        warn(
            f"In a well-mixed population everyone has the same contacts, so '{action.method}' chooses at random."
        )
        action = replace(action, method="random")
    return action


def _check_together(strategy: Strategy, contacts: Contacts) -> None:
    kinds = [action.do for action in strategy.actions]
    for action in strategy.actions:
        if action.do in ("trace", "ring-vaccinate") and "isolate-cases" not in kinds:
            problem = (
                f"{action.do} starts from cases that are found, but nothing in this strategy finds any. "
                "Add isolate-cases, with reduction = 0 to find them without isolating them."
            )
            raise KeyedError((*action.key, "do"), problem)
    doses = [action.count for action in strategy.actions if action.do == "vaccinate"]
    if sum(doses) > contacts.size:
        warn(f"'{strategy.name}' has {sum(doses):,} doses for {contacts.size:,} people. Nobody gets two.")
