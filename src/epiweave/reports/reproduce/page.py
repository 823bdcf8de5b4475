"""The report of `epiweave reproduce`."""

import json
from collections import Counter
from typing import TYPE_CHECKING

from epiweave.reports.parts.answer import Tables
from epiweave.reports.parts.page import (
    Block,
    Chart,
    KeyFigure,
    Page,
    Paragraph,
    ReportSection,
    ReportTable,
    Slider,
)
from epiweave.summaries.reproduce import ReproduceSummary

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

VERDICTS = {
    "reproduced": "ours meets the stated rule",
    "corrected": "the paper errs, and ours is the right form",
    "not reproduced": "the published value is out of reach",
    "not run": "the data is missing",
}


def spelt(value: float | str | None) -> str:
    if value is None or isinstance(value, str):
        return "-" if value is None else value
    return f"{value:,.0f}" if abs(value) >= 10_000 else f"{value:,.5g}"


def page(summary: ReproduceSummary, tables: Tables) -> Page:
    counts = Counter(claim["verdict"] for claims in summary["papers"].values() for claim in claims)
    return Page(
        title=summary["title"],
        subtitle="Each claim has its published value, ours, and a verdict that is computed from the rule beside it.",
        key_figures=[
            KeyFigure(name.capitalize(), str(counts[name]), meaning) for name, meaning in VERDICTS.items()
        ],
        answer=[
            "No seed or constant was tuned to make a figure match. "
            "The command 'epiweave example' lists the scenarios behind them."
        ],
        warnings=summary["warnings"],
        sections=[_paper(summary, tables, name) for name in summary["papers"]],
    )


def figure(summary: ReproduceSummary, tables: Tables) -> "Figure":
    """The first paper's first chart."""
    from plotly.graph_objects import Figure

    charts = tables["figures"][tables["figures"]["kind"] == "chart"]
    return Figure(json.loads(charts["content"].iloc[0])["figure"])


def _paper(summary: ReproduceSummary, tables: Tables, name: str) -> ReportSection:
    rows = [
        [
            each["claim"],
            f"Published: {spelt(each['published'])}. Ours: {spelt(each['ours'])}.",
            each["verdict"],
            f"{each['rule']} {each['note']}",
        ]
        for each in summary["papers"][name]
    ]
    claims = ReportTable("Claims", ["Claim", "Values", "Verdict", "Rule and reason"], rows, numeric=False)
    own = tables["figures"][tables["figures"]["paper"] == name]
    return ReportSection(
        name, [Paragraph(summary["citations"][name]), claims, *map(_block, own["kind"], own["content"])]
    )


def _block(kind: str, content: str) -> Block:
    fields = json.loads(content)
    if kind == "table":
        return ReportTable(**fields)
    return Chart(**fields | {"slider": fields["slider"] and Slider(**fields["slider"])})
