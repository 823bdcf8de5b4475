"""The keys of a scenario's ``[sweep]`` table."""

from typing import Annotated, Any, Literal

from pydantic import Field

from epiweave.fields import Section, Whole


class SweepTable(Section):
    vary: dict[str, Any] = Field(default_factory=dict)
    """For each dotted key, a list of values or a range such as ``"0.1:0.5:0.1"``."""
    method: Literal["simulation", "equations"] = "simulation"
    outcome: str = "cases"
    samples: Annotated[Whole, Field(ge=8, le=2**14)] | None = None
