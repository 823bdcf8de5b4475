"""A logarithm that is merged into the event loop, where a call to the C library's would spill every register."""

import numpy as np

from epiweave.compiled.decorators import inlined

_BITS = 7
_HALF_STEP = 1 << (51 - _BITS)
_OFFSET = int(np.float64(0.75).view(np.int64)) - _HALF_STEP
# The middles of equal steps in the bit pattern from 0.75 to 1.5. One is exactly 1, so no digits are lost near it.
_MIDDLES = (_OFFSET + _HALF_STEP + (np.arange(1 << _BITS) << (52 - _BITS))).view(np.float64)
_TABLE = np.column_stack([_MIDDLES, 1 / _MIDDLES, np.log(_MIDDLES), 0 * _MIDDLES])
_LOG_2 = float(np.log(2))


@inlined
def log(x: float) -> float:
    """Of a positive, normal number, to a few units in the last place."""
    bits = np.float64(x).view(np.int64)
    shifted = bits - _OFFSET
    power, step = shifted >> 52, np.uint64((shifted >> (52 - _BITS)) & ((1 << _BITS) - 1))
    r = (np.int64(bits - (power << 52)).view(np.float64) - _TABLE[step, 0]) * _TABLE[step, 1]
    square = r * r
    tail = (-1 / 2 + r * (1 / 3)) + square * ((-1 / 4 + r * (1 / 5)) + square * (-1 / 6))
    return float((power * _LOG_2 + _TABLE[step, 2]) + r + square * tail)
