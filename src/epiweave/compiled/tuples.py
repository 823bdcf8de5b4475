"""Named tuples of arrays and numbers that kernels hand around whole.

Numba's own tuples spell out seven words for each array, at every call and in every name, which for the engine's
tables takes longer than all the rest of compiling. A bundle keeps a contiguous array as its address and its shape.
That is enough, because the Python tuple keeps the array alive until the kernel returns.
"""

import hashlib
from collections.abc import Callable
from typing import Any, Protocol, TypeVar

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    intrinsic,
    lower_getattr_generic,
    models,
    register_model,
    typeof_impl,
    unbox,
)

T = TypeVar("T")
_WORD = cgutils.intp_t


class _Bundle(numba.types.Type):  # type: ignore[misc]
    def __init__(self, value: Any) -> None:
        self.fields = dict(zip(value._fields, map(numba.typeof, value), strict=True))
        spelt = ",".join(f"{name}:{kind.name}" for name, kind in self.fields.items())
        super().__init__(f"{type(value).__name__}_{hashlib.sha256(spelt.encode()).hexdigest()[:12]}")

    def place(self, name: str) -> int:
        return list(self.fields).index(name)


def bundle(kind: type[T]) -> type[T]:
    """Mark a named tuple that only Python makes, and only kernels that cannot allocate are given."""
    typeof_impl.register(kind)(lambda value, _context: _Bundle(value))
    return kind


class _Addressed(_Bundle):
    pass


def addressed_bundle(kind: type[T]) -> type[T]:
    """A bundle that is handed around by its address, for kernels whose many small parts are not merged into one."""
    typeof_impl.register(kind)(lambda value, _context: _Addressed(value))
    return kind


def _is_packed(kind: Any) -> bool:
    return isinstance(kind, numba.types.Array) and kind.layout == "C"


def _layout(manager: Any, whole: _Bundle) -> Any:
    def packed(kind: Any) -> Any:
        if _is_packed(kind):
            return ir.LiteralStructType([cgutils.voidptr_t, *[_WORD] * kind.ndim])
        return manager[kind].get_value_type()

    return ir.LiteralStructType([*map(packed, whole.fields.values())])


def _model(manager: Any, whole: _Bundle) -> Any:
    layout = _layout(manager, whole)
    return models.PrimitiveModel(
        manager, whole, layout.as_pointer() if isinstance(whole, _Addressed) else layout
    )


def _put(context: Any, builder: Any, whole: Any, place: int, kind: Any, value: Any) -> Any:
    if not _is_packed(kind):
        return builder.insert_value(whole, value, place)
    model = context.data_model_manager[kind]
    address = builder.bitcast(model.get(builder, value, "data"), cgutils.voidptr_t)
    for position, word in enumerate(
        [address, *cgutils.unpack_tuple(builder, model.get(builder, value, "shape"))]
    ):
        whole = builder.insert_value(whole, word, [place, position])
    return whole


def _get(context: Any, builder: Any, whole: _Bundle, value: Any, name: str) -> Any:
    kind, place = whole.fields[name], whole.place(name)
    field = (
        builder.load(cgutils.gep_inbounds(builder, value, 0, place))
        if isinstance(whole, _Addressed)
        else builder.extract_value(value, place)
    )
    if not _is_packed(kind):
        return field
    model, item = context.data_model_manager[kind], context.get_data_type(kind.dtype)
    address, *shape = (builder.extract_value(field, position) for position in range(1 + kind.ndim))
    count, strides = shape[0], [_WORD(_size(kind.dtype))]
    for length in reversed(shape[1:]):
        count, strides = builder.mul(count, length), [builder.mul(strides[0], length), *strides]
    array = model.get_value_type()(None)
    for member, content in {
        "data": builder.bitcast(address, item.as_pointer()),
        "nitems": count,
        "itemsize": strides[-1],
        "shape": cgutils.pack_array(builder, shape),
        "strides": cgutils.pack_array(builder, strides),
    }.items():
        array = model.set(builder, array, content, member)
    return array


def _size(item: Any) -> int:
    return int(item.size if isinstance(item, numba.types.Record) else getattr(item, "bitwidth", 8) // 8)


def _unbox(whole: _Bundle, python_tuple: Any, call: Any) -> Any:
    assert not call.context.enable_nrt, "a bundle would never give back the references to its arrays"
    value, failed = _layout(call.context.data_model_manager, whole)(None), cgutils.false_bit
    for place, kind in enumerate(whole.fields.values()):
        field = call.unbox(kind, call.pyapi.tuple_getitem(python_tuple, place))
        value = _put(call.context, call.builder, value, place, kind, field.value)
        failed = call.builder.or_(failed, field.is_error)
    if isinstance(whole, _Addressed):
        value = cgutils.alloca_once_value(call.builder, value)
    return NativeValue(value, is_error=failed)


class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = _Bundle

    def generic_resolve(self, whole: _Bundle, name: str) -> Any:
        return whole.fields.get(name)


register_model(_Bundle)(_model)
register_model(_Addressed)(_model)
unbox(_Bundle)(_unbox)
infer_getattr(_Fields)
lower_getattr_generic(_Bundle)(_get)


def _replaced(_typing: Any, whole: Any, name: Any, value: Any) -> tuple[Any, Callable[..., Any]]:
    place, kind = whole.place(name.literal_value), whole.fields[name.literal_value]

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return _put(context, builder, arguments[0], place, kind, arguments[2])

    return whole(whole, name, kind), generate


class _Replaced(Protocol):
    def __call__(self, whole: T, name: str, value: Any, /) -> T: ...


replaced: _Replaced = intrinsic(prefer_literal=True)(_replaced)
"""Inside a kernel: a bundle with another value in one field."""
