"""``epiweave fit``"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

from typer import Argument

import epiweave as ew
from epiweave.api.sources import is_scenario
from epiweave.cli import options
from epiweave.cli.delivery import Delivery, Rows
from epiweave.cli.options import open_scenario
from epiweave.errors import InputError
from epiweave.reports.fit import words as fit_words

if TYPE_CHECKING:
    from epiweave.results.result import Result

FILES = ("fitted.toml", "estimates.csv", "fit.csv", "draws.csv")


def fit(
    source: Annotated[str, Argument(metavar="SCENARIO", help="A scenario file with a [fit] table.")],
    settings: options.Set = None,
    runs: options.UnusedRuns = None,
    seed: options.Seed = None,
    workers: options.Workers = None,
    out: options.Out = None,
    as_json: options.Json = False,
    no_report: options.NoReport = False,
) -> None:
    """Estimate parameters from case counts."""
    if not is_scenario(source):
        raise InputError(
            f"{source}: fit takes a scenario, whose [fit] table names the counts. For a first look, "
            f"use: epiweave forecast {source} --disease NAME"
        )
    scenario = open_scenario(source, settings)
    delivery = Delivery.checked("fit", source, out, as_json, no_report, FILES)
    delivery.deliver(ew.fit(scenario, seed=seed, workers=workers), answer)


def answer(result: "Result") -> tuple[Sequence[str], Rows]:
    return fit_words.headline(result.summary), fit_words.estimate_rows(result.summary)
