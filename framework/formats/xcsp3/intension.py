"""Expressions in functional notation, such as `eq(add(x,1),y)`."""

import re
from collections.abc import Callable

from ...base.errors import FormatError
from ...model.expressions import Node, all_equal, apply, check_depth, distinct, negation, one_of
from ..text.source import quoted
from .partial import PartialOperations

_TOKEN = re.compile(r"(?P<call>\w+)\s*\(|(?P<close>\))|(?P<comma>,)|(?P<leaf>[^\s(),]+)|\(")
_RENAMED = {"div": "truncdiv", "mod": "truncmod", "imp": "implies"}
_PLAIN = {"neg", "abs", "add", "sub", "mul", "min", "max", "lt", "le", "ge", "gt", "not", "and", "or", "xor", "iff"}
_RELATIONS = {"lt", "le", "ge", "gt", "eq", "ne", "in", "notin"}
_CONNECTIVES = {"not", "and", "or", "xor", "iff", "imp"}
_SET = "set"


def parse_expression(text: str, leaves: Callable[[str], list[Node]], partial: PartialOperations) -> Node:
    """`leaves` gives what a word stands for, which may be several operands."""
    calls: list[tuple[str, list[Node]]] = [("", [])]
    wants_operand = True
    for token in _TOKEN.finditer(text):
        kind, (name, operands) = token.lastgroup, calls[-1]
        if kind == "call" and wants_operand:
            calls.append((token[kind], []))
            check_depth(len(calls))
        elif kind == "leaf" and wants_operand:
            operands += leaves(token[0])
        elif kind == "close" and name and not (wants_operand and operands):
            calls.pop()
            calls[-1][1].append(_guarded_operation(name, operands, calls[-1][0], partial))
        elif kind != "comma" or wants_operand or not name:
            raise FormatError(f"{quoted(token[0])} is out of place in {quoted(text[max(0, token.start() - 20) :])}")
        wants_operand = kind in ("call", "comma")
    if len(calls) > 1 or len(calls[0][1]) != 1:
        raise FormatError(f"{quoted(text)} is not one whole expression")
    return calls[0][1][0]


def _guarded_operation(name: str, operands: list[Node], parent: str, partial: PartialOperations) -> Node:
    if name == "pow" and len(operands) == 2:
        return partial.power(*operands)
    conditions = len(operands) if name in _CONNECTIVES else int(name == "if")
    operands = [partial.guarded(node, [node]) for node in operands[:conditions]] + operands[conditions:]
    node = _operation(name, operands, parent)
    return partial.guarded(node, operands) if name in _RELATIONS else node


def _operation(name: str, operands: list[Node], parent: str) -> Node:
    sets = [operand.op == _SET for operand in operands]
    match name, operands:
        case ("in" | "notin", [operand, options]) if sets == [False, True]:
            inside = one_of(operand, list(options.args))
            return inside if name == "in" else negation(inside)
        case "set", _ if parent in ("in", "notin"):
            return Node(_SET, tuple(operands))
        case "eq", [_, _, *_]:
            return all_equal(operands)
        case "ne", [_, _, *more]:
            return distinct(operands) if more else apply("ne", *operands)
        case "sqr", [operand]:
            return apply("mul", operand, operand)
        case "dist", [first, second]:
            return apply("abs", apply("sub", first, second))
        case "if", [_, _, _]:
            return apply("if", *operands)
    if operands and (name in _PLAIN or name in _RENAMED):
        return apply(_RENAMED.get(name, name), *operands)
    raise FormatError(f"the operation {quoted(name)} is not supported with these {len(operands)} operands")
