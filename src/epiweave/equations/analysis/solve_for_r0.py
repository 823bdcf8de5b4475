"""Solving a parameter for a given reproduction number."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np

from epiweave.equations.analysis.network_r0 import NetworkR0
from epiweave.equations.mean_field import MeanField
from epiweave.errors import KeyedError
from epiweave.models.values import Values
from epiweave.notices import warn
from epiweave.scenario.resolved import ResolvedScenario

_MOST_ABOVE_TYPICAL = 1.25


def calibrate(resolved: ResolvedScenario, network_r0: NetworkR0 | None = None) -> ResolvedScenario:
    """The scenario with its ``{ r0 = X }`` parameter solved, if it has one."""
    goal = resolved.calibration
    if goal is None:
        return resolved
    on_network = network_r0 or NetworkR0(resolved)

    def at(value: float) -> ResolvedScenario:
        return replace(
            resolved, parameters=resolved.parameters.with_values({goal.name: value}), calibration=None
        )

    @cache
    def mean_field(value: float) -> float:
        return MeanField(at(value)).r0

    @cache
    def network(value: float) -> float:
        return on_network.typical(at(value)) if goal.of == "typical" else on_network.radius(at(value))

    bounds = _valid_range(at)
    rising = not mean_field(bounds[0]) > mean_field(bounds[1])
    guess, in_mean_field = _root(mean_field, goal.r0, float(np.clip(1, *bounds)), bounds, rising)
    value, is_root = _root(
        network, goal.r0, guess if in_mean_field else float(np.clip(1, *bounds)), bounds, rising
    )
    if not is_root:
        nearest = network(value)
        reach = (
            f"the {'largest' if nearest < goal.r0 else 'smallest'} r0.{goal.of} within reach is {nearest:.4g}"
        )
        if not (goal.may_use_mean_field and in_mean_field):
            problem = (
                f"r0 = {goal.r0:g} is out of reach on this network: {reach}. Change r0, or give a value."
            )
            raise KeyedError(("parameters", goal.name), problem)
        value = guess
        warn(
            f"R0 = {goal.r0:g} is out of reach here ({reach}), so {goal.name} is set from r0.mean_field instead. "
            f"That gives an r0.{goal.of} of only {network(value):.3g}, so outbreaks are far milder than that R0 "
            f"implies. Add any contacts that are missing, or give an R0 just below {nearest:.3g}."
        )
    elif goal.of == "network" and goal.r0 > _MOST_ABOVE_TYPICAL * (typical := on_network.typical(at(value))):
        warn(
            f"{goal.name} is solved for an r0.network of {goal.r0:g}, but a typical case then infects only "
            f"{typical:.3g} (r0.typical): a few close contacts carry the rest, so most outbreaks stay small. For "
            f'a published R0, write {goal.name} = {{ r0 = {goal.r0:g}, of = "typical" }}, or use --r0 {goal.r0:g}.'
        )
    # The last digits depend on the linear algebra library, and every run depends on this value.
    solved = at(float(f"{value:.9g}") if goal.r0 or not rising else 0.0)
    Values.over(solved.model, solved.parameters, solved.days).check()
    return solved


def _valid_range(at: Callable[[float], ResolvedScenario]) -> tuple[float, float]:
    """The values that leave every rate, probability and share in its range."""

    def fault(value: float) -> KeyedError | None:
        resolved = at(value)
        try:
            Values.on_day(resolved.model, resolved.parameters).check()
        except KeyedError as error:
            return error
        return None

    def edge(good: float, bad: float) -> float:
        if not fault(bad):
            return bad
        for _ in range(45):
            middle = float(np.sqrt(good * bad))
            good, bad = (good, middle) if fault(middle) else (middle, bad)
        return good

    for power in sorted(range(-15, 10), key=abs):
        if not fault(10.0**power):
            return edge(10.0**power, 1e-18), edge(10.0**power, 1e9)
    raise fault(1e-3) or AssertionError


def _root(
    r0: Callable[[float], float], goal: float, guess: float, bounds: tuple[float, float], rising: bool
) -> tuple[float, bool]:
    """The value that gives the goal, or else the bound that comes nearest."""
    from scipy.optimize import brentq

    if goal == 0 and rising:
        return bounds[0], r0(bounds[0]) < 1e-6
    if abs(r0(guess) - goal) < 1e-11 * goal:
        return guess, True
    short = r0(guess) < goal
    near, factor = guess, 2.0 if short == rising else 0.5
    while (far := float(np.clip(near * factor, *bounds))) != near:
        if (r0(far) < goal) != short:
            root = brentq(
                lambda x: min(r0(float(np.exp(x))), 1e300) - goal, np.log(near), np.log(far), xtol=1e-11
            )
            return float(np.exp(root)), abs(r0(float(np.exp(root))) - goal) < 1e-6 * goal
        near, factor = far, factor * factor
    return near, False
