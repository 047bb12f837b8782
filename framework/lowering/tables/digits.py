"""Integers with too many values for a table, as binary digits.

A number is a weighted sum of digits and other small variables. A comparison reads them from the heaviest down, and has
to remember only what the rest can still make up: the carry. So it is a chain of few states, and the chains of several
comparisons run side by side (Boudet and Comon, 1996).
"""

import math
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cache, reduce
from typing import Any, NamedTuple

import numpy as np

from ...base.arrays import Array, ints
from ...base.errors import LimitError
from ...base.exact import Number, exact
from ...base.limits import DOMAIN_VALUES
from ...model.algebra import ONE, Summands, difference, summands
from ...model.describing import describe
from ...model.domains import Domain
from ...model.expressions import (
    COMPARISONS,
    DIVISIONS,
    FALSE,
    TRUE,
    Node,
    apply,
    constant,
    first_case,
    linear,
    negation,
    outcomes,
    variable,
)
from ...model.intervals import span_within
from ...model.linear import INFINITY
from ...model.model import internals
from ..normal import NormalForm
from ..tightening import Infeasible, tighten
from .chains import Transitions, add_links, minimised, numbered
from .decomposition import Decomposer
from .sums import Total, sum_chain
from .tabulator import Tabulator

_LARGE_PAIR = 2**24
"""Digits are worth it once two variables of a constraint have this many combinations of values."""
_FEW_NUMBERS, _SHORT_SCOPE = 12, 24
"""A plan's cost can double with each number, whose bound is a chain of its own, and with each long coefficient."""
_FEW_VALUES, _LISTED_VALUES = 2**8, 2**12
"""Variables with at most so many values get no digits. The second limit is for tasks that report on every value."""
_LARGEST_HELPER, _SMALL_MODULUS = 2**16, 2**12

_BIT = Domain(range(2))
_ALLOWED = {"eq": (0, 0), "le": (-INFINITY, 0), "lt": (-INFINITY, -1)}
_ARITHMETIC = {"add", "mul", "abs", "min", "max", *DIVISIONS}


class Digits(NamedTuple):
    """A variable's value is `values[n]`, where `n` has these variables as its digits, the lowest first."""

    variables: range
    values: range

    def value(self, assignment: Sequence[int]) -> int:
        return self.values[sum(assignment[at] << place for place, at in enumerate(self.variables))]

    def number(self) -> Summands:
        places = {variable(at): self.values.step << place for place, at in enumerate(self.variables)}
        return {**places, ONE: self.values.start}


def large_integers(normal: NormalForm, *, eager: bool) -> list[int]:
    """The variables to write in digits: those with too many values to list, and the large ones tied to those.

    If `eager`, a few variables also get digits where that is merely quicker.
    """
    if normal.sizes.max(initial=0) <= math.isqrt(_LARGE_PAIR):
        return []
    may_have_digits = normal.sizes > (_FEW_VALUES if eager else _LISTED_VALUES)
    for family in normal.stated.bulk():
        may_have_digits[family.variables] = False
    declared, sizes = internals(normal.model).variables.domains, normal.sizes.tolist()
    large = {at for at in np.flatnonzero(may_have_digits).tolist() if isinstance(declared[at].values, range)}
    nodes = [*normal.conditions, *normal.term_parts, *normal.stated.weights]
    stated = [*(row.variables for row in normal.rows), *(node.scope for node in nodes)]
    scopes = [large.intersection(own) for own in stated]
    needed = _tied_to({at for at in large if sizes[at] > DOMAIN_VALUES}, scopes)
    dear = (scope for scope in scopes if math.prod(sorted(sizes[at] for at in scope)[-2:]) > _LARGE_PAIR)
    further = _tied_to(set[int]().union(*dear), scopes) - needed if eager else set()
    are_short = all(len(own) <= _SHORT_SCOPE or further.isdisjoint(own) for own in stated)
    return sorted(needed | further if are_short and len(further) <= _FEW_NUMBERS else needed)


