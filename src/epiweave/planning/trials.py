"""Judging candidate plans by paired simulation."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from epiweave.actions.action import Action
from epiweave.actions.campaign import Campaign
from epiweave.actions.strategy import Strategy
from epiweave.arrays import Floats, Ints
from epiweave.planning.percolation import Aim
from epiweave.planning.search import halve
from epiweave.scenario.resolved import ResolvedScenario
from epiweave.simulation.engine import Batch, Engine
from epiweave.simulation.execution.threads import batches_on_threads

_LEAST_RUNS, _MOST_RUNS = 4, 50_000
_PILOT_PEOPLE = 2**20
_SWAP_ROUNDS, _SWAPS = 4, 16


class Trials:
    """Each question is put to runs that no earlier one has seen."""

    def __init__(
        self,
        resolved: ResolvedScenario,
        action: Campaign,
        alongside: Sequence[Action],
        aim: Aim,
        workers: int,
    ) -> None:
        self.resolved, self.action, self.alongside = resolved, action, tuple(alongside)
        self.aim, self.workers = aim, workers
        self.pilot_runs = int(np.clip(_PILOT_PEOPLE // resolved.contacts.size, _LEAST_RUNS, 2000))
        self.next_run = self.pilot_runs
        self.pilot = self._batches(resolved, None, 0, self.pilot_runs)
        outcomes = np.concatenate([batch.outcomes for batch in self.pilot])
        self.mean_cases = float((outcomes["infections"] + outcomes["index_cases"]).mean())
        contacts = resolved.contacts
        links = len(contacts.neighbours) / contacts.size
        changes = outcomes["infections"].mean() * (3 + links / 8) + outcomes["rows"].mean() / 2
        stepwise = bool(resolved.churn) or resolved.model.has_rules
        daily = outcomes["rows"].mean() * outcomes["cases"].mean() * stepwise / 4
        self.run_cost = float(20 + changes + daily + bool(resolved.churn) * len(contacts.neighbours))
        """In the sampler's unit of effort."""

    def cut_short(self, people: Ints | None = None) -> bool:
        """Whether the last day ends over 1% of outbreaks, without the action or with it."""
        batches = self.pilot if people is None else self._batches(self.resolved, people, 0, self.pilot_runs)
        return bool(sum(batch.outcomes["cut_short"].sum() for batch in batches) > self.pilot_runs / 100)

    def risks(self, day: float = np.inf) -> Floats:
        """Each person's chance of becoming a case by this day, and not before day 0, without the action."""
        if day <= 0:
            return np.zeros(self.resolved.contacts.size)
        batches = self.pilot
        if day < self.resolved.days:
            batches = self._batches(replace(self.resolved, days=math.ceil(day)), None, 0, self.pilot_runs)
        present = self.resolved.present
        past = present.past_case_runs(self.resolved.contacts.size, self.pilot_runs) if present else 0
        return np.asarray((sum(batch.infected_runs for batch in batches) - past) / self.pilot_runs)

    def best(self, rivals: Sequence[Ints], effort: float, advance: Callable[[float], None]) -> Ints:
        """The best rival. The first stays unless fresh runs show that the winner is better."""

        def harms(sets: Sequence[Ints], share: float) -> Floats:
            advance(0.7 * effort * share * len(sets))
            return np.asarray(self._harms(sets, 0.7 * effort * share).mean(axis=1))

        winner = halve(rivals, harms)
        advance(0.3 * effort)
        if winner is rivals[0]:
            return winner
        saved = -np.diff(self._harms([rivals[0], winner], 0.15 * effort), axis=0)[0]
        return winner if saved.mean() > saved.std(ddof=1) / math.sqrt(len(saved)) else rivals[0]

    def swap(
        self, people: Ints, rivals: Sequence[Ints], effort: float, advance: Callable[[float], None]
    ) -> Ints:
        """Try those whom other candidates chose in place of some of these people."""
        generator = np.random.default_rng(self.resolved.seed)
        for _ in range(_SWAP_ROUNDS):
            offered = np.concatenate(rivals)
            offered = offered[~np.isin(offered, people)]
            if not len(offered) or effort < 10 * _SWAP_ROUNDS * _SWAPS * _LEAST_RUNS * self.run_cost:
                break
            # The last on the list matter least, so they are dropped most often.
            places = (len(people) * np.sqrt(generator.random(_SWAPS - 1))).astype(int)
            swaps = dict.fromkeys(zip(places, generator.choice(offered, _SWAPS - 1), strict=True))
            changed = [np.where(people == people[place], person, people) for place, person in swaps]
            people = self.best([people, *changed], effort / _SWAP_ROUNDS, advance)
        return people

    def _harms(self, sets: Sequence[Ints], effort: float) -> Floats:
        """By set and run."""
        first = self.next_run
        self.next_run += int(np.clip(effort / self.run_cost, _LEAST_RUNS, _MOST_RUNS))

        def harms(people: Ints) -> Ints:
            batches = batches_on_threads(
                self._engine(self.resolved, people), first, self.next_run, self.workers
            )
            return np.concatenate([batch.outcomes[self.aim] for batch in batches])

        return np.array([harms(people) for people in sets], dtype=float)

    def _batches(self, resolved: ResolvedScenario, people: Ints | None, first: int, last: int) -> list[Batch]:
        return list(batches_on_threads(self._engine(resolved, people), first, last, self.workers))

    def _engine(self, resolved: ResolvedScenario, people: Ints | None) -> Engine:
        own = () if people is None else (replace(self.action, method="listed", people=people),)
        actions = (*self.alongside, *own)
        return Engine.of(resolved, Strategy("candidate", actions)) if actions else Engine.of(resolved)
