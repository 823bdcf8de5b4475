"""The summary of `epiweave reproduce`."""

from typing import TypedDict

from epiweave.summaries.common import Summary


class JudgedClaim(TypedDict):
    claim: str
    """What the paper says"""
    published: float | str
    """Its value"""
    ours: float | str | None
    """Our value; null if it was not run"""
    verdict: str
    """`reproduced`, `corrected`, `not reproduced` or `not run`"""
    rule: str
    """The rule from which the verdict follows"""
    note: str
    """Why the two differ, or what was assumed"""


class ReproduceSummary(Summary):
    citations: dict[str, str]
    """Each paper's citation"""
    papers: dict[str, list[JudgedClaim]]
    """Each paper's [claims](papers/index.md#files)"""
