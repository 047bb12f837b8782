"""Working out an expression for every combination of its variables' values, exactly and a block at a time.

Every expression has a value everywhere here: where it is undefined, an arbitrary one that its guards rule out.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import reduce
from typing import Any

import numpy as np

from ...base import tuning
from ...base.arrays import Array, Flags, Ints, objects
from ...base.errors import EliminantError, ModelError
from ...base.exact import MACHINE, compact, exact_array, magnitude, unprintable_numbers
from ...base.watch import paced
from ...base.work import spend
from ...constraints.kinds import KINDS, kind_of
from ...model.automata import RowAutomaton
from ...model.domains import Domain, distinct_values
from ...model.expressions import COMPARISONS, Node
from ...model.intervals import span_within
from ...model.operations import OPERATIONS
from .chains import unrolled

_ROWS_AS_A_GRID = 2**22
_BLOCK = 2**16
_LOGIC = {"and": np.logical_and, "or": np.logical_or, "xor": np.logical_xor}
_ONLY_POSITION, _ONE = np.zeros(1, np.int64), np.ones(1, np.int64)


def tabulate(node: Node, scope: Sequence[int], domains: Sequence[Domain]) -> Array:
    """The flat table over `scope`, which must hold all the node's variables that have several values."""
    if node.op == "variable" and list(scope) == [node.data]:
        return np.array(domains[node.data].raw)
    parts = list(blocks(node, scope, domains))
    return parts[0] if len(parts) == 1 else np.concatenate(parts)


def blocks(node: Node, scope: Sequence[int], domains: Sequence[Domain]) -> Iterator[Array]:
    """The same table in consecutive pieces: the last variables get an axis each, and the others share the first."""
    sizes = [domains[variable].size for variable in scope]
    cut = next(at for at in range(len(sizes) + 1) if math.prod(sizes[at:]) <= _BLOCK)
    inner = {
        scope[at]: np.arange(sizes[at]).reshape([-1] + [1] * (len(sizes) - 1 - at)) for at in range(cut, len(sizes))
    }
    rows, step = math.prod(sizes[:cut]), _BLOCK // math.prod(sizes[cut:])
    for first in range(0, rows, step):
        spend(tuning.TABULATED_BLOCK)
        batch = np.arange(first, min(first + step, rows)).reshape([-1] + [1] * len(inner))
        outer = dict(zip(scope, np.unravel_index(batch, sizes[:cut]), strict=False)) if cut else {}
        values = _Block(inner | outer, domains).raw(node)
        block = np.empty([len(batch), *sizes[cut:]], values.dtype)
        block[...] = values
        yield block.ravel()


def at_rows(condition: Node, positions: dict[int, Ints], count: int, domains: Sequence[Domain]) -> Flags:
    """Whether a condition holds in each of so many rows, given each variable's column of positions."""
    return np.broadcast_to(_Block(positions, domains).flags(condition), count)


def call_function(function: Callable[..., Any], values: Sequence[Any]) -> Any:
    """Call a user's function. Only ZeroDivisionError, which means undefined, comes out as it is."""
    try:
        return function(*values)
    except (ZeroDivisionError, EliminantError):
        raise
    except Exception as error:
        called = f"{getattr(function, '__name__', 'a function')}({', '.join(map(repr, values))})"
        raise ModelError(f"{called} raised {type(error).__name__}: {error}") from error


