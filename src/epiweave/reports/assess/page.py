"""The situation report."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import pandas as pd

from epiweave.reports.assess import curves, findings
from epiweave.reports.assess.assumptions import assumptions
from epiweave.reports.assess.chains import chains_chart
from epiweave.reports.assess.people import names_of, plan_blocks, visit_blocks
from epiweave.reports.parts import charts
from epiweave.reports.parts.answer import Tables
from epiweave.reports.parts.page import Block, Page, Paragraph, ReportSection
from epiweave.summaries.assess import AssessSummary
from epiweave.wording import counted

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


def page(summary: AssessSummary, tables: Tables) -> Page:
    anonymous, names = summary["anonymous"], names_of(summary, tables)
    rt = curves.rt_chart(summary, tables["rt"]) if "rt" in tables else None
    sections: dict[str, list[Block]] = {
        "The course of the outbreak": [
            *curves.epidemic_curves(summary, tables["nowcast"]),
            *filter(None, [rt]),
        ],
        "Chains of transmission": _chains(summary, tables.get("chains"), names),
        "Whom to visit": visit_blocks(summary, tables, names),
        "Who gets the doses": plan_blocks(summary, tables, names),
        "Fatality": [Paragraph(findings.fatality(summary))],
    }
    return Page(
        title=summary["title"],
        subtitle=f"Situation report. {findings.standing(summary)}",
        key_figures=[],
        findings=findings.findings(summary, tables, anonymous=anonymous),
        answer=[
            *findings.ranges(summary),
            "The assumptions are listed at the end.",
            *["Names are left out."] * anonymous,
        ],
        warnings=_warnings(summary),
        sections=[
            *(ReportSection(title, blocks) for title, blocks in sections.items() if blocks),
            assumptions(summary),
        ],
    )


def figure(summary: AssessSummary, tables: Tables) -> "Figure":
    """The epidemic curve."""
    from plotly.graph_objects import Figure

    chart = curves.epidemic_curve(summary, tables["nowcast"])
    title = {"text": charts.label(f"{summary['title']}: {chart.title.lower()}"), "y": 0.96}
    return Figure(chart.figure).update_layout(title=title, height=450, margin={"t": 90})


def _chains(summary: AssessSummary, chains: pd.DataFrame | None, names: Mapping[str, str]) -> list[Block]:
    chart = None if chains is None else chains_chart(chains, names, curves.today_of(summary))
    return [
        chart
        or Paragraph("None can be drawn: that takes the contacts, or a column of who infected each case.")
    ]


def _warnings(summary: AssessSummary) -> list[str]:
    private = set(summary["private_warnings"] if summary["anonymous"] else ())
    shown = [warning for place, warning in enumerate(summary["warnings"]) if place not in private]
    if private:
        shown.append(
            f"This page leaves out {counted(len(private), 'warning')} that may name people. Whoever made it can "
            "read them all in summary.json."
        )
    return shown
