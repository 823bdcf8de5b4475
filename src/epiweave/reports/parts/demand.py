"""What is needed: the part of a report on demand."""

from typing import Literal

import pandas as pd

from epiweave import wording
from epiweave.actions import BASELINE
from epiweave.reports.parts import charts, words
from epiweave.reports.parts.answer import Tables
from epiweave.reports.parts.curves import baseline
from epiweave.reports.parts.page import Block, Chart, Paragraph, ReportSection, ReportTable
from epiweave.summaries import known
from epiweave.summaries.common import Summary
from epiweave.summaries.run import Outcome, Simulated
from epiweave.summaries.solve import SolveSummary

TITLE = "What is needed"
STAGES = {
    "low": "Low: hand out local stock",
    "changing": "Changing: keep adjusting supply",
    "stable": "Stable: restock",
}


def simulated(summary: Simulated, tables: Tables) -> list[ReportSection]:
    typical, over = words.typical_runs(summary)
    sources: dict[str, Outcome] = {"runs": summary["strategies"][BASELINE], over: typical}
    blocks: list[Block] = []
    for name, use in typical["demand"].items():
        peak_day = known(use["peak_day"])
        rows = _days(tables["demand" if over == "runs" else "demand_large"], name)
        traces = [
            charts.band(rows, "q05", "q95", charts.BLUE, name=f"9 in 10 {over}"),
            charts.line(rows, "median", charts.BLUE, name="Median"),
        ]
        traces += _available(rows, use["exceeded"]["capacity"] if "exceeded" in use else None)
        caption = (
            f"Over the {over}. Use typically peaks on day {wording.whole(peak_day['median'])} "
            f"({words.between(peak_day)} in 9 of 10). Plan by the table below, not by this band."
        )
        amounts = [
            [f"{label}, of all {runs}", *map(words.enough, known(source["demand"][name][key]).values())]
            for key, label in labels(summary, name).items()
            for runs, source in sources.items()
        ]
        columns = ["Suffices in", *(f"{share}%" for share in known(use["stock"]))]
        blocks += [
            _chart(name, traces, caption),
            ReportTable(f"How much is enough: {name}", columns, amounts),
        ]
    return _section(blocks)


def solved(summary: SolveSummary, tables: Tables) -> list[ReportSection]:
    blocks: list[Block] = []
    for name, use in summary["demand"].items():
        rows = _days(tables["demand"], name)
        available = _available(rows, use["exceeded"]["capacity"] if "exceeded" in use else None)
        chart = _chart(
            name,
            [
                *charts.band_of_draws(rows, charts.BLUE),
                charts.line(rows, "mean", charts.BLUE, name=name),
                *available,
            ],
            "Dotted lines part the stages. This is one smooth outbreak: for a stock that allows for chance, "
            "use epiweave run.",
        )
        chart.figure["layout"]["shapes"] = [
            {"type": "line", "x0": day, "x1": day, "y0": 0, "y1": 1, "yref": "paper"}
            | {"line": {"color": charts.GREY, "dash": "dot"}}
            for stage in use["stages"][1:]
            if (day := stage["from_day"]) <= rows["day"].max()
        ]
        stages = [
            [
                STAGES[stage["name"]],
                f"{stage['from_day']} to {stage['to_day']}",
                wording.number(stage["total"]),
            ]
            for stage in use["stages"]
        ]
        stages.append(["In all", f"0 to {summary['solve']['days']}", wording.number(use["total"])])
        blocks += [
            chart,
            ReportTable(
                f"Stages: {name}", ["Stage", "Days", f"Use, in {words.total_unit(summary, name)}"], stages
            ),
        ]
    return _section(blocks)


def labels(summary: Summary, name: str) -> dict[Literal["capacity", "stock"], str]:
    return {
        "capacity": "Capacity: units on the peak day",
        "stock": f"Stock: {words.total_unit(summary, name)} in all",
    }


def _section(blocks: list[Block]) -> list[ReportSection]:
    return [ReportSection(TITLE, [*blocks, Paragraph(words.PEAK_OR_TOTAL)])] if blocks else []


def _days(table: pd.DataFrame, name: str) -> pd.DataFrame:
    rows = baseline(table[table["demand"] == name])
    return rows[rows["day"] <= max(7, charts.last_lively_day(rows))]


def _available(rows: pd.DataFrame, capacity: float | None) -> list[charts.Trace]:
    if capacity is None:
        return []
    return [
        charts.line(rows.assign(available=capacity), "available", charts.GREY, name="Available", dash="dash")
    ]


def _chart(name: str, traces: list[charts.Trace], caption: str) -> Chart:
    figure = charts.plot(traces, x="Day", y="Units in use on the day", hovermode="x unified")
    return Chart(f"Use on each day: {name}", figure, caption)
