"""The pieces that constraints and objectives are written in: lists, matrices, tuples and conditions."""

import re
from collections.abc import Callable, Iterator, Sequence, Sized
from dataclasses import dataclass, field
from typing import Any

from ...base.errors import FormatError
from ...model.automata import ANY
from ...model.expressions import Node, apply, between, constant, member, negation, one_of, variable
from ...model.variables import Variables
from ..text.cursor import split_outside_brackets
from ..text.elements import XmlElement
from ..text.literals import whole
from ..text.source import Source, quoted
from .intension import parse_expression
from .partial import PartialOperations
from .variables import Declarations, interval

Item = Node | range | frozenset[Any]
"""A quantity, an interval or a set of values."""
Condition = Callable[[Node], Node]

_BLANKS = re.compile(r"(?P<open>\()|(?P<close>\))|(?P<separator>\s+)")
_TUPLES = re.compile(r"(?:\([^()]*+\)\s*+)*+")
_REPEATED = re.compile(r"([-+]?[0-9]+(?:\.\.[-+]?[0-9]+)?|\*)x([0-9]+)")
_CONDITION = re.compile(r"\(\s*(lt|le|ge|gt|eq|ne|in|notin)\s*,(.+)\)", re.DOTALL)
_SET = re.compile(r"\{(.*)\}|set\((.*)\)", re.DOTALL)


@dataclass
class Terms:
    source: Source
    variables: Variables
    declarations: Declarations
    partial: PartialOperations
    listed: list[Node] = field(default_factory=list)
    """The items of lists that may have no value. Their constraint is then false, whether or not it looks at them."""
    arguments: list[Item] = field(default_factory=list)
    """What a template's `%0`, `%1` and so on stand for now."""
    numbered: int = 0
    """How many of them the template names by number; `%...` is the rest."""
    shared: dict[XmlElement, Any] = field(default_factory=dict)
    """What a template's tuples have become, so that each use does not read them again."""
    leaves: dict[str, Node] = field(default_factory=dict)
    """The variable or the constant that a word stands for."""
    stars: bool = False
    """Whether `*`, for any value, may stand in a list."""

    def possible_values(self, nodes: list[Node]) -> list[int]:
        """The values in the domains of some integer variables."""
        domains = [self.variables.domains[node.data] for node in nodes if node.op == "variable"]
        if len(domains) < len(nodes) or not all(domain.integral for domain in domains):
            raise FormatError("this constraint is supported on integer variables only")
        self.source.spend_items(sum(domain.size for domain in domains))
        return sorted({value for domain in domains for value in domain.values})

    def may_equal(self, node: Node, value: Any) -> bool:
        return node.op != "variable" or value in self.variables.domains[node.data]

    def items(self, text: str) -> list[Item]:
        self.source.spend_cells(len(text))
        words = split_outside_brackets(_BLANKS, text) if "(" in text else text.split()
        return [item for word in words for item in self._items(word)]

    def nodes(self, element: XmlElement) -> list[Node]:
        items = self.items(element.text)
        self.source.spend_items(sum(max(0, item.stop - item.start) for item in items if isinstance(item, range)))
        spread = [each for item in items for each in (map(constant, item) if isinstance(item, range) else [item])]
        return self._noted(_quantities(spread))

    def node(self, element: XmlElement) -> Node:
        return self.expression(element.text)

    def expression(self, text: str) -> Node:
        self.source.spend_cells(len(text))
        return parse_expression(text, lambda word: _quantities(self._items(word)), self.partial)

    def constants(self, element: XmlElement | None) -> list[Any]:
        nodes = self.nodes(element) if element else []
        if element and any(node.op != "constant" for node in nodes):
            raise FormatError(f"<{element.tag}> must hold constants")
        return [node.data for node in nodes]

    def matrix(self, element: XmlElement) -> list[list[Node]]:
        """Rows in brackets, or a reference with two ranges."""
        if element.text.startswith("("):
            rows = [self._noted(_quantities(self.items(" ".join(row)))) for row in tuples(element)]
        elif (cells := self.declarations.select(element.text)).ndim == 2 and (cells >= 0).all():
            rows = [[*map(variable, row)] for row in cells.tolist()]
        else:
            raise FormatError(f"{quoted(element.text)} is not a full matrix")
        if not rows or not rows[0] or len(set(map(len, rows))) > 1:
            raise FormatError(f"the rows of <{element.tag}> must have one length")
        return rows

    def weighted(self, element: XmlElement, coefficients: XmlElement | None) -> list[Node]:
        nodes = self.nodes(element)
        if coefficients is None:
            return nodes
        return [apply("mul", *pair) for pair in paired(self.nodes(coefficients), nodes)]

    def value(self, word: str) -> Any:
        return ANY if word == "*" else word if word in self.declarations.symbols else whole(word)

    def relations(self, element: XmlElement) -> list[tuple[str, str]]:
        return [*map(relation, split_outside_brackets(_BLANKS, re.sub(r"\)\s*\(", ") (", element.text)))]

    def condition(self, element: XmlElement) -> Condition:
        return self.related(*relation(element.text))

    def related(self, operator: str, operand: str) -> Condition:
        if operator not in ("in", "notin"):
            return compared_with(self.expression(operand), operator)
        listed = _SET.fullmatch(operand)
        items = self.items((listed[1] or listed[2] or "").replace(",", " ") if listed else operand)
        spans = [item for item in items if not isinstance(item, Node)]
        options = [item for item in items if isinstance(item, Node)]

        def inside(node: Node) -> Node:
            return apply("or", *(matches(node, span) for span in spans), *[one_of(node, options)] * bool(options))

        return inside if operator == "in" else lambda node: negation(inside(node))

    def _noted(self, nodes: list[Node]) -> list[Node]:
        self.listed.extend(node for node in nodes if node.partial)
        return nodes

    def _items(self, word: str) -> list[Item]:
        if leaf := self.leaves.get(word):
            return [leaf]
        if word[0] == "%" and "(" not in word:
            return self._parameters(word)
        items = self._spelled(word)
        if len(items) == 1 and isinstance(items[0], Node) and "%" not in word and "*" not in word:
            self.leaves[word] = items[0]
        return items

    def _spelled(self, word: str) -> list[Item]:
        if "(" in word:
            return [self.expression(word)]
        if word.startswith("{") and word.endswith("}"):
            return [frozenset(self.value(value) for value in word[1:-1].split(",") if value)]
        if word.startswith("*") and not self.stars:
            raise FormatError("'*' stands for any value only in a table or an instantiation")
        if repeated := _REPEATED.fullmatch(word):
            self.source.spend_items(count := whole(repeated[2]))
            return self._items(repeated[1]) * count
        if word[0] in "+-*0123456789":
            return [interval(word) if ".." in word else constant(self.value(word))]
        if (index := self.variables.find(word)) is not None:
            return [variable(index)]
        if word in self.declarations.symbols:
            return [constant(word)]
        if not (cells := self.declarations.select(word)).ndim:
            raise FormatError(f"{quoted(word)} has no domain")
        return [*map(variable, cells[cells >= 0].tolist())]

    def _parameters(self, word: str) -> list[Item]:
        if word == "%...":
            self.source.spend_items(len(self.arguments))
            return self.arguments[self.numbered :]
        if not 0 <= (number := whole(word[1:])) < len(self.arguments):
            raise FormatError(f"there is no argument for {quoted(word)}")
        return [self.arguments[number]]


