"""The paper's future work: vaccinating the well-connected, and quarantine."""

import pandas as pd

import epiweave as ew
from epiweave.papers.claims import holds
from epiweave.papers.hajizadeh.rules import Findings
from epiweave.reports.parts.page import ReportTable

# Each claim's strategy, and the one that it should beat.
CONTESTS = {
    "Vaccinating the well-connected beats vaccinating at random": (
        "vaccinate the well-connected",
        "vaccinate at random",
    ),
    "Quarantining the infected reduces the outbreak": ("quarantine at once", "baseline"),
}


def measures(scenario: ew.Scenario, workers: int | None, network: str = "the stand-in") -> Findings:
    runs = ew.simulate(scenario, workers=workers).runs
    cases = runs.pivot(index="run", columns="strategy", values="cases")
    claims = []
    for claim, (strategy, rival) in CONTESTS.items():
        saved = cases[rival] - cases[strategy]
        mean, error = float(saved.mean()), saved.std() / len(saved) ** 0.5
        claims.append(
            holds(
                claim,
                "proposed, not tried",
                f"{mean:.1f} fewer cases",
                met=bool(mean > 2 * error),
                rule=f"The mean paired difference is above two standard errors ({2 * error:.2g}).",
                note="Under CW, with ten doses, or with half of the cases found as they become infectious.",
            )
        )
    title = f"Vaccination and quarantine on {network}, under CW with resistance by age"
    return claims, [
        outcomes(
            title, "Strategy", {name: runs[runs["strategy"] == name] for name in runs["strategy"].unique()}
        )
    ]


def outcomes(title: str, heading: str, runs: dict[str, pd.DataFrame]) -> ReportTable:
    rows = [
        [
            name,
            f"{each['cases'].mean():.1f}",
            f"{each['cases'].quantile(0.05):.0f} to {each['cases'].quantile(0.95):.0f}",
            f"{each['peak_I'].mean():.1f}",
        ]
        for name, each in runs.items()
    ]
    return ReportTable(
        title, [heading, "Mean people infected", "In 90% of runs", "Mean peak of the infectious"], rows
    )
