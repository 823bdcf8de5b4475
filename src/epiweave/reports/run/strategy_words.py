"""Strategies and plans compared in plain words, for the terminal and the report."""

from collections.abc import Mapping, Sequence
from typing import Any

from epiweave import wording
from epiweave.actions import BASELINE
from epiweave.reports.parts.words import Summary
from epiweave.summaries import PLAN

AVERTED = {"cases": "averted", "deaths": "deaths_averted"}
MOST_NAMED = 4
LEGEND = (
    "The table holds averages over all runs, with ± for the 95% interval. The baseline is no action, 'Large' "
    "the chance of a large outbreak, and 'Per dose' the cases averted by each dose."
)


def amount(value: float) -> str:
    """A mean number of people, to a precision that suits a column of them."""
    return "0" if value == 0 else f"{value:,.{0 if abs(value) >= 100 else 1 if abs(value) >= 1 else 2}f}"


def span(interval: Mapping[str, float] | None) -> str:
    return "unknown" if interval is None else f"{amount(interval['low'])} to {amount(interval['high'])}"


def goal(summary: Summary) -> str:
    """The measure by which the strategies are ranked."""
    return str(summary["plan"]["minimize"]) if "plan" in summary else "cases"


def ranked(summary: Summary) -> list[str]:
    """The strategies other than the baseline, best first."""
    outcomes, measure = summary["strategies"], goal(summary)
    return sorted((name for name in outcomes if name != BASELINE), key=lambda n: outcomes[n][measure]["mean"])


def alike(summary: Summary, name: str) -> list[str]:
    """The strategies that these runs cannot tell from this one, best first and the baseline last."""
    found = {
        pair["second" if pair["first"] == name else "first"]
        for pair in summary["comparisons"]
        if name in (pair["first"], pair["second"]) and not pair[goal(summary)]["distinct"]
    }
    return [other for other in (*ranked(summary), BASELINE) if other in found]


def listing(names: Sequence[str]) -> str:
    shown = ["doing nothing" if name == BASELINE else f"'{name}'" for name in names]
    if len(shown) > MOST_NAMED:
        shown[MOST_NAMED - 1 :] = [f"{len(shown) - MOST_NAMED + 1} others"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))


def verdict(summary: Summary) -> list[str]:
    """What happens with no action, which strategy does best, and how sure that is."""
    outcomes, order = summary["strategies"], ranked(summary)
    best, runs = order[0], wording.counted(summary["run"]["runs"], "run")
    idle = [name for name in order if name in alike(summary, BASELINE)]
    harmful = [name for name in order if name not in idle and _averted(summary, name) < 0]
    sentences = [_without_action(summary)]
    if best in idle or best in harmful:
        if len(idle) + len(harmful) == len(order):
            sentences.append(f"In {runs}, no strategy does clearly better than doing nothing.")
            idle = []
        else:
            sentences.append(f"{listing([best])} does best on average: it {_effect(summary, best)}.")
    else:
        lead = f"The fewest cases come with {listing([best])}, which" if len(order) > 1 else listing([best])
        sentences.append(f"{lead} {_effect(summary, best)}.")
        if ties := alike(summary, best):
            sentences.append(f"In {runs} it cannot be told apart from {listing(ties)}.")
        elif len(order) > 1:
            second = f"{listing([order[1]])}, which averts {amount(_averted(summary, order[1]))}"
            sentences.append(f"It is clearly ahead of the next, {second}.")
    sentences += _fewest_deaths(summary, best)
    if idle:
        sentences.append(f"{listing(idle)} cannot be told apart from doing nothing.")
    if harmful:
        sentences.append(f"Doing nothing gives fewer {goal(summary)} than {listing(harmful)}.")
    costs = {
        tuple(round(outcomes[name][key]["mean"]) for key in ("doses", "isolation_days")) for name in order
    }
    if len(costs) > 1:
        sentences.append("The strategies differ in what they spend, which this order ignores.")
    return sentences


