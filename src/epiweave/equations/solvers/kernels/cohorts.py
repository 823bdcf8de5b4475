"""Equations in which a stay has a duration of its own, solved by following each step's entrants as a cohort.

People only ever move from one state to another, and never more than are there, so none is lost and no
count is negative. With a fixed stay this is a delay equation, and otherwise a renewal equation.

Arrays are copied by loops, since Numba takes seconds to compile the error message of an assignment to a slice.
"""

import math
from typing import NamedTuple

import numpy as np

from epiweave.arrays import Array, Floats
from epiweave.compiled.decorators import allocating_kernel, inlined, reordered
from epiweave.equations.solvers.kernels.flows import OUT_OF_RANGE, SOLVED, FlowProgram, compute, contact


class Stays(NamedTuple):
    """For each duration, the share of a cohort that it ends in each later step, were there no hazards.

    A cohort has entered either evenly over a step, or all at one instant between steps, as those who start
    do. Instants stay sharp under a fixed duration. Rows run backwards in age, to line up with the cohorts.
    """

    states: Array
    even: Floats
    instant: Floats
    sharp: Array
    """Whether the exits of an instant come at a step's end and not during it."""
    spans: Array
    """The youngest and one past the oldest age at which anyone leaves."""
    under_way: Floats
    """The people, by step, who leave a stay that was under way at the start."""
    fresh: Floats
    """The people, by state, who begin a stay at time 0."""


@reordered
def _dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for index in range(len(a)):
        total += a[index] * b[index]
    return total


@inlined
def _due(cohorts: Floats, count: int, shares: Floats, span: Array, step: int) -> float:
    """How many of the first ``count`` cohorts come to the end of a duration in this step."""
    first, last = max(step - span[1] + 1, 0), min(step - span[0] + 1, count)
    offset = len(shares) - 1 - step
    return _dot(cohorts[first:last], shares[first + offset : last + offset]) if first < last else 0.0


@allocating_kernel
def integrate_stepwise(flows: FlowProgram, stays: Stays, solution: Floats) -> tuple[int, float]:
    """Difference equations with steps of one day. Also gives the largest share that hazards asked of a state."""
    count = solution.shape[1] - len(flows.table)
    cohorts, surviving = np.zeros((count, len(solution))), np.ones(count)
    for state in range(count):
        cohorts[state, 0] = stays.fresh[state]
    asked, due, most_asked = np.empty(count), np.empty(len(stays.states)), 0.0
    for step in range(len(solution) - 1):
        if not compute(flows, flows.first_timed if step else 0, float(step)):
            return OUT_OF_RANGE, most_asked
        before, after = solution[step], solution[step + 1]
        for state in range(count):
            asked[state] = 0.0
        for flow in flows.table:
            if flow.origin >= 0 and flow.stay < 0:
                asked[flow.origin] += max(flows.registers[flow.register], 0.0) * contact(flow.by, before)
        for state in range(count):
            most_asked = max(most_asked, asked[state]) if before[state] > 0.0 else most_asked
            after[state] = before[state] * max(1.0 - asked[state], 0.0)
            surviving[state] *= max(1.0 - asked[state], 0.0)
        for stay, state in enumerate(stays.states):
            ending = _due(cohorts[state], step + 1, stays.instant[stay], stays.spans[stay], step)
            due[stay] = min(surviving[state] * (ending + stays.under_way[stay, step]), after[state])
            after[state] -= due[stay]
        for state in range(count):
            _rescale(stays, cohorts, cohorts[:0], surviving, state, step)
        for number, flow in enumerate(flows.table):
            amount = max(flows.registers[flow.register], 0.0) * contact(flow.by, before)
            if flow.stay >= 0:
                amount *= due[flow.stay]
            elif flow.origin >= 0:
                amount *= before[flow.origin] / max(asked[flow.origin], 1.0)
            after[flow.target] += amount
            after[count + number] = before[count + number] + amount
            cohorts[flow.target, step + 1] += amount / surviving[flow.target]
    return SOLVED, most_asked


@inlined
def _rescale(stays: Stays, cohorts: Floats, others: Floats, surviving: Floats, state: int, step: int) -> None:
    """Cohorts are kept divided by the share that has survived the hazards so far, which must not reach 0."""
    if surviving[state] < 1e-100:
        timed = False
        for stay in range(len(stays.states)):
            if stays.states[stay] == state:
                timed = True
                for later in range(step, stays.under_way.shape[1]):
                    stays.under_way[stay, later] *= surviving[state]
        for earlier in range(step + 1 if timed else 0):
            cohorts[state, earlier] *= surviving[state]
            if len(others):
                others[state, earlier] *= surviving[state]
        surviving[state] = 1.0


@inlined
def _mean_rates(flows: FlowProgram, jumps: Floats, begin: float, end: float, rates: Floats) -> bool:
    """Each flow's register averaged over a step, by the midpoint of each piece between jumps."""
    for number in range(len(rates)):
        rates[number] = 0.0
    piece, jump = begin, 0
    while jump < len(jumps) and jumps[jump] <= begin:
        jump += 1
    while piece < end:
        stop = min(jumps[jump], end) if jump < len(jumps) else end
        if not compute(flows, flows.first_timed, (piece + stop) / 2):
            return False
        for number, flow in enumerate(flows.table):
            rates[number] += max(flows.registers[flow.register], 0.0) * (stop - piece) / (end - begin)
        piece, jump = stop, jump + 1
    return True


