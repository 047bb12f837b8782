"""All-different. Its node is built by `distinct`, which the parser needs too."""

from collections.abc import Iterable, Sequence
from itertools import combinations
from typing import Any

import numpy as np

from ..base.arrays import Array, owners
from ..base.exact import exact_array
from ..base.watch import checkpoint
from ..model.domains import ValueIndex, distinct_values, value_set
from ..model.expressions import FALSE, Node, apply, distinct
from ..model.translation import NamedExpression, operands
from ..model.variables import Variables
from ..network.affine import Affine, scaled
from ..network.factors import Factors
from ..network.flat import FlatModel
from ..network.network import Global, suits_search
from .kind import Kind, Span, Tables, collection, one_or_many

_PAIR_CELLS = 2**20


class AllDifferent(NamedExpression):
    """No two of the variables or expressions share a value, unless it is one of `except_values`.

    They may be given one by one or as a collection.
    """

    def __init__(self, *variables: Any, except_values: Iterable[Any] = ()) -> None:
        self._variables = one_or_many(variables)
        self._excepted = collection(except_values, "except_values")

    def _node(self, variables: Variables) -> Node:
        return distinct(operands(self._variables, variables), self._excepted)


class AllDifferentKind(Kind):
    has_tables = True

    def holds(self, node: Node, values: Sequence[Any]) -> bool:
        counted = [value for value in values if value not in node.data]
        return len(ValueIndex(counted).values) == len(counted)

    def decomposed(self, node: Node, span: Span) -> Node:
        return pair_by_pair(node)

    def post(self, node: Node, operands: Sequence[Affine], flat: FlatModel) -> bool:
        whole, scale = scaled(operands)
        if node.data.size:
            if not node.data.numeric:
                return False
            # An operand at an excepted value stands for a value of its own, above all the others.
            excepted = [int(value * scale) for value in node.data.values if (value * scale).denominator == 1]
            allowed, top = tuple((at, at) for at in sorted(excepted)), max(flat.span(each)[1] for each in whole)
            exempt = [flat.literal(each, allowed) for each in whole]
            whole = [
                flat.choice([(literal, Affine({}, top + place)), (~literal, each)])
                for place, (literal, each) in enumerate(zip(exempt, whole, strict=True), 1)
            ]
        flat.add("all_diff", exprs=[*map(flat.single, whole)])
        return True

    def stays_whole(self, sizes: Sequence[int]) -> bool:
        return suits_search(sizes)

    def coded(self, node: Node, operands: Factors) -> Global:
        """An operand at an excepted value gets a code that no other operand has."""
        codes = distinct_values(operands.data)[1]
        codes = np.where(node.data.contains(operands.data), -1 - owners(operands.data_start), codes)
        return Global("distinct", operands.with_data(distinct_values(codes)[1]))

    def decoded(self, constraint: Global, operands: Sequence[Node]) -> Node:
        return distinct(operands)

    def tabulate(self, node: Node, tables: Tables) -> None:
        args = [tables.cheapest(arg) for arg in node.args]
        columns = [(scope, exact_array(values)) for scope, values in map(tables.table, args)]
        plain = [len(scope) <= 1 and values.dtype == np.int64 and not node.data.size for scope, values in columns]
        if _has_more_pigeons_than_holes(node, columns, all(plain)):
            tables.require(FALSE)
            return
        taken = [values[0] for (scope, values), is_plain in zip(columns, plain, strict=True) if is_plain and not scope]
        for (scope, values), is_plain in zip(columns, plain, strict=True):
            if is_plain and taken:  # a constant meets itself once
                tables.allow(scope, np.equal.outer(values, taken).sum(axis=1) == (not scope))
        for i, j in combinations(range(len(args)), 2):
            (first, a), (second, b) = columns[i], columns[j]
            if plain[i] and plain[j] and not (first and second):
                continue
            checkpoint()
            if plain[i] and plain[j] and first != second and len(a) * len(b) <= _PAIR_CELLS:
                differ = a[:, None] != b if first < second else b[:, None] != a
                tables.allow(sorted(first + second), differ.ravel())
            else:
                tables.require(_differ(args[i], args[j], node))


def _has_more_pigeons_than_holes(node: Node, columns: Sequence[tuple[list[int], Array]], plain: bool) -> bool:
    options = [values.tolist() for _, values in columns]
    if plain:
        return len(set().union(*options)) < len(options)
    strict = [
        values for values in (value_set(each).values for each in options) if not any(v in node.data for v in values)
    ]
    return value_set(value for values in strict for value in values).size < len(strict)


def pair_by_pair(node: Node) -> Node:
    return apply("and", *(_differ(*pair, node) for pair in combinations(node.args, 2)))


def _differ(a: Node, b: Node, node: Node) -> Node:
    return apply("or", Node("in", (a,), node.data) if node.data.size else FALSE, apply("ne", a, b))