def plan_verdict(summary: Summary) -> list[str]:
    """What the plan averts, and whether a simpler choice does as well."""
    plan, measure = summary["plan"], goal(summary)
    doing = "Vaccinating" if plan["action"] == "vaccinate" else "Isolating"
    sentences = [
        _without_action(summary),
        f"{doing} the plan's {wording.people(plan['people'])} {_effect(summary, PLAN)}.",
    ]
    rival, ties = plan["best_rival"], alike(summary, PLAN)
    theirs, runs = (
        f"{amount(_averted(summary, rival))} {measure}",
        wording.counted(summary["run"]["runs"], "run"),
    )
    if BASELINE in ties:
        sentences.append(f"In {runs}, that cannot be told apart from doing nothing.")
    if rival not in ties and _averted(summary, rival) > _averted(summary, PLAN):
        sentences.append(f"A simpler choice does better, so prefer it: {listing([rival])} averts {theirs}.")
    elif equals := [name for name in ties if name in plan["rivals"]]:
        sentences.append(
            f"A simpler choice may do as well: in {runs} the plan cannot be told apart from "
            f"{listing(equals)}. The best of the simple choices averts {theirs}."
        )
    else:
        pair = next(
            pair for pair in summary["comparisons"] if (pair["first"], pair["second"]) == (PLAN, rival)
        )
        gap, ends = pair[measure]["difference"], pair[measure]["interval"]
        sentences.append(
            f"The best simple choice, {listing([rival])}, averts {theirs}. Compared run by run, the plan is "
            f"ahead by {amount(-gap)} ({amount(-ends['high'])} to {amount(-ends['low'])})."
        )
    return sentences


def table(summary: Summary) -> list[list[str]]:
    """A header and a row for each strategy, best first. A column with nothing to say is left out."""
    names = [*ranked(summary), BASELINE]
    outcomes = [summary["strategies"][name] for name in names]

    def means(key: str) -> list[str]:
        return [amount(outcome[key]["mean"]) for outcome in outcomes]

    def averted(key: str) -> list[str]:
        return [
            *(_with_margin(outcome[key]["mean"], outcome[f"{key}_interval"]) for outcome in outcomes[:-1]),
            "-",
        ]

    columns = {"Strategy": names, "Cases": means("cases")}
    columns["Cases averted"] = averted("averted")
    if "deaths" in outcomes[0]:
        columns["Deaths averted"] = averted("deaths_averted")
    columns["Large"] = [wording.percent(outcome["large"]["probability"]) for outcome in outcomes]
    if any(outcome["doses"]["mean"] for outcome in outcomes):
        columns["Doses"] = [mean.removesuffix(".0") for mean in means("doses")]
        rates = [outcome["averted_per_dose"] for outcome in outcomes]
        columns["Per dose"] = ["-" if rate is None else f"{rate:,.2f}" for rate in rates]
    if any(outcome["isolation_days"]["mean"] for outcome in outcomes):
        columns["Days isolated"] = means("isolation_days")
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]


def _with_margin(mean: float, interval: Mapping[str, float] | None) -> str:
    return amount(mean) + (f" ± {amount(interval['high'] - mean)}" if interval else "")


def _fewest_deaths(summary: Summary, best: str) -> list[str]:
    """The strategy with the fewest cases need not be the one with the fewest deaths."""
    outcomes = summary["strategies"]
    if "deaths" not in outcomes[best]:
        return []
    safest = min(outcomes, key=lambda name: outcomes[name]["deaths"]["mean"])
    return [
        f"But there are {amount(abs(pair['deaths']['difference']))} fewer deaths with {listing([safest])} "
        f"than with {listing([best])}."
        for pair in summary["comparisons"]
        if {pair["first"], pair["second"]} == {best, safest} and pair["deaths"]["distinct"]
    ]


def _averted(summary: Summary, name: str) -> float:
    return float(summary["strategies"][name][AVERTED[goal(summary)]]["mean"])


def _without_action(summary: Summary) -> str:
    outcome = summary["strategies"][BASELINE]
    deaths = f" and {amount(outcome['deaths']['mean'])} deaths" if "deaths" in outcome else ""
    return (
        f"With no action there are {amount(outcome['cases']['mean'])} cases{deaths} on average, and "
        f"a large outbreak in {wording.percent(outcome['large']['probability'])} of runs."
    )


def _effect(summary: Summary, name: str) -> str:
    outcome: Mapping[str, Any] = summary["strategies"][name]
    parts = [
        f"{amount(outcome[key]['mean'])} {measure} (95% interval {span(outcome[f'{key}_interval'])})"
        for measure, key in sorted(AVERTED.items(), key=lambda item: item[0] != goal(summary))
        if key in outcome
    ]
    return f"averts {' and '.join(parts)}"
