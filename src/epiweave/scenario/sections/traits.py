"""The ``[traits]`` table, and each person's values from it."""

from typing import Annotated

import numpy as np

from epiweave.arrays import Floats
from epiweave.errors import KeyedError
from epiweave.fields import AS_TABLE, AS_VALUE, Formula, Section, by_shape
from epiweave.models.expressions import Expression
from epiweave.models.model import Model
from epiweave.networks.contacts import Contacts
from epiweave.notices import warn
from epiweave.scenario.sections.formulas import Formulas
from epiweave.scenario.sections.from_attribute import FromAttribute, values_by_person

Trait = Annotated[
    Annotated[Formula, AS_VALUE] | Annotated[FromAttribute, AS_TABLE],
    by_shape('a number, or a table such as { from = "frailty" }'),
]


class Traits(Section):
    susceptibility: Trait = 1.0
    infectiousness: Trait = 1.0
    resistance: Trait | None = None
    dispersion: Formula | None = None


def check_dispersion(values: Floats) -> None:
    for value in values:
        if not 0.01 <= value <= 1e6:
            problem = (
                f"is {value:g}, but must be from 0.01 to 1,000,000. For no superspreading, leave it out."
            )
            raise KeyedError(("traits", "dispersion"), problem)


def read_traits(
    table: Traits, model: Model, contacts: Contacts, formulas: Formulas
) -> tuple[dict[str, Floats], dict[str, Expression]]:
    """Each trait's values, and the formulas of those that are the same for everyone."""
    if table.resistance is None and model.has_rules:
        warn("No traits.resistance is given, so it is 0: any exposure infects under the threshold rule.")
    elif table.resistance is not None and not model.has_rules:
        warn("traits.resistance has no effect without a threshold rule. Use susceptibility to scale a rate.")
    traits, shared = {}, {}
    for name, given in table:
        key = ("traits", name)
        if name == "dispersion" and given is None:
            values = np.zeros(0)
        elif isinstance(given, FromAttribute):
            values = values_by_person(contacts, given, key)
        else:
            shared[name] = formulas.read(0.0 if given is None else given, key)
            values = np.array([formulas.parameters.number(shared[name])])
        if name == "dispersion":
            check_dispersion(values)
        if (wrong := ~np.isfinite(values) | (values < 0)).any():
            raise KeyedError(key, f"is {values[wrong][0]:g}, but must be a finite number of 0 or more.")
        traits[name] = values
    return traits, shared
