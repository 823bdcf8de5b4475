"""Cutting time into cells, so that values that change with time can be tabulated."""

from collections.abc import Sequence

import numpy as np

from epiweave.arrays import Floats
from epiweave.models.expressions import Expression, apply
from epiweave.models.parameters import Parameters

CELLS_PER_DAY = 64
_MOST_CELLS = 2**18
_MOST_CHANGE = 0.01
_GAUSS_RULE = np.polynomial.legendre.leggauss(3)


def cell_edges(
    expressions: Sequence[Expression],
    parameters: Parameters,
    days: int,
    *,
    daily: bool,
    fine: Floats | None = None,
) -> Floats:
    """Edges from 0 to ``days``, with one at every jump, and fine cells if anything changes smoothly."""
    if not parameters.varies(*expressions):
        return np.array([0.0, days])
    if daily:
        return np.arange(days + 1.0)
    coarse = np.union1d([0.0, days], jump_times(expressions, parameters, days))
    if all(_is_stepwise(expression, parameters) for expression in expressions):
        return coarse
    return np.union1d(coarse, _fine(days) if fine is None else fine)


def thinned_edges(expressions: Sequence[Expression], samples: Sequence[Parameters], days: int) -> Floats:
    """Of the fine edges, the whole days and enough others that no value moves by over 1% of its top within a cell."""
    times = _fine(days)
    steps = np.zeros(len(times) - 1)
    for parameters in samples:
        for expression in expressions:
            if not _is_stepwise(expression, parameters):
                values = np.nan_to_num(parameters.averaged().grid(expression, times)[0], posinf=0, neginf=0)
                steps = np.maximum(steps, np.abs(np.diff(values)) / (np.abs(values).max() or 1))
    kept = np.diff(np.floor(steps.cumsum() / _MOST_CHANGE), prepend=0) > 0
    return np.union1d(np.arange(days + 1.0), times[1:][kept])


def cell_means(expression: Expression, parameters: Parameters, edges: Floats, *, daily: bool) -> Floats:
    """The mean of a value over each cell, by profile. A day of the daily clock takes its starting value."""
    if daily or not parameters.varies(expression):
        return parameters.grid(expression, edges[:-1])
    nodes, weights = _GAUSS_RULE
    middles, halves = (edges[1:] + edges[:-1]) / 2, np.diff(edges) / 2
    if parameters.drawn and _is_stepwise(expression, parameters):
        return parameters.grid(expression, middles)
    values = np.array([parameters.grid(expression, middles + node * halves) for node in nodes])
    # Adding differences keeps a constant exactly constant.
    with np.errstate(invalid="ignore"):
        return np.asarray(values[1] + np.tensordot(weights / 2, values - values[1], 1))


def jump_times(expressions: Sequence[Expression], parameters: Parameters, days: float) -> Floats:
    """The times inside the period at which a comparison or a remainder flips."""
    named = [parameters.shared[name] for name in parameters.reach(expressions) if name in parameters.shared]
    switches = {
        apply("/", *node.operands) if node.operation == "%" else node
        for expression in (*expressions, *named)
        for node in expression.walk()
        if node.operation in ("<", "<=", "==", "%") and parameters.varies(node)
    }
    times = np.concatenate([np.empty(0), *(_flips(switch, parameters, days) for switch in switches)])
    return np.unique(times[(times > 1e-12) & (times < days)])


def _flips(switch: Expression, parameters: Parameters, days: float) -> Floats:
    for clock, other in (switch.operands, switch.operands[::-1]):
        if switch.operation != "/" and clock.name == "t" and not parameters.varies(other):
            return parameters.grid(other).ravel()
    times = _fine(days)

    def levels_at(times: Floats) -> Floats:
        return np.floor(parameters.grid(switch, times)).reshape(-1, len(times))

    levels = levels_at(times)
    profiles, cells = np.nonzero(np.abs(np.diff(levels)) > 0)
    low, high, before = times[cells], times[cells + 1], levels[profiles, cells]
    for _ in range(52 if len(cells) else 0):
        middle = (low + high) / 2
        same = levels_at(middle)[profiles, np.arange(len(cells))] == before
        low, high = np.where(same, middle, low), np.where(same, high, middle)
    return high


def _fine(days: float) -> Floats:
    return np.linspace(0, days, min(int(np.ceil(days * CELLS_PER_DAY)), _MOST_CELLS) + 1)


def _is_stepwise(expression: Expression, parameters: Parameters) -> bool:
    if expression.operation in ("<", "<=", "==") or not parameters.varies(expression):
        return True
    if expression.name:
        return expression.name != "t" and _is_stepwise(parameters.shared[expression.name], parameters)
    return all(_is_stepwise(operand, parameters) for operand in expression.operands)
