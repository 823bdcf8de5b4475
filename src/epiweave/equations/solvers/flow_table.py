"""From a model's transitions to the table of flows and the code for their rates."""

from functools import reduce

import numpy as np

from epiweave.equations.mean_field import MeanField
from epiweave.equations.solvers.kernels.flows import FLOW, OPERATIONS, Flows
from epiweave.equations.solvers.trajectory import BORN
from epiweave.errors import KeyedError
from epiweave.models.durations import Law
from epiweave.models.expressions import ONE, ZERO, Expression, apply, constant
from epiweave.models.model import Model, Transition
from epiweave.models.parameters import Parameters
from epiweave.scenario.resolved import Setup


class FlowTable:
    """Built once for a model. Parameters that are plain numbers are inputs, and can change at no cost."""

    def __init__(self, setup: Setup) -> None:
        model, self._parameters = setup.model, setup.parameters.averaged()
        self._registers, self._timed = [0.0], {0}
        self._known: dict[Expression, int] = {}
        self._inputs: dict[str, int] = {}
        self._code: list[tuple[int, ...]] = []
        self.timed_ways: list[Transition] = []
        rows = []
        for way in model.transitions:
            rate = self._rate(model, way)
            if rate is None:
                self.timed_ways.append(way)
            elif way.by:
                rate = apply("*", rate, constant(MeanField(setup).mixing(way)))
            # Shares are made to add up to exactly 1, or a duration's exits would gain or lose people.
            total = reduce(lambda a, b: apply("+", a, b), way.shares.values())
            for target, share in way.shares.items():
                register = self._register(apply("*", rate or ONE, apply("/", share, total)))
                origin = BORN if way.origin is None else way.origin
                stay = len(self.timed_ways) - 1 if rate is None else -1
                rows.append((sum(1 << state for state in way.by), origin, target, register, stay))
        self.table = np.array(rows, dtype=FLOW)
        self.moves = tuple((row[1], row[2]) for row in rows)
        code = sorted(self._code, key=lambda row: row[0] in self._timed)
        self._array = np.array(code, dtype=np.int64).reshape(-1, 5)

    def flows(self, parameters: Parameters) -> Flows:
        registers = np.array(self._registers)
        for name, register in self._inputs.items():
            registers[register] = parameters.shared[name].number
        return Flows(self.table, self._array, len(self._array) - len(self._timed) + 1, registers)

    def _rate(self, model: Model, way: Transition) -> Expression | None:
        """The flow per person, or None for a duration that needs its cohorts followed."""
        if way.duration:
            if self._parameters.varies(way.duration.mean, way.duration.sd):
                problem = "changes with time, which the equations cannot follow. Give a rate, or use run."
                raise KeyedError((*way.key, "after"), problem)
            is_memoryless = way.duration.law == Law.EXPONENTIAL and not model.daily
            return apply("/", ONE, way.duration.mean) if is_memoryless else None
        assert way.rate
        if not model.daily or way.is_probability or way.by or way.origin is None:
            return way.rate
        rates = [other.rate for other in model.exits(way.origin) if other.rate and not other.is_probability]
        total = reduce(lambda a, b: apply("+", a, b), rates)
        chance = apply("-", ONE, apply("exp", apply("negate", total)))
        return apply("if", total, apply("*", chance, apply("/", way.rate, total)), ZERO)

    def _register(self, expression: Expression) -> int:
        if expression.name == "t":
            return 0
        if expression not in self._known:
            value = self._parameters.shared.get(expression.name)
            if value is not None and value.operation != "number":
                self._known[expression] = self._register(value)
                return self._known[expression]
            operands = [self._register(operand) for operand in expression.operands]
            register = self._known[expression] = len(self._registers)
            self._registers.append(expression.number)
            if value is not None:
                self._inputs[expression.name] = register
            if operands:
                self._code.append((register, OPERATIONS.index(expression.operation), *operands, 0, 0)[:5])
                self._timed |= {register} if self._timed.intersection(operands) else set()
        return self._known[expression]
