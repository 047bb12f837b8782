"""Contractions described by flat arrays, so that an executor can take many in one call."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..base.arrays import Array, Flags, Ints, ints, ragged, select_rows


class PlacedTables(NamedTuple):
    """Tables anywhere in memory, each in C order. Whoever builds this keeps that memory alive."""

    sizes: Ints
    scope_start: Ints
    scopes: Ints
    addresses: Ints
    halved: Flags
    """Of these only the first half is stored, as the second is its reverse. A step must sum over their first axis."""
    zeros: bool = True
    """Whether they may hold the algebra's zero, which makes it worth looking for tiles to skip."""
    masks: int = 0
    """So many of the first hold only zero and one. To multiply by such a table is to select, which may be quicker."""

    @classmethod
    def of(cls, sizes: Ints, scopes: Sequence[Sequence[int]], arrays: Sequence[Array]) -> "PlacedTables":
        return cls(sizes, *ragged(scopes), ints([array.ctypes.data for array in arrays]), np.zeros(len(arrays), bool))

    def take(self, numbers: Ints) -> "PlacedTables":
        """Only these, which are in ascending order."""
        scope_start, positions = select_rows(self.scope_start, numbers)
        rows = scope_start, self.scopes[positions], self.addresses[numbers], self.halved[numbers]
        return PlacedTables(self.sizes, *rows, self.zeros, int(numbers.searchsorted(self.masks)))

    def with_table(self, scope: Ints, cells: Array) -> "PlacedTables":
        return self._replace(
            scope_start=np.append(self.scope_start, self.scope_start[-1] + len(scope)),
            scopes=np.append(self.scopes, scope),
            addresses=np.append(self.addresses, cells.ctypes.data),
            halved=np.append(self.halved, False),
        )


class Steps(NamedTuple):
    """Step `i` multiplies its `inputs` and folds its `summed` variables away, into table `outputs[i]`."""

    outputs: Ints
    summed_start: Ints
    summed: Ints
    input_start: Ints
    inputs: Ints

    def part(self, steps: range) -> "Steps":
        summed, inputs = (start[steps.start : steps.stop + 1] for start in (self.summed_start, self.input_start))
        return Steps(
            self.outputs[steps.start : steps.stop],
            summed - summed[0],
            self.summed[summed[0] : summed[-1]],
            inputs - inputs[0],
            self.inputs[inputs[0] : inputs[-1]],
        )
