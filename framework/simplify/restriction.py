"""Smaller networks: with values removed, or with only some of the variables."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..base.arrays import Array, Flags, Ints, ints, lengths, owners, reduce_rows, select_rows, starts
from ..native import native
from ..network.factors import Factors, false_constant, renamed
from ..network.network import FAMILIES, Network, Sum
from .propagation import live_counts, next_tuple, propagate


@dataclass(frozen=True, eq=False)
class Restriction:
    """A network without its dead values, its fixed variables, and the constraints that now always hold."""

    network: Network
    live: Flags
    """The values that remain, in the original network's slots."""
    original_sizes: Ints
    counts: Ints

    @property
    def kept(self) -> Flags:
        return self.counts > 1

    def then(self, later: "Restriction") -> "Restriction":
        """The two as one. Here and below, any helper variables that have been appended since are left out."""
        live = self.spread(later.live, True, False)
        return Restriction(later.network, live, self.original_sizes, live_counts(self.original_sizes, live))

    def restore(self, assignment: Ints | list[int]) -> Ints:
        """The assignment of the original network that this one stands for."""
        lowest, kept, first_slot, values = self._meaning
        restored = lowest.copy()
        restored[kept] = values[first_slot + ints(assignment[: len(kept)])]
        return restored

    @cached_property
    def _meaning(self) -> tuple[Ints, Ints, Ints, Ints]:
        """Each variable's lowest live value; the kept variables; and where each one's begin among all live values."""
        values = np.flatnonzero(self.live) - starts(self.original_sizes)[:-1].repeat(self.counts)
        first = starts(self.counts)[:-1]
        return values[first], np.flatnonzero(self.kept), first[self.kept], values

    def reduce(self, values: Ints) -> Ints:
        """The reverse, for a partial assignment. It has -1 where there is no value, or only a dead one."""
        first = starts(self.original_sizes)[:-1]
        slots, live_before = first + np.maximum(values, 0), starts(self.live)
        return np.where((values >= 0) & self.live[slots], live_before[slots] - live_before[first], -1)[self.kept]

    def spread(self, per_value: Array, fixed: object, dead: object) -> Array:
        """Carry an array with an entry for each value of each variable back to the original network's slots."""
        spread = np.full(len(self.live), dead, per_value.dtype)
        spread[self.live] = fixed
        spread[self.live & self.kept.repeat(self.original_sizes)] = per_value[: self.counts[self.kept].sum()]
        return spread


def narrowed(network: Network, live: Flags) -> Restriction | None:
    """Restricted to what propagation leaves of these values. None if it shows that there is no solution."""
    return restrict(network, live) if propagate(network, live) else None


def restrict(network: Network, live: Flags) -> Restriction:
    """Every variable must have a live value."""
    sizes, counts = network.sizes, live_counts(network.sizes, live)
    free, slot = counts > 1, starts(sizes)
    if not (live.all() and free.all()):
        position = starts(live)
        renumbered = position[:-1] - position[slot[:-1]].repeat(sizes)  # each live slot's new value
        relations, failed = _restrict_relations(network.relations, slot, live, renumbered, counts)
        tables = {
            name: restrict_tables(getattr(network, name), sizes, live) for name in ("allowed", "terms", "weights")
        }
        if failed:
            tables["allowed"] = false_constant()
        network = network.replace(
            **tables,
            sizes=counts,
            relations=relations,
            clauses=_restrict_clauses(network.clauses, slot, live, renumbered, free),
            sums=tuple(filter(None, (_restrict_sum(constraint, slot, live) for constraint in network.sums))),
            globals=tuple(replace(g, operands=restrict_tables(g.operands, sizes, live)) for g in network.globals),
        )
        network = without_variables(network, ~free)
    always = reduce_rows(np.logical_and, network.allowed.data_start, network.allowed.data, True)
    if always.any():
        network = network.replace(allowed=network.allowed.take(np.flatnonzero(~always)))
    return Restriction(network, live, sizes, counts)


def without_variables(network: Network, gone: Flags) -> Network:
    """Renumber the variables that are left. No factor may mention the others."""
    names = starts(~gone)[:-1]
    return network.replace(
        **{name: renamed(getattr(network, name), names) for name in FAMILIES if len(getattr(network, name))},
        sizes=network.sizes[~gone],
        sums=tuple(Sum(tuple(names[list(s.scope)].tolist()), s.amounts, s.lower, s.upper) for s in network.sums),
        globals=tuple(replace(g, operands=renamed(g.operands, names)) for g in network.globals),
        levels=network.levels and network.levels.with_variables(network.levels.of[~gone]),
    )


