"""Constraints in which a variable's value is a place in a list."""

from itertools import product

from ...base.errors import FormatError
from ...constraints import circuit as circuits
from ...constraints.element import element as cell_at
from ...constraints.inverse import inverse
from ...model.expressions import Node, apply, constant, first_case, member, negation
from ..text.elements import XmlElement
from ..text.literals import whole
from ..text.source import quoted
from .terms import Terms, compared_with, paired, places_of


def element_of(element: XmlElement, terms: Terms) -> Node:
    value = element.optional("value")
    holds = compared_with(terms.node(value), "eq") if value else terms.condition(element.child("condition"))
    if matrix := element.optional("matrix"):
        rows = terms.matrix(matrix)
        axes = [places_of(matrix, len(rows), "startRowIndex"), places_of(matrix, len(rows[0]), "startColIndex")]
        options = [option for row in rows for option in row]
    else:
        places, options = _numbered(element.child("list"), terms)
        axes = [places]
    if not (index := element.optional("index")) or not options:
        return apply("or", *map(holds, options))
    indices = terms.nodes(index)
    inside = [member(node, axis) for node, axis in paired(indices, axes)]
    cell = cell_at(options, [_from_zero(*pair) for pair in paired(indices, axes)], [*map(len, axes)])
    if (rank := _rank(index)) == "any":
        return apply("and", *inside, holds(cell))
    if matrix:
        raise FormatError("the indices of a matrix take no rank")
    return apply("and", *inside, holds(cell), _none_beyond(indices[0], rank, axes[0], [*map(holds, options)]))


def extreme(element: XmlElement, terms: Terms) -> Node:
    """`minimum` and `maximum`: a condition on the value, the place where it stands, or both."""
    places, nodes = _numbered(element.child("list"), terms)
    best, index, conditions = apply(element.tag[:3], *nodes), element.optional("index"), []
    if index:
        node, hits = terms.node(index), [apply("eq", each, best) for each in nodes]
        at_a_hit = (apply("or", apply("ne", node, at), hit) for at, hit in paired(places, hits))
        conditions += [member(node, places), *at_a_hit, _none_beyond(node, _rank(index), places, hits)]
    if element.optional("condition") or not index:
        conditions.append(terms.condition(element.child("condition"))(best))
    return apply("and", *conditions)


def place_of_extreme(element: XmlElement, terms: Terms) -> Node:
    """`minimumArg` and `maximumArg`: a condition on the first place of the extreme, on its last, or on any one."""
    places, nodes = _numbered(element.child("list"), terms)
    best, holds = apply(element.tag[:3], *nodes), terms.condition(element.child("condition"))
    hits = [(apply("eq", node, best), constant(at)) for at, node in paired(places, nodes)]
    if (rank := _rank(element)) == "any" or len(hits) == 1:
        return apply("or", *(apply("and", hit, holds(at)) for hit, at in hits))
    *earlier, (_, otherwise) = hits if rank == "first" else hits[::-1]
    return holds(first_case(earlier, otherwise))


def channel(element: XmlElement, terms: Terms) -> Node:
    lists = [_numbered(listed, terms) for listed in element.children("list") or [element]]
    if len(lists) == 1 and (value := element.optional("value")):
        index, (places, flags) = terms.node(value), lists[0]
        links = (apply("iff", apply("eq", flag, 1), apply("eq", index, at)) for at, flag in paired(places, flags))
        return apply("and", member(index, places), *links)
    (places, nodes), (other_places, others) = lists[0], lists[-1]
    if len(lists) > 2 or len(nodes) > len(others):
        raise FormatError("<channel> takes one list, or two of which the first is not the longer")
    terms.source.spend_items(len(nodes) * len(others))
    if len(nodes) == len(others):
        forward = [_from_zero(node, other_places) for node in nodes]
        return inverse(forward, [_from_zero(node, places) for node in others])
    links = (
        apply("implies", apply("eq", node, other_at), apply("eq", other, at))
        for (at, node), (other_at, other) in product(paired(places, nodes), paired(other_places, others))
    )
    return apply("and", *(member(node, other_places) for node in nodes), *links)


def circuit(element: XmlElement, terms: Terms) -> Node:
    """The nodes that are not their own successors form one cycle, and there are some."""
    listed = element.child_or_self("list")
    if not (nodes := terms.nodes(listed)):
        raise FormatError("<circuit> needs variables")
    terms.source.spend_items(len(nodes) ** 2)
    first = whole(listed.get("startIndex") or element.get("startIndex", "0"))
    visited = [
        apply("ne", node, at) if terms.may_equal(node, at) else constant(True) for at, node in enumerate(nodes, first)
    ]
    size = element.optional("size")
    enough = apply("eq", apply("add", *visited), terms.node(size)) if size else True
    skips = any(node.op != "constant" for node in visited)
    return apply("and", circuits.circuit(nodes, first, skips=skips), apply("or", *visited), enough)


def _rank(element: XmlElement) -> str:
    if (rank := element.get("rank", "any").lower()) not in ("any", "first", "last"):
        raise FormatError(f"the rank must be any, first or last, not {quoted(rank)}")
    return rank


def _none_beyond(index: Node, rank: str, places: range, hits: list[Node]) -> Node:
    """No hit comes before an index of the first rank, or after one of the last."""
    within = "le" if rank == "first" else "ge"
    bounded = (apply("or", negation(hit), apply(within, index, at)) for at, hit in paired(places, hits))
    return apply("and", *(() if rank == "any" else bounded))


def _numbered(listed: XmlElement, terms: Terms) -> tuple[range, list[Node]]:
    nodes = terms.nodes(listed)
    return places_of(listed, len(nodes)), nodes


def _from_zero(index: Node, places: range) -> Node:
    return apply("sub", index, places.start)
