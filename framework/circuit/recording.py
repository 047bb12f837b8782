"""Bucket elimination that records its arithmetic in place of doing it, and leaves out every cell that is zero
(Chavira and Darwiche, "Compiling Bayesian networks using variable elimination", 2007)."""

import functools
import itertools
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..base.arrays import Array, ints
from ..base.errors import TooLargeError
from ..base.watch import checkpoint
from ..contract.operator import Bucket, EliminationOperator
from ..contract.parts import Part
from ..tables.dense import Potential, aligned
from .compacting import compacted
from .gates import PLUS, PLUS_HIDDEN, TIMES, Gates, Nodes, Segments
from .leaves import ONE, ZERO
from .store import GateStore

_FEW_TABLES = 12


class _NodeTable(NamedTuple):
    table: Potential
    sender: int | None = None


class GateRecorder(EliminationOperator[_NodeTable]):
    """The entries of the network's weights are leaves."""

    def __init__(self, leaves: int, most_gates: float) -> None:
        self._leaves, self._most_gates, self._store = leaves, most_gates, GateStore.blank().begin(leaves)
        self._start, self._parent, self._of_leaf = [leaves], list[int](), np.zeros(leaves, np.int64)

    def factor(self, part: Part) -> _NodeTable:
        nodes = np.where(part.table(), ONE, ZERO) if part.role == "constraint" else part.table()
        scope = tuple(variable for variable, size in zip(part.scope, part.shape, strict=True) if size > 1)
        return _NodeTable(Potential(scope, nodes.astype(np.int32).squeeze()))

    def eliminate(self, bucket: Bucket[_NodeTable]) -> _NodeTable:
        own = len(self._parent)
        self._parent.append(own)
        for table, sender in bucket.factors:
            if sender is None:
                self._of_leaf[table.values] = own
            else:
                self._parent[sender] = own
        summed, kept = ([v for v in group if bucket.sizes[v] > 1] for group in (bucket.variables, bucket.separator))
        shape = bucket.sizes[summed + kept].tolist()
        if math.prod(shape) > 2 * self._most_gates:
            raise TooLargeError("a bucket has more cells than the circuit has room for gates")
        joint = self._product([aligned(table, summed + kept) for table, _ in bucket.factors])
        rows = np.broadcast_to(joint, shape or 1).reshape(math.prod(shape[: len(summed)]), -1)
        message = self._folded(PLUS_HIDDEN if bucket.hidden else PLUS, rows).reshape(shape[len(summed) :])
        self._start.append(self._store.gates)
        return _NodeTable(Potential(tuple(kept), message), own)

    def value(self, factor: _NodeTable) -> Gates:
        gates, start = compacted(self._store.recorded(self._leaves, factor.table.values.item()), ints(self._start))
        return replace(gates, segments=Segments(start, ints(self._parent), self._of_leaf))

    def circuit(self, root: int) -> Gates:
        """The circuit below this root, where `gates` was called directly and no bucket was eliminated."""
        return compacted(self._store.recorded(self._leaves, root), ints([self._leaves, self._store.gates]))[0]

    def _product(self, tables: list[Nodes]) -> Nodes:
        """Small tables are multiplied first, so that their products are shared by many cells."""
        possible = functools.reduce(np.logical_and, [t != ZERO for t in sorted(tables, key=np.size)], np.ones(1, bool))
        alike: dict[tuple[int, ...], list[Nodes]] = {}
        for table in tables:
            if (table > ONE).any():
                alike.setdefault(table.shape, []).append(table)
        tables = sorted((self._folded(TIMES, np.stack(group)) for group in alike.values()), key=np.size)
        while len(tables) > 2:
            pairs = itertools.combinations(range(min(len(tables), _FEW_TABLES)), 2)
            first, second = min(pairs, key=lambda pair: np.broadcast(tables[pair[0]], tables[pair[1]]).size)
            tables[first] = self.gates(TIMES, tables[first], tables.pop(second))
        if len(tables) == 2 and np.broadcast(*tables).size < possible.size:
            tables = [self.gates(TIMES, *tables)]
        masked = np.where(possible, tables[0] if tables else np.int32(ONE), np.int32(ZERO))
        return self.gates(TIMES, masked, tables[1]) if len(tables) == 2 else masked

    def _folded(self, operation: int, rows: Nodes) -> Nodes:
        while (half := len(rows) // 2) > 0:
            rows = np.concatenate([self.gates(operation, rows[:half], rows[half : 2 * half]), rows[2 * half :]])
        return np.asarray(rows[0])

    def gates(self, operation: int, left: Array, right: Array) -> Array:
        checkpoint()
        lesser, nodes = np.minimum(left, right), np.maximum(left, right)
        if operation == TIMES:
            nodes[lesser == ZERO] = ZERO
        needed = lesser > (ONE if operation == TIMES else ZERO)
        if self._store.gates + np.count_nonzero(needed) > self._leaves + self._most_gates:
            raise TooLargeError("the circuit has outgrown the memory budget")
        nodes[needed] = self._store.append(operation, nodes[needed], lesser[needed])
        return nodes
