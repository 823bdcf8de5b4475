"""Spells of isolation, caution or protection, and how much of an attempt they let through."""

from typing import Any

import numpy as np

from epiweave.actions.engine_row import ANY_LAYER, Effect, Trigger
from epiweave.compiled.decorators import inlined, subroutine
from epiweave.simulation.kernels.records import (
    ONE,
    SPELLS_FULL,
    Control,
    Record,
    Work,
    World,
)

NO_LAYER = -2
FOR_GOOD = -1.0


@subroutine
def add_spell(
    control: Control, now: Record, who: Any, number: Any, time: float, start: float, end: float
) -> None:
    """Put a person under an action from ``start`` to ``end``. Two spells of one action never overlap."""
    ward, action = control.wards[who], control.actions[number]
    index, newer = ward.spell, np.uint32(0)
    while index:
        spell = control.spells[index]
        if spell.end > time:
            if spell.action == number:
                spell.end = max(spell.end, end)
                return
            newer = index
        elif newer:
            control.spells[newer].older = spell.older
        else:
            ward.spell = spell.older
        index = spell.older
    if now.spells + ONE == len(control.spells):
        now.stopped |= SPELLS_FULL
        return
    now.spells += ONE
    spell = control.spells[now.spells]
    spell.start, spell.end, spell.factor, spell.person, spell.action = start, end, action.factor, who, number
    spell.isolates = action.effect == Effect.ISOLATION
    spell.while_ill = action.trigger == Trigger.ENTRY
    spell.older, ward.spell = ward.spell, now.spells


@inlined
def note_move(world: World, control: Control, who: Any, origin: Any, to: Any, time: float) -> None:
    """Keep what actions need to know of a person, whose state may already be settled far ahead."""
    ward, before, after = control.wards[who], world.states[origin], world.states[to]
    if after.ill:
        ward.ill_until = np.inf
        if not before.ill:
            ward.met_before = ward.meeting
    elif before.ill:
        ward.ill_until = time
        index = ward.spell
        while index:
            spell = control.spells[index]
            if spell.while_ill:
                spell.end = min(spell.end, time)
            index = spell.older
    if after.out and not before.out:
        ward.out, ward.out_from = True, time


@inlined
def let_through(control: Control, source: Any, target: Any, layer: int, time: float, until: float) -> float:
    """The factor on the hazard between two people, or ``FOR_GOOD`` if it is 0 from now to ``until``."""
    factor, blocked_until = 1.0, -1.0
    for number in control.distancing:
        action = control.actions[number]
        if action.day <= time < action.until and action.layer in (ANY_LAYER, layer):
            factor *= action.factor
            blocked_until = blocked_until if action.factor else max(blocked_until, action.until)
    for is_target, who in ((False, np.uint32(source)), (True, np.uint32(target))):
        index = control.wards[who].spell
        while index:
            spell = control.spells[index]
            if (is_target or spell.isolates) and spell.start <= time < spell.end:
                factor *= spell.factor
                # A target's illness may yet end early, and a source's outlasts the stay that transmits.
                if not spell.factor and not (is_target and spell.while_ill):
                    blocked_until = max(blocked_until, spell.end)
            index = spell.older
    return FOR_GOOD if blocked_until >= until else factor


@inlined
def days_in_isolation(work: Work, duration: float, days: float) -> float:
    """Person-days with contacts cut, each counted once. Isolation with no end stops when the outbreak does."""
    control, total = work.control, 0.0
    for index in range(ONE, work.queue.now[0].spells + ONE):
        spell = control.spells[index]
        if spell.isolates and spell.factor < 1.0:
            ward = control.wards[spell.person]
            end = min(
                duration if spell.end == np.inf else spell.end, ward.out_from if ward.out else days, days
            )
            total += max(end - max(spell.start, ward.counted_until), 0.0)
            ward.counted_until = max(ward.counted_until, end)
    return total
