"""What `epiweave solve` says in the terminal."""

from epiweave import wording
from epiweave.actions import BASELINE
from epiweave.reports.parts.answer import Answer, Tables
from epiweave.reports.solve.words import bands, headline
from epiweave.summaries.solve import SolveSummary


def answer(summary: SolveSummary, tables: Tables) -> Answer:
    rows = [
        [state, wording.number(peak["size"]), f"{peak['day']:.1f}", f"{summary['final'][state]:,.1f}"]
        for state, peak in summary["peak"].items()
    ]
    sentences = headline(summary) + [
        f"'{name}' averts {wording.counted(outcome['averted'], 'case')}."
        for name, outcome in summary["strategies"].items()
        if name != BASELINE
    ]
    sentences += bands(summary) or ["The equations leave out chance, and doubt about the parameters."]
    return sentences, [["State", "Peak", "On day", f"On day {summary['solve']['days']}"], *rows]
