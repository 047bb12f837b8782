"""A long product inside a weight, as in the noisy OR `1 - prod(1 - q * x)`, as a chain of latent flags.

The product may have another value for each assignment, so no helper can hold it. But factors between 0 and 1 are the
chances of independent events, and their product is the chance that all occur. Where a weight is linear in the product,
it is therefore the expectation of the same weight with a flag for "all have occurred" in its place (Heckerman, 1993).

Unlike a helper, a latent flag is not a function of the model's variables. So this holds only for a task that adds the
weights up. No weight becomes negative, so nothing cancels and the weights can still be sampled from.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache, partial

import numpy as np

from ...base.arrays import Array, Ints
from ...base.exact import Number, exact, exact_array, is_number, numeric_array
from ...model.algebra import first_variable, smallest_factors
from ...model.domains import Domain
from ...model.expressions import Node, apply, table, variable
from ...model.intervals import span_within
from ...model.irrationals import is_irrational
from ..normal import NormalForm
from .tabulator import Tabulator

_LONG_PRODUCT = 2**8
"""The cells of its table."""
_SMALL_FACTOR, _SMALL_WEIGHT = 2**12, 2**16
_FLAG = Domain(range(2))


def may_have_long_products(weights: Sequence[Node], sizes: Ints) -> bool:
    factors = (factor for weight in weights for factor in smallest_factors(weight))
    return any(len(own.scope) > 2 and math.prod(sizes[list(own.scope)].tolist()) > _LONG_PRODUCT for own in factors)


def with_latent_flags(normal: NormalForm, space: Tabulator) -> NormalForm:
    weights = [part for weight in normal.stated.weights for part in _parts(weight, space)]
    if weights == normal.stated.weights:
        return normal
    # The guard of `(1 - product) ** y` would be as wide as the product, and its bounds show that it always holds.
    span = span_within(space.domains)
    needed = [own for own in normal.conditions if own.op != "has_power" or min(span(arg)[0] for arg in own.args) < 0]
    return replace(normal, conditions=needed, stated=replace(normal.stated, weights=weights))


def _parts(weight: Node, space: Tabulator) -> list[Node]:
    """Weights whose product, summed over the latent flags, is this one."""
    if space.cells(weight) <= _LONG_PRODUCT:
        return [weight]
    first_latent, parts = len(space.sizes), []
    for factor in smallest_factors(weight):
        parts += space.attempt(partial(_chained, factor, space), lambda found, _: bool(found)) or [factor]
    space.place_helpers(weight.scope, first_latent)
    return [weight] if len(space.sizes) == first_latent else parts


def _chained(weight: Node, space: Tabulator) -> list[Node]:
    """Nothing if the weight has no long product, is not linear in one, or would become negative."""
    links: list[Node] = []
    while products := [*_long_products(weight, space, set())]:
        common = products[0]
        for other in products[1:]:
            common = common & other if 2 * (common & other).total() > common.total() else common
        if common.total() < 2:
            return []
        flag, greatest = _chain(sorted(common.elements(), key=first_variable), space, links)
        weight = _replaced(weight, common, apply("mul", greatest, flag))
        if _degree(weight, flag, space) > 1:
            return []
    return [weight, *links] if links and _is_never_negative(weight, space) else []


def _long_products(node: Node, space: Tabulator, seen: set[Node]) -> Iterator[Counter[Node]]:
    """For each, those of its factors that can be scaled to chances."""
    if node not in seen and space.cells(node) > _LONG_PRODUCT:
        seen.add(node)
        factors = smallest_factors(node)
        chances = [own for own in factors if space.free(own) and _values(own, space, _SMALL_FACTOR) is not None]
        if len(chances) > 2 and space.cells(apply("mul", *chances)) > _LONG_PRODUCT:
            yield Counter(chances)
        else:
            for arg in node.args:
                yield from _long_products(arg, space, seen)


def _values(node: Node, space: Tabulator, most_cells: int) -> Array | None:
    """Its table, if that is small and holds numbers of which none is negative. Irrational ones become floats."""
    if space.cells(node) > most_cells:
        return None
    values = exact_array(space.table(node)[1])
    if not all(is_number(value) or is_irrational(value) for value in values.tolist()):
        return None
    values = numeric_array(values)
    return values if np.all(values >= 0) else None


def _is_never_negative(node: Node, space: Tabulator) -> bool:
    return bool(span_within(space.domains)(node)[0] >= 0) or _values(node, space, _SMALL_WEIGHT) is not None


def _chain(factors: Sequence[Node], space: Tabulator, links: list[Node]) -> tuple[Node, Number]:
    """Add a weight for each factor. Return the last flag, and the number by which its chance is the product."""
    flags, scale = list[int](), 1
    for factor in factors:
        values = _values(factor, space, _SMALL_FACTOR)
        assert values is not None
        greatest = max(values.tolist()) or 1
        chances = values / greatest if values.dtype == float else values.astype(object) * Fraction(1, greatest)
        cells = np.stack([[np.ones_like(chances), np.zeros_like(chances)], [1 - chances, chances]])
        flags, scale = [*flags[-1:], space.new_variable(_FLAG)], scale * exact(greatest)
        scope = [*flags, *space.free(factor)]
        links.append(table(map(variable, scope), cells[2 - len(flags) :], [space.domains[at] for at in scope]))
    return variable(flags[-1]), scale


def _replaced(weight: Node, product: Counter[Node], stand_in: Node) -> Node:
    @cache
    def within(node: Node) -> Node:
        if len(factors := smallest_factors(node)) >= product.total() and product <= (own := Counter(factors)):
            return apply("mul", stand_in, *(own - product).elements())
        return node.with_args(map(within, node.args)) if len(node.scope) > 1 else node

    return within(weight)


def _degree(weight: Node, flag: Node, space: Tabulator) -> float:
    """As a polynomial in a variable; infinite if it is none."""

    @cache
    def of(node: Node) -> float:
        if flag.data not in node.scope or node == flag:
            return float(node == flag)
        degrees = [*map(of, node.args)]
        if node.op == "mul":
            return sum(degrees)
        if node.op == "pow" and not degrees[1] and (powers := _values(node.args[1], space, _SMALL_FACTOR)) is not None:
            return degrees[0] if {*powers.tolist()} <= {0, 1} else math.inf
        must_be_constant = {"add": [], "div": degrees[1:], "if": degrees[:-1:2], "element": degrees[:1]}
        return math.inf if any(must_be_constant.get(node.op, degrees)) else max(degrees)

    return of(weight)
