"""Algorithms 1 and 2: from a ring, through a small world, to a random network."""

from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
from scipy import stats

import epiweave as ew
from epiweave.arrays import Floats
from epiweave.papers.claims import Claim, erratum, holds
from epiweave.reports.parts import charts
from epiweave.reports.parts.page import Chart, ReportTable

SIZE, DEGREE, SMALL_WORLD = 1000, 8, 0.1
CHANCES = (0, 0.001, 0.01, SMALL_WORLD, 1)


def rings() -> tuple[list[Claim], list[Chart | ReportTable]]:
    def branch(claim: str, size: int, degree: int, note: str) -> Claim:
        printed, ours = _printed_ring(size, degree), _graph(size, degree, 0)
        return erratum(
            claim,
            f"its steps give {_shape(printed)}",
            _shape(ours),
            printed_holds=_is_ring(printed, degree),
            ours_holds=_is_ring(ours, degree),
            rule=f"Each of {size} people has {degree} contacts, the next person among them and never themselves.",
            note=note,
        )

    claims = [
        branch(
            "Algorithm 1 builds a ring of even size and even degree", 20, 4, "d = i + k/2 should be i + j."
        ),
        branch(
            "Algorithm 1 builds a ring of odd size",
            21,
            4,
            "j starts at 0, which links each person to themselves.",
        ),
        branch(
            "Algorithm 1 builds a ring of even size and odd degree",
            20,
            5,
            "As printed, every link goes to the far side. We send only the extra one straight across.",
        ),
    ]
    return claims, [_pictures()]


def rewiring() -> tuple[list[Claim], list[Chart | ReportTable]]:
    described = {chance: _describe(SIZE, DEGREE, chance) for chance in CHANCES}
    shapes = {chance: result.summary["network"] for chance, result in described.items()}
    ring, between, random = (shapes[chance]["small_world"] for chance in (0, SMALL_WORLD, 1))
    means = [float(result.degrees["degree"] @ result.degrees["share"]) for result in described.values()]
    shares, binomial, rewired = _degree_laws(described[SMALL_WORLD].degrees)
    off_binomial, off_rewired = (float(np.abs(shares - law).sum() / 2) for law in (binomial, rewired))
    claims = [
        holds(
            "Rewiring leads from a ring, through a small world, to a random network",
            "P = 0, between, and 1",
            "; ".join(
                f"P = {p:g}: clustering {shapes[p]['clustering']:.3f}, paths of {shapes[p]['path_length']:.1f}"
                for p in (0, SMALL_WORLD, 1)
            ),
            met=not ring["short"] and between["verdict"] and not random["clustered"],
            rule="By the tests of 'epiweave network', paths are long at P = 0, clustering is lost at P = 1, "
            f"and P = {SMALL_WORLD:g} is a small world.",
        ),
        holds(
            "The mean degree, the sum of k P(k), is that of the ring",
            DEGREE,
            max(means, key=lambda mean: abs(mean - DEGREE)),
            met=bool(np.allclose(means, DEGREE)),
            rule="It is so at every P. Ours is the furthest off.",
        ),
        erratum(
            "A small world's degrees are binomial",
            f"binomial, {off_binomial:.2f} away",
            f"Barrat and Weigt's law, {off_rewired:.2f} away",
            printed_holds=off_binomial < 0.1,
            ours_holds=off_rewired < 0.1,
            rule=f"At P = {SMALL_WORLD:g} the law is within 0.1 of the degrees in total variation.",
            note="The binomial, here given the right mean, is the law of a random network.",
        ),
    ]
    rows = [
        [f"{chance:g}", f"{mean:.3g}", f"{shape['clustering']:.3f}", f"{shape['path_length']:.2f}"]
        for (chance, shape), mean in zip(shapes.items(), means, strict=True)
    ]
    columns = ["P", "Mean degree", "Clustering", "Path length"]
    table = ReportTable(f"Algorithm 2 on a ring of {SIZE:,} people", columns, rows)
    return claims, [table, _degree_chart(shares, binomial, rewired)]


