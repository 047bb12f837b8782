"""A linear row, carried as its partial sum."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..base.arrays import Array, Floats, Ints, ints, starts
from ..network.network import Sum, extremes
from ..simplify.restriction import Restriction
from .carrier import Carrier, Item, Place, Scene
from .rows import WORD, Batch, Rows, groups_of

_LEVELS = 16


@dataclass(frozen=True, eq=False)
class LinkingRow:
    """`lower <= sum <= upper`, with amounts that start at 0 and have no common factor. If only one bound can be
    broken, it is `upper`."""

    scope: tuple[int, ...]
    amounts: list[Ints]
    lower: int
    upper: int

    @classmethod
    def of(cls, row: Sum) -> "LinkingRow":
        """The extremes of its sum must differ by less than 2**62."""
        least, greatest = extremes(row)
        sign = -1 if row.upper >= greatest else 1
        origins = [min(sign * amount for amount in own) for own in row.amounts]
        above = [[sign * amount - origin for amount in own] for own, origin in zip(row.amounts, origins, strict=True)]
        unit = math.gcd(*(amount for own in above for amount in own)) or 1
        lower, upper = (row.lower - least, row.upper - least) if sign > 0 else (0, greatest - row.lower)
        most = (greatest - least) // unit
        lower, upper = min(max(0, -(-lower // unit)), most + 1), max(-1, min(upper // unit, most))
        return cls(row.scope, [ints(own) // unit for own in above], lower, upper)

    @cached_property
    def spans(self) -> Ints:
        return ints([own.max() for own in self.amounts])

    @cached_property
    def most(self) -> int:
        return int(self.spans.sum())

    def window(self, inside: Array) -> Floats:
        """How many partial sums can matter, where the amounts that were read add up to at most `inside`."""
        count: Floats = np.minimum(inside, self.upper) - np.maximum(0, self.lower - (self.most - inside)) + 1.0
        return np.maximum(1.0, count)

    @property
    def widest_window(self) -> float:
        """It comes when half of the amounts have been read."""
        return float(self.window(np.array(self.most / 2)))

    def restricted(self, restriction: Restriction) -> "LinkingRow":
        """In the same units, for the restricted network."""
        live, slot = restriction.live, starts(restriction.original_sizes).tolist()
        names = starts(restriction.kept).tolist()
        left = [own[live[slot[at] : slot[at + 1]]] for at, own in zip(self.scope, self.amounts, strict=True)]
        least = [min(own.tolist()) for own in left]
        free = [at for at, own in enumerate(left) if len(own) > 1]
        scope, amounts = tuple(names[self.scope[at]] for at in free), [left[at] - least[at] for at in free]
        return LinkingRow(scope, amounts, max(0, self.lower - sum(least)), self.upper - sum(least))


class PartialSum(Carrier):
    """Rows that differ in their sums are kept apart."""

    def __init__(self, row: LinkingRow) -> None:
        self.row = row
        self.items = [Item((variable,), amounts) for variable, amounts in zip(row.scope, row.amounts, strict=True)]
        self.ahead: Callable[[Rows, Scene], Array] | None = None
        """A bound, from another carrier, on what is still to be added."""

    def width(self, slots: int) -> int:
        return WORD

    def bind(self, place: Place) -> None:
        super().bind(place)
        order = place.position.argsort()
        self._positions, self._spans_before = place.position[order], starts(self.row.spans[order])

    def sums(self, rows: Rows) -> Array:
        return self.state(rows).view(np.int64)[:, 0]

    def step(self, batch: Batch, item: int, codes: Array) -> None:
        self.sums(batch.rows)[:] += codes

    def join(self, batch: Batch, others: Rows) -> None:
        self.sums(batch.rows)[:] += self.sums(others)

    def settle(self, batch: Batch, scene: Scene) -> None:
        row, sums = self.row, self.sums(batch.rows)
        rest = row.most - self._most_within(scene.positions)
        alive = (self._at_least(sums, batch, scene) <= row.upper) & (sums >= row.lower - rest)
        if not row.lower or not rest:  # all sums that are sure to meet the bounds are as good as the greatest of them
            np.maximum(sums, row.upper - rest, out=sums)
        batch.keep(alive)

    def _most_within(self, positions: range) -> int:
        first, last = self._spans_before[self._positions.searchsorted([positions.start, positions.stop])]
        return int(last - first)

    def _at_least(self, sums: Array, batch: Batch, scene: Scene) -> Array:
        return sums if self.ahead is None else sums + self.ahead(batch.rows, scene)

    def burden(self, rows: Rows) -> Array:
        return self.sums(rows) // (1 + self.row.upper // _LEVELS)

    def representatives(self, rows: Rows, cost: Floats, scene: Scene) -> Ints | None:
        """A row goes if another has no greater sum and no greater cost (Nemhauser and Ullmann, 1969)."""
        if self.row.lower:
            return None
        sums, first = self.sums(rows), self.place.first_byte
        group = groups_of(rows[:, :first], rows[:, first + WORD :])[0].astype(np.int64)
        rank = np.empty(len(rows), np.int64)
        rank[np.lexsort((sums, cost))] = np.arange(len(rows))
        order = np.lexsort((sums, group))
        keys = (rank - len(rows) * group)[order]
        return np.sort(order[keys == np.minimum.accumulate(keys)])


class Axis(PartialSum):
    """The one sum that needs no place in the rows, since each row will have a value for each of its partial sums.

    A row's cost is the least of them.
    """

    def width(self, slots: int) -> int:
        return 0

    def cells(self, positions: range) -> float:
        return 1 + min(self.row.upper, self._most_within(positions))

    def step(self, batch: Batch, item: int, codes: Array) -> None:
        batch.cost += codes

    def join(self, batch: Batch, others: Rows) -> None:
        pass

    def settle(self, batch: Batch, scene: Scene) -> None:
        batch.keep(self._at_least(batch.cost, batch, scene) <= self.row.upper)
