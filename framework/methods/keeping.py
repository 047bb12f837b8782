"""Jobs that want an evaluation to keep, in place of a value. They go through the same portfolio as any other."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from ..contract.evaluation import Evaluator
from ..contract.pricing import Price
from ..contract.semiring import Semiring
from ..network.network import Network
from ..planning.elimination import Elimination
from ..simplify.restriction import Restriction
from ..simplify.simplification import Reduction
from .job import Job
from .simplifying import solving
from .slices import Branch, Slice, Slices, restricted, table_slices, within


class Keeping(Semiring):
    """Stands for any semiring of some price. Every solution matters to it, but only one of a hidden variable's."""

    dtype = np.float64
    zero, one = 0.0, 1.0
    plus, times, plus_hidden = np.add, np.multiply, np.maximum

    def __init__(self, price: Price) -> None:
        self._price = price

    def price(self, network: Network) -> Price:
        return self._price

    def evaluate(self, elimination: Evaluator) -> Any:
        """Its value is the slices."""
        if isinstance(elimination, Elimination):
            return table_slices(elimination, self._price)
        return iter([Slice(elimination)])


def slices_of(stated: Job, note: Callable[[str, int], None], branch: Branch = (), number: int = 0) -> Slices:
    """`note` is told the method and the width."""
    if (restriction := restricted(stated.network, branch)) is None:
        note("propagation", 0)
        return
    job = stated.reduced(Reduction.none(stated.network).then(restriction))
    solved, outcome = yield from solving(job)
    note(outcome.method, outcome.width)
    if solved is not job and solved.reduction:  # else there is no solution
        outer = functools.reduce(Restriction.then, reversed(solved.reduction.steps), restriction)  # type: ignore[arg-type]
        yield from (piece and within(piece, outer, number) for piece in outcome.value)
