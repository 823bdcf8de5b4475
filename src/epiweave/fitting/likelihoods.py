"""How counts scatter around a model's curve."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import betaln, gammaln, xlogy

from epiweave.arrays import Floats
from epiweave.scenario.sections.fit import Likelihood

_TINY = 1e-9
"""Added to every mean, so that a count which the model rules out still has a finite score."""
_LEAST_K, MOST_K = 1e-3, 1e7


@dataclass(frozen=True)
class Noise:
    likelihood: Likelihood
    spread: float = 1.0
    """The normal's standard deviation, or the negative binomial's k."""

    def matched(self, counts: Floats, means: Floats) -> "Noise":
        """With the most likely spread around these means."""
        if self.likelihood == "normal":
            least = 1e-9 * float(counts.max())  # a perfect fit is only as exact as the solver
            return Noise("normal", max(float(np.sqrt(np.mean((counts - means) ** 2))), least))
        if self.likelihood == "poisson":
            return self
        minimum = minimize_scalar(
            lambda log_k: Noise(self.likelihood, np.exp(log_k)).cost(counts, means),
            bounds=(np.log(_LEAST_K), np.log(MOST_K)),
            options={"xatol": 1e-3},
        )
        return Noise(self.likelihood, float(np.exp(minimum.x)))

    def cost(self, counts: Floats, means: Floats) -> float:
        """The negative log-likelihood."""
        if self.likelihood == "normal":
            squares = float(np.sum((counts - means) ** 2)) / self.spread**2
            return 0.5 * squares + len(counts) * float(np.log(self.spread * np.sqrt(2 * np.pi)))
        means, k = means + _TINY, self.spread
        if self.likelihood == "poisson":
            return float(np.sum(means - xlogy(counts, means) + gammaln(counts + 1)))
        transitions = -betaln(k, counts + 1) - np.log(k + counts)
        return float(np.sum(k * np.log1p(means / k) + counts * np.log1p(k / means) - transitions))

    def residuals(self, counts: Floats, means: Floats) -> Floats:
        """Deviance residuals: half the sum of their squares is the cost, but for a constant."""
        if self.likelihood == "normal":
            return (counts - means) / self.spread
        means, k = means + _TINY, self.spread
        rest = counts - means
        if self.likelihood == "negative-binomial":
            rest = (counts + k) * np.log1p(np.maximum(rest / (means + k), 1e-15 - 1))
        deviance = 2 * (xlogy(counts, counts / means) - rest)
        return np.asarray(np.sign(counts - means) * np.sqrt(np.maximum(deviance, 0)))

    def sample(self, means: Floats, random: np.random.Generator) -> Floats:
        """Counts that could be observed."""
        if self.likelihood == "normal":
            return np.maximum(random.normal(means, self.spread), 0)
        if self.likelihood == "negative-binomial":
            means = means * random.gamma(self.spread, 1 / self.spread, means.shape)
        return random.poisson(means).astype(np.float64)
