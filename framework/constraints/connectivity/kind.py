"""The one kind of node behind the four connectivity constraints."""

from collections.abc import Callable, Sequence
from typing import Any

from ...model.expressions import Node, apply, call, negation, truth
from ...network.affine import Affine
from ...network.flat import FlatModel
from ..kind import Kind, Span, Tables
from . import flows, subgraph
from .gates import Logic, conjuncts

_CELLS_AN_EDGE = 40  # of the gates, on a sparse graph


class ConnectivityKind(Kind):
    """Without helper variables it has no small form, so each user of a soft or nested one makes its gates."""

    has_tables = True

    def holds(self, node: Node, values: Sequence[Any]) -> bool:
        return subgraph.holds(node.op, node.data, [*map(bool, values)])

    def decomposed(self, node: Node, span: Span) -> Node:
        return truth(call(lambda *values: self.holds(node, values), node.args))

    def post(self, node: Node, operands: Sequence[Affine], flat: FlatModel) -> bool:
        flows.post(node.op, node.data, operands, flat)
        return True

    def may_be_carried(self, sizes: Sequence[int]) -> bool:
        return True

    def tabulate(self, node: Node, tables: Tables) -> None:
        tables.require(as_gates(node, tables.single))

    def cells(self, node: Node, sizes: Sequence[float]) -> float:
        return _CELLS_AN_EDGE * len(node.data.edges)


def as_literal(node: Node, operands: Sequence[int], flat: FlatModel) -> int:
    return flat.conjunction(conjuncts(node.op, node.data, operands, Logic(flat.conjunction, int.__invert__)))


def as_gates(node: Node, single: Callable[[Node], Node]) -> Node:
    """An equal condition on helpers. `single` makes a variable that equals an expression."""

    def all_of(literals: Sequence[Node]) -> Node:
        both = apply("and", *literals)
        return truth(single(both)) if both.op == "and" else both

    operands = [truth(single(arg)) for arg in node.args]
    return apply("and", *conjuncts(node.op, node.data, operands, Logic(all_of, negation)))