class _Block:
    """Expressions as arrays that broadcast against each other, given such arrays of each variable's positions."""

    def __init__(self, positions: dict[int, Ints], domains: Sequence[Domain]) -> None:
        self._positions, self._domains = positions, domains
        self._known: dict[Node, Array] = {}

    def raw(self, node: Node) -> Array:
        """The values as the user would see them: floats in tables and domains are still floats."""
        if node.op == "variable":
            return np.asarray(self._domains[node.data].raw[self._at(node)])
        if node.op == "constant":
            return compact([node.data])
        if node not in self._known:
            self._known[node] = self._computed(node)
        return self._known[node]

    def exact(self, node: Node) -> Array:
        if node.op == "variable":
            return np.asarray(self._domains[node.data].exact[self._at(node)])
        return exact_array(self.raw(node))

    def flags(self, node: Node) -> Flags:
        return self.raw(node).astype(np.bool_, copy=False)

    def _at(self, variable: Node) -> Ints:
        return self._positions.get(variable.data, _ONLY_POSITION)

    def _computed(self, node: Node) -> Array:
        op, args = node.op, node.args
        if op in COMPARISONS and any(map(_is_fractional, args)) and all(map(self._is_rational, args)):
            (a, b), (c, d) = map(self._ratio, args)
            return _operate(op, _operate("mul", a, d), _operate("mul", c, b))
        if op in OPERATIONS:
            values = [self.exact(arg) for arg in args]
            return reduce(lambda a, b: _operate(op, a, b), values) if len(values) > 1 else _operate(op, *values)
        if op in _LOGIC:
            return reduce(_LOGIC[op], [self.flags(arg) for arg in args])
        match op:
            case "truth":
                return self.flags(args[0])
            case "not":
                return ~self.flags(args[0])
            case "in":
                return node.data.contains(self.exact(args[0]))  # type: ignore[no-any-return]
            case "if":
                return self._first_case([self.flags(arg) for arg in args[:-1:2]], args[1::2], args[-1])
            case "element":
                return self._element(args[0], args[1:])
            case op if op in KINDS:
                return self.flags(kind_of(op).decomposed(node, span_within(self._domains)))
            case "table":
                return node.data.cells[self._offsets(args, node.data.domains)]  # type: ignore[no-any-return]
            case "automaton":
                return self._machine(node)
        return self._call(node)

    def _is_rational(self, node: Node) -> bool:
        """Whether it is sure to be a number, unlike a variable in [None, 2.5, "off"]."""
        return _is_fractional(node) or self.exact(node).dtype == np.int64

    def _ratio(self, node: Node) -> tuple[Array, Array]:
        """A numerator and a positive denominator, so that comparing rationals needs only machine integers."""
        if not _is_fractional(node):
            return self.exact(node), _ONE
        if node.op == "constant":
            return compact([node.data.numerator]), compact([node.data.denominator])
        (a, b), *others = map(self._ratio, node.args)
        for c, d in others:
            if node.op == "div":
                if c.dtype != np.int64:
                    return self.exact(node), _ONE
                c, d = _operate("mul", np.sign(c), d), np.maximum(np.abs(c), 1)
            if node.op == "add":
                a = _operate("add", _operate("mul", a, d), _operate("mul", c, b))
            else:
                a = _operate("mul", a, c)
            b = _operate("mul", b, d)
        return a, b

    def _first_case(self, conditions: Sequence[Flags], values: Sequence[Node], otherwise: Node) -> Array:
        result = self.exact(otherwise)
        for condition, value in zip(conditions[::-1], values[::-1], strict=True):
            result = np.where(condition, self.exact(value), result)
        return result

    def _element(self, index: Node, options: Sequence[Node]) -> Array:
        chosen = np.maximum(Domain(range(len(options))).positions(self.exact(index)), 0)
        if all(option.op == "constant" for option in options):
            return compact([option.data for option in options])[chosen]
        used = np.unique(chosen).tolist()
        return self._first_case([chosen == at for at in used], [options[at] for at in used], options[0])

    def _offsets(self, args: Sequence[Node], domains: Sequence[Domain]) -> Ints:
        offsets = _ONLY_POSITION
        for arg, domain in zip(args, domains, strict=True):
            is_own = arg.op == "variable" and self._domains[arg.data] is domain
            found = self._at(arg) if is_own else domain.positions(self.exact(arg))
            offsets = offsets * domain.size + found
        return offsets

    def _machine(self, node: Node) -> Array:
        arrays = [self.exact(arg) for arg in node.args]
        inputs = [distinct_values(array.ravel()) for array in arrays]
        values = [domain.values for domain, _ in inputs]
        letters = [positions.reshape(array.shape) for array, (_, positions) in zip(arrays, inputs, strict=True)]
        if isinstance(node.data, RowAutomaton) and values and math.prod(map(len, values)) <= _ROWS_AS_A_GRID:
            grid, results = node.data.on_grid(values)
            state = grid[tuple(letters)]
        else:
            transitions, results = unrolled(node.data, values)
            state = _ONLY_POSITION
            for table, read in zip(transitions, letters, strict=True):
                state = table[state, read]
        return (np.array(results) if all(type(result) is bool for result in results) else compact(results))[state]

    def _call(self, node: Node) -> Array:
        def outcome(*values: Any) -> Any:
            try:
                result = call_function(node.data, values)
            except ZeroDivisionError:
                return 0
            return result if node.op == "call" else 1

        return _each(outcome, [self.raw(arg) for arg in node.args])


def _is_fractional(node: Node) -> bool:
    """Whether this is a fraction or a quotient, or a sum or product with one."""
    if node.op in ("add", "mul"):
        return any(map(_is_fractional, node.args))
    return node.op == "div" or (node.op == "constant" and type(node.data) is Fraction)


def _each(function: Callable[..., Any], arrays: Sequence[Array]) -> Array:
    shape = reduce(np.broadcast_shapes, [array.shape for array in arrays], (1,))
    columns = [np.broadcast_to(array, shape).ravel().tolist() for array in arrays]
    results = [] if columns else [function()]
    for run in paced(len(columns[0]) if columns else 0):
        results += map(function, *[column[run] for column in columns])
    return objects(results).reshape(shape)


def _operate(op: str, *arrays: Array) -> Array:
    """On machine integers where a bound shows that they hold the result, else value by value."""
    operation = OPERATIONS[op]
    if operation.vector and all(array.dtype == np.int64 for array in arrays):
        is_fraction = op == "pow" and arrays[1].min() < 0
        if operation.growth is None or (not is_fraction and operation.growth(*map(magnitude, arrays)) < MACHINE):
            return operation.vector(*arrays)

    def outcome(*values: Any) -> Any:
        try:
            return operation.scalar(*values)
        except ZeroDivisionError:
            return 0
        except TypeError as error:
            raise ModelError(f"'{op}' does not apply to {' and '.join(map(repr, values))}") from error

    with unprintable_numbers():
        return exact_array(_each(outcome, arrays))
