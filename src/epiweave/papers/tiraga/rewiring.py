"""Figure 2, and what it would change if the paper's ring was rewired."""

import numpy as np
import pandas as pd

import epiweave as ew
from epiweave.papers.claims import holds
from epiweave.papers.tiraga import pictures
from epiweave.papers.tiraga.common import CLEARLY, Part, exceeds, middle, scenario
from epiweave.papers.tiraga.published import DEGREE, RUNS
from epiweave.reports.parts.page import Chart, ReportTable

SHARES = (0, 0.01, 0.1, 0.3, 1)
SMALL_WORLD = 0.1
HOW_MANY = {4: 300, 5: 300, 7: 3000}
"""Runs for each figure and share."""


def study(workers: int | None) -> Part:
    def village(number: int, share: float) -> ew.Scenario:
        return scenario("village", **RUNS[number].values).with_values({"network.rewire": share})

    shapes = {share: ew.describe(village(4, share)).summary["network"] for share in SHARES}
    runs = {
        (number, share): ew.simulate(village(number, share), runs=count, workers=workers).runs
        for number, count in HOW_MANY.items()
        for share in SHARES
    }
    path, clustering = (shapes[SMALL_WORLD][key] / shapes[0][key] for key in ("path_length", "clustering"))
    slow, fast = (runs[5, share]["peak_day_I"] for share in (0, SMALL_WORLD))
    reach = {
        share: f"{(runs[7, share]['cases'] >= RUNS[7].cases).sum()} of {HOW_MANY[7]:,}" for share in SHARES
    }
    claims = [
        holds(
            "Figure 2: a little rewiring shortens paths, and keeps the clustering",
            "short paths, high clustering",
            f"{path:.0%} and {clustering:.0%} of the ring's",
            met=path < 0.5 < clustering,
            rule=f"Rewiring {SMALL_WORLD:.0%} of links more than halves the mean path, but not the clustering.",
        ),
        holds(
            "Spread is faster on a small world",
            "faster",
            f"a peak on day {fast.mean():.0f}, against {slow.mean():.0f} on the ring",
            met=exceeds(slow, fast),
            rule=f"With Figure 5's values, rewiring {SMALL_WORLD:.0%} brings the mean peak forward {CLEARLY}.",
            note=f"The paper does not say whether it rewired. Figure 7's {RUNS[7].cases} cases are reached by "
            f"{reach[SMALL_WORLD]} runs at that share, and by {reach[1]} on a random network.",
        ),
    ]
    rows = [
        [
            f"{share:.0%}",
            f"{shapes[share]['path_length']:.1f}",
            f"{shapes[share]['clustering']:.2f}",
            f"{runs[4, share]['cases'].median():.0f}",
            f"{runs[5, share]['peak_day_I'].mean():.0f}",
            _cases(runs[7, share]),
            reach[share],
        ]
        for share in SHARES
    ]
    columns = [
        "Rewired",
        "Mean path",
        "Clustering",
        "Figure 4's cases",
        "Figure 5's peak day",
        "Figure 7's cases",
    ]
    title = "What rewiring does: one network a row, with median cases (and the range of 95% of runs)"
    return claims, [
        _three_networks(),
        ReportTable(title, [*columns, f"Runs that reach {RUNS[7].cases}"], rows),
    ]


def _cases(runs: pd.DataFrame) -> str:
    low, high = middle(runs["cases"])
    return f"{runs['cases'].median():.0f} ({low:.0f}–{high:.0f})"


def _three_networks() -> Chart:
    panels = []
    for name, share in (("Regular", 0), ("Small world", SMALL_WORLD), ("Random", 1)):
        network = {"kind": "small-world", "size": 20, "degree": DEGREE, "rewire": share}
        places, links = pictures.circle(ew.describe(ew.Scenario(network=network)))
        panels.append(pictures.Panel([name, f"p = {share}"], places, links, np.full(len(places), "")))
    caption = "Twenty people on a ring. One end of each link is moved with probability p."
    return Chart(
        "Figure 2: from a ring to a random network", pictures.grid([panels], size=7, height=300), caption
    )
