"""One Markov chain, and the memory that it works in."""

import numpy as np

from epiweave.arrays import Array, Floats
from epiweave.assessment.hidden.kernels import records
from epiweave.assessment.hidden.kernels.branches import MOST_MEMBERS
from epiweave.assessment.hidden.kernels.records import BLOCK, NOBODY, Chain, Past, Rates
from epiweave.assessment.hidden.kernels.sweeps import sweep
from epiweave.models.model import Model

MOST_STAYS = 64
"""In one course, for a model in which people can come back to a state."""
_ROWS_AT_ONCE = 2**18
BYTES_A_PERSON = 12
"""What a chain fills for someone who is never infected. The rest of its room is reserved and never touched."""


def empty_chain(size: int, model: Model, key: int, imports: float) -> Chain:
    returns = any(
        state in model.reachable(exit.shares)
        for state in range(model.state_count)
        for exit in model.exits(state)
    )
    slots, stays = size + MOST_MEMBERS + 3, MOST_STAYS if returns else model.state_count
    counters = np.zeros(1, records.COUNTERS)
    counters["key"], counters["imports"] = key, imports
    return Chain(
        counters=counters,
        slot_of=np.full(size, NOBODY, np.int32),
        courses=np.zeros(slots, records.COURSE),
        states=np.zeros((slots, stays), np.uint8),
        times=np.zeros((slots, stays + 1)),
        infected=np.zeros(size, np.int32),
        in_block=np.zeros(size // BLOCK + 1, np.int32),
        spare=np.zeros(slots, np.int32),
        old=np.zeros(size, records.MEMBER),
        new=np.zeros(MOST_MEMBERS + 1, records.MEMBER),
        attempts=np.zeros(size, records.ATTEMPT),
        attempt_of=np.full(size, NOBODY, np.int32),
        targets=np.zeros(size, np.int32),
    )


def advance(past: Past, rates: Rates, chain: Chain, draws: int, sweeps: int) -> tuple[Array, Floats]:
    """The rows and the imports of so many draws, each after so many sweeps."""
    room = np.empty(len(chain.slot_of) + _ROWS_AT_ONCE, records.ROW)
    imports, parts, done = np.zeros(draws), [], 0
    while done < draws:
        made, written = sweep(past, rates, chain, sweeps, room, imports[done:])
        parts.append(room[:written].copy())
        parts[-1]["draw"] += done
        done += made
    return np.concatenate(parts), imports
