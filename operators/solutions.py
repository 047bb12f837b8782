"""Listing solutions: one forward pass, then every way down that its values vouch for."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from eliminant import Model, Semiring
from eliminant.base.arrays import Ints
from eliminant.base.exact import natural
from eliminant.kit import Network, Problem, Question, Slice, price_of
from eliminant.solving.listing import Listed, Listing

from ._ranking import Optimum, Ranking, exact_ranking, optimiser
from .boolean import Boolean
from .sat import Satisfy


class Solutions(Listing):
    """The first few solutions, or optimal solutions, each of them once."""

    def __init__(self, limit: int | None = 10, *, optimal: bool = False) -> None:
        self.limit = None if limit is None else natural(limit, "limit", 1)
        self.optimal = self.uses_terms = self.uses_weights = self.minimises = optimal

    @property
    def _limit(self) -> int | None:
        return self.limit

    def operator(self, network: Network) -> Semiring:
        return optimiser(network) if self.optimal else Boolean()

    def _next_task(self, model: Model) -> Question:
        return Optimum(model, exactly=True) if self.optimal else Satisfy()

    def _listed(self, problem: Problem) -> Iterator[Listed]:
        ranking = exact_ranking(problem.network) if self.optimal else Ranking(Boolean(), problem.network, bool)
        price, best = price_of(ranking.semiring.dtype), None if self.optimal else True
        gather = partial(problem.gather, network=ranking.network, price=price, pauses=True)
        if self.optimal:
            for value in gather(partial(_values, ranking.semiring)):
                best = min((each for each in (best, value) if each is not None), key=ranking.key, default=None)
                yield None
            if best is None or not problem.admits(ranking.present(best)):
                return
        yield from gather(partial(_reaching, ranking, best, self.limit), soon=not self.optimal)


def _values(semiring: Semiring, slices: Iterator[Slice | None]) -> Iterator[Any]:
    """Each slice's value; None for one without solutions."""
    for piece in slices:
        value = semiring.zero if piece is None else piece.evaluator.run(semiring)
        yield None if value == semiring.zero else value


def _reaching(ranking: Ranking, best: Any, limit: int | None, slices: Iterator[Slice | None]) -> Iterator[Listed]:
    """The first solutions that have the `best` value, with a pause after each slice."""
    listed = 0
    for piece in slices:
        for assignment in () if piece is None else _solutions_in(piece, ranking, best):
            yield None, assignment
            if (listed := listed + 1) == limit:
                return
        yield None


def _solutions_in(piece: Slice, ranking: Ranking, best: Any) -> Iterator[Ints]:
    if (evaluation := piece.trace(ranking.semiring)).value == best:
        yield from map(piece.restore, evaluation.best(ranking.key))
