"""What a list holds, and the delays that its assessment takes for granted."""

from epiweave.assessment.late_reports import Nowcast
from epiweave.assessment.serial_interval import Interval
from epiweave.scenario.observations import Observations
from epiweave.summaries.assess import ListBasis
from epiweave.tables.counts.calendar import spelt


def list_basis(observations: Observations, late: Nowcast, interval: Interval | None) -> ListBasis:
    """What belongs to Rt, fatality and the end of the outbreak is null, until each is estimated."""
    cases = observations.cases
    listed, deaths = int(cases.counts.sum()), int(cases.counts[cases.died].sum())
    days, waiting = late.onsets.days[late.onsets.known > 0], 1 - late.usual_within
    basis: ListBasis = {
        "cases": listed,
        "imported": int(cases.counts[cases.imported].sum()),
        "imputed_onsets": listed - round(late.onsets.known.sum()),
        "period": cases.period,
        "first_onset": spelt(days[0], cases.dated) if len(days) else None,
        "last_onset": spelt(days[-1], cases.dated) if len(days) else None,
        "deaths": deaths if cases.has_outcomes else None,
        "recoveries": int(cases.counts[cases.recovered].sum()) if cases.has_outcomes else None,
        "naive_fatality": deaths / listed if cases.has_outcomes and listed else None,
        "days_to_death": None,
        "delay": {
            "source": late.source,
            "mean": float(waiting.sum()),
            "median": int((waiting > 0.5).sum()),
            "q95": int((waiting > 0.05).sum()),
        },
        "serial_interval": None,
        "window": observations.window,
        "rt_date": None,
        "offspring": None,
    }
    if interval:
        given = observations.serial_interval or interval
        basis["serial_interval"] = {
            "source": interval.source,
            "mean": given.mean,
            "sd": given.sd,
            "pairs": interval.pairs,
        }
    return basis
