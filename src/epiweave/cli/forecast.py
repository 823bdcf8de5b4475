"""``epiweave forecast``"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

import epiweave as ew
from epiweave.cli import options
from epiweave.cli.delivery import Delivery, Rows
from epiweave.cli.options import read_settings
from epiweave.reports import forecast_words

if TYPE_CHECKING:
    from epiweave.api.result import Result

FILES = ("forecast.csv", "observed.csv", "backtest.csv")


def forecast(
    source: Annotated[str, Argument(help="A file of dates and counts, or a scenario with a [fit] table.")],
    horizon: Annotated[int, Option(metavar="N", help="How many periods (days, weeks or months) ahead.")] = 4,
    disease: options.Disease = None,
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
    settings: options.Set = None,
    runs: options.UnusedRuns = None,
    seed: options.Seed = None,
    workers: options.UnusedWorkers = None,
    out: options.Out = None,
    as_json: options.Json = False,
    no_report: options.NoReport = False,
) -> None:
    """Forecast cases, and the stock that they need."""
    delivery = Delivery.checked("forecast", source, out, as_json, no_report, FILES)
    result = ew.forecast(
        source,
        horizon=horizon,
        disease=disease,
        column=column,
        population=population,
        counts=counts,
        seed=seed,
        settings=read_settings(settings),
    )
    delivery.deliver(result, answer)


def answer(result: "Result") -> tuple[Sequence[str], Rows]:
    return forecast_words.headline(result.summary), forecast_words.rows(result.summary)
