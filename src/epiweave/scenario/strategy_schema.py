"""The keys of ``[[strategies]]``."""

from typing import Annotated, Any, Literal, get_args

from pydantic import Field

from epiweave import limits
from epiweave.fields import (
    AS_LIST,
    AS_TABLE,
    AS_VALUE,
    Id,
    NonNegative,
    Share,
    Table,
    Whole,
    by_shape,
)

Centrality = Literal["degree", "strength", "betweenness", "closeness", "eigenvector", "core"]
CENTRALITIES: tuple[str, ...] = get_args(Centrality)
METHODS = ("random", "acquaintance", *CENTRALITIES, *(f"adaptive-{name}" for name in CENTRALITIES), "planned")
Do = Literal["vaccinate", "isolate", "inform", "distance", "isolate-cases", "trace", "ring-vaccinate"]
Count = Annotated[Whole, Field(ge=0, le=2**40)]


class Range(Table):
    min: float | None = None
    max: float | None = None


Wanted = Annotated[
    Annotated[Id, AS_VALUE] | Annotated[list[Id], AS_LIST] | Annotated[Range, AS_TABLE],
    by_shape("a value, a list of values, or { min, max }"),
]


class Selection(Table):
    file: str | None = None
    where: Annotated[dict[str, Wanted], Field(min_length=1)] | None = None


Group = Annotated[
    Annotated[list[Id], AS_LIST] | Annotated[Selection, AS_TABLE],
    by_shape("a list of ids, { file = ... } or { where = ... }"),
]
_METHOD: Any = Field(json_schema_extra={"enum": list(METHODS)})
Who = Annotated[
    Annotated[str, _METHOD, AS_VALUE] | Annotated[list[Id], AS_LIST] | Annotated[Selection, AS_TABLE],
    by_shape("a method, a list of ids, { file = ... } or { where = ... }"),
]


class ActionTable(Table):
    do: Do
    day: NonNegative = 0
    until: NonNegative | None = None
    who: Who | None = None
    among: Group | None = None
    count: Count | None = None
    efficacy: Share = 1
    protection: Literal["all-or-nothing", "leaky"] = "all-or-nothing"
    per_day: Annotated[float, Field(gt=0)] | None = None
    protects_after: NonNegative = 0
    reduction: Share = 1
    reach: Count = 1
    layer: Id | None = None
    state: str | None = None
    share: Share = 1
    delay: NonNegative = 0
    days: NonNegative | None = None
    depth: Annotated[Count, Field(ge=1)] = 1


_VACCINE = ("count", "efficacy", "protection", "per_day", "protects_after")
KEYS: dict[str, tuple[str, ...]] = {
    "vaccinate": ("who", "among", *_VACCINE),
    "isolate": ("who", "among", "count", "reduction"),
    "inform": ("who", "among", "count", "reach", "reduction"),
    "distance": ("reduction", "layer"),
    "isolate-cases": ("state", "share", "delay", "reduction"),
    "trace": ("share", "delay", "days"),
    "ring-vaccinate": ("share", "delay", "depth", *_VACCINE),
}
REQUIRED: dict[str, tuple[str, ...]] = {
    "vaccinate": ("who",),
    "isolate": ("who",),
    "inform": ("who", "reduction"),
    "distance": ("reduction",),
    "isolate-cases": ("state",),
    "trace": ("days",),
}


class StrategyTable(Table):
    name: Annotated[Id, Field(min_length=1)]
    actions: Annotated[list[ActionTable], Field(max_length=limits.ACTIONS)]
