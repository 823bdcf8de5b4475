"""What `epiweave fit` says in the terminal."""

from epiweave.reports.fit import words as fit_words
from epiweave.reports.parts.answer import Answer, Tables
from epiweave.summaries.fit import FitSummary


def answer(summary: FitSummary, tables: Tables) -> Answer:
    return fit_words.headline(summary), fit_words.estimate_rows(summary)
