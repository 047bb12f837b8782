"""Array types, and the few idioms for ragged data that every layer uses.

A ragged list is two arrays: `items`, and `start` with one entry more than there are rows, so that row `i` is
`items[start[i]:start[i + 1]]`.
"""

from collections.abc import Sequence
from functools import reduce
from itertools import chain, pairwise
from typing import Annotated, Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]
Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

_Cell = TypeVar("_Cell", bound=np.generic)
Matrix = Annotated[NDArray[_Cell], 2]
"""`Matrix[np.int64]` has two axes. The parameters of a native loop must say so, as they decide what is compiled."""

_MANY_ROWS, _SHORT_ROW = 1000, 16


def ints(values: ArrayLike = ()) -> Ints:
    return np.ascontiguousarray(values, dtype=np.int64)


def objects(values: Sequence[Any]) -> Array:
    """A one-dimensional array of these objects, even where they are themselves sequences."""
    return np.fromiter(values, dtype=object, count=len(values))


def distinct(values: Ints) -> Ints:
    """The different values, in ascending order. `np.unique` is slower, and its first call imports `numpy.ma`."""
    ordered = np.sort(values, axis=None)
    return np.append(ordered[:1], ordered[1:][ordered[1:] != ordered[:-1]])


def among(values: Ints, others: Ints) -> Flags:
    """Which values are among the others: `np.isin`, without its call of `np.unique`."""
    ordered = np.sort(others)
    return np.asarray(ordered.searchsorted(values, "left") < ordered.searchsorted(values, "right"))


def strides(shape: ArrayLike) -> Ints:
    """How far apart successive positions of each axis lie in a flat table. NumPy's own functions stop at 64 axes."""
    return ints(np.append(ints(shape), 1)[::-1].cumprod()[::-1][1:])


def starts(lengths: ArrayLike) -> Ints:
    """The `start` array of rows with these lengths."""
    counts = ints(lengths)
    start = np.zeros(len(counts) + 1, np.int64)
    counts.cumsum(out=start[1:])
    return start


def lengths(start: Ints) -> Ints:
    return start[1:] - start[:-1]


def ragged(rows: Sequence[Sequence[int]]) -> tuple[Ints, Ints]:
    """The `start` and `items` of a list of lists."""
    start = starts([len(row) for row in rows])
    return start, np.fromiter(chain.from_iterable(rows), np.int64, start[-1])


def owners(start: Ints) -> Ints:
    """The row of each item."""
    return np.arange(len(start) - 1).repeat(lengths(start))


def select_rows(start: Ints, rows: Ints) -> tuple[Ints, Ints]:
    """The `start` of the chosen rows, and the positions of their items."""
    first = start[rows]
    counts = start[rows + 1] - first
    chosen = starts(counts)
    return chosen, np.arange(chosen[-1]) + (first - chosen[:-1]).repeat(counts)


def group_by(keys: Ints, count: int) -> tuple[Ints, Ints]:
    """For each key below `count`, the positions that hold it, in order, as a ragged list."""
    return starts(np.bincount(keys, minlength=count)), keys.argsort(kind="stable")


def groups(keys: Ints) -> list[Ints]:
    """For each key that occurs, in ascending order, the positions that hold it."""
    start, members = group_by(keys, 0)
    return [members[first:end] for first, end in pairwise(start.tolist()) if first < end]


def reduce_rows(operation: np.ufunc, start: Ints, items: Array, empty: Any) -> Array:
    """Fold each row with a ufunc; a row without items gives `empty`."""
    if len(start) > _MANY_ROWS and (length := start[1] - start[0]) <= _SHORT_ROW and (lengths(start) == length).all():
        columns = [items[start[0] + column : start[-1] : length] for column in range(length)]
        if len(columns) > 1:  # a column at a time is several times as quick as a row at a time
            return np.asarray(reduce(operation, columns), items.dtype)
    filled = start[1:] > start[:-1]
    folded = np.full(len(filled), empty, items.dtype)
    if len(items):
        folded[filled] = operation.reduceat(items, start[:-1][filled])
    return folded
