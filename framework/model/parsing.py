"""Reading an expression that has Python's syntax and Python's meaning. The text is never run."""

import operator
from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from typing import Any

from ..base.exact import unprintable_numbers
from .expressions import (
    Node,
    apply,
    call,
    check_depth,
    constant,
    distinct,
    first_case,
    member,
    negation,
    one_of,
    truth,
    variable,
)
from .tokens import Tokens
from .variables import Variables

_COMPARISONS = {"==": "eq", "!=": "ne", "<": "lt", "<=": "le", ">": "gt", ">=": "ge"}
_PRODUCTS = {"*": "mul", "/": "div", "//": "floordiv", "%": "mod"}
_BITWISE = {"|": ("or", operator.or_), "^": ("xor", operator.xor), "&": ("and", operator.and_)}
_COMPARING, _SIGN_LEVEL = 4, 10
_LEVEL = {"if": 0, "or": 1, "and": 2, "not": 3, **dict.fromkeys([*_COMPARISONS, "in", "not in"], _COMPARING)}
_LEVEL |= {"|": 5, "^": 6, "&": 7, "+": 8, "-": 8, **dict.fromkeys(_PRODUCTS, 9), "**": _SIGN_LEVEL + 1}
"""How tightly each operator binds."""
_BRACKETS = {"(": ")", "[": "]", "{": "}"}
_CONSTANTS = {"True": True, "False": False, "None": None}
_FUNCTIONS = {"abs": "abs", "min": "min", "max": "max", "floor": "floor", "ceil": "ceil", "sum": "add", "pow": "pow"}
_CALLS: dict[str, Callable[..., Any]] = {"len": len, "round": round, "int": int, "str": str}
_TESTS = {"all": "and", "any": "or", "bool": "truth"}


def parse(
    text: str, variables: Variables, *, condition: bool = False, aliases: Mapping[str, int] | None = None
) -> Node:
    """The expression in a text; if it is a `condition`, only its truth matters. `aliases` name variables anew."""
    parser = Parser(text, variables, aliases or {})
    parser.tokens.reads_floats = True
    with unprintable_numbers():
        node = parser.expression()
    if parser.tokens.kind != "end":
        raise parser.tokens.unexpected("an operator")
    return parser.test(node) if condition else node


