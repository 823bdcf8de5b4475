"""Draws of the hidden present, and how far the chains that made them agree."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from epiweave.arrays import Array, Flags, Floats
from epiweave.assessment.hidden.kernels.records import OUTSIDE
from epiweave.models.model import Model

CHAINS = 4
_HALVES = 2 * CHAINS


@dataclass(frozen=True, eq=False)
class Posterior:
    """The draws are numbered chain by chain, and each chain has the same even number of them."""

    model: Model
    size: int
    start: float
    """In days from today, like the rows' times."""
    rows: Array
    """A ``ROW`` for each person who has been infected, in the order of the draws."""
    imports: Floats
    parameters: Mapping[str, Floats]

    @property
    def draws(self) -> int:
        return len(self.imports)

    def is_in(self, states: frozenset[int]) -> Flags:
        return np.asarray(np.isin(np.arange(self.model.state_count + 1), list(states))[self.rows["state"]])

    @cached_property
    def is_infected(self) -> Flags:
        return self.is_in(self.model.infected)

    @cached_property
    def is_imported(self) -> Flags:
        return np.asarray(self.rows["infector"] == OUTSIDE)

    def chance(self, rows: Flags | Floats | None = None) -> Floats:
        """By person, the share of draws in which they have one of these rows, or any. Numbers give their mean."""
        return np.bincount(self.rows["person"], rows, self.size) / self.draws

    def count(self, rows: Flags | None = None) -> Floats:
        """By draw."""
        return np.bincount(self.rows["draw"], rows, self.draws).astype(float)

    @cached_property
    def disagreement(self) -> float:
        """The largest standard error of a person's chance of being infected, now or ever, by the chains' halves."""
        people, places = np.unique(self.rows["person"], return_inverse=True)
        cells = places * _HALVES + self.rows["draw"] // (self.draws // _HALVES)
        errors = (
            np.bincount(cells, rows, len(people) * _HALVES)
            .reshape(-1, _HALVES)
            .std(axis=1, ddof=1)
            .max(initial=0)
            for rows in (None, self.is_infected)
        )
        return float(max(errors) * np.sqrt(_HALVES) / self.draws)

    @cached_property
    def r_hat(self) -> float:
        """Split R-hat, as in Gelman et al. 2013, "Bayesian Data Analysis", of the totals and the parameters."""
        totals = (self.count(), self.count(self.is_infected), self.count(self.is_imported))
        worst = 1.0
        for values, floor in (
            *((total, 0.01) for total in totals),
            *((v, 1e-300) for v in self.parameters.values()),
        ):
            halves = values.reshape(_HALVES, -1)
            # A count that hardly ever changes would otherwise be judged by its few exceptions.
            within = halves.var(axis=1).mean() + floor
            worst = max(worst, float(np.sqrt(1 + halves.mean(axis=1).var(ddof=1) / within)))
        return worst
