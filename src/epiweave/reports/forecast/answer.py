"""What `epiweave forecast` says in the terminal."""

from epiweave.reports.forecast import words as forecast_words
from epiweave.reports.parts.answer import Answer, Tables
from epiweave.summaries.forecast import ForecastSummary


def answer(summary: ForecastSummary, tables: Tables) -> Answer:
    return forecast_words.headline(summary), forecast_words.rows(summary)
