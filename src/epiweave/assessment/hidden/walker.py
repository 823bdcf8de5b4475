"""One Markov chain: the memory that it works in, its parameters, and the draws that it has made."""

import math
from dataclasses import dataclass, field

import numpy as np

from epiweave.arrays import Array, Floats
from epiweave.assessment.hidden.kernels import records
from epiweave.assessment.hidden.kernels.branches import MOST_MEMBERS
from epiweave.assessment.hidden.kernels.records import BLOCK, NOBODY, Chain, Past, Rates
from epiweave.assessment.hidden.kernels.sweeps import sweep
from epiweave.assessment.hidden.priors import PriorWalk
from epiweave.models.model import Model

BYTES_A_PERSON = 12
"""What a chain fills for someone who is never infected. The rest of its room is reserved and never touched."""
_MOST_STAYS = 64
"""In one course, for a model in which people can come back to a state."""
_ROWS_AT_ONCE = 2**18


@dataclass(eq=False)
class Walker:
    chain: Chain
    fixed_rates: Rates
    parameters: PriorWalk | None
    rows: list[Array] = field(default_factory=list)
    imports: list[Floats] = field(default_factory=list)
    values: list[dict[str, float]] = field(default_factory=list)
    """By draw."""

    @property
    def rates(self) -> Rates:
        return self.parameters.point.rates if self.parameters else self.fixed_rates

    def walk(self, past: Past, draws: int, sweeps: int, steps: int, *, is_warm_up: bool) -> None:
        """Make so many draws, each after so many sweeps. Between draws, the parameters take up to so many steps."""
        room = np.empty(len(self.chain.slot_of) + _ROWS_AT_ONCE, records.ROW)
        at_once = draws if self.parameters is None else math.ceil(draws * self.parameters.priors.cost / steps)
        self.chain.counters["work"] = 0
        while draws:
            if self.parameters:
                self.parameters.step(past, self.chain, tunes=is_warm_up)
            imports = np.zeros(min(draws, at_once))
            made, written = sweep(past, self.rates, self.chain, sweeps, room, imports)
            draws -= made
            if not is_warm_up:
                self.rows.append(room[:written].copy())
                self.rows[-1]["draw"] += len(self.values)
                self.imports.append(imports[:made])
                self.values += [self.parameters.point.values if self.parameters else {}] * made


def empty_chain(size: int, model: Model, key: int) -> Chain:
    returns = any(
        state in model.reachable(exit.shares)
        for state in range(model.state_count)
        for exit in model.exits(state)
    )
    slots, stays = size + MOST_MEMBERS + 3, _MOST_STAYS if returns else model.state_count
    counters = np.zeros(1, records.COUNTERS)
    counters["key"] = key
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
