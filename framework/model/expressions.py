"""The expression tree into which sympy objects, strings, parts and file formats are all translated.

Build nodes with the functions here; a model's `add`, `minimize`, `maximize` and `weigh` and every part accept them.
Equal nodes hash alike, so that a sub-expression which stands twice is worked out once. `apply` knows:

    any number of operands   add mul min max and or xor iff (all true or all false)
    one                      neg abs floor ceil not truth
    two                      sub div (exact) floordiv mod (Python's) truncdiv truncmod (C's) pow
                             eq ne lt le gt ge implies
    if                       condition, value, [condition, value, ...] otherwise
    element                  index (from 0), option, option, ...

True and false are 1 and 0, and any value may serve as a condition. A zero divisor, a power that is not real and an
index out of range are undefined, which makes the assignment infeasible; as in Python, `and`, `or` and `if` look no
further than they must.
"""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import pairwise
from typing import Any, TypeVar

from ..base.arrays import Array
from ..base.errors import LimitError, ModelError
from ..base.exact import exact, is_number
from ..base.limits import EXPRESSION_NESTING, FOLDED_DIGITS
from .automata import Automaton
from .domains import Domain, same, value_set
from .operations import OPERATIONS

_T = TypeVar("_T")

COMPARISONS = frozenset({"eq", "ne", "lt", "le"})
ASSOCIATIVE = frozenset({"add", "mul", "min", "max", "and", "or", "xor"})
DIVISIONS = frozenset({"div", "floordiv", "mod", "truncdiv", "truncmod"})
CONNECTIVITY = {"connected": "Connected", "forest": "Forest", "simple_path": "SimplePath", "contiguous": "Contiguous"}
GLOBALS = {
    "distinct": "AllDifferent",
    "circuit": "Circuit",
    "cumulative": "Cumulative",
    "inverse": "Inverse",
    "no_overlap": "NoOverlap",
    "carried": "Carried",
    **CONNECTIVITY,
}
"""The operations that `constraints/` defines, with the names that users know them by."""
_BOOLEAN = COMPARISONS | {"and", "or", "xor", "not", "truth", "in", "has_power", "returns", *GLOBALS}
EXPANDING = frozenset(GLOBALS) - {"distinct", *CONNECTIVITY}
_SHALLOW, _FRAMES = 30, 4000
_FOLDED_BITS = FOLDED_DIGITS * 10 // 3


class Node:
    """An operation, its operands, and whatever else it needs: an index, a value, a table, a function."""

    __slots__ = ("_hash", "_scope", "args", "data", "depth", "expands", "op", "partial")

    def __init__(self, op: str, args: tuple["Node", ...] = (), data: Any = None) -> None:
        self.op, self.args, self.data = op, args, data
        depth, partial, expands = 0, False, op in EXPANDING
        for arg in args:
            if arg.depth >= depth:
                depth = arg.depth + 1
            partial, expands = partial or arg.partial, expands or arg.expands
        if depth > _SHALLOW:  # every pass recurses, and Python's usual limit would end some at a legal depth
            check_depth(depth - EXPRESSION_NESTING)  # rewriting may deepen what `apply` let through
            sys.setrecursionlimit(max(sys.getrecursionlimit(), _FRAMES))
        self.depth: int = depth
        self.partial: bool = partial or (depth > 0 and may_be_undefined(op, args))
        """Whether it may be undefined."""
        self.expands: bool = expands
        """Whether it holds a global constraint that must be rewritten before it can be tabulated."""
        self._scope: frozenset[int] | None = None
        try:
            self._hash = hash((op, args, data))
        except TypeError:
            self._hash = hash((op, args))

    @property
    def scope(self) -> frozenset[int]:
        """The indices of the variables in it."""
        if self._scope is None:
            own = [self.data] if self.op == "variable" else []
            self._scope = frozenset(own).union(*[arg.scope for arg in self.args])
        return self._scope

    @property
    def boolean(self) -> bool:
        return self.op in _BOOLEAN

    def with_args(self, args: Iterable["Node"]) -> "Node":
        return Node(self.op, tuple(args), self.data)

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Node)
            and self._hash == other._hash
            and self.op == other.op
            and same(self.data, other.data)
            and self.args == other.args
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return Node, (self.op, self.args, self.data)  # hashes differ between processes


@dataclass(frozen=True, eq=False)
class Grid:
    """A flat table with a cell for each combination of values from some domains; the last runs fastest."""

    cells: Array
    domains: tuple[Domain, ...]


def variable(index: int) -> Node:
    return Node("variable", data=int(index))


