"""Draws from a posterior of a few parameters, by adaptive importance sampling."""

from collections.abc import Callable

import numpy as np
from scipy import optimize, special

from epiweave.arrays import Floats

_PROPOSALS, _FREEDOM = 2000, 5


def posterior_draws(
    log_density: Callable[[Floats], Floats], start: Floats, count: int, rng: np.random.Generator
) -> Floats:
    """``log_density`` takes a row for each point. Each parameter is unbounded, with a prior sd of at most 2."""
    size = len(start)
    nudges = 1e-4 * np.vstack([np.zeros(size), np.eye(size), -np.eye(size)])

    def loss(point: Floats) -> tuple[float, Floats]:
        values = -log_density(point + nudges)
        return values[0], (values[1 : size + 1] - values[size + 1 :]) / 2e-4

    bounds = optimize.Bounds(start - 12, start + 12)
    centre = optimize.minimize(loss, start, jac=True, bounds=bounds).x
    curvature = np.array(
        [(loss(centre + 1e-3 * e)[1] - loss(centre - 1e-3 * e)[1]) / 2e-3 for e in np.eye(size)]
    )
    sizes, directions = np.linalg.eigh((curvature + curvature.T) / 2)
    covariance = directions / np.maximum(sizes, 0.25) @ directions.T
    for _ in range(2):
        standard = rng.standard_normal((_PROPOSALS, size))
        standard /= np.sqrt(rng.chisquare(_FREEDOM, (_PROPOSALS, 1)) / _FREEDOM)
        points = np.clip(centre + standard @ np.linalg.cholesky(covariance).T, bounds.lb, bounds.ub)
        proposed = -(_FREEDOM + size) / 2 * np.log1p((standard**2).sum(axis=1) / _FREEDOM)
        weights = special.softmax(log_density(points) - proposed)
        centre = weights @ points
        covariance = 0.2 * covariance + (weights * (points - centre).T) @ (points - centre)
    return np.asarray(points[rng.choice(_PROPOSALS, count, p=weights)])
