"""The two passes over a circuit on whole arrays, for values of any kind."""

from collections.abc import Sequence

import numpy as np

from ..base.arrays import Array, Ints, group_by
from ..base.watch import checkpoint
from ..tables.algebra import Algebra
from ..tables.sparse import fold_by_key
from .gates import PLUS_HIDDEN, TIMES, Gates

_GATES_AT_ONCE = 1 << 16


def upward(gates: Gates, algebra: Algebra, hidden: Algebra, values: Array, kept: Sequence[int] | None = None) -> None:
    """Fill in the values of the gates. If only some are to be `kept`, Python objects go after their last use."""
    layers, frees = gates.layers, kept is not None and values.dtype == object
    if frees:
        last_use = np.full(len(gates), len(layers))
        for number, (_, layer) in enumerate(layers):
            last_use[gates.left[layer]] = last_use[gates.right[layer]] = number
        last_use[kept] = len(layers)
        start, spent = group_by(last_use, len(layers) + 1)
    for number, (kind, layer) in enumerate(layers):
        operation = algebra.times if kind == TIMES else hidden.plus if kind == PLUS_HIDDEN else algebra.plus
        for first in range(0, len(layer), _GATES_AT_ONCE):
            checkpoint()
            run = layer[first : first + _GATES_AT_ONCE]
            values[run] = operation(values[gates.left[run]], values[gates.right[run]])
        if frees:
            values[spent[start[number] : start[number + 1]]] = None


def upward_over(gates: Gates, chosen: Ints, algebra: Algebra, hidden: Algebra, values: Array) -> None:
    """Fill in only these gates, as a circuit whose leaves are the other nodes that they read."""
    inputs = np.setdiff1d(np.append(gates.left[chosen], gates.right[chosen]), chosen)
    nodes, name = np.append(inputs, chosen), np.zeros(len(gates), np.int32)
    name[nodes] = np.arange(len(nodes))
    part = Gates(len(inputs), gates.operation[nodes], name[gates.left[nodes]], name[gates.right[nodes]], 0)
    own = values[nodes]
    upward(part, algebra, hidden, own)
    values[chosen] = own[len(inputs) :]


def downward(gates: Gates, algebra: Algebra, values: Array, outside: Array) -> None:
    """Add to each node's entry of `outside` what its parents pass down to it."""
    for kind, layer in reversed(gates.layers):
        checkpoint()
        inputs = np.concatenate([gates.left[layer], gates.right[layer]], dtype=np.int64)
        shares = np.tile(outside[layer], 2)
        if kind == TIMES:
            shares = algebra.times(shares, values[np.roll(inputs, len(layer))])
        nodes, totals = fold_by_key(algebra.plus, inputs, shares)
        outside[nodes] = algebra.plus(outside[nodes], totals)
