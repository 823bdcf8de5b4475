"""The options that only ``epiweave forecast`` has."""

from typing import Annotated, Any

from typer import Option


def own_options(
    horizon: Annotated[int, Option(metavar="N", help="How many periods (days, weeks or months) ahead.")] = 4,
    column: Annotated[
        str | None,
        Option(metavar="NAME", help="The counts, as in cases or male+female; or a line list's dates."),
    ] = None,
    population: Annotated[
        int | None, Option(metavar="N", help="How many people the counts come from.")
    ] = None,
    counts: Annotated[
        str | None, Option(metavar="KIND", help="new, present or total. [default: new]")
    ] = None,
) -> dict[str, Any]:
    return locals()
