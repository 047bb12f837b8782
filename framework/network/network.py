"""The flat, integer-coded form of a problem: what planning, simplification and the kernel work on."""

import hashlib
import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from ..base.arrays import Flags, Ints, distinct, lengths, ragged, starts
from ..base.errors import OperatorError
from ..base.limits import SMALL_TABLE, WORD_VALUES
from ..base.numerals import format_value
from .factors import Factors
from .levels import Levels, name_of_plus

FAMILIES = ("allowed", "relations", "clauses", "terms", "weights")

_NO_FLAGS, _NO_INTS = Factors.empty(np.bool_), Factors.empty(np.int64)


@dataclass(frozen=True, eq=False)
class Sum:
    """The constraint `lower <= sum(amounts[i][value of scope[i]]) <= upper`, in Python integers."""

    scope: tuple[int, ...]
    amounts: tuple[tuple[int, ...], ...]
    lower: int
    upper: int


def extremes(row: Sum) -> tuple[int, int]:
    """The least and the greatest total that its amounts can reach."""
    return sum(min(own, default=0) for own in row.amounts), sum(max(own, default=0) for own in row.amounts)


def longest_few(lengths: list[int], most: int = 3) -> list[int]:
    """The positions of the few rows that are far longer than all others. A plan is better off without those."""
    ranked = sorted(range(len(lengths)), key=lambda at: -lengths[at])
    return [at for at in ranked[:most] if len(ranked) <= most or lengths[at] > 2 * lengths[ranked[most]]]


def spans_under(row: Sum, limit: float) -> bool:
    least, greatest = extremes(row)
    return greatest - least < limit


def suits_search(sizes: Sequence[int]) -> bool:
    """Whether a search could propagate a constraint on variables of these sizes, and one table would not do as well."""
    return len(sizes) > 2 and max(sizes) <= WORD_VALUES and math.prod(sizes) > SMALL_TABLE


@dataclass(frozen=True, eq=False)
class Global:
    """A constraint on *operands*, each a table of codes from 0 on, over at most two variables.

    "distinct": no two operands have the same code.
    "circuit": operand `i` is the successor of node `i`, and may not be -1. The nodes form one cycle. If `data` is true,
    those that are their own successors are left out of it.
    "element": the first is a place among those from the third on, and the operand at that place equals the second.
    """

    kind: str
    operands: Factors
    data: Any = None
    """What else the kind needs to know. It names no variable, so it stays as it is when domains shrink."""

    @property
    def scope(self) -> tuple[int, ...]:
        return tuple(distinct(self.operands.variables).tolist())


@dataclass(frozen=True, eq=False)
class Network:
    """Variable `v` takes the values `range(sizes[v])`. Tables are in C order: the last variable runs fastest.

    A factor may have an empty scope: such a table is a constant, and such a clause is false.
    """

    sizes: Ints
    allowed: Factors = _NO_FLAGS
    """Hard constraints as Boolean tables."""
    relations: Factors = _NO_INTS
    """Hard constraints as their allowed tuples, row after row, no row twice. A scope is never empty."""
    clauses: Factors = _NO_INTS
    """Hard constraints that forbid one tuple each: the data is that tuple."""
    sums: tuple[Sum, ...] = ()
    """Hard constraints too wide to have been tabulated yet."""
    terms: Factors = _NO_INTS
    """Tables that add up to the objectives: int64, finite float64, or objects (int and Fraction)."""
    weights: Factors = _NO_INTS
    """Tables that multiply to an assignment's weight: as terms, or objects of any kind that can be multiplied."""
    senses: tuple[str, ...] = ()
    """For each objective, "min" or "max"."""
    levels: Levels | None = None
    """None if `plus` eliminates every variable. A helper's level is never outside those that determine it."""
    globals: tuple[Global, ...] = ()
    """Hard constraints that are still whole. Only an engine or a task that says that it takes them sees any."""
    declared: tuple[Sequence[Hashable], Sequence[Sequence[Any]]] | None = None
    """Each variable's label and values, if the network is for an operator that sees the model as it was stated."""

    def __len__(self) -> int:
        return len(self.sizes)

    @property
    def is_nested(self) -> bool:
        """Whether it has other levels than the two of a projection. Only some engines and rules can take those."""
        return self.levels is not None and not self.levels.is_projection

    @property
    def shown(self) -> Flags | None:
        """The variables that it is projected on, if it is. Code that knows only those two levels fails on others."""
        if self.is_nested:
            raise OperatorError("this works on a projection, and not on the levels that the task lists")
        return None if self.levels is None else self.levels.outermost

    def families(self) -> list[Factors]:
        return [getattr(self, name) for name in FAMILIES]

    def scopes(self) -> tuple[Ints, Ints]:
        """Every factor's scope as one ragged list: the families in order, then the sums, then the globals."""
        whole_start, whole_variables = ragged([each.scope for own in (self.sums, self.globals) for each in own])
        arities = [*(family.arities for family in self.families()), lengths(whole_start)]
        variables = [*(family.variables for family in self.families()), whole_variables]
        return starts(np.concatenate(arities)), np.concatenate(variables)

    def replace(self, **changes: Any) -> Self:
        """`shown` stands for the levels of that projection."""
        if "shown" in changes:
            changes["levels"] = Levels.projection(changes.pop("shown"))
        return replace(self, **changes)


def without_constraints(network: Network) -> Network:
    return Network(network.sizes, terms=network.terms, weights=network.weights, declared=network.declared)


def digest_of(network: Network) -> bytes:
    """Equal for networks that are stated alike, in any process. It must have no globals."""
    assert not network.globals
    arrays = [
        network.sizes,
        *(array for family in network.families() if len(family) for array in vars(family).values()),
    ]
    shape = [len(family) for family in network.families()], [len(array) for array in arrays], network.senses
    digest = hashlib.sha256(
        (repr((shape, _levels_key(network.levels))) + format_value([vars(row) for row in network.sums])).encode()
    )
    for array in arrays:
        content = format_value(array.tolist()).encode() if array.dtype.hasobject else array.tobytes()
        digest.update(array.dtype.str.encode() + content)
    return digest.digest()


def _levels_key(levels: Levels | None) -> Any:
    if levels is None or levels.is_projection:
        return levels and levels.outermost.tobytes()
    return levels.of.tobytes(), [*map(name_of_plus, levels.pluses)]
