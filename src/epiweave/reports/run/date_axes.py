"""Charts over days, where day 0 is today."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

from epiweave.reports.parts import charts
from epiweave.reports.parts.page import Block, Chart, ReportSection
from epiweave.summaries.run import Simulated


def dated(summary: Simulated, sections: Sequence[ReportSection]) -> list[ReportSection]:
    def changed(block: Block) -> Block:
        return replace(block, figure=on_dates(summary, block.figure)) if isinstance(block, Chart) else block

    return [ReportSection(section.title, list(map(changed, section.blocks))) for section in sections]


def on_dates(summary: Simulated, figure: Mapping[str, Any]) -> charts.Figure:
    """With dates in place of days, if the cases have them. Any other figure stays as it is."""
    axes = {name: dict(axis) for name, axis in figure["layout"].items() if name.startswith("xaxis")}
    titled = [axis for axis in axes.values() if axis.get("title") == {"text": "Day"}]
    if "today" not in summary or not titled:
        return dict(figure)
    traces, today = figure["data"], summary["today"]["date"]
    for axis in titled:
        axis["title"] = {"text": "Date" if today else "Days from today"}
    if today:
        start = datetime.fromisoformat(today)

        def dates(days: Sequence[float]) -> list[str]:
            return [
                (start + timedelta(days=day)).isoformat(" ", "minutes").removesuffix(" 00:00") for day in days
            ]

        traces = [trace | {"x": dates(trace["x"])} for trace in traces]
        for axis in axes.values():
            axis |= {"type": "date"} | ({"range": dates(axis["range"])} if "range" in axis else {})
    return {"data": traces, "layout": figure["layout"] | axes}
