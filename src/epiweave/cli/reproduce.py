"""``epiweave reproduce``"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

from typer import Argument

from epiweave.cli import options
from epiweave.cli.delivery import Delivery, Rows
from epiweave.papers import NAMES

if TYPE_CHECKING:
    from epiweave.results.result import Result

FILES = ("claims.csv", "figures.csv")


def reproduce(
    paper: Annotated[str | None, Argument(help=f"One of {', '.join(NAMES)}. [default: all]")] = None,
    runs: options.UnusedRuns = None,
    seed: options.UnusedSeed = None,
    workers: options.Workers = None,
    out: options.Out = None,
    as_json: options.Json = False,
    no_report: options.NoReport = False,
) -> None:
    """Recompute the results of the four papers that epiweave implements."""
    from epiweave.papers import reproduction

    delivery = Delivery.checked("reproduce", paper or "papers", out, as_json, no_report, FILES)
    delivery.deliver(reproduction.reproduce(paper, workers), answer)


def answer(result: "Result") -> tuple[Sequence[str], Rows]:
    rows = result.claims[["paper", "claim", "verdict"]].to_numpy().tolist()
    counts = ", ".join(
        f"{count} {verdict}" for verdict, count in result.claims["verdict"].value_counts().items()
    )
    return [f"Of {len(rows)} claims: {counts}."], [["Paper", "Claim", "Verdict"], *rows]
