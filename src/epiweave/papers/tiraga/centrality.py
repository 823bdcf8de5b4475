"""Section 5: who is central, and does it help to act on them?"""

import numpy as np
import pandas as pd

import epiweave as ew
from epiweave.networks import drawing
from epiweave.papers.claims import erratum, holds
from epiweave.papers.tiraga.common import CLEARLY, Part, exceeds, scenario
from epiweave.papers.tiraga.published import FIGURE_8, MOST_CENTRAL, TABLES
from epiweave.reports.parts import picture
from epiweave.reports.parts.page import Chart, ReportTable

LAST_DIGIT = 0.001
MISPRINTED = 5
INFERRED = "Figure 8's links are inferred from Tables 1 to 3, so this shows that one graph gives all three."
ADVICE = {
    ("isolate", "degree"): "Isolating those of highest degree reduces the spread",
    ("isolate", "betweenness"): "Isolating those of highest betweenness reduces the spread",
    ("inform", "closeness"): "Those of highest closeness are the ones to raise awareness",
    ("vaccinate", "betweenness"): "Vaccinating central people makes the most of few doses",
}


def tables() -> Part:
    links = [(person, other) for person, others in FIGURE_8.items() for other in others]
    network = ew.Network.from_pandas(pd.DataFrame(links, columns=["source", "target"]))
    described = ew.describe(network)
    ours = described.people.sort_values("person")
    claims = []
    shown: list[Chart | ReportTable] = [_figure_8(described)]
    for number, (measure, printed) in enumerate(TABLES.items(), 1):
        title = f"Table {number}: {measure.replace('_', ' ')}"
        gaps = np.abs(ours[measure].to_numpy() - printed)
        rule = f"Each value is within {LAST_DIGIT}, the last digit printed."
        if number == 1:
            gaps = np.delete(gaps, MISPRINTED)
            rule += f" Person {MISPRINTED} has a claim apart."
        met = bool(gaps.max() < LAST_DIGIT)
        claims.append(
            holds(
                title,
                f"{len(gaps)} values",
                f"off by {gaps.max():.4f} at most",
                met=met,
                rule=rule,
                note=INFERRED,
            )
        )
        rows = [["Published", *(f"{x:.3f}" for x in printed)], ["Ours", *(f"{x:.3f}" for x in ours[measure])]]
        shown.append(ReportTable(title, ["Person", *ours["person"]], rows))

    def is_ninths(value: float) -> bool:
        return abs(value - round(9 * value) / 9) < LAST_DIGIT

    misprint, right = (
        TABLES["degree_centrality"][MISPRINTED],
        float(ours["degree_centrality"].iloc[MISPRINTED]),
    )
    ranked = {by: ew.rank(network, by) for by in MOST_CENTRAL}
    top = {
        by: tuple(sorted(each["person"][np.isclose(each["score"], each["score"].max())]))
        for by, each in ranked.items()
    }
    claims += [
        erratum(
            f"Table 1: the degree centrality of person {MISPRINTED}",
            misprint,
            right,
            printed_holds=is_ninths(misprint),
            ours_holds=is_ninths(right),
            rule="Among ten people it is a whole number of ninths.",
        ),
        holds(
            "The most central people, by degree, betweenness and closeness",
            "; ".join(map(", ".join, MOST_CENTRAL.values())),
            "; ".join(map(", ".join, top.values())),
            met=top == MOST_CENTRAL,
            rule="The same people come first.",
        ),
    ]
    return claims, shown


def _figure_8(described: ew.Result) -> Chart:
    people = described.picture_people
    note = "The links are inferred from Tables 1 to 3."
    drawn = drawing.Drawing(
        np.arange(len(people)), people[["x", "y"]].to_numpy(), described.picture_links.to_numpy(), note
    )
    chart = picture.shade(
        "Figure 8: ten people and twenty links",
        drawn,
        people["person"].to_numpy(),
        people["betweenness"].to_numpy(),
        "betweenness",
    )
    marks = chart.figure["data"][-1]
    marks |= {"mode": "markers+text", "textposition": "top center", "marker": marks["marker"] | {"size": 18}}
    chart.figure["layout"]["height"] = 360
    return chart


def control(workers: int | None) -> Part:
    runs = ew.simulate(scenario("control"), workers=workers).runs
    cases = runs.pivot(index="run", columns="strategy", values="cases")
    means = cases.mean()
    claims = [
        holds(
            title,
            "advised, but not simulated",
            f"{means[f'{action}: {who}']:.1f} cases, against {means[f'{action}: random']:.1f} at random",
            met=exceeds(cases[f"{action}: random"], cases[f"{action}: {who}"]),
            rule=f"Choosing 25 people by {who} leaves fewer cases than choosing at random, {CLEARLY}.",
            note="This is on the one network of tiraga-control.",
        )
        for (action, who), title in ADVICE.items()
    ]
    methods = ["random", *MOST_CENTRAL]
    rows = [
        [action.capitalize(), *(f"{means[f'{action}: {who}']:.1f}" for who in methods)]
        for action in ("isolate", "inform", "vaccinate")
    ]
    title = (
        f"Mean cases in tiraga-control, by how 25 people are chosen ({means['baseline']:.1f} with no action)"
    )
    return claims, [ReportTable(title, ["Action", *map(str.capitalize, methods)], rows)]
