"""What the mean field says without being solved: growth, thresholds, final size and equilibria."""

import numpy as np

from epiweave.arrays import Floats
from epiweave.equations.analysis.equilibria import Endemic
from epiweave.equations.analysis.flows import Flows
from epiweave.equations.analysis.stability import NEUTRAL, Linearisation
from epiweave.equations.mean_field import MeanField
from epiweave.equations.stays import Course, product
from epiweave.notices import warn
from epiweave.scenario.resolved import ResolvedScenario
from epiweave.summaries.solve import Analysis, Equilibrium


def analyse(resolved: ResolvedScenario) -> Analysis:
    """The analysis of a calibrated scenario without threshold rules, ready for JSON."""
    from epiweave.equations.analysis.formulas import formulas

    field = MeanField(resolved)
    flows = Flows(field)
    varies = resolved.parameters.varies(*resolved.model.expressions())
    caveat = ""
    if varies:
        warn("The growth factor and the equilibria use the values of day 0 too.")
        caveat += " Values that change with time are held at those of day 0."
    if resolved.method == "euler" and any(exits.timed.laws for exits in flows.exits):
        caveat += (
            " Euler steps round stays to whole days, so their threshold may differ a little from R0 = 1."
        )
    if resolved.method == "pairs":
        caveat += " This is for the mean field, not the pair equations."
    endemic, note = _endemic(flows)
    growth = _growth_rate(flows)
    return {
        "growth_factor": None if growth is None or growth > 700 else _rounded(np.exp(growth)),
        "doubling_time": _rounded(np.log(2) / growth) if growth and growth > 0 else None,
        "herd_immunity": _rounded(1 - 1 / field.r0) if field.r0 > 1 else 0.0,
        "final_size": None if varies else _rounded(_final_size(flows)),
        "population_bound": None if varies else _rounded(_population_bound(flows)),
        "equilibria": {
            "disease_free": _describe(flows, field.disease_free, _disease_free_note(field), caveat),
            "endemic": _describe(flows, endemic, note, caveat),
        },
        "formulas": formulas(field, None if endemic is None or flows.overdrawn(endemic) else endemic),
    }


def _rounded(value: float | None) -> float | None:
    return float(f"{value:.10g}") if value is not None and np.isfinite(value) else None


def _growth_rate(flows: Flows) -> float | None:
    """The carriers' characteristic equation is the Euler-Lotka equation, and this is its leading root.

    Wallinga and Lipsitch 2007, "How generation intervals shape the relationship between growth rates and
    reproductive numbers".
    """
    root = Linearisation(flows, flows.field.naive, sorted(flows.model.carriers)).verdict()[1]
    if root is None or flows.overdrawn(flows.field.naive):
        return None
    return root.real if abs(root.real) > NEUTRAL else 0.0


def _final_size(flows: Flows) -> float | None:
    """The first cases, and z = S (1 - exp(-a - b z)) more, where one state only ever loses people to infection.

    Kermack and McKendrick 1927, "A contribution to the mathematical theory of epidemics".
    """
    from scipy.optimize import brentq

    model, resolved = flows.model, flows.field.resolved
    if flows.stepwise or flows.field.births.any() or len(model.receptive) != 1:
        return None
    (home,) = model.receptive
    reach = flows.reach(np.ones(flows.count))
    contagion = flows.contagion[home, :-1]
    if flows.visits(np.zeros(flows.count))[1][home].any() or reach[:, home].sum() > 1:
        return None
    if home in model.infectious or contagion[home].any() or np.linalg.matrix_rank(contagion) > 1:
        return None
    for begun in (start.state for start in resolved.starts if start.elapsed):
        transitions = model.exits(begun)
        if any(transition.duration for transition in transitions) and (
            begun in model.infectious or len(transitions) > 1
        ):
            return None
    times = Course(flows.field.values, range(flows.count)).time_spent()[0]
    exposure = product(times, contagion.sum(axis=0)).sum(axis=1)
    people = resolved.start_people()
    first, seeded = people[sorted(model.infected | model.carriers)].sum(), product(people, exposure).sum()
    if seeded == 0 or people[home] == 0:
        return float(first)
    each = product(contagion.sum(axis=1) / contagion.sum(), exposure).sum()
    if np.isinf(seeded + each):
        return float(first + people[home])
    more = brentq(lambda z: z + people[home] * np.expm1(-seeded - each * z), 0, people[home], xtol=1e-300)
    return float(first + more)


def _population_bound(flows: Flows) -> float | None:
    """The living never outnumber both their start and births over the lowest death rate."""
    model, births = flows.model, flows.field.births
    living = [state for state in range(flows.count) if state not in model.dead]
    lowest = flows.rates[np.ix_(living, [*model.dead, model.gone])].sum(axis=1).min(initial=np.inf)
    # On the daily clock those infected in a step escape that step's deaths, so the argument fails.
    if model.daily or not births.any() or lowest == 0:
        return None
    return float(max(births[living].sum() / lowest, flows.field.resolved.start_people()[living].sum()))


def _disease_free_note(field: MeanField) -> str:
    if field.disease_free is not None:
        return "Nobody is infected."
    if field.births.any():
        return (
            "There is none: with these births the population grows for ever, or is never free of the disease."
        )
    states = " or ".join(field.model.names(field.model.receptive or [0]))
    return (
        f"There is none with anyone in {states}: people leave it even with no case about, and nobody is born."
    )


def _endemic(flows: Flows) -> tuple[Floats | None, str]:
    search, r0 = Endemic(flows), flows.field.r0
    if obstacle := search.obstacle():
        return None, obstacle
    states = search.states()
    if states is None:
        return (
            None,
            "The search found none, though one may exist. Solve for more days to see where the curves go.",
        )
    if not states:
        return None, f"There is none, because R0 is {r0:.4g}, which is not above 1."
    note = "The disease persists."
    if len(states) > 1:
        note += f" Of {len(states)} such equilibria, this has the most infectious people."
    if r0 < 1:
        note += " R0 is below 1, so only a large enough outbreak can reach it."
    return states[0], note


def _describe(flows: Flows, people: Floats | None, note: str, caveat: str) -> Equilibrium:
    if people is not None and flows.overdrawn(people):
        people, note = None, "It is not worked out, because steps of one day are too coarse for these rates."
    if people is None:
        return {"state": None, "stable": None, "leading_root": None, "note": note + caveat}
    model, neutral = flows.model, len(flows.traps(people))
    stable, root = Linearisation(flows, people, range(flows.count), neutral).verdict()
    if stable is None:
        note += " Its stability is undecided: it lies on a threshold, or its roots could not be counted."
    elif stable:
        note += " It is stable: a small disturbance dies away"
        note += ", though it may leave people in other states for good." if neutral > 1 else "."
    else:
        note += " It is unstable: a small disturbance grows"
        note += f", in waves {2 * np.pi / root.imag:.4g} days apart." if root and root.imag else "."
    if model.dead and flows.field.births.any():
        note += " The dead keep adding up, and are shown as 0."
    return {
        "state": {name: _rounded(count) for name, count in zip(model.states, people, strict=True)},
        "stable": stable,
        "leading_root": None
        if root is None
        else {"real": _rounded(root.real), "imaginary": _rounded(root.imag)},
        "note": note + caveat,
    }
