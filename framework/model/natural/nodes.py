"""From an expression in Python's operators to the tree that a model keeps."""

import functools
import math
from typing import Any

import numpy as np

from ...base.errors import ModelError
from ..automata import RowAutomaton
from ..expressions import FALSE, Node, apply, as_node, check_depth, constant, outcomes
from ..intervals import span_within
from ..mixed import guards_first
from ..variables import Variables
from .expression import LOGIC, Application, Variable, is_condition, is_expression, is_sympy
from .flattening import CHAINS, LINEAR, Terms, chained, linear_terms
from .truth import shown

_MIRRORED = {"gt": "lt", "ge": "le"}
_DIRECT = frozenset({"eq", "ne", "lt", "le", "abs", "floordiv", "mod", "pow"})
"""For these, `apply` does no more than fold constants. Making their nodes directly is quicker."""

_constant = functools.lru_cache(1 << 12)(constant)


class Translator:
    """Translates statements. What stands twice in them is translated once."""

    __slots__ = ("_known", "_seen", "only_numbers", "parameters", "variables")

    def __init__(self, variables: Variables, parameters: bool) -> None:
        self.variables, self.parameters = variables, parameters
        self.only_numbers = True
        """Whether it has met nothing but operators, whole numbers, and variables whose values are numbers."""
        self._known: dict[int, Node] = {}
        self._seen: list[Any] = []  # kept alive, so that no other object gets their ids

    def node(self, item: Any, depth: int = 0) -> Node:
        kind = type(item)
        if kind is Variable:
            leaf = self.variables.node(item)
            self.only_numbers &= self.variables.domains[leaf.data].numeric
            return leaf
        if kind is int or kind is np.int64:
            return _constant(item)
        if (found := self._known.get(id(item))) is None:
            check_depth(depth)
            self.only_numbers &= kind is Application
            if kind is Application:
                found = self._operation(item, depth + 1)
            elif is_expression(item):  # a table, a global constraint or the like
                found = item._node(self.variables)
            elif is_sympy(item):
                from ..symbolic import SympyTranslator

                found = SympyTranslator(self.variables, self.node, self.parameters).node(item)
            elif (isinstance(item, float | np.floating) and math.isnan(item)) or kind.__name__ == "NAType":
                raise ModelError(f"an expression holds {item}, which is missing or not a number")
            else:
                found = as_node(item)
            self._known[id(item)] = found
            self._seen.append(item)
        return found

    def _operation(self, item: Application, depth: int) -> Node:
        op, operands = item._op, item._operands
        if op in _MIRRORED:
            op, operands = _MIRRORED[op], operands[::-1]
        if op in _DIRECT:
            first = self.node(operands[0], depth)
            nodes = (first, self.node(operands[1], depth)) if len(operands) > 1 else (first,)
            return apply(op, *nodes) if first.op == nodes[-1].op == "constant" else Node(op, nodes)
        if op == "entry":
            return self._entry(item, depth)
        if op in LINEAR and (terms := linear_terms(item, known=self._known)) is not None:
            return self._sum(terms, depth)
        items = chained(item) if op in CHAINS else operands
        parts = [self.node(operand, depth) for operand in items]
        if op in LOGIC:
            for operand, part in zip(items, parts, strict=True):
                if not is_condition(operand) and not self._is_flag(part, operand):
                    raise ModelError(
                        f"&, |, ^, ~ and >> join conditions, and {shown(operand)} is neither a condition nor 0 or 1."
                        " For logic, compare it, with each comparison in brackets, as in b & (x != 0). For bits, write"
                        ' // and %, as in x // 4 % 2, or a string such as "x & 4"'
                    )
        return apply(op, *(guards_first(parts, self.variables) if op in ("and", "or") else parts))

    def _is_flag(self, node: Node, item: Any = None) -> bool:
        """Whether its only values are 0 and 1. A user's `Function` is taken at its word."""
        match node.op:
            case "variable":
                return bool(self.variables.domains[node.data].is_flag)
            case "constant":
                return type(node.data) is int and node.data in (0, 1)
            case "call":
                return is_expression(item)
            case "table":
                return set(node.data.cells.tolist()) <= {0, 1}
            case "automaton":
                return not isinstance(node.data, RowAutomaton) or {*node.data.results, node.data.default} <= {0, 1}
            case "mod" if node.args[1] == constant(2):
                return True
            case "element" | "if":
                return all(map(self._is_flag, outcomes(node.op, node.args)))
        low, high = span_within(self.variables.domains)(node)
        return bool(low >= 0 and high <= 1)

    def _sum(self, terms: Terms, depth: int) -> Node:
        parts: list[Node] = []
        for coefficient, term in terms:
            if type(term) is int and type(coefficient) is int:
                coefficient, term = 1, coefficient * term
            part = self.node(term, depth)
            if coefficient != 1:
                if not coefficient and not part.partial:
                    continue
                is_simple = part.op == "variable" and type(coefficient) is int
                part = Node("mul", (_constant(coefficient), part)) if is_simple else apply("mul", coefficient, part)
            if part.op == "add":
                parts += part.args
            elif part.op != "constant" or part != FALSE:
                parts.append(part)
        is_plain = len(parts) > 1 and any(part.op != "constant" for part in parts)
        return Node("add", tuple(parts)) if is_plain else apply("add", *parts)

    def _entry(self, item: Application, depth: int) -> Node:
        options, *indices = item._operands
        if not options.size:
            raise ModelError("an empty array has no entry for an index to choose")
        offset = constant(0)
        for index, length in zip(indices, options.shape, strict=True):
            position = self.node(index, depth)
            if len(indices) > 1 and not self._is_below(position, length):  # it must not stray into another row
                position = apply("element", position, *range(length))
            offset = apply("add", apply("mul", length, offset), position)
        return apply("element", offset, *(self.node(option, depth) for option in options.flat))

    def _is_below(self, position: Node, length: int) -> bool:
        if position.op != "variable":
            return False
        domain = self.variables.domains[position.data]
        return bool(domain.integral and domain.bounds[0] >= 0 and domain.bounds[1] < length)
