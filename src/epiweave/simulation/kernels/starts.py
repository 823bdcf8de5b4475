"""Who begins in which state."""

from typing import Any

from epiweave.compiled.decorators import inlined, subroutine
from epiweave.simulation.kernels import random_keys
from epiweave.simulation.kernels.event_queue import announce
from epiweave.simulation.kernels.random_keys import below, draw, uniform
from epiweave.simulation.kernels.records import BEGIN, TAKEN, Work, World


@subroutine
def queue_starts(world: World, work: Work) -> None:
    """The given rows first, then those who are drawn from everyone else."""
    key = draw(work.queue.now[0].key, random_keys.FOR_STARTS)
    left = world.size
    for row in world.start_rows:
        left -= _take(work, row.person, row.state, row.age)
    for start in world.drawn_starts:
        state_key = draw(key, start.state)
        count = int(start.count + uniform(draw(state_key, -1)))
        enough = max(left - (max(count, 1) if start.count > 0.0 else 0), 0)
        attempt = 0
        while left > enough:
            left -= _take(work, below(draw(state_key, attempt), world.size), start.state, start.age)
            attempt += 1
    if world.restless:
        for who in range(world.size):
            _take(work, who, 0, 0.0)


@inlined
def _take(work: Work, who: int, state: Any, age: float) -> bool:
    if work.people[who].flags & TAKEN:
        return False
    work.people[who].flags |= TAKEN
    announce(work.queue, 0.0, BEGIN, who, state, -1, 0).age = age
    return True
