"""The demands that have a stay, as the kernels read them."""

import numpy as np

from epiweave.arrays import Array, Floats
from epiweave.models.durations import Distribution
from epiweave.models.parameters import Parameters
from epiweave.notices import warn
from epiweave.scenario.present import Present
from epiweave.scenario.resolved import Demand, ResolvedScenario
from epiweave.simulation.kernels import records


def care_table(resolved: ResolvedScenario, parameters: Parameters) -> Array:
    """With a row for each run, or one for all."""
    columns = []
    for demand in resolved.demands:
        if care := demand.care:
            share, delay, mean, sd = np.broadcast_arrays(
                *(parameters.grid(care.formulas[name]).ravel() for name in ("share", "delay", "mean", "sd"))
            )
            column, stay = np.zeros(len(share), records.CARE), Distribution.from_moments(care.law, mean, sd)
            column["states"], column["share"] = sum(1 << state for state in demand.states), share
            column["delay"] = np.floor(delay + 0.5) if care.daily else delay
            column["law"], column["a"], column["b"] = stay.law, stay.a, stay.b
            columns.append(column)
    table = np.zeros((max(map(len, columns), default=1), len(columns)), records.CARE)
    for place, column in enumerate(columns):
        table[:, place] = column
    return table


def earlier_entries(resolved: ResolvedScenario) -> Floats:
    """By row of the present and by care, when that person entered its states, or NaN."""
    demands = [demand for demand in resolved.demands if demand.care]
    if resolved.present is None or not demands:
        return np.zeros((0, 0))
    warn(
        "Who is in care today is drawn from the share, delay and stay, for listed and unlisted cases alike, and "
        "takes no notice of deaths or discharges. Check the use on day 0 against your own count."
    )
    return np.column_stack([_entries(resolved, resolved.present, demand) for demand in demands])


def _entries(resolved: ResolvedScenario, present: Present, demand: Demand) -> Floats:
    """Of a person's past, the present knows when they fell ill, and when they entered the state that they are in."""
    model, states = resolved.model, demand.states
    onset = resolved.evidence.onset_state if resolved.evidence and present.onsets is not None else None
    entered = -np.floor(-present.entered) if model.daily else present.entered
    entries = np.where(np.isin(present.states, list(states)), entered, np.nan)
    if onset in states and present.onsets is not None:
        moved_on = (present.states != onset) & (present.onsets <= 0)
        entries = np.where(moved_on, np.minimum(present.onsets - 0.5 * (not model.daily), entered), entries)
    ways_in = {to for each in model.transitions if each.origin not in states for to in each.shares} & states
    if any(state != onset and model.exits(state) for state in ways_in):
        warn(
            f"Of the stays in {demand.name} that began before today, only those of people who are still in its "
            "states, or who fell ill in them, are counted, and some are dated too late. The first days can be well "
            "off. To count them all, let states be the state of onset, and give the time until care as delay."
        )
    return entries
