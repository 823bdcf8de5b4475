"""Figures 2 and 4: the course of an outbreak under each rule."""

from collections.abc import Mapping

import epiweave as ew
from epiweave.papers.claims import Claim, among, erratum, holds
from epiweave.papers.hajizadeh.rules import RULES, Findings, curve, stalled, with_rule, without_chance
from epiweave.reports.parts import charts
from epiweave.reports.parts.page import Chart, ReportTable

# The people infected, the most who are infectious at once, and the day of that peak.
PUBLISHED = {
    2: {"AK": (100, 55, 48), "R": (25, 24, 32), "CW": (98, 81, 40)},
    4: {"AK": (100, 75, 40), "R": (11, 8, 40), "CW": (99, 73, 40)},
}
R_RESISTANCE = 0.1
"""Figure 2 gives this rule a resistance of its own."""
SPREADS = (0, 0.05, 0.1, 0.2)
STYLES = charts.state_styles({"states": list("SEIR"), "infectious": ["I"], "infected": ["E"], "dead": []})


def fixed_resistance(scenario: ew.Scenario, workers: int | None) -> Findings:
    scenarios = {rule: with_rule(scenario, rule) for rule in RULES}
    scenarios["R"] = scenarios["R"].with_values({"traits.resistance": R_RESISTANCE})
    results = {rule: ew.simulate(each, workers=workers) for rule, each in scenarios.items()}
    claims, figures = _figure(2, results, "q = 0.4 and th = 0.5, or 0.1 for R")
    spreads = {
        rule: ew.sweep(scenarios[rule], vary={"parameters.q_sd": SPREADS}, runs=200, workers=workers).sweep
        for rule in ("AK", "CW")
    }
    table = ReportTable(
        "What the unpublished sd of q does to Figure 2: mean people infected",
        ["Rule", *(f"sd {sd:g}" for sd in SPREADS)],
        [[rule, *(f"{cases:.1f}" for cases in sweep["cases"])] for rule, sweep in spreads.items()],
    )
    exact = {rule: ew.simulate(without_chance(each), workers=workers) for rule, each in scenarios.items()}
    steady, varied = exact["AK"].runs["cases"].iloc[0], results["AK"].runs["cases"].median()
    needs_spread = erratum(
        "Figure 2a has th > q, so its outbreak needs a q that varies",
        "nobody when th >= q",
        "only if q's sd is 0",
        printed_holds=varied == 1,
        ours_holds=steady == 1,
        rule="AK infects nobody at Figure 2a's q = 0.4 and th = 0.5.",
        note=f"Ours has {steady:g} case with sd 0, and a median of {varied:g} with the assumed sd. The figure has 100.",
    )
    return [_first_week(results), _generations(exact), *claims, needs_spread], [*figures, table]


def resistance_by_age(results: Mapping[str, ew.Result]) -> Findings:
    claims, figures = _figure(4, results, "q = 0.7 and th by age")
    peaks = {rule: float(result.runs["peak_I"].mean()) for rule, result in results.items()}
    higher = holds(
        "With resistance by age, AK and CW peak higher than R",
        ", ".join(f"{rule} {peak}" for rule, (_, peak, _) in PUBLISHED[4].items()),
        ", ".join(f"{rule} {peak:.1f}" for rule, peak in peaks.items()),
        met=min(peaks["AK"], peaks["CW"]) > peaks["R"],
        rule="Both mean peaks are above that of R.",
        note=stalled(results),
    )
    return [*claims, higher], figures


def _first_week(results: Mapping[str, ew.Result]) -> Claim:
    curves = [curve(result, "I") for result in results.values()]
    days = {int(rows.loc[rows["mean"] > 0, "day"].min()) for rows in curves}
    return holds(
        "Nobody is infectious before day 7",
        7,
        min(days),
        met=days == {7},
        rule="Under every rule, that is the first day on which any run has someone infectious.",
    )


def _generations(results: Mapping[str, ew.Result]) -> Claim:
    published = sorted({day for figure in PUBLISHED.values() for *_, day in figure.values()})
    events = [result.events() for result in results.values()]
    onsets = sorted({int(day) + 1 for each in events for day in each.loc[each["to"] == "I", "time"]})
    return holds(
        "The peaks on days 32, 40 and 48 agree with generations of 8 days",
        ", ".join(map(str, published)),
        ", ".join(map(str, onsets)),
        met=len(onsets) > 1 and all(day % 8 == 0 for day in [*published, *onsets]),
        rule="Those days, and all on which someone becomes infectious in our runs with sd 0, are multiples of 8.",
        note="A generation is 7 days exposed and one step to transmit. The paper calls our day 0 its first day.",
    )


def _figure(number: int, results: Mapping[str, ew.Result], setting: str) -> Findings:
    claims: list[Claim] = []
    figures: list[Chart | ReportTable] = []
    rows = []
    for panel, (rule, result) in zip("abc", results.items(), strict=True):
        name, runs, published = f"Figure {number}{panel}", result.runs, PUBLISHED[number][rule]
        note = "The network is a stand-in, so this neither confirms nor refutes the paper's count."
        if (runs["final_E"] > 0).any():
            note += " In some runs it is still spreading on day 98."
        claims += [
            among(f"{name}, {rule}: people infected", published[0], runs["cases"], note=note),
            among(f"{name}, {rule}: most infectious at once", published[1], runs["peak_I"]),
        ]
        figures.append(_states(f"{name}: the {rule} rule", result, setting))
        ours = (runs["cases"].median(), runs["peak_I"].median(), runs["peak_day_I"].median() + 1)
        rows.append([rule, *(f"{mine:g} ({theirs})" for mine, theirs in zip(ours, published, strict=True))])
    columns = ["Rule", "People infected", "Most infectious at once", "Day of the peak, from 1"]
    return claims, [
        *figures,
        ReportTable(f"Figure {number}: our medians (and the paper's run)", columns, rows),
    ]


def _states(title: str, result: ew.Result, setting: str) -> Chart:
    traces = []
    for state, style in STYLES.items():
        rows = curve(result, state)
        traces += [
            charts.band(rows, "q05", "q95", style.colour, name=style.name, showlegend=False),
            charts.line(rows, "median", style.colour, name=style.name, dash=style.dash),
        ]
    caption = f"On the stand-in, with {setting}. Lines are medians, and bands hold 90% of runs."
    return Chart(title, charts.plot(traces, x="Day", y="People"), caption)
