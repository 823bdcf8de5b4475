"""From the ``[parameters]`` table to ``Parameters``."""

import re
from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter

import numpy as np
from numpy.typing import NDArray

from epiweave import limits
from epiweave.errors import KeyedError
from epiweave.models.expressions import RESERVED, Expression, constant
from epiweave.models.parameters import Parameters
from epiweave.networks.contacts import Contacts
from epiweave.scenario.schema import FromAttribute, Parameter, TargetR0
from epiweave.scenario.sections.from_attribute import values_by_person
from epiweave.scenario.sections.model import read_formula


def build_parameters(
    table: Mapping[str, Parameter], contacts: Contacts
) -> tuple[Parameters, NDArray[np.int32] | None]:
    """The parameters, and each person's profile. One that is to be solved for R0 is 0 until then."""
    shared = {"size": constant(contacts.size), "degree": constant(contacts.mean_degree)}
    by_person = {}
    for name, given in table.items():
        key = ("parameters", name)
        if name in RESERVED or not re.fullmatch(r"[^\W\d]\w*", name):
            raise KeyedError(key, "is reserved, or is not a name of letters, digits and _. Rename it.")
        if isinstance(given, FromAttribute):
            by_person[name] = values_by_person(contacts, given, key)
        else:
            shared[name] = constant(0) if isinstance(given, TargetR0) else read_formula(given, key, table)
    _check_depth(shared)
    if not by_person:
        return Parameters(shared), None
    kinds, profiles, counts = np.unique(
        np.column_stack(list(by_person.values())), axis=0, return_inverse=True, return_counts=True
    )
    personal = dict(zip(by_person, kinds.T, strict=True))
    return Parameters(shared, personal, counts / contacts.size), profiles.ravel().astype(np.int32)


def _check_depth(shared: Mapping[str, Expression]) -> None:
    try:
        order = list(TopologicalSorter({name: value.names for name, value in shared.items()}).static_order())
    except CycleError as error:
        cycle = error.args[1]
        problem = f"depends on itself ({' -> '.join(cycle)}). Give one of these a number."
        raise KeyedError(("parameters", cycle[0]), problem) from None
    depths: dict[str, int] = {}

    def depth(expression: Expression) -> int:
        return 1 + max(map(depth, expression.operands), default=depths.get(expression.name, 0))

    for name in order:
        depths[name] = depth(shared[name]) if name in shared else 0
        if depths[name] > 2 * limits.NESTING:
            raise KeyedError(("parameters", name), "rests on too long a chain of parameters. Shorten it.")
