"""``epiweave plan``"""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

from typer import Option

import epiweave as ew
from epiweave.cli import options, run
from epiweave.cli.delivery import Delivery, Rows
from epiweave.cli.options import open_scenario, require_model
from epiweave.errors import InputError
from epiweave.reports.run import strategy_words
from epiweave.summaries import PLAN

if TYPE_CHECKING:
    from epiweave.planning.percolation import Aim
    from epiweave.results.result import Result

FILES = (*run.FILES, "plan.csv", "doses.csv")
MOST_NAMED = 25


def plan(
    source: options.Source,
    doses: Annotated[int, Option(metavar="N", help="How many people to choose.")],
    minimize: Annotated[str, Option(metavar="WHAT", help="cases or deaths.")] = "cases",
    action: Annotated[
        str | None, Option(metavar="WHAT", help="vaccinate or isolate. [default: vaccinate]")
    ] = None,
    efficacy: Annotated[
        float | None, Option(metavar="SHARE", help="The vaccine's efficacy, from 0 to 1. [default: 1]")
    ] = None,
    protection: Annotated[
        str | None, Option(metavar="KIND", help="all-or-nothing or leaky. [default: all-or-nothing]")
    ] = None,
    day: Annotated[float | None, Option(metavar="N", help="The day on which it starts. [default: 0]")] = None,
    protects_after: Annotated[
        float | None, Option(metavar="DAYS", help="The time until a dose protects. [default: 0]")
    ] = None,
    per_day: Annotated[
        float | None, Option(metavar="N", help="Doses given each day. [default: all at once]")
    ] = None,
    among: Annotated[
        list[str] | None,
        Option(metavar="WHO", help="Who is eligible: role=NUR,MED (repeat to narrow it), or a file of ids."),
    ] = None,
    disease: options.Disease = None,
    r0: options.R0 = None,
    people: options.People = None,
    columns: options.Columns = None,
    settings: options.Set = None,
    runs: options.Runs = None,
    seed: options.Seed = None,
    workers: options.Workers = None,
    out: options.Out = None,
    as_json: options.Json = False,
    no_report: options.NoReport = False,
) -> None:
    """Choose whom to vaccinate or isolate, for the fewest cases or deaths."""
    scenario = open_scenario(source, settings, disease=disease, r0=r0, people=people, columns=columns)
    require_model(source, scenario)
    delivery = Delivery.checked("plan", source, out, as_json, no_report, FILES)
    result = ew.plan(
        scenario,
        doses=doses,
        minimize=cast("Aim", minimize),  # plan() refuses any other word
        action=action,
        efficacy=efficacy,
        protection=protection,
        day=day,
        protects_after=protects_after,
        per_day=per_day,
        among=_eligible(among) if among else None,
        runs=runs,
        seed=seed,
        workers=workers,
    )
    delivery.deliver(result, answer)


def _eligible(given: list[str]) -> dict[str, Any]:
    if len(given) == 1 and ("=" not in given[0] or Path(given[0]).is_file()):
        return {"file": given[0]}
    where: dict[str, list[str]] = {}
    for condition in given:
        name, _, values = (part.strip() for part in condition.partition("="))
        if not name or not values or name in where:
            raise InputError(
                f"--among {condition}: give one file, or each attribute once with its values, as in role=NUR,MED."
            )
        where[name] = [value.strip() for value in values.split(",")]
    return {"where": where}


def answer(result: "Result") -> tuple[Sequence[str], Rows]:
    summary, people = result.summary, list(result.plan["person"])
    more = f" and {len(people) - MOST_NAMED:,} more" if len(people) > MOST_NAMED else ""
    named = ", ".join(people[:MOST_NAMED]) or "nobody"
    sentences = [
        f"{summary['plan']['action'].capitalize()} {named}{more} (see plan.csv).",
        *(action["description"] for action in summary["strategies"][PLAN]["actions"]),
        *strategy_words.plan_verdict(summary),
        strategy_words.LEGEND,
    ]
    return sentences, strategy_words.table(summary)
