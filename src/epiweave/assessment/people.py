"""The hidden present, person by person: their chances, their likeliest infector, and their onset."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from epiweave.arrays import Array, Flags, Floats, Ints
from epiweave.assessment.hidden.posterior import Posterior
from epiweave.networks.contacts import Contacts
from epiweave.scenario.observations import Evidence


@dataclass(frozen=True, eq=False)
class People:
    """Arrays have an entry for everyone. Days are on the axis of the cases, and NaN where there is none."""

    posterior: Posterior
    evidence: Evidence
    contacts: Contacts

    @cached_property
    def is_listed(self) -> Flags:
        return np.bincount(self.evidence.people, minlength=self.contacts.size) > 0

    @cached_property
    def is_unlisted_row(self) -> Flags:
        return np.asarray(~self.is_listed[self.posterior.rows["person"]])

    @cached_property
    def infected_now(self) -> Floats:
        return self.posterior.chance(self.posterior.is_infected)

    @cached_property
    def infectious_now(self) -> Floats:
        return self.posterior.chance(self.posterior.is_in(self.posterior.model.infectious))

    @cached_property
    def ever_infected(self) -> Floats:
        return self.posterior.chance()

    @cached_property
    def infectors(self) -> tuple[Ints, Floats]:
        """The likeliest, if a person was infected at all, and its chance. It is negative for outside, or none."""
        rows = self.posterior.rows
        sources, counts = self._commonest(rows["person"], rows["infector"])
        chances = counts / np.maximum(self.ever_infected * self.posterior.draws, 1)
        return np.nan_to_num(sources, nan=-1).astype(int), np.where(sources >= 0, chances, np.nan)

    @cached_property
    def listed_onsets(self) -> Floats:
        onsets = np.full(self.contacts.size, np.nan)
        onsets[self.evidence.people] = self.evidence.observations.cases.onset
        return onsets

    @cached_property
    def onsets(self) -> tuple[Floats, Floats, Floats]:
        """The 10th percentile, mode and 90th percentile, where the list has no onset.

        Someone unlisted who may be infected now is taken to be so, since that is when their onset matters.
        """
        rows = self.posterior.rows
        is_moot = (self.infected_now < self.ever_infected / 10) | self.is_listed
        is_open = np.isnan(self.listed_onsets)[rows["person"]] & np.isfinite(rows["onset"])
        rows = rows[is_open & (self.posterior.is_infected | is_moot[rows["person"]])]
        first, last = (self._onset_quantile(rows, share) for share in (0.1, 0.9))
        mode = (
            self._commonest(rows["person"], rows["onset"].astype(int))[0] + self.evidence.observations.today
        )
        return first, np.clip(mode, first, last), last

    @cached_property
    def sources_now(self) -> Ints:
        """The likeliest infector, if a person is infected today. It is negative for outside, or none."""
        rows = self.posterior.rows[self.posterior.is_infected]
        return np.nan_to_num(self._commonest(rows["person"], rows["infector"])[0], nan=-1).astype(int)

    def table(self) -> pd.DataFrame:
        sources, chances = self.infectors
        columns: dict[str, Any] = {
            "person": self.names(np.arange(self.contacts.size)),
            "listed": self.is_listed.astype(int),
            "infected_now": self.infected_now,
            "ever_infected": self.ever_infected,
            "infectious_now": self.infectious_now,
            "infector": self.names(sources),
            "infector_probability": chances,
            "imported": self.posterior.chance(self.posterior.is_imported),
            "onset": self.days(self.listed_onsets),
            **dict(
                zip(("onset_from", "onset_likeliest", "onset_to"), map(self.days, self.onsets), strict=True)
            ),
        }
        for name, values in self.contacts.attributes.items():
            heading = name
            while heading in columns:
                heading = f"attribute_{heading}"
            columns[heading] = values
        return pd.DataFrame(columns)

    def chains(self) -> pd.DataFrame:
        """The listed, and those who were more likely infected than not, in the order of their onsets."""
        # Over all draws, like the infector. Given infection today, an onset may come after those whom it caused.
        usual = self._onset_quantile(self.posterior.rows[np.isfinite(self.posterior.rows["onset"])], 0.5)
        onsets = np.where(np.isnan(self.listed_onsets), usual, self.listed_onsets)
        people = np.flatnonzero(self.is_listed | (self.ever_infected > 0.5))
        people = people[np.argsort(onsets[people], kind="stable")]
        is_known = np.isin(people, self.evidence.people[self.evidence.observations.cases.infector >= 0])
        return pd.DataFrame(
            {
                "person": self.names(people),
                "listed": self.is_listed[people].astype(int),
                "onset": self.days(onsets[people]),
                "infector": self.names(self.infectors[0][people]),
                "probability": self.infectors[1][people],
                "known": is_known.astype(int),
            }
        )

    def names(self, people: Ints) -> "pd.Series[str]":
        """Blank for a negative number."""
        names = np.full(len(people), None, object)
        names[people >= 0] = self.contacts.names(people[people >= 0])
        return pd.Series(names, dtype="str" if (people >= 0).all() else object)

    def days(self, days: Floats) -> Array:
        if not self.evidence.observations.cases.dated:
            return days
        dates, is_known = np.full(len(days), None, object), ~np.isnan(days)
        dates[is_known] = days[is_known].astype(np.int64).astype("datetime64[D]").astype(str)
        return dates

    def _onset_quantile(self, rows: Array, share: float) -> Floats:
        counts = np.bincount(rows["person"], minlength=self.contacts.size)
        ordered = np.append(rows["onset"][np.lexsort((rows["onset"], rows["person"]))], 0).astype(float)
        found = ordered[np.cumsum(counts) - counts + (share * counts).astype(int)]
        return np.where(counts, found + self.evidence.observations.today, np.nan)

    def _commonest(self, people: Ints, values: Ints) -> tuple[Floats, Floats]:
        """Each person's most frequent whole number, and how often they have it."""
        modes, times = np.full(self.contacts.size, np.nan), np.zeros(self.contacts.size)
        least = int(values.min(initial=0))
        span = int(values.max(initial=0)) - least + 1
        pairs, counts = np.unique(people.astype(np.int64) * span + values - least, return_counts=True)
        order = np.lexsort((-counts, pairs // span))
        owners, firsts = np.unique(pairs[order] // span, return_index=True)
        modes[owners], times[owners] = pairs[order][firsts] % span + least, counts[order][firsts]
        return modes, times
