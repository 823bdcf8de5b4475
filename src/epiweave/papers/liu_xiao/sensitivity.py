"""Figures 4 and 5: how beta and the mean degree shape the infectious curve."""

from collections.abc import Sequence

import numpy as np

import epiweave as ew
from epiweave.arrays import Floats
from epiweave.papers.claims import Claim, holds
from epiweave.papers.curves import by_day, curves_chart
from epiweave.papers.liu_xiao.models import MODELS, SEIQRS, SEIRS
from epiweave.reports.parts.page import Chart, ReportTable

STUDIES = (
    (4, "beta", "parameters.beta", (2e-5, 4e-5, 6e-5, 8e-5)),
    (5, "<k>", "network.degree", (4, 6, 8, 10)),
)


def studies(workers: int | None) -> tuple[list[Claim], list[Chart | ReportTable]]:
    claims: list[Claim] = []
    figures: list[Chart | ReportTable] = []
    ratios: list[float] = []
    rows: list[list[str]] = []
    for number, name, key, values in STUDIES:
        labels = [f"{name} = {value:g}".replace("e-0", "e-") for value in values]
        points, curves = {}, {}
        for letter, model in zip("ab", MODELS, strict=True):
            points[model] = ew.sweep(
                model.example, vary={key: values}, method="equations", workers=workers
            ).sweep
            curves[model] = [
                by_day(model.solve({key: value, "run.days": 100}).daily)["I"] for value in values
            ]
            figures.append(
                curves_chart(
                    f"Figure {number}{letter}: {model.name} at each {name}",
                    dict(zip(labels, curves[model], strict=True)),
                    f"The scenario {model.example}, with {key} varied.",
                    y="Infectious people",
                )
            )
        claims.append(
            holds(
                f"A larger {name} makes the outbreak faster and its peak higher",
                "in both models",
                "; ".join(
                    f"{model.name} from {each['peak_I'].iloc[0]:,.0f} to {each['peak_I'].iloc[-1]:,.0f}"
                    for model, each in points.items()
                ),
                met=all(
                    (np.diff(each["peak_I"]) > 0).all() and (np.diff(each["peak_day_I"]) < 0).all()
                    for each in points.values()
                ),
                rule=f"The peak is higher and earlier at each step from {labels[0]} to {labels[-1]}.",
            )
        )
        if name == "beta":
            claims.append(_alike_at_first(list(curves.values())))
        ratios += (points[SEIQRS]["peak_I"] / points[SEIRS]["peak_I"]).tolist()
        cells = [
            [
                f"{size:,.0f} on day {day:.1f}"
                for size, day in zip(each["peak_I"], each["peak_day_I"], strict=True)
            ]
            for each in points.values()
        ]
        rows += map(list, zip(labels, *cells, strict=True))
    claims.append(
        holds(
            "Quarantine lowers the peak at every beta and degree",
            "lower in Model II",
            f"{min(ratios):.0%} to {max(ratios):.0%} of Model I's",
            met=max(ratios) < 1,
            rule="It is lower at every point of both studies.",
        )
    )
    return claims, [
        *figures,
        ReportTable("The infectious peaks", ["Value", *(each.name for each in MODELS)], rows),
    ]


def _alike_at_first(models: Sequence[Sequence[Floats]]) -> Claim:
    gaps = np.max([np.ptp(curves, axis=0) / np.max(curves) for curves in models], axis=0)
    return holds(
        "The curves for each beta hardly differ in the first 15 to 20 days",
        "almost no difference",
        f"up to {gaps[:16].max():.0%} of the highest peak apart by day 15",
        met=bool(gaps[:16].max() < 0.1),
        rule="Until day 15 they are within a tenth of the highest peak of each other, in both models.",
        note=f"They are that close only until day {np.argmax(gaps >= 0.1) - 1}.",
    )
