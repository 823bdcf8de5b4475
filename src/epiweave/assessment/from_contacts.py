"""What the cases and their contacts show together: who is infected now, and where runs begin from."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from epiweave.assessment.hidden.posterior import CHAINS
from epiweave.assessment.hidden.sampler import sample
from epiweave.assessment.late_reports import listed_within
from epiweave.assessment.people import People
from epiweave.assessment.visits import visits_table
from epiweave.notices import warn
from epiweave.scenario.present import Present
from epiweave.scenario.resolved import ResolvedScenario
from epiweave.simulation.tally import spread
from epiweave.summaries import known
from epiweave.summaries.assess import FromContacts, Sampling
from epiweave.tables.counts.calendar import spelt
from epiweave.wording import counted


@dataclass(frozen=True, eq=False)
class ContactAssessment:
    now: FromContacts
    sampling: Sampling
    people: pd.DataFrame
    visits: pd.DataFrame
    chains: pd.DataFrame
    from_today: ResolvedScenario
    """As the function of that name gives it, without sampling again."""


def assess_contacts(resolved: ResolvedScenario, threads: int) -> ContactAssessment:
    """``resolved`` has evidence, and its rate has been solved for."""
    people = _sampled(resolved, threads)
    posterior, observed = people.posterior, people.evidence.observations
    infected = posterior.count(posterior.is_infected)
    return ContactAssessment(
        now={
            "infected": known(spread(infected)),
            "hidden": known(spread(posterior.count(posterior.is_infected & people.is_unlisted_row))),
            "missed": known(spread(posterior.count(people.is_unlisted_row))),
            "nobody_infected": float((infected == 0).mean()),
        },
        sampling={
            "since": spelt(observed.today + posterior.start, observed.cases.dated),
            "imports": known(spread(posterior.imports)),
            "introductions": known(spread(posterior.count(posterior.is_imported))),
            "parameters": {name: known(spread(values)) for name, values in posterior.parameters.items()},
            "chains": CHAINS,
            "draws": posterior.draws,
            "disagreement": posterior.disagreement,
            "r_hat": posterior.r_hat,
        },
        people=people.table(),
        visits=visits_table(people),
        chains=people.chains(),
        from_today=replace(resolved, present=_present(people, resolved.seed)),
    )


def from_today(resolved: ResolvedScenario, threads: int) -> ResolvedScenario:
    """The scenario with the draws of the present that its runs begin from."""
    people = _sampled(resolved, threads)
    posterior, cases = people.posterior, people.evidence.observations.cases
    dead = posterior.chance(posterior.is_in(resolved.model.dead))[people.evidence.people]
    if cases.has_outcomes and (early := dead[~cases.died].sum()) >= 0.5:
        warn(
            f"The model counts a death as soon as a case stops transmitting, so its deaths so far include about "
            f"{counted(early, 'listed case')} whom the list does not have as dead. The list has {cases.died.sum():,}."
        )
    return replace(resolved, present=_present(people, resolved.seed))


def _sampled(resolved: ResolvedScenario, threads: int) -> People:
    evidence = known(resolved.evidence)
    return People(
        sample(resolved, evidence, listed_within(evidence.observations), threads), evidence, resolved.contacts
    )


def _present(people: People, seed: int) -> Present:
    """In random order, so that any number of runs is a fair sample of all the chains."""
    posterior = people.posterior
    order = np.random.default_rng(seed).permutation(posterior.draws)
    sizes = posterior.count().astype(np.int64)
    offsets = np.concatenate([[0], np.cumsum(sizes[order])])
    taken = np.repeat((np.cumsum(sizes) - sizes)[order] - offsets[:-1], sizes[order]) + np.arange(offsets[-1])
    rows = posterior.rows[taken]
    return Present(
        offsets=offsets,
        people=np.ascontiguousarray(rows["person"]),
        states=np.ascontiguousarray(rows["state"]),
        entered=rows["entered"].astype(np.float64),
        onsets=rows["onset"].astype(np.float64),
        powers=rows["power"].astype(np.float64),
        listed=~people.is_unlisted_row[taken],
        was_case=np.ascontiguousarray(rows["was_case"]),
        parameters={name: values[order] for name, values in posterior.parameters.items()},
    )
