"""What each operation of the expression language does, to Python values and to arrays of machine integers."""

import math
import operator
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ..base.arrays import Array
from ..base.errors import LimitError
from ..base.exact import MACHINE, is_number
from ..base.limits import DIGITS, ROOT_DIGITS
from .domains import same
from .irrationals import is_irrational, settled, sign

_RADICAND_BITS = 4000


class Operation(NamedTuple):
    scalar: Callable[..., Any]
    """On exact values. It raises ZeroDivisionError where the result is undefined."""
    vector: Callable[..., Array] | None = None
    """On int64 arrays, with some result or other where that is undefined."""
    growth: Callable[..., float] | None = None
    """A bound on the result's magnitude, from those of the operands, if it can be greater than theirs."""


def _arithmetic(function: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    """Keep an operation from joining, repeating or formatting sequences."""

    def checked(a: Any, b: Any) -> Any:
        for operand in (a, b):
            if isinstance(operand, str | bytes | list | tuple):
                raise TypeError(f"{operand!r} is not a number")
        return settled(function(a, b))

    return checked


def _comparison(relation: Callable[[Any, Any], Any]) -> Callable[[Any, Any], bool]:
    def compare(a: Any, b: Any) -> bool:
        if (is_irrational(a) or is_irrational(b)) and all(is_number(x) or is_irrational(x) for x in (a, b)):
            a, b = sign(a - b), 0
        return bool(relation(a, b))

    return compare


_equal, _less = _comparison(same), _comparison(operator.lt)


def _divide(a: Any, b: Any) -> Any:
    return Fraction(a, _divisor(b)) if is_number(a) and is_number(b) else settled(a / _divisor(b))


def _floored_quotient(a: Any, b: Any) -> Any:
    return _divide(a, b) // 1 if is_irrational(a) or is_irrational(b) else a // _divisor(b)


def _remainder(a: Any, b: Any) -> Any:
    return a - b * _floored_quotient(a, b) if is_irrational(a) or is_irrational(b) else a % _divisor(b)


def _divisor(b: Any) -> Any:
    if b == 0:
        raise ZeroDivisionError
    return b


def _truncated_quotient(a: Any, b: Any) -> int:
    return int(_divide(a, b))


def has_power(base: Any, exponent: Any) -> bool:
    """Whether `base ** exponent` is a real number."""
    if not all(is_number(value) or is_irrational(value) for value in (base, exponent)):
        return True
    return bool(exponent >= 0 if base == 0 else base > 0 or type(exponent) is int)


def _power(base: Any, exponent: Any) -> Any:
    if not has_power(base, exponent):
        raise ZeroDivisionError
    if _digits_of_power(base, exponent) > DIGITS:
        raise LimitError(f"a power would have more than {DIGITS:,} digits")
    if not (is_number(base) and is_number(exponent)):
        return settled(base**exponent)
    if type(exponent) is int:
        return Fraction(base) ** exponent
    return _root(Fraction(base), exponent)


def _digits_of_power(base: Any, exponent: Any) -> Any:
    """0 for formulas in parameters, which are not worked out."""
    if is_number(base) and is_number(exponent):
        return abs(exponent) * Fraction(math.log10(max(abs(base.numerator), base.denominator)))
    if base == 0 or not all(is_number(value) or is_irrational(value) for value in (base, exponent)):
        return 0
    import sympy

    digits = abs(sympy.log(abs(sympy.N(base)), 10).evalf())
    return abs(sympy.N(exponent)) * max(digits, 0.1)  # a base near 1 may be a quotient of larger numbers


def _root(base: Fraction, exponent: Fraction) -> Any:
    """An exact power. Left alone, sympy would raise the base's factors to powers as large as the root's degree."""
    import sympy

    size, degree, power = max(base.numerator, base.denominator), exponent.denominator, sympy.Rational(exponent)
    if size == 1 or degree <= _RADICAND_BITS // size.bit_length():
        return sympy.Rational(base) ** power
    if max(size, degree) > 10**ROOT_DIGITS:
        raise LimitError(f"a root's base or degree has more than {ROOT_DIGITS} digits")
    primes = sympy.factorrat(sympy.Rational(base))
    return sympy.Mul(*(sympy.Integer(prime) ** (times * power) for prime, times in primes.items()))


def _power_growth(base: int, exponent: int) -> float:
    return MACHINE if exponent > 62 else int(base**exponent)


def _by_nonzero(function: Callable[[Array, Array], Array]) -> Callable[[Array, Array], Array]:
    """Like the scalar form made total, give 0 for a zero divisor."""
    return lambda a, b: np.where(b == 0, 0, function(a, np.where(b == 0, 1, b)))


OPERATIONS = {
    "add": Operation(_arithmetic(operator.add), np.add, operator.add),
    "mul": Operation(_arithmetic(operator.mul), np.multiply, operator.mul),
    "min": Operation(lambda a, b: b if _less(b, a) else a, np.minimum),
    "max": Operation(lambda a, b: b if _less(a, b) else a, np.maximum),
    "abs": Operation(abs, np.abs),
    "div": Operation(_divide),
    "floordiv": Operation(_floored_quotient, _by_nonzero(np.floor_divide)),
    "mod": Operation(_arithmetic(_remainder), _by_nonzero(np.mod)),
    "truncdiv": Operation(_truncated_quotient, _by_nonzero(lambda a, b: (a - np.fmod(a, b)) // b)),
    "truncmod": Operation(lambda a, b: a - b * _truncated_quotient(a, b), _by_nonzero(np.fmod)),
    "pow": Operation(_power, np.power, _power_growth),
    "has_power": Operation(has_power, lambda base, exponent: (base != 0) | (exponent >= 0)),
    "eq": Operation(_equal, np.equal),
    "ne": Operation(lambda a, b: not _equal(a, b), np.not_equal),
    "lt": Operation(_less, np.less),
    "le": Operation(_comparison(operator.le), np.less_equal),
}
"""The operations that look at all their operands. Those of two operands that take more are folded from the left."""
