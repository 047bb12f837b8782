"""The k best solutions, best first.

The messages of one forward pass say exactly how good the best completion of any partial assignment is. So the next
solution always differs from an earlier one by one detour: the next option at some level, then the best ones below it
(Lawler, 1972; on bucket trees, Nilsson, 1998).
"""

import functools
import heapq
import itertools
import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from eliminant import Model, Semiring
from eliminant.base.arrays import Ints
from eliminant.base.exact import natural
from eliminant.base.numerals import log10
from eliminant.kit import Answer, Factors, Network, Problem, Question, Slice, checkpoint, price_of
from eliminant.solving.listing import Listed, Listing

from ._ranking import Optimum, Ranking, by_weight, exact_ranking, fast_ranking, optimiser

_Solutions = list[tuple[Any, Ints]]


class KBest(Listing):
    """The k best solutions (10 by default), by the objective or, if there is none, by weight."""

    minimises = _ranks = True

    def __init__(self, k: int = 10) -> None:
        self.k = natural(k, "k", 1)

    @property
    def _limit(self) -> int:
        return self.k

    def operator(self, network: Network) -> Semiring:
        return optimiser(network)

    def _next_task(self, model: Model) -> Question:
        return Optimum(model)

    def _listed(self, problem: Problem) -> Iterator[Listed]:
        network = problem.relevant().replace(shown=problem.network.shown)
        for ranking in (rank(network) for rank in (fast_ranking, exact_ranking)):
            read, best = functools.partial(_best_of_slices, ranking, self.k), _Solutions()
            for found in problem.gather(read, ranking.network, price_of(ranking.semiring.dtype), pauses=True):
                best = _first(ranking, self.k, best + (found or []))
                yield None
            if not ranking.rounds:
                break
            costs = ranking.network.terms  # exchanging parts of totals has kept the error of the largest
            best = _first(ranking, self.k, [(math.fsum(costs.at(network.sizes, point)), point) for _, point in best])
            if by_weight(network) or min((abs(cost) for cost, _ in best), default=math.inf) >= _doubtful_below(costs):
                break
        yield from ((total, point) for cost, point in best if problem.admits(total := ranking.present(cost)))

    def _answer(self, solutions: _Solutions, network: Network) -> Answer:
        if not solutions:
            return Answer(None, feasible=False, solutions=[])
        value, assignment = solutions[0]
        magnitude = log10(value) if by_weight(network) else None
        return Answer(value, log10=magnitude, assignment=assignment, solutions=solutions)


def _first(ranking: Ranking, k: int, solutions: Iterable[tuple[Any, Ints]]) -> _Solutions:
    return sorted(solutions, key=lambda solution: ranking.key(solution[0]))[:k]


def _best_of_slices(ranking: Ranking, k: int, slices: Iterator[Slice | None]) -> Iterator[_Solutions | None]:
    best: _Solutions = []
    for piece in slices:
        if piece:
            found = _best_first(piece, ranking, ranking.key(best[-1][0]) if len(best) == k else None, k)
            best = _first(ranking, k, best + [(value, piece.restore(point)) for value, point in found])
        yield None
    yield best


def _doubtful_below(costs: Factors) -> float:
    """The size of a total of which rounding may have spoilt more than a billionth."""
    return 1e9 * 2.0**-53 * len(costs) * float(costs.with_data(abs(costs.data)).fold(np.maximum).sum())


def _best_first(piece: Slice, ranking: Ranking, bar: Any, k: int) -> Iterator[tuple[Any, list[int]]]:
    """Up to `k` solutions with their values, for as long as their keys are below the `bar`, if there is one."""
    trace, key, newest_first = piece.trace(ranking.semiring), ranking.key, itertools.count(0, -1)
    if trace.value == ranking.semiring.zero or (bar is not None and key(trace.value) >= bar):
        return
    descent = trace.options(key)
    detours = [(key(trace.value), next(newest_first), trace.value, [0] * descent.variables, 0, 0)]
    while k and detours and (bar is None or detours[0][0] < bar):
        checkpoint()
        if len(detours) > 4 * k:  # each solution brings a detour for every level, and few of those can matter
            detours = heapq.nsmallest(k, detours)
        k -= 1
        _, _, value, earlier, start, nth = heapq.heappop(detours)
        point = earlier.copy()
        for depth, options, taken in descent.complete(point, start, nth):
            worse = ranking.exchange(value, options[taken].weight, options[taken + 1].weight)
            heapq.heappush(detours, (key(worse), next(newest_first), worse, point, depth, taken + 1))
        yield value, point
