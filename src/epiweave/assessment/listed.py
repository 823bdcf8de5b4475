"""What follows from a list with no estimate of its course: its own chains, and the cases that it never gets."""

import numpy as np
import pandas as pd

from epiweave.arrays import Floats
from epiweave.simulation.tally import LEVELS
from epiweave.summaries.common import Spread
from epiweave.tables.cases.case_list import CaseList
from epiweave.tables.counts.calendar import spelt


def known_chains(cases: CaseList) -> pd.DataFrame | None:
    """A row for each case, if the list names any infector."""
    if cases.ids is None or not (known := cases.infector >= 0).any():
        return None
    ids = pd.Series(cases.ids, dtype=str)
    return pd.DataFrame(
        {
            "person": ids,
            "listed": 1,
            "onset": _days(cases.onset, cases.dated),
            "infector": pd.Series(cases.ids[cases.infector], dtype=str).where(known),
            "probability": np.where(known, 1.0, np.nan),
            "known": known.astype(np.int64),
            "reported": _days(cases.reported, cases.dated),
        }
    )


def never_listed(listed: int, unreported: Spread | None, share: float) -> Spread | None:
    """The misses before so many hits are negative binomial. Its variance here includes that of the late reports."""
    if share == 1:
        return None
    odds = (1 - share) / share
    # Half a case is Jeffreys's prior for the number who fell ill.
    mean = odds * (listed + 0.5 + (unreported["mean"] if unreported else 0))
    variance = mean / share + (odds * unreported["sd"] if unreported else 0) ** 2
    from scipy.stats import nbinom

    quantiles = nbinom.ppf(LEVELS, mean**2 / (variance - mean), mean / variance)
    q05, q25, median, q75, q95 = map(float, np.ravel(quantiles))
    return Spread(mean=mean, sd=variance**0.5, q05=q05, q25=q25, median=median, q75=q75, q95=q95)


def _days(days: Floats, dated: bool) -> "pd.Series[str] | Floats":
    if not dated:
        return days
    return pd.Series([spelt(day, True) for day in np.nan_to_num(days)], dtype=str).where(np.isfinite(days))
