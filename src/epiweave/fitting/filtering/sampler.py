"""A posterior on the unit cube, by adaptive importance sampling.

Every round's points are kept, and weighed against the mixture of all the proposals (Cornuet, Marin, Mira and
Robert 2012, "Adaptive multiple importance sampling").
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import stats
from scipy.spatial.distance import cdist
from scipy.special import expit, log_expit, logit, logsumexp, softmax

from epiweave.arrays import Floats

ENOUGH, _POINTS, _CENTRES, _MOST_ROUNDS = 400, 512, 64, 40


@dataclass(frozen=True, eq=False)
class Weighted:
    points: Floats
    weights: Floats

    @property
    def effective(self) -> float:
        return float(1 / np.sum(self.weights**2))

    def quantiles(self, shares: list[float]) -> Floats:
        return np.quantile(self.points, shares, axis=0, weights=self.weights, method="inverted_cdf")

    def draws(self, count: int, random: np.random.Generator) -> Floats:
        """Spread evenly along the first axis, and then shuffled."""
        order = np.argsort(self.points[:, 0], kind="stable")
        chosen = np.searchsorted(self.weights[order].cumsum(), (np.arange(count) + 0.5) / count)
        return random.permutation(self.points[order[chosen]])


class _Proposal:
    """A normal around each of some good points, which follows bent ridges; and a wide one, for the tails."""

    def __init__(self, found: Weighted, random: np.random.Generator) -> None:
        size = found.points.shape[1]
        spread = np.atleast_2d(np.cov(found.points.T, aweights=found.weights)) + 1e-12 * np.eye(size)
        self.root = np.linalg.cholesky(spread)
        middle = found.weights @ found.points
        near = middle + 0.9 * (found.draws(_CENTRES * 3 // 4, random) - middle)
        self.centres = np.vstack([near, np.tile(middle, (_CENTRES // 4, 1))])
        self.widths = np.where(np.arange(_CENTRES) < len(near), 0.5, 1.5)

    def sample(self, random: np.random.Generator) -> Floats:
        turns = np.arange(_POINTS) % _CENTRES
        offsets = random.standard_normal((_POINTS, len(self.root))) @ self.root.T
        return np.asarray(self.centres[turns] + self.widths[turns, None] * offsets)

    def log_density(self, points: Floats) -> Floats:
        inverse, size = np.linalg.inv(self.root).T, len(self.root)
        squares = cdist(points @ inverse, self.centres @ inverse, "sqeuclidean")
        each = logsumexp(-squares / (2 * self.widths**2) - size * np.log(self.widths), axis=1)
        return np.asarray(each - np.log(_CENTRES * np.diag(self.root).prod()) - size / 2 * np.log(2 * np.pi))


def posterior(log_likelihood: Callable[[Floats], Floats], size: int, seed: int) -> Weighted | None:
    """Under an even prior. None if no point has any likelihood. It works on logits, which have no edges."""
    random, proposals = np.random.default_rng(seed), list[_Proposal]()
    fresh = logit(np.clip(stats.qmc.Sobol(size, seed=seed).random(_POINTS), 1e-9, 1 - 1e-9))
    points, scores, priors, densities = np.empty((0, size)), np.empty(0), np.empty(0), np.empty(0)
    for _ in range(_MOST_ROUNDS):
        prior = (log_expit(fresh) + log_expit(-fresh)).sum(axis=1)
        density = np.logaddexp.reduce([prior, *(each.log_density(fresh) for each in proposals)])
        points, scores = np.vstack([points, fresh]), np.append(scores, log_likelihood(expit(fresh)))
        priors, densities = np.append(priors, prior), np.append(densities, density)
        if not np.isfinite(scores).any():
            return None
        found = Weighted(expit(points), softmax(scores + priors - densities))
        if found.effective >= ENOUGH:
            break
        # While a few points hold all the weight, aim at a flatter likelihood.
        for power in 0.7 ** np.arange(60):
            aim = Weighted(points, softmax(power * scores + priors - densities))
            if aim.effective >= 10 + 5 * size:
                break
        proposals.append(_Proposal(aim, random))
        densities = np.logaddexp(densities, proposals[-1].log_density(points))
        fresh = proposals[-1].sample(random)
    return found
