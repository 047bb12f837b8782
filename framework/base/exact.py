"""Exact numbers: decimals as rationals, and arrays that are machine integers only where they fit."""

import math
import numbers
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from .arrays import Array, objects
from .errors import ModelError

Number = int | Fraction

MACHINE = 2**62
"""Integers below this in magnitude are kept as int64: the sum of two still fits."""

DECIMAL_SCALE = 10**9
"""A float that is a whole number of these parts is a short decimal."""

_EXACT_IN_FLOAT = 2**53
_TRUSTED_DIGITS: dict[type, int] = {np.float16: 2, np.float32: 4}
_SMALLEST_FLOAT = Fraction(1, 10**300)


def exact(value: Any) -> Any:
    """A number as an int or a Fraction. Others pass through.

    A float is the small fraction that it is nearest to, if there is one, or else the decimal that it prints as.
    """
    if type(value) is int or type(value) is str:
        return value
    if isinstance(value, numbers.Integral | np.bool_):
        return int(value)
    if isinstance(value, numbers.Rational):
        value = Fraction(int(value.numerator), int(value.denominator))
    elif isinstance(value, float | np.floating | Decimal) or getattr(value, "is_Float", False):
        if not isinstance(value, Decimal) and not math.isfinite(value):
            return float(value)
        value = small_fraction(value) or Fraction(Decimal(str(value)))
    else:
        return value
    return value.numerator if value.denominator == 1 else value


def is_long(value: Any) -> bool:
    """Whether this is a float with so many digits that it was rounded, not written: over 12, in double precision."""
    if isinstance(value, float) or (getattr(value, "is_Float", False) and value == float(value)):
        value = float(value)
    if not isinstance(value, float | np.floating) or not math.isfinite(value) or value % 1 == 0:
        return False
    return bool(type(value)(f"{value:.{_TRUSTED_DIGITS.get(type(value), 12)}g}") != value)


def small_fraction(value: Any) -> Fraction | None:
    """The fraction that a long float was rounded from, if its numerator and denominator have as few digits together."""
    if not is_long(value):
        return None
    kind = type(value) if type(value) in _TRUSTED_DIGITS else float
    size, largest = abs(kind(value)), 10 ** _TRUSTED_DIGITS.get(kind, 12)
    (above, below), (p, q), (last_p, last_q) = size.as_integer_ratio(), (1, 0), (0, 1)
    while below and p * q <= largest:  # through the convergents of the continued fraction
        if q and kind(p / q) == size:
            return Fraction(p if value > 0 else -p, q)
        whole, above, below = above // below, below, above % below
        p, q, last_p, last_q = whole * p + last_p, whole * q + last_q, p, q
    return None


def is_number(value: Any) -> bool:
    return type(value) in (int, Fraction)


def number(value: Any, role: str) -> Number:
    """The exact value of something that must be a finite number."""
    found: Number = exact(value)
    if not is_number(found):
        raise ModelError(f"{role} must be a finite number, not {value!r}")
    return found


def natural(value: Any, name: str, least: int) -> int:
    """An argument that must be a whole number."""
    if not isinstance(value, numbers.Integral) or isinstance(value, bool) or int(value) < least:
        raise ModelError(f"{name} must be a whole number, at least {least}, not {value!r}")
    return int(value)


def compact(values: Sequence[Any]) -> Array:
    """An array of these values: int64 if they are all small ints, else objects."""
    if all(type(value) is int and -MACHINE < value < MACHINE for value in values):
        return np.array(values, np.int64)
    return objects(values)


def exact_array(array: Array) -> Array:
    """The same values, each exact, as int64 or objects."""
    if array.dtype == np.int64:
        return array
    if array.dtype == np.bool_:
        return array.astype(np.int64)
    return compact([exact(value) for value in array.ravel().tolist()]).reshape(array.shape)


def magnitude(array: Array) -> int:
    return max(int(array.max(initial=0)), -int(array.min(initial=0)))


