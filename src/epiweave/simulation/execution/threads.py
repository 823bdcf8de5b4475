"""Spreading runs over threads, which share one network."""

import os
import time
from collections import deque
from collections.abc import Callable, Generator
from functools import partial
from typing import Protocol

from epiweave.errors import InputError
from epiweave.simulation.engine import Batch, Engine
from epiweave.simulation.execution.pool import Pool

_SECONDS_A_TASK = 0.1
_LEAST_SECONDS_A_RUN = 50e-6
"""Quicker runs count as this long, which bounds the memory of a task's curves."""

Batches = Generator[Batch, None, None]


class Pending(Protocol):
    def result(self) -> tuple[list[Batch], float]: ...


def thread_count(workers: int | None) -> int:
    if workers is None:
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if not isinstance(workers, int) or not 1 <= workers <= 1024:
        raise InputError(f"workers is {workers!r}, but must be a whole number from 1 to 1024.")
    return workers


def run_range(engine: Engine, first: int, last: int) -> tuple[list[Batch], float]:
    """The runs from ``first`` up to ``last``, and the seconds that each took."""
    began, batches, count = time.perf_counter(), [], last - first
    while first < last:
        batches.append(engine.run(first, last - first))
        first += len(batches[-1].outcomes)
    return batches, (time.perf_counter() - began) / count


def batches_on_threads(engine: Engine, first: int, last: int, workers: int) -> Batches:
    """Runs in their order. Tasks are kept short, for the progress bar and for Ctrl-C."""
    with Pool(workers) as pool:
        try:
            yield from in_order(
                partial(pool.submit, run_range, engine), first, last, workers, _SECONDS_A_TASK
            )
        except BaseException:
            engine.abandon()
            raise


def in_order(
    submit: Callable[[int, int], Pending], first: int, last: int, workers: int, seconds_a_task: float
) -> Batches:
    """Keep the workers busy with ranges of runs, sized by how long the last ones took."""
    size, most = 1, int(seconds_a_task / _LEAST_SECONDS_A_RUN)
    waiting: deque[Pending] = deque()
    while first < last or waiting:
        if first < last and len(waiting) < 2 * workers - (workers == 1):
            end = min(first + min(size, (last - first) // workers + 1), last)
            waiting.append(submit(first, end))
            first = end
        else:
            batches, seconds = waiting.popleft().result()
            size = max(1, min(int(seconds_a_task / max(seconds, 1e-9)), 4 * size, most))
            yield from batches
