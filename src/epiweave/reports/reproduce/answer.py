"""What `epiweave reproduce` says in the terminal."""

from epiweave.reports.parts.answer import Answer, Tables
from epiweave.summaries.reproduce import ReproduceSummary


def answer(summary: ReproduceSummary, tables: Tables) -> Answer:
    rows = tables["claims"][["paper", "claim", "verdict"]].to_numpy().tolist()
    counts = ", ".join(
        f"{count} {verdict}" for verdict, count in tables["claims"]["verdict"].value_counts().items()
    )
    return [f"Of {len(rows)} claims: {counts}."], [["Paper", "Claim", "Verdict"], *rows]
