"""Optimisation in machine numbers, where a bound proves that no sum is ever rounded."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from eliminant import Semiring
from eliminant.base import reals
from eliminant.base.arrays import Array, Ints, among, lengths
from eliminant.kit import Costs, Evaluator, Factors, LeastCost, Network, Price, price_of
from eliminant.network.factors import flipped

_MOST_DECIMALS = 9
_SAMPLE = 1000  # so many costs seldom share a factor unless all do
_FULL = np.uint16(2**16 - 1)


class _LeastSmallCost(LeastCost):
    dtype = np.float32


class _LeastTinyCost(LeastCost):
    """Sums stop at the largest number, which forbids. Compilers know this `times`, and make one instruction of it."""

    dtype = np.uint16
    zero, one = int(_FULL), 0
    plus: Any = np.minimum  # far quicker in NumPy than `where`, which only floats need

    @staticmethod
    def times(a: Any, b: Any) -> Any:
        return np.add(a, np.minimum(b, np.subtract(_FULL, a)))

    def lift_objective(self, values: Array) -> Array:
        return np.minimum(values, self.zero)


_WIDE, _NARROW, _TINY = LeastCost(), _LeastSmallCost(), _LeastTinyCost()
# What was worked out for the price serves the run too.
_priced: WeakKeyDictionary[Network, tuple[Semiring, tuple[Costs, list[LeastCost]] | None]] = WeakKeyDictionary()


def _attempts(costs: Costs) -> list[LeastCost]:
    """The semirings to try in turn, until one finds a least cost. The last can add all these costs without rounding.

    Sums that stop at a ceiling still give any least cost below it, and a least cost is seldom above the average.
    """
    if not costs.integral:
        return [_WIDE]
    finite = costs.tables.with_data(np.where(np.isfinite(costs.tables.data), costs.tables.data, 0))
    most = finite.fold(np.maximum).sum()
    safe = _NARROW if most <= 2**24 else _WIDE
    average = (finite.fold(np.add) / np.maximum(lengths(finite.data_start), 1)).sum()
    if finite.data.min(initial=0) < 0 or average >= _TINY.zero:
        return [safe]
    return [_TINY] if most < _TINY.zero else [_TINY, safe]


def as_costs(network: Network, costs: Costs) -> Network:
    """The network with these costs as its only terms, and no weights."""
    return network.replace(terms=costs.tables, weights=Factors.empty(np.int64))


class CostMinimiser(Semiring):
    """A selective semiring on exact numbers that runs as `LeastCost` whenever it has `costs`."""

    dtype = object
    splits: bool | None = True
    selective = True

    def evaluate(self, elimination: Evaluator) -> Any:
        if (restated := elimination.once(self._restated)) is None:
            return elimination.run(self)
        value, attempts, network = restated
        for semiring in attempts[-1:] if elimination.kept else attempts:
            if (least := elimination.run(semiring, network)) != semiring.zero:
                return value(least)
        return value(math.inf)

    def _restated(self, network: Network) -> tuple[Callable[[float], Any], list[LeastCost], Network] | None:
        if (found := self._costs_and_attempts(network)) is None:
            return None
        if even := _with_symmetric_tables(found[0], network.sizes):
            found = min((even, _attempts(even)), found, key=lambda own: price_of(own[1][0].dtype).cell_bytes)
        costs, attempts = found
        return costs.value, attempts, as_costs(network, costs)

    def price(self, network: Network) -> Price:
        found = self._costs_and_attempts(network)
        return price_of(object if found is None else found[1][0].dtype)

    def _costs_and_attempts(self, network: Network) -> tuple[Costs, list[LeastCost]] | None:
        if (known := _priced.get(network)) is None or known[0] is not self:
            costs = self.costs(network)
            known = _priced[network] = self, costs and (costs, _attempts(costs))
        return known[1]


def _with_symmetric_tables(costs: Costs, sizes: Ints) -> Costs | None:
    """If flipping all variables changes some tables but never their total, the same total in tables that it leaves.

    A cut that is stated in products is such a total. The kernel then computes only half of each large message.
    """
    tables = costs.tables
    if not costs.integral or tables.arities.max(initial=0) > 2 or (sizes[tables.variables] != 2).any():
        return None
    if not np.abs(tables.data).sum() < 2**50 or not (change := tables.data - flipped(tables)).any():
        return None
    # The change is a sum of one term for each variable, whose sign goes with its value. A table's first two cells tell
    # twice these terms.
    first, is_pair = tables.data_start[:-1].repeat(tables.arities), tables.arities.repeat(tables.arities) == 2
    is_last = among(np.arange(len(first)), tables.scope_start[1:] - 1)
    terms = change[first] + np.where(is_pair & ~is_last, 1, -1) * change[first + 1]
    if np.bincount(tables.variables, terms).any():
        return None
    doubled = (2 * tables.data - change).astype(np.int64)
    even, total = _from_zero(tables.with_data(doubled), 1, doubled, 2)
    floats = even.with_data(even.data.astype(np.float64))
    return Costs(floats, True, lambda cost: costs.value(cost if cost == np.inf else total(cost)))


def objective_costs(terms: Factors, sign: int, infeasible: Any) -> Costs | None:
    """Costs for minimising `sign` times the terms; None if they are exact, and float64 cannot hold their sums."""
    whole = _whole_numbers(terms.data)
    if whole is None:
        return Costs(
            terms.with_data(sign * terms.data), False, lambda cost: infeasible if cost == np.inf else sign * cost + 0.0
        )
    tables, total = _from_zero(terms, sign, *whole)
    if not fits_floats(tables):
        return None
    floats = tables.with_data(tables.data.astype(np.float64))
    return Costs(floats, True, lambda cost: infeasible if cost == np.inf else total(cost))


def whole_costs(terms: Factors, sign: int) -> tuple[Factors, Callable[[Any], Any]]:
    """Natural numbers to minimise in place of `sign` times the terms, and the terms' total for a sum of those."""
    whole = _whole_numbers(terms.data) or _whole_numbers(as_fractions(terms.data))
    assert whole is not None
    return _from_zero(terms, sign, *whole)


