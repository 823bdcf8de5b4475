"""Whom to visit or test today, and why."""

import numpy as np
import pandas as pd

from epiweave.assessment.people import People
from epiweave.tables.counts.calendar import said
from epiweave.wording import percent

_LEAST_CHANCE = 0.01
_FEWEST, _MOST = 10, 2000


def visits_table(people: People) -> pd.DataFrame:
    """Ranked by the cases at stake: the person themselves if infected, and those whom they would still infect."""
    posterior, chances = people.posterior, people.infected_now
    onward = posterior.chance(posterior.is_infected * posterior.rows["onward"])
    ranked = np.flatnonzero(~people.is_listed & (chances > 0))
    ranked = ranked[np.argsort(-(chances + onward)[ranked], kind="stable")]
    ranked = ranked[(chances[ranked] >= _LEAST_CHANCE) | (np.arange(len(ranked)) < _FEWEST)][:_MOST]
    return pd.DataFrame(
        {
            "rank": np.arange(1, len(ranked) + 1),
            "person": people.names(ranked),
            "reason": pd.Series(
                [_reason(people, who, onward[who] / chances[who]) for who in ranked.tolist()], dtype=str
            ),
            "infected_now": chances[ranked],
            "infectious_now": people.infectious_now[ranked],
            "onward_infections": onward[ranked],
            "source": people.names(people.sources_now[ranked]),
        }
    )


def _reason(people: People, person: int, onward: float) -> str:
    observed, source = people.evidence.observations, people.sources_now[person]
    dated, chance = observed.cases.dated, people.infected_now[person]
    parts = [f"{'Over 99%' if chance > 0.99 else percent(chance).capitalize()} chance of being infected"]
    if source < 0:
        parts.append("most likely from outside the recorded contacts")
    else:
        onset = people.listed_onsets[source]
        who = "who is not listed" if not people.is_listed[source] else "a listed case"
        who = who if np.isnan(onset) else f"who fell ill on {said(onset, dated)}"
        parts.append(f"most likely by {people.contacts.names(np.array([source]))[0]}, {who}")
    sentences = [", ".join(parts)]
    if (tests := people.evidence.tests) and len(rows := np.flatnonzero(tests.people == person)):
        latest = rows[tests.days[rows].argmax()]
        result = "positive" if tests.positive[latest] else "negative"
        sentences.append(f"Tested {result} on {said(tests.days[latest], dated)}")
    first, _, last = (days[person] for days in people.onsets)
    timing = []
    if not np.isnan(first):
        span = (
            f"on {said(first, dated)}"
            if first == last
            else f"between {said(first, dated)} and {said(last, dated)}"
        )
        timing.append(f"{'fell' if last <= observed.today else 'falls'} ill {span}")
    if onward >= 0.05:
        timing.append(f"would infect {onward:.1f} more on average")
    sentences += [f"If infected, {' and '.join(timing)}"] if timing else []
    return ". ".join(sentences) + "."
