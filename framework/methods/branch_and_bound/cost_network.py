"""The form that search works on: a constant, a cost for each value, and dense tables over two variables or more."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from ...base.arrays import Flags, Floats, Ints, group_by, lengths, owners, reduce_rows, select_rows, starts
from ...native import native
from ...native.struct import Struct
from ...network.factors import Factors
from ...network.network import Network
from ...simplify.propagation import all_live
from ...simplify.restriction import Restriction, restrict

_MOST_HOSTS_TRIED = 256


class Incidence(Struct):
    """Tables as a loop walks them. An edge is one variable in one table's scope, numbered as in `Factors.variables`."""

    count: int
    slot: Ints
    """Where each variable's values start in an array with an entry for each value."""
    use_start: Ints
    uses: Ints
    """Each variable's edges."""
    table_of: Ints
    scope_start: Ints
    variables: Ints
    strides: Ints
    data_start: Ints
    data: Floats

    def __init__(self, sizes: Ints, tables: Factors) -> None:
        self.count, self.slot = len(sizes), starts(sizes)
        self.use_start, self.uses = group_by(tables.variables, len(sizes))
        self.table_of, self.scope_start = owners(tables.scope_start), tables.scope_start
        self.variables, self.strides = tables.variables, tables.strides(sizes)
        self.data_start, self.data = tables.data_start, tables.data


@dataclass(eq=False)
class CostNetwork:
    """Every cost is a whole number and not negative, so `constant` is a lower bound. Costs are shifted in place."""

    sizes: Ints
    constant: float
    unary: Floats
    tables: Factors
    restriction: Restriction
    """From the network that this one was shrunk from."""
    eliminated: "tuple[tuple[CostNetwork, Ints], ...]" = ()
    """In turn, variables that were eliminated, with a network whose tables give their best values."""

    @classmethod
    def of(cls, sizes: Ints, tables: Factors, ceiling: float) -> Self:
        """A cost above the ceiling is as good as forbidden."""
        restriction = restrict(network := Network(sizes, terms=tables), all_live(network))
        sizes, tables = restriction.network.sizes, restriction.network.terms
        return cls(sizes, 0.0, np.zeros(sizes.sum()), tables, restriction).shrunk(ceiling)

    def __len__(self) -> int:
        return len(self.sizes)

    @cached_property
    def slot(self) -> Ints:
        return starts(self.sizes)

    @cached_property
    def incidence(self) -> Incidence:
        return Incidence(self.sizes, self.tables)

    @cached_property
    def visit_work(self) -> Ints:
        """For each variable, the cells of its tables, with something for the overhead of each."""
        cells = (lengths(self.tables.data_start) + 16).repeat(self.tables.arities)
        return np.bincount(self.tables.variables, cells, len(self)).astype(np.int64) + self.sizes + 16

    def live(self, ceiling: float) -> Flags:
        return self.unary <= ceiling - self.constant

    def as_network(self) -> Network:
        """With every cost but the constant as a term."""
        each = np.arange(len(self) + 1)
        unary = Factors(each, each[:-1], self.slot, self.unary)
        return Network(self.sizes, terms=Factors.concatenate([self.tables, unary]))

    def restore(self, assignment: Ints) -> Ints:
        whole = self.restriction.restore(assignment)
        for choices, variables in reversed(self.eliminated):
            values = choices.restriction.reduce(whole)
            values[variables] = choices.tables.at(choices.sizes, values)
            whole = choices.restriction.restore(values)
        return whole

    def shrunk(self, ceiling: float) -> Self:
        """Without the values that cost too much, and the variables that have one left. Each must have some."""
        return self.restricted(self.live(max(ceiling, self.constant)), ceiling)

    def restricted(self, live: Flags, ceiling: float) -> Self:
        step = restrict(Network(self.sizes, terms=self.tables), live)
        stays = live & step.kept.repeat(self.sizes)
        sizes, unary, tables = step.network.sizes, self.unary[stays], step.network.terms
        constant = self.constant + self.unary[live & ~stays].sum()
        constant += tables.data[tables.data_start[:-1][tables.arities == 0]].sum()
        single = tables.take(np.flatnonzero(tables.arities == 1))
        unary += np.bincount(select_rows(starts(sizes), single.variables)[1], single.data, len(unary))
        tables = merged(sizes, tables.take(np.flatnonzero((tables.arities > 1) & (tables.fold(np.maximum) > 0))))
        for costs in (unary, tables.data):
            costs[costs > ceiling] = np.inf
        restriction = replace(self.restriction.then(step), network=Network(sizes))  # it need not hold the old tables
        return type(self)(sizes, float(constant), unary, tables, restriction, self.eliminated)


def merged(sizes: Ints, tables: Factors) -> Factors:
    """Each table whose scope lies within another's is added to that one: together they say more than apart."""
    kept, edges = np.ones(len(tables), bool), Incidence(sizes, tables)
    signatures = reduce_rows(np.bitwise_or, tables.scope_start, 1 << tables.variables % 63, 0)
    task = tables.arities.argsort(kind="stable"), signatures, signatures[edges.table_of[edges.uses]]
    _merge(edges, kept, *task, np.zeros_like(sizes), work=len(tables.data) + 8 * len(tables.variables))
    return tables if kept.all() else tables.take(np.flatnonzero(kept))


@native
def _merge(
    edges: Incidence, kept: Flags, smallest_first: Ints, signatures: Ints, signature_of_use: Ints, stride_of: Ints
) -> None:
    """A signature has a bit for each variable of a scope, which quickly rules out most hosts."""
    slot, use_start, scope_start, variables = edges.slot, edges.use_start, edges.scope_start, edges.variables
    for table in smallest_first:
        first, last = 0, len(signature_of_use)  # the uses of its rarest variable
        for edge in range(scope_start[table], scope_start[table + 1]):
            variable = variables[edge]
            stride_of[variable] = edges.strides[edge]
            if use_start[variable + 1] - use_start[variable] <= last - first:
                first, last = use_start[variable], use_start[variable + 1]
        for use in range(first, min(last, first + _MOST_HOSTS_TRIED)):
            if signatures[table] & ~signature_of_use[use]:
                continue
            host, missing = edges.table_of[edges.uses[use]], scope_start[table + 1] - scope_start[table]
            for edge in range(scope_start[host], scope_start[host + 1]):
                if stride_of[variables[edge]]:
                    missing -= 1
            if missing == 0 and host != table and kept[host]:
                for cell in range(edges.data_start[host + 1] - edges.data_start[host]):
                    source = edges.data_start[table]
                    for edge in range(scope_start[host], scope_start[host + 1]):
                        size = slot[variables[edge] + 1] - slot[variables[edge]]
                        source += cell // edges.strides[edge] % size * stride_of[variables[edge]]
                    edges.data[edges.data_start[host] + cell] += edges.data[source]
                kept[table] = False
                break
        for edge in range(scope_start[table], scope_start[table + 1]):
            stride_of[variables[edge]] = 0
