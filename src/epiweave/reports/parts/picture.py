"""The network as a chart: coloured by a value, or by state as one outbreak unfolds."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from epiweave.arrays import Array, Floats
from epiweave.networks.contacts import Contacts
from epiweave.networks.drawing import MOST_PEOPLE, Drawing, draw
from epiweave.reports.parts import charts
from epiweave.reports.parts.page import Chart, Slider

MOST_FRAMES = 200


def shaded(title: str, contacts: Contacts, shares: Floats, meaning: str) -> Chart:
    """The people around the one with the largest share, darker where it is larger."""
    drawing = draw(contacts, [int(shares.argmax())])
    return shade(title, drawing, contacts.names(drawing.people), shares[drawing.people], meaning)


def shade(title: str, drawing: Drawing, names: Array, shares: Floats, meaning: str) -> Chart:
    """A drawing with a name and a share for each person in it."""
    people = _people(
        x=drawing.places[:, 0].tolist(),
        y=drawing.places[:, 1].tolist(),
        text=[charts.label(name) for name in names],
        showlegend=False,
        marker={
            "size": 9,
            "color": shares.tolist(),
            "cmin": 0,
            "colorscale": "Cividis",
            "reversescale": True,
            "colorbar": {"tickformat": ".1~%", "thickness": 12, "outlinewidth": 0},
        },
    )
    return Chart(title, _figure(drawing, [people]), f"{drawing.note} Colour shows {meaning}.")


def replayed(
    title: str, contacts: Contacts, events: pd.DataFrame, model: Mapping[str, Any], last_day: int
) -> Chart:
    """One run's events, with a slider that opens on the day when most of those drawn are infected."""
    cases = events.loc[events["to"].isin(model["infected"]), "person"].head(MOST_PEOPLE)
    drawing = draw(contacts, (person for name in cases if (person := contacts.find(name)) is not None))
    names = pd.Index(contacts.names(drawing.people))
    end = min(math.ceil(events["time"].max()), last_day) if len(events) else 0
    days = [*range(0, end, max(1, math.ceil(end / MOST_FRAMES))), end]

    events = events[events["person"].isin(names)]
    frames = _frames(events, names, model["states"], days)
    infected = np.isin(frames, [model["states"].index(state) for state in model["infected"]])
    styles = charts.state_styles(model).values()
    linked = contacts.mixed_degree is None
    traces = [_lines(charts.INK, 1.3, name="Passed it on", showlegend=linked)] + [
        _people(
            marker={
                "size": 12 if state in model["infected"] else 8,
                "color": style.colour,
                "symbol": style.symbol,
                "line": {"color": "white", "width": 0.7},
            }
        )
        for state, style in zip(model["states"], styles, strict=True)
    ]
    data = {
        "x": drawing.places[:, 0].tolist(),
        "y": drawing.places[:, 1].tolist(),
        "names": [charts.label(name) for name in names],
        "states": [charts.label(style.name) for style in styles],
        "frames": frames.tolist(),
        "infections": _infections(events, names) if linked else [],
    }
    caption = drawing.note + (" Dark lines show who has infected whom so far." if linked else "")
    if len(names) < contacts.size:
        caption += " The legend counts only those drawn."
    return Chart(title, _figure(drawing, traces), caption, Slider(days, int(infected.sum(1).argmax()), data))


def _frames(events: pd.DataFrame, names: "pd.Index[Any]", states: list[str], days: list[int]) -> Array:
    """Everyone's state on each day, as a position in `states`; -1 for those who have left."""
    changes = pd.DataFrame(
        {
            "frame": np.searchsorted(days, events["time"].to_numpy()),
            "person": names.get_indexer(pd.Index(events["person"])),
            "state": pd.Index(states).get_indexer(pd.Index(events["to"])),
        }
    ).drop_duplicates(["frame", "person"], keep="last")
    frames = np.zeros((len(days), len(names)), dtype=np.int64)
    for frame, person, state in changes.to_numpy():
        frames[frame:, person] = state
    return frames


def _infections(events: pd.DataFrame, names: "pd.Index[Any]") -> list[list[int]]:
    """The day, source and target of infections among those drawn. Reinfection would make them endless."""
    passed = events[events["source"].isin(names)].drop_duplicates(["source", "person"]).head(4 * len(names))
    ends = [names.get_indexer(pd.Index(passed[column])) for column in ("source", "person")]
    rows: list[list[int]] = np.column_stack([np.ceil(passed["time"]), *ends]).astype(int).tolist()
    return rows


def _people(**trace: Any) -> charts.Trace:
    return {"type": "scatter", "mode": "markers", "hoverinfo": "text", **trace}


def _lines(colour: str, width: float, **trace: Any) -> charts.Trace:
    line = {"color": colour, "width": width}
    return {"type": "scatter", "mode": "lines", "line": line, "hoverinfo": "skip", **trace}


def _figure(drawing: Drawing, traces: Sequence[charts.Trace]) -> charts.Figure:
    x, y = (
        [value for pair in axis[drawing.links].tolist() for value in (*pair, None)]
        for axis in drawing.places.T
    )
    # Fixed ranges hold the picture still while the slider moves.
    xaxis, yaxis = (
        {"visible": False, "range": [float(axis.min()) - 0.6, float(axis.max()) + 0.6]}
        for axis in drawing.places.T
    )
    links = _lines("#d3dae1", 0.8, x=x, y=y, showlegend=False)
    margin = {"l": 0, "r": 0, "t": 30, "b": 0}
    return charts.plot([links, *traces], x="", y="", height=560, margin=margin, xaxis=xaxis, yaxis=yaxis)