class Parser:
    """Precedence climbing. A run of one operator is a loop, so only brackets and the like deepen the recursion."""

    def __init__(self, text: str, variables: Variables, aliases: Mapping[str, int]) -> None:
        self.tokens, self._variables, self._aliases = Tokens(text), variables, aliases
        self._depth = 0
        self._tests: dict[Node, Node] = {}
        """Python's `a or b` is one of its operands. Where only its truth matters, this simpler form is used."""

    def test(self, node: Node) -> Node:
        return self._tests.get(node) or truth(node)

    def expression(self, level: int = 0) -> Node:
        """Read as far as the operators bind at least as tightly as `level`."""
        self._depth += 1
        check_depth(self._depth)
        node = self._operand()
        while (sign := self.tokens.word) != "not" and _LEVEL.get(sign, -1) >= level:
            node = self._continued(node, sign)
        self._depth -= 1
        return node

    def _continued(self, first: Node, sign: str) -> Node:
        level = _LEVEL[sign]
        if sign == "if":
            return self._conditional(first)
        if level == _COMPARING:
            return self._comparisons(first)
        if sign == "**":
            self.tokens.advance()
            return apply("pow", first, self.expression(_SIGN_LEVEL))
        operands = [first]
        while self.tokens.word == sign or (level == _LEVEL["+"] == _LEVEL.get(self.tokens.word)):
            negative = self.tokens.advance() == "-"
            operand = self.expression(level + 1)
            operands.append(apply("neg", operand) if negative else operand)
        return self._combined(sign, operands)

    def _combined(self, sign: str, operands: list[Node]) -> Node:
        if sign in ("and", "or"):
            return self._logical(sign, operands)
        if sign in _BITWISE:
            logical, bitwise = _BITWISE[sign]
            if all(self.is_flag(operand) and not operand.partial for operand in operands):
                return apply(logical, *operands)
            return reduce(lambda a, b: call(bitwise, (a, b)), operands)
        if sign in "+-*":
            return apply("mul" if sign == "*" else "add", *operands)
        return reduce(lambda a, b: apply(_PRODUCTS[sign], a, b), operands)

    def _logical(self, op: str, operands: list[Node]) -> Node:
        tests = [self.test(operand) for operand in operands]
        if all(map(self.is_flag, operands)):
            return apply(op, *tests)
        stops = tests if op == "or" else map(negation, tests)
        node = first_case(zip(stops, operands[:-1], strict=False), operands[-1])
        self._tests[node] = apply(op, *tests)
        return node

    def is_flag(self, node: Node) -> bool:
        return self._variables.domains[node.data].is_flag if node.op == "variable" else node.boolean

    def _conditional(self, value: Node) -> Node:
        cases = []
        while self.tokens.accept("if"):
            cases += [self.test(self.expression(_LEVEL["or"])), value]
            self.tokens.expect("else")
            value = self.expression(_LEVEL["or"])
        return apply("if", *cases, value)

    def _comparisons(self, left: Node) -> Node:
        links = []
        while _LEVEL.get(self.tokens.word) == _COMPARING:
            sign = self.tokens.advance()
            if sign not in _COMPARISONS:
                inside = self._membership(left)
                links.append(inside if sign == "in" else negation(inside))
                if _LEVEL.get(self.tokens.word) == _COMPARING:
                    raise self.tokens.error("a collection cannot be compared")
                break
            right = self.expression(_COMPARING + 1)
            links.append(apply(_COMPARISONS[sign], left, right))
            left = right
        return apply("and", *links)

    def _membership(self, operand: Node) -> Node:
        if self.tokens.accept("range"):
            self.tokens.expect("(")
            limits = [node.data if node.op == "constant" else None for node in self.items(")")]
            try:
                return member(operand, range(*limits))  # type: ignore[arg-type]
            except (TypeError, ValueError) as error:
                raise self.tokens.error("range takes one to three whole numbers") from error
        return one_of(operand, self.collection())

    def collection(self) -> list[Node]:
        if self.tokens.word not in _BRACKETS:
            raise self.tokens.unexpected("a list of values in brackets")
        return self.items(_BRACKETS[self.tokens.advance()])

    def items(self, closing: str) -> list[Node]:
        items = []
        while not self.tokens.accept(closing):
            items.append(self.expression())
            if self.tokens.word != closing and not self.tokens.accept(","):
                raise self.tokens.unexpected(f"'{closing}'")
        return items

    def _operand(self) -> Node:
        tokens = self.tokens
        if tokens.kind in ("number", "text"):
            return constant(tokens.literal())
        if tokens.kind == "name":
            return self.named()
        if tokens.accept("not"):
            return negation(self.test(self.expression(_LEVEL["not"])))
        if tokens.word in ("+", "-"):
            return apply("mul", -1 if tokens.advance() == "-" else 1, self.expression(_SIGN_LEVEL))
        if not tokens.accept("("):
            raise tokens.unexpected("a value")
        inner = self.expression()
        if tokens.accept(","):
            return self._tuple([inner, *self.items(")")])
        tokens.expect(")")
        return inner

    def _tuple(self, items: Sequence[Node]) -> Node:
        if all(item.op == "constant" for item in items):
            return constant(tuple(item.data for item in items))
        return call(_as_tuple, items)

    def named(self) -> Node:
        start, name = self.tokens.start, self.tokens.advance().replace(" ", "")
        if self.tokens.accept("("):
            return self.function(name, start)
        for spelling in (name, name.replace("][", ","), name.replace(",", "][")):
            if (index := self._aliases.get(spelling, self._variables.find(spelling))) is not None:
                return variable(index)
        if name not in _CONSTANTS:
            raise self.tokens.error(f"'{name}' is not a variable of this model (a text value needs quotes)", start)
        return constant(_CONSTANTS[name])

    def function(self, name: str, start: int) -> Node:
        known = [*_FUNCTIONS, *_TESTS, *_CALLS, "AllDifferent"]
        if name not in known:
            raise self.tokens.error(f"there is no function '{name}'; there are {', '.join(known)}", start)
        if name in _CALLS:
            return call(_CALLS[name], self.items(")"))
        if self.tokens.word == "[" or (self.tokens.word == "(" and name in ("sum", "all", "any")):
            operands = self.collection()
            self.tokens.expect(")")
        else:
            operands = self.items(")")
        if name == "AllDifferent":
            return distinct(operands)
        if any(operand.op == "call" and operand.data is _as_tuple for operand in operands):
            raise self.tokens.error(f"give '{name}' its operands one by one, or in square brackets", start)
        return apply(_TESTS[name], *map(self.test, operands)) if name in _TESTS else apply(_FUNCTIONS[name], *operands)


def _as_tuple(*values: Any) -> tuple[Any, ...]:
    return values
