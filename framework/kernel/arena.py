"""A semiring's tables in one block of memory, eliminated by compiled code, many buckets a call."""

import itertools
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ..base.arrays import Array, Ints, among, ints, lengths, ragged, reduce_rows, starts, strides
from ..contract.semiring import Semiring, arithmetic
from ..network.factors import Factors, flipped
from ..tables.algebra import Algebra
from ..tables.compiled import CompiledKernel, aligned_empty
from ..tables.dense import Potential
from ..tables.steps import PlacedTables, Steps
from .resources import Resources
from .retention import GROUP_CELLS, Retention
from .sweeps import Sweep, find_sweeps, run_sweep
from .workspace import Workspace

_FEW_CHOICES = 1 << 10
_SCANNED_AT_ONCE, _CELLS_TO_COMPARE = 1 << 16, 1 << 18


class Arena(Workspace):
    def __init__(self, semiring: Semiring, retention: Retention, resources: Resources) -> None:
        super().__init__(semiring, retention, resources)
        offsets, size = retention.layout
        self._arithmetic, self._offsets = arithmetic(semiring), ints(offsets)
        self._messages = aligned_empty(int(size), self._arithmetic.algebra.dtype)
        self._halved = np.zeros(self.partition.factors + len(self.partition), bool)

    def load(self, factors: Factors) -> None:
        self._factors, partition, algebra = factors, self.partition, self._arithmetic.algebra
        is_worth_looking = bool(self._sweeps) and len(factors.data) <= _CELLS_TO_COMPARE
        self._is_symmetric = is_worth_looking and bool(algebra.equal(factors.data, flipped(factors)).all())
        addresses = [
            pool.ctypes.data + offsets * pool.itemsize
            for pool, offsets in ((factors.data, factors.data_start[:-1]), (self._messages, self._offsets))
        ]
        zeros, plain_cells = _zeros_and_ones(algebra, factors.data)
        masks = int(factors.data_start[1:].searchsorted(plain_cells, "right")) if zeros else 0
        rows = partition.scope_start, partition.scopes, np.concatenate(addresses), self._halved
        self._tables = PlacedTables(partition.tree.sizes, *rows, zeros, masks)

    def batches(self, first: int) -> Iterator[range]:
        """Each sweep is a batch of its own."""
        edges = {steps.start for steps in super().batches(first)} | {len(self.partition)}
        for start, sweep in self._sweeps.items():
            if start >= first:
                edges.difference_update(sweep.steps)
                edges.update((start, sweep.steps.stop))
        return itertools.starmap(range, itertools.pairwise(sorted(edges)))

    @cached_property
    def _sweeps(self) -> dict[int, Sweep]:
        return {sweep.steps.start: sweep for sweep in find_sweeps(self.retention, self._messages.itemsize)}

    def eliminate(self, steps: range) -> None:
        kernel = self.resources.kernel_for(self._arithmetic.algebra_for(self.partition.plus(steps.start)))
        if sweep := self._sweeps.get(steps.start):
            self._sweep(sweep, kernel)
        else:
            kernel.run(self._tables, self.partition.steps, steps.start, steps.stop, self.resources.threads)

    def _sweep(self, sweep: Sweep, kernel: CompiledKernel) -> None:
        """If no factor changes when all its variables flip, no message does: its second half is not needed."""
        output, first = self.partition.factors + sweep.steps[-1], self.partition.separator(sweep.steps[-1])[0]
        self._halved[output] = self._is_symmetric and first == sweep.carried[0] and self._tables.sizes[first] % 2 == 0
        run_sweep(sweep, self.partition, self._tables, kernel, self.resources.threads, bool(self._halved[output]))

    def recover(self, groups: Steps, chosen: range, assignment: Ints) -> None:
        kernel, first = self.resources.kernel_for(self._arithmetic.algebra), chosen.start
        part = groups.part(chosen)
        choices = reduce_rows(np.multiply, part.summed_start, self.partition.tree.sizes[part.summed], 1)
        for large in (first + np.flatnonzero((choices > _FEW_CHOICES) & (choices <= GROUP_CELLS))).tolist():
            kernel.choose(self._tables, groups, first, large, assignment)
            self._choose_from_table(groups.part(range(large, large + 1)), kernel, assignment)
            first = large + 1
        kernel.choose(self._tables, groups, first, chosen.stop, assignment)

    def _choose_from_table(self, group: Steps, kernel: CompiledKernel, assignment: Ints) -> None:
        """Many choices are quicker to multiply out as one table than to try one by one."""
        algebra, sizes, inputs = self._arithmetic.algebra, self._tables.sizes, np.sort(group.inputs)
        free, given = group.summed[sizes[group.summed] > 1], ints(self.partition.scope(group.outputs[0]))
        halved, whole = inputs[self._halved[inputs]], inputs[~self._halved[inputs]]
        slices = [self._slice(table, given, assignment) for table in halved.tolist()]
        joint, tables = aligned_empty(int(sizes[free].prod()), algebra.dtype), self._tables.take(whole)
        for scope, cells in [*slices, (free, joint)]:
            tables = tables.with_table(scope, cells)
        product = Steps(ints([len(inputs)]), *ragged([[]]), *ragged([range(len(inputs))]))
        piece = int(strides(sizes[given]) @ assignment[given])
        kernel.in_pieces(tables, product, given)(range(piece, piece + 1))
        assignment[group.summed] = 0
        assignment[free] = np.unravel_index(algebra.best(joint), sizes[free])

    def _slice(self, table: int, given: Ints, assignment: Ints) -> tuple[Ints, Array]:
        """The other variables of a halved message, and its cells where these have their values. They come last."""
        scope, sizes = ints(self.partition.scope(table)), self._tables.sizes
        free, fixed = np.split(scope, [len(scope) - among(scope, given).sum()])
        rows = self._message(table).reshape(2, -1, sizes[fixed].prod())[0]
        column = strides(sizes[fixed]) @ assignment[fixed]
        return free, np.concatenate([rows[:, column], rows[::-1, -1 - column]])

    def factor(self, table: int) -> Potential:
        if table < self.partition.factors:
            cells = self._factors.data[self._factors.data_start[table] : self._factors.data_start[table + 1]]
        else:
            self._unfold(table)
            cells = self._message(table)
        scope = self.partition.scope(table)
        return Potential(scope, cells.reshape(self.partition.tree.sizes[list(scope)]))

    def _message(self, table: int) -> Array:
        step = table - self.partition.factors
        return self._messages[self._offsets[step] :][: int(self.partition.message_cells[step])]

    def _unfold(self, table: int) -> None:
        if self._halved[table]:
            halves, self._halved[table] = self._message(table).reshape(2, -1), False
            halves[1] = halves[0, ::-1]

    def cells(self, steps: Ints) -> Array:
        for table in (self.partition.factors + steps).tolist():
            self._unfold(table)
        return self._messages[self._positions(steps)]

    def restore(self, steps: Ints, cells: Array) -> None:
        self._messages[self._positions(steps)] = cells

    def _positions(self, steps: Ints) -> Ints:
        start = starts(self.partition.message_cells[steps])
        return ints(np.arange(start[-1]) + (self._offsets[steps] - start[:-1]).repeat(lengths(start)))


def _zeros_and_ones(algebra: Algebra, cells: Array) -> tuple[bool, int]:
    """Whether any cell is zero, and how many of the first are zero or one. Flags for all would take much memory."""
    zeros, plain = False, 0
    for start in range(0, len(cells), _SCANNED_AT_ONCE):
        part = cells[start : start + _SCANNED_AT_ONCE]
        is_zero = algebra.equal(part, algebra.zero)
        zeros = zeros or bool(is_zero.any())
        if plain == start:
            is_plain = is_zero | algebra.equal(part, algebra.one)
            plain += len(part) if is_plain.all() else int(is_plain.argmin())
        elif zeros:
            break
    return zeros, plain
