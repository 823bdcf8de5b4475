"""What `epiweave sweep` says in the terminal."""

from epiweave.reports.parts.answer import Answer, Tables
from epiweave.reports.sweep import page as report
from epiweave.summaries.sweep import SweepSummary


def answer(summary: SweepSummary, tables: Tables) -> Answer:
    return report.headline(summary, tables["sweep"]), report.rows(summary, tables["sweep"], most=25)
