"""The options that only ``epiweave plan`` has."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

from epiweave.errors import InputError


def own_options(
    doses: Annotated[int, Option(metavar="N", help="How many people to choose.")],
    minimize: Annotated[str, Option(metavar="WHAT", help="cases or deaths.")] = "cases",
    action: Annotated[
        str | None, Option(metavar="WHAT", help="vaccinate or isolate. [default: vaccinate]")
    ] = None,
    efficacy: Annotated[
        float | None, Option(metavar="SHARE", help="The vaccine's efficacy, from 0 to 1. [default: 1]")
    ] = None,
    protection: Annotated[
        str | None, Option(metavar="KIND", help="all-or-nothing or leaky. [default: all-or-nothing]")
    ] = None,
    day: Annotated[float | None, Option(metavar="N", help="The day on which it starts. [default: 0]")] = None,
    protects_after: Annotated[
        float | None, Option(metavar="DAYS", help="The time until a dose protects. [default: 0]")
    ] = None,
    per_day: Annotated[
        float | None, Option(metavar="N", help="Doses given each day. [default: all at once]")
    ] = None,
    among: Annotated[
        list[str] | None,
        Option(metavar="WHO", help="Who is eligible: role=NUR,MED (repeat to narrow it), or a file of ids."),
    ] = None,
) -> dict[str, Any]:
    return {**locals(), "among": _eligible(among) if among else None}


def _eligible(given: list[str]) -> dict[str, Any]:
    if len(given) == 1 and ("=" not in given[0] or Path(given[0]).is_file()):
        return {"file": given[0]}
    where: dict[str, list[str]] = {}
    for condition in given:
        name, _, values = (part.strip() for part in condition.partition("="))
        if not name or not values or name in where:
            raise InputError(
                f"--among {condition}: give one file, or each attribute once with its values, as in role=NUR,MED."
            )
        where[name] = [value.strip() for value in values.split(",")]
    return {"where": where}
