"""How long the chains run. Effort is counted in links visited, never in seconds, so a result is the same anywhere."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from epiweave.assessment.hidden.kernels.records import Past
from epiweave.assessment.hidden.posterior import CHAINS, Posterior
from epiweave.assessment.hidden.walker import Walker
from epiweave.errors import InputError
from epiweave.models.model import Model
from epiweave.notices import Advance, progress
from epiweave.simulation.execution.pool import Pool

MOST_ROWS = 3_000_000
_MOST_DRAWS = 20_000
_ROUNDS, _WARM_UP_ROUNDS, _COOLING_ROUNDS = 40, 20, 14
# One chain's first try, in links visited, of which there are some hundred million a second; and in sweeps.
_WORK_FOR_500_PEOPLE, _WORK_FOR_ANY_NETWORK, _MOST_WORK = 1.9e7, 1.6e8, 4e9
_FEWEST_SWEEPS, _FEW_SWEEPS, _MOST_SWEEPS = 160, 280, 60_000
_LONGER = 4
_MOST_STRAYS = 200
"""The warm-up begins with imports enough to explain twice the cases, up to this many."""
_ERROR_OF_ONE, _GOOD_ERROR, _GOOD_R_HAT = 0.003, 0.02, 1.02
_PARAMETER_STEPS = 15
"""In a round. Each is made in Python, and costs as much as many sweeps of a small outbreak."""


@dataclass(eq=False)
class Rounds:
    """All chains take each round side by side, so that progress shows and Ctrl-C is heard."""

    model: Model
    past: Past
    walkers: list[Walker]
    pool: Pool
    effort: float
    work_a_sweep: float = 0.0

    def run(self, imports: float | None) -> Posterior:
        """Where the first try leaves the chains apart, it serves as the warm-up of a longer one."""
        with progress("Inferring who is infected", _WARM_UP_ROUNDS + _ROUNDS) as tick:
            self._warm_up(imports, tick)
            posterior = self._draws(1, tick)
        # Among few people the largest error is of few, and more precision is within reach.
        wanted = min(_ERROR_OF_ONE * math.sqrt(posterior.size), _GOOD_ERROR) / math.sqrt(self.effort)
        is_unsure = posterior.disagreement > wanted or posterior.r_hat > _GOOD_R_HAT
        # A large outbreak on a small network has overspent on its first try.
        longer = np.clip(_LONGER * self._budget * self.effort / (self.sweeps * self.work_a_sweep), 2, _LONGER)
        if is_unsure and longer * self.sweeps * self.work_a_sweep <= _MOST_WORK * self.effort:
            with progress("Sampling further, for the chains to agree", _ROUNDS) as tick:
                posterior = self._draws(float(longer), tick)
        return posterior

    @property
    def _budget(self) -> float:
        growth = max(math.sqrt(len(self.past.case_of) / 500), 1)
        return min(growth * _WORK_FOR_500_PEOPLE, _WORK_FOR_ANY_NETWORK)

    @property
    def sweeps(self) -> int:
        """Of one chain's first try."""
        wanted = np.clip(self._budget / self.work_a_sweep, _FEW_SWEEPS, _MOST_SWEEPS)
        return int(self.effort * min(wanted, _MOST_WORK / self.work_a_sweep))

    def _warm_up(self, imports: float | None, tick: Advance) -> None:
        """Imports are common at first, so that cases change their sources freely, and become rare only slowly."""
        first, last = (
            2 * min(len(self.past.cases), _MOST_STRAYS) / -self.past.start,
            imports or 0.5 / -self.past.start,
        )
        for number in range(_WARM_UP_ROUNDS):
            past = self.past
            if number < _COOLING_ROUNDS:
                past, way = past._replace(imports_prior=-1.0), number / (_COOLING_ROUNDS - 1)
                for walker in self.walkers:
                    walker.chain.counters["imports"] = max(first, last) ** (1 - way) * last**way
            # The first rounds are short, since they show what a sweep costs.
            sweeps = min(self.sweeps // _ROUNDS, 4**number) if number else 1
            self._round(past, min(sweeps, 20), max(sweeps // 20, 1), 1, is_warm_up=True)
            tick(1)
            if self.sweeps < _FEWEST_SWEEPS * self.effort:
                raise InputError(
                    f"About {self._infected():,} people have been infected, too many for their contacts to be "
                    "followed one by one. Assess the cases without contacts, or only those of one place."
                )

    def _draws(self, longer: float, tick: Advance) -> Posterior:
        sweeps, wanted = longer * self.sweeps, min(_MOST_DRAWS, MOST_ROWS / self._infected())
        apart = math.ceil(sweeps * CHAINS / wanted)
        draws, walkers = max(round(sweeps / _ROUNDS / apart), 1), self.walkers
        for walker in walkers:
            walker.rows, walker.imports, walker.values = [], [], []
        for _ in range(_ROUNDS):
            self._round(self.past, draws, apart, longer, is_warm_up=False)
            tick(1)
        for number, walker in enumerate(walkers):
            for rows in walker.rows:
                rows["draw"] += number * draws * _ROUNDS
        values = [each for walker in walkers for each in walker.values]
        return Posterior(
            self.model,
            len(self.past.case_of),
            self.past.start,
            rows=np.concatenate([rows for walker in walkers for rows in walker.rows]),
            imports=np.concatenate([imports for walker in walkers for imports in walker.imports]),
            parameters={name: np.array([each[name] for each in values]) for name in values[0]},
        )

    def _round(self, past: Past, draws: int, sweeps: int, longer: float, *, is_warm_up: bool) -> None:
        steps = math.ceil(_PARAMETER_STEPS * longer * self.effort)
        walk = partial(Walker.walk, past=past, draws=draws, sweeps=sweeps, steps=steps, is_warm_up=is_warm_up)
        list(self.pool.map(walk, self.walkers))
        work = sum(int(walker.chain.counters["work"][0]) for walker in self.walkers)
        self.work_a_sweep = 50 + work / (CHAINS * draws * sweeps)

    def _infected(self) -> int:
        return max(int(walker.chain.counters["infected"][0]) for walker in self.walkers)
