"""How central each person is. Values are normalised as NetworkX does, and a link's length is 1 / weight."""

import warnings
from collections.abc import Callable, Hashable
from typing import Any, TypeVar, cast
from weakref import WeakKeyDictionary

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.linalg import ArpackNoConvergence, eigsh, lobpcg

from epiweave import memory
from epiweave.arrays import Floats
from epiweave.networks.contacts import Contacts
from epiweave.networks.measures import paths
from epiweave.notices import collect_warnings, warn

T = TypeVar("T")

ROUNDING = 1e-10
"""Values that differ by less than this share are tied."""
_BYTES = {
    None: (220, 130),
    "betweenness": (60, 95),
    "closeness": (50, 95),
    "eigenvector": (260, 60),
    "core": (20, 85),
}
"""For each person and each link, at the peak."""

_remembered: WeakKeyDictionary[Contacts, dict[Hashable, tuple[Any, list[str]]]] = WeakKeyDictionary()


def remember(contacts: Contacts, key: Hashable, work: Callable[[], T]) -> T:
    """Do costly work once for each network, but give its warnings every time."""
    known = _remembered.setdefault(contacts, {})
    if key not in known:
        with collect_warnings(forward=False) as said:
            known[key] = work(), said
    for message in known[key][1]:
        warn(message)
    return cast(T, known[key][0])


def centrality(contacts: Contacts, measure: str) -> Floats:
    """One of the `MEASURES` for everyone, with layers added up."""
    if contacts.mixed_degree is not None:
        return np.full(contacts.size, _well_mixed(contacts.size, contacts.mixed_degree)[measure], dtype=float)

    def work() -> Floats:
        check_room(contacts, measure)
        return MEASURES[measure](contacts.flattened)

    return remember(contacts, measure, work).copy()


def check_room(contacts: Contacts, measure: str | None = None) -> None:
    """For one measure, or for a description with all of them."""
    a_person, a_link = _BYTES.get(measure, (0, 0))
    needed = a_person * contacts.size + a_link * contacts.link_count
    work = f"Measuring {measure or 'a network'} among {contacts.size:,} people with {contacts.link_count:,} links"
    memory.require(needed, work, f"Use a smaller network{', or rank by degree' * bool(measure)}.")


def _well_mixed(size: int, degree: float) -> dict[str, float]:
    """The values of a complete network whose links weigh ``degree / size``."""
    others = size - 1 if degree else 0
    return {
        "degree": others,
        "strength": others * degree / size,
        "betweenness": 0,
        "closeness": degree / size if others else 0,
        "eigenvector": size**-0.5,
        "core": others,
    }


def _degree(contacts: Contacts) -> Floats:
    return np.diff(contacts.offsets).astype(np.float64)


def _strength(contacts: Contacts) -> Floats:
    return contacts.strengths.copy()


def _core(contacts: Contacts) -> Floats:
    """The highest k-core that each person is in, after Seidman 1983, "Network structure and minimum degree"."""
    return np.array(paths.as_igraph(contacts).coreness(), dtype=np.float64)


def _eigenvector(contacts: Contacts) -> Floats:
    """The limit of the power method from equal values, which is unique on a disconnected network too.

    Only the components with the largest eigenvalue keep a share, so each is solved on its own.

    Bonacich 1972, "Factoring and weighting approaches to status scores and clique identification".
    """
    labels, strength = paths.components(contacts), _strength(contacts)
    sizes = np.bincount(labels)
    # A component's eigenvalue lies between its people's root-mean-square strength and their largest.
    unit = strength.max() or 1.0
    lowest = np.sqrt(np.bincount(labels, (strength / unit) ** 2) / sizes)
    highest = np.zeros(len(sizes))
    np.maximum.at(highest, labels, strength / unit)
    regular = highest - np.bincount(labels, strength / unit) / sizes <= 1e-14 * highest
    eigenvalues, scores = lowest.copy(), np.ones(contacts.size)
    matrix, best = paths.adjacency(contacts), lowest.max()
    unsolved = np.flatnonzero(~regular)
    unsolved = unsolved[np.argsort(-highest[unsolved], kind="stable")]
    for label, people in zip(unsolved, paths.members(labels, unsolved), strict=True):
        if highest[label] < best * (1 - ROUNDING):
            break
        block = matrix[people][:, people]
        block.data /= unit
        eigenvalues[label], vector = _leading(block)
        scores[people] = vector * vector.sum()
        best = max(best, eigenvalues[label])
    outside = (eigenvalues < best * (1 - ROUNDING))[labels]
    scores[outside] = 0
    if strength[outside].any():
        warn(
            "The network is in separate parts, and eigenvector centrality is 0 outside the most tightly "
            f"knit. It cannot tell the other {outside.sum():,} people apart."
        )
    return scores / float(np.linalg.norm(scores))


def _leading(matrix: "csr_array[np.float64]") -> tuple[float, Floats]:
    size = matrix.shape[0]
    if size <= 400:
        values, vectors = np.linalg.eigh(matrix.toarray())
        return float(values[-1]), np.abs(vectors[:, -1])
    restarts = max(paths.MOST_STEPS // (matrix.nnz + 20 * size), 20)
    try:
        values, vectors = eigsh(matrix, k=1, which="LA", v0=np.ones(size), tol=1e-13, maxiter=restarts)
    except ArpackNoConvergence:
        warn(
            "Eigenvector centrality did not settle, as happens on long, even networks. Its values are rough."
        )
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            values, vectors = lobpcg(matrix, np.ones((size, 1)), maxiter=restarts)
    return float(values[0]), np.abs(vectors[:, 0])


MEASURES: dict[str, Callable[[Contacts], Floats]] = {
    "degree": _degree,
    "strength": _strength,
    "betweenness": paths.betweenness,
    "closeness": paths.closeness,
    "eigenvector": _eigenvector,
    "core": _core,
}
