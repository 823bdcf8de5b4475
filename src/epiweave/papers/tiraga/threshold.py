"""Section 3.2: when does a small outbreak grow?"""

import math
from dataclasses import replace

import epiweave as ew
from epiweave.papers.claims import erratum, holds, near
from epiweave.papers.tiraga.common import Part, scenario
from epiweave.papers.tiraga.published import DEGREE, RUNS
from epiweave.reports.parts.diagram import diagram
from epiweave.reports.parts.page import ReportTable

P0 = 0.2
# The four figures, then two pairs that lie on either side of the threshold, and one far below it.
POINTS = [
    *((run.ps, run.pj, run.pr) for run in RUNS.values()),
    (0.02, 0.03, 0.1),
    (0.02, 0.01, 0.1),
    (0.06, 0.2, 0.4),
    (0.04, 0.2, 0.4),
    (0.01, 0.01, 0.4),
]


def study() -> Part:
    ours = [
        ew.solve(scenario("threshold", ps=ps, pj=pj, pr=pr, p0=P0)).summary["growth_factor"]
        for ps, pj, pr in POINTS
    ]
    roots = [_eigenvalues(*point) for point in POINTS]
    grows = [factor > 1 for factor in ours]
    tests = {
        "product": [second * third < 1 for second, third in roots],
        "lambda2": [second > 1 for second, _ in roots],
        "rates": [DEGREE * ps + pj > pr for ps, pj, pr in POINTS],
    }
    right = {
        name: f"right in {sum(a == b for a, b in zip(said, grows, strict=True))} of {len(POINTS)}"
        for name, said in tests.items()
    }
    rule = f"It says rightly whether our equations grow, at each of {len(POINTS)} sets of values."
    claims = [
        near(
            "The eigenvalue lambda2 is the daily growth factor",
            roots[0][0],
            ours[0],
            tolerance=1e-6,
            note=f"With Figure 4's values, z = n = 1, and an assumed p0 of {P0}.",
        ),
        holds(
            "The threshold: an outbreak grows when ps k z + pj n > pr",
            "always",
            right["rates"],
            met=tests["rates"] == grows,
            rule=rule,
            note="This is the threshold of the equations. A ring needs more, since cases share their neighbours.",
        ),
        erratum(
            "The system is unstable if lambda2 lambda3 < 1",
            f"lambda2 lambda3 < 1, {right['product']}",
            f"lambda2 > 1, {right['lambda2']}",
            printed_holds=tests["product"] == grows,
            ours_holds=tests["lambda2"] == grows,
            rule=rule,
            note="The product is below 1 whether or not the outbreak grows.",
        ),
    ]
    rows = [
        [
            f"{ps:g}, {pj:g}, {pr:g}",
            f"{DEGREE * ps + pj - pr:+.2f}",
            *(f"{x:.4f}" for x in (second * third, second, factor)),
        ]
        for (ps, pj, pr), (second, third), factor in zip(POINTS, roots, ours, strict=True)
    ]
    columns = ["ps, pj, pr", "4 ps + pj - pr", "lambda2 lambda3", "lambda2", "Our growth factor"]
    flows = replace(
        diagram(ew.solve(scenario("threshold")).summary["model"]), title="Figure 3: the network model"
    )
    return claims, [flows, ReportTable("The threshold", columns, rows)]


def _eigenvalues(ps: float, pj: float, pr: float) -> tuple[float, float]:
    """Lambda2 and lambda3, as printed."""
    centre, gap = 1 - (P0 + pr) / 2, math.sqrt((P0 - pr) ** 2 + 4 * (DEGREE * ps + pj) * P0) / 2
    return centre + gap, centre - gap
