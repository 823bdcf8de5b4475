"""Fitting the equations by maximum likelihood."""

import numpy as np

from epiweave.arrays import Floats
from epiweave.equations.mean_field import MeanField
from epiweave.fitting import cautions
from epiweave.fitting.curves import Curves
from epiweave.fitting.intervals import allowance, profile, span
from epiweave.fitting.likelihoods import MOST_K
from epiweave.fitting.problem import Estimation, Problem
from epiweave.fitting.search import LikelihoodSearch, Optimum
from epiweave.notices import collect_warnings, progress
from epiweave.summaries.fit import MethodDetails

_BURN_IN, _KEPT = 40, 80


def fit_equations(problem: Problem) -> Estimation:
    with progress("Fitting", 3) as advance:
        search, best, others = most_likely(problem)
        advance(1)
        best, ends = intervals(search, best, others)
        advance(1)
        points, means = plausible(search, best)
        advance(1)
    random, box = np.random.default_rng(problem.resolved.seed), problem.box
    band = np.quantile(best.noise.sample(np.repeat(means, 20, axis=0), random), [0.025, 0.975], axis=0)
    residuals = best.noise.residuals(search.counts, best.means)
    cautions.of_bounds(box, best.point, ends, search.curvature(best), search.covariance(best))
    if search.is_at_limit(best.point):
        cautions.of_limit(search.curves.fault)
    cautions.of_residuals(problem, residuals)
    cautions.of_chance(problem, box.values(best.point))
    cautions.of_mixing(problem)
    details: MethodDetails = {"log_likelihood": -best.cost}
    if problem.likelihood == "normal":
        details["sd"] = best.noise.spread
    elif problem.likelihood == "negative-binomial":
        details["dispersion"] = best.noise.spread if best.noise.spread < MOST_K / 10 else None
    low, high = box.values(ends)
    with collect_warnings(forward=False):
        r0 = span(search, best, lambda point: MeanField(problem.resolved_at(box.values(point))).r0)
    return Estimation(
        box.values(best.point), low, high, box.values(points), best.means, band, residuals, details, r0
    )


def most_likely(problem: Problem) -> tuple[LikelihoodSearch, Optimum, list[Optimum]]:
    """The search, its best point, and its other local optima."""
    # Long steps are enough to find the right valley.
    search = LikelihoodSearch(Curves(problem, steps_a_day=2))
    best, *others = search.optima()
    fine, best = _fine_enough(search, search.polish(best))
    if fine is not search:
        others = list(filter(None, (fine.judge(other.point) for other in others)))
    return fine, best, others


def _fine_enough(search: LikelihoodSearch, best: Optimum) -> tuple[LikelihoodSearch, Optimum]:
    """Halve the steps of equations with durations until that moves no mean by 0.1% of the largest."""
    while search.curves.steps_a_day < 64:
        finer = LikelihoodSearch(Curves(search.problem, 2 * search.curves.steps_a_day))
        means = finer.means(best.point)
        if means is None or np.abs(means - best.means).max() <= 1e-3 * best.means.max():
            break
        search, best = finer, finer.descend(best.point) or best
    return search, best


def intervals(search: LikelihoodSearch, best: Optimum, others: list[Optimum]) -> tuple[Optimum, Floats]:
    """The optimum, which profiling may improve, and the ends of its intervals in the unit cube."""
    ends, seen = profile(search, best)
    for _ in range(3):
        if seen.cost > best.cost - 0.01:
            break
        best = search.polish(seen)
        ends, seen = profile(search, best)
    # Another optimum that fits about as well belongs in the interval too.
    for other in others:
        apart = ((other.point < ends[0] - 1e-3) | (other.point > ends[1] + 1e-3)).any()
        if apart and other.cost < best.cost + allowance(search):
            more, _ = profile(search, Optimum(other.point, other.noise, best.cost, other.means))
            ends = np.array([np.minimum(ends[0], more[0]), np.maximum(ends[1], more[1])])
    return best, ends


def plausible(search: LikelihoodSearch, best: Optimum) -> tuple[Floats, Floats]:
    """Points in proportion to their likelihood, by an ensemble sampler; and the means that each gives.

    Goodman and Weare 2010, "Ensemble samplers with affine invariance".
    """
    import emcee

    def weigh(point: Floats) -> tuple[float, Floats]:
        means = search.means(point) if ((point >= 0) & (point <= 1)).all() else None
        if means is None:
            return -np.inf, best.means
        # The normal's spread is unknown too, which widens the draws as it widens Student's interval.
        noise = best.noise.matched(search.counts, means) if best.noise.likelihood == "normal" else best.noise
        return -noise.cost(search.counts, means), means

    seed, size = search.problem.resolved.seed, len(best.point)
    random, walkers = np.random.default_rng(seed), max(12, 2 * size + 4)
    offsets = random.multivariate_normal(np.zeros(size), search.covariance(best), walkers, method="eigh")
    starts = []
    for offset in offsets:
        # A walker that starts off a narrow, bent ridge would never find it again.
        for shrink in 0.5 ** np.arange(30):
            start = 1 - np.abs(1 - np.abs(best.point + shrink * offset))
            if weigh(start)[0] > -best.cost - size - 2:
                break
        starts.append(start)
    state = emcee.State(np.array(starts), random_state=np.random.RandomState(seed % 2**32).get_state())
    sampler = emcee.EnsembleSampler(walkers, size, weigh)
    with np.errstate(invalid="ignore"):
        sampler.run_mcmc(state, _BURN_IN + _KEPT, skip_initial_state_check=True)
    kept = {"discard": _BURN_IN, "thin": 4, "flat": True}
    return sampler.get_chain(**kept), sampler.get_blobs(**kept).reshape(-1, len(best.means))
