"""Operations that exist only in compiled code."""

from typing import Any

import numba
import numpy as np
from numba.core import cgutils
from numba.extending import intrinsic, overload

_WORDS = numba.types.CPointer(numba.types.int64)
ENTRY = numba.types.int64(_WORDS, _WORDS)


def _value_type(layout: Any) -> Any:
    if isinstance(layout, tuple):
        return numba.types.BaseTuple.from_types([_value_type(part) for part in layout])
    return numba.from_dtype(np.dtype(layout))


def pointer_type(layout: Any) -> Any:
    return numba.types.CPointer(_value_type(layout))


def pointer_caster(layout: Any) -> Any:
    """A function from an address to a pointer at values of this layout: a dtype code, or nested tuples of them."""
    pointer = pointer_type(layout)

    def typer(_context: Any, address: Any) -> Any:
        def build(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
            return builder.inttoptr(arguments[0], context.get_value_type(pointer))

        return pointer(numba.types.int64), build

    return intrinsic(typer)


def value_caster(layout: Any) -> Any:
    """A function that converts a value to this layout, as storing it would."""
    target = _value_type(layout)

    def typer(_context: Any, value: Any) -> Any:
        def build(_context: Any, _builder: Any, _signature: Any, arguments: Any) -> Any:
            return arguments[0]

        return target(target), build

    return intrinsic(typer)


def _store_result(_context: Any, result: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        if value != numba.types.none:
            builder.store(context.cast(builder, arguments[1], value, numba.types.int64), arguments[0])
        return context.get_dummy_value()

    return numba.types.none(result, value), build


def _fail(_context: Any) -> Any:
    def build(context: Any, builder: Any, _signature: Any, _arguments: Any) -> Any:
        with builder.if_then(cgutils.true_bit):
            context.call_conv.return_exc(builder)
        return context.get_dummy_value()

    return numba.types.none(), build


store_result, fail = intrinsic(_store_result), intrinsic(_fail)


def _are_tuples(*types: Any) -> bool:
    return all(isinstance(kind, numba.types.BaseTuple) for kind in types)


def _least_tuple(a: Any, b: Any) -> Any:
    return (lambda a, b: b if b < a else a) if _are_tuples(a, b) else None


def _greatest_tuple(a: Any, b: Any) -> Any:
    return (lambda a, b: b if b > a else a) if _are_tuples(a, b) else None


# Numba compares tuples, but its own `min` and `max` take only numbers.
overload(min, strict=False)(_least_tuple)
overload(max, strict=False)(_greatest_tuple)
