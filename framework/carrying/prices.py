"""Lagrange multipliers for linking rows. Each price is tried by one pass of the kernel, which leaves the rows out.

The best prices are found by cutting planes (Kelley, 1960). They give a bound, and often a good solution.
"""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints, ints, select_rows, starts
from ..contract.least_cost import LeastCost
from ..kernel.resources import Resources
from ..network.factors import Factors
from ..network.network import Network
from ..planning.elimination import Elimination
from ..planning.layout import Layout
from .sums import LinkingRow

_LEAST_COST = LeastCost()
_PASSES_A_ROW = 15
_CLOSE = 1e-5
_ROUNDING = 2.0**-48  # of all magnitudes together: more than any sum of them can be off by, bar absurd depths


class Priced(NamedTuple):
    prices: Floats
    bound: float
    """The least cost with each row's excess over its bound charged at its price. No solution costs less."""
    error: float
    """By how much rounding may have changed that, or any total like it."""


class Relaxation:
    """The layout's terms are the costs."""

    def __init__(self, layout: Layout, rows: Sequence[LinkingRow], resources: Resources) -> None:
        self._rows, network = rows, layout.network
        self._costs, self._sizes, slot = network.terms, network.sizes, starts(network.sizes)
        variables = ints(sorted({variable for row in rows for variable in row.scope}))
        start, slots = select_rows(slot, variables)
        amounts = np.zeros((len(rows), slot[-1]), np.int64)
        for own, row in zip(amounts, rows, strict=True):
            own[select_rows(slot, ints(row.scope))[1]] = np.concatenate([ints(), *row.amounts])
        self._amounts, self._variables, self._first_slot = amounts[:, slots], variables, start[:-1]
        self._terms = Factors.concatenate(
            [self._costs, Factors(np.arange(len(variables) + 1), variables, start, np.zeros(len(slots)))]
        )
        self._network = network.replace(terms=self._terms)
        self.elimination = Elimination(self._network, layout.tree, resources, solution=True)
        finite = self._costs.with_data(np.abs(np.nan_to_num(self._costs.data, posinf=0)))
        self.most_cost = float(finite.fold(np.maximum).sum())
        """No total is greater in magnitude."""
        self.best = Priced(np.zeros(len(rows)), -math.inf, 0.0)

    def search(self, offer: Callable[[Ints], None], is_settled: Callable[[], bool]) -> Iterator[None]:
        """Yields after each pass. The first has no prices, so it ends the search if no row binds."""
        rows, planes = self._rows, _Planes(self._rows, 2 * self.most_cost + 1)
        prices = self.best.prices
        for _ in range(_PASSES_A_ROW * len(rows)):
            value, assignment = self.elimination.run(_LEAST_COST, self._charged(prices)), self.elimination.assignment
            bound = value - self._credit(prices)
            if bound > self.best.bound:
                scale = self.most_cost + float(np.abs(prices) @ [row.most for row in rows])
                self.best = Priced(prices, bound, _ROUNDING * math.sqrt(len(self._terms) + 1) * scale)
            if assignment is None or value == math.inf:
                return
            totals = self._amounts[:, self._first_slot + assignment[self._variables]].sum(axis=1).tolist()
            if all(row.lower <= total <= row.upper for row, total in zip(rows, totals, strict=True)):
                offer(assignment)
            yield
            prices, most = planes.add(math.fsum(self._costs.at(self._sizes, assignment).tolist()), totals)
            if is_settled() or most - self.best.bound <= _CLOSE * abs(most) + self.best.error:
                return

    def excesses(self) -> Floats:
        """For each value of each variable, by how much forcing it raises the best bound."""
        trace = self.elimination.trace(_LEAST_COST, self._charged(self.best.prices))
        excesses: Floats = trace.marginals() - trace.value
        return excesses

    def _charged(self, prices: Floats) -> Network:
        return self._network.replace(terms=self._terms.with_data(np.append(self._costs.data, prices @ self._amounts)))

    def _credit(self, prices: Floats) -> float:
        return sum(
            price * (row.upper if price > 0 else row.lower) for price, row in zip(prices, self._rows, strict=True)
        )


class _Planes:
    """Each assignment caps the bound by a linear function of the prices. This finds the peak under all such caps.

    A point is the prices and then a height. There are so few dimensions that all new corners can be tried.
    """

    def __init__(self, rows: Sequence[LinkingRow], highest_price: float) -> None:
        self._rows, unit = rows, np.eye(len(rows), len(rows) + 1)
        self._scales = np.array([max(1, row.most) for row in rows], float)
        highest = highest_price * self._scales
        self._normals = np.concatenate([unit, -unit])
        self._limits = np.append(highest, highest * [row.lower > 0 for row in rows])

    def add(self, cost: float, totals: list[int]) -> tuple[Floats, float]:
        """The new peak's prices, and its height."""
        known = len(self._limits)
        # A price below zero is for the lower bound.
        for ends in itertools.product(*({row.upper, row.lower or row.upper} for row in self._rows)):
            self._normals = np.vstack([self._normals, np.append(np.subtract(ends, totals) / self._scales, 1)])
            self._limits = np.append(self._limits, cost)
        dimensions = self._normals.shape[1]
        corners = ints(
            [
                (*others, last)
                for last in range(known, len(self._limits))
                for others in itertools.combinations(self._near(last), dimensions - 1)
            ]
        )
        corners = corners[np.abs(np.linalg.det(self._normals[corners])) > 1e-14]
        points = np.linalg.solve(self._normals[corners], self._limits[corners][..., None])[..., 0]
        slack = 1e-9 * (np.abs(points) @ np.abs(self._normals.T) + np.abs(self._limits))
        points = points[(points @ self._normals.T <= self._limits + slack).all(axis=1)]
        if not len(points):  # rounding has hidden them, and any prices give a true bound
            return np.zeros(dimensions - 1), -math.inf
        peak = points[points[:, -1].argmax()]
        return peak[:-1] / self._scales, float(peak[-1])

    def _near(self, last: int) -> list[int]:
        """The limits on the prices, and the latest planes."""
        sides = 2 * len(self._rows)
        return [*range(sides), *range(max(sides, last - 24), last)]
