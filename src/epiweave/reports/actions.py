"""An action in one sentence, and the days on which it holds."""

import math
from typing import Any

from epiweave.actions.strategy import Action
from epiweave.reports import words
from epiweave.scenario.setup import Setup

CENTRAL = {
    "degree": "with the most contacts",
    "strength": "with the greatest amount of contact",
    "betweenness": "who most often bridge between others (betweenness)",
    "closeness": "who are fewest steps from everyone else (closeness)",
    "eigenvector": "whose contacts are best connected (eigenvector)",
    "core": "deepest in the network's dense core",
}
CHOSEN = {
    "listed": "named by the scenario",
    "random": "chosen at random",
    "acquaintance": "named as a contact by someone chosen at random",
    "planned": "chosen by the planner",
}


def describe(action: Action, setup: Setup) -> dict[str, Any]:
    """For the summary. `until` is None for an action that never ends, and equals `day` for doses given at once."""
    until = action.until
    when = f"From day {action.day:g}" + (f" until day {until:g}" if until < math.inf else "")
    if action.do == "vaccinate":
        until = min(until, action.day + _count(action) / action.per_day)
        when = f"On day {action.day:g}" if action.per_day == math.inf else when
    return {
        "do": action.do,
        "day": action.day,
        "until": until if until < math.inf else None,
        "description": f"{when}, {_what(action, setup)}.",
    }


def _what(action: Action, setup: Setup) -> str:
    share, cut = _percent(action.share), f"by {_percent(action.reduction)}"
    delay = f"after {_days(action.delay)}" if action.delay else "at once"
    match action.do:
        case "vaccinate":
            return f"vaccinate {_who(action)}{_vaccine(action)}"
        case "isolate":
            return f"isolate {_who(action)}, cutting their contacts {cut}"
        case "inform":
            near = f", and everyone within {words.counted(action.reach, 'link')} of them" * (action.reach > 0)
            return f"inform {_who(action)}{near}, lowering their susceptibility {cut}"
        case "distance":
            layer = "" if action.layer is None else f" in {setup.contacts.layer_names[action.layer]}"
            return f"cut all contacts{layer} {cut}"
        case "isolate-cases":
            state = setup.model.name(action.state)
            then = f"and cut their contacts {cut}" if action.reduction else "without isolating them"
            return f"find {share} of those who enter state {state} {delay}, {then}"
        case "trace":
            then = f"and quarantine them for {_days(action.days)}"
            return f"trace {share} of a found case's contacts {delay}, {then}{_met(setup)}"
        case "ring-vaccinate":
            stock = f", with up to {words.counted(action.count, 'dose')}" if action.count < math.inf else ""
            ring = f"{share} of those within {words.counted(action.depth, 'link')} of a found case"
            return f"vaccinate {ring} {delay}{stock}{_vaccine(action)}{_met(setup)}"


def _met(setup: Setup) -> str:
    """Who counts as a contact, where that is not simply a link."""
    if setup.churn:
        return "; a contact is anyone whom the case met while infectious, or has a link to when found"
    if setup.contacts.timing is not None:
        return "; a contact is anyone whom the case meets in the recording, even later"
    return "; those infected by a jump are not reached" * any(way.jump for way in setup.model.transmissions)


def _count(action: Action) -> float:
    return action.count if action.people is None else min(action.count, len(action.people))


def _who(action: Action) -> str:
    people, measure = words.people(_count(action)), action.method.removeprefix("adaptive-")
    among = "" if action.among is None else f", among {words.whole(len(action.among))} eligible"
    if measure in CHOSEN:
        return f"{people} {CHOSEN[measure]}{among}"
    again = ", ranked again after each pick" * (measure != action.method)
    return f"the {people} {CENTRAL[measure]}{again}{among}"


def _vaccine(action: Action) -> str:
    pace = f", at {action.per_day:g} a day" if action.per_day < math.inf else ""
    effect = (
        "protects fully"
        if action.efficacy == 1
        else f"lowers susceptibility by {_percent(action.efficacy)}"
        if action.leaky
        else f"protects {_percent(action.efficacy)} of those who get it"
    )
    wait = f" after {_days(action.protects_after)}" if action.protects_after else ""
    return f"{pace}; the vaccine {effect}{wait}"


def _percent(share: float) -> str:
    return f"{100 * share:g}%"


def _days(days: float) -> str:
    return "1 day" if days == 1 else f"{days:g} days"
