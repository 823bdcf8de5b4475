"""Profile-likelihood intervals: how far a parameter can move while the others make up for it.

Venzon and Moolgavkar 1988, "A method for computing profile-likelihood-based confidence intervals", defines
them.
"""

from collections.abc import Callable

import numpy as np
from scipy import stats

from epiweave.arrays import Floats
from epiweave.fitting.search import LikelihoodSearch, Optimum


def allowance(search: LikelihoodSearch) -> float:
    """The rise in cost at the ends of a 95% interval.

    Where the spread is estimated too, it is the rise that gives Student's interval in a linear model.
    """
    if search.problem.likelihood == "poisson":
        return float(stats.chi2.ppf(0.95, 1)) / 2
    points = len(search.counts)
    freedom = points - len(search.problem.box.names)
    return points / 2 * float(np.log1p(stats.f.ppf(0.95, 1, freedom) / freedom))


def profile(search: LikelihoodSearch, best: Optimum) -> tuple[Floats, Optimum]:
    """The ends of each interval in the unit cube, as two rows; and the best point seen on the way."""
    covariance, seen = search.covariance(best), [best]
    ends = [
        [_end(search, best, covariance, axis, side, seen) for axis in range(len(best.point))]
        for side in (-1, 1)
    ]
    return np.array(ends), min(seen, key=lambda optimum: optimum.cost)


def span(search: LikelihoodSearch, best: Optimum, function: Callable[[Floats], float]) -> list[float]:
    """The interval of a function of the point: its range over the points within the allowance.

    Those tried are the profiles' points, and those on the line along which the function changes most cheaply.
    """
    size, rise, here = len(best.point), allowance(search), function(best.point)
    slope = np.zeros(size)
    for axis, direction in enumerate(np.eye(size)):
        steps = [step for step in (1e-4, -1e-4) if 0 <= best.point[axis] + step <= 1]
        for step in steps:
            if search.means(point := best.point + step * direction) is not None:
                slope[axis] = (function(point) - here) / step
                break
    if not np.isfinite(slope).all():
        return [np.nan, np.nan]
    heading = search.covariance(best) @ slope
    for side in (-1, 1) if heading @ slope > 0 else ():
        inside, outside = 0.0, 2 * np.sqrt(2 * rise / (heading @ slope))
        for _ in range(10):
            middle = (inside + outside) / 2
            trial = search.judge(np.clip(best.point + side * middle * heading, 0, 1))
            inside, outside = (
                (middle, outside) if trial and trial.cost < best.cost + rise else (inside, middle)
            )
    # A profile's last point may lie a little beyond the allowance.
    within = {point.tobytes(): point for cost, point in search.judged if cost < best.cost + 1.011 * rise}
    points = np.array([best.point, *within.values()])
    reach = points @ np.column_stack([slope, np.eye(size)])
    values = [here, *(function(points[at]) for at in {*reach.argmin(axis=0), *reach.argmax(axis=0)})]
    return [min(values), max(values)]


def _end(
    search: LikelihoodSearch, best: Optimum, covariance: Floats, axis: int, side: int, seen: list[Optimum]
) -> float:
    """Works on the root of the rise, which is nearly straight in the distance from the optimum."""
    room = 1 - best.point[axis] if side > 0 else best.point[axis]
    goal = np.sqrt(allowance(search))
    inside, inside_point, inside_root = 0.0, best.point, 0.0
    outside, outside_root = np.inf, np.inf
    heading = side * covariance[axis] / covariance[axis, axis]
    distance = min(1.5 * np.sqrt(covariance[axis, axis]), 0.1, room)
    for _ in range(30):
        start = np.clip(inside_point + heading * (distance - inside), 0, 1)
        profiled = search.descend(start, held=[axis])
        root = np.sqrt(max(profiled.cost - best.cost, 0)) if profiled else np.inf
        seen += [profiled] if profiled else []
        if abs(root - goal) < 0.005 * goal:
            break
        if profiled and root < goal:
            if distance >= room:
                return float(side > 0)
            heading = (profiled.point - inside_point) / (distance - inside)
            inside, inside_point, inside_root = distance, profiled.point, root
            # A far trial may have failed only for its poor start, so it is tried again from close by.
            if outside - inside < 0.02 * outside and outside_root > 1.2 * goal > 1.5 * root:
                outside = np.inf
        else:
            outside, outside_root = distance, root
        if outside == np.inf:
            distance = min(inside * min(1.02 * goal / max(inside_root, 1e-9), 2.5), room)
        elif outside - inside < 0.002 * outside:
            break
        else:
            share = (goal - inside_root) / (outside_root - inside_root)
            distance = inside + (outside - inside) * float(np.clip(share, 0.2, 0.95))
    return float(best.point[axis] + side * distance)
