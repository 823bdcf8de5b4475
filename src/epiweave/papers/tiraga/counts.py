"""Figures 4 to 7, three days at a time: the pictures, the curves, and the counts beneath them."""

import numpy as np
import pandas as pd
from scipy.stats import binom

import epiweave as ew
from epiweave.papers.claims import Claim, erratum, holds
from epiweave.papers.tiraga import pictures
from epiweave.papers.tiraga.common import Part, middle, scenario
from epiweave.papers.tiraga.published import PEOPLE, RUNS
from epiweave.reports.parts import charts
from epiweave.reports.parts.page import Chart, ReportTable

STATES = ("S", "I", "R")
HOW_MANY = 1000
STATED, FAST = 3, 10
"""Steps from one picture to the next: as the paper states, and a guess made after seeing its counts."""


def study(workers: int | None) -> Part:
    ring = ew.describe(scenario("no-latency"))
    claims: list[Claim] = []
    figures: list[Chart | ReportTable] = []
    rows, totals = [], set()
    for number, run in RUNS.items():
        chosen = scenario("no-latency", **run.values)
        inside = {STATED: 0, FAST: 0}
        for day, printed in run.counts.items():
            rows.append([f"Figure {number}, day {day}", " / ".join(map(str, printed))])
            for pace in inside:
                stopped = chosen.with_values({"run.days": day // 3 * pace})
                ours = ew.simulate(stopped, runs=HOW_MANY, workers=workers).runs[
                    [f"final_{state}" for state in STATES]
                ]
                totals |= set(ours.sum(axis=1).tolist())
                ranges = [middle(ours[column]) for column in ours]
                inside[pace] += sum(low <= n <= high for n, (low, high) in zip(printed, ranges, strict=True))
                rows[-1].append(" / ".join(f"{low:.0f}–{high:.0f}" for low, high in ranges))
        count = len(STATES) * len(run.counts)
        claims.append(
            holds(
                f"Figure {number}: the counts every three days",
                f"{count} counts",
                f"{inside[STATED]} in range",
                met=inside[STATED] == count,
                rule="Each is in the range of 95% of our runs, at one step a day with no latent period.",
                note=f"At {FAST} steps a picture, a guess made after seeing the counts, {inside[FAST]} are.",
            )
        )
        result = ew.simulate(chosen, runs=HOW_MANY, workers=workers)
        figures += [_pictures(number, result, ring), _curves(number, result.daily)]
    columns = ["Picture", "Published", "One step a day", f"{FAST} steps a picture"]
    figures.append(
        ReportTable("S / I / R under Figures 4 to 7, and the range of 95% of our runs", columns, rows)
    )
    return [*claims, _too_fast(), _sums(totals)], figures


def _too_fast() -> Claim:
    run = RUNS[5]
    removed, chance = run.counts[3][2], 1 - (1 - run.pr) ** STATED
    most = float(binom.ppf(0.975, PEOPLE, chance))
    return holds(
        "Figure 5: the removed by day 3, at one step a day",
        removed,
        f"at most {PEOPLE * chance:.0f} on average",
        met=removed <= most,
        rule=f"It is at most {most:.0f}, the top of the 95% range if all {PEOPLE} were infectious from day 0.",
        note="No network, p0 or latent period can reach it, so a picture must span more than three steps.",
    )


def _sums(ours: set[int]) -> Claim:
    wrong = [
        f"{sum(counts)} (Figure {number}, day {day})"
        for number, run in RUNS.items()
        for day, counts in run.counts.items()
        if sum(counts) != PEOPLE
    ]
    return erratum(
        "The counts under each picture add up to the village",
        ", ".join(wrong),
        ", ".join(map(str, sorted(ours))),
        printed_holds=not wrong,
        ours_holds=ours == {PEOPLE},
        rule=f"S + I + R is {PEOPLE} in every picture.",
    )


def _pictures(number: int, result: ew.Result, ring: ew.Result) -> Chart:
    cases = result.runs["cases"]
    events = result.events(run=int((cases - cases.median()).abs().argmin()))
    places, links = pictures.circle(ring, stagger=0.12)

    def panel(name: str, step: int) -> pictures.Panel:
        last = events[events["time"] <= step].groupby("person")["to"].last()
        states = last.reindex(ring.picture_people["person"], fill_value="S").to_numpy(dtype=str)
        counts = "/".join(str(np.sum(states == state)) for state in STATES)
        return pictures.Panel([f"{name} {step}", counts], places, links, states)

    days = range(3, max(RUNS[number].counts) + 1, 3)
    rows = [[panel("Day", day) for day in days], [panel("Step", day // 3 * FAST) for day in days]]
    caption = (
        f"Our first run of median size, with no latent period, and its S/I/R. Above: every three days, at one step a "
        f"day. Below: the same run every {FAST} steps."
    )
    return Chart(f"Figure {number}: the village", pictures.grid(rows, size=4, height=440), caption)


def _curves(number: int, daily: pd.DataFrame) -> Chart:
    counts = RUNS[number].counts
    rows = daily[(daily["state"] == "I") & (daily["day"] <= max(counts) // 3 * FAST + FAST)]
    traces = [
        charts.band(rows, "q05", "q95", charts.BLUE, name="90% of our runs"),
        charts.line(rows, "median", charts.BLUE, name="Median"),
    ]
    for pace, name, colour, symbol in (
        (STATED, "Paper, a step a day", charts.VERMILION, "x"),
        (FAST, f"Paper, {FAST} steps a picture", charts.BLACK, "circle"),
    ):
        points = {"x": [day // 3 * pace for day in counts], "y": [each[1] for each in counts.values()]}
        look = {"marker": {"color": colour, "symbol": symbol, "size": 9}, "cliponaxis": False}
        traces.append({"type": "scatter", "mode": "markers", "name": name, **look, **points})
    figure = charts.plot(traces, x="Step", y="People infected", height=280)
    return Chart(
        f"Figure {number}: infection against time", figure, "The published counts are placed at both paces."
    )
