"""Figure 5: the three rules beside Hong Kong's SARS outbreak of 2003."""

from collections.abc import Mapping

import numpy as np

import epiweave as ew
from epiweave.arrays import Array, Floats
from epiweave.papers import data
from epiweave.papers.claims import Claim, holds, not_run
from epiweave.papers.hajizadeh.reading import read_columns
from epiweave.papers.hajizadeh.rules import LOOKS, Findings, curve, stalled
from epiweave.reports.parts import charts
from epiweave.reports.parts.page import Chart, ReportTable

FILE = "sars_2003/sars_hong_kong_2003_onsets.csv"
SOURCE = (
    "the daily incidence in SARS2003 of the R package EpiEstim, as a table with the columns day and cases"
)
REPLAYS = 100
# Each claim's rules that should be nearer to the data, and those that should be further.
ORDERS = {
    "AK and CW are more like Hong Kong's SARS curve than R is": (["AK", "CW"], ["R"]),
    "CW is the most like Hong Kong's SARS curve": (["CW"], ["AK", "R"]),
}


def compare(results: Mapping[str, ew.Result]) -> Findings:
    # Run by run, since a mean curve is smoother than any outbreak.
    replays = {rule: _onsets_and_infectious(result) for rule, result in results.items()}
    shapes = _shapes({rule: infectious for rule, (_, infectious) in replays.items()})
    if (path := data.find(FILE)) is None:
        how = data.how_to_get(FILE, SOURCE)
        return [*shapes, *(not_run(claim, "by eye", how=how) for claim in ORDERS)], []
    cases = read_columns(path, numbers=["cases"])["cases"].to_numpy()
    new = {rule: _correlation(curves, cases) for rule, (curves, _) in replays.items()}
    ill = {rule: _correlation(curves, cases) for rule, (_, curves) in replays.items()}
    caution = "It is weak evidence: 100 people are set beside a city, and those ill beside new cases."
    claims = [
        holds(
            claim,
            "by eye",
            ", ".join(f"{rule} {score:.3f}" for rule, score in ill.items()),
            met=min(map(ill.__getitem__, nearer)) > max(map(ill.__getitem__, further)),
            rule=f"The correlation of the infectious with the daily cases is higher, as a median of {REPLAYS} runs.",
            note=f"{caution} {stalled(results)}".strip(),
        )
        for claim, (nearer, further) in ORDERS.items()
    ]
    table = ReportTable(
        "Median correlation with Hong Kong's daily onsets",
        ["Rule", "People infectious, as in the paper", "New onsets, like for like"],
        [[rule, f"{ill[rule]:.3f}", f"{new[rule]:.3f}"] for rule in results],
    )
    return [*shapes, *claims], [_chart(results, cases), table]


def _onsets_and_infectious(result: ew.Result) -> tuple[Array, Array]:
    """Each has a row for each run, and a column for each day."""
    days, logs = len(curve(result, "I")), [result.events(run) for run in range(REPLAYS)]
    onsets, ends = (
        np.array([np.bincount(log["time"][log["to"] == state].astype(int), minlength=days) for log in logs])
        for state in "IR"
    )
    return onsets, (onsets - ends).cumsum(axis=1)


def _shapes(infectious: Mapping[str, Array]) -> list[Claim]:
    steps = {rule: np.diff(curves) for rule, curves in infectious.items()}
    measures = {
        "CW's curve rises more steeply than the others": (
            "largest rise in a day",
            {rule: float(np.median(runs.max(axis=1))) for rule, runs in steps.items()},
        ),
        "CW's curve fluctuates more than the others": (
            "number of turns between rising and falling",
            {rule: float(np.median([_turns(run) for run in runs])) for rule, runs in steps.items()},
        ),
    }
    return [
        holds(
            claim,
            "by eye",
            ", ".join(f"{rule} {value:g}" for rule, value in by_rule.items()),
            met=by_rule["CW"] > max(by_rule["AK"], by_rule["R"]),
            rule=f"Its {measure} is the highest, as a median of {REPLAYS} runs with resistance by age.",
            note="Where q is above the resistance, one link of any weight infects, so AK and CW differ little.",
        )
        for claim, (measure, by_rule) in measures.items()
    ]


def _turns(steps: Array) -> int:
    return int(np.count_nonzero(np.diff(np.sign(steps[steps != 0]))))


def _correlation(curves: Array, cases: Floats) -> float:
    """The first days are aligned, and the longer series is cut."""
    days = min(len(cases), curves.shape[1])
    return float(np.median(np.corrcoef(cases[:days], curves[:, :days])[0, 1:]))


def _chart(results: Mapping[str, ew.Result], cases: Floats) -> Chart:
    notes = [f"Day {day}: {count:g} onsets" for day, count in enumerate(cases)]
    edges = np.arange(len(cases) + 1) - 0.5
    traces = [charts.bars(edges, cases, charts.GREY, name="Hong Kong, daily onsets", notes=notes)] + [
        charts.line(curve(results[rule], "I"), "median", colour, name=f"{rule}, infectious", dash=dash)
        for rule, (colour, dash) in LOOKS.items()
    ]
    caption = (
        "The medians of Figure 4, with nothing fitted or shifted. The onsets are from Cori and others (2009), "
        "and have no dates; the paper drew daily reports from 15 February 2003. CW hides AK where they coincide."
    )
    return Chart("Figure 5: beside SARS in Hong Kong", charts.plot(traces, x="Day", y="People"), caption)
