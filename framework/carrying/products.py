"""The one loop of a program, as machine code that is closed over a semiring's own operations."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

from ..base.arrays import Array, Ints, ints
from ..native import NativeFunction, Specialised
from ..native.memory import ConvertTo, Layout, PointerTo
from ..tables.algebra import Algebra, storage_dtype
from ..tables.specialising import specialised, stored
from .program import SLIDING_RUN, Block
from .rows import Numbers


class Operand(NamedTuple):
    block: Block
    rows: Numbers
    """For each arc."""
    values: Array


class CompiledProducts:
    def __init__(self, algebra: Algebra) -> None:
        self.loops, self._numbers = specialised(_specialise, algebra.dtype, algebra.scalar_plus, algebra.scalar_times)
        self._identities = algebra.zero, algebra.one

    def add(self, target: Operand, vector: Operand, factor: Operand, direction: int) -> bool:
        """For each arc, each cell `t` of `factor` and each cell `s` of `target`: add to `s` the product of `t` and the
        cell `s + direction * t` of `vector`. False if an operation raised an error."""
        arrays = self._numbers, *self._identities, target.values, vector.values, factor.values
        windows = (part for operand in (target, vector, factor) for part in operand.block.windows or (ints(), ints()))
        addresses = ints([array.ctypes.data for array in arrays])
        return not self.loops[0](target.rows, vector.rows, factor.rows, *windows, direction, addresses, work=math.inf)


products_of: Callable[[Algebra], CompiledProducts] = lru_cache(64)(CompiledProducts)


@Specialised
def loops_of(algebra: Algebra, hidden: Algebra, _selective: bool) -> tuple[NativeFunction, ...]:
    return CompiledProducts(algebra).loops + CompiledProducts(hidden).loops


def _specialise(value: Layout, own: Layout, make_self: Any, plus: Any, times: Any) -> tuple[NativeFunction]:
    cells, numbers_at = PointerTo(stored(value)), PointerTo(stored(own))
    typed, narrow, cell_bytes = ConvertTo(value), ConvertTo(stored(value)), storage_dtype(value).itemsize

    def add_products(
        targets: Numbers,
        vectors: Numbers,
        factors: Numbers,
        target_low: Ints,
        target_start: Ints,
        vector_low: Ints,
        vector_start: Ints,
        factor_low: Ints,
        factor_start: Ints,
        direction: int,
        addresses: Ints,
    ) -> None:
        self = make_self(*numbers_at(addresses[0])[0])
        zero, one, factor = typed(cells(addresses[1])[0]), typed(cells(addresses[2])[0]), cells(addresses[5])
        if not len(target_start):
            target, vector = cells(addresses[3]), cells(addresses[4])
            for arc in range(len(targets)):
                product = typed(times(self, typed(vector[vectors[arc]]), typed(factor[factors[arc]])))
                target[targets[arc]] = narrow(typed(plus(self, typed(target[targets[arc]]), product)))
            return
        done = 0
        for arc in range(len(targets)):
            if arc < done:
                continue
            a, b, c = targets[arc], vectors[arc], factors[arc]
            if factor_start[c] == factor_start[c + 1]:
                continue
            target_at = addresses[3] + cell_bytes * target_start[a]
            vector_at = addresses[4] + cell_bytes * vector_start[b]
            length, vector_length = target_start[a + 1] - target_start[a], vector_start[b + 1] - vector_start[b]
            # For the factor's first cell, the target's first lines up with this cell of the vector.
            offset = target_low[a] + direction * factor_low[c] - vector_low[b]
            run, weight = 0, typed(factor[factor_start[c]])
            stride = -1 if arc + 1 < len(targets) and factor_low[factors[arc + 1]] < factor_low[c] else 1
            while arc + run < len(targets) and targets[arc + run] == a and vectors[arc + run] == b:
                own = factors[arc + run]
                is_alike = factor_start[own + 1] - factor_start[own] == 1 and typed(factor[factor_start[own]]) == weight
                if not is_alike or factor_low[own] != factor_low[c] + stride * run:
                    break
                run += 1
            if run >= SLIDING_RUN:
                # Each cell gets a sliding sum. Cut into blocks of the run's length, that is the end of one block and
                # the beginning of the next (van Herk, 1992), so it takes no subtraction.
                done, shift = arc + run, offset + min(0, direction * stride * (run - 1))
                target, vector = cells(target_at), cells(vector_at)
                for block in range(0, length, run):
                    for beginning in range(2):
                        total = zero
                        for step in range(beginning, run):
                            at = block + (step if beginning else run - 1 - step)
                            source = at + shift + (run - 1 if beginning else 0)
                            if 0 <= source < vector_length:
                                total = typed(plus(self, total, typed(vector[source])))
                            if at < length:
                                product = total if weight == one else typed(times(self, total, weight))
                                target[at] = narrow(typed(plus(self, typed(target[at]), product)))
                continue
            if length == 1 and direction > 0:  # one long sum, as for a marginal
                first, target = max(0, -offset), cells(target_at)
                count = min(factor_start[c + 1] - factor_start[c], vector_length - offset) - first
                total, vector = typed(target[0]), cells(vector_at + cell_bytes * (offset + first))
                weights = cells(addresses[5] + cell_bytes * (factor_start[c] + first))
                for at in range(count):
                    total = typed(plus(self, total, typed(times(self, typed(vector[at]), typed(weights[at])))))
                target[0] = narrow(total)
                continue
            for cell in range(factor_start[c], factor_start[c + 1]):
                shift = offset + direction * (cell - factor_start[c])
                first = max(0, -shift)
                count = min(length, vector_length - shift) - first
                target, vector = cells(target_at + cell_bytes * first), cells(vector_at + cell_bytes * (shift + first))
                weight = typed(factor[cell])
                if weight == one:
                    for at in range(count):
                        target[at] = narrow(typed(plus(self, typed(target[at]), typed(vector[at]))))
                elif weight != zero:
                    for at in range(count):
                        product = typed(times(self, typed(vector[at]), weight))
                        target[at] = narrow(typed(plus(self, typed(target[at]), product)))

    return (NativeFunction(add_products, thorough=True, catches=True),)
