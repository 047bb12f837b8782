"""Hand a component from the search to the bucket kernel, if that would finish it sooner. Its value becomes a leaf.

The search's work cannot be predicted, so it goes first, and loses a component only after it has spent several times the
kernel's work on it. The kernel then takes the largest enclosing component that is still quick to eliminate.
"""

import bisect
import functools
import math
from typing import Any, NamedTuple

import numpy as np

from ...base.arrays import Flags, Ints, starts
from ...base.errors import LimitError
from ...base.tuning import ENCODED_LITERAL, SEARCH_BEFORE_KERNEL
from ...base.work import Budget, spend
from ...circuit.leaves import FIRST_SLOT, without_constants
from ...lowering.tables.splitting import wide_constraints
from ...planning.layout import Layout, lay_out
from ...simplify.restriction import Restriction, restrict, touching, without_variables
from ..job import Job
from .search import Search

_LEAST_AGE, _ADVANTAGE, _MOST_WORK = 0.01, 4.0, 1.0
_PATIENCE, _WIDE_CELLS = 1.5, 1 << 10
_LOOK_WORK = 2e-3  # restricting and planning even the smallest component


class Leaf(NamedTuple):
    frame: int
    value: Any
    slots: Ints
    """The leaves for the values that its solution takes, if one is wanted."""


class _Part(NamedTuple):
    restriction: Restriction
    inside: Flags
    layout: Layout


class NarrowParts:
    def __init__(self, job: Job, search: Search) -> None:
        self._job, self._search, self._age = job, search, _LEAST_AGE
        fits = job.stated_price is not None and job.network.shown is None and not job.keeps
        self.due = SEARCH_BEFORE_KERNEL if fits else math.inf
        """The search's work at which to look again. Looks grow rarer while they find nothing."""

    def look(self) -> Leaf | None:
        looking = Budget()
        leaf = self._leaf()
        self._age = _LEAST_AGE if leaf else max(_PATIENCE * self._age, 10 * looking.spent)
        self.due = self._search.spent + 2 * self._age
        return leaf

    def _leaf(self) -> Leaf | None:
        job, ages, part_of = self._job, self._search.ages(), functools.cache(self._part)

        def work(frame: int) -> float:
            return math.inf if (part := part_of(frame)) is None else job.work_of(part.layout)

        if (inner := int(np.count_nonzero(ages >= self._age))) == 0 or work(inner) * _ADVANTAGE > ages[inner - 1]:
            return None
        most = min(_MOST_WORK, self._search.spent)
        frame = 1 + bisect.bisect(range(1, inner), False, key=lambda outer: work(outer) <= most)
        part = part_of(frame)
        assert part is not None
        try:
            value, assignment, *_ = job.eliminate(part.layout)
        except LimitError:
            return None
        # Only a conflict may fail a branch: the cache relies on that.
        return None if value == job.operator.zero else Leaf(frame, value, self._slots(part, assignment))

    def _part(self, frame: int) -> _Part | None:
        """A frame's component as a planned network. None if one of the network's tables joins it to another."""
        job, (live, variables) = self._job, self._search.component(frame)
        restriction = restrict(without_constants(job.network), live)
        spend(_LOOK_WORK + ENCODED_LITERAL * len(self._search.state.members))
        inside = np.isin(np.flatnonzero(restriction.kept), variables)
        if not inside[(network := touching(restriction.network, inside)).scopes()[1]].all():
            return None
        network = without_variables(network, ~inside)
        try:
            if job.layout is None or network.sums or wide_constraints(network, _WIDE_CELLS).any():
                return _Part(restriction, inside, lay_out(network, job.price, 0, None))
        except LimitError:
            return None
        return _Part(restriction, inside, Layout.quick(network, job.layout.tree.rank[variables]))

    def _slots(self, part: _Part, assignment: Ints | None) -> Ints:
        if assignment is None:
            return np.zeros(0, np.int64)
        values, variables = np.zeros(len(part.inside), np.int64), np.flatnonzero(part.restriction.kept)[part.inside]
        values[part.inside] = assignment[: len(variables)]
        slots: Ints = FIRST_SLOT + starts(self._job.network.sizes)[:-1] + part.restriction.restore(values)
        return slots[variables]
