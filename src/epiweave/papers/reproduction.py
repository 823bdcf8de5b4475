"""Do the papers' results hold?"""

import json
from dataclasses import asdict
from functools import partial
from importlib import import_module

import pandas as pd

from epiweave.errors import InputError, suggest
from epiweave.notices import collect_warnings, logger, warn
from epiweave.papers import NAMES
from epiweave.papers.claims import Reproduction
from epiweave.reports.parts.page import Chart
from epiweave.reports.reproduce.page import spelt
from epiweave.results.result import Result
from epiweave.scenario.schema import FORMAT
from epiweave.summaries.reproduce import ReproduceSummary
from epiweave.version import __version__


def reproduce(paper: str | None, workers: int | None) -> Result:
    if paper is not None and paper not in NAMES:
        raise InputError(f"There is no paper '{paper}'. {suggest(paper, NAMES)}")
    reproduced: dict[str, Reproduction] = {}
    for name in [paper] if paper else NAMES:
        logger.info(f"Reproducing {name}")
        # What the scenarios approximate, each claim says for itself.
        with collect_warnings(forward=False):
            reproduced[name] = import_module(f"epiweave.papers.{name.replace('-', '_')}").reproduce(workers)
    papers = {name: [claim.summary() for claim in each.claims] for name, each in reproduced.items()}
    claims = pd.DataFrame([{"paper": name, **claim} for name, each in papers.items() for claim in each])
    with collect_warnings() as warnings:
        for how in claims[claims["verdict"] == "not run"]["note"].unique():
            warn(f"Some claims were not run. {how}")
    summary: ReproduceSummary = {
        "format": FORMAT,
        "command": "reproduce",
        "title": "Do the papers' results hold?",
        "provenance": {"version": __version__, "inputs": {}},
        "warnings": warnings,
        "citations": {name: each.citation for name, each in reproduced.items()},
        "papers": papers,
    }
    figures = [
        {
            "paper": name,
            "kind": "chart" if isinstance(figure, Chart) else "table",
            "content": json.dumps(asdict(figure), allow_nan=False),
        }
        for name, each in reproduced.items()
        for figure in each.figures
    ]
    every = [claim for each in reproduced.values() for claim in each.claims]
    spelt_claims = claims.assign(
        published=[spelt(claim.published) for claim in every], ours=[spelt(claim.ours) for claim in every]
    )
    return Result(partial(dict, summary), {"claims": spelt_claims, "figures": pd.DataFrame(figures)})
