"""The options that only ``epiweave sweep`` has."""

from typing import Annotated, Any

from typer import Option

from epiweave.errors import InputError


def own_options(
    vary: Annotated[
        list[str] | None,
        Option(
            metavar="KEY=VALUES",
            help="A scenario key, with values A,B,C or a range LOW:HIGH:STEP. Repeat it.",
        ),
    ] = None,
    method: Annotated[
        str | None, Option(metavar="NAME", help="simulation or equations. [default: simulation]")
    ] = None,
    outcome: Annotated[
        str | None, Option(metavar="COLUMN", help="What to draw and rank by. [default: cases]")
    ] = None,
    samples: Annotated[
        int | None, Option(metavar="N", help="Rank many keys from N x (keys + 2) sampled points, not a grid.")
    ] = None,
) -> dict[str, Any]:
    return {**locals(), "vary": read_vary(vary) if vary else None}


def read_vary(entries: list[str]) -> dict[str, Any]:
    from epiweave.scenario.keys import read_value

    varied: dict[str, Any] = {}
    for entry in entries:
        key, _, text = (part.strip() for part in entry.partition("="))
        if not key or not text or key in varied:
            raise InputError(
                f"--vary {entry}: give each key once, with its values, as in parameters.beta=0.1,0.2"
            )
        if ":" in text and "," not in text:
            varied[key] = text
        else:
            values = read_value(f"[{text}]")
            varied[key] = (
                values if isinstance(values, list) else [read_value(part) for part in text.split(",")]
            )
    return varied
