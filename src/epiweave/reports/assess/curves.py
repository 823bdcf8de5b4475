"""The epidemic curve with its unreported part, and Rt."""

from dataclasses import replace
from typing import Any

import pandas as pd

from epiweave.reports.parts import charts
from epiweave.reports.parts.page import Chart
from epiweave.summaries.assess import AssessSummary
from epiweave.wording import counted

_LATEST_BARS = 42
_DAY = 86_400_000
"""On an axis of dates, Plotly counts milliseconds."""


def today_of(summary: AssessSummary) -> str | float:
    """On a chart's axis."""
    return (
        summary["observed"]["today"] if summary["observed"]["dated"] else float(summary["observed"]["today"])
    )


def epidemic_curves(summary: AssessSummary, nowcast: pd.DataFrame) -> list[Chart]:
    """In a long outbreak, the late reports are too narrow to see without a second chart."""
    whole, latest = epidemic_curve(summary, nowcast), nowcast.tail(_LATEST_BARS)
    if len(nowcast) <= 3 * _LATEST_BARS or (latest["mean"] - latest["reported"]).sum() < 1:
        return [whole]
    title = f"The last {counted(_LATEST_BARS * summary['observed']['period'], 'day')}"
    return [
        whole,
        replace(epidemic_curve(summary, latest), title=title, caption="The end of the chart above."),
    ]


def epidemic_curve(summary: AssessSummary, nowcast: pd.DataFrame) -> Chart:
    rows, cases = nowcast.rename(columns={"date": "day"}), summary["observed"]
    bar = {"type": "bar", "width": 0.9 * cases["period"] * (_DAY if summary["observed"]["dated"] else 1)}
    listed = {"name": "Listed", "x": rows["day"].tolist(), "y": rows["reported"].tolist()}
    traces = [bar | listed | {"marker": {"color": charts.BLUE}}]
    caption = "Each bar is the listed cases who fell ill " + (
        "on that day." if cases["period"] == 1 else f"in the {cases['period']} days up to its date."
    )
    late = rows[rows["mean"] - rows["reported"] >= 0.01]
    if len(late):
        traces += _estimated(late, bar)
        caption += " The shaded part is expected on average, and its whisker is the range of the total."
        if cases["imputed_onsets"]:
            imputed = counted(cases["imputed_onsets"], "case")
            caption += f" It holds any late reports, and the {imputed} without an onset."
    elif summary["now"]["unreported"] is None:
        caption += " Late reports could not be allowed for, so the last bars may still rise."
    if cases["share"] < 1:
        caption += " Cases who will never be listed are not drawn."
    figure = _plot(
        summary,
        traces,
        "Onset" if summary["observed"]["dated"] else "Day of onset",
        "Cases",
        barmode="overlay",
    )
    if rows["q95"].max() < 6:
        figure["layout"]["yaxis"]["dtick"] = 1
    return Chart("Cases by onset", figure, caption)


def rt_chart(summary: AssessSummary, rt: pd.DataFrame) -> Chart | None:
    rows = rt.rename(columns={"date": "day"}).dropna(subset="median")
    if rows.empty:
        return None
    traces = [
        charts.line(rows, "median", charts.BLUE, name="Rt", mode="lines" if len(rows) > 1 else "markers"),
        charts.band(rows, "q25", "q75", charts.BLUE, name="50% range", opacity=0.25),
        charts.band(rows, "q05", "q95", charts.BLUE, name="90% range"),
    ]
    level = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": 1, "y1": 1}
    level["line"] = {"color": charts.INK, "width": 1, "dash": "dash"}
    figure = _plot(summary, traces, "Date" if summary["observed"]["dated"] else "Day", "Rt", shapes=[level])
    # The first days rest on a case or two, and their range would flatten all the others.
    top = max(
        1.5, rows["q95"].iloc[-1], rows["median"].max(), min(rows["q95"].max(), 2 * rows["q95"].median())
    )
    figure["layout"]["yaxis"]["range"] = [0, 1.05 * float(top)]
    caption = "Above the dashed line each case infects more than one other, so the outbreak grows."
    if rows["q95"].max() > 1.05 * top:
        caption += " The highest values run off the chart; rt.csv has them."
    return Chart("The reproduction number, Rt", figure, caption)


def _estimated(rows: pd.DataFrame, bar: dict[str, Any]) -> list[charts.Trace]:
    days = rows["day"].tolist()
    shaded = bar | {
        "name": "Estimated",
        "x": days,
        "base": rows["reported"].tolist(),
        "y": (rows["mean"] - rows["reported"]).round(2).tolist(),
        "marker": {"color": "#b9def4"},
        "hovertemplate": "%{customdata} in all",
        "customdata": rows["mean"].round(1).tolist(),
    }
    doubtful = rows[rows["q95"] > rows["q05"]]
    ends = doubtful[["day", "q05", "q95"]].to_numpy().tolist()
    whiskers = {
        "type": "scatter",
        "mode": "lines",
        "name": "90% range",
        "x": [value for day, _, _ in ends for value in (day, day, None)],
        "y": [value for _, low, high in ends for value in (low, high, None)],
        "line": {"color": "#55626f", "width": 1},
        "hoverinfo": "skip",
    }
    return [shaded, whiskers] if ends else [shaded]


def _plot(summary: AssessSummary, traces: list[charts.Trace], x: str, y: str, **layout: Any) -> charts.Figure:
    figure = charts.plot(traces, x=x, y=y, height=290, hovermode="x unified", **layout)
    figure["layout"]["xaxis"]["type"] = "date" if summary["observed"]["dated"] else "linear"
    return figure
