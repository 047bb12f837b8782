"""What a model's tables would cost to build and to eliminate, estimated before any exists."""

import math
from collections.abc import Collection
from functools import cached_property
from typing import NamedTuple

from ..base import tuning
from ..base.exact import is_number
from ..base.limits import DOMAIN_VALUES, TABLE_CELLS
from ..base.watch import checkpoint
from ..constraints.kinds import KINDS, kind_of
from ..model.automata import RowAutomaton
from ..model.expressions import COMPARISONS, Node
from ..model.intervals import bounds
from ..model.linear import Linear
from ..network.network import longest_few
from .normal import NormalForm

_WHOLE_CELLS = 2**12
_CLIQUE_CELLS = 2**20
_AUTOMATON_STATES = 16
_CELLS_A_TRANSITION = 50  # of a row that is tabulated whole, in the same time
_BYTES_A_CELL, _CELLS_A_ROW = 2, 16
# Making a table costs as much as this many of its cells: a pair of an all-different, and any other.
_PLAIN_PAIR, _OTHER_PAIR = 300, 10_000
_HOPELESS = 1e30


class Wide(NamedTuple):
    """A constraint that becomes a chain of helper variables, each with about this many states."""

    scope: Collection[int]
    states: float


class TablePrice:
    """Estimates in cells. They follow the way in which `Decomposer` takes expressions apart, but only roughly.

    Constraints that ride on the plan as states have no tables, and link nothing.
    """

    def __init__(self, normal: NormalForm, *, terms: bool) -> None:
        self._normal, self._sizes = normal, normal.sizes.tolist()
        self._seen: set[Node] = set()
        self._bounds: dict[Node, tuple[float, float]] = {}
        self.cliques: list[Collection[int]] = []
        """The scopes of the tables."""
        self.chains: list[Wide] = []
        self.has_globals = False
        self.largest = 0.0
        """The cells of the largest table."""
        self.chain_cells = 0.0
        """The cells in the chains of long sums, which only elimination needs as tables."""
        wide = [row for row in normal.rows if self._product(row.variables) > tuning.LINKING_ROW_CELLS]
        self._linking = [wide[at] for at in longest_few([len(row.variables) for row in wide])]
        if 1 < len(self._linking) == len(normal.rows) + len(normal.conditions):  # a knapsack has no structure to use
            self._linking = []
        self.cells = float(sum(self._sizes)) + sum(map(self._row, normal.rows))
        self.cells += sum(map(self._required, normal.conditions))
        self.terms = normal.term_parts if terms else []
        self.cells += sum(map(self._required, self.terms))

    @cached_property
    def possible(self) -> bool:
        return self.largest <= TABLE_CELLS * 64 and max(self._sizes, default=0) <= DOMAIN_VALUES

    @property
    def bytes(self) -> float:
        return _BYTES_A_CELL * self.cells

    def _product(self, scope: Collection[int]) -> float:
        return float(min(math.prod([self._sizes[index] for index in scope]), _HOPELESS))

    def _table(self, cells: float) -> float:
        self.largest = max(self.largest, cells)
        return cells

    def _row(self, row: Linear) -> float:
        whole, sizes = self._product(row.variables), [self._sizes[index] for index in row.variables]
        if whole <= _WHOLE_CELLS:
            self.cliques.append(row.variables)
            return whole
        if len(sizes) > 3 and row in self._linking:
            return sum(sizes)
        least, greatest = row.span(self._normal.domains)
        if row.lower <= least and greatest <= row.upper:
            return 0.0
        states = min(max(0, min(row.upper - least, greatest - row.lower)) + 1, whole / max(sizes), whole**0.5 * 4)
        self._note(row.variables, whole, states)
        if len(sizes) == 2:  # an equation is listed by its tuples
            return self._table(max(sizes) if row.lower == row.upper else whole)
        self.chain_cells += min(whole / (_CELLS_A_TRANSITION if whole <= _CLIQUE_CELLS else 1), states * sum(sizes))
        return sum(sizes)

    def _note(self, scope: Collection[int], whole: float, states: float) -> None:
        if whole <= _CLIQUE_CELLS or len(scope) <= 3:
            self.cliques.append(scope)
        else:
            self.chains.append(Wide(scope, states))

    def _required(self, node: Node) -> float:
        whole = self._product(node.scope)
        if whole <= _WHOLE_CELLS and node.op not in KINDS:
            self.cliques.append(node.scope)
            return whole
        if len(node.scope) <= 2 and (rows := _allowed_rows(node)) is not None:
            self.cliques.append(node.scope)
            return self._table(min(whole, _CELLS_A_ROW * rows))
        checkpoint()
        if node.op in KINDS and kind_of(node.op).may_be_carried([self._sizes[index] for index in node.scope]):
            return sum(map(self._required, node.args))
        if node.op in KINDS:
            self.cliques.append(node.scope)
        else:
            self._note(node.scope, whole, max(map(self._values, node.args), default=1.0))
        return self._expression(node)

    def _expression(self, node: Node) -> float:
        whole = self._product(node.scope)
        if not node.args or node in self._seen:
            return 0.0
        self._seen.add(node)
        if node.op in KINDS:
            self.has_globals, kind, count = True, kind_of(node.op), sum(bool(arg.scope) for arg in node.args)
            sizes = [self._product(arg.scope) if len(arg.scope) <= 2 else self._values(arg) for arg in node.args]
            self._table(math.prod(sorted(sizes)[-2:]))
            return kind.cells(node, sizes) + count**2 / 2 * (_PLAIN_PAIR if node.op == "distinct" else _OTHER_PAIR)
        if whole <= _WHOLE_CELLS or len(node.scope) <= 2 or node.op in ("call", "table"):
            return self._table(whole)
        own = self._own(node, [*map(self._values, node.args)])
        return min(whole, own + sum(map(self._expression, node.args)))

    def _own(self, node: Node, values: list[float]) -> float:
        """The tables that tie an operation's result to its operands'."""
        if node.op in COMPARISONS:
            return sum(values) if any(arg.op == "add" for arg in node.args) else math.prod(values)
        if node.op == "element":
            return values[0] * self._values(node) * sum(values[1:])
        return (_AUTOMATON_STATES if node.op == "automaton" else self._values(node)) * sum(values)

    def _values(self, node: Node) -> float:
        if node.boolean:
            return 2.0
        if not node.args and (node.op == "constant" or self._normal.domains[node.data].integral):
            return float(self._sizes[node.data]) if node.op == "variable" else 1.0
        low, high = bounds(node, lambda index: self._normal.domains[index].bounds, self._bounds)
        spread = min(high - low + 1, _HOPELESS) if is_number(low) and is_number(high) else _CLIQUE_CELLS
        return min(float(spread), self._product(node.scope))


def _allowed_rows(condition: Node) -> int | None:
    """How many tuples it lists, if it is a relation as it stands."""
    node = condition.args[0] if condition.op == "truth" else condition
    rows, is_plain = node.data, all(arg.op == "variable" for arg in node.args)
    is_relation = isinstance(rows, RowAutomaton) and is_plain and not rows.default and (rows.codes >= 0).all()
    return len(rows.codes) if is_relation else None