def _describe(size: int, degree: int, chance: float) -> ew.Result:
    values = {"network.size": size, "network.degree": degree, "network.rewire": chance}
    return ew.describe(ew.load("khatar-sir").with_values(values))


def _graph(size: int, degree: int, chance: float) -> Any:
    """A network small enough for its picture to hold every link, with people numbered round the ring."""
    result = _describe(size, degree, chance)
    people = result.picture_people["person"].to_numpy(np.int64)
    return nx.Graph((people[result.picture_links.to_numpy()] - people.min()).tolist())


def _printed_ring(size: int, degree: int) -> Any:
    """Algorithm 1, to the letter."""
    if size % 2:
        steps = list(range((degree - 1) // 2 + 1))
    elif degree % 2:
        steps = [size // 2 - j for j in range((degree - 1) // 2 + 1)]
    else:
        steps = [degree // 2]
    return nx.circulant_graph(size, steps)


def _is_ring(graph: Any, degree: int) -> bool:
    return all(
        len(graph[i]) == degree and (i + 1) % len(graph) in graph[i] and i not in graph[i] for i in graph
    )


def _shape(graph: Any) -> str:
    contacts = np.mean([len(set(graph[i]) - {i}) for i in graph])
    loops = nx.number_of_selfloops(graph)
    return f"{contacts:g} contacts each, clustering {nx.average_clustering(graph):.2g}" + (
        f", {loops} loops" if loops else ""
    )


def _degree_laws(degrees: pd.DataFrame) -> tuple[Floats, Floats, Floats]:
    """The share with each degree from 0, as measured, as a binomial, and for a rewired ring."""
    counts, half = np.arange(3 * DEGREE), DEGREE // 2
    shares = degrees.set_index("degree")["share"].reindex(counts, fill_value=0).to_numpy(np.float64)
    # Half of a person's links stay for sure, the other half may move away, and new ones arrive by chance.
    kept = stats.binom.pmf(counts - half, half, 1 - SMALL_WORLD)
    rewired = np.convolve(kept, stats.poisson.pmf(counts, half * SMALL_WORLD))[: len(counts)]
    return shares, stats.binom.pmf(counts, SIZE - 1, DEGREE / (SIZE - 1)), rewired


def _degree_chart(shares: Floats, binomial: Floats, rewired: Floats) -> Chart:
    laws = pd.DataFrame({"day": range(len(shares)), "binomial": binomial, "rewired": rewired})
    notes = [f"{share:.1%}" for share in shares]
    traces = [
        charts.bars(np.arange(len(shares) + 1) - 0.5, shares, charts.GREY, name="Measured", notes=notes),
        charts.line(laws, "binomial", charts.VERMILION, name="Binomial", dash="dash"),
        charts.line(laws, "rewired", charts.BLUE, name="Barrat and Weigt"),
    ]
    caption = f"With P = {SMALL_WORLD:g}, most people keep the ring's degree."
    return Chart("The degree distribution", charts.plot(traces, x="Degree", y="Share of people"), caption)


def _pictures() -> Chart:
    size, traces = 20, []
    kinds = (("Ring", 0, charts.BLUE), ("Small world", 0.1, charts.GREEN), ("Random", 1, charts.VERMILION))
    for place, (name, chance, colour) in enumerate(kinds):
        points = (2.4 * place + np.exp(2j * np.pi * np.arange(size) / size)).round(3).tolist()
        links = _graph(size, 4, chance).edges
        traces.append(
            {
                "type": "scatter",
                "mode": "lines+markers",
                "name": f"{name}, P = {chance:g}",
                "x": [x for a, b in links for x in (points[a].real, points[b].real, None)],
                "y": [y for a, b in links for y in (points[a].imag, points[b].imag, None)],
                "line": {"color": colour, "width": 1},
                "hoverinfo": "skip",
            }
        )
    hidden = {"visible": False}
    figure = charts.plot(traces, x="", y="", xaxis=hidden, yaxis=hidden | {"scaleanchor": "x"})
    return Chart("Figure 3: three classes of network", figure, f"{size} people with 4 contacts on average.")