def constant(value: Any) -> Node:
    return Node("constant", data=exact(value))


def as_node(operand: Any) -> Node:
    return operand if isinstance(operand, Node) else constant(operand)


def apply(op: str, *operands: Any) -> Node:
    """The node for one of the operations listed above. An operand that is not a node is a constant."""
    args = tuple(map(as_node, operands))
    if op == "mul" and len(args) == 2 and args[1].op == "variable" and _is_multiplier(args[0]):
        return Node(op, args)  # a term of a linear sum, of which there may be millions
    if not _takes(op, len(args)):
        raise ModelError(f"'{op}' cannot take {len(args)} operand{'s' * (len(args) != 1)}")
    if op in _SHORTHANDS:
        node = _SHORTHANDS[op](*args)
    else:
        node = _joined(op, args) if op in ASSOCIATIVE else _folded(Node(op, args))
    check_depth(node.depth)
    return node


def _is_multiplier(node: Node) -> bool:
    return node.op == "constant" and type(node.data) is int and node.data != 1


def linear(coefficients: Iterable[Any], operands: Iterable[Any]) -> Node:
    """The sum of the operands, each times its coefficient."""
    return apply("add", *(apply("mul", *pair) for pair in zip(coefficients, operands, strict=True)))


def member(operand: Node, values: Iterable[Any]) -> Node:
    """Whether the operand is one of these constants. A range is never listed."""
    return Node("in", (operand,), value_set(values))


def one_of(operand: Node, options: Sequence[Node]) -> Node:
    if all(option.op == "constant" for option in options):
        return member(operand, [option.data for option in options])
    return apply("or", *(apply("eq", operand, option) for option in options))


def between(operand: Node, low: Any, high: Any) -> Node:
    """Whether `low <= operand <= high`, where None is no bound. Unlike `member`, this keeps a sum linear."""
    if low is not None and low == high:
        return apply("eq", operand, low)
    return apply("and", low is None or apply("le", low, operand), high is None or apply("le", operand, high))


def all_equal(operands: Iterable[Node]) -> Node:
    return apply("and", *(apply("eq", *pair) for pair in pairwise(operands)))


def distinct(operands: Iterable[Node], excepted: Iterable[Any] = ()) -> Node:
    """Whether no two operands share a value, other than an excepted one."""
    args = tuple(operands)
    return Node("distinct", args, value_set(excepted)) if args else TRUE


def first_case(cases: Iterable[tuple[Any, Any]], otherwise: Any) -> Node:
    """The value of the first (condition, value) pair whose condition holds."""
    operands = [part for case in cases for part in case]
    return apply("if", *operands, otherwise) if operands else as_node(otherwise)


def clause(scope: Sequence[int], forbidden: Array, domains: Sequence[Domain]) -> Node:
    """Whether some variable of the scope is not at its forbidden position. `domains` are those of all variables."""
    pairs = zip(scope, forbidden.tolist(), strict=True)
    return apply("or", *(apply("ne", variable(index), constant(domains[index].values[at])) for index, at in pairs))


def table_over(scope: Sequence[int], cells: Array, domains: Sequence[Domain]) -> Node:
    """The `table` whose operands are the variables of the scope. `domains` are those of all variables."""
    return table(map(variable, scope), cells, [domains[index] for index in scope])


def table(operands: Iterable[Node], cells: Array, domains: Iterable[Domain]) -> Node:
    """The cell at the operands' values, which lie in these domains."""
    return Node("table", tuple(operands), Grid(cells.ravel(), tuple(domains)))


def call(function: Callable[..., Any], operands: Iterable[Node]) -> Node:
    """What a Python function returns for the operands' values; undefined where it raises ZeroDivisionError."""
    return Node("call", tuple(operands), function)


def run(automaton: Automaton, operands: Iterable[Node]) -> Node:
    """An automaton's result after it has read the operands' values in order."""
    return Node("automaton", tuple(operands), automaton)


def truth(node: Node) -> Node:
    if node.op == "constant":
        return constant(bool(node.data))
    return node if node.boolean else Node("truth", (node,))


def negation(node: Node) -> Node:
    """The opposite condition, with `not` pushed inside `and` and `or`."""
    match node.op:
        case "constant":
            return constant(not node.data)
        case "not":
            return truth(node.args[0])
        case "truth":
            return Node("not", node.args)
        case "eq" | "ne":
            return Node("ne" if node.op == "eq" else "eq", node.args)
        case "and" | "or":
            return _joined("or" if node.op == "and" else "and", [negation(arg) for arg in node.args])
    return Node("not", (node,))


