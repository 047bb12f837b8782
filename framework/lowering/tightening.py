"""Shrinking large domains by reasoning on bounds, before any of their values is listed."""

import heapq
import math
from collections import deque
from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np

from ..base.exact import MACHINE, Number
from ..base.watch import checkpoint
from ..constraints.kinds import KINDS
from ..model.domains import Domain, Interval, OpenDomain
from ..model.expressions import Node
from ..model.intervals import bounds
from ..model.linear import INFINITY, Linear, linear_row
from .tables.tabulation import tabulate

_LARGE_DOMAIN = 8
_LISTED_DOMAIN, _LISTED_LONG_NUMBERS = 2**20, 2**14
_LARGE_TABLE = 2**16
_SHAVED_VARIABLES = 8
_EQUATIONS = 50
_VISITS_EACH, _SPARE_WORK = 20, 200_000
_SHAVING_WORK = 200


class Infeasible(Exception):
    """The constraints leave some variable no value."""


def tighten(domains: list[Domain], rows: Sequence[Linear], conditions: Sequence[Node]) -> set[int]:
    """Replace domains by parts of them that hold every solution, and return the variables concerned."""
    rules: list[Linear | Node] = [row for row in rows if _has_large_domain(row.variables, domains)]
    rules += [node for node in conditions if _is_worth_shaving(node, domains)]
    watching: dict[int, list[int]] = {}
    for number, rule in enumerate(rules):
        for index in rule.scope:
            watching.setdefault(index, []).append(number)
    queue, queued, changed = deque(range(len(rules))), set(range(len(rules))), set()
    # Bounds can creep towards each other for ever, as with x < y and y < x. Stopping early is always sound.
    work = _SPARE_WORK + _VISITS_EACH * sum(map(_work, rules))
    while queue and work > 0:
        checkpoint()
        queued.remove(number := queue.popleft())
        rule = rules[number]
        work -= _work(rule)
        for index, domain in _implied(rule, domains) if isinstance(rule, Linear) else _shaved(rule, domains):
            if not domain.size:
                raise Infeasible
            if domain is not domains[index]:
                domains[index] = domain
                changed.add(index)
                woken = [other for other in watching[index] if other not in queued]
                queue += woken
                queued.update(woken)
    return changed


def _work(rule: Linear | Node) -> int:
    return len(rule.variables) if isinstance(rule, Linear) else _SHAVING_WORK


def _has_large_domain(scope: Sequence[int] | frozenset[int], domains: Sequence[Domain]) -> bool:
    return any(domains[index].size > _LARGE_DOMAIN for index in scope)


def _is_worth_shaving(condition: Node, domains: Sequence[Domain]) -> bool:
    scope = condition.scope
    if not _has_large_domain(scope, domains):
        return False
    if len(scope) == 1 and not condition.expands:
        return True
    # Bounds say nothing of a global constraint, apart from those that its builder has stated beside it.
    return condition.op not in KINDS and math.prod(domains[index].size for index in scope) > _LARGE_TABLE


