"""What `epiweave network` says in the terminal."""

from epiweave.reports.network.words import headline, most_central
from epiweave.reports.parts.answer import Answer, Tables
from epiweave.summaries.network import SavedNetworkSummary


def answer(summary: SavedNetworkSummary, tables: Tables) -> Answer:
    shape = summary["network"]
    return [shape["description"], *headline(shape)], most_central(tables["people"], 5)
