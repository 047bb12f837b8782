"""Make sure that a semiring's results fit its dtype, since storing them would cut them short without a word.

Fractions are found by trying the operations. Integers that wrap around are found by repeating the work in floats,
wherever a quick bound does not show that there is room. Floats that leave their range show it in the result.
"""

import itertools
from collections.abc import Callable
from typing import Any

import numpy as np

from ..base.arrays import Array, owners, reduce_rows
from ..base.errors import OperatorError
from ..network.factors import Factors
from ..tables.algebra import Algebra, Operation, fields, folded

_WIDER = "write dtype = object to be exact at any size, or dtype = np.float64"


def check_results(name: str, method: str, algebra: Algebra, operation: Operation) -> None:
    """Try the operation on the identities and on some small numbers, which it is free to refuse."""
    if algebra.dtype.hasobject:
        return
    cells = [*map(fields, [*algebra.zero, *algebra.one, *np.array([2, 3]).astype(algebra.dtype)])]
    with np.errstate(all="ignore"):
        for a, b in itertools.product(cells, repeat=2):
            try:
                result = operation(a, b)
            except Exception:  # someone else's code, on values that it may never meet
                continue
            if not _has_kind(algebra.dtype, result):
                a, b, result = map(_plain, (a, b, result))
                advice = "return a tuple with one value for each dtype" if algebra.dtype.names else _WIDER
                cause = f"{name}.{method}({a}, {b}) is {result!r}, which does not fit its dtype"
                raise OperatorError(f"{cause}: {advice}")


def may_overflow(algebra: Algebra) -> bool:
    """False if the operations keep large integers within their range, or do not work on floats."""
    if algebra.dtype.hasobject or not any(leaf.kind in "iu" for leaf in _leaves(algebra.dtype)):
        return False
    large = _for_each_leaf(algebra.dtype, _nearly_full)
    try:
        with np.errstate(all="ignore"):
            results = [operation(large, large) for operation in (algebra.scalar_plus, algebra.scalar_times)]
    except Exception:  # someone else's code, which need not take floats
        return False
    return not all(_in_range(algebra.dtype, result) for result in results)


def floats_for(dtype: np.dtype[Any]) -> Any:
    return _for_each_leaf(dtype, lambda leaf: np.float64 if leaf.kind in "iu" else leaf)


def has_room(algebra: Algebra, floats: Algebra, tables: Factors, sizes: Array) -> bool:
    """Whether the total would fit even if every assignment met each table at its largest entry, or at its least."""
    if algebra.dtype.names:
        return False
    entries, one = tables.data.astype(np.float64), floats.one[0]
    with np.errstate(all="ignore"):
        distinct, repeats = np.unique(sizes, return_counts=True)
        choices = np.repeat([floats.total(floats.one.repeat(size))[0] for size in distinct], repeats)
        for data, extreme in itertools.product((entries, np.where(entries == floats.zero, one, entries)), (1, -1)):
            extremes = extreme * reduce_rows(np.maximum, tables.data_start, extreme * data, one)
            if not _in_range(algebra.dtype, _product(floats, np.append(extremes, choices))):
                return False
    return True


def check_agreement(name: str, dtype: np.dtype[Any], value: Any, estimate: Any) -> None:
    for leaf, stored, true in zip(_leaves(dtype), _flat(value), _flat(estimate), strict=True):
        if leaf.kind in "iu" and not abs(stored - true) <= 1e-6 * max(abs(stored), 1):
            raise OperatorError(f"{name} reaches about {true:.3g}, and its dtype {leaf} overflows on the way: {_WIDER}")


def has_overflowed(algebra: Algebra, value: Any, lifted: Callable[[], Factors]) -> bool:
    """Whether a float in the value is NaN, or an infinity that neither the identities nor the tables hold."""
    for at, leaf in _float_leaves(algebra, value):
        if np.isfinite(leaf) or leaf in _columns(np.append(algebra.zero, algebra.one))[at]:
            continue
        if np.isnan(leaf) or np.isfinite(_columns(lifted().data)[at]).all():
            return True
    return False


def may_have_underflowed(algebra: Algebra, value: Any, lifted: Callable[[], Factors]) -> bool:
    """Whether the value has vanished, or lost digits, and the product of the tables' smallest entries would too."""
    for at, leaf in _float_leaves(algebra, value):
        if not (value == algebra.zero.item() if leaf == 0 else abs(leaf) < np.finfo(leaf.dtype).tiny):
            continue
        tables = lifted()
        sizes = np.abs(_columns(tables.data)[at])
        ranked = np.lexsort((np.where(sizes > 0, sizes, np.inf), owners(tables.data_start)))
        smallest = tables.data[ranked[tables.data_start[:-1]]]
        smallest = smallest[~algebra.equal(smallest, algebra.zero)]
        try:
            with np.errstate(all="ignore", under="raise"):
                _product(algebra, smallest)
        except FloatingPointError:
            return True
    return False


def out_of_range(name: str, how: str) -> OperatorError:
    return OperatorError(
        f"{name}'s floats {how} on this model: compute in eliminant.kit.wide, whose floats have any range, or in"
        " logarithms, or write dtype = object and use exact numbers"
    )


def _float_leaves(algebra: Algebra, value: Any) -> list[tuple[int, Any]]:
    if not any(leaf.kind in "fc" for leaf in _leaves(algebra.dtype)):
        return []
    return [(at, column[0]) for at, column in enumerate(_columns(algebra.cell(value))) if column.dtype.kind in "fc"]


def _columns(values: Array) -> list[Array]:
    return _flat(fields(values))


def _product(algebra: Algebra, values: Array) -> Any:
    return folded(algebra.times, values if len(values) else algebra.one).item()


def _leaves(dtype: np.dtype[Any]) -> list[np.dtype[Any]]:
    return _flat(_for_each_leaf(dtype, np.dtype))


def _flat(value: Any) -> list[Any]:
    return [leaf for part in value for leaf in _flat(part)] if isinstance(value, tuple) else [value]


def _plain(value: Any) -> Any:
    return tuple(map(_plain, value)) if isinstance(value, tuple) else np.asarray(value).tolist()


def _for_each_leaf(dtype: np.dtype[Any], make: Callable[[np.dtype[Any]], Any]) -> Any:
    """What `make` gives for a plain dtype; for a compound one, a tuple of the same nesting."""
    return tuple(_for_each_leaf(dtype[name], make) for name in dtype.names) if dtype.names else make(dtype)


def _nearly_full(leaf: np.dtype[Any]) -> Any:
    return np.float64(0.75 * np.iinfo(leaf).max) if leaf.kind in "iu" else leaf.type(1)


def _in_range(dtype: np.dtype[Any], value: Any) -> bool:
    pairs = zip(_leaves(dtype), _flat(value), strict=True)
    return all(leaf.kind not in "iu" or np.iinfo(leaf).min <= x <= float(np.iinfo(leaf).max) for leaf, x in pairs)


def _has_kind(dtype: np.dtype[Any], result: Any) -> bool:
    if dtype.names:
        fits = isinstance(result, tuple) and len(result) == len(dtype.names)
        return fits and all(_has_kind(dtype[name], part) for name, part in zip(dtype.names, result, strict=True))
    if dtype.kind not in "biuf":
        return True
    if result is None or isinstance(result, tuple | list):
        return False
    kind = "i" if isinstance(result, int) else np.asarray(result).dtype.kind
    return kind in ("biufO" if dtype.kind == "f" else "biu") and (dtype.kind != "b" or result in (0, 1))
