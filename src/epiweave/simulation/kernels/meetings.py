"""Whom each infectious person has met. Under churn the links forget, and tracing must not."""

from typing import Any

import numpy as np

from epiweave.compiled.decorators import inlined, subroutine
from epiweave.simulation.kernels.records import MEETINGS_FULL, ONE, Control, Work


@subroutine
def note_meetings(work: Work, who: Any) -> None:
    """Add a person's present links to the chain of those whom they have met."""
    control, links, now = work.control, work.links, work.queue.now[0]
    ward = control.wards[who]
    # Most links last, so the latest entries are checked for repeats. A repeat that slips through is harmless.
    now.stamp += ONE
    index, left = ward.meeting, 4 * (links.last[who] - links.first[who])
    while index > ward.met_before and left:
        control.wards[control.meetings[index].person].stamp = now.stamp
        index, left = control.meetings[index].older, left - 1
    for entry in range(links.first[who], links.last[who]):
        other = links.neighbours[entry]
        if control.wards[other].stamp != now.stamp:
            if now.meetings + ONE == len(control.meetings):
                now.stopped |= MEETINGS_FULL
                return
            now.meetings += ONE
            meeting = control.meetings[now.meetings]
            meeting.person, meeting.older, ward.meeting = other, ward.meeting, now.meetings


@inlined
def note_exposure(work: Work, who: Any, begin: float, until: float) -> None:
    """For someone who is infectious over these hours of one day. In full isolation they meet nobody."""
    if len(work.control.meetings) and not _is_cut_off(work.control, who, begin, until):
        note_meetings(work, np.uint32(who))


@inlined
def _is_cut_off(control: Control, who: Any, begin: float, until: float) -> bool:
    index = control.wards[who].spell
    while index:
        spell = control.spells[index]
        if spell.isolates and not spell.factor and spell.start <= begin and until <= spell.end:
            return True
        index = spell.older
    return False