def fits_floats(costs: Factors) -> bool:
    return bool(sum(costs.fold(np.maximum).tolist()) <= 2**53)


def as_fractions(data: Array) -> Array:
    """Each float as the decimal that it prints as."""
    return np.array([Fraction(repr(x)) if isinstance(x, float) else x for x in data.tolist()], object)


def _from_zero(terms: Factors, sign: int, data: Array, scale: int) -> tuple[Factors, Callable[[Any], Any]]:
    """The terms' whole numbers, shifted to start at 0 and divided by their common factor."""
    present: Callable[[Fraction], Any] = float if terms.data.dtype.kind == "f" else reals.presented
    tables = terms.with_data(sign * data)
    least = tables.fold(np.minimum)
    above = tables.data - tables.spread(least)
    is_reduced = np.gcd.reduce(above[:_SAMPLE], initial=0) == 1
    unit, offset = 1 if is_reduced else max(1, int(np.gcd.reduce(above, initial=0))), sum(least.tolist())
    return (
        tables.with_data(above // unit if unit > 1 else above),
        lambda cost: present(Fraction(sign * (offset + unit * int(cost)), scale)),
    )


def _whole_numbers(data: Array) -> tuple[Array, int] | None:
    """The entries times a scale. Floats count as exact only if all are short decimals."""
    if data.dtype.kind == "f":
        largest = float(np.abs(data).max(initial=0))
        for scale in (10**places for places in range(_MOST_DECIMALS + 1) if largest * 10**places * len(data) < 2**53):
            if ((scaled := np.rint(data * scale)) / scale == data).all():
                return scaled.astype(np.int64), scale
        return None
    if data.dtype != object:
        roomy = data.min(initial=0) > -(2**61) and data.max(initial=0) < 2**61
        return (data if roomy else data.astype(object)), 1
    scale = math.lcm(*{entry.denominator for entry in data})
    return np.array([int(entry * scale) for entry in data], object), scale
