"""Days, chances and names in a situation report's sentences."""

from collections.abc import Sequence
from datetime import date, timedelta

from epiweave.summaries.assess import AssessSummary

NO_DIAGNOSIS = "A person's chance comes from a model, and is no diagnosis."


def day(summary: AssessSummary, spelt: str, later: int = 0) -> str:
    """A day of the summary, within a sentence."""
    if not summary["observed"]["dated"]:
        return f"day {float(spelt) + later:.10g}"
    moment = date.fromisoformat(spelt) + timedelta(days=later)
    return f"{moment.day} {moment:%B %Y}"


def short_day(summary: AssessSummary, given: str | float) -> str:
    """A day of a table, within a table."""
    if not summary["observed"]["dated"]:
        return day(summary, str(given))
    moment = date.fromisoformat(str(given))
    return f"{moment.day} {moment:%b}"


def days_since(summary: AssessSummary, spelt: str | None) -> float:
    cases = summary["observed"]
    today, last = cases["today"], spelt or cases["today"]
    return (
        (date.fromisoformat(today) - date.fromisoformat(last)).days
        if cases["dated"]
        else float(today) - float(last)
    )


def chance(value: float) -> str:
    """No estimate is certain, or finer than a percent."""
    return "under 1%" if value < 0.01 else "over 99%" if value > 0.99 else f"{value:.0%}"


def listing(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def only_cases(summary: AssessSummary) -> bool:
    """Whether there are contacts, but they name nobody who is not a listed case."""
    return "network" in summary and summary["network"]["people"] <= summary["observed"]["cases"]
