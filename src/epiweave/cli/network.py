"""``epiweave network``"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

from typer import Argument

import epiweave as ew
from epiweave.cli import options
from epiweave.cli.delivery import Delivery, Rows
from epiweave.cli.options import open_scenario

if TYPE_CHECKING:
    from epiweave.results.result import Result

FILES = ("people.csv", "degrees.csv", "picture_people.csv", "picture_links.csv", "network.gexf")


def network(
    source: Annotated[
        str, Argument(metavar="SOURCE", help="A contact file, a scenario file or a bundled example.")
    ],
    people: options.People = None,
    columns: options.Columns = None,
    settings: options.Set = None,
    runs: options.UnusedRuns = None,
    seed: options.UnusedSeed = None,
    workers: options.UnusedWorkers = None,
    out: options.Out = None,
    as_json: options.Json = False,
    no_report: options.NoReport = False,
) -> None:
    """Describe a network: its shape, and who is central."""
    scenario = open_scenario(source, settings, people=people, columns=columns)
    delivery = Delivery.checked("network", source, out, as_json, no_report, FILES)
    delivery.deliver(ew.describe(scenario), answer)


def answer(result: "Result") -> tuple[Sequence[str], Rows]:
    from epiweave.reports.network.words import headline, most_central

    shape = result.summary["network"]
    return [shape["description"], *headline(shape)], most_central(result.people, 5)
