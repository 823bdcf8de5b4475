"""The mean and covariance of an outbreak's hidden state, carried from count to count.

Between counts they follow the linear noise approximation, which is exact while the outbreak is a branching
process. Each count corrects them by Kalman's update (Fearnhead, Giagos and Sherlock 2014, "Inference for reaction
networks using the linear noise approximation").
"""

import numpy as np

from epiweave.arrays import Floats, Ints
from epiweave.compiled.decorators import allocating_kernel, subroutine

ORIGIN, BY, CHANGED = 0, 1, 2
"""A flow's row: its stage of origin or -1, its row of `spreaders` or -1, then the places that it changes, to a -1."""
DAY, SCALE, NOISE = 0, 1, 2
"""An event's row for one set of values."""
TINY = 1e-12


@subroutine
def _slopes(flows: Ints, spreaders: Floats, rates: Floats, now: Floats, slopes: Floats, work: Floats) -> None:
    """`now` is the covariance, with the mean as one more column."""
    size, own = len(now), work[len(spreaders)]
    for column in range(size + 1):
        for place in range(size):
            slopes[place, column] = 0.0
        for by in range(len(spreaders)):
            work[by, column] = 0.0
    for by in range(len(spreaders)):
        for place in range(size):
            if spreaders[by, place]:
                for column in range(size + 1):
                    work[by, column] += spreaders[by, place] * now[place, column]
    for flow in range(len(flows)):
        origin, by, rate = flows[flow, ORIGIN], flows[flow, BY], rates[flow]
        if rate == 0:
            continue
        people = max(now[origin, size], 0.0) if origin >= 0 else 1.0
        force = max(work[by, size], 0.0) if by >= 0 else 1.0
        # The flow's covariance with each place, and last its mean.
        for column in range(size):
            own[column] = rate * force * now[origin, column] if origin >= 0 else 0.0
        if by >= 0:
            for column in range(size):
                own[column] += rate * people * work[by, column]
        own[size] = rate * people * force
        for one in range(CHANGED, flows.shape[1]):
            place = flows[flow, one]
            if place < 0:
                break
            sign = -1.0 if place == origin else 1.0
            for column in range(size + 1):
                slopes[place, column] += sign * own[column]
            for other in range(CHANGED, flows.shape[1]):
                mate = flows[flow, other]
                if mate >= 0:
                    slopes[place, mate] += (-0.5 if mate == origin else 0.5) * sign * own[size]
    for place in range(size):
        for column in range(place + 1):
            slopes[place, column] += slopes[column, place]
            slopes[column, place] = slopes[place, column]


@subroutine
def _move(start: Floats, slopes: Floats, length: float, end: Floats) -> None:
    for place in range(start.shape[0]):
        for column in range(start.shape[1]):
            end[place, column] = start[place, column] + length * slopes[place, column]


@subroutine
def _balance(now: Floats, stages: int, people: float) -> None:
    """The fullest stage holds whoever is in no other."""
    size, fullest = len(now), 0
    for stage in range(stages):
        if now[stage, size] > now[fullest, size]:
            fullest = stage
    for column in range(size + 1):
        now[fullest, column] = people if column == size else 0.0
        for stage in range(stages):
            if stage != fullest:
                now[fullest, column] -= now[stage, column]
    now[fullest, fullest] = 0.0
    for place in range(size):
        if place != fullest:
            now[place, fullest] = now[fullest, place]
            if place < stages:
                now[fullest, fullest] -= now[fullest, place]


@subroutine
def _update(
    now: Floats, counted: Floats, count: float, event: Floats, foreseen: Floats, work: Floats
) -> None:
    """Note the count's mean and variance in `foreseen`, and then learn from it."""
    size, scale, ties, growth = len(now), event[SCALE], work[0], work[1]
    for column in range(size + 1):
        ties[column] = 0.0
        for place in range(size):
            ties[column] += scale * counted[place] * now[place, column]
    mean, variance = max(ties[size], 0.0) + TINY, 0.0
    for place in range(size):
        variance += scale * counted[place] * ties[place]
    variance = max(variance, 0.0)
    variance += max(1 - scale, 0.0) * mean + event[NOISE] ** 2 * (mean**2 + variance) + 1e-3 * mean
    foreseen[0], foreseen[1] = mean, variance
    for place in range(size):
        before = now[place, size]
        now[place, size] = max(before + ties[place] / variance * (count - mean), 0.02 * before, 0.0)
        # The variance of a count goes with its mean. This is exact for a Poisson count with a gamma prior.
        growth[place] = np.sqrt((now[place, size] + TINY) / (max(before, 0.0) + TINY))
    for place in range(size):
        for column in range(size):
            left = now[place, column] - ties[place] * ties[column] / variance
            now[place, column] = left * growth[place] * growth[column]


@allocating_kernel
def follow(
    flows: Ints,
    spreaders: Floats,
    counted: Floats,
    rows: Ints,
    counts: Floats,
    rates: Floats,
    cell: float,
    steps: Floats,
    states: Floats,
    events: Floats,
    is_closed: bool,
    foreseen: Floats,
) -> None:
    """Fill `foreseen`, by set of values and count, with the mean and variance given the earlier counts.

    The places are the stages, and then a tally for each series. Each of `rows` has an event's series, and its count
    or -1 to empty that series' tally. `rates` are by set, cell of time and flow.
    """
    size = states.shape[1]
    stages = size - len(counted)
    middle, slopes = np.empty((size, size + 1)), np.empty((size, size + 1))
    work = np.empty((len(spreaders) + 2, size + 1))
    for run in range(len(rates)):
        now, day, people = states[run], 0.0, 0.0
        for stage in range(stages):
            people += now[stage, size]
        for event in range(len(rows)):
            if is_closed:
                _balance(now, stages, people)
            parts = int(np.ceil((events[run, event, DAY] - day) / steps[run] - 1e-9))
            length = (events[run, event, DAY] - day) / max(parts, 1)
            for _ in range(parts):
                held = rates[run, min(int((day + length / 2) / cell), rates.shape[1] - 1)]
                _slopes(flows, spreaders, held, now, slopes, work)
                _move(now, slopes, length / 2, middle)
                _slopes(flows, spreaders, held, middle, slopes, work)
                _move(now, slopes, length, now)
                day += length
            series, row = rows[event, 0], rows[event, 1]
            if row >= 0:
                _update(now, counted[series], counts[row], events[run, event], foreseen[run, row], work)
            else:
                for place in range(size):
                    now[place, stages + series] = now[stages + series, place] = 0.0
                now[stages + series, size] = 0.0
