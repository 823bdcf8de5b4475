"""How kernels are compiled with Numba."""

from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar, cast

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

from epiweave.compiled.cache import cached
from epiweave.compiled.linking import AS_PART

P = ParamSpec("P")
R = TypeVar("R")

# Without reference counts a kernel cannot allocate, but handing arrays around costs nothing.
_BARE = {"nogil": True, "error_model": "numpy", "_nrt": False}
_INNER = {**_BARE, "no_cfunc_wrapper": True, "no_cpython_wrapper": True, **AS_PART}


def inlined(function: Callable[P, R]) -> Callable[P, R]:
    """A piece of a kernel's hot path, merged into its callers. Python cannot call it."""
    return cast(Callable[P, R], numba.njit(forceinline=True, **_INNER)(function))


def subroutine(function: Callable[P, R]) -> Callable[P, R]:
    """A piece of a kernel that is large or seldom needed. Python cannot call it."""
    return cast(Callable[P, R], numba.njit(**_INNER)(function))


def reordered(function: Callable[P, R]) -> Callable[P, R]:
    """A subroutine whose sums may be added in any order, so that vector instructions can do them."""
    return cast(Callable[P, R], numba.njit(fastmath={"reassoc"}, **_INNER)(function))


def kernel(function: Callable[P, R]) -> Callable[P, R]:
    """A compiled function that Python calls. It releases the interpreter lock, and cannot allocate."""
    return cached(function, numba.njit(**_BARE))


def allocating_kernel(function: Callable[P, R]) -> Callable[P, R]:
    """A kernel that makes arrays of its own."""
    return cached(function, numba.njit(**{**_BARE, "_nrt": True}))


def _prefetch(_typing: Any, array: Any, index: Any) -> tuple[Any, Callable[..., Any]]:
    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        place = builder.gep(data, [context.cast(builder, arguments[1], index, numba.intp)])
        pointer, word = ir.IntType(8).as_pointer(), ir.IntType(32)
        form = ir.FunctionType(ir.VoidType(), [pointer, word, word, word])
        hint = builder.module.declare_intrinsic("llvm.prefetch", [pointer], form)
        builder.call(hint, [builder.bitcast(place, pointer), word(0), word(3), word(1)])
        return context.get_dummy_value()

    return numba.none(array, index), generate


prefetch: Callable[[Any, Any], None] = intrinsic(_prefetch)
"""Inside a kernel: start loading ``array[index]`` into the cache. Any index is harmless."""


def _resized(_typing: Any, array: Any, length: Any) -> tuple[Any, Callable[..., Any]]:
    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        view = context.make_array(array)(context, builder, arguments[0])
        view.nitems = context.cast(builder, arguments[1], length, numba.intp)
        view.shape = cgutils.pack_array(builder, [view.nitems])
        return view._getvalue()

    return array(array, length), generate


resized: Callable[[Any, int], Any] = intrinsic(_resized)
"""Inside a kernel: a flat array with a length that the compiler can count on. It must be the true one."""
