"""Drawing how long a stay lasts: a whole one, one that a snapshot finds under way, or one of a known age."""

import math

from epiweave.compiled.decorators import inlined, subroutine
from epiweave.models.durations import Law
from epiweave.simulation.kernels.random_keys import Bits, draw, exponential, normal, uniform


@subroutine
def gamma(bits: Bits, shape: float) -> float:
    """With scale 1. Marsaglia and Tsang 2000, "A simple method for generating gamma variables"."""
    boost = uniform(draw(bits, -1)) ** (1.0 / shape) if shape < 1.0 else 1.0
    d = (shape + 1.0 if shape < 1.0 else shape) - 1.0 / 3.0
    c = 1.0 / math.sqrt(9.0 * d)
    while True:
        x = normal(bits)
        v = (1.0 + c * x) ** 3
        u = uniform(draw(bits, 3))
        if v > 0.0 and (u < 1.0 - 0.0331 * x**4 or math.log(u) < 0.5 * x * x + d * (1.0 - v + math.log(v))):
            return boost * d * v
        bits = draw(bits, 4)


@inlined
def duration(bits: Bits, law: int, a: float, b: float, under_way: bool) -> float:
    """A whole stay. One that is under way is drawn in proportion to its length, as a snapshot finds them."""
    if law == Law.FIXED:
        return a
    if law == Law.EXPONENTIAL:
        return a * (gamma(bits, 2.0) if under_way else exponential(bits))
    if law == Law.GAMMA:
        return b * gamma(bits, a + 1.0 if under_way else a)
    if law == Law.LOGNORMAL:
        return math.exp(a + b * (normal(bits) + (b if under_way else 0.0)))
    if law == Law.WEIBULL:
        return float(b * (gamma(bits, 1.0 + 1.0 / a) if under_way else exponential(bits)) ** (1.0 / a))
    while True:
        length = a + b * normal(bits)
        if length > (uniform(draw(bits, 3)) * (a + 9.0 * b) if under_way else 0.0):
            return length
        bits = draw(bits, 4)


@subroutine
def duration_beyond(bits: Bits, law: int, a: float, b: float, least: float) -> float:
    """A whole stay, given that it lasts this long. It is exact, and quick however far out in the tail."""
    if law == Law.FIXED:
        return max(a, least)
    if law == Law.EXPONENTIAL:
        return least + a * exponential(bits)
    if law == Law.GAMMA:
        return b * _gamma_beyond(bits, a, least / b)
    if law == Law.WEIBULL:
        return float(b * ((least / b) ** a + exponential(bits)) ** (1.0 / a))
    in_logs = law == Law.LOGNORMAL
    length = a + b * _normal_beyond(bits, ((math.log(least) if in_logs else least) - a) / b)
    return math.exp(length) if in_logs else length


@inlined
def _normal_beyond(bits: Bits, least: float) -> float:
    """Robert 1995, "Simulation of truncated normal variables"."""
    rate = 0.5 * (least + math.sqrt(least * least + 4.0))
    while True:
        if least <= 0.0:
            x = normal(bits)
            if x > least:
                return x
        else:
            x = least + exponential(draw(bits, 1)) / rate
            if exponential(draw(bits, 2)) > 0.5 * (x - rate) ** 2:
                return x
        bits = draw(bits, 4)


@inlined
def _gamma_beyond(bits: Bits, shape: float, least: float) -> float:
    """In the tail, the density lies under the exponential that touches its logarithm at ``least``."""
    slope = max(shape - 1.0, 0.0) / least
    while True:
        if least < (shape + math.sqrt(shape) if shape > 1.0 else 0.1):
            x = gamma(draw(bits, 1), shape)
            if x > least:
                return x
        else:
            x = least + exponential(draw(bits, 1)) / (1.0 - slope)
            if exponential(draw(bits, 2)) > slope * (x - least) - (shape - 1.0) * math.log(x / least):
                return x
        bits = draw(bits, 4)
