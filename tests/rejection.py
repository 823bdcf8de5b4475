"""The hidden present by brute force: of many outbreaks among a few people, those that give the same evidence.

It shares nothing with the sampler. Everyone has a latent stay, then perhaps one that is infectious before onset, and
then an infectious one, which is without onset for some.
"""

from dataclasses import dataclass, field

import numpy as np
from scipy import stats


@dataclass(frozen=True)
class Problem:
    size: int
    links: dict
    """Weights by pair."""
    onsets: dict
    """By listed person: the day, or None where it is not known."""
    today: int
    rate: float | tuple = 0.2
    """Or the ends of its uniform prior."""
    latent: tuple | None = (4, 2)
    """Mean and sd of a gamma, like `early` and `infectious`."""
    early: tuple | None = None
    infectious: tuple = (3, 1)
    silent: float = 0.0
    """The share who have no onset, and are half as infectious."""
    daily: bool = True
    share: float = 0.7
    delay: int = 0
    imports: float = 0.1
    jumps: float = 0.0
    halved_from: int | None = None
    """The day from which the rate is half."""
    susceptibility: tuple | None = None
    infectors: dict = field(default_factory=dict)
    tests: tuple = ()
    """Of person, day and whether positive."""
    sensitivity: tuple = (0.5, 0.9)
    """While latent, and while infectious."""
    specificity: float = 0.98
    met_on: dict | None = None
    """The days on which each pair met, with weight 1, in place of `links`."""
    last_met: dict = field(default_factory=dict)


def posterior(problem, outbreaks, seed=1):
    """Each estimate with its standard error. Day 0 is the last on which everyone was susceptible."""
    generator = np.random.default_rng(seed)
    parts = [_weighted(problem, 100_000, generator) for _ in range(outbreaks // 100_000)]
    weights = np.concatenate([weights for weights, _ in parts])
    weights /= weights.sum()
    estimates = {}
    for name in parts[0][1]:
        values = np.concatenate([values[name] for _, values in parts]).astype(float)
        mean = weights @ values
        estimates[name] = mean, np.sqrt(weights**2 @ (values - mean) ** 2)
    return estimates


def _weighted(problem, count, generator):
    shape, today, every = (count, problem.size), problem.today, np.arange(count)

    def stay(moments):
        if moments is None:
            return np.zeros(shape)
        exact = generator.gamma((moments[0] / moments[1]) ** 2, moments[1] ** 2 / moments[0], shape)
        return np.maximum(np.floor(exact + 0.5), 1) if problem.daily else exact

    latent, early, infectious = stay(problem.latent), stay(problem.early), stay(problem.infectious)
    is_silent = generator.random(shape) < problem.silent
    rate = (
        generator.uniform(*problem.rate, count)
        if isinstance(problem.rate, tuple)
        else np.full(count, problem.rate)
    )
    # Imports are drawn as if there were about one in all, and weighted back.
    true, drawn = problem.imports / problem.size, 1 / today / problem.size
    due = generator.exponential(1 / drawn, shape)
    weights = np.where(due < today, true / drawn, 1) * np.exp((drawn - true) * np.minimum(due, today))
    weights, source, infected = weights.prod(axis=1), np.full(shape, -1), np.full(shape, np.inf)
    for _ in range(problem.size):
        who = np.where(np.isinf(infected), due, np.inf).argmin(axis=1)
        time = np.where(np.isinf(infected[every, who]), due[every, who], np.inf)
        is_new = time <= today
        time = np.ceil(time) if problem.daily else time
        infected[every[is_new], who[is_new]] = time[is_new]
        for person in range(problem.size):
            runs = np.flatnonzero(is_new & (who == person))
            begin = time[runs] + latent[runs, person]
            end = begin + early[runs, person] + infectious[runs, person]
            power = np.where(is_silent[runs, person], 0.5, 1)
            for other in set(range(problem.size)) - {person}:
                when = _attempt(problem, person, other, begin, end, rate[runs], power, generator)
                is_first = (when < due[runs, other]) & np.isinf(infected[runs, other])
                due[runs[is_first], other], source[runs[is_first], other] = when[is_first], person
    end = infected + latent + early + infectious
    onset = np.where(is_silent, np.inf, np.ceil(infected + latent + early))
    for person in range(problem.size):
        could_be_listed = onset[:, person] + problem.delay <= today
        if person not in problem.onsets:
            weights *= 1 - problem.share * could_be_listed
        else:
            weights *= (
                could_be_listed
                if problem.onsets[person] is None
                else onset[:, person] == problem.onsets[person]
            )
    for person, infector in problem.infectors.items():
        weights *= source[:, person] == infector
    for person, day, is_positive in problem.tests:
        stage = [(day < times[:, person]) for times in (infected, infected + latent, end)]
        positive = np.select(stage, [1 - problem.specificity, *problem.sensitivity], 1 - problem.specificity)
        weights *= positive if is_positive else 1 - positive
    now, kept = (infected <= today) & (today < end), weights > 0
    values = {
        "infected_now": now,
        "ever_infected": infected <= today,
        "imported": (infected <= today) & (source < 0),
        "nobody_infected": ~now.any(axis=1),
        "rate": rate,
    }
    return weights[kept], {name: value[kept] for name, value in values.items()}


def _attempt(problem, person, other, begin, end, rate, power, generator):
    """When one person first would infect another."""
    pair = (min(person, other), max(person, other))
    power = power * (1 if problem.susceptibility is None else problem.susceptibility[other])
    level = generator.exponential(size=len(begin)) / power / rate
    when = np.full(len(begin), np.inf)
    if problem.met_on is not None:
        days = [day for days in problem.met_on.values() for day in days]
        for day in problem.met_on.get(pair, ()):
            hazard = (
                (max(days) - min(days) + 1)
                * ((begin <= day) if problem.daily else (begin < day))
                * (day < end)
            )
            strikes = (level >= 0) & (level < hazard)
            # Within a day, or an instant, chance decides who was first.
            moment = day + level / np.maximum(hazard, 1) if problem.daily else day - 1e-9 * (1 - level / 99)
            when, level = np.where(strikes, moment, when), level - hazard
    elif pair in problem.links:
        when = begin + level / problem.links[pair]
        if problem.halved_from is not None:
            when = when + np.maximum(when - np.maximum(begin, problem.halved_from), 0)
        when[when >= np.minimum(end, problem.last_met.get(pair, np.inf) + problem.daily)] = np.inf
    if problem.jumps:
        jump = (
            begin
            + stats.expon.rvs(size=len(begin), random_state=generator)
            * (problem.size - 1)
            / problem.jumps
            / power
        )
        when = np.minimum(when, np.where(jump < end, jump, np.inf))
    return when
