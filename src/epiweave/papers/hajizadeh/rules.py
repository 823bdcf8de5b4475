"""A bundled scenario under each of the paper's three rules."""

from collections.abc import Mapping

import pandas as pd

import epiweave as ew
from epiweave.papers.claims import Claim
from epiweave.reports.parts import charts
from epiweave.reports.parts.page import Chart, ReportTable

Findings = tuple[list[Claim], list[Chart | ReportTable]]

RULES = {"AK": "neighbour-count", "R": "strongest-link", "CW": "cumulative-weight"}
LOOKS = {"AK": (charts.BLUE, "dash"), "R": (charts.GREEN, "dot"), "CW": (charts.VERMILION, "solid")}


def with_rule(scenario: ew.Scenario, rule: str) -> ew.Scenario:
    transmission = scenario.to_dict()["model"]["transitions"][0] | {"rule": RULES[rule]}
    if rule == "R":
        del transmission["q"]
    return scenario.with_values({"model.transitions.1": transmission})


def under_each_rule(scenario: ew.Scenario, workers: int | None) -> dict[str, ew.Result]:
    return {rule: ew.simulate(with_rule(scenario, rule), workers=workers) for rule in RULES}


def without_chance(scenario: ew.Scenario) -> ew.Scenario:
    """With a fixed q and a named index case, one run says all."""
    return scenario.with_values({"parameters.q_sd": 0, "run.runs": 1})


def stalled(results: Mapping[str, ew.Result]) -> str:
    """A caution for comparisons in which one side never had an outbreak."""
    rules = [rule for rule, result in results.items() if result.runs["infections"].max() == 0]
    return " ".join(f"Under {rule} the index case infects nobody, so it is easily outdone." for rule in rules)


def curve(result: ew.Result, state: str, strategy: str = "baseline") -> pd.DataFrame:
    daily = result.daily
    return daily[(daily["state"] == state) & (daily["strategy"] == strategy)]
