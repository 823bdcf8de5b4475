"""Beginning a chain, sweeping it, and writing down its draws."""

import numpy as np

from epiweave.arrays import Array
from epiweave.assessment.hidden.kernels.branches import move_import, regrow_from
from epiweave.assessment.hidden.kernels.courses import (
    attach,
    draw_course,
    evidence,
    release,
    shift_course,
    state_at,
    stay_at,
)
from epiweave.assessment.hidden.kernels.exposure import (
    log_likelihood_of_spread,
    onward_infections,
)
from epiweave.assessment.hidden.kernels.infectors import add_or_remove_infector, any_import, draw_infector
from epiweave.assessment.hidden.kernels.records import (
    BLOCK,
    BY_INFECTOR,
    BY_SIGHTING,
    NOBODY,
    OUTSIDE,
    UNLIKELY,
    Chain,
    Past,
    Rates,
    bits,
    luck,
)
from epiweave.assessment.hidden.kernels.retiming import retime
from epiweave.compiled.decorators import inlined, kernel
from epiweave.simulation.kernels.durations import gamma

_FIRST_TRIES, _MOST_TRIES = 30, 100_000
_IMPORT_MOVES, _INFECTOR_MOVES = 2, 10
_IMPORTS_SHAPE = 0.5


@kernel
def begin(past: Past, rates: Rates, chain: Chain, people: Array) -> int:
    """Give these people courses that fit their own evidence, as imports. Returns a listed one without any, or -1."""
    for person in people:
        best, most, tries = NOBODY, -np.inf, 0
        row = past.case_of[person]
        while tries < (_MOST_TRIES if best == NOBODY else _FIRST_TRIES):
            slot, tries = draw_course(past, rates, chain, person, past.start * luck(chain)), tries + 1
            if row != NOBODY and chain.courses[slot].onset < np.inf:
                onset = past.cases[row].first_day - 1.0 + past.cases[row].days * luck(chain)
                onset = np.ceil(onset) if rates.inputs.daily else onset
                shift_course(chain, slot, onset - chain.courses[slot].onset)
            weight = evidence(past, chain, slot)
            if weight > (most if row != NOBODY else max(most, 0.0)):
                best, slot, most = slot, best, weight
            if slot != NOBODY:
                release(chain, slot)
        if best != NOBODY:
            attach(chain, best)
        elif row != NOBODY:
            return int(person)
    return NOBODY


@kernel
def sweep(
    past: Past, rates: Rates, chain: Chain, sweeps: int, rows: Array, imports: Array
) -> tuple[int, int]:
    """Write a draw after every so many sweeps, until ``imports`` or ``rows`` is full. Returns the draws and rows."""
    written = 0
    for number in range(len(imports)):
        for _ in range(sweeps):
            _sweep(past, rates, chain)
        imports[number] = chain.counters[0].imports
        written = _note_draw(past, rates, chain, rows, written, number)
        if written + rates.inputs.size > len(rows):
            return number + 1, written
    return len(imports), written


@kernel
def likelihood_of_spread(past: Past, rates: Rates, chain: Chain) -> float:
    return log_likelihood_of_spread(past, rates, chain)


@inlined
def _sweep(past: Past, rates: Rates, chain: Chain) -> None:
    """No turn is given by something that its own move can change, which would upset the balance.

    There is always a listed case, and so always an import.
    """
    counters = chain.counters[0]
    for _ in range(counters.infected):
        retime(past, rates, chain, chain.infected[int(luck(chain) * counters.infected)])
    imported = 0
    for position in range(counters.infected):
        draw_infector(past, rates, chain, chain.infected[position])
        imported += chain.courses[chain.infected[position]].infector == OUTSIDE
    for _ in range(len(past.cases) + _INFECTOR_MOVES):
        imported = add_or_remove_infector(past, rates, chain, imported)
    if past.imports_prior >= 0.0:
        _draw_imports(past, rates, chain, imported)
    for _ in range(_IMPORT_MOVES):
        move_import(past, rates, chain, any_import(chain, imported))
    regrow_from(past, rates, chain, OUTSIDE)
    for block in range(len(chain.in_block)):
        if chain.in_block[block]:
            for person in range(block * BLOCK, min((block + 1) * BLOCK, rates.inputs.size)):
                if chain.slot_of[person] != NOBODY:
                    regrow_from(past, rates, chain, chain.slot_of[person])
            counters.work += BLOCK // 16
    counters.work += len(chain.in_block) // 16


@inlined
def _draw_imports(past: Past, rates: Rates, chain: Chain, imported: int) -> None:
    """The first import says nothing of their rate, since without one there would be nothing to assess."""
    watched = past.imports_prior - past.start
    for position in range(chain.counters[0].infected):
        watched += chain.courses[chain.infected[position]].infected / rates.inputs.size
    drawn = gamma(bits(chain), max(imported - 1, 0) + _IMPORTS_SHAPE) / watched
    chain.counters[0].imports = max(drawn, UNLIKELY)


@inlined
def _note_draw(past: Past, rates: Rates, chain: Chain, rows: Array, written: int, number: int) -> int:
    for position in range(chain.counters[0].infected):
        slot, row = chain.infected[position], rows[written + position]
        course, now = chain.courses[slot], stay_at(chain, slot, 0.0)
        row.draw, row.person, row.infector, row.onset = (
            number,
            course.person,
            course.infector,
            np.ceil(course.onset),
        )
        row.state, row.entered, row.power = chain.states[slot, now], chain.times[slot, now], course.power
        row.was_case, row.unexplained, row.onward = False, 0, onward_infections(past, rates, chain, slot)
        for stay in range(now + 1):
            row.was_case |= rates.inputs.states[chain.states[slot, stay]].infected
        for seen in range(past.first_sighting[course.person], past.first_sighting[course.person + 1]):
            if past.sighting_weights[seen, state_at(chain, slot, past.sightings[seen].day)] <= UNLIKELY:
                row.unexplained |= BY_SIGHTING
        case = past.case_of[course.person]
        if case != NOBODY and past.cases[case].infector not in (NOBODY, course.infector):
            row.unexplained |= BY_INFECTOR
    return written + int(chain.counters[0].infected)
