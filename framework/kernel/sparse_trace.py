"""A trace on rows, for constraints that allow few tuples of large domains, as the links of a long sum do."""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..base.arrays import Array, Ints, owners, starts
from ..base.errors import TooLargeError
from ..base.watch import checkpoint
from ..contract.operator import Bucket, EliminationOperator
from ..contract.parts import Part
from ..contract.semiring import Semiring, arithmetic
from ..tables import sparse
from ..tables.algebra import Algebra
from ..tables.sparse import Relation
from .descent import Level
from .trace import Trace

MOST_CELLS = 2**62
"""Of a bucket, so that one integer can stand for a row."""


class SparseFactor(NamedTuple):
    """A constraint, a term or weight with all its rows in order, or a message.

    A message has its rows' `keys`, ascending, and keeps the `joint` rows that each of them sums up.
    """

    relation: Relation
    keys: Ints | None = None
    joint: Relation | None = None
    joint_start: Ints | None = None

    def find(self, columns: Mapping[int, Any] | Sequence[Any], sizes: Ints) -> Ints:
        """The row that agrees with each entry of `columns[variable]`. There must be one."""
        wanted = keys(self.relation.scope, columns, sizes, 1)
        return wanted if self.keys is None else self.keys.searchsorted(wanted)


class KeptRows(EliminationOperator[SparseFactor]):
    """A row stays even if its value is zero, since values that cancel still count on the way down.

    So the rows depend on the constraints alone, and a run without a semiring tells how many any will have.
    """

    def __init__(self, semiring: Semiring | None, most_rows: float = math.inf, join_bytes: float = math.inf) -> None:
        self.semiring, self._rows_left, self._join_bytes = semiring, most_rows, join_bytes

    def factor(self, part: Part) -> SparseFactor:
        if part.role == "constraint":
            return SparseFactor(Relation(part.scope, part.allowed().T.astype(np.int32)))
        columns = np.indices(part.shape, np.int32).reshape(len(part.shape), math.prod(part.shape))
        values = None if self.semiring is None else self.semiring.factor(part).values.reshape(-1)
        return SparseFactor(Relation(part.scope, columns, values))

    def eliminate(self, bucket: Bucket[SparseFactor]) -> SparseFactor:
        ring = self.semiring
        algebra = None if ring is None else arithmetic(ring).algebra_for(bucket.plus)
        relations = [factor.relation for factor in bucket.factors]
        joined = sparse.join(relations, bucket.variables, bucket.sizes, self._join_bytes, algebra)
        self._rows_left -= joined.rows
        if self._rows_left < 0:
            raise TooLargeError("the joins have too many rows")
        places = [at for at, variable in enumerate(joined.scope) if variable not in bucket.variables]
        scope = tuple(joined.scope[at] for at in places)
        group = keys(scope, _by_variable(joined), bucket.sizes, joined.rows)
        order, first = sparse.runs_of(group)
        columns = joined.columns[:, order]
        message = Relation(scope, columns[:, first][places])
        if algebra is None or joined.values is None:
            return SparseFactor(message)
        return SparseFactor(
            message._replace(values=sparse.fold_groups(algebra.plus, joined.values[order], first)),
            group[order[first]],
            Relation(joined.scope, columns, joined.values[order]),
            np.append(np.flatnonzero(first), joined.rows),
        )

    def value(self, factor: SparseFactor) -> Any:
        values = factor.relation.values
        return self.semiring and (values.item() if values is not None and len(values) else self.semiring.zero)


class SparseTrace(Trace):
    def marginals(self) -> Array:
        algebra, sizes = self._algebra, self._partition.tree.sizes
        entries, slot = algebra.zero.repeat(sizes.sum()), starts(sizes)
        outside = {len(self) - 1: algebra.one}
        with self._workspace.within_memory(), np.errstate(all="ignore"):
            for step in reversed(range(len(self))):
                if self._partition.hidden(step):
                    continue
                bucket, message = self.bucket(step), self.message(step)
                around = outside.pop(step)[owners(message.joint_start)]
                columns, totals = _by_variable(message.joint), algebra.times(around, message.joint.values)
                for variable in bucket.variables:
                    entries[slot[variable] : slot[variable + 1]] = _added(
                        algebra, totals, columns[variable], sizes[variable]
                    )
                shares = _shares(algebra, bucket, len(self.children(step)), around, columns)
                outside.update(zip(self.children(step), shares, strict=True))
        return entries

    def _candidates(self, level: Level, columns: Any) -> tuple[Ints, Array]:
        message, variables, sizes = self.message(level.step), level.variables, self._partition.tree.sizes
        found = message.find(columns, sizes)
        begin = message.joint_start[found, None]
        count = message.joint_start[found + 1, None] - begin
        nth = np.arange(count.max())
        rows = begin + np.minimum(nth, count - 1)
        own = {variable: message.joint.columns[message.joint.scope.index(variable)][rows] for variable in variables}
        return keys(variables, own, sizes, 1), np.where(nth < count, message.joint.values[rows], self._algebra.zero)

    @property
    def _algebra(self) -> Algebra:
        operator = self._workspace.operator
        assert isinstance(operator, KeptRows) and operator.semiring is not None
        return arithmetic(operator.semiring).algebra


def keys(scope: Sequence[int], columns: Any, sizes: Ints, rows: int) -> Ints:
    """Each row's place in the full table over the scope."""
    places = np.zeros(rows, np.int64)
    for variable in scope:
        places = places * sizes[variable] + columns[variable]
    return places


def _shares(
    algebra: Algebra, bucket: Bucket[SparseFactor], children: int, around: Array, columns: Mapping[int, Array]
) -> list[Array]:
    """For each row of each child's message, the total of all that lies outside that child."""
    valued = [factor for factor in bucket.factors if factor.relation.values is not None]
    rows = [np.broadcast_to(factor.find(columns, bucket.sizes)[: len(around)], len(around)) for factor in valued]
    values = [factor.relation.values[at] for factor, at in zip(valued, rows, strict=True)]  # type: ignore[index]
    before = list(itertools.accumulate(values[:-1], algebra.times, initial=around))
    shares, after = [], algebra.one
    for at in reversed(range(len(valued) - children, len(valued))):
        checkpoint()
        shares.append(_added(algebra, algebra.times(before[at], after), rows[at], valued[at].relation.rows))
        after = algebra.times(after, values[at])
    return shares[::-1]


def _added(algebra: Algebra, values: Array, group: Ints, count: int) -> Array:
    totals, (groups, sums) = algebra.zero.repeat(count), sparse.fold_by_key(algebra.plus, group, values)
    totals[groups] = sums
    return totals


def _by_variable(relation: Relation) -> dict[int, Array]:
    return dict(zip(relation.scope, relation.columns, strict=True))
