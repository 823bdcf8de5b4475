"""From a scenario with evidence to draws of its hidden present."""

import math
from dataclasses import replace

import numpy as np

from epiweave import memory
from epiweave.arrays import Floats
from epiweave.assessment.hidden.kernels.records import NOBODY
from epiweave.assessment.hidden.kernels.sweeps import begin
from epiweave.assessment.hidden.past import build_past
from epiweave.assessment.hidden.posterior import CHAINS, Posterior
from epiweave.assessment.hidden.priors import Priors, PriorWalk
from epiweave.assessment.hidden.rates import LONGEST_PAST, build_rates, check_model
from epiweave.assessment.hidden.rounds import MOST_ROWS, Rounds
from epiweave.assessment.hidden.unexplained import check_explained, without_course
from epiweave.assessment.hidden.walker import BYTES_A_PERSON, Walker, empty_chain
from epiweave.errors import KeyedError
from epiweave.models.values import Values
from epiweave.notices import warn
from epiweave.scenario.observations import Evidence
from epiweave.scenario.resolved import ResolvedScenario
from epiweave.simulation.execution.pool import Pool
from epiweave.simulation.run_inputs import writable

_SAMPLING = 0x68696464
"""Mixed into the seed, so that the past shares no luck with the runs."""
_BAD_ERROR, _BAD_R_HAT = 0.075, 1.1
_FEWEST_IMPORTS = 1e-7
"""A day. It stands for none, as the first case must come from somewhere."""
_ENDLESS_STAY = 7.0


def sample(scenario: ResolvedScenario, evidence: Evidence, delay: Floats, threads: int) -> Posterior:
    """``delay`` is as in ``Observations``."""
    resolved = replace(scenario, evidence=None, present=None, doubt=None, strategies=(), demands=())
    check_model(resolved)
    model, observed, size = resolved.model, evidence.observations, resolved.contacts.size
    generation, start = _time_scales(resolved, evidence, delay)
    needed = (CHAINS * BYTES_A_PERSON + 32) * size + 100 * min(MOST_ROWS, 50_000 * len(evidence.people))
    memory.require(needed, f"Inferring who is infected among {size:,} people", "Use a smaller network.")
    past = build_past(evidence, model, resolved.contacts, delay, start, generation)
    rates = build_rates(resolved, start)
    priors = Priors(resolved, scenario.doubt, rates, start) if scenario.doubt else None
    walkers = [
        Walker(
            empty_chain(size, model, int(own.integers(2**62))),
            rates,
            PriorWalk(priors, own) if priors else None,
        )
        for own in np.random.default_rng([resolved.seed, _SAMPLING]).spawn(CHAINS)
    ]
    surely = writable(np.union1d(evidence.people, past.sightings["person"][past.sightings["positive"]]), "i8")
    for walker in walkers:
        if (person := begin(past, walker.rates, walker.chain, surely)) != NOBODY:
            raise without_course(evidence, model, person, start)
    with Pool(threads) as pool:
        imports = None if observed.imports is None else max(observed.imports, _FEWEST_IMPORTS)
        posterior = Rounds(model, past, walkers, pool, observed.effort).run(imports)
    if any(walker.chain.counters["too_long"][0] for walker in walkers):
        problem = "let people change state too often for their past to be inferred. Merge the states that alternate."
        raise KeyedError(("model", "transitions"), problem)
    check_explained(evidence, resolved.contacts, past, posterior)
    if posterior.disagreement > _BAD_ERROR or posterior.r_hat > _BAD_R_HAT:
        warn(
            f"The {CHAINS} chains that infer who is infected disagree: some people's probabilities may be off by "
            f"{2 * posterior.disagreement:.2f}, and R-hat is {posterior.r_hat:.2f}. To sample for longer, give "
            f"--set observed.effort={10 * observed.effort:g}. Known infectors and tests help too."
        )
    return posterior


def _time_scales(resolved: ResolvedScenario, evidence: Evidence, delay: Floats) -> tuple[float, float]:
    """The usual days from infection until its end, and the day on which everyone was susceptible, from today."""
    model, observed = resolved.model, evidence.observations
    values, usual, longest = Values.on_day(model, resolved.parameters), 0.0, 0.0
    for state in model.carriers:
        stays = [values.duration(exit) for exit in model.exits(state) if exit.duration]
        ends = [[float(stay.outlasted_by(np.array(share)).max()) for share in (0.5, 0.001)] for stay in stays]
        if (chance := values.chance_exit(state)) and chance[0].max() > 0:
            ends.append([-math.log(share) / chance[0].mean() for share in (0.5, 0.001)])
        middle, far = np.min(ends or [[_ENDLESS_STAY] * 2], axis=0)
        usual, longest = usual + middle, longest + far
    usual = float(np.clip(usual, 1, 100))
    first = np.nanmin(
        np.fmin(observed.cases.onset, observed.cases.reported - len(delay)), initial=observed.today
    )
    if observed.today - (first if observed.since is None else observed.since) > LONGEST_PAST - 1:
        problem = (
            f"cover over {LONGEST_PAST:,} days, which is the limit with contacts. Keep to this outbreak."
        )
        raise KeyedError(("observed", "cases"), problem)
    # The fewer are listed, the more generations can have gone unseen before the first.
    unseen = usual * (1 - 3 * math.log(observed.share))
    since = (
        math.floor(first - observed.cases.period - longest - unseen)
        if observed.since is None
        else observed.since
    )
    return usual, float(max(since - observed.today, -LONGEST_PAST))
