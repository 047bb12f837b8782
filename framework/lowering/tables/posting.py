"""Stating hard constraints in the form that suits each: table, tuples, clause, sum, or pieces of those."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...base.arrays import Array, Flags
from ...base.exact import exact_array
from ...base.limits import SMALL_TABLE, TABLE_CELLS
from ...base.watch import afford
from ...constraints.kinds import KINDS, kind_of
from ...model.algebra import difference
from ...model.automata import RowAutomaton
from ...model.domains import Domain, distinct_values
from ...model.expressions import Node, linear, variable
from ...model.linear import Linear
from ...network.network import Sum
from .decomposition import Decomposer
from .sums import sum_table
from .tabulation import blocks
from .tabulator import Tabulator

_FEW_VARIABLES = 3
_LARGE_TABLE = 2**16
_PAIR_TABLE = 2**22
_BYTES_AN_ENTRY = 24


class Poster(Decomposer):
    """Adds hard constraints to the network. Global constraints see it as their `Tables`."""

    def __init__(self, space: Tabulator) -> None:
        super().__init__(space)
        self._row_tables: dict[tuple[Any, ...], Flags] = {}
        self._columns: dict[tuple[int, Domain], tuple[int, ...]] = {}

    def require_row(self, row: Linear) -> None:
        domains = self._space.domains
        least, greatest = row.span(domains)
        if row.lower <= least and greatest <= row.upper:
            return
        scope = [index for index in row.variables if domains[index].size > 1]
        cells = self._space.cells_over(scope)
        if cells <= SMALL_TABLE or (len(scope) <= 2 and cells <= _PAIR_TABLE and row.lower != row.upper):
            shape = (*row[1:], *[domains[index] for index in row.variables])
            if shape not in self._row_tables:
                stated = self._as_sum(row, least, greatest)
                self._row_tables[shape] = sum_table(stated.amounts, stated.lower, stated.upper)
            self._space.add_table(scope, self._row_tables[shape])
        elif row.lower != row.upper or len(scope) > _FEW_VARIABLES or not self._solved(row.node()):
            self._space.sums.append(self._as_sum(row, least, greatest))

    def _as_sum(self, row: Linear, least: int, greatest: int) -> Sum:
        amounts, fixed = {}, 0
        for index, coefficient in zip(row.variables, row.coefficients, strict=True):
            if (column := self._columns.get(key := (coefficient, self._space.domains[index]))) is None:
                column = self._columns[key] = tuple([coefficient * value for value in self._space.values(index)])
            if len(column) > 1:
                amounts[index] = column
            else:
                fixed += column[0]
        lower, upper = max(row.lower, least) - fixed, min(row.upper, greatest) - fixed
        return Sum(tuple(amounts), tuple(amounts.values()), lower, upper)

    def require(self, condition: Node) -> None:
        """The caller also requires the guards under which the condition is defined, as `conjuncts` gives them."""
        if self._space.verbatim and self._space.cells(condition) <= TABLE_CELLS:
            self._tabulate(condition)
        elif condition.op == "and":
            for part in condition.args:
                self.require(part)
        elif condition.op in KINDS:
            kind = kind_of(condition.op)
            space, sizes = self._space, self._space.free_sizes(condition.args)
            is_carried = space.keeps_carried and kind.may_be_carried(sizes)
            if is_carried or (space.keeps_globals and kind.stays_whole(sizes)):
                self._space.add_global(kind.coded(condition, self.operands(condition.args)))
            else:
                kind.tabulate(condition, self)
        elif not self._stated_by_tuples(condition):
            rest = self._space.in_pieces(condition, self.enforce)
            if rest is condition or not self._stated_by_tuples(rest):
                self._tabulate(rest)

    def _tabulate(self, condition: Node) -> None:
        scope, values = self._space.table(condition)
        allowed = values.astype(np.bool_, copy=False)
        if condition.op == "or" and np.count_nonzero(allowed) == allowed.size - 1:
            forbidden = np.unravel_index(allowed.argmin(), [self._space.sizes[index] for index in scope])
            self._space.add_clause(dict(zip(scope, map(int, forbidden), strict=True)))
        else:
            self._space.add_table(scope, allowed)

    def table(self, node: Node) -> tuple[list[int], Array]:
        return self._space.table(node)

    def helper(self, values: range) -> Node:
        return variable(self._space.new_variable(Domain(values)))

    def allow(self, scope: Sequence[int], allowed: Flags) -> None:
        self._space.add_table(scope, allowed)

    def _stated_by_tuples(self, condition: Node) -> bool:
        """List a large constraint on few variables without visiting all its cells, where there is a way."""
        if self._space.cells(condition) <= _LARGE_TABLE or len(self._space.free(condition)) > _FEW_VARIABLES:
            return False
        if condition.op == "eq":
            return all(self._space.domains[index].numeric for index in condition.scope) and self._solved(condition)
        return condition.op in ("truth", "not") and self._listed(condition.args[0], condition.op == "truth")

    def _solved(self, equation: Node) -> bool:
        """List an equation's tuples by solving it for one variable. False if it determines none from the others."""
        compared = difference(equation)
        assert compared
        space, total = self._space, compared[0]
        scale = math.lcm(*(coefficient.denominator for coefficient in total.values()))
        for index in sorted(space.free(equation), key=lambda index: -space.domains[index].size):
            own = [node for node in total if index in node.scope]
            others = [node for node in total if index not in node.scope]
            sign = -scale if others and total[others[0]] < 0 else scale
            left = linear([-sign * total[node] for node in own], own)
            right = linear([sign * total[node] for node in others], others)
            if space.free(left) == [index] and space.cells(right) <= TABLE_CELLS and self._looked_up(left, right):
                return True
        return False

    def _looked_up(self, left: Node, right: Node) -> bool:
        space = self._space
        (index,), values = space.table(left)
        domain, positions = distinct_values(exact_array(values))
        if domain.size < len(values):
            return False
        scope = space.tabulable_scope(right)
        cells, partners, first = [], [], 0
        for block in blocks(right, scope, space.domains):
            found = domain.positions(exact_array(block))
            cells.append(first + np.flatnonzero(found >= 0))
            partners.append(found[found >= 0])
            first += len(block)
            afford(_BYTES_AN_ENTRY * (len(scope) + 2) * sum(map(len, cells)), "the tuples of an equation")
        inputs = np.unravel_index(np.concatenate(cells), [space.domains[at].size for at in scope]) if scope else ()
        self._space.add_tuples([*scope, index], [*inputs, positions.argsort()[np.concatenate(partners)]])
        return True

    def _listed(self, node: Node, wanted: bool) -> bool:
        """State an `Allowed` or `Forbidden` by its own tuples. False if they have wildcards or are over expressions."""
        rows = node.data
        if not isinstance(rows, RowAutomaton) or (rows.codes < 0).any() or rows.exceptions is None:
            return False
        scope = [arg.data for arg in node.args if arg.op == "variable"]
        if len(set(scope)) < len(node.args):
            return False
        located = [
            np.array([*map(self._space.domains[index].position, column.values)], np.int64)[codes]
            for index, column, codes in zip(scope, rows.columns, rows.exceptions.T, strict=True)
        ]
        tuples = np.unique(np.stack(located, axis=1), axis=0)
        tuples = tuples[(tuples >= 0).all(axis=1)]
        if bool(rows.default) != wanted:
            self._space.add_tuples(scope, list(tuples.T))
        elif self._space.cells(node) <= TABLE_CELLS:
            allowed = np.ones([self._space.sizes[index] for index in scope], np.bool_)
            allowed[tuple(tuples.T)] = False
            self._space.add_table(scope, allowed)
        else:
            for row in tuples.tolist():
                self._space.add_clause(dict(zip(scope, row, strict=True)))
        return True
