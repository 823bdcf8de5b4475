"""Equation 4 and Algorithm 3: SIR by Euler steps, its R0, and what the network changes."""

import numpy as np

import epiweave as ew
from epiweave import wording
from epiweave.arrays import Floats
from epiweave.papers.claims import Claim, erratum, holds, near
from epiweave.papers.curves import by_day, curves_chart
from epiweave.reports.parts import charts
from epiweave.reports.parts.page import Chart, ReportTable

# The values of the scenario khatar-sir, for the paper's own formulas.
SIZE, DEGREE, BETA, GAMMA, FIRST_CASES = 10_000, 8, 0.05, 1 / 7, 10
PRINTED_R0 = 0.352
CHURNS = (0, 0.01, 0.1)


def euler_model() -> tuple[list[Claim], list[Chart | ReportTable]]:
    result = ew.solve("khatar-sir")
    curves, r0 = by_day(result.daily), result.summary["r0"]["mean_field"]
    ours = curves["I"]
    stepped, unseeded = (_algorithm_3(first, len(ours)) for first in (FIRST_CASES, 0))
    below, above, printed = (_with_r0(value) for value in (0.95, 1.05, PRINTED_R0))
    fading, endemic = by_day(printed.daily)["I"], printed.summary["equilibria"]["endemic"]["state"]
    claims = [
        holds(
            "Equation 4 gives the infectious curve",
            f"its recurrence gives a peak of {stepped.max():,.1f} on day {stepped.argmax()}",
            f"{ours.max():,.1f} on day {ours.argmax()}",
            met=bool(np.abs(ours - stepped).max() < 1e-6),
            rule="Ours is within a millionth of a person of the printed recurrence on every day.",
            note=f"The paper does not give its values. We assume beta = {BETA:g} and degree {DEGREE}.",
        ),
        erratum(
            "Algorithm 3 computes an outbreak",
            f"its steps give a peak of {unseeded.max():g}",
            f"a peak of {ours.max():,.0f}",
            printed_holds=unseeded.max() > FIRST_CASES,
            ours_holds=ours.max() > FIRST_CASES,
            rule=f"With R0 = {r0:.3g}, the infectious rise above the {FIRST_CASES} first cases.",
            note="It sets i to 0, then loops while i is not 0. We start i at the first cases' share.",
        ),
        near(
            "R0 is beta <k> s / gamma",
            BETA * DEGREE / GAMMA,
            r0,
            tolerance=1e-6,
            note="Everyone is susceptible.",
        ),
        erratum(
            "In the next-generation matrix, the inverse of V is -gamma",
            -GAMMA,
            r0 / (BETA * DEGREE),
            printed_holds=bool(np.isclose(abs(BETA * DEGREE * -GAMMA), r0)),
            ours_holds=bool(np.isclose(BETA * DEGREE / GAMMA, r0)),
            rule="Its product with F has the size of R0.",
            note="It is 1 / gamma, which the paper's next line uses.",
        ),
        holds(
            "An outbreak grows only when R0 is above 1",
            "a threshold at 1",
            f"a daily factor of {below.summary['growth_factor']:.4f} at 0.95, "
            f"and {above.summary['growth_factor']:.4f} at 1.05",
            met=below.summary["growth_factor"] < 1 < above.summary["growth_factor"],
            rule="A tiny outbreak shrinks at R0 = 0.95, and grows at 1.05.",
        ),
        erratum(
            f"R0 = {PRINTED_R0} means that influenza is endemic",
            "endemic",
            f"it dies out, after {printed.summary['cases']:.0f} cases with the first {FIRST_CASES}",
            printed_holds=endemic is not None,
            ours_holds=bool((np.diff(fading) <= 0).all() and fading[-1] < 1),
            rule="Endemic means an equilibrium with infectious people. Dying out means falling daily, to under one.",
            note="Below 1 there is no wave.",
        ),
    ]
    classic = {"network.degree": 1, "parameters.beta": 1.4247, "solve.method": "mean-field", "run.days": 50}
    mixed = ew.load("khatar-sir").replace(network={"kind": "well-mixed", "size": SIZE}).with_values(classic)
    figures: list[Chart | ReportTable] = [
        curves_chart(
            "Figure 2: the classic SIR model",
            by_day(ew.solve(mixed).daily),
            f"The equations with beta = 1.4247 and gamma = 1/7. We assume {FIRST_CASES} cases among {SIZE:,}.",
        ),
        curves_chart(
            "Equation 4: SIR by Euler steps",
            {state: curve[:101] for state, curve in curves.items()},
            "The scenario khatar-sir. Steps of a day lag behind the exact equations.",
        ),
    ]
    return claims, figures


