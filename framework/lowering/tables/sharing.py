"""Running totals: long sums that begin alike get one helper variable for each beginning that they share.

Stated one by one, the sums of `x.cumsum()` are as many chains side by side, and the width grows with their number. With
shared beginnings they are one chain. The same holds for a running `any`, `all`, minimum or maximum.

Operands are ordered by how many sums hold them, as in a frequent-pattern tree (Han, Pei and Yin, 2000). That finds the
order of time, however the sums were written.
"""

import math
import operator
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import chain, compress, count, pairwise
from typing import Any

from ...base.exact import Number, exact
from ...base.limits import SMALL_TABLE
from ...base.watch import checkpoint
from ...model.algebra import ONE, Summands, difference, grouped, summands
from ...model.expressions import Node, apply, linear, variable
from ...model.intervals import span_within
from ...model.linear import INFINITY, Linear, linear_row
from ...model.model import internals
from ..normal import NormalForm
from .decomposition import Decomposer
from .tabulator import Tabulator

_SHARED_OPERATIONS = ("add", "and", "or", "min", "max")
_SMALL_CELLS, _WIDE_CELLS = 2**5, 2**12
"""A sum with no more than the first is left alone, and so are sums of which none has more than the second."""
_MOST_LEFT = 0.6
"""Sums share their beginnings only if that leaves at most this part of their operands."""
_SHORT_REST, _FEW_LONG_SUMS = 8, 3

_Operand = int | Node
"""A variable goes by its index, which is quicker."""


@dataclass(eq=False)
class _Sum:
    """A long sum, or a run of another associative operation, and the bounds that a hard constraint puts on it."""

    op: str
    parts: dict[_Operand, Number]
    low: Any = -INFINITY
    high: Any = INFINITY
    order: list[_Operand] = field(default_factory=list)
    prefix: "_Prefix | None" = None
    """Its longest beginning that another sum has too."""

    def after(self, length: int, end: int | None = None) -> Summands:
        return {variable(at) if isinstance(at, int) else at: self.parts[at] for at in self.order[length:end]}

    def ratio_to(self, other: "_Sum") -> Number:
        """Of sums that begin alike."""
        ratio: Number = exact(Fraction(self.parts[self.order[0]], other.parts[self.order[0]]))
        return ratio


@dataclass(eq=False)
class _Prefix:
    """The first `length` operands of the `owner`."""

    owner: _Sum
    length: int
    parent: "_Prefix | None"
    ending: list[_Sum] = field(default_factory=list)
    """The sums of which it is the `prefix`."""


def has_only_running_totals(normal: NormalForm) -> bool:
    """Whether nearly all its long sums will share their beginnings, which makes its tables small."""
    if normal.sizes.max(initial=0) > SMALL_TABLE:
        return False
    sharing = _Sharing(normal, Tabulator(internals(normal.model).variables, normal.domains, normal.sizes, None))
    left = sum(len(own.parts) - (own.prefix.length if own.prefix else 0) > _SHORT_REST for own in sharing.sums)
    return any(own.prefix for own in sharing.sums) and left <= _FEW_LONG_SUMS


def with_shared_totals(normal: NormalForm, space: Tabulator) -> NormalForm:
    sharing = _Sharing(normal, space)
    if not any(own.prefix for own in sharing.sums):
        return normal
    rows = [*map(sharing.row, normal.rows, sharing.rows)]
    restated = replace(normal, rows=rows, conditions=[*map(sharing.condition, normal.conditions)])
    return restated.with_values(sharing.term, sharing.rewritten)


