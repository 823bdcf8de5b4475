"""All that a list of cases shows by itself."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from epiweave import wording
from epiweave.arrays import Floats
from epiweave.assessment.basis import list_basis
from epiweave.assessment.ending import ending
from epiweave.assessment.fatality import fatality
from epiweave.assessment.growth import fit_trend
from epiweave.assessment.late_reports import Nowcast, nowcast
from epiweave.assessment.model_interval import Disease
from epiweave.assessment.onsets import DRAWS
from epiweave.assessment.rt import growth_of, smooth_rt, windowed_rt
from epiweave.assessment.serial_interval import FEWEST_PAIRS, Interval, serial_interval
from epiweave.notices import warn
from epiweave.scenario.observations import Observations
from epiweave.simulation.tally import LEVELS, STATISTICS, spread, statistics
from epiweave.summaries import known
from epiweave.summaries.assess import FromList, ListBasis
from epiweave.summaries.common import Spread
from epiweave.tables.counts.calendar import said, spelt

FEWEST_CASES = 5
_ENOUGH_INFECTORS, _ENOUGH_REPORTS = 10, 20
_NO_INTERVAL = (
    "There is no serial interval. Name a disease, or give observed.serial_interval = { mean, sd }, or list the "
    f"infectors of at least {FEWEST_PAIRS} cases."
)
_TOO_FEW = f"A trend needs at least {FEWEST_CASES} cases."
_GROWTH = ("growing", "growth_rate", "doubling_time")


@dataclass(frozen=True, eq=False)
class ListAssessment:
    now: FromList
    basis: ListBasis
    nowcast: pd.DataFrame
    rt: pd.DataFrame | None
    """None where ``now.missing`` says why there is no Rt."""


def assess_list(observations: Observations, disease: Disease | None, seed: int) -> ListAssessment:
    # Each part has its own stream, so that a key which changes one leaves the others as they were.
    streams = np.random.default_rng(seed).spawn(6)
    late = nowcast(observations, streams[0])
    interval = serial_interval(observations, disease, late.within, streams[1])
    assessor = _Assessor(observations, late, interval)
    assessor.late_reports()
    assessor.ending(streams[5])
    rt = assessor.rt(streams[2])
    assessor.growth(streams[3])
    assessor.fatality(streams[4])
    table = assessor.table(late.onsets.days, statistics(late.totals))
    table.insert(1, "reported", late.onsets.known.astype(np.int64))
    table.insert(2, "imputed", late.onsets.listed.mean(axis=0) - late.onsets.known)
    return ListAssessment(assessor.now, assessor.basis, table, rt)


class _Assessor:
    """Fills in each figure, or says why it is missing."""

    def __init__(self, observations: Observations, late: Nowcast, interval: Interval | None) -> None:
        self.observations, self.late, self.interval = observations, late, interval
        self.cases = observations.cases
        self.latest_rt: Floats | None = None
        self.now: FromList = {
            "unreported": None,
            "rt": None,
            "growing": None,
            "growth_rate": None,
            "doubling_time": None,
            "fatality": None,
            "no_more_cases": None,
            "days_until_over": None,
            "missing": {},
        }
        self.basis = list_basis(observations, late, interval)
        self.listed = self.basis["cases"]

    def lacks(self, reason: str, *names: str) -> None:
        self.now["missing"].update(dict.fromkeys(names, reason))

    def table(self, days: Floats, spreads: Floats) -> pd.DataFrame:
        table = pd.DataFrame(spreads, columns=list(STATISTICS))
        if self.cases.dated:
            table.insert(0, "date", [spelt(day, True) for day in days])
        else:
            table.insert(0, "day", days.astype(np.int64))
        return table

    def late_reports(self) -> None:
        late, has_reports = self.late, len(self.late.onsets.reports[0]) > 0
        if late.source == "none":
            reason = (
                "No case has dates of both onset and report, so the latest days are taken as complete. If "
                "reports come late, the trend is too low: add report dates, or give observed.delay."
            )
            self.lacks(reason, "unreported")
            warn(reason)
        else:
            self.now["unreported"] = unreported = known(spread(late.unreported.sum(axis=1)))
            if unreported["q95"] > 4 * max(unreported["q05"], self.listed, 10):
                warn("So little of the latest days is reported that their nowcast is mostly a guess.")
            elif late.source == "reports" and self._may_hide_long_delays():
                warn(
                    "The list is too short or too young to show its longest reporting delays, so more cases may "
                    "be coming than this says. Give observed.delay if you know it."
                )
        if early := late.onsets.known[late.complete.max(axis=0) == 0].sum():
            warn(
                f"The list has {wording.counted(early, 'case')} whom observed.delay does not allow to be listed "
                "yet, and the trend leaves them out. Give a shorter delay, or one that varies."
            )
        if late.source == "given" and has_reports:
            warn("The nowcast uses observed.delay, not the list's report dates. Remove it to use them.")
        if imputed := self.basis["imputed_onsets"]:
            how = "imputed from the report dates, or else in proportion to the other cases"
            if late.source == "none":
                how = "taken to be the report dates, or else imputed in proportion to the other cases"
            warn(f"Onsets are missing for {wording.counted(imputed, 'case')}. They are {how}.")

    def _may_hide_long_delays(self) -> bool:
        days, longest = len(self.late.onsets.days) * self.cases.period, self.basis["delay"]["q95"]
        return longest > 0 and (self.listed < _ENOUGH_REPORTS or days < 2 * longest)

    def rt(self, rng: np.random.Generator) -> pd.DataFrame | None:
        window = self.observations.window
        if self.interval is None:
            self.lacks(_NO_INTERVAL, "rt")
        elif window is not None:
            return self._windowed(self.interval, window, rng)
        elif self.listed < FEWEST_CASES:
            self.lacks(_TOO_FEW, "rt")
        elif not (smooth := smooth_rt(self.late, self.interval, self._dispersion(), rng)):
            self.lacks(
                "The onsets span too little of a serial interval to show how many each case infects.", "rt"
            )
        else:
            if smooth.unexplained >= 0.5:
                warn(
                    f"Rt takes {wording.counted(smooth.unexplained, 'case')} as imported, whose onset is too far "
                    "from any earlier one for the serial interval."
                )
            return self._rt_table(smooth.days, statistics(smooth.draws), smooth.draws[:, -1])
        return None

    def _dispersion(self) -> float | None:
        """Counts alone can hardly tell superspreading from a change in Rt, but known infectors can."""
        offspring = self.basis["offspring"]
        if offspring and (offspring["dispersion_given"] or offspring["known_infectors"] >= _ENOUGH_INFECTORS):
            return offspring["dispersion"]["median"]
        return None

    def _windowed(self, interval: Interval, window: int, rng: np.random.Generator) -> pd.DataFrame | None:
        days, shape, scale = windowed_rt(self.late.onsets, interval, window)
        if not len(days):
            self.lacks("The onsets span less than the window, or than the mean serial interval.", "rt")
            return None
        latest = slice(-max(window // self.cases.period, 1), None)
        if (missed := 1 - self.late.complete[:, latest].mean()) > 0.05:
            warn(
                f"With a window, Rt uses the cases as reported. About {wording.percent(missed)} of the last "
                "window's are still to come, so it is too low. Remove observed.window to allow for them."
            )
        if shape[-1] < 12:
            warn(
                "The last window has under 11 cases, so its Rt leans on a prior of mean 5. Widen or remove it."
            )
        quantiles = special.gammaincinv(shape[:, None], LEVELS)
        spreads = np.column_stack([shape, np.sqrt(shape), quantiles]) * scale[:, None]
        evenly = special.gammaincinv(shape[-1], (np.arange(DRAWS) + 0.5) / DRAWS) * scale[-1]
        return self._rt_table(days, spreads, evenly)

    def _rt_table(self, days: Floats, spreads: Floats, latest: Floats) -> pd.DataFrame:
        mean, sd, q05, q25, median, q75, q95 = spreads[-1].tolist()
        self.now["rt"] = Spread(mean=mean, sd=sd, q05=q05, q25=q25, median=median, q75=q75, q95=q95)
        self.basis["rt_date"], self.latest_rt = spelt(days[-1], self.cases.dated), latest
        return self.table(days, spreads)

    def growth(self, rng: np.random.Generator) -> None:
        onsets = self.late.onsets
        days = onsets.days[onsets.listed.any(axis=0)]
        if self.listed < FEWEST_CASES:
            self.lacks(_TOO_FEW, *_GROWTH)
            return
        quiet = self.interval.mean + 3 * self.interval.sd if self.interval else 42
        if onsets.days[-1] - days[-1] > quiet + self.basis["delay"]["q95"]:
            reason = (
                f"There has been no onset since {said(days[-1], self.cases.dated)}, so there is no trend."
            )
            self.lacks(reason, *_GROWTH)
            return
        if self.interval and self.latest_rt is not None:
            rates = growth_of(self.latest_rt, self.interval)
        elif (self.late.complete.mean(axis=0) > 0.05).sum() < (5 if onsets.period == 1 else 3):
            self.lacks("The onsets span too few days to show a trend.", *_GROWTH)
            return
        else:
            rates = fit_trend(onsets.days, onsets.period, onsets.listed, self.late.complete, rng).growth
        self.now["growing"], self.now["growth_rate"] = float((rates > 0).mean()), spread(rates)
        self.now["doubling_time"] = float(np.log(2) / (np.median(rates) or 1e-9))

    def fatality(self, rng: np.random.Generator) -> None:
        if not self.cases.has_outcomes or not self.listed:
            self.lacks(
                "The list records no outcomes. Add a column of outcomes, or of dates of death.", "fatality"
            )
            return
        published = self.observations.onset_to_death
        found = fatality(self.cases, self.observations.today, self.basis["delay"]["median"], published, rng)
        self.now["fatality"] = spread(found.draws)
        self.basis["days_to_death"] = {
            "mean": found.days_to_death,
            "deaths": found.dated_deaths,
            "published": published,
        }
        recent = self.cases.onset > self.observations.today - 2 * found.days_to_death
        if (
            not found.dated_deaths
            and not published
            and (recent & ~self.cases.died & ~self.cases.recovered).any()
        ):
            warn(
                "No death has dates of both onset and outcome, so fatality assumes about "
                f"{wording.whole(found.days_to_death)} days between them, give or take a factor of 2.5. "
                "Give observed.onset_to_death if you know better."
            )

    def ending(self, rng: np.random.Generator) -> None:
        if self.interval is None or not self.listed:
            reason = _NO_INTERVAL if self.listed else "There are no cases."
            self.lacks(reason, "no_more_cases", "days_until_over")
            return
        found = ending(self.observations, self.late, self.interval, rng)
        self.now["no_more_cases"], self.now["days_until_over"] = found.no_more_cases, found.days_until_over
        if found.days_until_over is None:
            self.lacks(
                "So few cases are listed that the outbreak could go on unseen for long.", "days_until_over"
            )
        self.basis["offspring"] = {
            "r": known(spread(found.r)),
            "r_given": self.observations.r is not None,
            "dispersion": known(spread(found.dispersion)),
            "dispersion_given": self.observations.dispersion is not None,
            "known_infectors": int((self.cases.infector >= 0).sum()),
        }
