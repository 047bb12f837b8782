"""Results and plans as plain data, of which any JSON reader gets the meaning right."""

import math
import sys
from collections.abc import Callable, Hashable, Mapping
from decimal import Decimal
from fractions import Fraction
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np

from ..base.numerals import format_value
from ..solving.plan import Plan, tree_of
from ..solving.result import Result, Solution, former_labels, is_count

Record = dict[str, Any]

_OUTWARDS = -math.inf, math.inf
_LONGEST_INTEGER_BITS = 14_280  # 4,299 digits: Python's own reader refuses a document with many more


def result_record(result: Result) -> Record:
    """Every key is always there, with None where it does not apply."""
    present: Callable[[Any], Any] = count if is_count(result) else plain if result.log10 is None else _weight
    solutions, marginals = result.solutions, result.marginals
    return {
        "task": result.task or None,
        "status": result.status,
        "value": present(result.value),
        "value_text": _text(result.value),
        "log10": plain(result.log10),
        "count": count(result.count),
        "assignment": None if result.assignment is None else assignment_record(result.assignment),
        "names": _names(result),
        "broken": list(result.broken),
        "solutions": None if solutions is None else [_solution(solution, present) for solution in solutions],
        "marginals": None if marginals is None else _marginals(marginals, present),
        "policy": None if result.policy is None else {str(at): _policy(own) for at, own in result.policy.items()},
        "bounds": None if result.bounds is None else [*map(partial(_bound, present), result.bounds, _OUTWARDS)],
        "bounds_text": None if result.bounds is None else [_text(end) for end in result.bounds],
        "width": result.width,
        "method": result.method,
        "executor": result.executor,
        "seconds": round(result.seconds, 6),
        "peak_bytes": result.peak_bytes,
        "largest_message": result.largest_message,
    }


def _policy(policy: Any) -> Record | None:
    """None if it is too large to list."""
    from ..solving.policy import policy_rows

    if (rows := policy_rows(policy)) is None:
        return None
    listed = [{"given": [*map(plain_or_text, row[:-1])], "choice": plain_or_text(row[-1])} for row in rows]
    return {"observed": [*map(str, policy.observed)], "rows": listed}


def plan_record(plan: Plan) -> Record:
    return {
        "width": plan.width,
        "lower_bound": plan.lower_bound,
        "cells": plain(plan.cells),
        "peak_bytes": plain(plan.peak_bytes),
        "buckets": len(tree_of(plan)),
        "predicted_seconds": plain(plan.seconds),
        "note": plan.note,
        "capabilities": list(plan.capabilities),
        "carried": list(plan.carried),
    }


def assignment_record(assignment: Mapping[Hashable, Any]) -> Record:
    return _by_variable(assignment, plain_or_text)


def _by_variable(entries: Mapping[Hashable, Any], present: Callable[[Any], Any]) -> Record:
    """DIMACS variables go by their numbers, as in the clauses, whether or not the file's comments name them."""
    numbers = former_labels(entries)
    return {str(numbers.get(label, label)): present(entry) for label, entry in entries.items()}


def _names(result: Result) -> Record | None:
    shown = [result.assignment, result.marginals, *(each.assignment for each in (result.solutions or [])[:1])]
    return {str(number): name for entries in shown for name, number in former_labels(entries).items()} or None


def count(number: Any) -> Any:
    """A decimal string, of any length; for a table of counts, a table of those."""
    if isinstance(number, Mapping):
        return {format_value(key): count(item) for key, item in number.items()}
    return format_value(int(number)) if isinstance(number, Integral) else plain(number)


def plain(value: Any) -> Any:
    """None for a number that no JSON number stands for, and text for what JSON has no type for."""
    match value:
        case None | bool() | str():
            return value
        case int():
            return value if value.bit_length() <= _LONGEST_INTEGER_BITS else None
        case float() | Decimal():
            return _nearest_float(value)
        case Fraction():
            return plain(value.numerator) if value.denominator == 1 else _exact_float(value)
        case np.generic() | np.ndarray():
            return plain(float(value) if isinstance(value, np.floating) else value.tolist())
        case Mapping():
            return {format_value(key): plain(item) for key, item in value.items()}
        case list() | tuple() | set() | frozenset():
            return [plain(item) for item in value]
    return str(value)


def _nearest_float(number: int | float | Decimal | Fraction) -> float | None:
    """None where it would overflow, or lose digits by underflow."""
    try:
        nearest = float(number)
    except OverflowError:
        return None
    return nearest if math.isfinite(nearest) and (nearest == number or abs(nearest) >= sys.float_info.min) else None


def _exact_float(number: Fraction) -> float | None:
    nearest = _nearest_float(number)
    return nearest if nearest is not None and Fraction(repr(nearest)) == number else None


def _weight(value: Any) -> Any:
    """Unlike an optimum, a probability is still of use when rounded."""
    return _nearest_float(value) if isinstance(value, Fraction) and value.denominator > 1 else plain(value)


def plain_or_text(value: Any) -> Any:
    """For a place that has no second key to hold the exact text."""
    return format_value(value) if (found := plain(value)) is None and value is not None else found


def _text(value: Any) -> str | None:
    return None if value is None else format_value(value)


def _solution(solution: Solution, present: Callable[[Any], Any]) -> Record:
    value, assignment = solution
    return {"value": present(value), "value_text": _text(value), "assignment": assignment_record(assignment)}


def _marginals(marginals: Mapping[Hashable, Mapping[Any, Any]], present: Callable[[Any], Any]) -> Record:
    def entry(value: Any) -> Any:
        return plain_or_text(value) if (found := present(value)) is None else found

    return _by_variable(marginals, lambda row: {format_value(key): entry(row[key]) for key in row})


def _bound(present: Callable[[Any], Any], end: Any, outwards: float) -> Any:
    """A bound that must be rounded is rounded outwards, so that it stays a bound."""
    if not isinstance(end, Fraction) or plain(end) is not None:
        return present(end)
    return None if (nearest := _nearest_float(end)) is None else plain(math.nextafter(nearest, outwards))