class _Sharing:
    def __init__(self, normal: NormalForm, space: Tabulator) -> None:
        self._space, self._decomposer = space, Decomposer(space)
        self.sums: list[_Sum] = []
        self._nested: dict[Node, _Sum | None] = {}
        self._compared: dict[Node, _Sum] = {}
        self._helpers: dict[_Prefix, tuple[_Prefix, Node] | None] = {}
        """For each beginning, the longest one within it that has a helper, and that helper."""
        self._rewritten: dict[Node, Node] = {}
        self.rows = [*map(self._note_row, normal.rows)]
        for condition in normal.conditions:
            self._note_condition(condition)
        for node in (*normal.term_parts, *normal.stated.weights):
            self._note(node)
        self._find_prefixes()

    # Finding the sums

    def _note_row(self, row: Linear) -> _Sum | None:
        if len(row.variables) < 2 or not self._has_more_cells(row.variables, _SMALL_CELLS):
            return None
        self.sums.append(_Sum("add", dict(zip(row.variables, row.coefficients, strict=True)), row.lower, row.upper))
        return self.sums[-1]

    def _note_condition(self, condition: Node) -> None:
        sides = condition.args[0].args if condition.op == "not" else condition.args
        if any(side.op == "add" for side in sides) and (compared := difference(condition)):
            bound, relation = -compared[0].get(ONE, 0), compared[1]
            found = self._compared[condition] = self._noted("add", compared[0])
            found.low, found.high = bound if relation == "eq" else -INFINITY, INFINITY if relation == "ne" else bound
        else:
            for arg in condition.args:
                self._note(arg)

    def _note(self, node: Node) -> None:
        if len(node.scope) < 2 or node in self._nested or not self._has_more_cells(node.scope, _SMALL_CELLS):
            return
        if node.op in _SHARED_OPERATIONS and not (node.partial and node.boolean):  # or else the order would matter
            self._nested[node] = self._noted(node.op, _operands(node))
        else:
            self._nested[node] = None
            for arg in node.args:
                self._note(arg)

    def _noted(self, op: str, parts: Summands) -> _Sum:
        checkpoint()
        found = _Sum(op, {part.data if part.op == "variable" else part: c for part, c in parts.items() if part.scope})
        self.sums.append(found)
        for part in found.parts:
            if not isinstance(part, int):
                self._note(part)
        return found

    def _has_more_cells(self, scope: Iterable[int], most: int) -> bool:
        cells, sizes = 1, self._space.sizes
        return any((cells := cells * sizes[at]) > most for at in scope)

    # Finding what they share

    def _find_prefixes(self) -> None:
        for sums in grouped((own for own in self.sums if len(own.parts) > 1), lambda own: own.op):
            uses = Counter(chain.from_iterable(own.parts for own in sums))
            rank = {operand: place for place, (operand, _) in enumerate(uses.most_common())}
            for own in sums:
                own.order = sorted(own.parts, key=rank.__getitem__)
            for alike in grouped(sums, lambda own: (own.order[0], own.order[1])):
                if len(alike) > 1 and any(self._has_more_cells(_variables(own), _WIDE_CELLS) for own in alike):
                    checkpoint()
                    _link_prefixes(alike, rank)

    # Restating

    def row(self, row: Linear, found: _Sum | None) -> Linear:
        if found is None or (parts := self._shortened(found)) is None:
            return row
        fixed = parts.pop(ONE, 0)
        return linear_row([(part.data, c) for part, c in parts.items()], row.lower - fixed, row.upper - fixed)

    def condition(self, condition: Node) -> Node:
        if condition not in self._compared or (parts := self._shortened(self._compared[condition])) is None:
            return condition.with_args(map(self.rewritten, condition.args))
        compared = difference(condition)
        assert compared
        return apply(compared[1], _with_constants("add", parts, compared[0]), 0)

    def term(self, node: Node) -> Node:
        """A term's summands get a table each, so the term itself shares nothing."""
        return node.with_args(map(self.term, node.args)) if node.op == "add" else self.rewritten(node)

    def rewritten(self, node: Node) -> Node:
        if len(node.scope) < 2:
            return node
        if node not in self._rewritten:
            found = self._nested.get(node)
            if found is None or (parts := self._shortened(found)) is None:
                self._rewritten[node] = node.with_args(map(self.rewritten, node.args))
            else:
                self._rewritten[node] = _with_constants(node.op, parts, _operands(node))
        return self._rewritten[node]

    def _shortened(self, own: _Sum) -> Summands | None:
        """With a helper for its beginning, if it has one."""
        missing, prefix = [], own.prefix
        while prefix and prefix not in self._helpers:
            missing.append(prefix)
            prefix = prefix.parent
        for prefix in reversed(missing):
            earlier = self._helpers[prefix.parent] if prefix.parent else None
            self._helpers[prefix] = earlier
            if prefix.parent is (earlier and earlier[0]):  # past one with too many values, none is tried
                helper = self._new_helper(prefix, self._continued(prefix.owner, earlier, prefix.length))
                self._helpers[prefix] = earlier if helper is None else (prefix, helper)
        shared = own.prefix and self._helpers[own.prefix]
        return self._continued(own, shared) if shared else None

    def _continued(self, own: _Sum, shared: tuple[_Prefix, Node] | None, end: int | None = None) -> Summands:
        first = [(own.ratio_to(shared[0].owner), shared[1])] if shared else []
        rest = [(c, self.rewritten(part)) for part, c in own.after(shared[0].length if shared else 0, end).items()]
        return summands(*first, *rest) if own.op == "add" else {part: 1 for _, part in first + rest}

    def _new_helper(self, prefix: _Prefix, parts: Summands) -> Node | None:
        """None if it would have too many values."""
        first_helper, op = len(self._space.sizes), prefix.owner.op
        if op == "add":
            helper = self._decomposer.bounded_sum(parts, *self._bounds(prefix))
        else:
            helper = self._decomposer.single(apply(op, *parts))
        self._space.place_helpers({at for part in parts for at in part.scope}, first_helper)
        return helper

    def _bounds(self, prefix: _Prefix) -> tuple[Any, Any]:
        """Those that the hard constraints which end here put on it. They keep a running total's domain from growing."""
        low, high = -INFINITY, INFINITY
        for own in prefix.ending:
            if (own.low, own.high) != (-INFINITY, INFINITY):
                rest = own.after(prefix.length)
                least, greatest = span_within(self._space.domains)(linear(rest.values(), rest))
                ratio = Fraction(own.ratio_to(prefix.owner))
                ends = sorted([(own.low - greatest) / ratio, (own.high - least) / ratio])
                low, high = max(low, ends[0]), min(high, ends[1])
        return low, high


