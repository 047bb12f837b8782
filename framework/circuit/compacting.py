"""Keep only the gates of a circuit that it needs, in the order that is quickest to evaluate."""

import numpy as np
from numpy.typing import NDArray

from ..base.arrays import Ints, ints
from ..native import native
from .gates import TIMES, Gates, Kinds, Nodes
from .leaves import ONE, ZERO

_TILE = 1 << 10


def compacted(gates: Gates, start: Ints) -> tuple[Gates, Ints]:
    """Without the gates that the root does not read, and with the new `start` of each segment.

    Gates go depth first, so that a value is used soon after it is made. Within a tile they keep their order, in
    which equal operations follow each other and none waits for the last.
    """
    order, state = np.empty(len(gates) - gates.leaves, np.int32), np.zeros(len(gates), np.uint8)
    order = order[: _depth_first(gates.root, start, gates.left, gates.right, state, order)]
    order[: len(order) // _TILE * _TILE].reshape(-1, _TILE).sort()
    order[len(order) // _TILE * _TILE :].sort()
    kept = np.append(np.arange(gates.leaves, dtype=np.int32), order)
    name = np.zeros(len(gates), np.int32)
    name[kept] = np.arange(len(kept))
    left, right = (np.append(np.zeros(gates.leaves, np.int32), name[side[order]]) for side in (gates.left, gates.right))
    smaller = Gates(gates.leaves, gates.operation[kept], left, right, int(name[gates.root]))
    return smaller, gates.leaves + np.sort(order).searchsorted(start)


def rewired(gates: Gates, input_of_leaf: Ints, inputs: int) -> Gates:
    """The circuit over other inputs, of which the first are zero and one. The gates that those two settle are gone."""
    room, name = inputs + len(gates) - gates.leaves, np.empty(len(gates), np.int32)
    operation, left, right = np.zeros(room, np.int8), np.zeros(room, np.int32), np.zeros(room, np.int32)
    name[: gates.leaves] = input_of_leaf
    count = _fold(gates.leaves, gates.operation, gates.left, gates.right, name, inputs, operation, left, right)
    folded = Gates(inputs, operation[:count], left[:count], right[:count], int(name[gates.root]))
    return compacted(folded, ints([inputs, count]))[0]


@native
def _fold(
    leaves: int, kinds: Kinds, a: Nodes, b: Nodes, name: Nodes, count: int, operation: Kinds, left: Nodes, right: Nodes
) -> int:
    for gate in range(leaves, len(name)):
        lesser, greater = min(name[a[gate]], name[b[gate]]), max(name[a[gate]], name[b[gate]])
        if lesser == ZERO:
            name[gate] = ZERO if kinds[gate] == TIMES else greater
        elif lesser == ONE and kinds[gate] == TIMES:
            name[gate] = greater
        else:
            operation[count], left[count], right[count], name[gate] = kinds[gate], greater, lesser, count
            count += 1
    return count


_READ, _READ_ABOVE, _LISTED = 1, 2, 3


@native
def _depth_first(root: int, start: Ints, left: Nodes, right: Nodes, state: NDArray[np.uint8], order: Nodes) -> int:
    state[root] = _READ_ABOVE
    for segment in range(len(start) - 2, -1, -1):
        for gate in range(start[segment + 1] - 1, start[segment] - 1, -1):
            if state[gate]:
                for node in (left[gate], right[gate]):
                    state[node] = max(state[node], _READ_ABOVE if node < start[segment] else _READ)
    for leaf in range(start[0]):
        state[leaf] = _LISTED
    count = 0
    for top in range(start[0], len(left)):
        # The path to the current gate grows down from the end of `order`.
        depth = len(order) - int(state[top] == _READ_ABOVE)
        if depth < len(order):
            order[depth] = top
        while depth < len(order):
            gate = order[depth]
            waiting = left[gate] if state[left[gate]] != _LISTED else right[gate]
            if state[waiting] != _LISTED:
                depth -= 1
                order[depth] = waiting
            else:
                order[count], state[gate] = gate, _LISTED
                count, depth = count + 1, depth + 1
    return count
