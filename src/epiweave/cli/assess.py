"""The options that only ``epiweave assess`` has."""

from typing import Annotated, Any

from typer import Option


def own_options(
    doses: Annotated[
        int | None, Option(metavar="N", help="Also choose whom to give so many doses of a vaccine today.")
    ] = None,
    anonymous: Annotated[
        bool, Option("--anonymous", help="Leave all names out of report.html, for sharing.")
    ] = False,
) -> dict[str, Any]:
    return locals()