@allocating_kernel
def integrate_cohorts(
    flows: FlowProgram, stays: Stays, jumps: Floats, length: float, solution: Floats
) -> int:
    """Continuous time in steps of this length, with an error of second order in it."""
    table, count = flows.table, solution.shape[1] - len(flows.table)
    even, instant, surviving = (
        np.zeros((count, len(solution))),
        np.zeros((count, len(solution))),
        np.ones(count),
    )
    for state in range(count):
        instant[state, 0] = stays.fresh[state]
    instants = np.ones(count, np.int64)
    rates, amounts, due = np.empty(len(table)), np.zeros(len(table)), np.empty(len(stays.states))
    mean, entering, kept, kept_new = np.zeros(count), np.zeros(count), np.ones(count), np.ones(count)
    compute(flows, 0, 0.0)
    for step in range(len(solution) - 1):
        is_new = step == 0 or flows.first_timed < len(flows.code)
        if is_new and not _mean_rates(flows, jumps, step * length, (step + 1) * length, rates):
            return OUT_OF_RANGE
        before, after = solution[step], solution[step + 1]
        for stay, state in enumerate(stays.states):
            ending = (
                _due(even[state], step, stays.even[stay], stays.spans[stay], step)
                + stays.under_way[stay, step]
            )
            if not stays.sharp[stay]:
                ending += _due(instant[state], instants[state], stays.instant[stay], stays.spans[stay], step)
            due[stay] = surviving[state] * ending
        for state in range(count):
            mean[state] = before[state]
        # What enters a state in a step depends on what leaves the others in it, so sweep until they agree.
        for _ in range(100):
            change = 0.0
            for state in range(count):
                entering[state] = _inflow(table, amounts, state)
                after[state], kept[state], kept_new[state] = _advance(
                    table, stays, rates, mean, due, amounts, state, before[state], entering[state], length
                )
                middle = (before[state] + after[state]) / 2
                change = max(change, abs(middle - mean[state]) / (middle + 1e-300))
                mean[state] = middle
            for state in range(count):
                change = max(
                    change, abs(_inflow(table, amounts, state) - entering[state]) / (after[state] + 1e-300)
                )
            if change < 1e-4 * length**3:
                break
        for state in range(count):
            late = _inflow(table, amounts, state) - entering[state]
            after[state] = max(after[state] + late, 0.0)
            surviving[state] *= kept[state]
            _rescale(stays, even, instant, surviving, state, step)
            even[state, step] = max(entering[state] * kept_new[state] + late, 0.0) / surviving[state]
        for stay, state in enumerate(stays.states):
            ending = _due(instant[state], instants[state], stays.instant[stay], stays.spans[stay], step)
            due[stay] = min(surviving[state] * ending, after[state]) if stays.sharp[stay] else 0.0
            after[state] -= due[stay]
        for number, flow in enumerate(table):
            after[count + number] = before[count + number] + amounts[number]
            if flow.stay >= 0 and due[flow.stay] > 0.0:
                amount = rates[number] * due[flow.stay]
                after[count + number] += amount
                after[flow.target] += amount
                instant[flow.target, step + 1] += amount / surviving[flow.target]
                instants[flow.target] = step + 2
    return SOLVED


@inlined
def _inflow(table: Array, amounts: Floats, state: int) -> float:
    total = 0.0
    for number in range(len(table)):
        total += amounts[number] if table[number].target == state else 0.0
    return total


@inlined
def _advance(
    table: Array,
    stays: Stays,
    rates: Floats,
    mean: Floats,
    due: Floats,
    amounts: Floats,
    state: int,
    present: float,
    entering: float,
    length: float,
) -> tuple[float, float, float]:
    """Set the flows out of a state. Gives who is left, and the shares of old and new that hazards spare."""
    hazard = 0.0
    for number, flow in enumerate(table):
        if flow.origin == state and flow.stay < 0:
            hazard += rates[number] * contact(flow.by, mean)
        elif flow.origin < 0:
            amounts[number] = rates[number] * length
    lost = -math.expm1(-hazard * length) if hazard else 0.0
    kept, kept_new = 1.0 - lost, lost / (hazard * length) if hazard > 1e-200 else 1.0
    old, new, timed = present, entering, 0.0
    for stay in range(len(stays.states)):
        if stays.states[stay] == state:
            # Those whose duration ends in this step face the hazards for about half of it.
            ending, at_once = min(due[stay], old), entering * stays.even[stay, -1]
            old, new = old - ending, new - at_once
            leaving = ending * math.sqrt(kept) + at_once * math.sqrt(kept_new)
            timed += ending + at_once - leaving
            for number, flow in enumerate(table):
                if flow.stay == stay:
                    amounts[number] = rates[number] * leaving
    struck = old * lost + new * (1.0 - kept_new) + timed
    for number, flow in enumerate(table):
        if flow.origin == state and flow.stay < 0:
            amounts[number] = struck * rates[number] * contact(flow.by, mean) / hazard if hazard else 0.0
    return old * kept + new * kept_new, kept, kept_new