def evolving_network(workers: int | None) -> tuple[list[Claim], list[Chart | ReportTable]]:
    scenario = ew.load("khatar-evolving")
    results = {p: ew.simulate(scenario.with_values({"network.churn": p}), workers=workers) for p in CHURNS}
    still, moving = (results[churn].runs["cases"] for churn in (CHURNS[0], CHURNS[-1]))
    error = np.sqrt((still.var() + moving.var()) / len(still))
    claim = holds(
        "The evolution of the network changes the spread",
        "it has an influence",
        f"{still.mean():.0f} cases on a still network, "
        f"and {moving.mean():.0f} if {CHURNS[-1]:.0%} of links move daily",
        met=bool(abs(moving.mean() - still.mean()) > 4 * error),
        rule=f"The means of {len(still)} runs differ by more than four standard errors, which is {4 * error:.0f}.",
        note="This takes a simulation. Algorithm 3 sees only the mean degree, which rewiring keeps.",
    )
    curves = {
        f"{churn:.0%} move daily" if churn else "Still": by_day(result.daily)["I"]
        for churn, result in results.items()
    }
    curves["Equation 4"] = by_day(ew.solve(scenario.with_values({"solve.method": "euler"})).daily)["I"]
    chart = curves_chart(
        "Algorithm 3: a network that changes each day",
        {name: curve[:151] for name, curve in curves.items()},
        "Means over runs of khatar-evolving. The equation assumes even mixing, so it overstates the peak.",
        y="Infectious people",
    )
    return [claim], [chart]


def mean_degree() -> tuple[list[Claim], list[Chart | ReportTable]]:
    points = ew.sweep("khatar-degree").sweep.rename(columns={"network.degree": "degree"})
    waves = points[points["r0_mean_field"] > 1]
    low, high = waves.iloc[0], waves.iloc[-1]
    claims = [
        holds(
            f"A higher mean degree makes the peak {word}",
            word,
            f"{before}{low[column]:,.0f} at degree {low['degree']}, "
            f"and {before}{high[column]:,.0f} at {high['degree']}",
            met=bool((sign * np.diff(waves[column]) > 0).all()),
            rule="It is so at each step of the degree, wherever R0 is above 1.",
        )
        for word, column, sign, before in (("higher", "peak_I", 1, ""), ("earlier", "peak_day_I", -1, "day "))
    ]
    scenario = ew.load("khatar-degree").with_values({"run.days": 200})
    curves = {
        f"<k> = {degree}": by_day(ew.solve(scenario.with_values({"network.degree": degree})).daily)["I"]
        for degree in (4, 6, 8, 10, 12)
    }
    trace = charts.line(
        points.assign(day=points["degree"]), "peak_I", charts.BLUE, name="Peak", mode="lines+markers"
    )
    columns = ["degree", "r0_mean_field", "cases", "peak_I", "peak_day_I"]
    rows = [list(map(wording.number, row)) for row in points[columns].to_numpy(np.float64).tolist()]
    return claims, [
        curves_chart(
            "Figure 6: the outbreak at each mean degree", curves, "By Euler steps.", y="Infectious people"
        ),
        Chart(
            "Figure 7: the peak by mean degree",
            charts.plot([trace], x="Mean degree", y="Infectious people at the peak"),
            "The sweep of khatar-degree.",
        ),
        ReportTable(
            "The effect of the mean degree",
            ["Mean degree", "R0", "Cases in a year", "Peak", "Peak day"],
            rows,
        ),
    ]


def _with_r0(r0: float) -> ew.Result:
    return ew.solve(ew.load("khatar-sir").with_values({"parameters.beta": r0 * GAMMA / DEGREE}))


def _algorithm_3(first_cases: int, days: int) -> Floats:
    """The infectious on each day, by the paper's own loop."""
    s, i, curve = 1 - first_cases / SIZE, first_cases / SIZE, np.zeros(days)
    day = 0
    while i != 0 and day < days:
        curve[day] = i * SIZE
        s, i = s - BETA * DEGREE * s * i, i * (1 + BETA * DEGREE * s - GAMMA)
        day += 1
    return curve
