"""``epiweave solve``"""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import epiweave as ew
from epiweave import wording
from epiweave.actions import BASELINE
from epiweave.cli import options
from epiweave.cli.delivery import Delivery, Rows
from epiweave.cli.options import open_scenario, require_model

if TYPE_CHECKING:
    from epiweave.results.result import Result

FILES = ("daily.csv", "incidence.csv", "new_cases.csv")


def solve(
    source: options.Source,
    disease: options.Disease = None,
    r0: options.R0 = None,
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
    """Solve the equations: curves, R0, equilibria and stability."""
    scenario = open_scenario(source, settings, disease=disease, r0=r0, people=people, columns=columns)
    require_model(source, scenario)
    delivery = Delivery.checked("solve", source, out, as_json, no_report, FILES)
    delivery.deliver(ew.solve(scenario), answer)


def answer(result: "Result") -> tuple[Sequence[str], Rows]:
    from epiweave.reports.solve.words import headline

    summary = result.summary
    rows = [
        [state, wording.number(peak["size"]), f"{peak['day']:.1f}", f"{summary['final'][state]:,.1f}"]
        for state, peak in summary["peak"].items()
    ]
    sentences = headline(summary) + [
        f"'{name}' averts {wording.counted(outcome['averted'], 'case')}."
        for name, outcome in summary["strategies"].items()
        if name != BASELINE
    ]
    return sentences, [["State", "Peak", "On day", f"On day {summary['solve']['days']}"], *rows]
