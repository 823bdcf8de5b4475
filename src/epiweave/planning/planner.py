"""Choosing the people whose protection prevents the most cases or deaths."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from epiweave.actions.action import Action
from epiweave.actions.campaign import Campaign
from epiweave.arrays import Ints
from epiweave.errors import InputError
from epiweave.notices import collect_warnings, progress, warn
from epiweave.planning import candidates
from epiweave.planning.percolation import Aim, blocking_of, build_percolation, obstacles
from epiweave.planning.sampling import Sampler, threads_to_plan
from epiweave.planning.search import Search, every_set
from epiweave.planning.trials import Trials
from epiweave.scenario.features import Feature
from epiweave.scenario.resolved import ResolvedScenario
from epiweave.simulation.execution.pool import Pool

_PLANNING = 0x706C616E
"""Mixed into the seed, so that the runs which judge a plan played no part in choosing it."""
_MOST_SETS_SAMPLED, _MOST_SETS_SIMULATED = 1000, 250
_EFFORT_A_SET = 5e4
_TICKS = 1000
_NEAR = 5
"""From today, the effort is that for a network with this many people for each case and dose."""


@dataclass(frozen=True)
class Plan:
    people: Ints
    """Best first, so that every prefix is a good smaller plan."""
    method: str
    """``dominators``, ``simulation`` or ``equal``."""
    note: str
    """How it was chosen, in a plain sentence."""


def choose(
    resolved: ResolvedScenario,
    action: Campaign,
    *,
    minimize: Aim = "cases",
    alongside: Sequence[Action] = (),
    workers: int = 1,
) -> Plan:
    """Whom ``action`` should go to, given the strategy's other actions."""
    if minimize == "deaths" and not resolved.model.dead:
        raise InputError(
            "Deaths cannot be minimized, as the model names no dead. List them under model.dead."
        )
    eligible = _eligible(resolved, action, alongside)
    count = min(action.count, len(eligible))
    if resolved.present and count < action.count:
        warn(
            f"The plan has {count:,} of the {action.count:,} people asked for, as it cannot help the listed cases."
        )
    if not count:
        return Plan(
            eligible[:0], "equal", "Nobody could be chosen: no dose is given, or nobody would gain by one."
        )
    if _all_alike(resolved, action, alongside):
        note = "The population is well mixed and everyone who could gain is alike, so any choice is equal."
        warn(note)
        return Plan(eligible[:count], "equal", note)
    workers = threads_to_plan(resolved, workers)
    generator = np.random.default_rng([resolved.seed, _PLANNING])
    resolved = replace(resolved, seed=int(generator.integers(2**62)))
    size = resolved.contacts.size
    # What the trials have to say of the scenario is said by the runs that judge the plan.
    with collect_warnings(forward=False):
        trials = Trials(resolved, action, alongside, minimize, workers)
    effort = _effort(min(size, _NEAR * (trials.mean_cases + count)) if resolved.present else size)
    with collect_warnings(forward=False), _bar(effort) as advance, Pool(workers) as pool:
        percolation, roots = build_percolation(_as_updated(resolved), minimize, generator)
        blocking = blocking_of(action, resolved)
        isolates = blocking.stops_spreading
        if resolved.contacts.mixed_degree is not None:
            reasons = ["the population is well mixed"]
            rivals = candidates.well_mixed(resolved, percolation, eligible, count, isolates=isolates)
            people = trials.best(rivals, effort, advance)
        else:
            sampler = Sampler(percolation, roots, isolates, generator, pool.map)
            effects = np.full(size, blocking.chance)
            search = Search(sampler, eligible, count, effects, np.zeros(size), advance)
            people, reasons = _on_network(search, trials, effort)
    if not reasons:
        outbreaks = "sampled futures of this outbreak" if resolved.present else "sampled outbreaks"
        note = (
            f"Chosen by the {minimize} that each person's protection prevents in {outbreaks}, "
            "counted with dominator trees."
        )
        return Plan(people, "dominators", note)
    if reasons == [Feature.VALUES_BY_RUN.value]:
        note = f"Of several candidates, it had the fewest {minimize} in paired runs across the parameters' draws."
        return Plan(people, "simulation", note)
    note = (
        f"The planner's shortcut is not exact here ({'; '.join(reasons)}), so the plan is the candidate "
        f"with the fewest {minimize} in paired simulations. A better one may exist."
    )
    warn(note)
    return Plan(people, "simulation", note)


def _as_updated(resolved: ResolvedScenario) -> ResolvedScenario:
    """With parameters in doubt at their means given the cases, which may be far from those of their priors."""
    drawn = resolved.present.parameters if resolved.present else {}
    return resolved.with_parameters({name: float(values.mean()) for name, values in drawn.items()})


