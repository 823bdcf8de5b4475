"""Figure 3: who is infected at each resistance, when q does not vary."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

import epiweave as ew
from epiweave.papers.claims import Claim, erratum, holds, near
from epiweave.papers.hajizadeh.rules import LOOKS, RULES, Findings, curve, with_rule, without_chance
from epiweave.reports.parts import charts
from epiweave.reports.parts.page import Chart
from epiweave.scenario.spec import EXAMPLES

RESISTANCES = np.arange(21) / 20
LOW, HIGH = 0.2, 0.8
"""The two resistances of Figure 3."""


@dataclass(frozen=True)
class Scan:
    cases: pd.DataFrame
    """A row for each resistance, and a column for each rule. The index case counts."""
    q: float
    reach: int
    """The people whom some chain of links joins to the index case."""
    strongest: float
    """The index case's largest weight."""

    @classmethod
    def of(cls, scenario: ew.Scenario, network: ew.Network, workers: int | None) -> "Scan":
        import networkx as nx

        scenario = without_chance(scenario.replace(network=network))
        vary = {"traits.resistance": RESISTANCES}
        sweeps = {rule: ew.sweep(with_rule(scenario, rule), vary=vary, workers=workers) for rule in RULES}
        cases = pd.DataFrame({rule: each.sweep["cases"].to_numpy() for rule, each in sweeps.items()})
        tables, graph = scenario.to_dict(), network.to_networkx()
        (index_case,) = tables["start"]["E"]
        return cls(
            cases.set_index(RESISTANCES),
            tables["parameters"]["q"],
            len(nx.node_connected_component(graph, index_case)),
            max(link["weight"] for link in graph[index_case].values()),
        )

    def claims(self) -> list[Claim]:
        """Those that should hold on any network."""
        th, cases = RESISTANCES, self.cases
        below, weak = th < self.q, th >= self.strongest / 10
        everybody, nobody = (self.reach, self.reach), (1, 1)
        expected = {
            "AK infects nobody when th >= q": (cases["AK"][~below], nobody),
            "AK infects everybody when th < q": (cases["AK"][below], everybody),
            "CW infects everybody when th < q": (cases["CW"][below], everybody),
            "CW still infects some at th = q": (cases["CW"][th == self.q], (2, self.reach)),
            "R infects everybody at th = 0": (cases["R"][th == 0], everybody),
            "R infects nobody from a tenth of the index case's largest weight": (cases["R"][weak], nobody),
        }
        return [
            holds(
                claim,
                _span(*limits),
                _span(observed.min(), observed.max()),
                met=bool(observed.between(*limits).all()),
                rule="The cases, with the index case, are as published at each such th in steps of 0.05, with sd 0.",
            )
            for claim, (observed, limits) in expected.items()
        ]

    def chart(self, title: str) -> Chart:
        rows = self.cases.assign(day=RESISTANCES)
        traces = [
            charts.line(rows, rule, colour, name=rule, dash=dash, mode="lines+markers")
            for rule, (colour, dash) in LOOKS.items()
        ]
        caption = (
            f"With q = {self.q:g} and sd 0. The index case counts. Their largest weight is {self.strongest:g}, "
            f"and {self.reach} people are within reach."
        )
        return Chart(title, charts.plot(traces, x="Resistance (th)", y="People infected"), caption)


def on_stand_in(scenario: ew.Scenario, workers: int | None) -> Findings:
    scan = Scan.of(scenario, ew.read_network(EXAMPLES / scenario.to_dict()["network"]["file"]), workers)
    size = near(
        "Figure 3c, CW at th = 0.8: people infected",
        26,
        scan.cases["CW"][HIGH],
        tolerance=5,
        note="It turns on where the few heavy links lie, which the stand-in cannot know.",
    )
    return (
        [*scan.claims(), size, *_errata(scan)],
        [_susceptible(scenario, workers), scan.chart("Figure 3, at every resistance")],
    )


def _errata(scan: Scan) -> list[Claim]:
    th, cases = RESISTANCES, scan.cases
    at_tie, just_below = cases["AK"][scan.q], cases["AK"][th < scan.q].iloc[-1]
    limit = 1 - (1 - scan.q) ** scan.strongest
    spreads = cases["CW"] > 1
    partial = cases["R"].between(2, scan.reach - 1)
    return [
        erratum(
            "Equation 3: a tie with the resistance does not infect",
            "P >= th",
            "P > th",
            printed_holds=just_below == 1,
            ours_holds=at_tie == 1,
            rule="The form must give the paper's own result, that AK infects nobody at th = q.",
            note=f"There ours gives {at_tie:g} case. The printed form, which acts as a th just below q, "
            f"gives {just_below:g}.",
        ),
        erratum(
            "CW infects some when th >= q, but only up to a limit",
            "any th >= q",
            f"th < {limit:.3f}",
            printed_holds=bool(spreads[th >= scan.q].all()),
            ours_holds=bool((spreads == (th < limit)).all()),
            rule="The index case infects someone at just those resistances.",
            note="The limit is 1 - (1 - q)^w, where w is the index case's largest weight.",
        ),
        erratum(
            "R infects only some people at a low resistance, but not below 0.1",
            "0 < th < 0.5",
            "0.1 <= th < 0.5",
            printed_holds=bool(partial[(th > 0) & (th < 0.5)].all()),
            ours_holds=bool((partial == ((th >= 0.1) & (th < 0.5))).all()),
            rule="Some but not all are infected at just those resistances.",
            note="A weight of 1 gives P = 0.1, so below that every link transmits.",
        ),
    ]


def _susceptible(scenario: ew.Scenario, workers: int | None) -> Chart:
    traces = []
    for rule, (colour, _) in LOOKS.items():
        for th, dash in ((LOW, "solid"), (HIGH, "dash")):
            exact = without_chance(with_rule(scenario, rule)).with_values({"traits.resistance": th})
            rows = curve(ew.simulate(exact, workers=workers), "S")
            traces.append(charts.line(rows, "mean", colour, name=f"{rule}, th = {th}", dash=dash))
    caption = "With q = 0.4 and sd 0. AK and CW coincide at th = 0.2, and AK and R at th = 0.8."
    return Chart("Figure 3: low and high resistance", charts.plot(traces, x="Day", y="Susceptible"), caption)


def _span(low: float, high: float) -> str:
    return f"{low:g}" if low == high else f"{low:g} to {high:g}"
