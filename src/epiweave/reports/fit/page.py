"""The report of `epiweave fit`."""

from typing import TYPE_CHECKING

import pandas as pd

from epiweave.reports.fit import words as fit_words
from epiweave.reports.parts import charts
from epiweave.reports.parts.answer import Tables
from epiweave.reports.parts.assumptions import assumptions
from epiweave.reports.parts.diagram import diagram
from epiweave.reports.parts.page import Block, Chart, KeyFigure, Page, Paragraph, ReportSection, ReportTable
from epiweave.summaries.fit import FitSummary, FittedSeries

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

_MEANINGS = {"new": "New entries to", "present": "People in", "total": "Entries so far to"}
_INTERVALS = {
    "equations": "Each interval holds the values that fit nearly as well when the other parameters make up for them "
    "(a profile likelihood).",
    "filter": "Each interval holds 95% of the values that the counts allow, given chance in who infected whom "
    "and when. The fit at each point is what the earlier counts led the model to expect.",
    "simulation": "Each interval holds 95% of the values whose simulated outbreaks came closest to the data.",
}


def page(summary: FitSummary, tables: Tables) -> Page:
    header, *rows = fit_words.estimate_rows(summary)
    meaning = f"{_INTERVALS[summary['fit']['method']]} The intervals take the model and its other values to be right."
    return Page(
        title=summary["title"],
        subtitle=" ".join([summary["network"]["description"], *summary["start"]]),
        key_figures=[KeyFigure(name, value, f"95% interval {ends}") for name, value, ends, _ in rows[:4]],
        answer=[*fit_words.headline(summary), "fitted.toml holds the estimates, ready for run and plan."],
        warnings=summary["warnings"],
        sections=[
            ReportSection(
                "The data and the fit",
                [b for each in summary["fit"]["series"] for b in _charts(each, tables)],
            ),
            ReportSection("The estimates", [ReportTable("Estimates", header, rows), Paragraph(meaning)]),
            ReportSection("The model", [diagram(summary["model"])]),
            assumptions(summary, estimated=summary["estimates"]),
        ],
    )


def figure(summary: FitSummary, tables: Tables) -> "Figure":
    """The first series and its fit."""
    from plotly.graph_objects import Figure

    return Figure(_fit_figure(summary["fit"]["series"][0], tables)).update_layout(
        title={"text": charts.label(summary["title"]), "y": 0.96}, height=450, margin={"t": 90}
    )


def _rows(series: FittedSeries, tables: Tables) -> tuple[pd.DataFrame, str]:
    """One series, with its dates in place of the days if it has them; and the name of that axis."""
    rows = tables["fit"][tables["fit"]["series"] == series["name"]]
    return (rows.assign(day=rows["date"]), "Date") if "date" in rows else (rows, "Day")


def _fit_figure(series: FittedSeries, tables: Tables) -> charts.Figure:
    rows, axis = _rows(series, tables)
    traces = [
        charts.band(rows, "low", "high", charts.BLUE, name="Where 95% of counts should fall"),
        charts.line(rows, "fitted", charts.BLUE, name="Fit"),
        charts.line(rows, "observed", charts.INK, name="Data", mode="markers"),
    ]
    return charts.plot(traces, x=axis, y=f"{_MEANINGS[series['kind']]} {', '.join(series['states'])}")


def _charts(series: FittedSeries, tables: Tables) -> list[Block]:
    rows, axis = _rows(series, tables)
    inside = int(rows["observed"].between(rows["low"], rows["high"]).sum())
    points = charts.line(rows, "residual", charts.VERMILION, name="Residual", mode="markers")
    residuals = charts.plot([points], x=axis, y="Residual", height=220)
    residuals["layout"]["yaxis"] |= {"zeroline": True, "zerolinecolor": charts.GREY}
    return [
        Chart(
            series["name"],
            _fit_figure(series, tables),
            f"The band holds {inside:,} of the {len(rows):,} counts.",
        ),
        Chart(
            f"Residuals of {series['name']}",
            residuals,
            "The data less the fit, in standard deviations. A good model leaves them between about −2 and 2, "
            "with no long runs on one side.",
        ),
    ]