def _implied(row: Linear, domains: Sequence[Domain]) -> Iterator[tuple[int, Domain]]:
    """Bounds propagation: each variable's domain, cut to what the row allows given the others' bounds."""
    for sign, bound in ((1, row.upper), (-1, -row.lower)):
        if bound == INFINITY:
            continue
        terms = [
            (index, sign * coefficient) for index, coefficient in zip(row.variables, row.coefficients, strict=True)
        ]
        ends = {index: domains[index].bounds[coefficient < 0] for index, coefficient in terms}
        unbounded = {index for index, end in ends.items() if abs(end) == INFINITY}
        slack = bound - sum(coefficient * ends[index] for index, coefficient in terms if index not in unbounded)
        for index, coefficient in terms:
            if len(unbounded) == (index in unbounded):
                room = slack if unbounded else slack + coefficient * ends[index]
                limits = (-INFINITY, room // coefficient) if coefficient > 0 else (-(room // -coefficient), INFINITY)
                yield index, domains[index].within(*limits)


def _shaved(condition: Node, domains: Sequence[Domain]) -> Iterator[tuple[int, Domain]]:
    """Shaving: cut from the largest domains each end on which interval arithmetic shows the condition to be false."""
    large = max(_LARGE_DOMAIN, len(condition.scope) ** 2 // 4)  # each probe goes through the whole condition
    for index in heapq.nlargest(_SHAVED_VARIABLES, sorted(condition.scope), key=lambda index: domains[index].size):
        domain = domains[index]
        if len(condition.scope) == 1 and not condition.expands and _is_quick_to_list(domain):
            yield index, domain.where(tabulate(condition, [index], domains).astype(np.bool_).tolist())
        elif condition.op == "in" and condition.args[0].op == "variable" and condition.data.size <= _LISTED_DOMAIN:
            kept = Domain(tuple(value for value in condition.data.values if value in domain))
            yield index, kept if kept.size < domain.size else domain
        elif domain.size > large and domain.integral and not isinstance(domain, OpenDomain):
            low, high = domain.bounds
            low += _impossible_run(condition, domains, index, low, high)
            yield index, domain.within(low, high - _impossible_run(condition, domains, index, high, min(low, high)))


def _is_quick_to_list(domain: Domain) -> bool:
    has_long_numbers = isinstance(domain.values, range) and max(map(abs, domain.bounds)) >= MACHINE
    return domain.size <= (_LISTED_LONG_NUMBERS if has_long_numbers else _LISTED_DOMAIN)


def _impossible_run(condition: Node, domains: Sequence[Domain], index: int, end: int, other_end: int) -> int:
    """How many integers, from one end of a variable's range on, can be ruled out at a stroke."""

    def is_impossible(count: int) -> bool:
        last = end + (count - 1 if other_end > end else 1 - count)
        part: Interval = (min(end, last), max(end, last))
        return bounds(condition, lambda at: part if at == index else domains[at].bounds) == (0, 0)

    ruled_out, most = 0, abs(other_end - end) + 1
    while ruled_out < most:
        probe = (ruled_out + most + 1) // 2 if ruled_out else 1
        ruled_out, most = (probe, most) if is_impossible(probe) else (ruled_out, probe - 1)
    return ruled_out


def with_reduced_equations(rows: Sequence[Linear], domains: Sequence[Domain]) -> list[Linear]:
    """The rows, with a small system of equations over large domains in echelon form if that has smaller tables."""

    def cells(system: Sequence[Linear]) -> int:
        return sum(math.prod(domains[index].size for index in row.variables) for row in system)

    equations = [row for row in rows if row.lower == row.upper and _has_large_domain(row.variables, domains)]
    if not 2 <= len(equations) <= _EQUATIONS or cells(equations) <= _LARGE_TABLE:
        return list(rows)
    reduced = list(equations)
    for number in range(len(reduced)):
        pivot = reduced[number]
        if pivot.lower == pivot.upper and pivot.variables:
            index = max(pivot.variables, key=lambda index: domains[index].size)
            reduced = [row if at == number else _without(index, row, pivot) for at, row in enumerate(reduced)]
    if cells(reduced) >= cells(equations):
        return list(rows)
    replaced = set(equations)
    return [row for row in rows if row not in replaced] + reduced


def _without(index: int, row: Linear, pivot: Linear) -> Linear:
    """An equation, less the multiple of another that cancels a variable. One with no integer solution is kept."""
    if index not in row.variables or row.lower != row.upper:
        return row
    ratio = Fraction(row.coefficients[row.variables.index(index)], pivot.coefficients[pivot.variables.index(index)])
    pairs: list[tuple[int, Number]] = [*zip(row.variables, row.coefficients, strict=True)]
    pairs += [(at, -ratio * coefficient) for at, coefficient in zip(pivot.variables, pivot.coefficients, strict=True)]
    return linear_row(pairs, row.lower - ratio * pivot.lower, row.upper - ratio * pivot.upper)
