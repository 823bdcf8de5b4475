"""What our compiler does differently from Numba's: integers follow their annotations, and bundles are packed."""

from typing import NamedTuple

import numpy as np
import pytest

from epiweave.compiled.cache import KernelCache
from epiweave.compiled.decorators import U32, U64, inlined, kernel, resized, subroutine
from epiweave.compiled.tuples import bundle, replaced


@pytest.fixture(autouse=True)
def _compile_anew(monkeypatch):
    monkeypatch.setattr(KernelCache, "_folders", lambda _: [])
    monkeypatch.setattr(KernelCache, "save_overload", lambda *_: None)


def test_a_part_has_one_signature_whatever_integers_it_is_given():
    @subroutine
    def converted(a: int, b: U32, c: U64):
        return a, b, c

    @kernel
    def calls(small, large):
        return converted(-1, -1, -1), converted(small[0], small[0], small[0]), converted(large, large, large)

    assert calls(np.array([200], np.uint8), 2**32 + 5) == (
        (-1, 2**32 - 1, 2**64 - 1),
        (200, 200, 200),
        (2**32 + 5, 5, 2**32 + 5),
    )
    assert len(converted.signatures) == 1


@bundle
class Inner(NamedTuple):
    cube: np.ndarray
    flag: bool


@bundle
class Outer(NamedTuple):
    inner: Inner
    rows: np.ndarray
    flags: np.ndarray
    every_other: np.ndarray
    scale: float


def test_a_bundle_gives_back_what_it_holds():
    @inlined
    def seen(outer):
        cube, rows = outer.inner.cube, outer.rows
        numbers = cube[1, 2][3], cube[:, 1, 2][1], rows[1].x, outer.every_other[2], outer.scale
        return (
            cube.shape,
            cube.size,
            cube.strides,
            rows.strides,
            outer.flags.strides,
            outer.inner.flag,
            numbers,
        )

    @kernel
    def look(outer):
        outer.rows[0].x = 9.0
        other = replaced(replaced(outer, "scale", 2.0), "rows", resized(outer.rows, 2))
        return seen(outer), (other.scale, len(other.rows), len(outer.rows))

    cube = np.arange(24, dtype=np.int16).reshape(2, 3, 4)
    rows = np.array([(1, 0.5), (2, 1.5), (3, 2.5)], np.dtype([("n", "u1"), ("x", "f8")], align=True))
    outer = Outer(Inner(cube, True), rows, np.ones(2, bool), np.arange(6)[::2], 0.25)
    expected = cube.shape, 24, cube.strides, rows.strides, (1,), True, (23, 18, 1.5, 4, 0.25)
    assert look(outer) == (expected, (2.0, 2, 3))
    assert rows["x"][0] == 9
