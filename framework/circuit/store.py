"""The gates that have been recorded so far. A search finds a recent one again, so equal parts cost it nothing."""

from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ..base.arrays import Array, Ints
from ..base.errors import TooLargeError
from ..base.system import format_bytes
from ..native.struct import Struct
from .gates import TIMES, Gates
from .leaves import ZERO, Leaves

GATE_BYTES = 48
"""The memory of one gate, with its value and room to grow."""
_MOST_RECENT = 1 << 18


class CircuitFullError(TooLargeError):
    """The circuit has no more room. Its search is intact, and can go on if gates are dropped."""


class GateStore(Struct):
    operation: NDArray[np.int8]
    left: NDArray[np.int32]
    right: NDArray[np.int32]
    gates: int
    gate_room: int
    recent: NDArray[np.int32]
    recent_mask: int
    root: int

    def make_room(self, spare: int, most: int, memory: float) -> None:
        """For `spare` more gates, if all of them are then no more than `most`."""
        if self.gates + spare > self.gate_room:
            if self.gate_room >= most:
                raise CircuitFullError(f"the circuit has outgrown the memory budget of {format_bytes(memory)}")
            self._resize(min(4 * self.gate_room, most), self.gates)

    def _resize(self, room: int, kept: int) -> None:
        self.operation = grown(self.operation, kept, room)
        self.left, self.right = grown(self.left, kept, room), grown(self.right, kept, room)
        self.gate_room, self.left[ZERO] = room, -1  # so that an empty place among the recent gates matches none
        self.recent = np.zeros(min(1 << room.bit_length() - 1, _MOST_RECENT), np.int32)
        self.recent_mask = len(self.recent) - 1

    def begin(self, first_gate: int) -> Self:
        self.gates = first_gate
        self._resize(first_gate, kept=0)
        return self

    def begin_circuit(self, leaves: Leaves, first_gate: int, with_slots: bool, spare: int) -> Ints:
        """Drop all gates, record the `slot_products` of the leaves, and leave room for `spare` more gates."""
        self.begin(first_gate)
        products = leaves.slot_products(partial(self.append, TIMES), with_slots)
        self._resize(self.gates + spare, self.gates)
        return products

    def recorded(self, leaves: int, root: int) -> Gates:
        """It shares the arrays, so it is valid until the search goes on."""
        return Gates(leaves, self.operation[: self.gates], self.left[: self.gates], self.right[: self.gates], root)

    def append(self, operation: Any, left: Array, right: Array) -> Ints:
        """Many gates at once, with one operation or one each. Returns their numbers."""
        new = slice(self.gates, self.gates + len(left))
        if new.stop > self.gate_room:
            self._resize(2 * new.stop, self.gates)
        self.operation[new], self.left[new], self.right[new], self.gates = operation, left, right, new.stop
        return np.arange(new.start, new.stop)


def gate(s: GateStore, operation: int, left: int, right: int) -> int:
    slot = (left * 40503 + right * 7919 + (right >> 9) + operation) & s.recent_mask
    found: int = s.recent[slot]
    if found < s.gates and s.left[found] == left and s.right[found] == right and s.operation[found] == operation:
        return found
    found = s.recent[slot] = s.gates
    s.operation[found], s.left[found], s.right[found] = operation, left, right
    s.gates += 1
    return found


def grown(array: Array, kept: int, room: int) -> Array:
    larger = np.empty(room, array.dtype)
    larger[:kept] = array[:kept]
    return larger
