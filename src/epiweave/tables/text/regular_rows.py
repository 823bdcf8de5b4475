"""A quick way to split a large file of regular rows, which makes one string for each distinct cell."""

import numpy as np

from epiweave.arrays import Array, Ints
from epiweave.compiled.decorators import kernel
from epiweave.tables.table import Column

_NEWLINE = ord("\n")
_FNV_PRIME, _GOLDEN = np.uint32(16777619), np.uint32(0x9E3779B1)
_IRREGULAR, _CROWDED, _DONE = range(3)


def split_plain(text: bytes, separator: str) -> tuple[list[str], list[Column]] | None:
    """The first row and the other rows' columns; None unless the text is ASCII without quotes or padding."""
    mark = separator.encode()
    others = [byte for byte in (b'"', b" ", b"\t", b"\r", b"\v", b"\f", b"\0") if byte != mark]
    if len(mark) != 1 or not text.isascii() or any(byte in text for byte in others):
        return None
    top = text.find(b"\n") + 1
    first = text[: top - 1].decode().split(separator)
    body = np.frombuffer(text if text.endswith(b"\n") else text + b"\n", np.uint8, offset=top)
    rows = int(np.count_nonzero(body == _NEWLINE))
    if not top or len(first) * rows > len(body):
        return None
    codes, spellings = np.empty((len(first), rows), np.int32), np.empty_like(body)
    status, bits = _CROWDED, max(rows.bit_length() - 2, 8)
    while status == _CROWDED:
        slots, starts = np.zeros(2**bits, np.int32), np.zeros(2 ** (bits - 1) + 2, np.int64)
        status, bits = _intern(body, mark[0], codes, slots, bits, starts, spellings), bits + 2
    if status == _IRREGULAR:
        return None
    cells = np.array(spellings[: starts.max() - 1].tobytes().decode().split("\n"), dtype=object)
    return first, [Column(column, cells).take(np.ones(rows, dtype=bool)) for column in codes]


@kernel
def _intern(
    text: Array, mark: int, codes: Ints, slots: Ints, bits: int, starts: Ints, spellings: Array
) -> int:
    """Number the distinct cells in a hash table, and spell each once, on a line of its own."""
    at, count = 0, 0
    width, rows = codes.shape
    for row in range(rows):
        for place in range(width):
            begin, hashed = at, np.uint32(2166136261)
            while text[at] != mark and text[at] != _NEWLINE:
                hashed = np.uint32((hashed ^ text[at]) * _FNV_PRIME)
                at += 1
            if (text[at] == _NEWLINE) != (place == width - 1):
                return _IRREGULAR
            length, slot = at - begin, np.int64(np.uint32(hashed * _GOLDEN)) >> max(32 - bits, 0)
            while slots[slot]:
                known = starts[slots[slot] - 1]
                same = 0
                while same < length and spellings[known + same] == text[begin + same]:
                    same += 1
                if same == length and spellings[known + same] == _NEWLINE:
                    break
                slot = (slot + 1) & (len(slots) - 1)
            if not slots[slot]:
                if 2 * count >= len(slots):
                    return _CROWDED
                for offset in range(length):
                    spellings[starts[count] + offset] = text[begin + offset]
                spellings[starts[count] + length] = _NEWLINE
                count += 1
                starts[count], slots[slot] = starts[count - 1] + length + 1, count
            codes[place, row] = slots[slot] - 1
            at += 1
    return _DONE
