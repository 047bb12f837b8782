"""The inputs of a network's circuit: zero, one, each value of each variable, and each cell of each term and weight."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from ..base.arrays import Array, Flags, Ints, ints, owners, reduce_rows, select_rows, starts
from ..network.factors import Factors
from ..network.network import Network
from ..tables.sparse import fold_by_key

ZERO, ONE, FIRST_SLOT = range(3)


class Leaves:
    """Numbers the inputs: zero, one, the slots (each value of each variable), the terms' cells, the weights' cells."""

    def __init__(self, network: Network, observable: Flags | None = None) -> None:
        self.network, self.tables = network, _shapes(network)
        self.observable = np.zeros(len(network), np.bool_) if observable is None else observable
        """The variables whose slots are sure to be read, and so can take evidence or one more unary table."""
        self.slots = slice(FIRST_SLOT, FIRST_SLOT + int(network.sizes.sum()))
        self.first_leaf: Ints = self.slots.stop + self.tables.data_start[:-1]
        """The leaf of each table's first cell."""
        self.count = self.slots.stop + int(self.tables.data_start[-1])
        self.constant = _constant(network)
        """The tables whose entries are all equal. They connect nothing, and only their first cell is read."""

    @cached_property
    def first_slot(self) -> list[int]:
        """The leaf of each variable's first value."""
        return list((self.slots.start + starts(self.network.sizes)).tolist())

    def scopes_of(self, chosen: Flags) -> Factors:
        start, positions = select_rows(self.tables.scope_start, np.flatnonzero(chosen))
        return Factors(start, self.tables.variables[positions], np.zeros_like(start), ints())

    def slot_products(self, times: Callable[[Array, Array], Array], with_slots: bool) -> Ints:
        """For each slot, the product of its cells in unary tables and perhaps its own leaf; last, of the constants."""
        unary, first_slot = ~self.constant & (self.tables.arities == 1), starts(self.network.sizes)
        first, slots = select_rows(first_slot, self.scopes_of(unary).variables)
        cells = np.arange(len(slots)) + (self.first_leaf[unary] - first[:-1])[owners(first)]
        own, constants = np.arange(first_slot[-1] if with_slots else 0), self.first_leaf[self.constant]
        slots = np.concatenate([own, slots, np.full(len(constants), first_slot[-1])])
        slots, nodes = fold_by_key(times, slots, np.concatenate([self.slots.start + own, cells, constants]))
        products = np.full(first_slot[-1] + 1, ONE)
        products[slots] = nodes
        return products

    def assignment(self, taken: Ints) -> Ints:
        """The values that the slots among these leaves stand for."""
        first, assignment = starts(self.network.sizes), np.zeros(len(self.network), np.int64)
        slots = taken[(taken >= self.slots.start) & (taken < self.slots.stop)] - self.slots.start
        variables = first.searchsorted(slots, "right") - 1
        assignment[variables] = slots - first[variables]
        return assignment

    def of_cells(self, network: Network) -> Ints | slice | None:
        """The leaves for the cells of a network with other entries or other tables; None if they cannot hold it."""
        own, cells = self.network, slice(self.slots.stop, self.count)
        if network.terms is own.terms and network.weights is own.weights and _same_constraints(network, own):
            return cells
        if not _same_constraints(network, own):
            return None
        tables, constant = _shapes(network), _constant(network)
        spare: defaultdict[tuple[tuple[int, ...], bool], list[int]] = defaultdict(list)
        if not self._stand_first(tables, constant):
            first = []
            for table, (scope, _) in enumerate(self.tables):
                spare[scope, bool(self.constant[table])].append(self.first_leaf[table])
        elif len(first := self.first_leaf.tolist()) == len(tables):
            return cells
        has_free_slots = self.observable.copy()
        for table in range(len(first), len(tables)):
            scope = tuple(tables.variables[tables.scope_start[table] : tables.scope_start[table + 1]].tolist())
            if fitting := spare[scope, bool(constant[table])] or spare[scope, False]:
                first.append(fitting.pop())
            elif len(scope) == 1 and has_free_slots[scope[0]]:
                has_free_slots[scope[0]] = False
                first.append(self.first_slot[scope[0]])
            else:
                return None
        return np.arange(tables.data_start[-1]) + tables.spread(ints(first) - tables.data_start[:-1])

    def _stand_first(self, tables: Factors, constant: Flags) -> bool:
        """Whether these tables begin with our own, of which the constant ones are still constant."""
        own = self.tables
        return (
            np.array_equal(tables.scope_start[: len(own) + 1], own.scope_start)
            and np.array_equal(tables.variables[: len(own.variables)], own.variables)
            and bool((constant[: len(own)] | ~self.constant).all())
        )


def without_constants(network: Network) -> Network:
    """Without the tables that a circuit multiplies in once, at its root."""
    terms, weights = np.split(~_constant(network), [len(network.terms)])
    return network.replace(
        terms=network.terms.take(np.flatnonzero(terms)), weights=network.weights.take(np.flatnonzero(weights))
    )


def _shapes(network: Network) -> Factors:
    families = network.terms, network.weights
    return Factors.concatenate([replace(family, data=ints(), tags=ints()) for family in families])


def _constant(network: Network) -> Flags:
    def within(tables: Factors) -> Flags:
        first = tables.data[tables.spread(tables.data_start[:-1])]
        return reduce_rows(np.logical_and, tables.data_start, np.asarray(tables.data == first, bool), True)

    return np.append(within(network.terms), within(network.weights))


def _same_constraints(a: Network, b: Network) -> bool:
    pairs = (a.allowed, b.allowed), (a.relations, b.relations), (a.clauses, b.clauses)
    fields = "scope_start", "variables", "data"
    return (a.sums, a.globals) == (b.sums, b.globals) and all(
        x is y or all(np.array_equal(getattr(x, name), getattr(y, name)) for name in fields) for x, y in pairs
    )
