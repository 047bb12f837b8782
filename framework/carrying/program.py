"""What an unfolding leaves for the operator: steps in which each row is a sum of products of two earlier rows.

Under a linking row, a row's value is a vector with a *cell* for each partial sum in its *window*. A product is then a
convolution. Without one, a row is a single cell.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..base import tuning
from ..base.arrays import Ints, Matrix, group_by, ints, lengths, owners, select_rows, starts
from ..base.work import spend
from ..native import native
from .rows import Numbers

Sums = Matrix[np.float64]
"""For each row of a block, the least that each of several linear sums can come to."""

_FAR = 1 << 61
SLIDING_RUN = 24
"""From this many on, arcs that add one vector at consecutive shifts and with one weight are added as a sliding sum."""


class Windows(NamedTuple):
    """Row `r` has the cells from `start[r]` to `start[r + 1]`, and the first is for the partial sum `low[r]`."""

    low: Ints
    start: Ints


@dataclass(eq=False)
class Block:
    """Some rows with their values."""

    count: int
    windows: Windows | None

    @property
    def cells(self) -> int:
        return self.count if self.windows is None else int(self.windows.start[-1])

    @property
    def cells_by_row(self) -> Ints:
        return np.ones(self.count, np.int64) if self.windows is None else lengths(self.windows.start)

    def spans(self, rows: Ints | Numbers) -> tuple[Ints, Ints, Ints]:
        """Each row's first cell, and the least partial sum in its window and the one past the greatest."""
        if self.windows is None:
            return rows.astype(np.int64), np.zeros(len(rows), np.int64), np.ones(len(rows), np.int64)
        low, start = self.windows
        return start[rows], low[rows], low[rows] + start[rows + 1] - start[rows]


@dataclass(eq=False)
class Weights(Block):
    """Each row is a product of entries of the terms and weights, and stands for values of some variables."""

    entries: Matrix[np.int64]
    """For each table, the place of each row's entry among the cells of all tables."""
    values: dict[int, Ints]
    """For each such variable, its value in each row."""

    @classmethod
    def one(cls) -> "Weights":
        return cls(1, None, np.empty((0, 1), np.int64), {})

    def times(self, other: "Weights") -> "Weights":
        """A row for each pair of rows."""
        own, others = np.divmod(np.arange(self.count * other.count), other.count)
        values = {v: each[rows] for side, rows in ((self, own), (other, others)) for v, each in side.values.items()}
        return Weights(len(own), None, np.concatenate([self.entries[:, own], other.entries[:, others]]), values)

    def assign(self, row: int, assignment: Ints) -> None:
        for variable, values in self.values.items():
            assignment[variable] = values[row]

    def totals(self, amounts: Mapping[int, Ints]) -> Ints:
        """For each row, what its variables add to a sum."""
        added = (amounts[variable][values] for variable, values in self.values.items() if variable in amounts)
        return sum(added, np.zeros(self.count, np.int64))


