"""The logarithm of a circuit's value, and its derivatives, for many sets of inputs side by side."""

import math

import numpy as np

from ..base.arrays import Floats, Matrix
from ..base.wide import STEP_BITS, add, maximum, multiply, normal
from ..native import NativeFunction
from .gates import PLUS, TIMES, Gates, Kinds, Nodes

BYTES_A_LANE = 32
"""For each node: its value and its derivative, as wide floats."""

_STEPS_OF_A_FLOAT = 4
_Lanes = Matrix[np.float64]


def logarithms(gates: Gates, inputs: Floats, wanted: slice) -> tuple[Floats, Floats]:
    """For each column of inputs, the natural logarithm of the value, and its derivatives by the `wanted` inputs.

    A value of zero gives minus infinity, a negative one NaN, and both have NaN for their derivatives.
    """
    nodes = np.empty((4, len(gates), inputs.shape[1]))
    mantissas, steps, outside, outside_steps = nodes
    mantissas[: gates.leaves] = inputs
    _passes(gates.leaves, gates.root, gates.operation, gates.left, gates.right, *nodes, work=4 * nodes.size)
    total, unit = mantissas[gates.root], steps[gates.root]
    with np.errstate(all="ignore"):
        shift = np.nan_to_num(outside_steps[wanted] - unit).clip(-9, 9).astype(np.int32)
        derivatives = np.ldexp(outside[wanted] / total, STEP_BITS * shift)
        return np.log(total) + unit * (STEP_BITS * math.log(2)), np.where(total > 0, derivatives, np.nan)


def _up_and_down(
    leaves: int,
    root: int,
    operation: Kinds,
    left: Nodes,
    right: Nodes,
    value: _Lanes,
    steps: _Lanes,
    outside: _Lanes,
    outside_steps: _Lanes,
) -> None:
    lanes = value.shape[1]
    for leaf in range(leaves):
        for lane in range(lanes):
            number = value[leaf, lane], 0.0
            for _ in range(_STEPS_OF_A_FLOAT):
                number = normal(number[0], number[1])
            value[leaf, lane], steps[leaf, lane] = number
    for gate in range(leaves, len(left)):
        a, b = left[gate], right[gate]
        x, x_steps, y, y_steps, out, out_steps = value[a], steps[a], value[b], steps[b], value[gate], steps[gate]
        if operation[gate] == TIMES:
            for lane in range(lanes):
                out[lane], out_steps[lane] = multiply((x[lane], x_steps[lane]), (y[lane], y_steps[lane]))
        elif operation[gate] == PLUS:
            for lane in range(lanes):
                out[lane], out_steps[lane] = add((x[lane], x_steps[lane]), (y[lane], y_steps[lane]))
        else:
            for lane in range(lanes):
                out[lane], out_steps[lane] = maximum((x[lane], x_steps[lane]), (y[lane], y_steps[lane]))
    for node in range(len(left)):
        for lane in range(lanes):
            outside[node, lane], outside_steps[node, lane] = (1.0, 0.0) if node == root else (0.0, -np.inf)
    for gate in range(len(left) - 1, leaves - 1, -1):
        x, x_steps = outside[gate], outside_steps[gate]
        for node, other in ((left[gate], right[gate]), (right[gate], left[gate])):
            y, y_steps, out, out_steps = value[other], steps[other], outside[node], outside_steps[node]
            if operation[gate] == TIMES:
                for lane in range(lanes):
                    share = multiply((x[lane], x_steps[lane]), (y[lane], y_steps[lane]))
                    out[lane], out_steps[lane] = add((out[lane], out_steps[lane]), share)
            else:
                for lane in range(lanes):
                    out[lane], out_steps[lane] = add((out[lane], out_steps[lane]), (x[lane], x_steps[lane]))


_passes = NativeFunction(_up_and_down, thorough=True)
