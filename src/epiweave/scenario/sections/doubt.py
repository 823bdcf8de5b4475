"""Ranges and distributions under ``[parameters]``, and the file of ``run.draws``."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from epiweave.arrays import Floats
from epiweave.errors import InputError, Key, KeyedError, suggest
from epiweave.fields import Section
from epiweave.scenario.doubt import ByMoments, Prior, Uniform
from epiweave.tables.table import TextTable


class Between(Section):
    between: Annotated[list[float], Field(min_length=2, max_length=2)]

    def prior(self, key: Key) -> Prior:
        low, high = self.between
        if not low < high:
            remedy = f"Write [{high:g}, {low:g}]." if high < low else f"For one value, write just {low:g}."
            raise KeyedError((*key, "between"), f"needs a lower end and then a higher one. {remedy}")
        return Uniform(low, high)


class Distributed(Section):
    dist: Literal["gamma", "lognormal", "normal", "beta"]
    mean: float
    sd: float

    def prior(self, key: Key) -> Prior:
        dist, mean, sd = self.dist, self.mean, self.sd
        if sd <= 0:
            raise KeyedError(
                (*key, "sd"), f"is {sd:g}, but must be above 0. For one value, write just {mean:g}."
            )
        if dist != "normal" and not 0 < mean < (1 if dist == "beta" else float("inf")):
            wanted = "between 0 and 1" if dist == "beta" else "above 0"
            raise KeyedError(
                (*key, "mean"), f"is {mean:g}, but that of a {dist} distribution must be {wanted}."
            )
        if dist == "beta" and sd >= (most := (mean * (1 - mean)) ** 0.5):
            problem = (
                f"is {sd:g}, but with a mean of {mean:g} a beta distribution's is below {most:.4g}. Lower it."
            )
            raise KeyedError((*key, "sd"), problem)
        if not (1e-100 < sd < 1e100 and (dist == "normal" or 1e-9 < sd / mean < 1e3)):
            raise KeyedError(
                (*key, "sd"), f"is {sd:g}, which is out of all proportion to a mean of {mean:g}. Check both."
            )
        return ByMoments(dist, mean, sd)


def doubt_kind(given: Any) -> str | None:
    """The tag of a range or a distribution."""
    keys = {str(key).lower() for key in given} if isinstance(given, dict) else set()
    if isinstance(given, Between) or "between" in keys:
        return "<range>"
    return "<distribution>" if isinstance(given, Distributed) or keys & {"dist", "mean", "sd"} else None


def read_draws(table: TextTable, drawable: Mapping[str, bool]) -> dict[str, Floats]:
    """``drawable`` has every parameter, and whether it is the same for everyone."""
    place = f"{table.name}, {table.line_word} {table.first_line}"
    for at, name in enumerate(table.first):
        if name not in drawable:
            raise InputError(
                f"{place}: the column '{name}' is no parameter of this scenario. Rename it or remove it. "
                f"{suggest(name, drawable)}"
            )
        if not drawable[name]:
            raise InputError(
                f"{place}: {name} comes from people's attributes, so it cannot be drawn. Remove it."
            )
        if name in table.first[:at]:
            raise InputError(f"{place}: the column '{name}' is there twice. Remove one.")
    if not len(table.lines):
        raise InputError(f"{table.name}: has no draws under its header. Give a row of values for each.")
    columns = np.array([table.numbers(at, f"value of {name}") for at, name in enumerate(table.first)])
    # In order, so that rows which are near each other are alike, and evenly spaced ones stand for all.
    return dict(zip(table.first, columns[:, np.lexsort(columns[::-1])], strict=True))