def subexpressions(roots: Iterable[Node]) -> Iterator[Node]:
    """Each node in these expressions. One that several of them share comes only once."""
    pending, seen = list(roots), set()
    while pending:
        node = pending.pop()
        if id(node) not in seen:
            seen.add(id(node))
            pending += node.args
            yield node


def outcomes(op: str, operands: Sequence[_T]) -> Sequence[_T]:
    """Those operands of an "if" or an "element" among which it chooses."""
    return operands[1:] if op == "element" else [*operands[1::2], operands[-1]]


def check_depth(depth: int) -> None:
    if depth > EXPRESSION_NESTING:
        raise LimitError(f"an expression is nested more than {EXPRESSION_NESTING} deep")


def may_be_undefined(op: str, args: tuple[Node, ...]) -> bool:
    last = args[-1]
    if op in DIVISIONS:
        return last.op != "constant" or same(last.data, 0)
    if op == "pow":
        is_polynomial = last.op == "constant" and type(last.data) is int and last.data >= 0
        return not is_polynomial and not is_safe_base(args[0])
    return op in ("element", "call")


def is_safe_base(base: Node) -> bool:
    """Whether this is a positive number or a formula in parameters, which may be raised to any power."""
    return base.op == "constant" and (not is_number(base.data) or base.data > 0)


def _joined(op: str, args: Sequence[Node]) -> Node:
    """An associative operation, flattened and without its neutral operands."""
    neutral = _NEUTRAL.get(op)
    flat = [inner for arg in args for inner in (arg.args if arg.op == op else (arg,))]
    if op in ("and", "or", "xor"):
        flat = [truth(arg) for arg in flat]
    flat = [arg for arg in flat if arg.op != "constant" or not same(arg.data, neutral)]
    if op in ("and", "or") and any(arg.op == "constant" for arg in flat) and not any(arg.partial for arg in flat):
        return constant(not neutral)
    if len(flat) > 1:
        return _folded(Node(op, tuple(flat)))
    return flat[0] if flat else constant(neutral)


def _folded(node: Node) -> Node:
    """A constant, if the node is a defined operation on constants."""
    if node.op not in OPERATIONS or any(arg.op != "constant" for arg in node.args):
        return node
    scalar, values = OPERATIONS[node.op].scalar, [arg.data for arg in node.args]
    try:
        return constant(
            reduce(lambda a, b: _not_runaway(scalar(a, b), a, b), values) if len(values) > 1 else scalar(*values)
        )
    except ZeroDivisionError:
        return node
    except TypeError as error:
        raise ModelError(f"'{node.op}' does not apply to {', '.join(map(repr, values))}") from error


def _not_runaway(result: Any, *operands: Any) -> Any:
    """A short text can multiply constants such as 9**9999 without end."""
    if _bits(result) > max(_FOLDED_BITS, *(_bits(operand) + 64 for operand in operands)):
        raise LimitError(f"constants would combine to more than {FOLDED_DIGITS:,} digits")
    return result


def _bits(value: Any) -> int:
    return int(max(value.numerator.bit_length(), value.denominator.bit_length())) if is_number(value) else 0


def _takes(op: str, count: int) -> bool:
    if op in _NEUTRAL or op == "iff":
        return True
    if op in ("min", "max", "element"):
        return count > (op == "element")
    if op == "if":
        return count >= 3 and count % 2 == 1
    if op not in OPERATIONS and op not in _SHORTHANDS:
        raise ModelError(f"there is no operation '{op}'")
    return count == (1 if op in ("neg", "abs", "floor", "ceil", "not", "truth") else 2)


def _all_alike(*args: Node) -> Node:
    return _joined("and", [apply("eq", truth(args[at]), truth(arg)) for at, arg in enumerate(args[1:])])


def _floor(node: Node) -> Node:
    return apply("floordiv", *node.args) if node.op == "div" else apply("floordiv", node, 1)


TRUE, FALSE = constant(True), constant(False)

_NEUTRAL = {"add": 0, "mul": 1, "and": 1, "or": 0, "xor": 0}
_SHORTHANDS: dict[str, Callable[..., Node]] = {
    "neg": lambda a: apply("mul", -1, a),
    "sub": lambda a, b: apply("add", a, apply("neg", b)),
    "floor": _floor,
    "ceil": lambda a: apply("neg", _floor(apply("neg", a))),
    "gt": lambda a, b: apply("lt", b, a),
    "ge": lambda a, b: apply("le", b, a),
    "not": negation,
    "truth": truth,
    "implies": lambda a, b: apply("or", negation(a), b),
    "iff": _all_alike,
}
