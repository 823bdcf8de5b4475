"""How large simulated outbreaks get, and whom they reach."""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np
import pandas as pd

from epiweave import wording
from epiweave.arrays import Floats
from epiweave.networks.contacts import Contacts
from epiweave.outputs import Role, shown
from epiweave.reports.parts import charts, doubt, words
from epiweave.reports.parts.curves import baseline
from epiweave.reports.parts.page import Block, Chart, Paragraph, ReportSection, ReportTable
from epiweave.reports.run import today_words
from epiweave.summaries.run import Simulated

MOST_PEOPLE_LISTED = 10
MOST_GROUPS_LISTED = 30


def sizes(summary: Simulated, runs: pd.DataFrame) -> ReportSection:
    burdens = shown(Role.BURDEN, set(runs.columns))
    runs = runs.filter([*(output.name for output in burdens), "large", "cut_short"])
    kinds = [
        (name, colour, rows)
        for name, colour, rows in [
            ("Not large", charts.BLUE, runs[~runs["large"]]),
            ("Large", charts.VERMILION, runs[runs["large"]]),
        ]
        if len(rows)
    ]
    edges = charts.count_edges(runs["cases"].to_numpy())
    spans = [words.from_to(low + 0.5, high - 0.5) for low, high in pairwise(edges)]
    traces = []
    for name, colour, rows in kinds:
        heights = np.histogram(rows["cases"], edges)[0]
        notes = [
            f"{span} infected: {wording.counted(n, 'run')}" for span, n in zip(spans, heights, strict=True)
        ]
        traces.append(charts.bars(edges, heights, colour, name=name, notes=notes))
    figure = charts.plot(traces, x="People infected", y="Runs", barmode="stack", bargap=0.08, showlegend=True)

    table = ReportTable(
        "The median, and the range that holds 9 in 10",
        ["Outbreak", "Share of runs", *(output.label for output in burdens)],
        [
            [name, wording.percent(len(rows) / len(runs)), *(_typical(rows[each.name]) for each in burdens)]
            for name, _, rows in kinds
        ],
    )
    caption = "Every run has the same assumptions. Only chance differs."
    if "doubt" in summary:
        caption = f"Runs differ by chance, and in the values of {doubt.subjects(summary)} that they drew."
    if runs["cut_short"].any():
        caption += " Runs that were still going count as they stood on the last day."
    return ReportSection(
        "How large it gets", [Chart("Outbreak sizes, over all runs", figure, caption), table]
    )


def further(summary: Simulated, runs: pd.DataFrame) -> ReportSection:
    """In place of `sizes`, for runs from today."""
    edges = charts.count_edges(runs["infections"].to_numpy())
    heights = np.histogram(runs["infections"], edges)[0]
    notes = [
        f"{words.from_to(low + 0.5, high - 0.5)} more infected: {wording.counted(count, 'run')}"
        for (low, high), count in zip(pairwise(edges), heights, strict=True)
    ]
    bars = charts.bars(edges, heights, charts.VERMILION, name="Runs", notes=notes)
    figure = charts.plot([bars], x="People infected after today", y="Runs", bargap=0.08)
    caption = f"The differences between runs show {doubt.shown_by_ranges(summary)}."
    header, *rows = today_words.table(summary)
    blocks: list[Block] = [
        Chart("Further infections, over all runs", figure, caption),
        ReportTable("Over all runs", header, rows),
    ]
    return ReportSection("How many more are infected", blocks)


def _typical(values: "pd.Series[float]") -> str:
    low, median, high = values.quantile([0.05, 0.5, 0.95])
    return f"{wording.whole(median)} ({words.from_to(low, high)})"


def share_due_to_chance(risk: Floats, cases: Floats) -> float:
    """How much of the variance of people's estimated risks would be there if everyone were alike.

    A run that infects a share f of interchangeable people adds f (1 - f) / runs^2 to that variance.
    """
    shares = cases / len(risk)
    noise, variance = float((shares * (1 - shares)).mean()) / len(cases), float(risk.var())
    return noise / variance if variance > noise else 1.0


def at_risk(tables: Mapping[str, pd.DataFrame], contacts: Contacts | None) -> ReportSection:
    people, runs = baseline(tables["people"]), baseline(tables["runs"])
    risk = people["risk"].to_numpy(dtype=float)
    text = (
        "A person's risk is the share of all runs, large or not, in which they were infected, as a first "
        f"case or later. The average is {wording.percent(risk.mean())}; the lowest is "
        f"{wording.percent(risk.min())} and the highest {wording.percent(risk.max())}. "
    )
    if is_from_today := "past_case" in people:
        text = (
            "A person's risk is their chance of becoming a case after today, so it is low for those who probably "
            f"are one already. It is no diagnosis. The average is {wording.percent(risk.mean())}. "
        )
    if (
        share_due_to_chance(risk, runs["infections" if is_from_today else "cases"].to_numpy(dtype=float))
        > 0.5
    ):
        text += (
            "Most of the difference between people is the luck of these runs, so do not choose people "
            "by this list. More runs would show whether any real difference lies beneath."
        )
    else:
        low, high = words.chance_interval(round(risk.max() * len(runs)), len(runs))
        text += (
            f"Each is an estimate (the highest could be {wording.percent(low)} to {wording.percent(high)}), so "
            "the order of close risks means little. Those most at risk are not always those whose "
            "protection would prevent the most cases."
        )
    blocks: list[Block] = [Paragraph(text), _highest(people, risk, contacts)]
    if "groups" in tables:
        blocks.append(_groups(baseline(tables["groups"]), ", with the cases so far" * is_from_today))
    return ReportSection("Who is most at risk", blocks)


def _highest(people: pd.DataFrame, risk: Floats, contacts: Contacts | None) -> ReportTable:
    top = pd.Series(risk).nlargest(MOST_PEOPLE_LISTED).index.to_numpy()
    columns = {
        "Person": [str(name) for name in people["person"].iloc[top]],
        "Risk of infection": [wording.percent(share) for share in risk[top]],
    }
    if contacts is not None and contacts.mixed_degree is None:
        rows = [slice(contacts.offsets[person], contacts.offsets[person + 1]) for person in top]
        columns["People they meet"] = [
            wording.whole(len(np.unique(contacts.neighbours[row]))) for row in rows
        ]
        if contacts.weights is not None:
            title = f"Amount of contact (average {wording.number(contacts.mean_degree)})"
            columns[title] = [wording.number(contacts.weights[row].sum()) for row in rows]
    return ReportTable(
        "Highest risks (people.csv has everyone)", list(columns), list(zip(*columns.values(), strict=True))
    )


def _groups(groups: pd.DataFrame, scope: str) -> ReportTable:
    groups = groups.assign(risk=groups["cases"] / groups["people"])
    top = groups.nlargest(MOST_GROUPS_LISTED, "risk")
    columns = {
        "Group": ["(not given)" if pd.isna(name) else str(name) for name in top["group"]],
        "People": [wording.whole(count) for count in top["people"]],
        "Risk of infection": [wording.percent(share) for share in top["risk"]],
        "Cases": [wording.number(count) for count in top["cases"]],
    }
    if "deaths" in groups and groups["deaths"].any():
        columns["Deaths"] = [wording.number(count) for count in top["deaths"]]
    title = f"By group, averaged over all runs{scope}"
    if len(top) < len(groups):
        title += f" (the {len(top)} most at risk; groups.csv has all {wording.whole(len(groups))})"
    return ReportTable(title, list(columns), list(zip(*columns.values(), strict=True)))
