"""Formulas in a scenario, and the parameters that they use."""

from collections.abc import Collection

from epiweave.errors import InputError, Key, KeyedError, suggest
from epiweave.models.expressions import Expression, parse
from epiweave.models.parameters import Parameters


def read_formula(given: str | float, key: Key, known: Collection[str]) -> Expression:
    try:
        expression = parse(given)
    except InputError as error:
        raise KeyedError(key, str(error)) from None
    for name in sorted(expression.names - {*known, "t", "size", "degree"}):
        advice = suggest(name, known) if known else ""
        raise KeyedError(key, f"'{name}' is not under [parameters]. Give it a value there. {advice}".strip())
    return expression


class Formulas:
    """Reads the values outside the model, each of which is one number for the whole outbreak."""

    def __init__(self, parameters: Parameters, known: Collection[str], solved: Collection[str]) -> None:
        self.parameters, self.known, self.solved = parameters, known, solved
        self.used: list[Expression] = []

    def read(self, given: str | float, key: Key) -> Expression:
        expression = read_formula(given, key, self.known)
        varying = {"t", *self.parameters.personal, *self.solved}
        for name in sorted(self.parameters.reach([expression]) & varying):
            raise KeyedError(
                key, f"cannot depend on {name}, which is not one fixed number. Use a plain value."
            )
        self.used.append(expression)
        return expression
