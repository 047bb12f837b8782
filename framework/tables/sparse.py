"""Relations: tables that store only their rows, with natural join and projection."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..base import tuning
from ..base.arrays import Array, Flags, Ints, owners, starts
from ..base.errors import TooLargeError
from ..base.work import spend
from .algebra import Algebra, Operation

# Sorting more rows than this could not be interrupted within a second or two.
_MOST_ROWS = 1 << 23
# Joining and projecting need this many 8-byte words for each row, besides two copies of the row itself.
_WORKING_WORDS = 6


class Relation(NamedTuple):
    """`columns[i]` holds the values of `scope[i]`, one a row. No row occurs twice."""

    scope: tuple[int, ...]
    columns: Array
    values: Array | None = None
    """A value for each row, if the relation is a sparse table."""

    @property
    def rows(self) -> int:
        return int(self.columns.shape[1])

    def given(self, assignment: Mapping[int, int]) -> "Relation":
        """The rows that agree with the assignment, over the variables that it leaves open."""
        agrees = np.ones(self.rows, bool)
        for variable, column in zip(self.scope, self.columns, strict=True):
            if variable in assignment:
                agrees &= column == assignment[variable]
        left = [variable for variable in self.scope if variable not in assignment]
        return Relation(
            tuple(left), _columns(self, left)[:, agrees], None if self.values is None else self.values[agrees]
        )


def join(
    relations: Sequence[Relation], variables: Sequence[int], sizes: Ints, memory: float, _algebra: Algebra | None = None
) -> Relation:
    """The natural join, extended to any of `variables` that no relation mentions. Values are multiplied."""
    mentioned = {variable for relation in relations for variable in relation.scope}
    waiting = [
        *relations,
        *(Relation((v,), np.arange(sizes[v], dtype=np.int32)[None]) for v in variables if v not in mentioned),
    ]
    joined = Relation((), np.empty((0, 1), np.int32), None if _algebra is None else _algebra.one)
    while waiting:
        # Those that add no variable can only filter; of the others, the least expected growth goes first.
        scope = set(joined.scope)
        waiting.sort(
            key=lambda r: (
                not scope.issuperset(r.scope),
                r.rows / math.prod(float(sizes[v]) for v in scope.intersection(r.scope)),
            )
        )
        batch = max(1, sum(scope.issuperset(relation.scope) for relation in waiting))
        for relation in waiting[:batch]:
            joined = _join_two(joined, relation, sizes, memory, _algebra)
        del waiting[:batch]
    return joined


def project(relation: Relation, gone: Sequence[int], sizes: Ints, _algebra: Algebra | None = None) -> Relation:
    """Drop some variables. Rows that become equal merge, and their values are added."""
    kept = [variable for variable in relation.scope if variable not in gone]
    spend(tuning.SPARSE_JOIN + relation.rows * tuning.SPARSE_ROW)
    columns = _columns(relation, kept)
    order, first = runs_of(_keys(columns, sizes[kept]))
    if _algebra is None or relation.values is None:
        return Relation(tuple(kept), columns[:, order[first]])
    values = fold_groups(_algebra.plus, relation.values[order], first)
    useful = ~_algebra.equal(values, _algebra.zero)
    return Relation(tuple(kept), columns[:, order[first][useful]], values[useful])


def _join_two(left: Relation, right: Relation, sizes: Ints, memory: float, algebra: Algebra | None) -> Relation:
    shared = [variable for variable in right.scope if variable in left.scope]
    new = [variable for variable in right.scope if variable not in left.scope]
    keys = _keys(np.concatenate([_columns(left, shared), _columns(right, shared)], axis=1), sizes[shared])
    order = keys[left.rows :].argsort(kind="stable")
    ordered = keys[left.rows :][order]
    low, high = ordered.searchsorted(keys[: left.rows], "left"), ordered.searchsorted(keys[: left.rows], "right")
    start = starts(high - low)
    rows, scope = int(start[-1]), (*left.scope, *new)
    if rows > max(_MOST_ROWS, left.rows, right.rows) or rows * 8 * (len(scope) + _WORKING_WORDS) > memory:
        raise TooLargeError(f"a join has {rows:,} rows of {len(scope)} variables")
    spend(tuning.SPARSE_JOIN + (left.rows + right.rows + rows) * tuning.SPARSE_ROW)
    from_left = owners(start)
    from_right = order[np.arange(rows) + (low - start[:-1])[from_left]]
    values = None if left.values is None else left.values[from_left]
    if algebra is not None and values is not None and right.values is not None:
        with np.errstate(all="ignore"):
            values = algebra.times(values, right.values[from_right])
    columns = np.concatenate([left.columns.take(from_left, axis=1), _columns(right, new).take(from_right, axis=1)])
    return Relation(scope, columns, values)


def _columns(relation: Relation, variables: Sequence[int]) -> Array:
    return relation.columns[[relation.scope.index(variable) for variable in variables]]


def _keys(columns: Array, sizes: Ints) -> Ints:
    """One number for each row, equal where the rows are."""
    keys, bound = np.zeros(columns.shape[1], np.int64), 1
    for column, size in zip(columns, sizes.tolist(), strict=True):
        if bound * size >= 1 << 62:
            keys, bound = np.unique(keys, return_inverse=True)[1], len(keys)
        keys, bound = keys * size + column, bound * size
    return keys


def runs_of(keys: Ints) -> tuple[Ints, Flags]:
    """The order that sorts these keys, which are not negative, and where in it a new key begins."""
    order = keys.argsort(kind="stable")
    return order, np.diff(keys[order], prepend=-1) != 0


def fold_by_key(plus: Operation, keys: Ints, values: Array) -> tuple[Ints, Array]:
    """Each distinct key with the total of its values, by an operation on whole arrays."""
    order, first = runs_of(keys)
    return keys[order[first]], fold_groups(plus, values[order], first)


def fold_groups(plus: Operation, values: Array, first: Array) -> Array:
    """Add up runs of values, each begun where `first` is set, by folding neighbours until one of each is left."""
    index = np.arange(len(first))
    place = index - np.maximum.accumulate(np.where(first, index, 0))
    while place.any():
        odd = place % 2 == 1
        at = np.flatnonzero(odd)
        with np.errstate(all="ignore"):
            values[at - 1] = plus(values[at - 1], values[at])
        values, place = values[~odd], place[~odd] // 2
    return values
