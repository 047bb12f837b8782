"""Sums as tables and as chains of partial sums."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import reduce
from itertools import accumulate, chain, groupby, islice, product
from typing import Any, NamedTuple, Self

import numpy as np

from ...base.arrays import Array, Flags
from ...base.exact import MACHINE, Number, exact
from ...network.network import Sum
from .chains import Transitions, minimised, numbered

Amounts = Sequence[Sequence[int]]
"""For each variable, what each of its values adds."""

_OUTER_SUM_FROM = 64  # for fewer sums, Python's lists are quicker than NumPy
_LONG_VECTOR, _SUMS_AT_ONCE = 4096, 1 << 17  # NumPy compares shorter vectors at half the speed


class Total(NamedTuple):
    """A sum of one table for each variable, as `(offset + sum(amounts)) / scale` in integers."""

    scope: tuple[int, ...]
    amounts: tuple[tuple[int, ...], ...]
    offset: int
    scale: int

    @classmethod
    def of(cls, columns: Mapping[int, Sequence[Number]], offset: Number, least_scale: int = 1) -> Self:
        denominators = {amount.denominator for column in columns.values() for amount in column}
        scale = math.lcm(least_scale, offset.denominator, *denominators)
        amounts = [tuple([int(amount * scale) for amount in column]) for column in columns.values()]
        return cls(tuple(columns), tuple(amounts), int(offset * scale), scale)

    def span(self) -> tuple[int, int]:
        """The least and the greatest value of the total times its scale."""
        return self.offset + sum(map(min, self.amounts)), self.offset + sum(map(max, self.amounts))

    def values(self, sums: Sequence[int]) -> list[Number]:
        """The total at each of these sums of amounts."""
        whole = [amount + self.offset for amount in sums]
        return [*whole] if self.scale == 1 else [exact(Fraction(each, self.scale)) for each in whole]

    def between(self, low: int, high: int) -> Sum:
        """The constraint that the total times its scale is within these bounds."""
        return Sum(self.scope, self.amounts, low - self.offset, high - self.offset)

    def plus(self, variable: int, amounts: Iterable[int]) -> Self:
        return self._replace(scope=(*self.scope, variable), amounts=(*self.amounts, tuple(amounts)))


def sum_table(amounts: Amounts, lower: int, upper: int) -> Flags:
    """Whether the sum is within its bounds, for each combination of values."""
    (least, greatest, dtype), half = _extent(amounts), len(amounts) // 2
    left, right = all_sums(amounts[:half], dtype), all_sums(amounts[half:], dtype)
    return _pairs_within(left, right, (lower, upper), (least, greatest))


def sum_tables(rows: Sequence[Sum]) -> Iterator[Flags]:
    """The `sum_table` of each. Neighbours of one shape share their calls of NumPy, which outlast the arithmetic."""
    for shape, alike in groupby(rows, lambda row: [*map(len, row.amounts)]):
        cut = sum(math.prod(shape[at + 1 :]) >= _LONG_VECTOR for at in range(len(shape)))
        while batch := [*islice(alike, max(1, _SUMS_AT_ONCE // math.prod(shape[cut:])))]:
            extents = [_extent(row.amounts) for row in batch]
            dtype = np.result_type(*{dtype for *_, dtype in extents})
            listed = np.array([[*chain.from_iterable(row.amounts)] for row in batch], dtype)
            columns = np.split(listed, [*accumulate(shape)], axis=1)[:-1]
            none = np.zeros((len(batch), 1), dtype)
            sides = (reduce(_outer_sums, own[::-1], none) for own in (columns[:cut], columns[cut:]))
            for row, (least, greatest, _), left, right in zip(batch, extents, *sides, strict=True):
                yield _pairs_within(left, right, (row.lower, row.upper), (least, greatest))


def _outer_sums(inner: Array, outer: Array) -> Array:
    return np.asarray(outer[:, :, None] + inner[:, None]).reshape(len(inner), -1)


def _extent(amounts: Amounts) -> tuple[int, int, np.dtype[Any]]:
    """The least and the greatest sum, and the narrowest type for the differences of partial sums."""
    lows, highs = [*map(min, amounts)], [*map(max, amounts)]
    reach = sum(map(abs, lows + highs))
    dtype = np.dtype(np.int16 if reach < 2**14 else np.int32) if reach < 2**30 else _dtype(amounts)
    return sum(lows), sum(highs), dtype


def _pairs_within(left: Array, right: Array, bounds: tuple[int, int], span: tuple[int, int]) -> Flags:
    """Whether each sum of one of either is within the bounds. Comparing the vectors spares writing the sums."""
    (lower, upper), (least, greatest), left = bounds, span, left[:, None]
    if lower > greatest or upper < least:
        return np.zeros(left.size * right.size, np.bool_)
    allowed: Flags
    if lower == upper:
        allowed = right == upper - left
    elif upper >= greatest:
        allowed = right >= max(lower, least) - left
    else:
        allowed = right <= upper - left
        if lower > least:
            allowed &= right >= lower - left
    return allowed.ravel()


def all_sums(amounts: Amounts, dtype: np.dtype[Any] | None = None) -> Array:
    """The sum for each combination of values, as a flat table."""
    dtype = _dtype(amounts) if dtype is None else dtype
    if len(amounts) > 1 and math.prod(map(len, amounts)) > _OUTER_SUM_FROM:
        half = len(amounts) // 2
        return np.add.outer(all_sums(amounts[:half], dtype), all_sums(amounts[half:], dtype)).ravel()
    return np.array([*map(sum, product(*amounts))], dtype)


def _dtype(amounts: Amounts) -> np.dtype[Any]:
    """A type that holds the difference of any two partial sums."""
    reach = sum(max(max(row), -min(row)) for row in amounts)
    return np.dtype(np.int64 if reach < MACHINE // 2 else object)


def sum_chain(amounts: Amounts, lower: int, upper: int) -> list[Array]:
    """The minimised chain whose states are the partial sums that can be reached and can still end within bounds."""
    dtype, counted = _dtype(amounts), Transitions(len(amounts))
    least, greatest = ([*accumulate(map(end, reversed(amounts)), initial=0)][::-1] for end in (min, max))
    lower, upper = min(max(lower, least[0]), greatest[0] + 1), max(min(upper, greatest[0]), least[0] - 1)
    sums, transitions = np.zeros(1, dtype), []
    for row, least_to_come, greatest_to_come in zip(amounts, least[1:], greatest[1:], strict=True):
        counted.add(len(sums), len(row))
        reached = np.add.outer(sums, np.array(row, dtype))
        useful = (reached >= lower - greatest_to_come) & (reached <= upper - least_to_come)
        reached = reached[useful]
        safe = (reached >= lower - least_to_come) & (reached <= upper - greatest_to_come)
        reached[safe] = lower - least_to_come  # one state for all that can no longer fail
        transitions.append(np.full(useful.shape, -1, np.int32))
        sums, _, transitions[-1][useful] = numbered(reached)
    return minimised(transitions, np.zeros(len(sums), np.int64))


def reachable_sums(amounts: Amounts) -> list[int]:
    dtype, counted = _dtype(amounts), Transitions(len(amounts))
    sums = np.zeros(1, dtype)
    for row in amounts:
        steps = np.unique(np.array(row, dtype))
        counted.add(len(sums), len(steps))
        sums = numbered(np.add.outer(sums, steps).ravel())[0]
    found: list[int] = sums.tolist()
    return found
