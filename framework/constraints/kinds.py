"""The table of global constraints, by their nodes' operation."""

from functools import cache
from pkgutil import resolve_name
from typing import TYPE_CHECKING

from ..model.expressions import CONNECTIVITY, EXPANDING, Node, apply

if TYPE_CHECKING:
    from .kind import Kind, Span

KINDS = {
    "distinct": "all_different:AllDifferentKind",
    "circuit": "circuit:CircuitKind",
    "cumulative": "cumulative:CumulativeKind",
    "inverse": "inverse:InverseKind",
    "no_overlap": "no_overlap:NoOverlapKind",
    "carried": "carried:CarriedKind",
    **dict.fromkeys(CONNECTIVITY, "connectivity.kind:ConnectivityKind"),
}


@cache
def kind_of(operation: str) -> "Kind":
    """Each is imported on use, since most files have none."""
    kind: Kind = resolve_name(f"{__package__}.{KINDS[operation]}")()
    return kind


def decomposed(node: Node, span: "Span") -> Node:
    """A global constraint in plain operations. Like the constraint, it is undefined wherever an operand is."""
    defined = [apply("eq", arg, arg) for arg in node.args if arg.partial]
    return apply("and", *defined, kind_of(node.op).decomposed(node, span))


def expanded(node: Node, span: "Span", known: dict[Node, Node], *, required: bool = False) -> Node:
    """An expression that can be tabulated: what is left in it of the global constraints has tables of its own."""
    if not node.expands:
        return node
    if required and node.op == "and":
        return apply("and", *(expanded(arg, span, known, required=True) for arg in node.args))
    if required and node.op in KINDS and kind_of(node.op).has_tables:
        return node.with_args(expanded(arg, span, known) for arg in node.args)
    if node not in known:
        args = [expanded(arg, span, known) for arg in node.args]
        inner = apply(node.op, *args) if node.op in ("and", "or", "not") else node.with_args(args)
        known[node] = decomposed(inner, span) if node.op in EXPANDING else inner
    return known[node]
