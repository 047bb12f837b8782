"""The table of global constraints, by their nodes' operation."""

from ..model.expressions import CONNECTIVITY, EXPANDING, Node, apply
from .all_different import AllDifferentKind
from .carried import CarriedKind
from .circuit import CircuitKind
from .connectivity.kind import ConnectivityKind
from .cumulative import CumulativeKind
from .inverse import InverseKind
from .kind import Kind, Span
from .no_overlap import NoOverlapKind

KINDS: dict[str, Kind] = {
    "distinct": AllDifferentKind(),
    "circuit": CircuitKind(),
    "cumulative": CumulativeKind(),
    "inverse": InverseKind(),
    "no_overlap": NoOverlapKind(),
    "carried": CarriedKind(),
    **dict.fromkeys(CONNECTIVITY, ConnectivityKind()),
}


def decomposed(node: Node, span: Span) -> Node:
    """A global constraint in plain operations. Like the constraint, it is undefined wherever an operand is."""
    defined = [apply("eq", arg, arg) for arg in node.args if arg.partial]
    return apply("and", *defined, KINDS[node.op].decomposed(node, span))


def expanded(node: Node, span: Span, known: dict[Node, Node], *, required: bool = False) -> Node:
    """An expression that can be tabulated: what is left in it of the global constraints has tables of its own."""
    if not node.expands:
        return node
    if required and node.op == "and":
        return apply("and", *(expanded(arg, span, known, required=True) for arg in node.args))
    if required and node.op in KINDS and KINDS[node.op].has_tables:
        return node.with_args(expanded(arg, span, known) for arg in node.args)
    if node not in known:
        args = [expanded(arg, span, known) for arg in node.args]
        inner = apply(node.op, *args) if node.op in ("and", "or", "not") else node.with_args(args)
        known[node] = decomposed(inner, span) if node.op in EXPANDING else inner
    return known[node]
