"""What `epiweave run` says in the terminal."""

from epiweave import wording
from epiweave.actions import BASELINE
from epiweave.reports.parts import words
from epiweave.reports.parts.answer import Answer, Tables
from epiweave.reports.run import strategy_words


def answer(summary: words.Summary, tables: Tables) -> Answer:
    if len(summary["strategies"]) > 1:
        stocks = words.stocks(summary, "With no action, for")
        return [*strategy_words.verdict(summary), *stocks, strategy_words.LEGEND], strategy_words.table(
            summary
        )
    outcome = summary["strategies"][BASELINE]
    rows = [["", "Mean, all runs", "Median, large outbreaks", "9 in 10 large outbreaks"]]
    for label, key in (
        ("People infected", "cases"),
        ("Deaths", "deaths"),
        ("Days until it ends", "duration"),
    ):
        if key in outcome:
            large = outcome["large"][key]
            described = [wording.whole(large["median"]), words.between(large)] if large else ["-", "-"]
            rows.append([label, wording.number(outcome[key]["mean"]), *described])
    for name, use in outcome["demand"].items():
        for label, key in (
            ("units on the peak day", "peak"),
            (f"{words.total_unit(summary, name)} in all", "total"),
        ):
            large = outcome["large"]["demand"][name][key]
            described = (
                [wording.number(large["median"]), words.between(large, wording.number)]
                if large
                else ["-", "-"]
            )
            rows.append([f"{name}, {label}", wording.number(use[key]["mean"]), *described])
    return [*words.headline(summary), *words.stocks(summary), *words.r0_sentences(summary)], rows
