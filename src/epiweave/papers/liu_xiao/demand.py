"""Section 4.2 and Figure 6: the demand for medicine."""

import math

import numpy as np

from epiweave.papers.claims import Claim, erratum, holds
from epiweave.papers.curves import by_day, curves_chart
from epiweave.papers.liu_xiao.models import MODELS, SEIRS
from epiweave.reports.parts.page import Chart, ReportTable

PROFILE = [3] * 5 + [2] * 10 + [1] * 15
"""An assumed dose for each day of the paper's cure cycle of 30 days."""
PSI, CYCLE = sum(PROFILE), len(PROFILE)


def medicine() -> tuple[list[Claim], list[Chart | ReportTable]]:
    values = {"demand.medicine.per_day": PSI / CYCLE, "demand.course.course": PROFILE}
    results = {model: model.solve(values) for model in MODELS}
    use = {model: by_day(result.demand, "demand") for model, result in results.items()}
    printed = {
        model: np.sum([by_day(result.daily)[state] for state in model.patients], axis=0) * PSI / CYCLE
        for model, result in results.items()
    }
    stages = {model: result.summary["demand"]["medicine"]["stages"] for model, result in results.items()}
    names = [[stage["name"] for stage in each] for each in stages.values()]
    first = results[SEIRS].summary
    patients = first["cases"] - first["final"]["E"]
    by_formula, by_course = (first["demand"][name]["total"] / patients for name in ("medicine", "course"))

    def ending(stage: int, name: str, day: int, meaning: str) -> Claim:
        ours = [each[stage]["to_day"] for each in stages.values()]
        return holds(
            f"The {name} stage of demand ends on about day {day}",
            day,
            " and ".join(f"day {end} in {model.name}" for end, model in zip(ours, MODELS, strict=True)),
            met=all(abs(end - day) <= 5 for end in ours),
            rule="Ours is within 5 days of it in both models.",
            note=f"The paper gives the day as an example, with no definition. Ours is when use {meaning}.",
        )

    claims = [
        holds(
            "Demand is (I + Q) psi / c",
            "its formula gives peaks of "
            + " and ".join(f"{curve.max():,.0f}" for curve in printed.values())
            + " a day",
            " and ".join(f"{each['medicine'].max():,.0f}" for each in use.values()),
            met=all(np.allclose(use[model]["medicine"], printed[model], rtol=1e-3) for model in MODELS),
            rule="In both models, per_day gives Equations 4.3 and 4.5 to within 0.1% on every day.",
            note=f"We assume psi = {PSI} doses over c = {CYCLE} days: 3 a day for 5 days, 2 for 10, and 1 for 15.",
        ),
        erratum(
            "That demand gives each patient the psi doses of a cure cycle",
            f"its formula gives {by_formula:.1f} doses a patient",
            f"{by_course:.1f} with a course",
            printed_holds=math.isclose(by_formula, PSI, rel_tol=0.01),
            ours_holds=math.isclose(by_course, PSI, rel_tol=0.01),
            rule=f"Model I's total, divided by its patients, is within 1% of psi = {PSI}.",
            note=f"The formula is right only if people stay ill for the whole cycle. "
            f"They stay {1 / SEIRS.leaving:.1f} days.",
        ),
        holds(
            "Demand has three stages",
            "low, changing, stable",
            ", ".join(names[0]),
            met=all(each == ["low", "changing", "stable"] for each in names),
            rule="Both models have these stages, in this order.",
        ),
        ending(0, "low", 15, "reaches a tenth of its peak"),
        ending(1, "changing", 70, "stays within 5% of its peak of where it ends"),
    ]
    figures: list[Chart | ReportTable] = [
        curves_chart(
            title, {model.name: each[name][:121] for model, each in use.items()}, caption, y="Doses a day"
        )
        for name, title, caption in (
            ("medicine", "Figure 6: the demand for medicine", "By the paper's formula, (I + Q) psi / c."),
            (
                "course",
                "The demand if every patient finishes the cycle",
                "The same dose profile, as a course.",
            ),
        )
    ]
    rows = [
        [
            f"{model.name}: {stage['name']}",
            str(stage["from_day"]),
            str(stage["to_day"]),
            f"{stage['total']:,.0f}",
        ]
        for model, each in stages.items()
        for stage in each
    ]
    return claims, [
        *figures,
        ReportTable("The stages of demand", ["Stage", "From day", "To day", "Doses"], rows),
    ]
