"""How closely a curve follows the data: its correlation and its Kolmogorov-Smirnov distance.

These are the measures of Khatar, Bouattane and Bentaleb, "Complex networks based algorithm for infectious
diseases spread modeling".
"""

import numpy as np

from epiweave.arrays import Floats
from epiweave.summaries.fit import Goodness
from epiweave.tables.counts.series import Series


def goodness(series: Series, fitted: Floats) -> Goodness:
    """Pearson's correlation, and the largest gap between the two cumulative shares. None where undefined."""
    curves = np.array([series.values, fitted])
    so_far = curves if series.kind == "total" else curves.cumsum(axis=1)
    with np.errstate(all="ignore"):
        shares = so_far / so_far.max(axis=1, keepdims=True)
        correlation = np.corrcoef(curves)[0, 1] if np.ptp(curves, axis=1).all() else np.nan
        return {
            "correlation": _finite(correlation),
            "ks_distance": _finite(np.abs(shares[0] - shares[1]).max()),
        }


def _finite(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None
