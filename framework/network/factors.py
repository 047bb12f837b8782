"""Families of factors in flat arrays, so that a million small ones cost no Python objects."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Self

import numpy as np
from numpy.typing import DTypeLike

from ..base.arrays import Array, Ints, ints, lengths, ragged, reduce_rows, select_rows, starts


@dataclass(frozen=True, eq=False)
class Factors:
    """Factor `i` is over `variables[scope_start[i]:scope_start[i + 1]]`, no variable twice, and has the data
    `data[data_start[i]:data_start[i + 1]]`. Variables and values are indices. The arrays are never changed.

    What the data means depends on the family: see `Network`.
    """

    scope_start: Ints
    variables: Ints
    data_start: Ints
    data: Array
    tags: Ints = field(default_factory=ints)
    """Which objective each term belongs to; empty where all belong to the first."""

    @classmethod
    def empty(cls, dtype: DTypeLike) -> Self:
        return cls(starts([]), ints(), starts([]), np.empty(0, dtype))

    @classmethod
    def of(cls, scopes: Sequence[Sequence[int]], blocks: Sequence[Array], dtype: DTypeLike) -> Self:
        """The family with one block of data for each scope."""
        data = np.concatenate([np.empty(0, dtype), *(block.ravel() for block in blocks)], dtype=dtype, casting="unsafe")
        return cls(*ragged(scopes), starts([block.size for block in blocks]), data)

    @classmethod
    def concatenate(cls, families: Sequence[Self]) -> Self:
        """One family of all these, in order. The caller sees to it that their data has a common dtype."""
        filled = [family for family in families if len(family)]
        if len(filled) < 2:
            return filled[0] if filled else families[0]
        tagged = any(len(family.tags) for family in filled)
        return cls(
            starts(np.concatenate([family.arities for family in filled])),
            np.concatenate([family.variables for family in filled]),
            starts(np.concatenate([lengths(family.data_start) for family in filled])),
            np.concatenate([family.data for family in filled]),
            np.concatenate([family.all_tags() for family in filled]) if tagged else ints(),
        )

    def __len__(self) -> int:
        return len(self.scope_start) - 1

    def __iter__(self) -> Iterator[tuple[tuple[int, ...], Array]]:
        """Each factor's scope and flat data."""
        variables = self.variables.tolist()
        scopes = (tuple(variables[first:end]) for first, end in pairwise(self.scope_start.tolist()))
        blocks = (self.data[first:end] for first, end in pairwise(self.data_start.tolist()))
        return zip(scopes, blocks, strict=True)

    @property
    def arities(self) -> Ints:
        return lengths(self.scope_start)

    def all_tags(self) -> Ints:
        return self.tags if len(self.tags) else np.zeros(len(self), np.int64)

    def cells(self, sizes: Ints) -> Array:
        """The size of each factor's full table, as a float: it may be astronomic."""
        with np.errstate(over="ignore"):
            return reduce_rows(np.multiply, self.scope_start, sizes[self.variables].astype(float), 1.0)

    def strides(self, sizes: Ints) -> Ints:
        """For each variable of each dense table, how far apart its successive values lie in the data."""
        strides, arities, ends = np.ones(len(self.variables), np.int64), self.arities, self.scope_start[1:]
        for from_last in range(1, int(arities.max(initial=0))):
            at = ends[arities > from_last] - from_last
            strides[at - 1] = strides[at] * sizes[self.variables[at]]
        return strides

    def at(self, sizes: Ints, assignment: Ints) -> Array:
        """Each dense table's entry at an assignment."""
        offsets = reduce_rows(np.add, self.scope_start, self.strides(sizes) * assignment[self.variables], 0)
        return self.data[self.data_start[:-1] + offsets]

    def fold(self, operation: np.ufunc) -> Array:
        """Each table's entries folded with a ufunc, such as `np.minimum`."""
        return reduce_rows(operation, self.data_start, self.data, 0)

    def spread(self, per_factor: Array) -> Array:
        """One value for each factor, repeated for each of its entries."""
        return per_factor.repeat(lengths(self.data_start))

    def take(self, chosen: Ints) -> Self:
        """The factors with these indices."""
        scope_start, positions = select_rows(self.scope_start, chosen)
        data_start, cells = select_rows(self.data_start, chosen)
        tags = self.tags[chosen] if len(self.tags) else self.tags
        return type(self)(scope_start, self.variables[positions], data_start, self.data[cells], tags)

    def with_data(self, data: Array) -> Self:
        return replace(self, data=data)


def flipped(tables: Factors) -> Array:
    """The dense tables' data where every variable's values are taken in reverse order."""
    ends = tables.spread(tables.data_start[:-1] + tables.data_start[1:] - 1)
    return tables.data[ends - np.arange(len(tables.data))]


def renamed(factors: Factors, names: Ints) -> Factors:
    """The same factors, with `names[v]` for each variable `v`."""
    return replace(factors, variables=names[factors.variables])


def false_constant() -> Factors:
    """A Boolean table over no variables that allows nothing."""
    return Factors.of([()], [np.zeros(1, bool)], bool)
