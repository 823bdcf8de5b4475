"""What cannot be right in a line list, whatever the disease."""

from datetime import date

import numpy as np
import pandas as pd

from epiweave import wording
from epiweave.notices import warn
from epiweave.tables.cases.case_list import CaseList
from epiweave.tables.cases.names import id_key
from epiweave.tables.counts.calendar import said, spelt

_ODD_GAP, _WRONG_GAP = 300, 5 * 365
"""Days between a few dates and all the others, at which a mistyped year is suspected, and at which it is sure."""
_SWAPPED_GAP = 21


def check(cases: CaseList) -> None:
    _check_years(cases)
    keys = pd.Series([] if cases.ids is None else cases.ids).map(id_key)
    if (repeats := keys.duplicated(keep=False).to_numpy()).any():
        raise cases.fault(repeats, "an id is repeated. Keep one row for each case, or give each its own id.")
    for days, what in ((cases.reported, "report"), (cases.outcome_day, "outcome")):
        if (early := days <= cases.onset - cases.period).any():
            row = int(early.argmax())
            raise cases.fault(
                early,
                f"the onset ({said(cases.onset[row], cases.dated)}) is after the {what} "
                f"({said(days[row], cases.dated)}). Correct the one that is wrong, or leave it blank.",
            )
    if (own := cases.infector == np.arange(len(cases.lines))).any():
        raise cases.fault(own, "a case is its own infector. Name another, or leave it blank.")
    # After as many steps back as there are cases, only a circle has not ended.
    earlier = np.append(cases.infector, -1)
    for _ in range(len(earlier).bit_length()):
        earlier = earlier[earlier]
    if (earlier >= 0).any():
        raise cases.fault(
            np.isin(np.arange(len(cases.lines)), earlier),
            "these cases infect each other in a circle. Leave the infector of the first of them blank.",
        )
    if (undated := np.isnan(cases.onset) & np.isnan(cases.reported)).any():
        problem = (
            f"{wording.counted(undated.sum(), 'row')} with neither an onset nor a report counted among the cases. "
            "Remove anyone who has not fallen ill."
        )
        warn(str(cases.fault(undated, problem)))


def _check_years(cases: CaseList) -> None:
    """A mistyped year or month would otherwise move the start of the outbreak, or today."""
    every = np.column_stack([cases.onset, cases.reported, cases.outcome_day])
    days = np.sort(every[np.isfinite(every)])
    gaps = np.diff(days)
    if len(days) < 3 or gaps.max() <= _SWAPPED_GAP:
        return
    widest = int(gaps.argmax())
    stray = every <= days[widest] if widest + 1 < len(days) / 2 else every > days[widest]
    rows = stray.any(axis=1)
    if rows.sum() > max(2, len(rows) / 20):
        return
    if gaps[widest] <= _ODD_GAP:
        first, others = every[stray][0], every[~stray]
        meant = _swapped(first) if cases.dated else np.nan
        if np.nanmin(others) - 7 <= meant <= np.nanmax(others) + 7:
            problem = (
                f"{spelt(first, True)} is {gaps[widest]:.0f} days from the other dates. If its day and month were "
                f"swapped, write {spelt(meant, True)}."
            )
            warn(str(cases.fault(rows, problem)))
        return
    apart = f"{gaps[widest] / 365.25:.0f} years" if gaps[widest] > 2 * 365 else f"{gaps[widest]:.0f} days"
    problem = (
        f"{said(every[stray][0], cases.dated)} is {apart} from the other dates. Correct it if it is a slip"
    )
    if gaps[widest] > _WRONG_GAP:
        raise cases.fault(rows, f"{problem}, or else remove the row.")
    warn(str(cases.fault(rows, f"{problem}.")))


def _swapped(day: float) -> float:
    """The day with its day and month changed about, as a spreadsheet of another country does; or NaN."""
    given = date.fromisoformat(spelt(day, True))
    return day + (date(given.year, given.day, given.month) - given).days if given.day <= 12 else np.nan
