"""The points of a sweep, and how much of an outcome's variance each key accounts for."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from itertools import product
from typing import Any

import numpy as np

from epiweave import limits
from epiweave.arrays import Floats
from epiweave.errors import KeyedError
from epiweave.notices import warn

_STEPS = 8
"""Of a range that gives no step."""


@dataclass(frozen=True)
class Axis:
    key: str
    values: tuple[Any, ...]
    is_range: bool = False
    """Whether any value between the ends will do, where points are sampled."""

    def at(self, share: float) -> Any:
        if self.is_range:
            return float(f"{self.values[0] + share * (self.values[-1] - self.values[0]):.8g}")
        return self.values[int(share * len(self.values))]


def read_axes(vary: Mapping[str, Any], prefix: str = "") -> list[Axis]:
    axes = []
    for name, given in vary.items():
        key = prefix + name
        if isinstance(given, Mapping):  # TOML makes tables of a dotted key that has no quotes
            axes += read_axes(given, key + ".")
        elif isinstance(given, str):
            axes.append(_range(key, given))
        elif not isinstance(given, list) or not given:
            raise _fault(key, 'needs a list of values, or a range such as "0.1:0.5:0.1".')
        elif len(set(map(repr, given))) < len(given):
            raise _fault(key, "has a value twice. Remove one.")
        else:
            axes.append(Axis(key, tuple(given)))
    return axes


def _fault(key: str, problem: str) -> KeyedError:
    return KeyedError(("sweep", "vary", key), problem)


def _range(key: str, text: str) -> Axis:
    """In decimals, so that 0.1 + 0.2 is 0.3 and the last value is met."""
    try:
        low, high, *rest = map(Decimal, text.split(":"))
        step = rest[0] if rest else (high - low) / _STEPS
        is_valid = (
            len(rest) <= 1 and low < high and step > 0 and math.isfinite(float(high - low) + float(step))
        )
    except (InvalidOperation, ValueError, ArithmeticError):
        is_valid = False
    if not is_valid:
        raise _fault(
            key, f"'{text}' is no range. Write LOW:HIGH:STEP, as in 0.1:0.5:0.1, with the lower end first."
        )
    if high - low >= step * limits.SWEEP_POINTS:
        raise _fault(key, f"has more than the limit of {limits.SWEEP_POINTS:,} values. Take a longer step.")
    values = [low + step * place for place in range(int((high - low) / step) + 1)]
    kind = int if all(value == int(value) for value in values) else float
    return Axis(key, tuple(map(kind, values)), is_range=not rest)


@dataclass(frozen=True)
class Design:
    """A full grid; or with `samples`, Saltelli's design of that many rows.

    The design and its estimators are from Saltelli et al. (2010), "Variance based sensitivity analysis of model
    output. Design and estimator for the total sensitivity index". The indices are from Sobol' (2001), "Global
    sensitivity indices for nonlinear mathematical models and their Monte Carlo estimates".
    """

    axes: list[Axis]
    samples: int | None
    seed: int

    def points(self) -> list[tuple[Any, ...]]:
        size = len(self.axes)
        count = self._rows * (size + 2) if self.samples else math.prod(len(axis.values) for axis in self.axes)
        if count > limits.SWEEP_POINTS:
            raise KeyedError(
                ("sweep",),
                f"has {count:,} points, over the limit of {limits.SWEEP_POINTS:,}. Take fewer values or samples.",
            )
        if not self.samples:
            return list(product(*(axis.values for axis in self.axes)))
        from scipy.stats import qmc

        if self._rows != self.samples:
            warn(f"The samples were raised to {self._rows}, as a Sobol sequence needs a power of two.")
        one, other = np.hsplit(qmc.Sobol(2 * size, seed=self.seed).random(self._rows), 2)
        mixed = [np.where(np.arange(size) == place, other, one) for place in range(size)]
        return [tuple(map(Axis.at, self.axes, row)) for row in np.vstack([one, other, *mixed])]

    @property
    def _rows(self) -> int:
        return 1 << ((self.samples or 1) - 1).bit_length()

    def indices(self, outcomes: Floats) -> tuple[Floats, Floats] | None:
        """Sobol's first-order and total index of each key, from the outcome at each point. None if it is constant."""
        if not np.isfinite(outcomes).all() or np.ptp(outcomes) <= 1e-9 * np.abs(outcomes).max():
            return None
        if self.samples:
            from scipy.stats import sobol_indices

            one, other, *mixed = outcomes.reshape(-1, 1, self._rows).copy()
            sobol = sobol_indices(func={"f_A": one, "f_B": other, "f_AB": np.array(mixed)}, n=self._rows)
            return np.clip(sobol.first_order, 0, 1).reshape(-1), np.clip(sobol.total_order, 0, 1).reshape(-1)
        # On a grid they are exact, with every value equally likely.
        grid, places = outcomes.reshape([len(axis.values) for axis in self.axes]), range(len(self.axes))
        alone = [grid.mean(axis=tuple(set(places) - {place})).var() for place in places]
        return np.array(alone) / grid.var(), np.array(
            [grid.var(axis=place).mean() for place in places]
        ) / grid.var()
