"""Constraints on sums and counts."""

from ...model.expressions import FALSE, TRUE, Node, all_equal, apply, constant, distinct, negation, one_of
from ..text.elements import XmlElement
from .terms import Terms, matches, paired


def total(element: XmlElement, terms: Terms) -> Node:
    summands = terms.weighted(element.child("list"), element.optional("coeffs"))
    return terms.condition(element.child("condition"))(apply("add", *summands))


def count(element: XmlElement, terms: Terms) -> Node:
    occurrences = _occurrences(terms.nodes(element.child("list")), terms.nodes(element.child("values")), terms)
    return terms.condition(element.child("condition"))(occurrences)


def n_values(element: XmlElement, terms: Terms) -> Node:
    nodes, excepted = terms.nodes(element.child("list")), terms.constants(element.optional("except"))
    holds = terms.condition(element.child("condition"))
    if len(nodes) > 1 and not excepted:  # the usual conditions need no count
        fewest, *between, most = (holds(constant(number)) for number in range(1, len(nodes) + 1))
        if {*between, most} == {TRUE} and fewest == FALSE:
            return negation(all_equal(nodes))
        if {*between, most} == {FALSE} and fewest == TRUE:
            return all_equal(nodes)
        if {*between, fewest} == {FALSE} and most == TRUE:
            return distinct(nodes)
    return holds(number_of_values(nodes, excepted, terms))


def number_of_values(nodes: list[Node], excepted: list[object], terms: Terms) -> Node:
    """A term for each possible value. Where those are many or unknown, one for each operand that is a new value."""
    domains = [terms.variables.domains[node.data] for node in nodes if node.op == "variable"]
    if len(domains) == len(nodes) and all(domain.integral and domain.size <= 2 * len(nodes) for domain in domains):
        values = [value for value in terms.possible_values(nodes) if value not in excepted]
        terms.source.spend_items(len(nodes) * len(values))
        takers = ([apply("eq", node, value) for node in nodes if terms.may_equal(node, value)] for value in values)
        return apply("add", *(apply("or", *cases) for cases in takers))
    terms.source.spend_items(len(nodes) * (len(nodes) + len(excepted)))
    firsts = (
        apply("and", *(apply("ne", node, other) for other in [*excepted, *nodes[:at]])) for at, node in enumerate(nodes)
    )
    return apply("add", *firsts)


def cardinality(element: XmlElement, terms: Terms) -> Node:
    nodes, values = terms.nodes(element.child("list")), terms.nodes(element.child("values"))
    wanted = paired(values, terms.items(element.child("occurs").text))
    conditions = [matches(_occurrences(nodes, [value], terms), occurs) for value, occurs in wanted]
    if element.child("values").flag("closed"):
        conditions += [one_of(node, values) for node in nodes]
    return apply("and", *conditions)


def _occurrences(nodes: list[Node], values: list[Node], terms: Terms) -> Node:
    terms.source.spend_items(len(nodes) * len(values))
    return apply("add", *(apply("eq", node, *values) if len(values) == 1 else one_of(node, values) for node in nodes))
