"""One cycle through the nodes of a graph, given as each node's successor."""

from collections.abc import Sequence
from itertools import permutations
from typing import Any, NamedTuple

import numpy as np

from ..base.arrays import owners
from ..model.domains import Domain
from ..model.expressions import TRUE, Node, apply, constant, distinct, first_case, member
from ..model.translation import NamedExpression, operands
from ..model.variables import Variables
from ..network.affine import Affine, scaled
from ..network.factors import Factors
from ..network.flat import FlatModel
from ..network.network import Global, suits_search
from .kind import Kind, Span, Tables, one_or_many

_FEWEST_CARRIED_NODES, _MOST_SUCCESSORS = 12, 9


class Circuit(NamedExpression):
    """Going from node `i` to node `successors[i]` is one cycle through all nodes, which count from 0."""

    def __init__(self, *successors: Any) -> None:
        self._successors = one_or_many(successors)

    def _node(self, variables: Variables) -> Node:
        return circuit(operands(self._successors, variables))


class _Shape(NamedTuple):
    first: int
    skips: bool


def circuit(successors: Sequence[Node], first: int = 0, *, skips: bool = False) -> Node:
    """Nodes count from `first`. With `skips`, one that is its own successor is left out of the cycle, as all may be."""
    if not successors:
        return TRUE
    places = range(first, first + len(successors))
    whole = Node("circuit", tuple(successors), _Shape(first, skips or len(successors) == 1))
    return apply("and", *(member(node, places) for node in successors), whole)


class CircuitKind(Kind):
    has_tables = True

    def holds(self, node: Node, values: Sequence[Any]) -> bool:
        after = dict(enumerate(values, node.data.first))
        left = {place for place, then in after.items() if then != place or not node.data.skips}
        start = place = min(left, default=None)
        while place in left:
            left.remove(place)
            place = after[place]
        return not left and place == start

    def decomposed(self, node: Node, span: Span) -> Node:
        """A walk along the cycle does not come back before it has been everywhere."""
        (first, skips), successors = node.data, node.args
        places = range(first, first + len(successors))
        visited = self._visited(node)
        start = reached = first_case(zip(visited, places, strict=True), first) if skips else constant(first)
        conditions = [*(member(each, places) for each in successors), distinct(successors)]
        for steps in range(1, len(successors)):
            reached = apply("element", apply("sub", reached, first), *successors)
            conditions.append(apply("or", apply("le", apply("add", *visited), steps), apply("ne", reached, start)))
        return apply("and", *conditions)

    def post(self, node: Node, operands: Sequence[Affine], flat: FlatModel) -> bool:
        whole, scale = scaled(operands)
        arcs = [
            (tail, head, flat.equals(each, (node.data.first + head) * scale))
            for tail, each in enumerate(whole)
            for head in range(len(whole))
        ]
        if not node.data.skips:
            for _, _, literal in arcs[:: len(whole) + 1]:
                flat.clause([~literal])
        arcs = [arc for arc in arcs if arc[2] != ~flat.true and (node.data.skips or arc[0] != arc[1])]
        if len({tail for tail, _, _ in arcs}) < len(whole):
            flat.clause([])
        else:
            tails, heads, literals = map(list, zip(*arcs, strict=True))
            flat.add("circuit", tails=tails, heads=heads, literals=literals)
        return True

    def stays_whole(self, sizes: Sequence[int]) -> bool:
        return suits_search(sizes)

    def may_be_carried(self, sizes: Sequence[int]) -> bool:
        """Only where each node has few of the others as successors is the graph likely to be narrow."""
        return len(sizes) >= _FEWEST_CARRIED_NODES and sum(sizes) <= _MOST_SUCCESSORS * len(sizes)

    def can_be_carried(self, constraint: Global) -> bool:
        """It is cut open at a node that cannot be skipped."""
        successors = constraint.operands
        can_skip = successors.with_data(successors.data == owners(successors.data_start)).fold(np.logical_or)
        return super().can_be_carried(constraint) and not can_skip.all()

    def coded(self, node: Node, operands: Factors) -> Global:
        first, skips = node.data
        successors = Domain(range(first, first + len(operands))).positions(operands.data)
        is_allowed = skips | (successors != owners(operands.data_start))
        return Global("circuit", operands.with_data(np.where(is_allowed, successors, -1)), skips)

    def decoded(self, constraint: Global, operands: Sequence[Node]) -> Node:
        return circuit(operands, skips=constraint.data)

    def tabulate(self, node: Node, tables: Tables) -> None:
        """Each node gets its rank along the cycle (Miller, Tucker and Zemlin, 1960). The first visited has rank 0."""
        successors = [tables.cheapest(arg) for arg in node.args]
        tables.require(distinct(successors))
        ranks, none_before = [tables.helper(range(len(successors))) for _ in successors], TRUE
        for rank, visited in zip(ranks, self._visited(node.with_args(successors)), strict=True):
            tables.require(apply("iff", apply("eq", rank, 0), apply("or", none_before, apply("not", visited))))
            none_before = apply("and", none_before, apply("not", visited))
        for (tail, then), (head, _) in permutations(enumerate(successors), 2):
            follows = apply("or", apply("eq", ranks[head], 0), apply("eq", ranks[head], apply("add", ranks[tail], 1)))
            tables.require(apply("or", apply("ne", then, node.data.first + head), follows))
        if not node.data.skips:
            tables.require(apply("and", *(apply("ne", *pair) for pair in enumerate(successors, node.data.first))))

    def cells(self, node: Node, sizes: Sequence[float]) -> float:
        return sum(sizes) * len(sizes) ** 3

    @staticmethod
    def _visited(node: Node) -> list[Node]:
        places = enumerate(node.args, node.data.first)
        return [apply("ne", each, place) if node.data.skips else TRUE for place, each in places]
