"""The values of a model's parameters, which may vary with time and from person to person."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from epiweave.arrays import Floats
from epiweave.models.expressions import ONE, Expression, apply, constant


@dataclass(frozen=True, eq=False)
class Parameters:
    """People who agree in every personal parameter share a *profile*, and values are kept per profile."""

    shared: Mapping[str, Expression]
    """The same for everyone. It includes ``size`` and ``degree``."""
    personal: Mapping[str, Floats] = field(default_factory=dict)
    profile_shares: Floats = field(default_factory=lambda: np.ones(1))
    drawn: Mapping[str, Floats] = field(default_factory=dict)
    """Values by run, in place of the shared ones. A grid that depends on them has a first axis for the run."""

    @property
    def profiles(self) -> int:
        return len(self.profile_shares)

    def grid(self, expression: Expression, times: Floats | float = 0.0) -> Floats:
        """Values by profile (rows) and time (columns). An axis that makes no difference has length 1."""
        known: dict[str, Any] = {name: values[:, None] for name, values in self.personal.items()}
        known |= {name: values[:, None, None] for name, values in self.drawn.items()}
        known["t"] = np.atleast_2d(times)
        return np.atleast_2d(np.asarray(self._evaluate(expression, known), dtype=np.float64))

    def number(self, expression: Expression, time: float = 0.0) -> float:
        """One value, with personal parameters at their means."""
        return float(self._evaluate(expression, {**self._means(), "t": time}))

    def reach(self, expressions: Iterable[Expression]) -> set[str]:
        """Every name that the expressions depend on, directly or through other parameters."""
        reached: set[str] = set()
        waiting = [name for expression in expressions for name in expression.names]
        while waiting:
            if (name := waiting.pop()) not in reached:
                reached.add(name)
                waiting += self.shared[name].names if name in self.shared else ()
        return reached

    def varies(self, *expressions: Expression) -> bool:
        return "t" in self.reach(expressions)

    def with_values(self, values: Mapping[str, float]) -> "Parameters":
        return replace(self, shared={**self.shared, **{name: constant(v) for name, v in values.items()}})

    def with_draws(self, drawn: Mapping[str, Floats]) -> "Parameters":
        shared = {name: value for name, value in self.shared.items() if name not in drawn}
        return replace(self, shared=shared, drawn=drawn)

    def is_drawn(self, expression: Expression) -> bool:
        return bool(self.drawn and self.reach([expression]) & self.drawn.keys())

    def factors(self, expression: Expression) -> tuple[Expression, Expression] | None:
        """As a product of what differs only by run, and what does not differ by run; if it is one."""
        if not self.is_drawn(expression):
            return ONE, expression
        if not self.reach([expression]) & {"t", *self.personal}:
            return expression, ONE
        if expression.name:
            return self.factors(self.shared[expression.name])
        if expression.operation not in ("*", "/"):
            return None
        left, right = map(self.factors, expression.operands)
        if left is None or right is None:
            return None
        return apply(expression.operation, left[0], right[0]), apply(expression.operation, left[1], right[1])

    def averaged(self) -> "Parameters":
        """The parameters of an average person."""
        return Parameters(self.with_values(self._means()).shared)

    def _means(self) -> dict[str, float]:
        return {name: float(values @ self.profile_shares) for name, values in self.personal.items()}

    def _evaluate(self, expression: Expression, known: dict[str, Any]) -> Any:
        def look_up(name: str) -> Any:
            if name not in known:
                known[name] = self.shared[name].evaluate(look_up)
            return known[name]

        # Both arms of an "if" are computed, so only the final value can be judged.
        with np.errstate(all="ignore"):
            return expression.evaluate(look_up)
