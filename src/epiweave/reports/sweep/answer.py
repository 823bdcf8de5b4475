"""What `epiweave sweep` says in the terminal."""

from epiweave.reports.parts import words
from epiweave.reports.parts.answer import Answer, Tables
from epiweave.reports.sweep import page as report


def answer(summary: words.Summary, tables: Tables) -> Answer:
    return report.headline(summary, tables["sweep"]), report.rows(summary, tables["sweep"], most=25)
