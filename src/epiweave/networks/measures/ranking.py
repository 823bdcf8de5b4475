"""People in order of a centrality, ranked once or again after each pick."""

import heapq
import math

import numpy as np

from epiweave.arrays import Floats, Ints
from epiweave.errors import InputError, suggest
from epiweave.networks.contacts import Contacts
from epiweave.networks.measures import paths
from epiweave.networks.measures.centrality import MEASURES, ROUNDING, centrality, remember
from epiweave.notices import collect_warnings, progress, warn

METHODS = (*MEASURES, *(f"adaptive-{measure}" for measure in MEASURES))
MOST_STEPS = 2_000_000_000
"""The work of all the rounds of an adaptive ranking, counted as in `paths`."""


def ranking(contacts: Contacts, method: str, count: int | None = None, among: Ints | None = None) -> Ints:
    """The positions of the best `count` of the people `among`, best first. Ties go to the lower position."""
    return scored_ranking(contacts, method, count, among)[0]


def scored_ranking(
    contacts: Contacts, method: str, count: int | None = None, among: Ints | None = None
) -> tuple[Ints, Floats]:
    """As `ranking`, with the score that each had when picked."""
    if method not in METHODS:
        raise InputError(f"There is no ranking by '{method}'. {suggest(method, METHODS)}")
    eligible = np.arange(contacts.size) if among is None else np.unique(among).astype(np.int64)
    wanted = len(eligible) if count is None else min(count, len(eligible))
    measure = method.removeprefix("adaptive-")
    if wanted == 0:
        return eligible[:0], np.empty(0)
    if measure == method or contacts.mixed_degree is not None:
        scores = centrality(contacts, measure)
        picks = eligible[best_first(scores[eligible])[:wanted]]
        return picks, scores[picks]
    adapt = _by_own_links if measure in ("degree", "strength") else _in_rounds
    key = (method, wanted, None if among is None else eligible.tobytes())
    order, scores = remember(contacts, key, lambda: adapt(contacts.flattened, measure, wanted, eligible))
    return order.copy(), scores.copy()


def best_first(scores: Floats) -> Ints:
    """Positions by falling score. Scores within rounding of each other keep their order."""
    order = np.argsort(-scores, kind="stable")
    falling = scores[order]
    drops = -np.diff(falling, prepend=falling[0]) > ROUNDING * falling + 1e-14 * falling[0]
    return order[np.lexsort((order, drops.cumsum()))]


def _by_own_links(contacts: Contacts, measure: str, count: int, eligible: Ints) -> tuple[Ints, Floats]:
    """Scores only fall as people leave, so it is enough to bring the one at the top up to date."""
    weights = contacts.weights if measure == "strength" else None
    present = np.ones(contacts.size, dtype=bool)

    def key(score: float) -> float:
        return -float(f"{score:.10e}")

    heap = list(zip(map(key, centrality(contacts, measure)[eligible]), eligible.tolist(), strict=True))
    heapq.heapify(heap)
    picks: dict[int, float] = {}
    while len(picks) < count:
        stale, person = heapq.heappop(heap)
        row = slice(contacts.offsets[person], contacts.offsets[person + 1])
        kept = present[contacts.neighbours[row]]
        score = float(np.count_nonzero(kept) if weights is None else weights[row][kept].sum())
        if key(score) == stale:
            picks[person], present[person] = score, False
        else:
            heapq.heappush(heap, (key(score), person))
    return np.array(list(picks)), np.array(list(picks.values()))


def _in_rounds(contacts: Contacts, measure: str, count: int, eligible: Ints) -> tuple[Ints, Floats]:
    searches = {"core": 20, "eigenvector": 100}.get(measure, contacts.size)
    steps = min(searches * paths.search_steps(contacts), paths.MOST_STEPS) + 100_000
    batch = math.ceil(count / (MOST_STEPS // steps))
    if batch > 1:
        warn(
            f"adaptive-{measure} ranks people again after every {batch:,} picks, since doing so after "
            "each would take too long on this network."
        )
    present, waiting = np.ones(contacts.size, dtype=bool), np.zeros(contacts.size, dtype=bool)
    waiting[eligible] = True
    picks, picked_scores = np.empty(count, dtype=np.int64), np.empty(count)
    with progress(f"Ranking by adaptive-{measure}", count) as advance:
        for done in range(0, count, batch):
            people = np.flatnonzero(present)
            # Only the first round's warnings are about the user's network; later ones repeat them for its remains.
            with collect_warnings(forward=done == 0):
                scores = centrality(paths.induced(contacts, people), measure)[waiting[people]]
            best = best_first(scores)[: min(batch, count - done)]
            chosen = people[waiting[people]][best]
            picks[done : done + batch], picked_scores[done : done + batch] = chosen, scores[best]
            present[chosen] = waiting[chosen] = False
            advance(len(chosen))
    return picks, picked_scores
