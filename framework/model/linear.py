"""Linear constraints on integer variables, which most large models are made of and which skip the expression tree."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from ..base.exact import Number
from .algebra import ONE, difference
from .domains import Domain, Interval
from .expressions import Node, between, linear, variable

INFINITY = math.inf


class Linear(NamedTuple):
    """`lower <= sum(coefficient * variable) <= upper`. The variables ascend. The coefficients are coprime integers,
    none zero and the first positive. A bound is an integer or infinite."""

    variables: tuple[int, ...]
    coefficients: tuple[int, ...]
    lower: Any
    upper: Any

    @property
    def scope(self) -> tuple[int, ...]:
        return self.variables

    def span(self, domains: Sequence[Domain]) -> Interval:
        """The least and greatest value of the sum, over finite domains."""
        least = greatest = 0
        for index, coefficient in zip(self.variables, self.coefficients, strict=True):
            low, high = domains[index].bounds
            least += coefficient * (low if coefficient > 0 else high)
            greatest += coefficient * (high if coefficient > 0 else low)
        return least, greatest

    def node(self) -> Node:
        low, high = (None if bound in (-INFINITY, INFINITY) else bound for bound in (self.lower, self.upper))
        return between(linear(self.coefficients, map(variable, self.variables)), low, high)


def linear_row(pairs: Iterable[tuple[int, Number]], lower: Any, upper: Any, *, strict: bool = False) -> Linear:
    """The normal form of a row of (variable, coefficient) pairs. If `strict`, the sum must be below `upper`."""
    merged: dict[int, Number] = {}
    for index, coefficient in pairs:
        merged[index] = merged.get(index, 0) + coefficient
    variables = tuple(sorted(filter(merged.get, merged)))
    whole: list[Any] = [*map(merged.get, variables)]
    scale = 1
    if set(map(type, whole)) != {int}:
        scale = math.lcm(*[coefficient.denominator for coefficient in whole])
        whole = [int(coefficient * scale) for coefficient in whole]
    divisor = math.gcd(*whole) or 1
    if lower != -INFINITY:
        lower = -(-lower * scale // divisor)
    if upper != INFINITY:
        upper = -(-upper * scale // divisor) - 1 if strict else upper * scale // divisor
    if whole and whole[0] < 0:
        divisor, lower, upper = -divisor, -upper, -lower
    return Linear(variables, tuple([coefficient // divisor for coefficient in whole]), lower, upper)


def as_linear(condition: Node, domains: Sequence[Domain]) -> Linear | None:
    """The row that says the same as a condition, if there is one."""
    if condition.op == "ne" or (compared := difference(condition)) is None:
        return None
    total, relation = compared
    bound = -total.pop(ONE, 0)
    if not all(node.op == "variable" and domains[node.data].integral for node in total):
        return None
    pairs = [(node.data, coefficient) for node, coefficient in total.items()]
    return linear_row(pairs, bound if relation == "eq" else -INFINITY, bound, strict=relation == "lt")


def merged_rows(rows: Iterable[Linear]) -> list[Linear]:
    """One row for each left-hand side."""
    merged: dict[tuple[tuple[int, ...], tuple[int, ...]], Linear] = {}
    for row in rows:
        other = merged.setdefault(row[:2], row)
        if other is not row:
            merged[row[:2]] = Linear(*row[:2], max(row.lower, other.lower), min(row.upper, other.upper))
    return list(merged.values())
