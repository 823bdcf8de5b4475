"""The most likely parameters, searched for from many starting points in the unit cube."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares
from scipy.stats import qmc

from epiweave.arrays import Floats
from epiweave.errors import KeyedError
from epiweave.fitting.curves import Curves
from epiweave.fitting.likelihoods import Noise

_STEP = 1e-6


@dataclass(frozen=True, eq=False)
class Optimum:
    point: Floats
    noise: Noise
    cost: float
    means: Floats


class LikelihoodSearch:
    def __init__(self, curves: Curves) -> None:
        self.curves, self.problem, self.counts = curves, curves.problem, curves.problem.counts
        self.judged: list[tuple[float, Floats]] = []
        """The cost of every point that has been judged, and the point."""

    def means(self, point: Floats) -> Floats | None:
        return self.curves.expected(self.problem.box.values(point))

    def judge(self, point: Floats) -> Optimum | None:
        if (means := self.means(point)) is None:
            return None
        noise = Noise(self.problem.likelihood).matched(self.counts, means)
        cost = noise.cost(self.counts, means)
        self.judged.append((cost, point))
        return Optimum(point, noise, cost, means)

    def optima(self, starts: int = 12, screened: int = 128) -> list[Optimum]:
        """Local optima, the best first. The starts are the best of `screened` points for each parameter."""
        box, parameters = self.problem.box, self.problem.resolved.parameters
        given = box.point(np.array([parameters.number(parameters.shared[name]) for name in box.names]))
        power = int(np.ceil(np.log2(screened * len(box.names))))
        points = [given, *qmc.Sobol(len(box.names), seed=self.problem.resolved.seed).random_base2(power)]
        tried = [(point, means) for point in points if (means := self.means(point)) is not None]
        if not tried:
            why = f" ({str(self.curves.fault).rstrip('.')})" if self.curves.fault else ""
            raise KeyedError(
                ("fit", "estimate"), f"the model takes no values within these bounds{why}. Change them."
            )
        # Under the true likelihood a flat curve beats a wave that is a little late, though only the wave leads on.
        scores = (
            [np.sum((np.log1p(means) - np.log1p(self.counts)) ** 2) for _, means in tried],
            [np.sum((np.sqrt(means) - np.sqrt(self.counts)) ** 2) for _, means in tried],
        )
        chosen = [tried[0][0]]
        for place in np.column_stack([np.argsort(score) for score in scores]).ravel():
            point = tried[place][0]
            if len(chosen) < starts and all(np.abs(point - other).max() > 0.1 for other in chosen):
                chosen.append(point)
        optima = [optimum for point in chosen if (optimum := self.descend(point, effort=40))]
        return sorted(optima, key=lambda optimum: optimum.cost)

    def polish(self, best: Optimum) -> Optimum:
        """Descend to the end, and hop along each axis: a whole-day duration has no slope, and a switch has kinks."""
        for _ in range(5):
            best = self.descend(best.point, effort=200) or best
            moves = [size * axis for axis in np.eye(len(best.point)) for size in (-0.1, -0.03, 0.03, 0.1)]
            hops = [self.descend(np.clip(best.point + move, 0, 1), effort=6, turns=1) for move in moves]
            better = min(filter(None, hops), key=lambda optimum: optimum.cost, default=best)
            if better.cost > best.cost - 1e-3:
                break
            best = better
        return best

    def descend(
        self, point: Floats, *, held: Sequence[int] = (), effort: int = 30, turns: int = 6
    ) -> Optimum | None:
        """Least squares on the deviance residuals, by turns with the noise's spread."""
        best = self.judge(point)
        free = [axis for axis in range(len(point)) if axis not in held]
        for _ in range(turns if free else 0):
            if best is None:
                break
            improved = self.judge(self._least_squares(best, free, effort))
            if improved is None or improved.cost > best.cost:
                break
            gain, best = best.cost - improved.cost, improved
            if gain < 0.01 or self.problem.likelihood != "negative-binomial":
                break
        return best

    def _least_squares(self, start: Optimum, free: list[int], effort: int) -> Floats:
        def placed(part: Floats) -> Floats:
            point = start.point.copy()
            point[free] = part - 1
            return point

        def residuals(part: Floats) -> Floats:
            return self.residuals(placed(part), start.noise)

        # Shifted to 1..2, where the solver's relative steps are the same size everywhere.
        solution = least_squares(
            residuals,
            1 + start.point[free],
            bounds=(1, 2),
            diff_step=[_STEP] * len(free),
            max_nfev=effort,
            ftol=1e-7,
        )
        return placed(solution.x)

    def residuals(self, point: Floats, noise: Noise) -> Floats:
        means = self.means(point)
        return np.full(len(self.counts), 1e12) if means is None else noise.residuals(self.counts, means)

    def curvature(self, best: Optimum) -> Floats:
        """The Gauss-Newton second derivatives of the cost."""
        here, slopes = best.noise.residuals(self.counts, best.means), []
        for axis, direction in enumerate(np.eye(len(best.point))):
            step = 10 * _STEP * (1 if best.point[axis] < 0.5 else -1)
            if self.means(best.point + step * direction) is None:
                step = -step
            slopes.append((self.residuals(best.point + step * direction, best.noise) - here) / step)
        return np.asarray(np.array(slopes) @ np.array(slopes).T)

    def is_at_limit(self, point: Floats) -> bool:
        """Whether the model refuses values right beside this point, though the bounds allow them."""
        moves = np.concatenate([np.eye(len(point)), -np.eye(len(point))]) * 1e-3
        return any(self.means(np.clip(point + move, 0, 1)) is None for move in moves)

    def covariance(self, best: Optimum) -> Floats:
        """Where the data say nothing, it is that of an even spread over the bounds."""
        sizes, axes = np.linalg.eigh(self.curvature(best))
        return np.asarray(axes / (np.maximum(sizes, 0) + 12) @ axes.T)
