"""The best choice at each decision, as a function of what is known by then.

A decision's bucket holds all that follows from it, and its separator is what that depends on. So one forward pass gives
a table for every decision. Where those do not fit in memory, each choice that is asked for is solved for by itself.
"""

import contextlib
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..base import tuning
from ..base.arrays import Ints
from ..base.errors import TooLargeError
from ..contract.operator import Bucket
from ..contract.semiring import arithmetic
from ..kernel.resources import Resources
from ..lowering.tables.expansion import decomposed
from ..network.levels import OUTERMOST
from ..network.network import Network
from ..planning.elimination import Elimination
from ..planning.layout import graph_of, stages_of
from ..simplify.propagation import all_live, fix
from ..simplify.restriction import restrict, touching
from ..simplify.simplification import Reduction
from ..structure.buckets import BucketTree
from ..structure.search import choose_order
from ..tables import dense
from .job import Job
from .options import Options
from .simplifying import solved

_WORKING_COPIES = 4  # of a decision's joint table, while its best choices are found


class Rule(NamedTuple):
    observed: list[int]
    choices: Ints | None
    """With an axis for each observed variable, unless there was no room for that."""


class Choices:
    """For decisions that each have a level of their own, among the first `count` variables, which are the model's.

    The semiring has a method `optimal`, which marks the best of the values along an array's last axis.
    """

    def __init__(self, semiring: Any, network: Network, count: int, decisions: list[int], resources: Resources) -> None:
        self._semiring, self._stated, self._count, self._decisions = semiring, network, count, decisions
        self._limits = max(resources.memory, tuning.LEAST_MEMORY), resources.threads, resources.executor

    def cells(self, decision: int) -> float:
        """At most this many are in its table. No table is needed to tell."""
        return float(self._tree.message_cells[self._bucket(decision)]) if self._is_open(decision) else 1.0

    def rule(self, decision: int) -> Rule:
        if not self._is_open(decision):
            return Rule([], np.zeros((), np.int64))
        bucket, algebra = self._bucket(decision), arithmetic(self._semiring).algebra
        separator, sizes = self._tree.separator(bucket)[::-1].tolist(), self._open.network.sizes
        needed = _WORKING_COPIES * self._tree.joint_cells[bucket] * self._semiring.price(self._open.network).cell_bytes
        if needed > self._limits[0] or self._buckets is None:
            return Rule(self._open.origin[separator].tolist(), None)
        axes = [*separator, *self._buckets[bucket].variables]
        with np.errstate(all="ignore"):
            options = dense.product(algebra, self._buckets[bucket].factors, axes, sizes).reshape(sizes[axes])
        optimal, observed = self._semiring.optimal(options), list[int]()
        for variable in separator:  # the earliest first; it cannot matter if some choice is best for all its values
            if (regardless := optimal.all(axis=len(observed))).any(axis=-1).all():
                optimal = regardless
            else:
                observed.append(int(self._open.origin[variable]))
        return Rule(observed, np.asarray(optimal.argmax(axis=-1)))

    def solved(self, decision: int, context: Sequence[int]) -> int:
        """The best choice at these values of the variables that its rule observes."""
        tree, bucket = self._tree, self._bucket(decision)
        below = np.arange(len(tree)) == bucket
        for other in reversed(range(bucket)):
            below[other] = tree.parent[other] >= 0 and below[tree.parent[other]]
        part, values = touching(self._open.network, below[tree.bucket_of]), np.where(below[tree.bucket_of], -1, 0)
        values[tree.separator(bucket)[::-1]] = context
        options = arithmetic(self._semiring).algebra.zero.repeat(self._stated.sizes[decision])
        for choice in range(len(options)):
            values[tree.block(bucket)] = choice
            rest = restrict(part, fix(part.sizes, values)).network
            job = Job(self._semiring, rest, Resources(*self._limits), Options(), solution=False)
            options[choice] = solved(job).value
        return int(self._semiring.optimal(options).argmax())

    def _is_open(self, decision: int) -> bool:
        return bool(self._stated.sizes[decision] > 1)

    def _bucket(self, decision: int) -> int:
        return int(self._tree.bucket_of[self._open.origin.searchsorted(decision)])

    @cached_property
    def _open(self) -> Reduction:
        """With the global constraints decomposed, and only the variables that have a choice."""
        whole = decomposed(self._stated)
        return Reduction.none(whole).then(restrict(whole, all_live(whole)))

    @cached_property
    def _planned(self) -> Network:
        """With the helpers last, so that no decision observes one."""
        network, is_helper = self._open.network, self._open.origin >= self._count
        levels = network.levels
        assert levels is not None
        levels = replace(levels, pluses=(*levels.pluses, OUTERMOST), universal=(*levels.universal, False))
        of = np.where(is_helper, levels.last, levels.of)
        return network.replace(levels=levels.with_variables(of)) if is_helper.any() else network

    @cached_property
    def _tree(self) -> BucketTree:
        price = self._semiring.price(self._planned).cell_seconds
        return choose_order(graph_of(self._planned), cell_price=price, stages=stages_of(self._planned))

    @cached_property
    def _buckets(self) -> dict[int, Bucket[Any]] | None:
        if not self._planned.sums:
            with contextlib.suppress(TooLargeError):
                wanted = [self._bucket(decision) for decision in self._decisions if self._is_open(decision)]
                return Elimination(self._planned, self._tree, Resources(*self._limits)).buckets(self._semiring, wanted)
        return None