def _tied_to(seeds: set[int], scopes: Sequence[set[int]]) -> set[int]:
    holding: dict[int, list[set[int]]] = {}
    for scope in scopes:
        for at in scope:
            holding.setdefault(at, []).append(scope)
    found, pending = set(seeds), list(seeds)
    for at in pending:
        for scope in holding.get(at, ()):
            pending += scope - found
            found |= scope
    return found


def in_digits(normal: NormalForm, space: Tabulator, large: Collection[int]) -> tuple[NormalForm, dict[int, Digits]]:
    """What is left to state once all that mentions these variables is written in digits. They keep one value each."""
    digits = {}
    for at, values in _windows(normal, large).items():
        digits[at] = _new_digits(space, values.start, values[-1], values.step)
        space.place_helpers([at], digits[at].variables.start)
    is_forced = any(normal.sizes[at] > DOMAIN_VALUES for at in large)
    arithmetic = _Arithmetic(space, digits, _LARGEST_HELPER if is_forced else _FEW_VALUES)
    rows = [row for row in normal.rows if digits.keys().isdisjoint(row.variables)]
    for row in normal.rows:
        if not digits.keys().isdisjoint(row.variables):
            arithmetic.require_within(linear(row.coefficients, map(variable, row.variables)), row.lower, row.upper)
    for at in _past_their_bounds(normal, digits):
        arithmetic.require_within(variable(at), -INFINITY, normal.domains[at].bounds[1])
    conditions = [rest for rest in map(arithmetic.required, normal.conditions) if rest != TRUE]
    restated = replace(normal, rows=rows, conditions=conditions).with_values(arithmetic.term, arithmetic.tabulable)
    for at in digits:
        space.domains[at], space.sizes[at] = Domain(range(1)), 1
    return restated, digits


