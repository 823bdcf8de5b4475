"""Sorting the keys of links in time proportional to their number."""

import numpy as np

from epiweave.arrays import Floats, Ints
from epiweave.compiled.decorators import kernel

_DIGIT_BITS = 11  # few enough buckets for the end of each to stay in the cache


def sort_keys(keys: Ints, weights: Floats) -> tuple[Ints, Floats]:
    """A radix sort of 64-bit keys from 0 up, with their weights or an empty array. Both are overwritten."""
    bits = int(keys.max(initial=1)).bit_length()
    passes = -(-bits // _DIGIT_BITS)
    width = -(-bits // passes)
    spare_keys, spare_weights = np.empty_like(keys), np.empty_like(weights)
    for shift in range(0, bits, width):
        _by_digit(keys, weights, shift, np.zeros(2**width, dtype=np.int64), spare_keys, spare_weights)
        keys, spare_keys, weights, spare_weights = spare_keys, keys, spare_weights, weights
    return keys, weights


@kernel
def _by_digit(keys: Ints, weights: Floats, shift: int, free: Ints, to_keys: Ints, to_weights: Floats) -> None:
    """One counting sort. It is stable, so passes from the lowest digit up leave the whole keys in order."""
    mask = np.uint64(len(free) - 1)  # unsigned indices spare Numba's test for negative ones
    for row in range(len(keys)):
        free[np.uint64(keys[row] >> shift) & mask] += 1
    total = 0
    for bucket in range(len(free)):
        free[bucket], total = total, total + free[bucket]
    for row in range(len(keys)):
        digit = np.uint64(keys[row] >> shift) & mask
        place = np.uint64(free[digit])
        free[digit] += 1
        to_keys[place] = keys[row]
        if len(weights):
            to_weights[place] = weights[row]
