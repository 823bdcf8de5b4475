"""``epiweave run``"""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import epiweave as ew
from epiweave import wording
from epiweave.actions import BASELINE
from epiweave.cli import options
from epiweave.cli.delivery import Delivery, Rows
from epiweave.cli.options import open_scenario, require_model
from epiweave.reports.parts import words
from epiweave.reports.run import strategy_words

if TYPE_CHECKING:
    from epiweave.results.result import Result

TABLES = (
    "runs",
    "daily",
    "incidence",
    "people",
    "daily_large",
    "new_cases",
    "demand",
    "demand_large",
    "equations",
)
FILES = tuple(f"{table}.csv" for table in TABLES)


def run(
    source: options.Source,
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
    """Simulate outbreaks: how will it spread, and what does each strategy avert?"""
    scenario = open_scenario(source, settings, disease=disease, r0=r0, people=people, columns=columns)
    require_model(source, scenario)
    delivery = Delivery.checked("run", source, out, as_json, no_report, FILES)
    result = ew.simulate(
        scenario, runs=runs, seed=seed, workers=workers, cluster=cluster, checkpoint=delivery.checkpoint
    )
    delivery.deliver(result, answer)


def answer(result: "Result") -> tuple[Sequence[str], Rows]:
    summary = result.summary
    if len(summary["strategies"]) > 1:
        stocks = words.stocks(summary, "With no action, for")
        return [*strategy_words.verdict(summary), *stocks, strategy_words.LEGEND], strategy_words.table(
            summary
        )
    outcome = summary["strategies"][BASELINE]
    rows = [["", "Mean, all runs", "Median, large outbreaks", "9 in 10 large outbreaks"]]
    for label, key in (
        ("People infected", "cases"),
        ("Deaths", "deaths"),
        ("Days until it ends", "duration"),
    ):
        if key in outcome:
            large = outcome["large"][key]
            described = [wording.whole(large["median"]), words.between(large)] if large else ["-", "-"]
            rows.append([label, wording.number(outcome[key]["mean"]), *described])
    for name, use in outcome["demand"].items():
        for label, key in (
            ("units on the peak day", "peak"),
            (f"{words.total_unit(summary, name)} in all", "total"),
        ):
            large = outcome["large"]["demand"][name][key]
            described = (
                [wording.number(large["median"]), words.between(large, wording.number)]
                if large
                else ["-", "-"]
            )
            rows.append([f"{name}, {label}", wording.number(use[key]["mean"]), *described])
    return [*words.headline(summary), *words.stocks(summary), *words.r0_sentences(summary)], rows
