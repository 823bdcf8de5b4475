"""A model's states as boxes in a row, with an arrow for each move."""

from typing import Any

import numpy as np

from epiweave.arrays import Floats
from epiweave.reports.parts import charts
from epiweave.reports.parts.page import Chart
from epiweave.summaries.common import ModelDescription

HALF_WIDTH, HALF_HEIGHT = 0.27, 0.2


def diagram(model: ModelDescription) -> Chart:
    places: dict[str | None, int] = {state: place for place, state in enumerate(model["states"])}
    styles = charts.state_styles(model)
    # An arrow that several transitions share is drawn once, as an infection if any of them is one.
    arrows: dict[tuple[int | None, int | None], list[str]] = {}
    for move in model["moves"]:
        if move["from"] != move["to"]:
            arrows.setdefault((places.get(move["from"]), places.get(move["to"])), []).extend(move["by"])
    notes = [
        _text(place, 0, state, size=17 if len(state) < 5 else 11)
        for place, state in enumerate(model["states"])
    ]
    traces, heights = [], [-0.5, 0.5]
    for (origin, target), by in arrows.items():
        x, y = (axis.round(3).tolist() for axis in _path(origin, target))
        colour = charts.VERMILION if by else charts.INK
        line = {"color": colour, "width": 1.6}
        traces.append({"type": "scatter", "mode": "lines", "x": x, "y": y, "line": line, "hoverinfo": "skip"})
        notes.append(
            {"x": x[-1], "y": y[-1], "ax": x[-4], "ay": y[-4], "axref": "x", "ayref": "y", "text": ""}
            | {"arrowhead": 2, "arrowwidth": 1.6, "arrowcolor": colour}
        )
        if by:
            notes.append(_text(x[len(x) // 2], y[len(y) // 2] + 0.12, f"by {', '.join(dict.fromkeys(by))}"))
        elif origin is None:
            notes.append(_text(x[0], y[0] + 0.1, "born"))
        elif target is None:
            notes.append(_text(x[-1], y[-1] - 0.1, "leave"))
        heights += y
    boxes = [
        {
            "type": "rect",
            "x0": place - HALF_WIDTH,
            "x1": place + HALF_WIDTH,
            "y0": -HALF_HEIGHT,
            "y1": HALF_HEIGHT,
        }
        | {"line": {"color": styles[state].colour, "width": 3}}
        for place, state in enumerate(model["states"])
    ]
    low, high = min(heights) - 0.25, max(heights) + 0.25
    figure = charts.plot(
        traces,
        x="",
        y="",
        height=round(130 * (high - low)),
        margin={"l": 0, "r": 0, "t": 0, "b": 0},
        showlegend=False,
        shapes=boxes,
        annotations=notes,
        xaxis={"visible": False, "fixedrange": True, "range": [-0.5, len(places) - 0.5]},
        yaxis={"visible": False, "fixedrange": True, "range": [low, high]},
    )
    caption = (
        "Each box is a state and each arrow a move. A red arrow is infection, by people in the states named."
    )
    return Chart("How people move between states", figure, caption)


def _path(origin: int | None, target: int | None) -> tuple[Floats, Floats]:
    """Straight to the next box; otherwise an arc, forwards above the row and backwards below it."""
    along = np.linspace(0, 1, 31)
    if origin is None:
        return np.full_like(along, target), HALF_HEIGHT + 0.35 * (1 - along)
    if target is None:
        return np.full_like(along, origin), -HALF_HEIGHT - 0.35 * along
    if target == origin + 1:
        return origin + HALF_WIDTH + (1 - 2 * HALF_WIDTH) * along, 0 * along
    side, span = np.sign(target - origin), abs(target - origin)
    x = origin + side * (0.15 + (span - 0.3) * (1 - np.cos(np.pi * along)) / 2)
    return x, side * (HALF_HEIGHT + 0.42 * np.sqrt(span) * np.sin(np.pi * along))


def _text(x: float, y: float, text: str, size: int = 12) -> dict[str, Any]:
    return {"x": x, "y": y, "text": charts.label(text), "showarrow": False, "font": {"size": size}}
