"""The ``[demand]`` tables: what people use."""

from typing import Annotated

import numpy as np
from pydantic import Field

from epiweave import limits
from epiweave.errors import KeyedError
from epiweave.fields import Formula, NonNegative, OneOrMore, Section, listed
from epiweave.models.model import Model, find_state
from epiweave.scenario.resolved import Demand
from epiweave.scenario.sections.formulas import Formulas


class DemandTable(Section):
    states: OneOrMore[str]
    per_day: Formula | None = None
    course: Annotated[list[NonNegative], Field(min_length=1, max_length=limits.DAYS)] | None = None


def read_demand(name: str, table: DemandTable, model: Model, formulas: Formulas) -> Demand:
    key = ("demand", name)
    states = frozenset(find_state(state, model.states, (*key, "states")) for state in listed(table.states))
    if (table.per_day is None) == (table.course is None):
        raise KeyedError(key, "needs exactly one of per_day and course.")
    formula = formulas.read(table.per_day or 0.0, (*key, "per_day"))
    per_day = formulas.parameters.number(formula)
    if not 0 <= per_day < np.inf:
        raise KeyedError((*key, "per_day"), f"is {per_day:g}, but must be a finite number of 0 or more.")
    return Demand(name, states, per_day, tuple(table.course or ()), formula)