def _operands(node: Node) -> Summands:
    return summands((1, node)) if node.op == "add" else dict.fromkeys(node.args, 1)


def _variables(own: _Sum) -> Iterable[int]:
    return (at for operand in own.parts for at in ([operand] if isinstance(operand, int) else operand.scope))


def _with_constants(op: str, parts: Summands, stated: Summands) -> Node:
    constants = [(c, part) for part, c in stated.items() if not part.scope]
    return apply(op, *(apply("mul", c, part) for c, part in [*((c, part) for part, c in parts.items()), *constants]))


def _link_prefixes(sums: Sequence[_Sum], rank: dict[_Operand, int]) -> None:
    """Build the trie of these sums, if it is much smaller than they are. In sorted order, neighbours share most."""
    if len({_ratio(*map(own.parts.__getitem__, own.order[:2])) for own in sums}) == len(sums):
        return  # no two begin alike
    keys = {own: _key(own, rank) for own in sums}
    ordered = sorted(sums, key=keys.__getitem__)
    common = [_common_length(keys[a], keys[b]) for a, b in pairwise(ordered)]
    operands = sum(len(own.order) for own in sums)
    if operands - sum(common) + len(sums) > _MOST_LEFT * operands:
        return
    path: list[_Prefix] = []
    for own, length in zip(ordered, [*(each if each > 1 else 0 for each in common), 0], strict=True):
        if length > (path[-1].length if path else 0):
            path.append(_Prefix(own, length, path[-1] if path else None))
        if path:
            own.prefix = path[-1]
            path[-1].ending.append(own)
        longer = None
        while path and path[-1].length > length:
            longer = path.pop()
        if longer and length > (path[-1].length if path else 0):  # the next sum leaves it halfway
            longer.parent = _Prefix(own, length, longer.parent)
            path.append(longer.parent)


def _key(own: _Sum, rank: dict[_Operand, int]) -> list[tuple[int, int, int]]:
    """Each operand with the ratio of its coefficient to the first, so that multiples of a sum begin alike."""
    first = own.parts[own.order[0]]
    return [(rank[operand], *_ratio(own.parts[operand], first)) for operand in own.order]


def _ratio(a: Number, b: Number) -> tuple[int, int]:
    """In lowest terms. A `Fraction` would take ten times as long to make."""
    numerator, denominator = a.numerator * b.denominator, a.denominator * b.numerator
    common = math.gcd(numerator, denominator) * (1 if denominator > 0 else -1)
    return numerator // common, denominator // common


def _common_length(first: Sequence[Any], second: Sequence[Any]) -> int:
    return next(compress(count(), map(operator.ne, first, second)), min(len(first), len(second)))
