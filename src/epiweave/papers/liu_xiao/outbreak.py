"""The numerical experiment of Figure 3, and the condition for an outbreak."""

from typing import Any

import numpy as np

import epiweave as ew
from epiweave.arrays import Floats
from epiweave.papers.claims import Claim, erratum, holds
from epiweave.papers.curves import by_day, curves_chart
from epiweave.papers.liu_xiao.models import BETA, CONTACT, DEGREE, MODELS, SEIQRS, SEIRS, SIZE, TAU
from epiweave.reports.parts.page import Chart, ReportTable

EVEN, CONSTANT, FRESH = "Falling ill evenly over 5 days", "Constant s and i", "All infected on day 0"
_EXPOSED = 10 * DEGREE
_FALLING_ILL = CONTACT * (1 - (10 + _EXPOSED) / SIZE) * 10 * TAU
HISTORIES: dict[str, dict[str, Any]] = {
    EVEN: {},
    # Under a constant history the rest of the exposed never fall ill, so they wait where nothing happens.
    CONSTANT: {"start.E.count": _FALLING_ILL, "start.D": _EXPOSED - _FALLING_ILL},
    FRESH: {"start.E": _EXPOSED},
}


def experiment() -> tuple[list[Claim], list[Chart | ReportTable]]:
    results = {(model, name): model.solve(values) for model in MODELS for name, values in HISTORIES.items()}
    peaks = {key: result.summary["peak"]["I"] for key, result in results.items()}
    first, second = (results[model, EVEN].summary for model in MODELS)
    printed = SEIRS.solve({"parameters.beta": BETA / SIZE}).summary
    gaps = {
        name: max(abs(peaks[model, name]["day"] - peaks[model, EVEN]["day"]) for model in MODELS)
        for name in (CONSTANT, FRESH)
    }
    everyone = sum(by_day(results[SEIRS, EVEN].daily).values()) / SIZE
    living = 1 - first["deaths"] / SIZE
    claims = [
        erratum(
            "beta = 2e-5 on fractions gives the outbreak of Figure 3",
            f"its value gives {printed['cases']:,.0f} cases, with R0 = {printed['r0']['mean_field']:.2g}",
            f"{first['cases']:,.0f} cases, with R0 = {first['r0']['mean_field']:.3g}",
            printed_holds=printed["cases"] > SIZE / 10,
            ours_holds=first["cases"] > SIZE / 10,
            rule="More than a tenth of the people are infected.",
            note=f"The figures need beta on counts: beta <k> N = {CONTACT:g} a day, or {BETA * SIZE:g} per link.",
        ),
        erratum(
            "The initial conditions fix the outbreak",
            f"no history before day 0, which leaves {gaps[FRESH]:.1f} days open",
            f"the first exposed fall ill evenly, {gaps[CONSTANT]:.2f} days from a constant history",
            printed_holds=max(gaps.values()) < 0.1,
            ours_holds=gaps[CONSTANT] < 0.1,
            rule="The histories that are allowed put the peak within 0.1 days of each other.",
            note="A delay equation needs the five days before day 0. The table below has three choices.",
        ),
        *(
            holds(
                f"In {model.name} the infectious peak is on day 32 to 33",
                "32 to 33",
                f"day {peaks[model, CONSTANT]['day']:.1f}, with {peaks[model, CONSTANT]['size']:,.0f} people",
                met=31.5 <= peaks[model, CONSTANT]["day"] < 33.5,
                rule="With a constant history, ours rounds to one of those days.",
                note=f"With all the first exposed infected on day 0, it is day {peaks[model, FRESH]['day']:.1f}.",
            )
            for model in MODELS
        ),
        holds(
            "Quarantine lowers the peaks of the infectious and the exposed",
            "lower in Model II",
            "; ".join(
                f"{state} from {first['peak'][state]['size']:,.0f} to {second['peak'][state]['size']:,.0f}"
                for state in "IE"
            ),
            met=all(second["peak"][state]["size"] < first["peak"][state]["size"] for state in "IE"),
            rule="Both peaks are lower.",
        ),
        erratum(
            "s + e + i + r is 1",
            1,
            f"{living:.4f} on day 200, and 1 with the dead",
            printed_holds=abs(living - 1) < 1e-6,
            ours_holds=bool(np.allclose(everyone, 1, rtol=0, atol=1e-6)),
            rule="The sum stays within a millionth of 1.",
            note="Deaths leave the population, so we count them in a state D.",
        ),
        _condition(),
    ]
    figures: list[Chart | ReportTable] = [
        curves_chart(
            f"Figure 3{letter}: {model.name}",
            _states(results[model, EVEN]),
            f"The scenario {model.example}.",
        )
        for letter, model in (("a", SEIRS), ("b", SEIQRS))
    ]
    rows = [
        [f"{model.name}: {name[0].lower()}{name[1:]}", f"{peak['size']:,.0f}", f"{peak['day']:.2f}"]
        for (model, name), peak in peaks.items()
    ]
    return claims, [
        *figures,
        ReportTable("The history before day 0", ["History", "Infectious peak", "Day"], rows),
    ]


def _states(result: ew.Result) -> dict[str, Floats]:
    """The first 100 days, with Q last so that the other states look alike in both models."""
    curves = by_day(result.daily)
    return {state: curves[state][:101] for state in "SEIRDQ" if state in curves}


def _condition() -> Claim:
    """Equation 2.11, with a beta that puts the threshold at half of the people."""

    def change(susceptible: float) -> float:
        start = {"I": 0.01, "R": SIZE * (1 - susceptible)}
        values = {"parameters.beta": SEIRS.beta_for(2), "start": start, "run.days": 60}
        infectious = by_day(SEIRS.solve(values).daily)["I"]
        return float(infectious[60] / infectious[30])

    below, above = change(0.45), change(0.55)
    return holds(
        "An outbreak needs s(0) above (d + mu) / (beta <k>)",
        "a threshold, here 0.5",
        f"the infectious are multiplied by {below:.2f} at 0.45, and by {above:.2f} at 0.55",
        met=below < 1 < above,
        rule="From day 30 to day 60 a tiny outbreak shrinks below the threshold, and grows above it.",
    )
