"""Collecting new variables and hard constraints for a network."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ...base import tuning
from ...base.arrays import Array, Flags, Ints, ints
from ...base.limits import SMALL_TABLE
from ...base.watch import afford
from ...base.work import spend
from ...network.factors import Factors
from ...network.levels import Levels
from ...network.network import Global, Network, Sum

_Parts = list[tuple[Sequence[int], Array]]


class Assembly:
    """What is to be added to a network. It can be taken back, to try another way of stating the same."""

    def __init__(self, sizes: Ints, levels: Levels | None) -> None:
        self.sizes: list[int] = sizes.tolist()
        self.levels = levels
        self._level_of: dict[int, int] = {} if levels is None else dict(enumerate(levels.of.tolist()))
        """A helper that is missing here is at the last level."""
        self.sums: list[Sum] = []
        self._globals: list[Global] = []
        self._allowed: _Parts = []
        self._relations: _Parts = []
        self._clauses: _Parts = []
        self._bytes = 0

    def add_variable(self, size: int) -> int:
        self.sizes.append(size)
        return len(self.sizes) - 1

    def place_helpers(self, inputs: Iterable[int], first_helper: int, others: Iterable[int] = ()) -> None:
        """Move the helpers from this one on, and the `others`, out to the level of the `inputs` that determine them.

        That changes no value, and no projected count. At the last level they must be eliminated before all their
        inputs, which widens the plan, and if hidden they may have no weight.
        """
        if self.levels is not None:
            innermost = max([self._level(at) for at in inputs if self.sizes[at] > 1], default=0)
            level = int(self.levels.for_helpers[innermost])
            self._level_of |= {
                at: min(level, self._level(at)) for at in (*range(first_helper, len(self.sizes)), *others)
            }

    def _level(self, variable: int) -> int:
        assert self.levels is not None
        return self._level_of.get(variable, self.levels.last)

    def cells_over(self, scope: Sequence[int] | frozenset[int]) -> int:
        return math.prod([self.sizes[variable] for variable in scope])

    def add_table(self, scope: Sequence[int], allowed: Flags) -> None:
        count = int(np.count_nonzero(allowed))
        if count == allowed.size:
            return
        if not count:
            self.add_clause({})
        elif _is_sparse(allowed.size, count, len(scope)):
            self._keep(self._relations, scope, np.argwhere(allowed.reshape([self.sizes[at] for at in scope])))
        else:
            self._keep(self._allowed, scope, allowed)

    def add_tuples(self, scope: Sequence[int], columns: Sequence[Array]) -> None:
        """Allow only these distinct tuples, given column by column. A variable may stand twice."""
        kept: dict[int, Array] = {}
        agree = np.ones(len(columns[0]), np.bool_)
        for variable, column in zip(scope, columns, strict=True):
            agree &= kept.setdefault(variable, column) == column
        scope, columns = list(kept), [column[agree] for column in kept.values()]
        if len(columns[0]) and _is_sparse(self.cells_over(scope), len(columns[0]), len(scope)):
            self._keep(self._relations, scope, np.stack(columns, axis=1))
        elif len(columns[0]):
            allowed = np.zeros([self.sizes[variable] for variable in scope], np.bool_)
            allowed[tuple(columns)] = True
            self.add_table(scope, allowed)
        else:
            self.add_clause({})

    def _keep(self, family: _Parts, scope: Sequence[int], data: Array) -> None:
        family.append((scope, data))
        self._count(data)

    def add_global(self, constraint: Global) -> None:
        self._globals.append(constraint)
        self._count(constraint.operands.data)

    def _count(self, data: Array) -> None:
        spend(tuning.STATED_TABLE + tuning.STATED_CELL * data.size / 2)
        self._bytes += data.nbytes
        afford(2 * self._bytes, "the tables of the constraints")  # they are copied once, into one array

    def add_clause(self, forbidden: Mapping[int, int]) -> None:
        self._clauses.append((list(forbidden), ints(list(forbidden.values()))))

    def mark(self) -> list[int]:
        return [len(part) for part in self._lists()]

    def undo(self, mark: list[int]) -> None:
        self._bytes -= sum(data.nbytes for _, data in self._allowed[mark[0] :] + self._relations[mark[1] :])
        for part, length in zip(self._lists(), mark, strict=True):
            del part[length:]

    def cells_since(self, mark: list[int]) -> int:
        """What the tables added since a mark would cost to sweep."""
        return sum(self.cells_over(scope) for scope, _ in self._allowed[mark[0] :] + self._relations[mark[1] :])

    def added_to(self, network: Network) -> Network:
        sizes = ints(self.sizes)
        return network.replace(
            sizes=sizes,
            allowed=_extended(network.allowed, self._allowed, np.bool_),
            relations=_extended(network.relations, self._relations, np.int64),
            clauses=_extended(network.clauses, self._clauses, np.int64),
            sums=(*network.sums, *self.sums),
            globals=(*network.globals, *self._globals),
            levels=self.levels and self.levels.with_variables(ints([*map(self._level, range(len(sizes)))])),
        )

    def _lists(self) -> list[list[Any]]:
        return [self._allowed, self._relations, self._clauses, self.sums, self._globals, self.sizes]


def _is_sparse(cells: int, tuples: int, arity: int) -> bool:
    """Whether the tuples take less memory than the table."""
    return cells > SMALL_TABLE and 8 * tuples * arity < cells


def _extended(family: Factors, parts: _Parts, dtype: type) -> Factors:
    added = Factors.of([scope for scope, _ in parts], [data for _, data in parts], dtype)
    return Factors.concatenate([family, added])
