"""What the parts of this reproduction share."""

import math

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

import epiweave as ew
from epiweave.papers.claims import Claim
from epiweave.reports.parts.page import Chart, ReportTable

Part = tuple[list[Claim], list[Chart | ReportTable]]
CLEARLY = "by over two standard errors"


def scenario(name: str, **parameters: float) -> ew.Scenario:
    """The bundled scenario ``tiraga-NAME``, with these parameters."""
    return ew.load(f"tiraga-{name}").with_values(
        {f"parameters.{key}": value for key, value in parameters.items()}
    )


def middle(values: ArrayLike) -> tuple[float, float]:
    """The range of 95% of the runs."""
    low, high = np.quantile(np.asarray(values, dtype=np.float64), [0.025, 0.975]).tolist()
    return low, high


def exceeds(larger: "pd.Series[float]", smaller: "pd.Series[float]") -> bool:
    """Whether one mean is `CLEARLY` above the other. Runs with one number share their luck, so they are paired."""
    gaps = larger.to_numpy(dtype=float) - smaller.to_numpy(dtype=float)
    return bool(gaps.mean() > 2 * gaps.std(ddof=1) / math.sqrt(len(gaps)))
