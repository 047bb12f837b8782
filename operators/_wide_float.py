"""Sums of products in floats that neither overflow nor underflow.

Plain float64 is tried first, and notices when it leaves its range. Pairs of a mantissa and an exponent follow.
"""

import functools
import math
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from eliminant import Semiring
from eliminant.base.arrays import Array, Ints
from eliminant.base.numerals import REALS
from eliminant.kit import Network, wide

_TINY = 2.0**-1000
_NAN = np.int64(-1).view(np.float64)  # all its bits are set, so that choosing it is one quick instruction


class Floats(Semiring):
    """An underflow gives NaN and an overflow infinity, so a finite result has suffered neither."""

    dtype = np.float64
    zero, one = 0.0, 1.0
    plus_hidden = np.maximum

    @staticmethod
    def plus(a: Any, b: Any) -> Any:
        return a + b

    @staticmethod
    def times(a: Any, b: Any) -> Any:
        product = a * b
        return np.where((abs(product) < _TINY) & (a != 0) & (b != 0), _NAN, product)

    def lift_weight(self, values: Array) -> Array:
        return values


class PositiveFloats(Floats):
    """Where no constraint or weight can make a zero, noticing an underflow takes a third of the work."""

    @staticmethod
    def times(a: Any, b: Any) -> Any:
        product = a * b
        return np.where(product < _TINY, _NAN, product)


class WideFloats(Semiring):
    dtype = wide.dtype
    zero, one = wide.zero, wide.one
    plus, plus_hidden, times = staticmethod(wide.add), staticmethod(wide.maximum), staticmethod(wide.multiply)

    def lift_weight(self, values: Array) -> tuple[Array, Array]:
        return wide.lift(values)


def as_decimal(mantissa: float, bits: float) -> Decimal:
    return REALS.multiply(Decimal(mantissa), _power_of_two(int(bits))) if mantissa else Decimal(0)


@functools.lru_cache(64)
def _power_of_two(bits: int) -> Decimal:
    return REALS.power(2, bits)


def from_wide(value: tuple[float, float]) -> Decimal:
    return as_decimal(value[0], wide.STEP_BITS * value[1])


def wide_fraction(value: tuple[float, float]) -> Fraction:
    return Fraction(value[0]) * Fraction(2) ** int(wide.STEP_BITS * value[1]) if value[0] else Fraction(0)


def greatest_bits(values: Array) -> float:
    """The binary logarithm of the greatest of some floats or wide floats, but at least 0. Infinite if one is NaN."""
    mantissas, steps = (values[name] for name in values.dtype.names) if values.dtype.names else (values, 0)
    with np.errstate(all="ignore"):
        greatest = float((np.log2(mantissas) + wide.STEP_BITS * steps).max(initial=0))
    return math.inf if math.isnan(greatest) else greatest


def in_one_unit(total: tuple[float, float], parts: Array | None) -> tuple[float, Array | None, int]:
    """A total and its parts as plain floats, and the power of two that they are all to be multiplied by."""
    if parts is None:
        return total[0], None, int(wide.STEP_BITS * total[1]) if total[0] else 0
    mantissas, steps = (parts[name] for name in parts.dtype.names or ())
    unit = total[1] if total[0] else max(steps[mantissas != 0].tolist(), default=0)
    with np.errstate(all="ignore"):
        return (
            total[0],
            np.ldexp(mantissas, wide.STEP_BITS * np.clip(steps - unit, -9, 9).astype(int)),
            int(wide.STEP_BITS * unit),
        )


def relative(rows: Array) -> Array:
    """Floats in the proportions of each row of wide floats, which are not negative. Only zero becomes zero."""
    mantissas, steps = (rows[name] for name in rows.dtype.names or ())
    scaled = wide.scaled((mantissas, steps), steps.max(axis=1, keepdims=True))
    return np.where(mantissas > 0, np.maximum(scaled, wide.LEAST_SCALED), 0.0)


FLOATS, POSITIVE_FLOATS, WIDE_FLOATS = Floats(), PositiveFloats(), WideFloats()


def centre(network: Network) -> tuple[Network, int] | None:
    """The weights divided by their `powers_of_two`, and the sum of those. None if floats cannot hold some weight."""
    weights = network.weights
    if weights.data.dtype == object:
        return None
    powers = powers_of_two(network)
    with np.errstate(all="ignore"):
        centred = np.ldexp(weights.data, -weights.spread(powers))
    if ((np.abs(centred) < _TINY) & (weights.data != 0)).any():
        return None
    return network.replace(weights=weights.with_data(centred)), int(powers.sum())


def powers_of_two(network: Network) -> Ints:
    """What to divide each weight by, so that messages stay near 1 if the tables are about independent."""
    weights = network.weights
    magnitudes = weights.with_data(np.abs(weights.data.astype(np.float64)))
    with np.errstate(all="ignore"):
        bits = np.nan_to_num(np.log2(magnitudes.fold(np.add) / weights.cells(network.sizes)), posinf=0, neginf=0)
    # Summing over a variable multiplies by its size: one of its tables makes up for that.
    table_of = np.full(len(network), len(weights))
    table_of[weights.variables] = np.arange(len(weights)).repeat(weights.arities)
    bits = bits + np.bincount(table_of, np.log2(network.sizes), len(weights) + 1)[:-1]
    return np.asarray(np.diff(np.rint(bits.cumsum()), prepend=0), np.int64)
