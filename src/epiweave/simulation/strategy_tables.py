"""From a ``Strategy`` to the tables that the kernels read."""

from typing import Any

import numpy as np

from epiweave.actions.strategy import Action, Strategy
from epiweave.arrays import Array
from epiweave.simulation.kernels import layout
from epiweave.simulation.kernels.spells import ANY_LAYER
from epiweave.simulation.world import table, writable

_KINDS = {
    "vaccinate": layout.VACCINATE,
    "isolate": layout.ISOLATE,
    "inform": layout.INFORM,
    "distance": layout.DISTANCE,
    "isolate-cases": layout.FIND,
    "trace": layout.TRACE,
    "ring-vaccinate": layout.RING,
}
_DRAWN = {"random": layout.RANDOM, "acquaintance": layout.ACQUAINTANCE}


def action_tables(strategy: Strategy, *, daily: bool) -> tuple[Array, Array]:
    """The actions, and the people whom their ranges point to."""
    rows, pools, first = [], [np.zeros(0, np.int64)], 0
    for action in strategy.actions:
        pool = action.among if action.method in _DRAWN else action.people
        assert pool is not None or action.method in ("listed", *_DRAWN), "rank or plan the action first"
        last = first + (0 if pool is None else len(pool))
        rows.append({**_row(action, daily), "first": first, "last": last, "restricted": pool is not None})
        pools += [] if pool is None else [np.asarray(pool, dtype=np.int64)]
        first = last
    return table(layout.ACTION, rows), writable(np.concatenate(pools), "i8")


def _row(action: Action, daily: bool) -> dict[str, Any]:
    is_vaccine = action.do in ("vaccinate", "ring-vaccinate")
    times = {name: getattr(action, name) for name in ("day", "until", "delay", "protects_after")}
    times["days"] = action.days if action.do == "trace" else np.inf
    if is_vaccine:
        factor, takes = (1 - action.efficacy, 1.0) if action.leaky else (0.0, action.efficacy)
    else:
        factor, takes = 1 - action.reduction, 1.0
    return {
        # The daily clock looks at an action on whole days only.
        **{name: np.ceil(time) if daily else time for name, time in times.items()},
        **{name: getattr(action, name) for name in ("count", "per_day", "share", "state")},
        "kind": _KINDS[action.do],
        "method": _DRAWN.get(action.method, layout.LISTED),
        "factor": factor,
        "takes": takes,
        "depth": {"inform": action.reach, "trace": 1, "ring-vaccinate": action.depth}.get(action.do, 0),
        "layer": ANY_LAYER if action.layer is None else action.layer,
    }
