"""Small pictures of networks, side by side."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

import epiweave as ew
from epiweave.arrays import Array, Floats
from epiweave.reports.parts import charts

LOOKS = {
    "S": ("Susceptible", "#e8c800"),
    "I": ("Exposed or infectious", charts.BLUE),
    "R": ("Removed", charts.GREEN),
    "": ("Person", charts.INK),
}
"""The paper's colours."""
ACROSS, DOWN = 2.4, 3.6
"""From one picture's centre to the next. Each has a radius of 1."""


@dataclass(frozen=True)
class Panel:
    lines: Sequence[str]
    places: Floats
    links: Array
    """Pairs of rows of `places`."""
    states: Array


def circle(described: ew.Result, *, stagger: float = 0) -> tuple[Floats, Array]:
    """A generated network's people in order round a circle, and its links. `stagger` sets every other one inwards."""
    order = np.arange(len(described.picture_people))
    angles, radii = 2 * np.pi * order / len(order), 1 - stagger * (order % 2)
    return radii[:, None] * np.column_stack(
        [np.sin(angles), np.cos(angles)]
    ), described.picture_links.to_numpy()


def grid(rows: Sequence[Sequence[Panel]], *, size: float, height: int) -> charts.Figure:
    """`size` is that of a person, in pixels."""
    panels = [
        (panel, np.array([ACROSS * x, -DOWN * y]))
        for y, row in enumerate(rows)
        for x, panel in enumerate(row)
    ]
    ends = np.concatenate([(panel.places + centre)[panel.links] for panel, centre in panels]).round(3)
    x, y = ([value for pair in ends[:, :, axis].tolist() for value in (*pair, None)] for axis in (0, 1))
    traces = [_trace("lines", x=x, y=y, line={"color": "#b9c3cd", "width": 0.7}, showlegend=False)]
    places = np.concatenate([panel.places + centre for panel, centre in panels]).round(3)
    states = np.concatenate([panel.states for panel, _ in panels])
    for state, (name, colour) in LOOKS.items():
        x, y = places[states == state].T.tolist()
        traces.append(
            _trace(
                "markers", x=x, y=y, name=name, marker={"color": colour, "size": size}, showlegend=bool(state)
            )
        )
    labels = [
        {
            "x": float(centre[0]),
            "y": float(centre[1]) - 1.05,
            "text": "<br>".join(map(charts.label, panel.lines)),
            "yanchor": "top",
            "showarrow": False,
            "font": {"size": 9.5},  # six abreast must fit a phone
        }
        for panel, centre in panels
    ]
    figure = charts.plot(traces, x="", y="", height=height, annotations=labels, **_BARE)
    figure["layout"]["legend"]["itemsizing"] = "constant"
    return figure


_BARE: Mapping[str, object] = {
    "margin": {"l": 0, "r": 0, "t": 30, "b": 0},
    "xaxis": {"visible": False},
    "yaxis": {"visible": False, "scaleanchor": "x"},
}


def _trace(mode: str, **trace: object) -> charts.Trace:
    return {"type": "scatter", "mode": mode, "hoverinfo": "skip", **trace}