@dataclass(eq=False)
class Step(Block):
    """Arc `i` adds the product of the rows `lefts[i]` of `left` and `rights[i]` of `right` to the row `rows[i]`.

    No block is the input of two steps.
    """

    left: Block
    right: Block
    rows: Numbers
    lefts: Numbers
    rights: Numbers
    hidden: bool = False

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for array in (self.rows, self.lefts, self.rights, *(self.windows or ())))

    @cached_property
    def arcs_by_row(self) -> tuple[Ints, Ints]:
        return group_by(self.rows.astype(np.int64), self.count)

    @cached_property
    def products(self) -> float:
        """At most this many products of two cells."""
        if self.windows is None:
            return len(self.rows)
        sides = (self, self.rows), (self.left, self.lefts), (self.right, self.rights)
        own, left, right = (block.cells_by_row[rows] for block, rows in sides)
        return float(np.minimum(own, left).astype(float) @ right) + len(self.rows)

    @cached_property
    def compiled_products(self) -> float:
        """What they cost in machine code, where a sliding sum is as dear as the shortest run that gets one."""
        right = self.right
        if not (isinstance(right, Weights) and right.windows and len(self.rows) and not len(right.entries)):
            return self.products
        continues = (np.diff(self.rows) == 0) & (np.diff(self.lefts) == 0)
        continues &= np.abs(np.diff(right.windows.low[self.rights])) == 1
        return self.products * min(1.0, SLIDING_RUN * (1 + np.count_nonzero(~continues)) / len(self.rows))

    def cell_arcs(self, arcs: Ints, sums: Ints | None = None) -> tuple[Ints, Ints, Ints, Ints]:
        """The products of cells behind some arcs, or only those that give these partial sums.

        For each: the position of its arc among `arcs`, and its cells in this block, in `left` and in `right`.
        """
        own, low, high = self.spans(self.rows[arcs])
        left, left_low, left_high = self.left.spans(self.lefts[arcs])
        right, right_low, right_high = self.right.spans(self.rights[arcs])
        least, past = (low, high) if sums is None else (sums, sums + 1)
        arc, added = _ranges(np.maximum(right_low, least - left_high + 1), np.minimum(right_high, past - left_low))
        at, total = _ranges(
            np.maximum(least[arc], left_low[arc] + added), np.minimum(past[arc], left_high[arc] + added)
        )
        arc, added = arc[at], added[at]
        return arc, (own - low)[arc] + total, (left - left_low)[arc] + total - added, (right - right_low)[arc] + added

    def runs(self, products: float) -> Iterator[slice]:
        """Of arcs with about so many products in all."""
        length = max(1, int(len(self.rows) * products / max(1, self.products)))
        return (slice(first, first + length) for first in range(0, len(self.rows), length))

    def arcs_into(self, cells: Ints) -> tuple[Ints, Ints, Ints]:
        """The products that add up to these cells: for each, the position of its cell, and its two factors."""
        rows = cells if self.windows is None else self.windows.start.searchsorted(cells, "right") - 1
        first, low, _ = self.spans(rows)
        start, positions = select_rows(self.arcs_by_row[0], rows)
        owner = owners(start)
        arc, _, left, right = self.cell_arcs(self.arcs_by_row[1][positions], (cells - first + low)[owner])
        return owner[arc], left, right

    def least_outside(self, own: Sums, left: Sums, right: Sums) -> dict[Block, Sums]:
        """Over all other variables, for each input that is a step: from its `own` such sums, and those inside each."""
        sides = (self.left, self.lefts, self.rights, right), (self.right, self.rights, self.lefts, left)
        return {
            side: _least_sums(side.count, rows, self.rows, others, own, inside)
            for side, rows, others, inside in sides
            if isinstance(side, Step)
        }


def _ranges(first: Ints, past: Ints) -> tuple[Ints, Ints]:
    """All members of these ranges, each with the position of its range."""
    start = starts(np.maximum(past - first, 0))
    owner = owners(start)
    return owner, np.arange(len(owner)) + (first - start[:-1])[owner]


def set_windows(steps: list[Step]) -> None:
    """Give each row the partial sums that it can reach, and from which the root's 0 can be reached.

    The weights must have their windows already. Their sums are small, so floats hold all totals exactly.
    """

    def of_weights(block: Weights) -> Sums:
        _, low, past = block.spans(np.arange(block.count))
        return np.column_stack([low, 1 - past]).astype(float)

    # A range is two least sums: of the amounts, and of their negatives.
    reach = least_inside(steps, of_weights, keeps=True)
    wanted: dict[Block, Sums] = {steps[-1]: np.zeros((steps[-1].count, 2))}
    for step in reversed(steps):
        own = np.maximum(reach[step], wanted.pop(step))
        counts = np.maximum(1 - own.sum(axis=1), 0)
        step.windows = Windows(ints(np.minimum(own[:, 0], _FAR)), starts(counts))
        own[counts == 0] = np.inf
        wanted |= step.least_outside(own, *(reach[side][:, ::-1].copy() for side in (step.left, step.right)))
        del reach[step]
        spend(tuning.WINDOWED_ARC * len(step.rows))


def least_inside(steps: Sequence[Step], of_weights: Callable[[Weights], Sums], keeps: bool) -> dict[Block, Sums]:
    """Over the variables that each block stands for. Unless it `keeps` them all, only the last step's are left."""
    least: dict[Block, Sums] = {}
    for step in steps:
        least |= {side: of_weights(side) for side in (step.left, step.right) if isinstance(side, Weights)}
        left, right = (least[side] if keeps else least.pop(side) for side in (step.left, step.right))
        least[step] = _least_sums(step.count, step.rows, step.lefts, step.rights, left, right)
    return least


def _least_sums(count: int, targets: Numbers, firsts: Numbers, seconds: Numbers, a: Sums, b: Sums) -> Sums:
    least = np.full((count, a.shape[1]), np.inf)
    _lower(targets, firsts, seconds, least, a, b, work=4 * len(targets) * a.shape[1])
    spend(tuning.START_STEP + tuning.CUT_STEP * len(targets) * a.shape[1])
    return least


@native
def _lower(targets: Numbers, firsts: Numbers, seconds: Numbers, least: Sums, a: Sums, b: Sums) -> None:
    for arc in range(len(targets)):
        for at in range(least.shape[1]):
            least[targets[arc], at] = min(least[targets[arc], at], a[firsts[arc], at] + b[seconds[arc], at])
