"""A published claim beside our result, with a verdict that follows from a stated rule."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from epiweave.reports.parts.page import Chart, ReportTable
from epiweave.summaries.reproduce import JudgedClaim

Verdict = Literal["reproduced", "corrected", "not reproduced", "not run"]
Value = float | str


@dataclass(frozen=True)
class Claim:
    claim: str
    published: Value
    ours: Value | None
    verdict: Verdict
    rule: str
    note: str = ""
    """Why they differ, or what was assumed."""

    def summary(self) -> JudgedClaim:
        return {
            "claim": self.claim,
            "published": self.published,
            "ours": self.ours,
            "verdict": self.verdict,
            "rule": self.rule,
            "note": self.note,
        }


@dataclass(frozen=True)
class Reproduction:
    citation: str
    claims: Sequence[Claim]
    figures: Sequence[Chart | ReportTable]
    """Our version of the paper's figures and tables."""


def holds(claim: str, published: Value, ours: Value, *, met: bool, rule: str, note: str = "") -> Claim:
    """`met` is the rule, worked out."""
    return Claim(claim, published, ours, "reproduced" if met else "not reproduced", rule, note)


def near(claim: str, published: float, ours: float, *, tolerance: float, note: str = "") -> Claim:
    met = abs(ours - published) <= tolerance
    return holds(
        claim, published, float(ours), met=met, rule=f"Ours is within {tolerance:g} of it.", note=note
    )


def among(claim: str, published: float, runs: ArrayLike, *, note: str = "") -> Claim:
    """For a figure that is one random run."""
    values = np.asarray(runs, dtype=np.float64)
    low, median, high = np.quantile(values, [0.025, 0.5, 0.975]).tolist()
    rule = f"It lies in the range of 95% of our {len(values):,} runs, {low:.4g} to {high:.4g}. Ours is their median."
    place = f"{(values >= published).mean():.2%} of our runs reach it."
    return holds(
        claim, published, median, met=low <= published <= high, rule=rule, note=f"{place} {note}".strip()
    )


def erratum(
    claim: str,
    published: Value,
    ours: Value,
    *,
    printed_holds: bool,
    ours_holds: bool,
    rule: str,
    note: str = "",
) -> Claim:
    """It is corrected only if the printed form fails the rule and ours passes it."""
    verdict: Verdict = "reproduced" if printed_holds else "corrected" if ours_holds else "not reproduced"
    return Claim(claim, published, ours, verdict, rule, note)


def not_run(claim: str, published: Value, *, how: str) -> Claim:
    """`how` says which data is missing, and where to get it."""
    return Claim(claim, published, None, "not run", "It needs data that is not here.", how)
