"""The chance that an outbreak is over.

Each case infects a negative binomial number of others, a serial interval later. With every case listed at
once, this is the method of Hart et al. 2024, "Optimising the timing of an end-of-outbreak declaration".
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from epiweave.arrays import Floats, Ints
from epiweave.assessment.late_reports import Nowcast
from epiweave.assessment.rt import by_day
from epiweave.assessment.serial_interval import Interval
from epiweave.scenario.observations import Observations

SURE = 0.95
_RECENT_CASES = 30
"""R is taken as constant over the time of at least so many of the latest cases."""
_R, _R_DOUBT, _DISPERSION, _DISPERSION_DOUBT = 0.9, 0.7, 0.6, 1.2
_CHAINS, _WORK = 40, 3e6


@dataclass(frozen=True, eq=False)
class Ending:
    no_more_cases: float
    days_until_over: int | None
    r: Floats
    dispersion: Floats


@dataclass(frozen=True, eq=False)
class _Sources:
    """Groups of cases with one day of onset, and the cases whom they may have infected. Ages are days ago."""

    ages: Ints
    sizes: Floats
    known: Floats
    """How many each group is known to have infected."""
    case_ages: Ints
    untraced: Ints
    """How many cases of each of those ages have no known infector."""
    oldest_case: int
    """Cases who are older than this only count as infectors."""


def ending(
    observations: Observations, nowcast: Nowcast, interval: Interval, rng: np.random.Generator
) -> Ending:
    chances = interval.chances
    sources = _sources(observations, nowcast, interval)
    r, dispersion, log_prior = _grid(observations, sources)
    horizon = len(nowcast.within) + len(chances) * (1 if observations.share == 1 else 3)
    oldest = min(int(sources.ages.max()), horizon) + horizon + len(chances)
    within = np.r_[nowcast.within, np.ones(oldest)][: oldest + 1]
    unlisted = 1 - observations.share * within
    shown, going_on = _exposures(chances, unlisted, r, dispersion)

    def at(table: Floats, ages: Ints) -> Floats:
        return table[:, np.minimum(ages, oldest)]

    before = sources.ages - sources.oldest_case - 1
    earlier = np.r_[0, chances.cumsum()][np.clip(before + 1, 0, len(chances))] * at(shown, np.array([oldest]))
    exposure = np.maximum(at(shown, sources.ages) - earlier, 1e-12)
    kernel = _through_the_unlisted(chances, 1 - observations.share)
    cells, infected = _sample(sources, kernel, r, dispersion, exposure, log_prior, rng)
    rate, k = (dispersion / r)[cells, None], dispersion[cells, None]
    shapes, now = k * sources.sizes + infected, rate + exposure[cells]
    # The infector of an untraced case may be unlisted, and may have infected others too.
    gaps = np.arange(len(chances))
    infector_ages = np.minimum(sources.case_ages[:, None] + gaps, oldest)
    hidden = np.bincount(
        infector_ages.ravel(),
        (sources.untraced[:, None] * chances * unlisted[infector_ages]).ravel(),
        oldest + 1,
    )
    (hidden_ages,) = np.nonzero(hidden > 1e-6)

    def log_chance(table: Floats, quiet: int) -> float:
        """That no child of a case is of the kind that the table counts, so many days from now."""
        later = now + (at(table, sources.ages + quiet) - at(shown, sources.ages))[cells]
        rates = (dispersion / r)[:, None]
        ratios = (rates + at(shown, hidden_ages)) / (rates + at(table, hidden_ages + quiet))
        of_hidden = (ratios ** (dispersion[:, None] + 1) - 1) @ hidden[hidden_ages]
        return float(special.logsumexp((shapes * np.log(now / later)).sum(axis=1) + of_hidden[cells]))

    def over(quiet: int) -> float:
        return min(float(np.exp(log_chance(going_on, quiet) - log_chance(shown, quiet))), 1.0)

    low, high = -1, horizon
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if over(middle) >= SURE else (middle, high)
    return Ending(over(0), high if over(high) >= SURE else None, r[cells], dispersion[cells])


def _sources(observations: Observations, nowcast: Nowcast, interval: Interval) -> _Sources:
    cases, onsets, today = observations.cases, nowcast.onsets, observations.today
    daily = by_day(np.stack([onsets.listed.mean(axis=0), onsets.imported]), onsets.period)
    by_age = np.diff(np.round(daily[:, ::-1].cumsum(axis=1)), prepend=0).astype(np.int64)
    listed, imported = np.pad(by_age, ((0, 0), (int(today - onsets.days[-1]), 0)))
    latest, reach = int(np.argmax(listed > 0)), int(np.searchsorted(interval.chances.cumsum(), 0.999))
    oldest_case = max(int(np.searchsorted(listed.cumsum(), _RECENT_CASES)), latest + round(2 * interval.mean))
    if observations.r is not None:
        oldest_case = max(oldest_case, latest + 2 * reach)
    listed = listed[: oldest_case + reach + 1]

    ages = today - cases.onset
    traced = (cases.infector >= 0) & (ages <= oldest_case) & (ages[cases.infector] < len(listed))
    untraced = (listed - imported[: len(listed)])[: oldest_case + 1]
    untraced -= np.bincount(ages[traced & ~cases.imported].astype(int), minlength=len(untraced))
    infectors, known = np.unique(cases.infector[traced], return_counts=True)
    own = ages[infectors].astype(np.int64)
    if len(infectors) > 100:
        groups, sizes, known = np.arange(len(listed)), listed, np.bincount(own, known, len(listed))
    else:
        # How the cases are shared among single infectors says more of the dispersion than their sums by day.
        groups = np.r_[own, np.arange(len(listed))]
        sizes = np.r_[np.ones(len(own)), listed - np.bincount(own, minlength=len(listed))]
        known = np.r_[known, np.zeros(len(listed))]
    kept, (case_ages,) = sizes > 0, np.nonzero(untraced > 0)
    return _Sources(
        groups[kept], 1.0 * sizes[kept], 1.0 * known[kept], case_ages, untraced[case_ages], oldest_case
    )


def _grid(observations: Observations, sources: _Sources) -> tuple[Floats, Floats, Floats]:
    """Every pair of R and dispersion that is considered, and the log of its prior."""
    steps = np.linspace(-3.5, 3, 40 if sources.sizes.sum() < 500 else 80), np.linspace(-2.5, 2.5, 11)
    of_r, of_dispersion = np.meshgrid(
        steps[0] if observations.r is None else 0.0, steps[1] if observations.dispersion is None else 0.0
    )
    r = (_R if observations.r is None else max(observations.r, 1e-9)) * np.exp(_R_DOUBT * of_r)
    dispersion = min(observations.dispersion or _DISPERSION, 1e6) * np.exp(_DISPERSION_DOUBT * of_dispersion)
    return r.ravel(), dispersion.ravel(), -(of_r**2 + of_dispersion**2).ravel() / 2


def _exposures(chances: Floats, unlisted: Floats, r: Floats, dispersion: Floats) -> tuple[Floats, Floats]:
    """By R and dispersion (rows) and the age of a case, two chances for a child of theirs.

    The first is that the child or a descendant is listed by now. The second is that, or that one is still to
    fall ill. Where all are listed at once, they are the serial interval's distribution function, and 1.
    """
    ages = len(unlisted)
    due = np.r_[chances.cumsum(), np.ones(ages)][:ages]
    tables = np.stack([np.tile(due[:, None], len(r)), np.ones((ages, len(r)))])
    if unlisted.any():
        silent = np.zeros_like(tables)
        for age in range(ages):
            gaps = min(age, len(chances) - 1)
            tables[:, age] -= chances[gaps:0:-1] @ silent[:, age - gaps : age]
            silent[:, age] = unlisted[age] * (1 + r / dispersion * tables[:, age]) ** -dispersion
    return tables[0].T, tables[1].T


def _through_the_unlisted(chances: Floats, unlisted: float) -> Floats:
    """The days from a listed case to their nearest listed descendants."""
    kernel, generation = np.zeros(4 * len(chances)), chances
    for skipped in range(4):
        kernel[: len(generation)] += unlisted**skipped * generation
        generation = np.convolve(generation, chances)
    return kernel


def _sample(
    sources: _Sources,
    kernel: Floats,
    r: Floats,
    dispersion: Floats,
    exposure: Floats,
    log_prior: Floats,
    rng: np.random.Generator,
) -> tuple[Ints, Floats]:
    """Gibbs draws of the grid's row, and of how many each group has infected."""
    gaps = sources.ages - sources.case_ages[:, None]
    links = np.where((gaps > 0) & (gaps < len(kernel)), kernel[np.clip(gaps, 0, len(kernel) - 1)], 0)
    # A case whom no earlier one could well have infected is an import.
    possible = links.sum(axis=1) > 1e-4 * kernel.max()
    links, untraced = links[possible], sources.untraced[possible]
    rate, shapes = (dispersion / r)[:, None], dispersion[:, None] * sources.sizes
    base = log_prior + (shapes * np.log(rate / (rate + exposure)) - special.gammaln(shapes)).sum(axis=1)
    per_case = -np.log(rate + exposure).T
    distinct, which = np.unique(dispersion, return_inverse=True)
    sweeps = int(np.clip(_WORK / _CHAINS / (links.size + 2 * len(r) + 200), 20, 300))
    strength = np.tile(sources.sizes, (_CHAINS, 1))
    kept = []
    for _ in range(sweeps):
        weights = (strength[:, None] + 1e-200) * links
        infected = sources.known + rng.multinomial(untraced, weights / weights.sum(2, keepdims=True)).sum(
            axis=1
        )
        by_dispersion = special.gammaln(distinct[:, None] * sources.sizes + infected[:, None]).sum(axis=2)
        density = base + infected @ per_case + by_dispersion[:, which]
        cells = np.argmax(density + rng.gumbel(size=density.shape), axis=1)
        strength = rng.gamma(shapes[cells] + infected) / (rate[cells] + exposure[cells])
        kept.append((cells, infected))
    cells, infected = (np.concatenate(part) for part in zip(*kept[sweeps // 4 :], strict=True))
    return cells, infected
