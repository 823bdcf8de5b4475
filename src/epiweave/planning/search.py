"""Searching for the best set of people with the gains that dominator trees give."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.sparse import csr_array
from scipy.special import expit

from epiweave.arrays import Floats, Ints
from epiweave.planning.percolation import link_chances
from epiweave.planning.sampling import Sampler

_STEPS = 200
_PACE = 0.6
_SURE = 7.0
"""The log-odds beyond which a share of a dose is held, so that it can still come back."""
_MOST_ROUNDS = 50


@dataclass(frozen=True, eq=False)
class Search:
    sampler: Sampler
    eligible: Ints
    count: int
    effects: Floats
    """Each person's chance of being blocked, if the action reaches them."""
    already: Floats
    """Each person's chance of being blocked by other actions."""
    advance: Callable[[float], None]
    """Told of each effort spent."""
    reach: csr_array[np.float64] | None = None
    """Whom choosing each person reaches, if not themselves alone."""

    def chances(self, people: Ints, shares: Floats | float = 1.0) -> Floats:
        doses = np.zeros(len(self.effects))
        doses[people] = shares
        if self.reach is not None:
            doses = np.minimum(np.asarray(self.reach @ doses), 1)
        return 1 - (1 - self.already) * (1 - doses * self.effects)

    def gains(self, people: Ints, shares: Floats | float, effort: float) -> Floats:
        """What reaching each person prevents, or already does."""
        self.advance(effort)
        return self.sampler.gains(self.chances(people, shares), effort) * self.effects * (1 - self.already)

    def relax(self, effort: float, start: Ints | None = None) -> Ints:
        """Spread the doses in shares, and move them by mirror descent to where they prevent most.

        People who matter only together, such as the two bridges to one village, gain weight together.
        Picking one person at a time would never find them.
        """
        eligible, count = self.eligible, self.count
        odds = np.zeros(len(eligible)) if start is None else _SURE * np.isin(eligible, start)
        usual, least = np.zeros(len(eligible)), -_SURE - math.log(len(eligible) / count)
        for step in range(_STEPS):
            odds = np.clip(_centred(np.asarray(odds, np.float64), count), least, _SURE)
            gains = self.gains(eligible, expit(odds), effort / _STEPS)[eligible]
            usual += (gains - usual) * max(1 / (step + 1), 0.05)
            margin = max(np.partition(usual, -count)[-count], usual.max() / 100)
            if margin > 0:
                odds += _PACE * gains / margin
        return eligible[np.argsort(-odds, kind="stable")[:count]]

    def greedy(self, pool: Ints, effort: float) -> Ints:
        """The best of the pool, then the best given that one, and so on. Many doses go in batches."""
        rounds = min(self.count, _MOST_ROUNDS)
        chosen, usual = pool[:0], np.zeros(len(self.effects))
        for end in np.linspace(0, self.count, rounds + 1)[1:].round().astype(int):
            usual = usual / 3 + self.gains(chosen, 1.0, effort / rounds)
            while len(chosen) < end:
                scores, batch = usual, end - len(chosen)
                if self.reach is not None:
                    usual[self.reach[chosen].indices] = 0
                    scores, batch = np.asarray(self.reach @ usual), min(batch, 1 + self.count // 1000)
                best = np.argsort(-scores[pool], kind="stable")[:batch]
                chosen, pool = np.append(chosen, pool[best]), np.delete(pool, best)
        return chosen

    def strongest(self) -> Ints:
        """By the summed chance of transmitting along a person's links, ranked again after each pick."""
        percolation, size = self.sampler.percolation, len(self.effects)
        links = csr_array(
            (link_chances(percolation), percolation.neighbours, percolation.offsets), shape=(size, size)
        )
        links = (links + links.T).tocsr()
        chosen, pool, left = self.eligible[:0], self.eligible, 1 - self.already
        for end in np.linspace(0, self.count, min(self.count, 200) + 1)[1:].round().astype(int):
            best = np.argsort(-(left * np.asarray(links @ left))[pool], kind="stable")[: end - len(chosen)]
            left[pool[best]] = 0
            chosen, pool = np.append(chosen, pool[best]), np.delete(pool, best)
        return chosen

    def best(self, rivals: Sequence[Ints], effort: float) -> Ints:
        def harms(sets: Sequence[Ints], share: float) -> Floats:
            self.advance(effort * share * len(sets))
            return self.sampler.harms(map(self.chances, sets), effort * share)

        return halve(rivals, harms)


def halve(rivals: Sequence[Ints], harms: Callable[[Sequence[Ints], float], Floats]) -> Ints:
    """Successive halving. ``harms`` judges some sets on the same outbreaks, each for a share of the effort."""
    rounds = math.ceil(math.log2(len(rivals)))
    totals = np.zeros(len(rivals))
    while len(rivals) > 1:
        totals = totals + harms(rivals, 1 / rounds / len(rivals)) / len(rivals)
        kept = np.argsort(totals, kind="stable")[: (len(rivals) + 1) // 2]
        rivals, totals = [rivals[place] for place in kept], totals[kept]
    return rivals[0]


def every_set(eligible: Ints, count: int, most: int) -> list[Ints]:
    """All the sets that could be chosen, or none if there are too many."""
    if count < len(eligible) and (len(eligible) > most or math.comb(len(eligible), count) > most):
        return []
    return [np.array(people) for people in combinations(eligible, count)]


def _centred(odds: Floats, count: int) -> Floats:
    """Shift log-odds until the shares add up to ``count``."""
    odds = odds - np.partition(odds, -count)[-count]
    for _ in range(30):
        shares = expit(odds)
        excess = shares.sum() - count
        if abs(excess) < 1e-3:
            break
        odds -= np.clip(excess / (shares @ (1 - shares) + 1e-9), -1.5, 1.5)
    return np.asarray(odds)
