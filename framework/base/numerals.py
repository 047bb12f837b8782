"""Numbers of any size, as text and as logarithms."""

import decimal
import math
from fractions import Fraction
from typing import Any

REALS = decimal.Context(prec=20, Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN)
"""Arithmetic a little more precise than floats', that neither overflows nor underflows."""

_EXACT = decimal.Context(prec=decimal.MAX_PREC, Emax=decimal.MAX_EMAX)
_DIRECT_BITS = 8192
_LONG = 10**20


def digits(number: int) -> str:
    """An integer in full. `str` refuses more than 4,300 digits, and takes quadratic time."""
    return str(_as_decimal(number))


def _as_decimal(number: int) -> decimal.Decimal:
    half = number.bit_length() // 2
    if half < _DIRECT_BITS:
        return decimal.Decimal(number)
    return _EXACT.fma(_as_decimal(number >> half), _EXACT.power(2, half), _as_decimal(number & (1 << half) - 1))


def format_value(value: Any) -> str:
    if isinstance(value, tuple | list):
        return f"({', '.join(map(format_value, value))})"
    if isinstance(value, dict):
        return f"{{{', '.join(f'{format_value(key)}: {format_value(item)}' for key, item in value.items())}}}"
    if isinstance(value, Fraction) and value.denominator > 1:
        return f"{digits(value.numerator)}/{digits(value.denominator)}"
    if isinstance(value, int | Fraction) and not isinstance(value, bool):
        return digits(int(value))
    return f"{value:.16g}" if isinstance(value, decimal.Decimal) else str(value)


def log10(value: Any) -> float | None:
    """None unless the value is a positive number."""
    if not isinstance(value, int | float | Fraction | decimal.Decimal) or not value > 0:
        return None
    if isinstance(value, decimal.Decimal):
        return float(REALS.log10(value))
    if isinstance(value, Fraction):
        return math.log10(value.numerator) - math.log10(value.denominator)
    return math.log10(value)


def readable(value: Any) -> str:
    """As `format_value`, except that a fraction too long to take in is rounded, and says so."""
    if isinstance(value, Fraction) and value.denominator >= _LONG:
        return f"about {REALS.divide(value.numerator, value.denominator):.16g}"
    return format_value(value)


def brief(value: Any, most: int = 60) -> str:
    """For a cell of a table: long numbers are rounded, and long texts cut."""
    if isinstance(value, float | decimal.Decimal):
        return f"{value:.6g}"
    if isinstance(value, int | Fraction) and max(abs(value.numerator), value.denominator) >= _LONG:
        return f"{REALS.divide(_as_decimal(value.numerator), _as_decimal(value.denominator)):.6g}"
    text = format_value(value)
    return text if len(text) <= most else text[: most - 3] + "..."


def format_cells(cells: float) -> str:
    return f"{int(cells):,}" if cells < 1e15 else f"2^{math.log2(cells):.1f}" if cells < math.inf else "over 2^930"