def _effort(people: float) -> float:
    """In people visited: some twenty million a second."""
    return min(5e3 * people**2, 7e6 * math.sqrt(people), 2.5e9)


def _on_network(search: Search, trials: Trials, effort: float) -> tuple[Ints, list[str]]:
    """The plan, and why the percolation model alone could not be trusted with it."""
    problem = (trials.resolved, trials.action, trials.alongside)
    rivals = []
    reasons = obstacles(*problem, cut_short=trials.cut_short())
    if not reasons:
        # Random index cases are most of the noise, and from today there are none.
        rivals.append(_by_percolation(search, trials, effort / 4 if trials.resolved.present else effort))
        # Protection can slow an outbreak down, until the last day cuts it short.
        reasons = obstacles(*problem, cut_short=trials.cut_short(rivals[0]))
        if not reasons:
            return rivals[0], reasons
    search = candidates.approximated(search, trials)
    rivals += candidates.on_network(search, trials, 0.4 * effort)
    if sets := every_set(search.eligible, search.count, _MOST_SETS_SIMULATED):
        people = trials.best(
            candidates.distinct([*rivals, *sets]), _EFFORT_A_SET * len(sets) + effort / 2, search.advance
        )
        is_new = not any(people is rival for rival in rivals)
        return search.greedy(people, 0.1 * effort) if is_new else people, reasons
    people = trials.best(rivals, 0.3 * effort, search.advance)
    return trials.swap(people, rivals, 0.3 * effort, search.advance), reasons


def _by_percolation(search: Search, trials: Trials, effort: float) -> Ints:
    if rivals := every_set(search.eligible, search.count, _MOST_SETS_SAMPLED):
        return search.greedy(search.best(rivals, max(effort, _EFFORT_A_SET * len(rivals))), 0.1 * effort)
    simple = search.best(candidates.distinct(candidates.heuristics(search, trials)), 0.05 * effort)
    rivals = [search.relax(0.45 * effort), search.relax(0.3 * effort, simple), simple]
    return search.greedy(search.best(candidates.distinct(rivals), 0.1 * effort), 0.1 * effort)


def _eligible(resolved: ResolvedScenario, action: Campaign, alongside: Sequence[Action]) -> Ints:
    """Those who may be chosen, less those for whom the action can do nothing."""
    model, blocking = resolved.model, blocking_of(action, resolved)
    allowed = np.full(resolved.contacts.size, action.eligible is None)
    if action.eligible is not None:
        allowed[action.eligible] = True
    for start in resolved.starts:
        ahead = model.reachable([start.state])
        matters = ahead & (
            model.receptive | model.infectious if blocking.stops_spreading else model.receptive
        )
        wasted = blocking.is_dose and action.day == 0 and start.state in model.infected
        if start.named and not blocking.reach and (wasted or not matters):
            allowed[list(start.named)] = False
    if present := resolved.present:
        size, listed = resolved.contacts.size, present.listed_people
        allowed &= present.chances(size, {*model.dead, model.gone}) < 1
        if not blocking.reach:
            allowed[listed] &= blocking.stops_spreading & (present.chances(size, model.carriers)[listed] > 0)
    if blocking.is_dose:
        for people in candidates.dosed(alongside):
            allowed[people] = False
    return np.flatnonzero(allowed)


def _all_alike(resolved: ResolvedScenario, action: Campaign, alongside: Sequence[Action]) -> bool:
    if resolved.contacts.mixed_degree is None or resolved.parameters.profiles > 1:
        return False
    eligible = _eligible(resolved, action, alongside)
    marked = [start.named or () for start in resolved.starts]
    is_tested = resolved.evidence and resolved.evidence.tests
    if resolved.present and (is_tested or blocking_of(action, resolved).stops_spreading):
        return False
    singled_out = [
        other.people if other.people is not None else other.eligible
        for other in alongside
        if isinstance(other, Campaign)
    ]
    groups = (np.isin(eligible, group) for group in (*marked, *singled_out) if group is not None)
    traits = (resolved.susceptibility, resolved.infectiousness, resolved.resistance)
    return all(values.min() == values.max() for values in (*traits, *groups))


@contextmanager
def _bar(effort: float) -> Iterator[Callable[[float], None]]:
    """A progress bar that is told of effort spent, and is full at the end."""
    spent, shown = 0.0, 0

    def advance(amount: float) -> None:
        nonlocal spent, shown
        spent += amount
        ticks = int(_TICKS * min(spent / effort, 1))
        tick(ticks - shown)
        shown = ticks

    with progress("Planning", _TICKS) as tick:
        yield advance
        advance(effort)