class Removal(NamedTuple):
    """A network without some variables or constraints. `complete` gives the lost variables their values, in place."""

    network: Network
    kept: Flags
    complete: Callable[[Ints], object]

    def restore(self, assignment: Ints) -> Ints:
        full = np.zeros(len(self.kept), np.int64)
        full[self.kept] = assignment
        self.complete(full)
        return full


def touching(network: Network, variables: Flags) -> Network:
    """With only the factors that mention one of these variables."""
    families = {
        name: own.take(np.flatnonzero(reduce_rows(np.logical_or, own.scope_start, variables[own.variables], False)))
        for name, own in zip(FAMILIES, network.families(), strict=True)
    }
    return network.replace(**families, sums=tuple(row for row in network.sums if variables[list(row.scope)].any()))


def restrict_tables(tables: Factors, sizes: Ints, live: Flags) -> Factors:
    """Dense tables of any dtype without the dead values, and without the axes that have one value left."""
    if not len(tables):
        return tables
    counts, kept = live_counts(sizes, live), np.ones(len(tables.data), bool)
    _clear_dead_cells(kept, live, counts, starts(sizes), tables.scope_start, tables.variables, tables.data_start)
    free = counts[tables.variables] > 1
    cells = reduce_rows(np.multiply, tables.scope_start, counts[tables.variables], 1)
    return Factors(
        starts(free)[tables.scope_start], tables.variables[free], starts(cells), tables.data[kept], tables.tags
    )


@native
def _clear_dead_cells(
    kept: Flags, live: Flags, counts: Ints, slot: Ints, scope_start: Ints, variables: Ints, data_start: Ints
) -> None:
    digits = np.full(len(counts), 0)
    for table in range(len(scope_start) - 1):
        first, last = scope_start[table], scope_start[table + 1]
        # Axes after the last one that lost a value make runs of cells that go or stay together.
        run = 1
        while last > first and counts[variables[last - 1]] == slot[variables[last - 1] + 1] - slot[variables[last - 1]]:
            last, run = last - 1, run * counts[variables[last - 1]]
        for start in range(data_start[table], data_start[table + 1], run):
            for at in range(first, last):
                if not live[slot[variables[at]] + digits[at - first]]:
                    for cell in range(start, start + run):
                        kept[cell] = False
                    break
            next_tuple(digits, slot, variables, first, last)


def _restrict_clauses(clauses: Factors, slot: Ints, live: Flags, renumbered: Ints, free: Flags) -> Factors:
    if not len(clauses):
        return clauses
    slots = slot[clauses.variables] + clauses.data
    unmet = reduce_rows(np.logical_and, clauses.scope_start, live[slots], True)
    kept = unmet.repeat(clauses.arities) & free[clauses.variables]
    start = starts(lengths(starts(kept)[clauses.scope_start])[unmet])
    return Factors(start, clauses.variables[kept], start, renumbered[slots[kept]])


def _restrict_relations(
    relations: Factors, slot: Ints, live: Flags, renumbered: Ints, counts: Ints
) -> tuple[Factors, bool]:
    """Also tells whether some relation has no row left."""
    if not len(relations):
        return relations, False
    arities = relations.arities
    row_start = starts(lengths(relations.data_start) // arities)
    entry_start, positions = select_rows(relations.scope_start, owners(row_start))
    variables = relations.variables[positions]
    slots = slot[variables] + relations.data
    alive = reduce_rows(np.logical_and, entry_start, live[slots], True)
    rows = lengths(starts(alive)[row_start])
    kept, free = alive.repeat(lengths(entry_start)) & (counts[variables] > 1), counts[relations.variables] > 1
    smaller = Factors(
        starts(free)[relations.scope_start],
        relations.variables[free],
        starts(kept)[relations.data_start],
        renumbered[slots[kept]],
    )
    return smaller.take(np.flatnonzero((rows > 0) & (rows < smaller.cells(counts)))), not rows.all()


def _restrict_sum(constraint: Sum, slot: Ints, live: Flags) -> Sum | None:
    """None if the sum is now always within its bounds."""
    scope, amounts, constant = [], [], 0
    for variable, row in zip(constraint.scope, constraint.amounts, strict=True):
        left = tuple(
            amount for amount, alive in zip(row, live[slot[variable] : slot[variable + 1]], strict=True) if alive
        )
        if len(left) > 1:
            scope.append(variable)
            amounts.append(left)
        else:
            constant += left[0]
    lower, upper = constraint.lower - constant, constraint.upper - constant
    if lower <= sum(map(min, amounts)) and sum(map(max, amounts)) <= upper:
        return None
    return Sum(tuple(scope), tuple(amounts), lower, upper)
