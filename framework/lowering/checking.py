"""Evaluating one assignment against what a model was told, by other means than its network was built with."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from ..base.arrays import Array, Ints
from ..base.exact import DECIMAL_SCALE, are_short_decimals, compact, exact, is_number, numeric_array
from ..constraints.kinds import KINDS, kind_of
from ..model.algebra import summands
from ..model.describing import clause_names, constraint_name, table_names
from ..model.expressions import Node
from ..model.linear import Linear
from ..model.operations import OPERATIONS
from ..model.statements import Statements
from ..model.variables import Variables
from ..network import bulk
from .tables.tabulation import call_function


class Verdict(NamedTuple):
    violated: list[str]
    """The names of the hard constraints that do not hold."""
    broken: list[str]
    """The names of the soft constraints that do not hold."""
    objectives: tuple[Any, ...]
    """Each objective's total, if none has a parameter: exact, unless it takes in floats that are not short decimals."""


def evaluate(stated: Statements, variables: Variables, values: Sequence[Any], positions: Ints) -> Verdict:
    """`positions` are those of the values in their declared domains, for the variables of bulk parts at least."""
    point, sizes = Point(values), variables.sizes
    violated = [constraint_name(hard, variables) for hard in stated.constraints if not point.holds(hard.condition)]
    for clauses in stated.clauses:
        violated += clause_names(clauses, bulk.broken_clauses(clauses, positions), variables)
    for tables in stated.allowed_tables:
        violated += table_names(tables, np.flatnonzero(~tables.at(sizes, positions)), variables)

    failed = [soft for soft in stated.soft if not point.holds(soft.condition)]
    broken, penalty = [constraint_name(soft, variables) for soft in failed], sum(soft.penalty for soft in failed)
    for family in stated.soft_clauses:
        chosen = bulk.broken_clauses(family.clauses, positions)
        broken += clause_names(family.clauses, chosen, variables)
        penalty += _total(family.penalties[chosen])

    try:
        objectives = range(0 if stated.term_parameters else len(stated.objectives()))
        terms = [[point.raw(node) for at, node in stated.terms if at == n] for n in objectives]
        for weight in stated.weights:
            point.raw(weight)
    except ZeroDivisionError:
        return Verdict([*violated, "a term or weight is undefined"], broken, ())
    totals = [_total(numeric_array(compact(amounts))) for amounts in terms]
    if totals:
        totals[0] += stated.penalty_sign() * penalty
        totals[0] += sum(_total(tables.at(sizes, positions)) for tables in stated.term_tables)
    totals = [total if isinstance(total, float) else exact(total) for total in totals]
    return Verdict(violated, broken, tuple(totals))


def takes_floats(stated: Statements, values: Sequence[Any]) -> bool:
    """Whether the objective adds up floats, as they stand in tables and domains. Then its total is a float."""
    if stated.has_rounded_costs:
        return True
    bulk_amounts = [*(tables.data for tables in stated.term_tables), *(each.penalties for each in stated.soft_clauses)]
    parts = [part for _, term in stated.terms for part, coefficient in summands((1, term)).items() if coefficient == 1]
    tables, point = [part.data.cells for part in parts if part.op == "table"], Point(values)
    return any(cells.dtype == np.float64 for cells in bulk_amounts + tables) or any(
        isinstance(point.raw(part), float) for part in parts
    )


def _total(amounts: Array) -> Any:
    if amounts.dtype != np.float64:
        return sum(amounts.tolist())
    if are_short_decimals(amounts):
        return Fraction(sum(np.rint(amounts * DECIMAL_SCALE).astype(np.int64).tolist()), DECIMAL_SCALE)
    try:
        return math.fsum(amounts.tolist())
    except OverflowError:
        return sum(map(exact, amounts.tolist()))


class Point:
    """Expressions at one assignment, with Python's own laziness. Undefined ones raise ZeroDivisionError."""

    def __init__(self, values: Sequence[Any] | Mapping[int, Any]) -> None:
        self._values = values
        self._known: dict[Node, Any] = {}

    def holds(self, condition: Node | Linear) -> bool:
        if isinstance(condition, Linear):
            pairs = zip(condition.variables, condition.coefficients, strict=True)
            return bool(condition.lower <= sum(c * exact(self._values[at]) for at, c in pairs) <= condition.upper)
        try:
            return bool(self.raw(condition))
        except ZeroDivisionError:
            return False

    def raw(self, node: Node) -> Any:
        if node.op in ("variable", "constant"):
            return self._values[node.data] if node.op == "variable" else node.data
        if node not in self._known:
            self._known[node] = self._computed(node)
        return self._known[node]

    def _computed(self, node: Node) -> Any:
        args = node.args
        match node.op:
            case "and":
                return all(map(self.raw, args))
            case "or":
                return any(map(self.raw, args))
            case "if":
                reached = (args[at + 1] for at in range(0, len(args) - 1, 2) if self.raw(args[at]))
                return self.raw(next(reached, args[-1]))
            case "call":
                return call_function(node.data, [self.raw(arg) for arg in args])
            case "returns":
                with suppress(ZeroDivisionError):
                    call_function(node.data, [self.raw(arg) for arg in args])
                    return True
                return False
        return _strict(node, [exact(self.raw(arg)) for arg in args])


def _strict(node: Node, values: list[Any]) -> Any:
    match node.op:
        case "add" if all(map(is_number, values)):
            return sum(values)
        case "truth" | "not":
            return bool(values[0]) == (node.op == "truth")
        case "xor":
            return sum(map(bool, values)) % 2
        case "in":
            return values[0] in node.data
        case "element":
            if values[0] not in range(len(values) - 1):
                raise ZeroDivisionError
            return values[1 + values[0]]
        case "table":
            offset = 0
            for value, domain in zip(values, node.data.domains, strict=True):
                offset = offset * domain.size + domain.position(value)
            return node.data.cells.item(offset)
        case "automaton":
            return node.data(*values)
    if node.op in KINDS:
        return kind_of(node.op).holds(node, values)
    scalar = OPERATIONS[node.op].scalar
    return reduce(scalar, values) if len(values) > 1 else scalar(*values)