def numeric_array(array: Array, *, symbolic: bool = False) -> Array:
    """A table of terms or weights as int64, finite float64, or exact objects.

    Weights may be `symbolic`: complex128, or objects of any kind.
    """
    if array.dtype.kind == "f":
        if not np.isfinite(array).all():
            raise ModelError("its values must be finite numbers")
        return array.astype(np.float64, copy=False)
    if array.dtype.kind in "bi" and magnitude(array) < MACHINE:
        return array.astype(np.int64, copy=False)
    values = [_table_entry(value, symbolic) for value in array.ravel().tolist()]
    if any(type(value) is complex for value in values) and all(map(_is_scalar, values)):
        return np.array(values, np.complex128).reshape(array.shape)
    inexact = any(type(value) is float for value in values)
    if inexact and all(type(value) is float or _fits_float(value) for value in values):
        return np.array(values, np.float64).reshape(array.shape)
    return compact([exact(value) for value in values]).reshape(array.shape)


def are_short_decimals(floats: Array) -> bool:
    in_range = np.abs(floats).max(initial=0) < _EXACT_IN_FLOAT / DECIMAL_SCALE
    return bool(in_range and np.array_equal(np.rint(floats * DECIMAL_SCALE) / DECIMAL_SCALE, floats))


def common_dtype(arrays: Sequence[Array], *, keep_ties: bool = False) -> list[Array]:
    """Numeric arrays in one dtype. Floats win over exact numbers, unless those would not survive it.

    To `keep_ties`, short decimals do not win over fractions such as a third.
    """
    kinds = {array.dtype.kind for array in arrays if array.size}
    if "c" in kinds:
        are_numbers = all(all(map(_is_scalar, array.ravel())) for array in arrays if array.dtype == object)
        return [array.astype(np.complex128 if are_numbers else object) for array in arrays]
    if "f" not in kinds:
        return [array.astype(object if "O" in kinds else np.int64, copy=False) for array in arrays]
    if all(map(_survives_as_float, arrays)):
        floats = [array.astype(np.float64, copy=False) for array in arrays]
        short = [are_short_decimals(each) for each in floats] if keep_ties and "O" in kinds else []
        if all(short) or not all(ok for ok, array in zip(short, arrays, strict=True) if array.dtype.kind == "f"):
            return floats
    return [exact_array(array).astype(object) for array in arrays]


def _table_entry(value: Any, symbolic: bool) -> Any:
    if getattr(value, "is_number", False) and value.is_real and not value.is_Rational:  # sympy's pi or sqrt(2)
        digits = Decimal(str(value.evalf(30)))
        value = float(digits) if 0 < abs(float(digits)) < math.inf else digits
    if isinstance(value, float | np.floating) and math.isfinite(value):
        return float(value)
    found = exact(value)
    if symbolic and isinstance(found, complex | np.complexfloating) and np.isfinite(found):
        return complex(found)
    if is_number(found) or (symbolic and not (found is None or isinstance(found, float | complex))):
        return found
    raise ModelError(f"its values must be finite numbers, not {value!r}")


def _is_scalar(value: Any) -> bool:
    return type(value) in (int, Fraction, float, complex)


def _fits_float(value: Any) -> bool:
    return is_number(value) and (value == 0 or _SMALLEST_FLOAT < abs(value) <= _EXACT_IN_FLOAT)


def _survives_as_float(array: Array) -> bool:
    if array.dtype == object:
        return all(map(_fits_float, array.ravel().tolist()))
    return array.dtype.kind == "f" or magnitude(array) <= _EXACT_IN_FLOAT


@contextmanager
def unprintable_numbers() -> Iterator[None]:
    """Python refuses to print a very long number, so the message about one cannot be made."""
    try:
        yield
    except ValueError as error:
        if "integer string conversion" not in str(error):
            raise
        raise ModelError("something is wrong here with a number that is too long to print") from None