def _windows(normal: NormalForm, large: Collection[int]) -> dict[int, range]:
    """For each variable, 2**k values that hold its narrowed domain, and lie within the declared one if possible."""
    windows = {}
    for at in large:
        declared, (low, high) = internals(normal.model).variables.domains[at], normal.domains[at].bounds
        assert isinstance(declared.values, range)
        step = abs(declared.values.step)
        width = step << ((high - low) // step).bit_length()
        first = max(declared.bounds[0], min(low, declared.bounds[1] + step - width))
        windows[at] = range(first, first + width, step)
    return windows


def _past_their_bounds(normal: NormalForm, digits: dict[int, Digits]) -> Iterator[int]:
    """The variables whose digits could leave the declared domain, although the rows hold."""
    implied = [Domain(digits[at].values) if at in digits else own for at, own in enumerate(normal.domains)]
    with suppress(Infeasible):
        tighten(implied, normal.rows, [])
    declared = internals(normal.model).variables.domains
    return (at for at in digits if implied[at].bounds[1] > declared[at].bounds[1])


def _new_digits(space: Tabulator, low: int, high: int, step: int = 1) -> Digits:
    first, count = len(space.sizes), ((high - low) // step).bit_length()
    for _ in range(count):
        space.new_variable(_BIT)
    return Digits(range(first, first + count), range(low, low + (step << count), step))


class _Arithmetic:
    """Expressions over large integers. A *number* is `Summands` whose parts are small variables.

    Every helper is a function of the variables in its expression, so no count changes.
    """

    def __init__(self, space: Tabulator, digits: dict[int, Digits], most_listed: int) -> None:
        self._space, self._digits, self._most_listed = space, digits, most_listed
        self._single = Decomposer(space).single
        self._is_large, self._number = cache(self._has_digits), cache(self._as_number)
        self._small = cache(self._as_small)

    # Whole statements

    def require_within(self, total: Node, low: Any, high: Any) -> None:
        first_helper = len(self._space.sizes)
        self._require(self._whole(self._number(total)), low, high)
        self._space.place_helpers(total.scope, first_helper)

    def required(self, condition: Node) -> Node:
        """State a comparison of large numbers. Any other condition is returned, over small variables."""
        if (compared := self._compared(condition)) is None or compared[1] == "ne":
            return self.tabulable(condition)
        self.require_within(linear(compared[0].values(), compared[0]), *_ALLOWED[compared[1]])
        return TRUE

    def term(self, node: Node) -> Node:
        return self.tabulable(node, may_stay_a_sum=True)

    def tabulable(self, node: Node, may_stay_a_sum: bool = False) -> Node:
        first_helper = len(self._space.sizes)
        number = self._number(node) if may_stay_a_sum and self._is_large(node) else None
        found = self._small(node) if number is None else linear(number.values(), number)
        self._space.place_helpers(node.scope, first_helper, found.scope - node.scope)
        return found

    # Expressions with few values

    def _has_digits(self, node: Node) -> bool:
        """Whether its value is to be a sum of digits."""
        if node.op == "variable" or self._digits.keys().isdisjoint(node.scope):
            return node.op == "variable" and node.data in self._digits
        if node.op in ("if", "element"):
            return any(map(self._is_large, outcomes(node.op, node.args)))
        if node.op in DIVISIONS and (not (divisor := self._fixed(node.args[1])) or self._is_residue(node, divisor)):
            return False
        return node.op in _ARITHMETIC and any(map(self._is_large, node.args))

    def _is_residue(self, node: Node, divisor: Number) -> bool:
        return node.op == "mod" and -_SMALL_MODULUS <= divisor <= _SMALL_MODULUS and self._is_large(node.args[0])

    def _fixed(self, node: Node) -> Number | None:
        low, high = span_within(self._space.domains)(node)
        return exact(low) if low == high else None

    def _compared(self, condition: Node) -> tuple[Summands, str] | None:
        sides = condition.args[0] if condition.op == "not" else condition
        return difference(condition) if sides.op in COMPARISONS and any(map(self._is_large, sides.args)) else None

    def _as_small(self, node: Node) -> Node:
        """An equal expression without large variables."""
        if self._digits.keys().isdisjoint(node.scope):
            return node
        if self._is_large(node):
            return self._listed(node)
        if compared := self._compared(node):
            whole, relation = self._whole(self._sum(compared[0])), compared[1]
            holds = self._flag(whole, *_ALLOWED["eq" if relation == "ne" else relation])
            return negation(holds) if relation == "ne" else holds
        if node.op == "mod" and (divisor := self._fixed(node.args[1])) and self._is_residue(node, divisor):
            return self._residue(self._number(node.args[0]), divisor)
        is_test = node.op in ("truth", "not", "in", "distinct") and any(map(self._is_large, node.args))
        return self._small(_as_comparisons(node)) if is_test else node.with_args(self._small_operands(node))

    def _small_operands(self, node: Node) -> Iterator[Node]:
        for place, arg in enumerate(node.args):
            is_condition = node.op == "if" and place % 2 == 0 and place + 1 < len(node.args)
            yield self._small(apply("truth", arg) if is_condition else arg)

    def _listed(self, node: Node) -> Node:
        """One variable for a number that must serve as an operand of a table, a function or the like."""
        number = self._number(node)
        whole = self._whole(number)
        (low, high), step = whole.span(), math.gcd(*(amount - own[0] for own in whole.amounts for amount in own))
        values = Domain(range(low, high + 1, step or 1))
        if node.op == "variable":
            values = self._space.domains[node.data]
        elif not node.partial:  # a user's function must not meet a value that the digits have and the domain has not
            values = values.within(*(end * whole.scale for end in span_within(self._space.domains)(node)))
        if values.size > self._most_listed:
            raise LimitError(
                f"{describe(node, self._space.variables)} has too many values to be used in this way: give it tighter"
                " bounds, or keep it to sums, comparisons, min, max, abs, and // and % by constants"
            )
        helper = variable(self._space.new_variable(values if values.size else Domain([low])))
        self._require(self._whole(_added((whole.scale, number), (-1, {helper: 1}))), 0, 0)
        return apply("mul", Fraction(1, whole.scale), helper)

    def _flag(self, whole: Total, low: Any, high: Any) -> Node:
        """Whether a number, times its scale, is within bounds."""
        least, greatest = whole.span()
        if low <= least and greatest <= high:
            return TRUE
        if high < least or greatest < low or not len((chain := _chain(whole, low, high))[0]):
            return FALSE
        # Each link gets one more state, for having failed. It is the last, so the -1 of a failure can be wrapped round.
        counts = [len(table) + 1 for table in chain[1:]] + [2]
        total = [np.vstack([table, np.full_like(table[:1], -1)]) % n for table, n in zip(chain, counts, strict=True)]
        helper = self._space.new_variable(_BIT)
        add_links(self._space, whole.scope, minimised([total[0][:1], *total[1:]], ints([1, 0])), helper)
        return apply("truth", variable(helper))

    def _residue(self, number: Summands, divisor: Number) -> Node:
        """A remainder, by a chain whose state is the remainder so far."""
        whole = self._whole(number, divisor)
        modulus, counted = int(divisor * whole.scale), Transitions(len(whole.scope))
        residues, chain = np.array([whole.offset % modulus], object), list[Array]()
        for amounts in whole.amounts:
            counted.add(len(residues), len(amounts))
            reached = np.add.outer(residues, np.array(amounts, object)) % modulus
            residues, _, following = numbered(reached.ravel())
            chain.append(following.reshape(reached.shape))
        values = [exact(Fraction(residue, whole.scale)) for residue in residues.tolist()]
        if len(values) == 1:
            return constant(values[0])
        helper = self._space.new_variable(Domain(values))
        add_links(self._space, whole.scope, minimised(chain, np.arange(len(values))), helper)
        return variable(helper)

    # Numbers

    def _as_number(self, node: Node) -> Summands:
        if not self._is_large(node):
            return summands((1, self._single(self._small(node))))
        if node.op == "variable":
            return self._digits[node.data].number()
        if (parts := summands((1, node))) != {node: 1}:
            return self._sum(parts)
        match node.op:
            case "mul":
                return self._product(node.args)
            case "floordiv" | "mod" | "div":
                return self._division(node)
            case "min" | "max":
                return reduce(lambda a, b: self._extremum(a, b, node.op), map(self._number, node.args))
        return self._number(_as_products(node))

    def _sum(self, parts: Summands) -> Summands:
        return _added(*((coefficient, self._number(part)) for part, coefficient in parts.items()))

    def _product(self, factors: Sequence[Node]) -> Summands:
        """The widest factor stays in digits, and each of those is multiplied by all the other factors."""
        spans = {each: self._whole(self._number(each)).span() for each in factors if self._is_large(each)}
        others = list(factors)
        others.remove(widest := max(spans, key=lambda each: spans[each][1] - spans[each][0]))
        return self._times(self._single(apply("mul", *map(self._small, others))), self._number(widest))

    def _times(self, factor: Node, number: Summands) -> Summands:
        return summands(*((scale, self._single(apply("mul", factor, part))) for part, scale in number.items()))

    def _extremum(self, a: Summands, b: Summands, op: str) -> Summands:
        """A minimum or maximum. It gets digits of its own, or each further operand would double its parts."""
        gap = _added((1, a), (-1, b))
        is_less = self._flag(self._whole(gap), -INFINITY, -1)
        found = _added((1, b), (1, self._times(self._single(is_less if op == "min" else negation(is_less)), gap)))
        wholes = [self._whole(each) for each in (a, b)]
        scale, pick = math.lcm(*(own.scale for own in wholes)), min if op == "min" else max
        low, high = (pick(own.span()[end] * (scale // own.scale) for own in wholes) for end in (0, 1))
        result = _added((Fraction(1, scale), _new_digits(self._space, low, high).number()))
        self._require(self._whole(_added((1, found), (-1, result))), 0, 0)
        return result

    def _division(self, node: Node) -> Summands:
        dividend, divisor = self._number(node.args[0]), self._fixed(node.args[1])
        assert divisor
        ratio = _added((1 / Fraction(divisor), dividend))
        if node.op == "div":
            return ratio
        whole = self._whole(ratio)
        quotient = _new_digits(self._space, *(end // whole.scale for end in whole.span())).number()
        fraction = self._whole(_added((1, ratio), (-1, quotient)))
        self._require(fraction, 0, fraction.scale - 1)
        return quotient if node.op == "floordiv" else _added((1, dividend), (-divisor, quotient))

    def _whole(self, number: Summands, also_whole: Number = 1) -> Total:
        """A number in integers. The variables that can change it most come first."""
        columns, offset = {}, number.get(ONE, 0)
        for part, coefficient in number.items():
            if part != ONE:
                if part.op != "variable" or not self._space.domains[part.data].numeric:
                    raise LimitError("a large integer can only be added to, or compared with, rational numbers")
                if len(amounts := [coefficient * value for value in self._space.values(part.data)]) > 1:
                    columns[part.data] = amounts
                else:
                    offset += amounts[0]
        scope = sorted(columns, key=lambda at: (min(columns[at]) - max(columns[at]), at))
        return Total.of({at: columns[at] for at in scope}, offset, also_whole.denominator)

    def _require(self, whole: Total, low: Any, high: Any) -> None:
        """Require that a number, times its scale, is within bounds."""
        least, greatest = whole.span()
        if high < least or greatest < low:
            self._space.add_clause({})
        elif least < low or high < greatest:
            add_links(self._space, whole.scope, _chain(whole, low, high))


def _chain(whole: Total, low: Any, high: Any) -> list[Array]:
    """It accepts where a number, times its scale, is within these bounds."""
    least, greatest = whole.span()
    return sum_chain(whole.amounts, max(low, least) - whole.offset, min(high, greatest) - whole.offset)


def _added(*multiples: tuple[Number, Summands]) -> Summands:
    return summands(*((factor * scale, part) for factor, number in multiples for part, scale in number.items()))


def _as_comparisons(test: Node) -> Node:
    operand = test.args[0]
    if test.op == "distinct":
        from ...constraints.all_different import pair_by_pair

        return pair_by_pair(test)
    if test.op != "in":
        return apply("ne" if test.op == "truth" else "eq", operand, 0)
    if not isinstance(values := test.data.values, range) or not values:
        return apply("or", *(apply("eq", operand, value) for value in values if Domain([value]).numeric))
    low, high = test.data.bounds
    is_on_a_step = apply("eq", apply("mod", apply("sub", operand, low), abs(values.step)), 0)
    return apply("and", apply("le", low, operand), apply("le", operand, high), is_on_a_step)


def _as_products(node: Node) -> Node:
    """A choice between numbers as a sum of each, times the condition under which it is chosen."""
    first, *others = node.args
    match node.op:
        case "abs":
            return apply("mul", apply("if", apply("lt", first, 0), -1, 1), first)
        case "truncdiv":
            sign = apply("if", apply("iff", apply("lt", first, 0), apply("lt", others[0], 0)), 1, -1)
            return apply("mul", sign, apply("floordiv", apply("abs", first), apply("abs", *others)))
        case "truncmod":
            return apply("sub", first, apply("mul", *others, apply("truncdiv", *node.args)))
        case "element":
            return apply("add", *(apply("mul", apply("eq", first, at), option) for at, option in enumerate(others)))
    tests = node.args[:-1:2]
    place = first_case(((test, at) for at, test in enumerate(tests)), len(tests))
    return apply("element", place, *outcomes(node.op, node.args))
