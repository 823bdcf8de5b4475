"""Periods of isolation, caution or protection, and how much of an attempt they let through."""

import numpy as np

from epiweave.actions.engine_row import ANY_LAYER, EffectKind, Trigger
from epiweave.compiled.decorators import U32, inlined
from epiweave.simulation.kernels.records import (
    EFFECTS_FULL,
    ONE,
    ActionState,
    Record,
    RunInputs,
    Workspace,
)

NO_LAYER = -2
FOR_GOOD = -1.0


@inlined
def add_effect(
    control: ActionState, counters: Record, who: U32, number: U32, time: float, start: float, end: float
) -> None:
    """Put a person under an action from ``start`` to ``end``. Two effects of one action never overlap."""
    status, action = control.statuses[who], control.actions[number]
    index, newer = status.effect, np.uint32(0)
    while index:
        effect = control.effects[index]
        if effect.end > time:
            if effect.action == number:
                effect.end = max(effect.end, end)
                return
            newer = index
        elif newer:
            control.effects[newer].older = effect.older
        else:
            status.effect = effect.older
        index = effect.older
    if counters.effects + ONE == len(control.effects):
        counters.stopped |= EFFECTS_FULL
        return
    counters.effects += ONE
    effect = control.effects[counters.effects]
    effect.start, effect.end, effect.factor, effect.person, effect.action = (
        start,
        end,
        action.factor,
        who,
        number,
    )
    effect.isolates = action.effect == EffectKind.ISOLATION
    effect.while_ill = action.trigger == Trigger.ENTRY
    effect.older, status.effect = status.effect, counters.effects


@inlined
def note_move(inputs: RunInputs, control: ActionState, who: U32, origin: U32, to: U32, time: float) -> None:
    """Keep what actions need to know of a person, whose state may already be settled far ahead."""
    status, before, after = control.statuses[who], inputs.states[origin], inputs.states[to]
    if after.ill:
        status.ill_until = np.inf
        if not before.ill:
            status.met_before = status.meeting
    elif before.ill:
        status.ill_until = time
        index = status.effect
        while index:
            effect = control.effects[index]
            if effect.while_ill:
                effect.end = min(effect.end, time)
            index = effect.older
    if after.out and not before.out:
        status.out, status.out_from = True, time


@inlined
def let_through(
    control: ActionState, source: U32, target: U32, layer: int, time: float, until: float
) -> float:
    """The factor on the hazard between two people, or ``FOR_GOOD`` if it is 0 from now to ``until``."""
    factor, blocked_until = 1.0, -1.0
    for number in control.distancing:
        action = control.actions[number]
        if action.day <= time < action.until and action.layer in (ANY_LAYER, layer):
            factor *= action.factor
            blocked_until = blocked_until if action.factor else max(blocked_until, action.until)
    for is_target, who in ((False, source), (True, target)):
        index = control.statuses[who].effect
        while index:
            effect = control.effects[index]
            if (is_target or effect.isolates) and effect.start <= time < effect.end:
                factor *= effect.factor
                # A target's illness may yet end early, and a source's outlasts the stay that transmits.
                if not effect.factor and not (is_target and effect.while_ill):
                    blocked_until = max(blocked_until, effect.end)
            index = effect.older
    return FOR_GOOD if blocked_until >= until else factor


@inlined
def days_in_isolation(work: Workspace, duration: float, days: float) -> float:
    """Person-days with contacts cut, each counted once. Isolation with no end stops when the outbreak does."""
    control, total = work.control, 0.0
    for index in range(ONE, work.queue.counters[0].effects + ONE):
        effect = control.effects[index]
        if effect.isolates and effect.factor < 1.0:
            status = control.statuses[effect.person]
            end = min(
                duration if effect.end == np.inf else effect.end,
                status.out_from if status.out else days,
                days,
            )
            total += max(end - max(effect.start, status.counted_until), 0.0)
            status.counted_until = max(status.counted_until, end)
    return total
