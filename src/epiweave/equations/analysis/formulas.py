"""R0 and the equilibria as formulas in the user's parameter names.

They are built by following people through the states, never by a symbolic search, so the work is bounded.
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import sympy  # type: ignore[import-untyped]

from epiweave.arrays import Floats
from epiweave.equations.mean_field import MeanField
from epiweave.models.durations import Law
from epiweave.models.expressions import Expression
from epiweave.models.model import Transition
from epiweave.summaries.solve import FormulaTexts

Formula = Any
ByState = dict[int, Formula]
_MOST_OPERATIONS = 120
_MOST_STATES = 16
_ZERO, _ONE = sympy.Integer(0), sympy.Integer(1)


class _NoFormulaError(Exception):
    """There is no closed form, or none short enough to read."""


def formulas(field: MeanField, endemic: Floats | None) -> FormulaTexts:
    """Each formula as text, or None. One is shown only if it gives the number that was computed without it."""
    algebra = _Algebra(field)

    def shown(build: Callable[[], ByState], numbers: Floats | None) -> list[str] | None:
        if numbers is None or not np.isfinite(numbers).all() or field.model.state_count > _MOST_STATES:
            return None
        try:
            built = build()
            parts = [_tidy(built.get(index, _ZERO)) for index in range(len(numbers))]
            values = [complex(part.xreplace(algebra.values)) for part in parts]
        except (_NoFormulaError, ZeroDivisionError):
            return None
        agree = np.allclose(values, numbers, rtol=1e-7, atol=1e-12 * numbers.max())
        return list(map(_text, parts)) if agree else None

    def by_name(texts: list[str] | None) -> dict[str, str] | None:
        return dict(zip(field.model.states, texts, strict=True)) if texts else None

    r0 = shown(lambda: {0: algebra.r0()}, np.array([field.r0]))
    return {
        "r0": r0[0] if r0 else None,
        "disease_free": by_name(shown(lambda: algebra.disease_free, field.disease_free)),
        "endemic": by_name(shown(algebra.endemic, endemic)),
    }


class _Algebra:
    def __init__(self, field: MeanField) -> None:
        self.field, self.model, self.parameters = field, field.model, field.values.parameters
        self.values: dict[Formula, Formula] = {}
        self.size = self.symbol("size", field.resolved.contacts.size)
        self.living = [state for state in range(self.model.state_count) if state not in self.model.dead]

    def symbol(self, name: str, value: float) -> Formula:
        self.values[sympy.Symbol(name)] = sympy.Float(value)
        return sympy.Symbol(name)

    def read(self, node: Expression | None) -> Formula:
        assert node
        value = self.parameters.number(node, self.field.day)
        if node.name and node.name != "t":
            return self.symbol(node.name, value)
        if node.operation == "if":
            return self.read(
                node.operands[1 if self.parameters.number(node.operands[0], self.field.day) else 2]
            )
        if not np.isfinite(value):
            raise _NoFormulaError
        is_constant = node.names <= {"t"} and node.operation != "/"
        if is_constant or node.operation in ("<", "<=", "=="):
            return _number(value)
        parts = [self.read(operand) for operand in node.operands]
        match node.operation:
            case "+":
                return parts[0] + parts[1]
            case "-":
                return parts[0] - parts[1]
            case "*":
                return parts[0] * parts[1]
            case "/":
                return parts[0] / parts[1]
            case "negate":
                return -parts[0]
        # Anything else is one opaque symbol, so that SymPy never works on a power or a function.
        if node.operation in ("**", "%"):
            sides = [_text(p) if p.is_Symbol or (p.is_Integer and p >= 0) else f"({_text(p)})" for p in parts]
            return self.symbol(f"({node.operation.join(sides)})", value)
        return self.symbol(f"{node.operation}({', '.join(map(_text, parts))})", value)

    def shares(self, transition: Transition) -> ByState:
        return {
            k: self.read(share) if len(transition.shares) > 1 else _ONE
            for k, share in transition.shares.items()
        }

    def stay(self, state: int) -> tuple[Formula, ByState]:
        """The mean length of a stay, and the chance of each next state."""
        rates: dict[Transition, Formula] = {}
        timed = []
        for transition in self.model.exits(state):
            if not transition.duration:
                rates[transition] = self.read(transition.rate)
            elif transition.duration.law == Law.EXPONENTIAL and not self.model.daily:
                rates[transition] = 1 / self.read(transition.duration.mean)
            else:
                timed.append(transition)
        if self.model.daily and (
            hazard := sum(r for transition, r in rates.items() if not transition.is_probability)
        ):
            shrink = (1 - sympy.exp(-hazard)) / hazard
            rates = {
                transition: rate if transition.is_probability else rate * shrink
                for transition, rate in rates.items()
            }
        total = sum(rates.values(), _ZERO)
        if len(timed) > 1 or (not timed and total == 0):
            raise _NoFormulaError
        time, lasts = self.race(timed[0], total) if timed else (1 / total, _ZERO)
        chances = {transition: rate * time for transition, rate in rates.items()} | dict.fromkeys(
            timed, lasts
        )
        return time, _mix([(chance, self.shares(transition)) for transition, chance in chances.items()])

    def race(self, transition: Transition, rate: Formula) -> tuple[Formula, Formula]:
        """The mean stay, and the chance that the duration ends before an exit at this rate."""
        assert transition.duration
        law, mean, sd = (
            transition.duration.law,
            self.read(transition.duration.mean),
            self.read(transition.duration.sd),
        )
        if law == Law.NORMAL or (self.model.daily and law != Law.FIXED):
            raise _NoFormulaError
        if rate == 0:
            return mean, _ONE
        if law == Law.FIXED and not self.model.daily:
            lasts = sympy.exp(-rate * mean)
        elif law == Law.FIXED or (law == Law.GAMMA and sd != 0):
            base, power = (
                (1 - rate, mean) if law == Law.FIXED else (1 + rate * sd**2 / mean, -((mean / sd) ** 2))
            )
            value = complex(base.xreplace(self.values).evalf() ** power.xreplace(self.values).evalf()).real
            lasts = self.symbol(f"(({_text(base)})**({_text(power)}))", value)
        else:
            raise _NoFormulaError
        return (1 - lasts) / rate, lasts

    def time_spent(self, entries: ByState, within: Sequence[int]) -> ByState:
        """The time in each state, of those who enter so, until they leave these states."""
        states = sorted(self.model.reachable(entries.keys() & set(within), within))
        stays = {state: self.stay(state) for state in states}
        # Each state's visits are a sum over the others' visits and the entries (-1). Eliminate them in turn.
        sums = {
            b: {-1: entries.get(b, _ZERO)} | {a: stays[a][1][b] for a in states if b in stays[a][1]}
            for b in states
        }
        for state in states:
            escape = _tidy(1 - sums[state].pop(state, _ZERO))
            sums[state] = _mix([(1 / escape, sums[state])])
            for other in states:
                if state in sums[other]:
                    sums[other] = _mix([(sums[other].pop(state), sums[state]), (_ONE, sums[other])])
        return {state: sums[state][-1] * stays[state][0] for state in states}

    @cached_property
    def disease_free(self) -> ByState:
        if self.field.births.any():
            births = _mix(
                [(self.read(transition.rate), self.shares(transition)) for transition in self.model.births]
            )
            return self.time_spent(births, self.living)
        if not self.model.exits(0):
            return {0: self.size}
        home, onward = self.stay(0)
        times = {0: home} | self.time_spent(onward, range(1, self.model.state_count))
        return _mix([(self.size / sum(times.values()), times)])

    def force(self, transition: Transition) -> Formula:
        """The force of infection for each infectious person."""
        resolved = self.field.resolved
        traits = _number(float(resolved.susceptibility.mean() * resolved.infectiousness.mean()))
        degree = _ONE if transition.jump else self.symbol("degree", resolved.contacts.mean_degree)
        return traits * self.read(transition.rate) * degree / self.size

    def r0(self) -> Formula:
        """The trace of the next-generation matrix, which is its radius where it has rank one."""
        transitions = self.model.transmissions
        if (
            any(transition.shares != transitions[0].shares for transition in transitions)
            and len({frozenset(w.by) for w in transitions}) > 1
        ):
            raise _NoFormulaError
        people = {0: self.size} if self.field.disease_free is None else self.disease_free
        total = _ZERO
        for transition in transitions:
            assert transition.origin is not None
            times = self.time_spent(self.shares(transition), sorted(self.model.carriers))
            total += (
                self.force(transition)
                * people.get(transition.origin, 0)
                * sum(times.get(k, 0) for k in transition.by)
            )
        return total

    def endemic(self) -> ByState:
        """With one susceptible state, a share 1 / R0 of it is left, and that fixes the infections a day."""
        model, transitions = self.model, self.model.transmissions
        if model.receptive != {0} or any(
            transition.shares != transitions[0].shares for transition in transitions
        ):
            raise _NoFormulaError
        if any(transition.duration or model.daily for transition in model.exits(0)) or not np.isfinite(
            self.field.r0
        ):
            raise _NoFormulaError
        r0 = self.symbol("r0.mean_field" if "R0" in self.parameters.shared else "R0", self.field.r0)
        free = self.disease_free
        if self.field.births.any():
            infected, spared = (
                self.time_spent(e, self.living) for e in (self.shares(transitions[0]), {0: _ONE})
            )
            shift = _mix([(_ONE, infected), (-_ONE, spared)])
        else:
            away = self.time_spent(self.shares(transitions[0]), range(1, model.state_count))
            shift = _mix([(_ONE, away), (-sum(away.values()) / self.size, free)])
        infections = _tidy(free.get(0, _ZERO) * (r0 - 1) / r0 / _tidy(-shift.get(0, _ZERO)))
        people = _mix([(_ONE, free), (infections, shift)]) | {0: free[0] / r0}
        if len(model.infectious) == 1:
            (state,) = model.infectious
            by_force = infections / people[0] / sum(map(self.force, transitions))
            people[state] = min(_tidy(people[state]), _tidy(by_force), key=sympy.count_ops)
        return people


def _mix(parts: Sequence[tuple[Formula, ByState]]) -> ByState:
    """A weighted sum, state by state."""
    total: ByState = {}
    for weight, values in parts:
        for state, value in values.items():
            total[state] = _bounded(total.get(state, _ZERO) + weight * value)
    return total


def _bounded(formula: Formula) -> Formula:
    if sympy.count_ops(formula) > _MOST_OPERATIONS:
        raise _NoFormulaError
    return formula


def _tidy(formula: Formula) -> Formula:
    return min(_bounded(formula), sympy.together(formula), key=sympy.count_ops)


def _number(value: float) -> Formula:
    return (
        sympy.Integer(int(value)) if float(value).is_integer() and abs(value) < 1e12 else sympy.Float(value)
    )


def _text(formula: Formula) -> str:
    rounded = {number: _number(float(f"{float(number):.10g}")) for number in formula.atoms(sympy.Float)}
    return str(sympy.sstr(formula.xreplace(rounded), full_prec=False))
