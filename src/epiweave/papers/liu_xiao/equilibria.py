"""The points P1 to P4, and their stability once the delay is kept."""

import cmath
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

import epiweave as ew
from epiweave.papers.claims import Claim, erratum, holds
from epiweave.papers.curves import by_day
from epiweave.papers.liu_xiao.models import (
    BETA,
    CONTACT,
    D2,
    DELTA,
    GAMMA,
    MODELS,
    MU,
    SEIRS,
    SIZE,
    TAU,
    Model,
)
from epiweave.reports.parts.page import Chart, ReportTable


def disease_free() -> tuple[list[Claim], list[Chart | ReportTable]]:
    claims = []
    for model, point, rate in zip(MODELS, ("P1", "P3"), ("d + mu", "d1 + delta"), strict=True):
        below, above = (
            model.solve({"parameters.beta": model.beta_for(r0)}).summary["equilibria"]["disease_free"]
            for r0 in (0.9, 1.1)
        )
        claims.append(
            holds(
                f"{point}, free of disease, is stable only when beta <k> is below {rate}",
                "s = 1, stable below the threshold",
                f"s = {below['state']['S'] / SIZE:g}, with a leading root of {below['leading_root']['real']:.2g} "
                f"below it and {above['leading_root']['real']:.2g} above",
                met=math.isclose(below["state"]["S"], SIZE) and below["stable"] and above["stable"] is False,
                rule="With the delay kept, it is stable at 0.9 times the threshold and unstable at 1.1 times.",
            )
        )
    tiny = SEIRS.solve({"start": {"I": 1e-6}, "run.days": 60})
    infectious, printed = by_day(tiny.daily)["I"], CONTACT - SEIRS.leaving
    measured = math.log(infectious[60] / infectious[40]) / 20
    ours = tiny.summary["equilibria"]["disease_free"]["leading_root"]["real"]
    claims.append(
        erratum(
            "The leading root at P1 is beta <k> - d - mu",
            printed,
            ours,
            printed_holds=math.isclose(printed, measured, rel_tol=0.02),
            ours_holds=math.isclose(ours, measured, rel_tol=0.02),
            rule=f"It is within 2% of a tiny outbreak's growth rate from day 40 to 60, which is {measured:.4f} a day.",
            note="The paper's argument drops the delay. That keeps the threshold, but not the speed.",
        )
    )
    return claims, []


def endemic() -> tuple[list[Claim], list[Chart | ReportTable]]:
    claims, rows = [], []
    for model, point in zip(MODELS, ("P2", "P4"), strict=True):
        exact = model.solve().summary["equilibria"]["endemic"]
        below, above, equilibrium = (
            _without_deaths(model, beta) for beta in (model.beta_for(0.9), model.beta_for(1.1), BETA)
        )
        ours = {state: people / SIZE for state, people in equilibrium["state"].items()}
        printed = _printed_point(model, ours["E"])
        root = complex(equilibrium["leading_root"]["real"], equilibrium["leading_root"]["imaginary"])
        claims += [
            erratum(
                f"{point} is an endemic equilibrium of {model.name}",
                f"its formula gives s = {printed['S']:.4f} and i = {printed['I']:.4g}",
                f"none; with the dead as recovered, s = {ours['S']:.4f} and i = {ours['I']:.4g}",
                printed_holds=exact["state"] is not None,
                ours_holds=all(math.isclose(ours[state], printed[state], rel_tol=1e-6) for state in printed),
                rule="The model has such an equilibrium; or else the formula gives, to six digits, "
                "that of the model in which the dead recover.",
                note="With deaths and no births the disease dies out. The formula also takes e as given: we use ours.",
            ),
            holds(
                f"{point} is stable only when beta is above the threshold",
                "stable above it",
                f"a leading root of {_spelt(root)} at the paper's values",
                met=below["state"] is None and bool(above["stable"] and equilibrium["stable"]),
                rule="With the dead as recovered and the delay kept, it is absent at 0.9 times the threshold, "
                "and stable at 1.1 times and at the paper's values.",
            ),
        ]
        if model is SEIRS:
            claims.append(_roots_at_p2(ours, root))
        rows += [
            [f"{point}: {state.lower()}", f"{printed[state]:.6g}", f"{ours[state]:.6g}"] for state in printed
        ]
    columns = ["Share", "The paper's formula", "Ours, with the dead as recovered"]
    return claims, [ReportTable("The endemic points, which are approximations", columns, rows)]


def _without_deaths(model: Model, beta: float) -> Any:
    """The endemic equilibrium of the model that the paper's algebra describes."""
    scenario = ew.load(model.example).with_values({"parameters.beta": beta})
    table = scenario.to_dict()["model"]
    table["states"].remove(*table.pop("dead"))
    table["transitions"] = [
        transition | {"to": "R"} if transition["to"] == "D" else transition
        for transition in table["transitions"]
    ]
    return ew.solve(scenario.replace(model=table)).summary["equilibria"]["endemic"]


def _printed_point(model: Model, exposed: float) -> dict[str, float]:
    """Equations 2.14 and 3.4."""
    s, excess = model.leaving / CONTACT, GAMMA * (CONTACT * (1 - exposed) - model.leaving) / CONTACT
    if model is SEIRS:
        return {"S": s, "I": excess / (GAMMA + model.leaving)}
    i = excess * (D2 + MU) / ((model.leaving + GAMMA) * (D2 + MU) + GAMMA * DELTA)
    return {"S": s, "I": i, "Q": DELTA / (D2 + MU) * i}


def _roots_at_p2(point: Mapping[str, float], ours: complex) -> Claim:
    leaving, contact = SEIRS.leaving, CONTACT * (1 - point["E"])
    # Equation 2.18.
    roots = np.roots([1, GAMMA * (contact + GAMMA) / (GAMMA + leaving), GAMMA * (contact - leaving)])
    printed = complex(roots[roots.imag.argmax()])

    def solves(root: complex) -> bool:
        """A disturbance of new infections, passed through i, r and s, must come back as itself."""
        i = cmath.exp(-root * TAU) / (root + leaving)
        s = (GAMMA * leaving * i / (root + GAMMA) - 1) / root
        return abs(CONTACT * (point["I"] * s + point["S"] * i) - 1) < 1e-6

    return erratum(
        "The roots at P2 are those of Equation 2.18",
        f"its formula gives {_spelt(printed)}",
        _spelt(ours),
        printed_holds=solves(printed),
        ours_holds=solves(ours),
        rule="It solves the delay system's characteristic equation to within a millionth.",
        note=f"Waves are {math.tau / ours.imag:.0f} days apart with the delay, "
        f"and {math.tau / printed.imag:.0f} without.",
    )


def _spelt(root: complex) -> str:
    return f"{root.real:.3g} ± {root.imag:.3g}i"