def tuples(element: XmlElement) -> Iterator[list[str]]:
    if not _TUPLES.fullmatch(element.text):
        raise FormatError(f"<{element.tag}> must hold tuples such as (0,1)(1,0)", line=element.line)
    for row in re.sub(r"\s*,\s*", ",", " ".join(element.text.split())).split(")")[:-1]:
        yield row.strip(" (").split(",")


def places_of(element: XmlElement, count: int, attribute: str = "startIndex") -> range:
    first = whole(element.get(attribute, "0"))
    return range(first, first + count)


def paired(*lists: Any) -> Iterator[tuple[Any, ...]]:
    """The items of some lists side by side."""
    check_lengths(*lists)
    return zip(*lists, strict=True)


def check_lengths(*lists: Sized) -> None:
    if len(set(lengths := [*map(len, lists)])) > 1:
        raise FormatError(f"its lists should be equally long, but have {min(lengths)} and {max(lengths)} items")


def compared_with(bound: Node, operator: str) -> Condition:
    return lambda node: apply(operator, node, bound)


def matches(node: Node, item: Item) -> Node:
    """Whether a quantity equals an item, or lies in it."""
    if isinstance(item, Node):
        return apply("eq", node, item)
    if node.op == "variable" or not isinstance(item, range):
        return member(node, item)
    return between(node, item.start, item.stop - 1)


def relation(text: str) -> tuple[str, str]:
    """A condition's operator, and its operand as text."""
    if not (match := _CONDITION.fullmatch(text)):
        raise FormatError(f"expected a condition such as (le,10), found {quoted(text)}")
    return match[1], match[2].strip()


def _quantities(items: Sequence[Item]) -> list[Node]:
    nodes = [item for item in items if isinstance(item, Node)]
    if len(nodes) < len(items):
        raise FormatError("an interval or a set stands where a value or a variable should")
    return nodes
