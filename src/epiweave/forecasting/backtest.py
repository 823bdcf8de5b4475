"""How forecasts would have fared on the series' own past."""

import numpy as np
import pandas as pd

from epiweave.errors import InputError
from epiweave.forecasting.forecaster import FEWEST_POINTS, Forecaster
from epiweave.forecasting.scores import SHOWN, at_level, interval_score, quantiles
from epiweave.summaries.forecast import BacktestRecord

_COLUMNS = ["reference_date", "horizon", "target_end_date", "observed", *SHOWN, "wis", "wis_no_change"]


def backtest(forecaster: Forecaster, horizon: int, origins: int) -> pd.DataFrame:
    """A row for each past forecast whose outcome is known. Days are on the axis of the data."""
    series, rows = forecaster.series, []
    candidates = series.days[FEWEST_POINTS:-1][-origins * max(horizon, 2) :]
    places = np.unique(np.linspace(len(candidates) - 1, 0, min(origins, len(candidates))).round().astype(int))
    for origin in candidates[places]:
        earlier = forecaster.known_on(origin)
        future = earlier.series.ahead(horizon)
        ahead = future.days
        if series.kind == "total":
            known, observed = ahead <= series.days[-1], np.interp(ahead, series.days, series.values)
        else:
            nearest = np.abs(series.days - ahead[:, None]).argmin(axis=1)
            known = np.abs(series.days[nearest] - ahead) < series.period / 2
            observed = series.values[nearest] * (future.spans / series.spans[nearest])
        try:
            ours = quantiles(earlier.predict(horizon).paths)
        except InputError:
            continue  # too little was known then
        scores = [interval_score(each, observed) for each in (ours, quantiles(earlier.no_change(horizon)))]
        shown = [at_level(ours, level) for level in SHOWN.values()]
        table = np.column_stack(
            [
                np.full(horizon, earlier.series.written[-1]),
                np.arange(1, horizon + 1),
                future.written,
                observed,
                *shown,
                *scores,
            ]
        )
        rows += table[known].tolist()
    return pd.DataFrame(rows, columns=_COLUMNS, dtype=np.float64).astype({"horizon": np.int64})


def record(rows: pd.DataFrame) -> BacktestRecord | None:
    """The backtest in figures; None without one."""
    if rows.empty:
        return None
    ours, rival = float(rows["wis"].mean()), float(rows["wis_no_change"].mean())
    return {
        "forecasts": len(rows),
        "wis": ours,
        "wis_no_change": rival,
        "relative_wis": ours / rival if rival else None,
        "too_low": float((rows["median"] < rows["observed"]).mean()),
        "coverage": {
            "50": float(rows["observed"].between(rows["q25"], rows["q75"]).mean()),
            "90": float(rows["observed"].between(rows["q05"], rows["q95"]).mean()),
        },
    }
