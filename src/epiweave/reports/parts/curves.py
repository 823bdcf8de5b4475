"""The course of simulated outbreaks over time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from epiweave import wording
from epiweave.actions import BASELINE
from epiweave.reports.parts import charts, words
from epiweave.reports.parts.answer import Tables
from epiweave.reports.parts.page import Block, Chart
from epiweave.summaries.run import Simulated


def baseline(table: pd.DataFrame) -> pd.DataFrame:
    chosen = table["strategy"] == BASELINE
    return table if chosen.all() else table[chosen]  # choosing copies, and there may be millions of rows


def new_cases(summary: Simulated, tables: Tables) -> pd.DataFrame:
    """Today's own infections belong to the past, so its 0 would read as a lull."""
    table = tables["new_cases"]
    return table[table["day"] > 0] if "today" in summary else table


@dataclass(frozen=True)
class OutbreakCurves:
    """The daily tallies of the large outbreaks, or of all runs when none was large, without the flat tail."""

    over: str
    """Which runs these are, in words."""
    states: Tables
    new_cases: pd.DataFrame
    styles: Mapping[str, charts.Style]

    @classmethod
    def of(cls, summary: Simulated, tables: Tables) -> "OutbreakCurves":
        large = words.large_runs(summary)
        daily = baseline(tables["daily_large" if large else "daily"])
        states = {state: daily[daily["state"] == state] for state in summary["model"]["states"]}
        new = baseline(new_cases(summary, tables))
        new = new[new["outbreaks"] == ("large" if large else "all")]
        end = max(7, *(charts.last_lively_day(rows) for rows in (new, *states.values())))
        return cls(
            wording.counted(large, "large outbreak")
            if large
            else wording.counted(summary["run"]["runs"], "run"),
            {state: rows[rows["day"] <= end] for state, rows in states.items()},
            new[new["day"] <= end],
            charts.state_styles(summary["model"]),
        )

    def states_figure(self, states: Sequence[str]) -> charts.Figure:
        bands, lines = [], []
        for state in states:
            rows, style = self.states[state], self.styles[state]
            shared: dict[str, Any] = {"name": style.name, "legendgroup": state}
            bands.append(charts.band(rows, "q05", "q95", style.colour, showlegend=False, **shared))
            lines.append(charts.line(rows, "median", style.colour, dash=style.dash, **shared))
        return charts.plot(bands + lines, x="Day", y="People", hovermode="x unified", showlegend=True)

    def epidemic_curve(self) -> Chart:
        rows, colour = self.new_cases, charts.VERMILION
        traces = [
            charts.band(rows, "q05", "q95", colour, name="9 in 10 runs"),
            charts.band(rows, "q25", "q75", colour, name="Half of runs", opacity=0.3),
            charts.line(rows, "mean", colour, name="Average"),
        ]
        return Chart(
            "New cases each day",
            charts.plot(traces, x="Day", y="New cases", hovermode="x unified"),
            f"Over the {self.over}, by day of infection; symptoms and reports come later. Outbreaks peak on "
            "different days, so a single one usually peaks higher than this average.",
        )

    def state_charts(self, infected: Sequence[str]) -> list[Block]:
        """The infected get a chart of their own, as they are often too few to see beside everyone else."""
        caption = f"Over the {self.over}. On each day the line is the median, and the band holds 9 in 10."
        chosen = {"People infected on each day": infected, "People in every state": list(self.states)}
        return [Chart(title, self.states_figure(shown), caption) for title, shown in chosen.items() if shown]
