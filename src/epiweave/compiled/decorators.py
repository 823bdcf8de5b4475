"""How kernels are compiled with Numba."""

from collections.abc import Callable
from inspect import signature
from typing import Annotated, Any, ParamSpec, TypeVar, cast

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

from epiweave.compiled.cache import KernelCache
from epiweave.compiled.linking import KernelCompiler, PartCompiler

P = ParamSpec("P")
R = TypeVar("R")

# Unsigned integers, which spare Numba's check for a negative index.
U32: Any = Annotated[Any, numba.uint32]
U64: Any = Annotated[Any, numba.uint64]
_INTEGERS = {int: numba.int64, U32: numba.uint32, U64: numba.uint64}

# Without reference counts a kernel cannot allocate, but handing arrays around costs nothing.
_BARE = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def inlined(function: Callable[P, R]) -> Callable[P, R]:
    """A piece of a kernel's hot path, merged into its callers. Python cannot call it."""
    return _part(function, forceinline=True)


def subroutine(function: Callable[P, R]) -> Callable[P, R]:
    """A piece of a kernel that is large or seldom needed. Python cannot call it."""
    return _part(function, forceinline=False)


def reordered(function: Callable[P, R]) -> Callable[P, R]:
    """A subroutine that is optimised alone, with vector instructions. So its sums may be added in any order."""
    return cast(Callable[P, R], numba.njit(fastmath={"reassoc"}, no_cpython_wrapper=True, **_BARE)(function))


def kernel(function: Callable[P, R]) -> Callable[P, R]:
    """A compiled function that Python calls. It releases the interpreter lock, and cannot allocate.

    ``epiweave.warm_up`` must reach it with each signature that it is ever called with.
    """
    return _kernel(function)


def allocating_kernel(function: Callable[P, R]) -> Callable[P, R]:
    """A kernel that makes arrays of its own."""
    return _kernel(function, _nrt=True)


def _kernel(function: Callable[P, R], **options: Any) -> Callable[P, R]:
    compiled = numba.njit(pipeline_class=KernelCompiler, **_BARE | options)(function)
    compiled._cache = KernelCache(function)
    return cast(Callable[P, R], compiled)


def _part(function: Callable[P, R], *, forceinline: bool) -> Callable[P, R]:
    """An integer argument is converted to its annotation: ``int``, ``U32`` or ``U64``.

    Numba would compile the part anew for each width of integer that a caller has, and for each constant.
    """
    # Even if it is false, forceinline must be given, or Numba takes it from the first caller.
    options = {"pipeline_class": PartCompiler, "no_cpython_wrapper": True, "forceinline": forceinline}
    compiled = numba.njit(**_BARE, **options)(function)

    def declared(given: Any, parameter: Any) -> Any:
        given = numba.types.unliteral(given)
        return _INTEGERS.get(parameter.annotation, given) if isinstance(given, numba.types.Integer) else given

    def get_call_template(arguments: Any, keywords: Any) -> Any:
        arguments = tuple(map(declared, arguments, signature(function).parameters.values()))
        return type(compiled).get_call_template(compiled, arguments, keywords)

    compiled.get_call_template = get_call_template
    return cast(Callable[P, R], compiled)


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
