"""``epiweave forecast``"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

import epiweave as ew
from epiweave.api.sources import is_scenario
from epiweave.cli import options
from epiweave.cli.delivery import Delivery, Rows
from epiweave.cli.options import read_settings
from epiweave.errors import InputError
from epiweave.reports.forecast import words as forecast_words

if TYPE_CHECKING:
    from epiweave.results.result import Result

FILES = ("forecast.csv", "observed.csv", "backtest.csv")


def forecast(
    source: Annotated[str, Argument(help="A file of dates and counts, or a scenario with a [fit] table.")],
    horizon: Annotated[int, Option(metavar="N", help="How many periods (days, weeks or months) ahead.")] = 4,
    disease: options.Disease = None,
    r0: options.R0 = None,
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
    values = read_settings(settings)
    result = ew.forecast(
        source,
        horizon=horizon,
        disease=disease,
        column=column,
        population=population,
        counts=counts,
        seed=seed,
        settings=values if r0 is None else values | _r0_setting(source, disease, values, r0),
    )
    delivery.deliver(result, answer)


def _r0_setting(source: str, disease: str | None, values: dict[str, Any], r0: float) -> dict[str, Any]:
    from epiweave.scenario.resolution import r0_setting
    from epiweave.scenario.scenario import as_spec

    scenario = ew.load(source) if is_scenario(source) else ew.Scenario(model=disease and {"use": disease})
    if as_spec(scenario).file.model is None:
        raise InputError("--r0 sets the R0 of a disease. Add --disease NAME, or leave out --r0.")
    return r0_setting(as_spec(scenario), r0, values)


def answer(result: "Result") -> tuple[Sequence[str], Rows]:
    return forecast_words.headline(result.summary), forecast_words.rows(result.summary)
