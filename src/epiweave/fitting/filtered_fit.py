"""Estimates and intervals from the filter's likelihood."""

import numpy as np
from scipy import stats

from epiweave.arrays import Floats
from epiweave.fitting import cautions
from epiweave.fitting.filtering.likelihood import Filter, Foreseen
from epiweave.fitting.filtering.sampler import ENOUGH, Weighted, posterior
from epiweave.fitting.problem import Estimation, Problem
from epiweave.notices import progress, warn
from epiweave.summaries.fit import MethodDetails

DRAWS, _BATCH = 400, 128
_USUAL_NOISE = 0.25
"""The mean of the exponential prior on 1 / sqrt(k), the coefficient of variation that reporting adds."""


def _noise(problem: Problem, points: Floats) -> Floats:
    """The cube's last axis is the noise in reporting, unless there is none."""
    if problem.likelihood == "poisson":
        return np.zeros(len(points))
    return np.asarray(-_USUAL_NOISE * np.log1p(-np.minimum(points[:, -1], 1 - 1e-12)))


def _foresee(filtered: Filter, points: Floats) -> Foreseen:
    problem = filtered.problem
    return filtered.foresee(problem.box.values(points[:, : len(problem.box.names)]), _noise(problem, points))


def filtered_posterior(filtered: Filter) -> Weighted:
    problem = filtered.problem
    with progress("Fitting", 20_000) as advance:

        def log_likelihood(points: Floats) -> Floats:
            scores = []
            for first in range(0, len(points), _BATCH):
                scores.append(
                    _foresee(filtered, points[first : first + _BATCH]).log_likelihood(filtered.counts)
                )
                advance(_BATCH)
            return np.concatenate(scores)

        size = len(problem.box.names) + (problem.likelihood != "poisson")
        found = posterior(log_likelihood, size, problem.resolved.seed)
    if found is None:
        raise cautions.no_values(problem)
    return found


def fit_filter(problem: Problem) -> Estimation:
    filtered, box, free = Filter(problem), problem.box, len(problem.box.names)
    found, random = filtered_posterior(filtered), np.random.default_rng(problem.resolved.seed)
    low, middle, high = found.quantiles([0.025, 0.5, 0.975])
    draws = found.draws(DRAWS, random)
    foreseen, counts = _foresee(filtered, draws), filtered.counts
    law = stats.nbinom(foreseen.sizes, foreseen.sizes / (foreseen.sizes + foreseen.means))
    # The normal score of the middle of each count's share of the distribution.
    shares = (law.cdf(counts) + law.cdf(counts - 1)).mean(axis=0) / 2
    residuals = stats.norm.ppf(np.clip(np.nan_to_num(shares, nan=0.5), 1e-12, 1 - 1e-12))
    cautions.of_posterior(box, found.points[:, :free], found.weights, np.array([low, high])[:, :free])
    cautions.of_surprises(problem, residuals)
    cautions.of_mixing(problem)
    if found.effective < ENOUGH / 4:
        warn(
            f"The intervals rest on the equal of only {found.effective:.0f} draws, so they are rough and may be too "
            "narrow. Narrow the bounds, or estimate fewer parameters."
        )
    scores = _foresee(filtered, np.vstack([middle, draws])).log_likelihood(counts)
    if not np.isfinite(scores[0]):  # the medians may together be values that the model refuses
        middle, scores = draws[scores[1:].argmax()], scores[1:].max(keepdims=True)
    details: MethodDetails = {"log_likelihood": float(scores[0]), "effective_sample": found.effective}
    if problem.likelihood != "poisson":
        details["dispersion"] = float(_noise(problem, middle[None])[0] ** -2)
    earlier = np.concatenate(
        [
            (part.cumsum() - part) * (each.series.kind == "total")
            for each, part in zip(problem.observed, problem.split(counts), strict=True)
        ]
    )
    return Estimation(
        values=box.values(middle[:free]),
        low=box.values(low[:free]),
        high=box.values(high[:free]),
        draws=box.values(draws[:, :free]),
        fitted=earlier + foreseen.means.mean(axis=0),
        band=earlier + np.quantile(foreseen.sample(random, 10), [0.025, 0.975], axis=0),
        residuals=residuals,
        details=details,
    )
