"""The best solution found so far and the bound proved on the optimum, which the engines of one problem share."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ..base.arrays import Ints


class Incumbent:
    """The least cost lies between `lower` and `upper`. The cost of a weight is minus its natural logarithm."""

    lower: float = -math.inf
    best: Ints | None = None
    upper: float = math.inf
    """What `best` costs."""
    weight: Any = None
    """What `best` weighs, where its cost is only a rounded logarithm of that. Else None."""

    def __init__(self, variables: int | None = None, improved: Callable[[bool], None] | None = None) -> None:
        """Only the first `variables` of a solution are kept, as each engine may add helpers of its own after them."""
        self.methods: list[str] = []
        """Those that found a solution or proved a bound."""
        self._variables, self._improved = variables, improved

    @property
    def closed(self) -> bool:
        """Whether `best` is proved optimal or, if it is None, there is proved to be no solution."""
        return self.lower >= self.upper

    def values(self, count: int) -> Ints:
        """What `best` gives to this many variables, with -1 for those that it lacks."""
        best = np.zeros(0, np.int64) if self.best is None else self.best
        return np.pad(best, (0, count - len(best)), constant_values=-1)

    def offer(self, solution: Ints | None, cost: float, method: str | None = None) -> None:
        """Keep a solution if it is the best so far. A part of a total of weights is offered without one."""
        if cost < self.upper:
            self.adopt(solution, cost, method)

    def adopt(self, solution: Ints | None, cost: float, method: str | None = None, weight: Any = None) -> None:
        """Keep a solution that is known to be the best so far."""
        best = None if solution is None else solution[: self._variables].copy()
        self.best, self.upper, self.weight = best, cost, weight
        self._tell(method, is_solution=best is not None)

    def prove(self, lower: float, method: str | None = None) -> None:
        """Record that no solution costs less."""
        if lower > self.lower:
            self.lower = lower
            self._tell(method, is_solution=False)

    def _tell(self, method: str | None, is_solution: bool) -> None:
        if method is not None and method not in self.methods:
            self.methods.append(method)
        if self._improved:
            self._improved(is_solution)
