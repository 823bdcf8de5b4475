"""Running several chains until they agree. Effort is counted in links visited, so a result is the same anywhere."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from epiweave import memory
from epiweave.arrays import Array, Floats
from epiweave.assessment.hidden.chain import BYTES_A_PERSON, advance, empty_chain
from epiweave.assessment.hidden.kernels.records import NOBODY, Chain, Past, Rates
from epiweave.assessment.hidden.kernels.sweeps import begin
from epiweave.assessment.hidden.past import build_past
from epiweave.assessment.hidden.posterior import CHAINS, Posterior
from epiweave.assessment.hidden.rates import LONGEST_PAST, build_rates, check_model
from epiweave.assessment.hidden.unexplained import check_explained, without_course
from epiweave.errors import InputError, KeyedError
from epiweave.models.values import Values
from epiweave.notices import progress, warn
from epiweave.scenario.observations import Evidence
from epiweave.scenario.resolved import ResolvedScenario
from epiweave.simulation.execution.pool import Pool
from epiweave.simulation.run_inputs import writable

_SAMPLING = 0x68696464
"""Mixed into the seed, so that the past shares no luck with the runs."""
_ROUNDS, _WARM_UP_ROUNDS = 40, 10
_MOST_DRAWS, _MOST_ROWS = 20_000, 3_000_000
# In links visited by one chain, some hundred million a second; and in its sweeps.
_USUAL_WORK, _MOST_WORK = 4e7, 2e9
_FEWEST_SWEEPS, _USUAL_SWEEPS, _MOST_SWEEPS = 160, 2000, 60_000
_LONGER = 4
_GOOD_ERROR, _GOOD_R_HAT = 0.025, 1.03
_BAD_ERROR, _BAD_R_HAT = 0.06, 1.1
_FEWEST_IMPORTS = 1e-7
"""A day. It stands for none, as the first case must come from somewhere."""
_ENDLESS_STAY = 7.0


def sample(resolved: ResolvedScenario, evidence: Evidence, delay: Floats, threads: int) -> Posterior:
    """``resolved`` is the model on its network, without the evidence. ``delay`` is as in ``Observations``."""
    check_model(resolved)
    observed, size = evidence.observations, resolved.contacts.size
    generation, start = _time_scales(resolved, evidence, delay)
    memory.require(
        (CHAINS * BYTES_A_PERSON + 24) * size + 100 * _MOST_ROWS,
        f"Inferring who is infected among {size:,} people",
        "Use a smaller network.",
    )
    past = build_past(evidence, resolved.model, resolved.contacts, delay, start, generation)
    rates = build_rates(resolved, start)
    generator = np.random.default_rng([resolved.seed, _SAMPLING])
    # With imports common at first, every case can stand alone, and the chains find their trees from there.
    imports = max(len(evidence.people), 1) / -start
    last_imports = None if observed.imports is None else max(observed.imports, _FEWEST_IMPORTS)
    walkers = [
        _Walker(past, rates, empty_chain(size, resolved.model, int(key), imports))
        for key in generator.integers(2**62, size=CHAINS)
    ]
    tested = past.sightings["person"][past.sightings["positive"]]
    for walker in walkers:
        if (
            person := begin(past, rates, walker.chain, writable(np.union1d(evidence.people, tested), "i8"))
        ) != NOBODY:
            raise without_course(evidence, resolved.model, person, start)
    with Pool(threads) as pool:
        rounds = _Rounds(resolved, walkers, pool, start)
        with progress("Inferring who is infected", _WARM_UP_ROUNDS + _ROUNDS) as tick:
            rounds.warm_up(imports, last_imports, tick)
            posterior = rounds.posterior(1, tick)
        is_unsure = posterior.disagreement > _GOOD_ERROR or posterior.r_hat > _GOOD_R_HAT
        if is_unsure and _LONGER * rounds.sweeps * rounds.work_a_sweep <= _MOST_WORK:
            with progress("Sampling further, for the chains to agree", _ROUNDS) as tick:
                posterior = rounds.posterior(_LONGER, tick)
    if any(walker.chain.counters["too_long"][0] for walker in walkers):
        problem = "let people change state too often for their past to be inferred. Merge the states that alternate."
        raise KeyedError(("model", "transitions"), problem)
    check_explained(evidence, resolved.contacts, past, posterior)
    if posterior.disagreement > _BAD_ERROR or posterior.r_hat > _BAD_R_HAT:
        warn(
            f"The {CHAINS} chains that infer who is infected disagree: a person's probability is uncertain by up to "
            f"{2 * posterior.disagreement:.2f}, and R-hat is {posterior.r_hat:.2f}. Take the figures from contacts as "
            "rough, and see whether another --seed changes your decision. Known infectors and tests help."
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


@dataclass(eq=False)
class _Walker:
    past: Past
    rates: Rates
    chain: Chain
    rows: list[Array] = field(default_factory=list)
    imports: list[Floats] = field(default_factory=list)

    def walk(self, draws: int, sweeps: int) -> None:
        rows, imports = advance(self.past, self.rates, self.chain, draws, sweeps)
        rows["draw"] += sum(map(len, self.imports))
        self.rows.append(rows)
        self.imports.append(imports)


@dataclass(eq=False)
class _Rounds:
    """All chains take each round side by side, so that progress shows and Ctrl-C is heard."""

    resolved: ResolvedScenario
    walkers: list[_Walker]
    pool: Pool
    start: float
    work_a_sweep: float = 0.0

    @property
    def sweeps(self) -> int:
        """Of one chain, after the warm-up."""
        wanted = np.clip(_USUAL_WORK / self.work_a_sweep, _USUAL_SWEEPS, _MOST_SWEEPS)
        return int(min(wanted, _MOST_WORK / self.work_a_sweep))

    def warm_up(self, imports: float, last_imports: float | None, tick: Callable[[int], None]) -> None:
        self._round(1, 1)
        for number in range(_WARM_UP_ROUNDS):
            if self.sweeps < _FEWEST_SWEEPS:
                raise InputError(
                    f"About {self._infected():,} people have been infected, too many for their contacts to be followed "
                    "one by one. Assess the cases without contacts, or only those of one place."
                )
            for walker in self.walkers if last_imports else ():
                way = min(2 * (number + 1) / _WARM_UP_ROUNDS, 1)
                walker.chain.counters["imports"] = imports ** (1 - way) * (last_imports or 0) ** way
            self._round(1, min(self.sweeps // _ROUNDS, 20 * 3**number))
            tick(1)

    def posterior(self, longer: int, tick: Callable[[int], None]) -> Posterior:
        sweeps = longer * self.sweeps // _ROUNDS
        draws = int(
            np.clip(min(_MOST_DRAWS, _MOST_ROWS / (self._infected() + 1)) // (CHAINS * _ROUNDS), 1, sweeps)
        )
        for walker in self.walkers:
            walker.rows, walker.imports = [], []
        for _ in range(_ROUNDS):
            self._round(draws, round(sweeps / draws))
            tick(1)
        for number, walker in enumerate(self.walkers):
            for rows in walker.rows:
                rows["draw"] += number * draws * _ROUNDS
        return Posterior(
            self.resolved.model,
            self.resolved.contacts.size,
            self.start,
            rows=np.concatenate([rows for walker in self.walkers for rows in walker.rows]),
            imports=np.concatenate([imports for walker in self.walkers for imports in walker.imports]),
            parameters={},
        )

    def _round(self, draws: int, sweeps: int) -> None:
        for walker in self.walkers:
            walker.chain.counters["work"] = 0
        list(self.pool.map(lambda walker: walker.walk(draws, sweeps), self.walkers))
        work = sum(int(walker.chain.counters["work"][0]) for walker in self.walkers)
        self.work_a_sweep = 50 + work / (CHAINS * draws * sweeps)

    def _infected(self) -> int:
        return max(int(walker.chain.counters["infected"][0]) for walker in self.walkers)
