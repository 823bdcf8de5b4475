"""``epiweave sweep``"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

import epiweave as ew
from epiweave.cli import options
from epiweave.cli.delivery import Delivery, Rows
from epiweave.cli.options import open_scenario, require_model
from epiweave.errors import InputError

if TYPE_CHECKING:
    from epiweave.results.result import Result

FILES = ("sweep.csv", "sensitivity.csv")


def sweep(
    source: options.Source,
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
    disease: options.Disease = None,
    r0: options.R0 = None,
    people: options.People = None,
    columns: options.Columns = None,
    settings: options.Set = None,
    runs: options.Runs = None,
    seed: options.Seed = None,
    workers: options.Workers = None,
    cluster: options.Cluster = None,
    out: options.Out = None,
    as_json: options.Json = False,
    no_report: options.NoReport = False,
) -> None:
    """Vary scenario keys: how does the outcome depend on them?"""
    scenario = open_scenario(source, settings, disease=disease, r0=r0, people=people, columns=columns)
    require_model(source, scenario)
    delivery = Delivery.checked("sweep", source, out, as_json, no_report, FILES)
    result = ew.sweep(
        scenario,
        vary=read_vary(vary) if vary else None,
        method=method,
        outcome=outcome,
        samples=samples,
        runs=runs,
        seed=seed,
        workers=workers,
        cluster=cluster,
        checkpoint=delivery.checkpoint,
    )
    delivery.deliver(result, answer)


def read_vary(entries: list[str]) -> dict[str, Any]:
    from epiweave.scenario.keys import read_value

    found: dict[str, Any] = {}
    for entry in entries:
        key, _, text = (part.strip() for part in entry.partition("="))
        if not key or not text or key in found:
            raise InputError(
                f"--vary {entry}: give each key once, with its values, as in parameters.beta=0.1,0.2"
            )
        if ":" in text and "," not in text:
            found[key] = text
        else:
            values = read_value(f"[{text}]")
            found[key] = (
                values if isinstance(values, list) else [read_value(part) for part in text.split(",")]
            )
    return found


def answer(result: "Result") -> tuple[Sequence[str], Rows]:
    from epiweave.reports.sweep import page as report

    return report.headline(result.summary, result.sweep), report.rows(result.summary, result.sweep, most=25)
