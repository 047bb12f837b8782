"""Every variable's marginal, by one pass up an evaluation and one pass down (Shenoy and Shafer, 1990)."""

import functools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import zip_longest
from typing import Any, Literal, get_args

import numpy as np

from eliminant import ModelError, Semiring
from eliminant.base import reals
from eliminant.kit import Answer, Network, Problem, Question, Slice

from ._ranking import fast_ranking, optimiser
from ._totals import Tally, tally
from .count import Count
from .optimize import MaxSum
from .sum_product import SumProduct

Kind = Literal["probability", "best", "count"]
_add = np.frompyfunc(reals.add, 2, 1)


class Marginals(Question):
    """For each value of each variable: its probability, the best total that it allows, or its number of solutions.

    Without `kind`, the first of these that applies: probability if the model has weights, best if it has an objective.
    """

    sums_weights = _lists_values = True

    def __init__(self, kind: Kind | None = None) -> None:
        if kind is not None and kind not in get_args(Kind):
            raise ModelError(f"there are no marginals of kind {kind!r}; choose one of {', '.join(get_args(Kind))}")
        self.kind = kind
        self.uses_weights = kind in (None, "probability")
        self.uses_terms = self.minimises = kind in (None, "best")

    def operator(self, network: Network) -> Semiring:
        if self.kind == "probability" or (self.kind is None and len(network.weights)):
            return SumProduct()
        return optimiser(network) if self.kind == "best" or (self.kind is None and network.senses) else Count()

    def ask(self, problem: Problem) -> Answer:
        if problem.operator.selective:
            return _best_totals(problem)
        if problem.objective_limit is not None:
            raise ModelError("the model has weights and an upper bound on its objective: give Marginals a kind")
        found = _merged(problem.gather(_read_weights)) or Tally(0)
        if not isinstance(problem.operator, Count):
            return _probabilities(problem, found)
        return Answer(found.total, bool(found.total), marginals=found.marginals.tolist() if found.total else None)


def _merged(tallies: Iterable[Any]) -> Tally | None:
    """Their sum. A single one stays in machine numbers, which are quicker."""

    def merge(first: Tally, second: Tally) -> Tally:
        first, second = first.map(first.meaning), second.map(second.meaning)
        return Tally(_add(first.total, second.total), _add(first.marginals, second.marginals))

    found = (Tally(*each) for each in tallies)
    return (first := next(found, None)) and functools.reduce(merge, found, first)


def _read_weights(slices: Iterator[Slice]) -> Iterator[tuple[Any, ...]]:
    def of(piece: Slice) -> Tally:
        total, marginals, *unit = tally(piece.evaluator, marginals=True)
        return Tally(total, piece.spread(marginals, total, 0), *unit)

    if found := _merged(map(of, slices)):
        yield tuple(found)


def _probabilities(problem: Problem, found: Tally) -> Answer:
    total = found.total
    answer = problem.operator.answer(found.meaning(total), problem.network)
    if total == 0:
        if answer.feasible and problem.solve(Count()).feasible:
            raise ModelError("the weights of the solutions add up to zero, so they give no probabilities")
        return replace(answer, feasible=False)
    if isinstance(total, float):
        shares, nothing = (found.marginals / total).tolist(), 0.0
    else:
        shares, nothing = [reals.share(part, total) for part in found.marginals.tolist()], reals.share(0, total)
    return replace(answer, marginals=shares, unsupported=nothing)


_Totals = list[Any]
"""The best total of all, and then that with each value of each variable. None stands for no solution."""


def _best_totals(problem: Problem) -> Answer:
    pick = max if isinstance(problem.operator, MaxSum) else min
    found = _best_of(pick, problem.gather(functools.partial(_read_totals, pick)))
    best, *totals = (total if total is not None and problem.admits(total) else None for total in found)
    return Answer(None, feasible=False) if best is None else Answer(best, marginals=totals, unsupported=None)


def _read_totals(pick: Callable[[Any, Any], Any], slices: Iterator[Slice]) -> Iterator[_Totals]:
    def of(piece: Slice) -> _Totals:
        ranking = piece.evaluator.once(fast_ranking)
        evaluation, zero = piece.trace(ranking.semiring, ranking.network), ranking.semiring.zero
        costs = piece.spread(evaluation.marginals(), evaluation.value, zero).tolist()
        return [None if cost == zero else ranking.present(cost) for cost in (evaluation.value, *costs)]

    yield _best_of(pick, map(of, slices))


def _best_of(pick: Callable[[Any, Any], Any], parts: Iterator[_Totals]) -> _Totals:
    best = next(parts, [None])
    for totals in parts:
        best = [b if a is None else a if b is None else pick(a, b) for a, b in zip_longest(best, totals)]
    return best
