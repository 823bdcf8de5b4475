"""Handing a result to the report of the command that made it."""

from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, cast

from epiweave.errors import InputError

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

    from epiweave.reports.parts.page import Page
    from epiweave.results.result import Result

REPORTS = {
    "fit": "epiweave.reports.fit.page",
    "forecast": "epiweave.reports.forecast.page",
    "network": "epiweave.reports.network.page",
    "reproduce": "epiweave.reports.reproduce.page",
    "run": "epiweave.reports.run.page",
    "plan": "epiweave.reports.plan.page",
    "solve": "epiweave.reports.solve.page",
    "sweep": "epiweave.reports.sweep.page",
}
"""Each has ``figure(summary, tables)`` and ``page(summary, tables)``; one of runs takes a ``RunView``."""


def page(result: "Result") -> "Page":
    report, summary = _report(result), result.summary
    if "runs" not in result._tables:
        return cast("Page", report.page(summary, result._tables))
    from epiweave.reports.run.page import RunView

    try:
        contacts, replay = result._resolved.contacts, result.events
    except InputError:
        contacts, replay = None, None
    return cast("Page", report.page(RunView(summary["title"], summary, result._tables, contacts, replay)))


def figure(result: "Result") -> "Figure":
    return _report(result).figure(result.summary, result._tables)


def _report(result: "Result") -> ModuleType:
    command = result.summary["command"]
    if command not in REPORTS:
        raise InputError(f"This epiweave has no report for the command '{command}'. Install a newer one.")
    return import_module(REPORTS[command])
