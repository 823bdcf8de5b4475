"""From a ``Strategy`` to the tables that the kernels read."""

from dataclasses import asdict

import numpy as np

from epiweave.actions.action import Setting
from epiweave.actions.campaign import Campaign
from epiweave.actions.engine_row import Choice
from epiweave.actions.strategy import Strategy
from epiweave.arrays import Array
from epiweave.simulation.kernels import records
from epiweave.simulation.run_inputs import table, writable

_DRAWN = {"random": Choice.RANDOM, "acquaintance": Choice.ACQUAINTANCE}
_TIMES = ("day", "until", "delay", "days", "protects_after")


def action_tables(strategy: Strategy, setting: Setting) -> tuple[Array, Array]:
    """The actions, and the people whom their ranges point to."""
    rows, pools, first = [], [np.zeros(0, np.int64)], 0
    for action in strategy.actions:
        row = asdict(action.engine_row(setting)) | {"day": action.day, "until": action.until}
        if setting.model.daily:  # That clock looks at an action on whole days only.
            row |= {name: np.ceil(row[name]) for name in _TIMES}
        if isinstance(action, Campaign):
            pool = action.eligible if action.method in _DRAWN else action.people
            assert pool is not None or action.method in _DRAWN, "rank or plan the action first"
            row["choice"] = _DRAWN.get(action.method, Choice.LISTED)
            if pool is not None:
                row |= {"restricted": True, "first": first, "last": first + len(pool)}
                pools.append(np.asarray(pool, dtype=np.int64))
                first += len(pool)
        rows.append(row)
    return table(records.ACTION, rows), writable(np.concatenate(pools), "i8")
