"""Named tuples that kernels hand around whole.

Numba spells out every field of a tuple at every call and in every name, which for the engine's tables takes longer
than all the rest of compiling.
"""

import hashlib
from collections.abc import Callable
from typing import Any, Protocol, TypeVar

import numba
from numba.core.datamodel.models import TupleModel
from numba.extending import intrinsic, register_model, typeof_impl

T = TypeVar("T")


class _Bundle(numba.types.NamedTuple):  # type: ignore[misc]
    def __init__(self, fields: tuple[Any, ...], kind: type) -> None:
        super().__init__(fields, kind)
        self.name: str = f"{kind.__name__}_{hashlib.sha256(self.name.encode()).hexdigest()[:12]}"

    @property
    def key(self) -> str:
        return self.name


class _BundleModel(TupleModel):  # type: ignore[misc]
    def get_argument_type(self) -> Any:
        return self.get_value_type()

    def as_argument(self, _builder: Any, value: Any) -> Any:
        return value

    from_argument = as_argument


register_model(_Bundle)(_BundleModel)


def bundle(kind: type[T]) -> type[T]:
    typeof_impl.register(kind)(lambda value, _context: _Bundle(tuple(map(numba.typeof, value)), kind))
    return kind


def _replaced(_typing: Any, whole: Any, name: Any, value: Any) -> tuple[Any, Callable[..., Any]]:
    place = whole.fields.index(name.literal_value)

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.insert_value(
            arguments[0], context.cast(builder, arguments[2], value, whole[place]), place
        )

    return whole(whole, name, value), generate


class _Replaced(Protocol):
    def __call__(self, whole: T, name: str, value: Any, /) -> T: ...


replaced: _Replaced = intrinsic(prefer_literal=True)(_replaced)
"""Inside a kernel: a bundle with another value in one field."""
