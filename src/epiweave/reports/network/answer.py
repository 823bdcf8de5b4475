"""What `epiweave network` says in the terminal."""

from epiweave.reports.network.words import headline, most_central
from epiweave.reports.parts import words
from epiweave.reports.parts.answer import Answer, Tables


def answer(summary: words.Summary, tables: Tables) -> Answer:
    shape = summary["network"]
    return [shape["description"], *headline(shape)], most_central(tables["people"], 5)
