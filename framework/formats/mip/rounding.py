"""Decimals that a program rounded as it wrote an LP or MPS file: what they stood for, and where that is in doubt."""

import math
from collections.abc import Sequence
from decimal import Context, Decimal, Inexact
from fractions import Fraction
from functools import lru_cache

import numpy as np

from ...base.exact import Number, exact, is_number
from ...model.domains import Interval
from ..text.literals import rational

_LONG = 9
"""A decimal with this many significant digits may have been rounded: a field of fixed MPS has room for no more."""
_SUSPECT = 6
"""The significant digits of C's `%g`."""
_PLAINLY, _POSSIBLY = Fraction(1, 10**4), Fraction(1, 10**2)
"""The accepted chances that digits lie near a simple fraction by accident: for replacing them, and for a warning."""
_LARGEST_DENOMINATOR = 10**5
_FLOAT_NOISE = Fraction(1, 2**51)
_FINE = Fraction(1, 10**6)
_MOST_POINTS = 2**12
_DECIMALS = Context(prec=60, traps=[Inexact])


@lru_cache(1 << 12)
def intended(word: str) -> Number:
    """The number as it is written, unless it is a long decimal that is plainly a simple fraction, rounded or cut."""
    value = rational(word)
    return value if len(word) < _LONG or isinstance(value, int) else _unrounded(value)


def rounding_may_decide(
    coefficients: Sequence[Number], boxes: Sequence[Interval], lower: Number | None, upper: Number | None
) -> bool:
    """Whether integers in these boxes may miss a row by no more than its numbers' last digits leave open."""
    if set(map(type, (*coefficients, lower or 0, upper or 0))) == {int}:
        return False
    doubts = [*map(_doubt, coefficients)]
    for sign, side in ((-1, lower), (1, upper)):
        if side is not None and (any(doubts) or _doubt(side)):
            terms = [(sign * a, doubt, box) for a, doubt, box in zip(coefficients, doubts, boxes, strict=True) if a]
            if terms and _barely_exceeds(terms, sign * side):
                return True
    return False


def _barely_exceeds(terms: list[tuple[Number, Number, Interval]], side: Number) -> bool:
    """Try all values of all variables but the widest, and for that the first value that passes the side."""
    *others, (step, step_doubt, (least, most)) = sorted(terms, key=lambda term: _width(term[2]))
    if sum(math.log2(_width(box)) for _, _, box in others) > math.log2(_MOST_POINTS):
        return True
    numbers = [side, _doubt(side), *(number for coefficient, doubt, _ in terms for number in (coefficient, doubt))]
    scale = math.lcm(*(number.denominator for number in numbers))
    excess, margin = np.array([int(-side * scale)], object), np.array([int(_doubt(side) * scale)], object)
    for coefficient, doubt, box in others:
        values = np.array([box[0] + offset for offset in range(int(_width(box)))], object)
        excess = np.add.outer(excess, int(coefficient * scale) * values).ravel()
        margin = np.add.outer(margin, int(doubt * scale) * abs(values)).ravel()
    stride = abs(int(step * scale))
    least, most = (least, most) if step > 0 else (-most, -least)
    first = np.minimum(np.maximum(-excess // stride + 1, least), most)
    excess, margin = excess + stride * first, margin + int(step_doubt * scale) * abs(first)
    return bool(((excess > 0) & (excess <= margin)).any())


def _width(box: Interval) -> float:
    return max(int(box[1] - box[0]) + 1, 1) if all(map(is_number, box)) else math.inf


@lru_cache(2**12)
def _unrounded(value: Fraction) -> Number:
    digits, unit = _precision(value)
    if digits < _LONG:
        return value
    # An error of a whole last digit, as in 0.999999999, is an intended margin, unless it is a float's last digit.
    error = unit if digits in (15, 16) else unit * Fraction(999, 1000)
    if digits > 15 and 1e-300 < abs(value) < 1e300 and abs(Fraction(float(value)) - value) < unit:
        error = max(error, abs(value) * _FLOAT_NOISE)
    simple = _simple_fraction(value, error, _PLAINLY)
    return value if simple is None else simple


def _doubt(value: Number) -> Number:
    """How far from the writer's number this one may be: 0 unless it looks rounded."""
    return 0 if isinstance(value, int) else _doubt_of_fraction(value)


@lru_cache(2**12)
def _doubt_of_fraction(value: Fraction) -> Number:
    digits, unit = _precision(value)
    is_long = digits >= _LONG and unit <= _FINE
    return unit if is_long or (digits >= _SUSPECT and _simple_fraction(value, unit, _POSSIBLY) is not None) else 0


def _precision(value: Fraction) -> tuple[int, Fraction]:
    """A decimal's significant digits, and the unit of the last. Other fractions, and endless decimals, have none."""
    try:
        _, digits, exponent = _DECIMALS.divide(Decimal(value.numerator), Decimal(value.denominator)).as_tuple()
    except Inexact:
        return 0, Fraction(0)
    return len(digits), Fraction(10) ** int(exponent)


def _simple_fraction(value: Fraction, error: Fraction, chance: Fraction) -> Number | None:
    """Another fraction within the error that is too simple to lie there by chance. Leading zeros need not count."""
    zeros = max(0, len(str(value.denominator // abs(value.numerator))) - 1) if abs(value) > 1e-300 else 0
    for scale in (10**shift for shift in range(max(0, zeros - 4), zeros + 1)):
        if largest := min(math.isqrt(int(chance / (error * scale))), _LARGEST_DENOMINATOR):
            simple = (value * scale).limit_denominator(largest) / scale
            if 0 < abs(simple - value) <= error:
                found: Number = exact(simple)
                return found
    return None
