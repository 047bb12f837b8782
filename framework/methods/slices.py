"""Slices: parts of a problem, each with some variables fixed, that are small enough to keep a whole evaluation."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..base import tuning
from ..base.arrays import Array, Ints
from ..base.work import spend
from ..contract.evaluation import Evaluation, Evaluator
from ..contract.pricing import Price
from ..contract.semiring import Semiring
from ..network.network import Network
from ..planning.elimination import Elimination
from ..simplify.propagation import fix
from ..simplify.restriction import Restriction, narrowed

Branch = tuple[tuple[int, int], ...]
"""Some shown variables, each with the value that it is fixed at."""


@dataclass(frozen=True, eq=False)
class Slice:
    """The solutions in which some variables have certain values. Each solution lies in exactly one slice."""

    evaluator: Evaluator
    _restriction: Restriction | None = None
    """From the problem's network to the evaluator's."""
    number: int = 0
    """Slices that a cluster reads apart have different ones."""

    def trace(self, semiring: Semiring, network: Network | None = None) -> Evaluation:
        """`network` may restate the entries of the evaluator's terms and weights."""
        return self.evaluator.trace(semiring, network)

    def restore(self, assignment: Ints | list[int]) -> Ints:
        """The problem's assignment for one of this slice."""
        if self._restriction is None:
            return np.array(assignment[: len(self.evaluator.network)], np.int64)
        return self._restriction.restore(assignment)

    def spread(self, per_value: Array, fixed: object, absent: object) -> Array:
        """From an entry for each value of each of this slice's variables, the same for the problem's.

        A value that the slice fixes gets `fixed`; one that it rules out gets `absent`.
        """
        return per_value if self._restriction is None else self._restriction.spread(per_value, fixed, absent)


Slices = Iterator[Slice | None]
"""None is a pause: some work has been done, and the reader may want to try something else."""


def within(piece: Slice, outer: Restriction, number: int) -> Slice:
    """The same slice, of the network that this restriction was made from."""
    return Slice(piece.evaluator, outer if piece._restriction is None else outer.then(piece._restriction), number)


def branches(network: Network, variables: list[int]) -> Iterator[Branch]:
    """One for each assignment of these variables."""
    return itertools.product(*([(at, value) for value in range(network.sizes[at])] for at in variables))


def restricted(network: Network, branch: Branch) -> Restriction | None:
    """None if propagation shows that the branch has no solution."""
    assignment = np.full(len(network), -1)
    for variable, value in branch:
        assignment[variable] = value
    return narrowed(network, fix(network.sizes, assignment))


def table_slices(elimination: Elimination, price: Price) -> Slices:
    """Cutset conditioning (Pearl, 1986), with propagation. Raises TooLargeError at once if no cutset will do."""
    network, cutset = elimination.network, elimination.cutset_for_trace(price)

    def slice_at(branch: Branch) -> Slice | None:
        spend(tuning.START_SLICE)
        restriction = restricted(network, branch)
        return None if restriction is None else Slice(elimination.restricted(restriction), restriction)

    return map(slice_at, branches(network, cutset)) if cutset else iter([Slice(elimination)])
