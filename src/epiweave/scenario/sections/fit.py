"""The ``[fit]`` table. Its counts are read by ``fitting``, since no other verb needs them."""

import re
from collections.abc import Collection
from typing import Annotated, Literal

from pydantic import Field

from epiweave.fields import AS_TABLE, AS_VALUE, Column, FilePath, Formula, Id, OneOrMore, Section, by_shape
from epiweave.models.expressions import Expression
from epiweave.scenario.sections.formulas import read_formula

Likelihood = Literal["negative-binomial", "poisson", "normal"]
FitMethod = Literal["equations", "filter", "simulation"]
Day = Formula
"""A day number, or a date in ISO form."""


class Weeks(Section):
    year: Column | None = None
    """Not needed where the week's cell has the year too, as in 2005-W07 or 200507."""
    week: Column
    calendar: Literal["mmwr", "iso"]


class Observe(Section):
    column: OneOrMore[Column] | None = None
    present: OneOrMore[str] | None = None
    new: OneOrMore[str] | None = None
    total: OneOrMore[str] | None = None
    scale: Formula = 1.0


class FitTable(Section):
    file: FilePath
    time: (
        Annotated[
            Annotated[Column, AS_VALUE] | Annotated[Weeks, AS_TABLE],
            by_shape('a column, or { year = "YEAR", week = "WEEK", calendar = "mmwr" }'),
        ]
        | None
    ) = None
    day_first: bool | None = None
    period: Annotated[float, Field(gt=0)] | None = None
    origin: Day | None = None
    first: Day | None = None
    last: Day | None = None
    where: dict[str, OneOrMore[Id]] = Field(default_factory=dict)
    location: Column | None = None
    """For a forecast of each region in one file. An empty name adds them all up."""
    observe: Annotated[list[Observe], Field(min_length=1, max_length=50)]
    likelihood: Likelihood = "negative-binomial"
    method: FitMethod | None = None
    estimate: Annotated[
        dict[str, Annotated[list[float], Field(min_length=2, max_length=2)]], Field(max_length=20)
    ] = Field(default_factory=dict)

    @property
    def lead(self) -> str | None:
        """`origin`, where it is a formula for the days before the first observation, and not a date."""
        is_formula = isinstance(self.origin, str) and not re.match(r"\d+[-/.]\d+[-/.]\d", self.origin)
        return str(self.origin) if is_formula else None

    def formulas(self, known: Collection[str]) -> list[Expression]:
        """The reporting shares and the start date."""
        scales = [
            read_formula(entry.scale, ("fit", "observe", place, "scale"), known)
            for place, entry in enumerate(self.observe)
        ]
        return scales + ([read_formula(self.lead, ("fit", "origin"), known)] if self.lead else [])
