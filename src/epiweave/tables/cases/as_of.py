"""A list of cases as it stood on one day."""

from dataclasses import replace

import numpy as np

from epiweave import wording
from epiweave.errors import KeyedError
from epiweave.notices import warn
from epiweave.tables.cases.case_list import CaseList
from epiweave.tables.cases.counts import every_period
from epiweave.tables.counts.calendar import said, spelt

_ODD_QUIET, _WRONG_QUIET = 21, 90
"""Days before the latest reports or outcomes, at which a slip is suspected, and at which the list is refused."""


def latest_day(cases: CaseList) -> float:
    """One mistyped date would make quiet months of it, and so end the outbreak."""
    by_row = np.fmax(cases.onset, np.fmax(cases.reported, cases.outcome_day))
    latest = float(np.nanmax(by_row))
    if cases.is_counts:
        return latest
    onsets = cases.onset[np.isfinite(cases.onset)]
    days = np.sort(np.append(by_row[by_row > onsets.max()], onsets.max()))[-3:]
    gaps = np.diff(days)
    if not len(gaps) or gaps.max() <= _ODD_QUIET:
        return latest
    before = days[gaps.argmax()]
    problem = (
        f"{said(days[gaps.argmax() + 1], cases.dated)} is {gaps.max():.0f} days after the list's other dates, so the "
        "days between would count as quiet. Correct it if it is a slip, or else give --today."
    )
    if gaps.max() > _WRONG_QUIET:
        raise cases.fault(by_row > before, problem)
    warn(str(cases.fault(by_row > before, problem)))
    return latest


def as_of(cases: CaseList, today: float) -> CaseList:
    """Without what was not yet known. An onset after today is refused in a line list, and cut from counts."""
    when, future = said(today, cases.dated), cases.onset > today
    if future.any() and not cases.is_counts:
        raise cases.fault(
            future,
            f"the onset is after today ({when}). Correct it, or remove the row; or give a later day, as in "
            f"--today {spelt(np.nanmax(cases.onset), cases.dated)}.",
        )
    unknown = future | (cases.reported > today)
    if not cases.counts[~unknown].any():
        raise KeyedError(("observed", "today"), f"{cases.name} had no case yet on {when}. Give a later day.")
    if left := cases.counts[unknown].sum():
        rows = "" if cases.is_counts else f" ({cases.naming(unknown)})"
        warn(
            f"{cases.name}: left out {wording.counted(left, 'case')} that came in after today, {when}{rows}."
        )
    cases = cases.take(~unknown)
    if (later := cases.outcome_day > today).any():
        warn(f"{cases.name}: left out {wording.counted(later.sum(), 'outcome')} after today, {when}.")
        cases = replace(
            cases,
            died=cases.died & ~later,
            recovered=cases.recovered & ~later,
            outcome_day=np.where(later, np.nan, cases.outcome_day),
        )
    days = every_period(cases.name, np.nanmin(np.append(cases.onset, today)), today, cases.period)
    return _until(cases, days[days > np.nanmax(cases.onset)].tolist()) if cases.is_counts else cases


def _until(cases: CaseList, days: list[float]) -> CaseList:
    """With a count of 0 for each of these days, which follow the last."""
    if not days:
        return cases
    size, has_reports = len(cases.lines), np.isfinite(cases.reported).any()
    if not has_reports:
        last = said(np.nanmax(cases.onset), cases.dated)
        warn(
            f"{cases.name}: the counts end on {last}, and the days from then until today were taken to have none."
        )
    longer = cases.take(np.append(np.arange(size), np.full(len(days), size - 1)))
    longer.onset[size:], longer.reported[size:] = days, days if has_reports else np.nan
    longer.counts[size:], longer.imported[size:] = 0, False
    return longer
