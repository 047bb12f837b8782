"""Binary gates in flat arrays, each after its inputs."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..base.arrays import Ints, group_by
from ..native import native

TIMES, PLUS, PLUS_HIDDEN = range(3)

Kinds = NDArray[np.int8]
Nodes = NDArray[np.int32]


class Segments(NamedTuple):
    """Bucket `b` made the gates from `start[b]` to `start[b + 1]`, and only those above it read them."""

    start: Ints
    parent: Ints
    """The last bucket is its own."""
    of_leaf: Ints
    """The bucket that takes each leaf."""


@dataclass(frozen=True, eq=False)
class Gates:
    """Node `n` is a leaf if it is below `leaves`, and else `operation[n]` of the nodes `left[n]` and `right[n]`.

    The inputs of a product share no variable, and those of a sum share no solution.
    """

    NODE_BYTES: ClassVar[int] = 9

    leaves: int
    operation: Kinds
    left: Nodes
    right: Nodes
    root: int
    segments: Segments | None = None
    """Where buckets have recorded it."""

    def __len__(self) -> int:
        """The nodes, leaves included."""
        return len(self.operation)

    @cached_property
    def layers(self) -> list[tuple[int, Ints]]:
        """Gates of one operation whose inputs are all in earlier layers."""
        height = np.zeros(len(self), np.int64)
        _measure(self.leaves, self.left, self.right, height, work=len(self) - self.leaves)
        keys = 3 * height[self.leaves :] + self.operation[self.leaves :]
        start, gates = group_by(keys, 0)
        filled = np.flatnonzero(np.diff(start)).tolist()
        return [(key % 3, self.leaves + gates[start[key] : start[key + 1]]) for key in filled]


@native
def _measure(leaves: int, left: Nodes, right: Nodes, height: Ints) -> None:
    for gate in range(leaves, len(height)):
        height[gate] = 1 + max(height[left[gate]], height[right[gate]])
