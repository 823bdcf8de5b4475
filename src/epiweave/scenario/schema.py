"""The keys of a scenario file, and the kind of value that each takes."""

import json
from typing import Annotated, Any, Literal

from pydantic import Discriminator, Field, Tag

from epiweave import limits
from epiweave.fields import (
    AS_LIST,
    AS_TABLE,
    AS_VALUE,
    Column,
    Formula,
    Id,
    NonNegative,
    OneOrMore,
    Section,
    Share,
    Whole,
    by_shape,
)
from epiweave.models.model import RuleName
from epiweave.scenario.sections.fit import FitTable
from epiweave.scenario.sections.strategies import StrategyTable
from epiweave.scenario.sections.sweep import SweepTable

FORMAT = 1
Seed = Annotated[Whole, Field(ge=0, lt=2**63)]


class Columns(Section):
    source: OneOrMore[Column] | None = None
    target: OneOrMore[Column] | None = None
    weight: Column | None = None
    time: Column | None = None
    layer: Column | None = None


class Timed(Section):
    unit: Literal["seconds", "minutes", "hours", "days"] = "seconds"
    repeat: bool = True


class NetworkTable(Section):
    kind: (
        Literal["ring", "small-world", "newman-watts", "random", "scale-free", "households", "well-mixed"]
        | None
    ) = None
    size: Annotated[Whole, Field(ge=1)] | None = None
    degree: NonNegative | None = None
    rewire: Share | None = None
    seed: Seed | None = None
    file: OneOrMore[str] | None = None
    people: str | None = None
    columns: Columns | None = None
    reciprocal: Literal["sum", "mean", "max"] | None = None
    churn: Share = 0
    timed: Timed | None = None
    day_first: bool | None = None


class After(Section):
    dist: Literal["fixed", "exponential", "gamma", "lognormal", "weibull", "normal"]
    mean: Formula
    sd: Formula | None = None


class Normal(Section):
    mean: Formula
    sd: Formula


class TransitionTable(Section):
    origin: str | None = Field(None, alias="from")
    to: (
        Annotated[
            Annotated[str, AS_VALUE] | Annotated[dict[str, Formula], Field(min_length=1), AS_TABLE],
            by_shape("a state, or a table of shares such as { R = 0.9, D = 0.1 }"),
        ]
        | None
    ) = None
    by: OneOrMore[str] | None = None
    rate: Formula | None = None
    probability: Formula | None = None
    after: After | None = None
    via: Literal["anyone"] | None = None
    rule: RuleName | None = None
    q: (
        Annotated[
            Annotated[Formula, AS_VALUE] | Annotated[Normal, AS_TABLE], by_shape("a value, or { mean, sd }")
        ]
        | None
    ) = None
    full_weight: Formula | None = None


class ModelTable(Section):
    use: str | None = None
    clock: Literal["continuous", "daily"] = "continuous"
    states: Annotated[list[str], Field(min_length=1, max_length=limits.STATES)] | None = None
    transitions: Annotated[list[TransitionTable], Field(max_length=limits.TRANSITIONS)] | None = None
    infected: OneOrMore[str] | None = None
    dead: OneOrMore[str] | None = None


class FromAttribute(Section):
    attribute: str = Field(alias="from")
    values: (
        Annotated[
            Annotated[list[float], AS_LIST] | Annotated[dict[Id, float], AS_TABLE],
            by_shape("a list, with breaks; or a table such as { NUR = 1.5 }"),
        ]
        | None
    ) = None
    breaks: list[float] | None = None
    otherwise: float | None = None


R0Kind = Literal["network", "typical"]


class TargetR0(Section):
    r0: NonNegative
    of: R0Kind = "network"


def _parameter_kind(given: Any) -> str:
    if isinstance(given, TargetR0) or (
        isinstance(given, dict) and {"r0", "of"} & {str(k).lower() for k in given}
    ):
        return "<r0>"
    return "<table>" if isinstance(given, dict | FromAttribute) else "<value>"


Parameter = Annotated[
    Annotated[Formula, AS_VALUE] | Annotated[TargetR0, Tag("<r0>")] | Annotated[FromAttribute, AS_TABLE],
    Discriminator(_parameter_kind),
]
Trait = Annotated[
    Annotated[Formula, AS_VALUE] | Annotated[FromAttribute, AS_TABLE],
    by_shape('a number, or a table such as { from = "frailty" }'),
]


class Traits(Section):
    susceptibility: Trait = 1.0
    infectiousness: Trait = 1.0
    resistance: Trait | None = None


class StartTable(Section):
    count: Formula
    elapsed: Literal["uniform"] | None = None


Start = Annotated[
    Annotated[Formula, AS_VALUE] | Annotated[list[Id], AS_LIST] | Annotated[StartTable, AS_TABLE],
    by_shape("a count, a list of ids, or { count, elapsed }"),
]


class DemandTable(Section):
    states: OneOrMore[str]
    per_day: Formula | None = None
    course: Annotated[list[NonNegative], Field(min_length=1, max_length=limits.DAYS)] | None = None


Method = Literal["mean-field", "euler", "pairs"]


class SolveTable(Section):
    method: Method = "mean-field"


class RunTable(Section):
    days: Annotated[Whole, Field(ge=1, le=limits.DAYS)] = 365
    runs: Annotated[Whole, Field(ge=1, le=limits.RUNS)] = 1000
    seed: Seed = 1
    large: NonNegative | None = None
    group_by: str | None = None


class ScenarioFile(Section):
    format: Literal[1] = 1
    title: str | None = None
    network: NetworkTable | None = None
    model: ModelTable | None = None
    parameters: dict[str, Parameter] = Field(default_factory=dict)
    traits: Traits = Field(default_factory=Traits)
    start: dict[str, Start] | None = None
    strategies: Annotated[list[StrategyTable], Field(max_length=limits.STRATEGIES)] = Field(
        default_factory=list
    )
    demand: dict[str, DemandTable] = Field(default_factory=dict)
    solve: SolveTable = Field(default_factory=SolveTable)
    run: RunTable = Field(default_factory=RunTable)
    fit: FitTable | None = None
    sweep: SweepTable | None = None


def json_schema() -> str:
    """For editors."""
    schema = {"$schema": "https://json-schema.org/draft/2020-12/schema", **ScenarioFile.model_json_schema()}
    # A value's shape chooses among a key's forms, so more than one of them may fit it.
    return json.dumps(schema | {"title": "epiweave scenario"}, indent=1).replace('"oneOf"', '"anyOf"') + "\n"
