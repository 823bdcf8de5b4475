"""Curves over time, taken from results and drawn side by side."""

from collections.abc import Mapping
from itertools import cycle

import numpy as np
import pandas as pd

from epiweave.arrays import Floats
from epiweave.reports.parts import charts
from epiweave.reports.parts.page import Chart

_COLOURS = (charts.BLUE, charts.ORANGE, charts.VERMILION, charts.GREEN, charts.PURPLE, charts.BLACK)
_DASHES = ("solid", "dash", "dot", "dashdot", "longdash", "longdashdot")


def by_day(table: pd.DataFrame, key: str = "state") -> dict[str, Floats]:
    """The mean on each day from day 0, for each value of a column of a tidy table."""
    return {str(name): rows["mean"].to_numpy(np.float64) for name, rows in table.groupby(key, sort=False)}


def curves_chart(title: str, curves: Mapping[str, Floats], caption: str, *, y: str = "People") -> Chart:
    traces = [
        charts.line(pd.DataFrame({"day": range(len(values)), "y": values}), "y", colour, name=name, dash=dash)
        for (name, values), colour, dash in zip(curves.items(), cycle(_COLOURS), cycle(_DASHES))
    ]
    return Chart(title, charts.plot(traces, x="Day", y=y), caption)
