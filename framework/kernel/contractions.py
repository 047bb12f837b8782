"""Contractions that are asked for one by one, and run by compiled code many at a time."""

import math
from collections.abc import Sequence

import numpy as np

from ..base.arrays import Array, Ints, ints, ragged
from ..base.watch import checkpoint
from ..tables import dense
from ..tables.algebra import Algebra
from ..tables.dense import Potential
from ..tables.steps import PlacedTables, Steps
from .resources import Resources

_WAITING_CELLS, _WAITING_TABLES = 1 << 14, 1 << 12


class Contractions:
    """A result may go into later contractions at once, but its cells can be read only after `finish`."""

    def __init__(self, algebra: Algebra, sizes: Ints, resources: Resources, compiled: bool) -> None:
        self._algebra, self._sizes, self._resources, self._compiled = algebra, sizes, resources, compiled
        self._tables: list[Potential] = []
        self._outputs: list[int] = []
        self._summed: list[Sequence[int]] = []
        self._cells = 0

    def cells(self, variables: Sequence[int]) -> int:
        return math.prod(map(self._sizes.item, variables))

    def add(self, tables: Sequence[Potential], summed: Sequence[int], kept: Sequence[int]) -> Potential:
        """The product of the tables, with the `summed` variables folded away."""
        if not self._compiled:
            return dense.contract(self._algebra, tables, summed, kept, self._sizes)
        result = Potential(tuple(kept), self._empty([self._sizes.item(variable) for variable in kept]))
        self._tables += [*tables, result]
        self._outputs.append(len(self._tables) - 1)
        self._summed.append(summed)
        self._cells += result.values.size
        if self._cells > _WAITING_CELLS or len(self._tables) > _WAITING_TABLES:
            self.finish()
        return result

    def finish(self) -> None:
        if not self._outputs:
            return
        arrays = [np.ascontiguousarray(table.values) for table in self._tables]
        outputs = ints(self._outputs)
        input_start = np.append(0, outputs - np.arange(len(outputs)))
        steps = Steps(outputs, *ragged(self._summed), input_start, np.delete(np.arange(len(arrays)), outputs))
        tables = PlacedTables.of(self._sizes, [table.scope for table in self._tables], arrays)
        self._resources.kernel_for(self._algebra).run(tables, steps, 0, len(outputs), self._resources.threads)
        self._tables, self._outputs, self._summed, self._cells = [], [], [], 0
        checkpoint()

    def _empty(self, shape: list[int]) -> Array:
        if math.prod(shape) < _WAITING_CELLS:
            return np.empty(shape, self._algebra.dtype)
        from ..tables.compiled import aligned_empty

        return aligned_empty(math.prod(shape), self._algebra.dtype).reshape(shape)
