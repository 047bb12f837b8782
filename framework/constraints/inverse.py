"""Two permutations that undo each other."""

from collections.abc import Sequence
from itertools import product
from typing import Any

from ..base.errors import ModelError
from ..model.expressions import TRUE, Node, apply, member
from ..model.translation import NamedExpression, listed, operands
from ..model.variables import Variables
from ..network.affine import Affine, scaled
from ..network.flat import FlatModel
from .kind import Kind, Span


class Inverse(NamedExpression):
    """`forward[i] == j` exactly where `backward[j] == i`. Both count from 0."""

    def __init__(self, forward: Any, backward: Any) -> None:
        self._forward, self._backward = listed(forward), listed(backward)

    def _node(self, variables: Variables) -> Node:
        return inverse(operands(self._forward, variables), operands(self._backward, variables))


def inverse(forward: Sequence[Node], backward: Sequence[Node]) -> Node:
    if len(forward) != len(backward):
        raise ModelError(f"Inverse needs two lists of one length, not of {len(forward)} and {len(backward)}")
    both = (*forward, *backward)
    return apply("and", *(member(node, range(len(forward))) for node in both), Node("inverse", both) if both else TRUE)


class InverseKind(Kind):
    def holds(self, node: Node, values: Sequence[Any]) -> bool:
        half = len(values) // 2
        return set(enumerate(values[:half])) == {(i, j) for j, i in enumerate(values[half:])}

    def decomposed(self, node: Node, span: Span) -> Node:
        half = len(node.args) // 2
        pairs = product(enumerate(node.args[:half]), enumerate(node.args[half:]))
        return apply("and", *(apply("iff", apply("eq", f, j), apply("eq", g, i)) for (i, f), (j, g) in pairs))

    def post(self, node: Node, operands: Sequence[Affine], flat: FlatModel) -> bool:
        whole, scale = scaled(operands)
        if scale == 1:
            named = [*map(flat.named, whole)]
            flat.add("inverse", f_direct=named[: len(named) // 2], f_inverse=named[len(named) // 2 :])
        return scale == 1
