"""The spectral radius of a network's non-backtracking matrix, weighted by transmissibilities."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

from epiweave.arrays import Flags, Floats, Ints
from epiweave.compiled.decorators import kernel
from epiweave.networks.contacts import Contacts


class NonBacktracking:
    """Chains of infection that never turn straight back along the link they came by.

    A radius of 1 is the threshold: Karrer, Newman and Zdeborová 2014, "Percolation on sparse networks".
    """

    def __init__(self, contacts: Contacts) -> None:
        self.contacts = contacts
        self.sources, self.targets = contacts.owners(), contacts.neighbours
        self.reverse = np.argsort(self.targets, kind="stable")

    def radius(self, chances: Floats) -> float:
        """``chances[entry, a, b]``: that someone infected into state a infects the neighbour into b."""
        passes = np.asarray(chances.any(axis=(1, 2)))
        kept = self._core(passes & passes[self.reverse])
        if not kept.any():
            return 0.0
        chances, sources, targets = chances[kept], self.sources[kept], self.targets[kept]
        reverse = (np.cumsum(kept) - 1)[self.reverse[kept]]
        count, kinds, size = len(chances), chances.shape[1], self.contacts.size
        links, same = np.arange(count), sparse.eye_array(kinds)

        def select(rows: Ints, columns: Ints, shape: tuple[int, int]) -> sparse.csr_array:
            ones = sparse.coo_array((np.ones(count), (rows, columns)), shape=shape)
            return sparse.csr_array(sparse.kron(ones, same))

        gather, scatter = select(targets, links, (size, count)), select(links, sources, (count, size))
        back = select(links, reverse, (count, count))
        blocks = (chances.transpose(0, 2, 1), links, np.arange(count + 1))
        transmit = sparse.bsr_array(blocks, shape=back.shape).tocsr()
        onward, backward = transmit @ scatter, transmit @ back

        def step(x: Floats) -> Floats:
            return np.asarray(onward @ (gather @ x) - backward @ x)

        sums = step(np.ones(count * kinds))
        if np.ptp(sums) <= 1e-12 * sums.max():
            return float(sums.max())
        eigenvalue = _leading(step, np.ones(count * kinds))
        return _bisect(onward, gather, backward, float(sums.max())) if eigenvalue is None else eigenvalue

    @cached_property
    def unweighted_radius(self) -> float:
        """The radius when every link transmits for certain."""
        kept = self._core(np.ones(len(self.targets), bool))
        people, sources = np.unique(self.sources[kept], return_inverse=True)
        size, degrees = len(people), np.bincount(sources)
        if not size or np.ptp(degrees) == 0:
            return float(degrees.max(initial=1) - 1)
        targets = np.searchsorted(people, self.targets[kept])
        adjacency = sparse.csr_array((np.ones(len(sources)), (sources, targets)), shape=(size, size))

        # By the Ihara-Bass identity this has the same radius, with two unknowns a person and none a link.
        def step(x: Floats) -> Floats:
            return np.concatenate([adjacency @ x[:size] - (degrees - 1) * x[size:], x[:size]])

        eigenvalue = _leading(step, np.concatenate([degrees - 1.0, np.ones(size)]))
        return (
            self.radius(np.ones((len(kept), 1, 1)))
            if eigenvalue is None or eigenvalue < 1.001
            else eigenvalue
        )

    def _core(self, kept: Flags) -> Flags:
        """Trees carry no endless chain, and would spoil the eigenvalue with rounding error."""
        degrees = np.zeros(self.contacts.size, np.int64)
        _peel(self.contacts.offsets.copy(), self.targets.copy(), self.reverse, kept, degrees)
        return kept


@kernel
def _peel(offsets: Ints, targets: Ints, reverse: Ints, kept: Flags, degrees: Ints) -> None:
    """Keep the 2-core. Removing a leaf can make a leaf only of its one neighbour, so each chain is followed
    up.
    """
    for entry in range(len(targets)):
        degrees[targets[entry]] += kept[entry]
    for start in range(len(degrees)):
        leaf = start
        while degrees[leaf] == 1:
            entry = offsets[leaf]
            while not kept[entry]:
                entry += 1
            kept[entry] = kept[reverse[entry]] = False
            degrees[leaf] = 0
            leaf = targets[entry]
            degrees[leaf] -= 1


def _leading(step: Callable[[Floats], Floats], start: Floats) -> float | None:
    """The Perron root by Arnoldi's method, or None if that does not find it."""
    operator = linalg.LinearOperator((len(start), len(start)), matvec=step, dtype=np.float64)
    try:
        roots, vectors = linalg.eigs(operator, k=1, which="LR", v0=start, tol=1e-10, maxiter=150)
    except linalg.ArpackError:
        return None
    vector = vectors[:, 0] / vectors[np.abs(vectors[:, 0]).argmax(), 0]
    is_perron = abs(roots[0].imag) < 1e-9 * abs(roots[0]) and vector.real.min() > -1e-6
    return float(roots[0].real) if is_perron else None


def _bisect(
    onward: sparse.csr_array, gather: sparse.csr_array, backward: sparse.csr_array, high: float
) -> float:
    """For thin networks, whose eigenvalues crowd: (r - B) x = 1 has a positive solution iff r is above the radius."""
    count, people = onward.shape
    right = np.concatenate([np.ones(count), np.zeros(people)])
    low = 0.0
    for _ in range(36):
        middle = (low + high) / 2
        blocks = [[middle * sparse.eye_array(count) + backward, -onward], [-gather, sparse.eye_array(people)]]
        try:
            above = (linalg.splu(sparse.block_array(blocks, format="csc")).solve(right)[:count] > 0).all()  # type: ignore[call-overload]
        except RuntimeError:  # singular: exactly an eigenvalue
            above = np.False_
        low, high = (low, middle) if above else (middle, high)
    return high
