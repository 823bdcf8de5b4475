"""Runs from today in plain words, for the terminal and the report."""

from collections.abc import Callable

from epiweave.actions import BASELINE
from epiweave.outputs import CASES, DEATHS, DURATION, INFECTIONS
from epiweave.reports.parts import words
from epiweave.summaries import known
from epiweave.summaries.common import Spread
from epiweave.summaries.run import Simulated
from epiweave.wording import counted, number, people, percent, whole


def when(summary: Simulated) -> str:
    today = summary["today"]
    return today["date"] or f"day {today['day']:g} of the list"


def headline(summary: Simulated) -> list[str]:
    """The outbreak so far, and what follows with no action."""
    today, outcome = summary["today"], summary["strategies"][BASELINE]
    unlisted, infected, further = today["unlisted"], today["infected"], INFECTIONS.spread(outcome)
    return [
        f"By today, {when(summary)}, the list has {counted(today['listed'], 'case')}. It lacks about "
        f"{people(unlisted['median'])} infected so far ({words.between(unlisted)}, 9 times in 10).",
        f"Listed or not, the infection is now in about {people(infected['median'])} ({words.between(infected)}).",
        f"With no action, {number(further['mean'])} more are infected on average ({words.between(further)}), and "
        f"the chance of no further infection is {percent(outcome['no_more_infections'])}.",
        *words.cut_short(summary),
    ]


def table(summary: Simulated) -> list[list[str]]:
    """A header and a row for each figure, with no action."""
    today, outcome = summary["today"], summary["strategies"][BASELINE]
    rows = [
        ["", "Mean", "Median", "9 times in 10"],
        _row("Infected so far, and not listed", today["unlisted"]),
        _row("Infections after today", INFECTIONS.spread(outcome)),
        _row("Cases in all", CASES.spread(outcome)),
    ]
    if today["deaths"]:
        rows += [_row("Deaths so far", today["deaths"]), _row("Deaths in all", DEATHS.spread(outcome))]
    rows.append(_row("Days from today until it ends", DURATION.spread(outcome)))
    for name, use in outcome["demand"].items():
        rows += [
            _row(f"{name}, units on the peak day", known(use["peak"]), number),
            _row(f"{name}, {words.total_unit(summary, name)} from today", known(use["total"]), number),
        ]
    return rows


def _row(label: str, spread: Spread, word: Callable[[float], str] = whole) -> list[str]:
    return [label, number(spread["mean"]), word(spread["median"]), words.between(spread, word)]
