"""Expressions in a flat model. What has no flat form, such as a function or a comparison of texts, becomes a table."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial, reduce
from typing import Any

import numpy as np

from ...base.arrays import Array
from ...base.errors import LimitError
from ...base.exact import exact_array, is_number
from ...constraints.connectivity.kind import as_literal
from ...constraints.element import flat_element
from ...constraints.extremum import flat_maximum
from ...constraints.kinds import KINDS, decomposed, expanded, kind_of
from ...constraints.table import post_rows, row_by_row
from ...model.automata import RowAutomaton
from ...model.domains import Domain
from ...model.expressions import COMPARISONS, CONNECTIVITY, TRUE, Node, apply, negation, subexpressions, truth
from ...model.intervals import span_within
from ...network.affine import AT_MOST_ZERO, ENDLESS, ZERO, Affine, Intervals, combined, complement, intervals_of, scaled
from ..tables.chains import minimised, unrolled
from ..tables.tabulation import tabulate
from .arithmetic import absolute, division, product
from .factors import Encoding

_SMALL_TABLE, _LISTED_CONDITION, _LARGEST_TABLE = 2**10, 2**14, 2**20
_HIGHEST_POWER = 8
_ROUNDED_DIVISIONS = ("floordiv", "mod", "truncdiv", "truncmod")
_RELATIONS = {"eq": ZERO, "ne": complement(ZERO), "le": AT_MOST_ZERO, "lt": ((-ENDLESS, -1),)}

_Letters = tuple[Affine, Domain, Domain]
"""What an automaton reads for an operand, its possible codes, and the values that those stand for."""


class NotRational(LimitError):
    """A quantity with values that a flat model cannot hold. The condition around it may still be tabulated."""


class Flattener(Encoding):
    """Every expression gets a value everywhere, as in a table: where it is undefined, one that its guard rules out."""

    def __init__(self, domains: Sequence[Domain]) -> None:
        super().__init__(domains)
        self._span = span_within(domains)
        self._values: dict[Node, Affine] = {}
        self._literals: dict[Node, int] = {}
        self._chains: dict[tuple[Any, ...], tuple[list[Array], list[Any]]] = {}

    def post(self, condition: Node, when: Sequence[int] = ()) -> None:
        """Require a condition wherever all these literals hold."""
        condition, flat = truth(condition), self.flat
        with suppress(NotRational):
            if (when or not self._is_better_listed(condition)) and self._posted(condition, when):
                return
        if when or condition.op == "constant":
            flat.clause([self.literal(condition)], when)
        else:
            self.require(*self._table(condition, np.bool_))

    def _is_better_listed(self, condition: Node) -> bool:
        """Whether to state it as a table. CP-SAT propagates only the bounds of a quotient or a remainder."""
        is_small = len(condition.scope) <= 3 and self._cells(condition) <= _LISTED_CONDITION
        return is_small and any(node.op in _ROUNDED_DIVISIONS for node in subexpressions([condition]))

    def _posted(self, node: Node, when: Sequence[int]) -> bool:
        inner = node.args[0] if node.op in ("truth", "not") else None
        if node.op == "and":
            for part in node.args:
                self.post(part, when)
        elif node.op == "or":
            # One part needs no literal of its own: it must hold where the others fail.
            *others, last = sorted(node.args, key=lambda part: len(part.scope))
            self.post(last, [*when, *(~self._sufficient(part) for part in others)])
        elif node.op in CONNECTIVITY and when:
            self.flat.clause([self.literal(node)], when)
        elif node.op in KINDS:
            if when or not self._posted_whole(node):
                self.post(decomposed(node, self._span), when)
        elif relation := self._relation(node):
            self.flat.linear(*relation, when)
        elif inner and inner.op == "if":
            self._post_cases(inner, node.op == "truth", when)
        elif inner and inner.op == "automaton":
            self._post_automaton(inner, node.op == "truth", when)
        elif node.op == "xor" or (inner and inner.op not in ("call", "table")):
            self.flat.clause([self.literal(node)], when)
        else:
            return False
        return True

    def _posted_whole(self, node: Node) -> bool:
        with suppress(NotRational):
            return kind_of(node.op).post(node, [*map(self.value, node.args)], self.flat)
        return False

    def _sufficient(self, condition: Node) -> int:
        """A literal that implies a condition, and may be true wherever that holds."""
        if len(condition.scope) <= 1 or condition in self._literals or condition.op in ("eq", "ne"):
            return self.literal(condition)
        self.post(condition, [flag := self.flat.flag()])
        return flag

    def _post_cases(self, node: Node, wanted: bool, when: Sequence[int]) -> None:
        for reached, test, outcome in self._cases(node):
            if wanted and test.op == "ne" and outcome == Node("lt", test.args):  # a step of a lexicographic order
                self.post(apply("le", *test.args), [*when, reached])
            else:
                self.post(outcome if wanted else negation(truth(outcome)), [*when, reached, self.literal(test)])

    def _post_automaton(self, node: Node, wanted: bool, when: Sequence[int]) -> None:
        if isinstance(node.data, RowAutomaton):
            with suppress(NotRational):
                if post_rows(node.data, wanted, [*map(self.value, node.args)], self.flat, when):
                    return
            self.post(row_by_row(node) if wanted else negation(truth(row_by_row(node))), when)
        elif when or self._cells(node) <= _SMALL_TABLE:
            result = self.literal(truth(node))
            self.flat.clause([result if wanted else ~result], when)
        else:
            letters, transitions, results = self._unrolled(node)
            self._last_state(letters, minimised(transitions, np.array([(bool(r) == wanted) - 1 for r in results])))

    def literal(self, condition: Node) -> int:
        condition = truth(condition)
        if condition not in self._literals:
            try:
                self._literals[condition] = self._new_literal(condition)
            except NotRational:
                self._literals[condition] = self._tabulated_literal(condition)
        return self._literals[condition]

    def _new_literal(self, node: Node) -> int:
        flat = self.flat
        match node.op:
            case "constant":
                return flat.true if node.data else ~flat.true
            case "and":
                return flat.conjunction(map(self.literal, node.args))
            case "or":
                return ~flat.conjunction(~self.literal(part) for part in node.args)
            case "not":
                return ~self.literal(node.args[0])
            case "xor":
                flat.add("bool_xor", literals=[*map(self.literal, node.args), ~(odd := flat.flag())])
                return odd
            case "truth" if node.args[0].op not in ("call", "table"):
                return ~flat.equals(scaled([self.value(node.args[0])])[0][0], 0)
        if node.op in CONNECTIVITY:
            return as_literal(node, [*map(self.literal, node.args)], flat)
        if node.op in KINDS:
            return self.literal(decomposed(node, self._span))
        relation = self._relation(node)
        return flat.literal(*relation) if relation else self._tabulated_literal(node)

    def _tabulated_literal(self, condition: Node) -> int:
        scope, holds = self._table(condition, np.bool_)
        if len(scope) == 1:
            return self.flat.literal(Affine({scope[0]: 1}), self.where(scope[0], holds))
        return self.flat.equals(self.quantity(scope, holds), 1)

    def _relation(self, node: Node) -> tuple[Affine, Intervals] | None:
        """A comparison or membership as a sum with integer coefficients, and the intervals in which it must lie."""
        if node.op == "not" and (inner := self._relation(node.args[0])):
            return inner[0], complement(inner[1])
        if node.op in COMPARISONS:
            if {arg.op for arg in node.args} == {"abs", "constant"} and (distance := self._distance(node)):
                return distance
            return scaled([self.value(node.args[0]) - self.value(node.args[1])])[0][0], _RELATIONS[node.op]
        if node.op != "in":
            return None
        (value,), scale = scaled([self.value(node.args[0])])
        if scale == 1 and isinstance(node.data.values, range) and node.data.values.step == 1:
            return value, intervals_of(node.data.values)
        members = [each * scale for each in node.data.exact.tolist() if is_number(each)]
        return value, intervals_of(int(each) for each in members if each.denominator == 1)

    def _distance(self, node: Node) -> tuple[Affine, Intervals] | None:
        """A comparison of an absolute value with a whole number says where the value lies, on either side of 0."""
        is_first = node.args[0].op == "abs"
        (inner,), bound = node.args[not is_first].args, node.args[is_first].data
        if type(bound) is not int:
            return None
        (value,), scale = scaled([self.value(inner)])
        gaps = _RELATIONS[node.op] if is_first else [(-high, -low) for low, high in reversed(_RELATIONS[node.op])]
        ends = [
            (0 if low == -ENDLESS else max(0, low + bound * scale), high if high == ENDLESS else high + bound * scale)
            for low, high in gaps
        ]
        above = [(low, high) for low, high in ends if low <= high]
        below = [(-high, -max(low, 1)) for low, high in reversed(above) if high > 0]
        return value, complement(complement((*below, *above)))

    def value(self, node: Node) -> Affine:
        if node not in self._values:
            try:
                self._values[node] = self._new_value(node)
            except NotRational:
                if not node.args:
                    raise
                self._values[node] = self._tabulated_value(node)
        return self._values[node]

    def _new_value(self, node: Node) -> Affine:
        flat, op, values = self.flat, node.op, map(self.value, node.args)
        if node.boolean:
            return flat.as_number(self.literal(node))
        match op:
            case "variable":
                return self._variable(node)
            case "constant" if is_number(node.data):
                return Affine({}, node.data)
            case "add":
                return combined((1, value) for value in values)
            case "mul":
                return reduce(partial(product, flat), values)
            case "max":
                return flat_maximum(flat, list(values))
            case "min":
                return flat_maximum(flat, [value * -1 for value in values]) * -1
            case "abs":
                return absolute(flat, next(values))
            case "element":
                return flat_element(flat, next(values), list(values))
            case _ if op in _ROUNDED_DIVISIONS:
                return division(flat, *values, truncated=op.startswith("trunc"))[op.endswith("mod")]
            case "div" if not (divisor := self.value(node.args[1])).terms:
                return next(values) / (divisor.offset or 1)
            case "pow" if node.args[1].op == "constant" and node.args[1].data in range(1, _HIGHEST_POWER):
                return reduce(partial(product, flat), [next(values)] * node.args[1].data)
            case "if":
                cases = [(reached, self.literal(test), outcome) for reached, test, outcome in self._cases(node)]
                return flat.choice([(flat.conjunction(both), self.value(outcome)) for *both, outcome in cases])
            case "automaton" if self._cells(node) > _SMALL_TABLE:
                return self.value(row_by_row(node)) if isinstance(node.data, RowAutomaton) else self._chain(node)
        return self._tabulated_value(node)

    def _variable(self, node: Node) -> Affine:
        domain = self.domains[node.data]
        if domain.size > 1 and self.codes[node.data] is domain:
            return Affine({node.data: 1})
        if domain.size > 1 and isinstance(domain.values, range):
            return Affine({node.data: domain.values.step}, domain.values.start)
        return self._tabulated_value(node)

    def _cases(self, node: Node) -> Iterator[tuple[int, Node, Node]]:
        """For each case of an `if`: the literal for its being reached, its test, and its outcome."""
        reached = self.flat.true
        for test, outcome in zip(node.args[:-1:2], node.args[1::2], strict=True):
            yield reached, test, outcome
            reached = self.flat.conjunction([reached, ~self.literal(test)])
        yield reached, TRUE, node.args[-1]

    def _chain(self, node: Node) -> Affine:
        """An automaton's result: a variable for each of its states, and a table for each step."""
        letters, transitions, results = self._unrolled(node)
        outcomes, classes = np.unique(_rational(exact_array(np.array(results, object))), return_inverse=True)
        state = self._last_state(letters, minimised(transitions, classes))
        return flat_element(self.flat, state, [Affine({}, outcome) for outcome in outcomes.tolist()])

    def _unrolled(self, node: Node) -> tuple[list[_Letters], list[Array], list[Any]]:
        letters = [*map(self._letters, node.args)]
        key = node.data, *(values for _, _, values in letters)
        if key not in self._chains:
            self._chains[key] = unrolled(node.data, [values.values for _, _, values in letters])
        return letters, *self._chains[key]

    def _last_state(self, letters: Sequence[_Letters], chain: Sequence[Array]) -> Affine:
        state = Affine({})
        for (letter, codes, _), table in zip(letters, chain, strict=True):
            before, read = np.nonzero(table >= 0)
            following = self.flat.between(0, int(table.max(initial=0)))
            self.flat.table(
                [state, letter, following], np.column_stack([before, codes.exact[read], table[before, read]])
            )
            state = following
        return state

    def _letters(self, node: Node) -> _Letters:
        if node.op == "variable":
            return Affine({node.data: 1}), self.codes[node.data], self.domains[node.data]
        if node.op == "constant":
            return Affine({}), Domain([0]), Domain([node.data])
        (value,), scale = scaled([self.value(node)])
        low, high = self.flat.span(value)
        if scale > 1 or high - low > _SMALL_TABLE:
            raise NotRational("an automaton reads an expression with too many values")
        return value, Domain(range(low, high + 1)), Domain(range(low, high + 1))

    def _tabulated_value(self, node: Node) -> Affine:
        scope, cells = self._table(node, None)
        return self.quantity(scope, _rational(exact_array(cells)))

    def _cells(self, node: Node) -> int:
        return math.prod([self.domains[index].size for index in node.scope])

    def _table(self, node: Node, dtype: type | None) -> tuple[list[int], Array]:
        if self._cells(node) > _LARGEST_TABLE:
            raise NotRational(f"an expression has no flat form, and its table has more than {_LARGEST_TABLE:,} cells")
        scope = sorted(index for index in node.scope if self.domains[index].size > 1)
        cells = tabulate(expanded(node, self._span, {}), scope, self.domains)
        return scope, cells if dtype is None else cells.astype(dtype, copy=False)


def _rational(cells: Array) -> Array:
    if cells.dtype == object and not all(map(is_number, cells.tolist())):
        raise NotRational("CP-SAT takes only rational numbers")
    return cells
