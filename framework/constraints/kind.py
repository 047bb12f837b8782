"""What the rest of the framework asks of a global constraint."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Protocol

import numpy as np

from ..base.arrays import Array, Flags, ints, lengths
from ..base.errors import ModelError
from ..model.domains import Interval
from ..model.expressions import TRUE, Node, apply, constant
from ..model.natural.arrays import plain_array
from ..model.natural.expression import is_array
from ..model.translation import is_collection, listed, operands
from ..model.variables import Variables
from ..network.affine import Affine
from ..network.factors import Factors
from ..network.flat import FlatModel
from ..network.network import Global

Span = Callable[[Node], Interval]
"""Bounds on an expression's value."""


class Tables(Protocol):
    """The network that is being built."""

    def cheapest(self, node: Node) -> Node:
        """An equal expression with a small table."""

    def single(self, node: Node) -> Node:
        """A variable or a constant that equals an expression."""

    def table(self, node: Node) -> tuple[list[int], Array]:
        """An expression's variables, and its values."""

    def helper(self, values: range) -> Node:
        """A new variable, which the constraints to come must make a function of the constraint's own."""

    def require(self, condition: Node) -> None: ...

    def allow(self, scope: Sequence[int], allowed: Flags) -> None: ...


class Kind(ABC):
    """One kind of node: its meaning, its tables and its flat form. Its builder states the bounds that it implies."""

    has_tables = False
    """Whether it has a `tabulate` for where it is a hard constraint. Otherwise `decomposed` replaces it there too."""

    @abstractmethod
    def holds(self, node: Node, values: Sequence[Any]) -> bool:
        """The meaning, on the operands' values. Every answer is checked against it."""

    @abstractmethod
    def decomposed(self, node: Node, span: Span) -> Node:
        """The same condition in plain operations and no new variables, for where it is soft or nested."""

    def post(self, node: Node, operands: Sequence[Affine], flat: FlatModel) -> bool:
        """Require it of a flat model. Returns False, with nothing required, if it must be decomposed instead."""
        return False

    def tabulate(self, node: Node, tables: Tables) -> None:
        raise NotImplementedError

    def stays_whole(self, sizes: Sequence[int]) -> bool:
        """Whether a required one, on variables of these sizes, is kept as a `Global` until an engine needs tables."""
        return False

    def may_be_carried(self, sizes: Sequence[int]) -> bool:
        """Whether it is kept for the engine that carries it as a state, even where no other `Global` is."""
        return False

    def can_be_carried(self, constraint: Global) -> bool:
        return self.may_be_carried(lengths(constraint.operands.data_start).tolist())

    def coded(self, node: Node, operands: Factors) -> Global:
        """The `Global` for a node whose operands have these tables of values."""
        return Global(node.op, operands.with_data(ints(operands.data)), node.data)

    def decoded(self, constraint: Global, operands: Sequence[Node]) -> Node:
        """The condition that a `Global` states, given expressions for the codes of its operands."""
        return Node(constraint.kind, tuple(operands), constraint.data)

    def cells(self, node: Node, sizes: Sequence[float]) -> float:
        """About how many cells its tables have, given each operand's number of values. By default, a table a pair."""
        return (math.fsum(sizes) ** 2 - math.fsum(size * size for size in sizes)) / 2


def collection(items: Any, role: str) -> Any:
    """A private copy of a collection, and of its rows."""
    if not is_collection(items):
        raise ModelError(f"{role} must be a collection such as a list, not {items!r}")
    if isinstance(items, Mapping):
        raise ModelError(f"{role} must be a collection such as a list: a mapping would give only its keys")
    if isinstance(items, range):
        return items
    rows = plain_array(items).tolist() if is_array(items) else items
    return [row.copy() if isinstance(row, list | np.ndarray) else row for row in rows]


def values_of(items: Any, role: str) -> Any:
    """As `collection`, with an array of any shape read row by row."""
    return collection(listed(items), role)


def presences(present: Any, count: int, variables: Variables, owner: str) -> list[Node] | None:
    """For each of this many tasks, the condition under which it takes place. None if all always do."""
    if present is None:
        return None
    if is_collection(present):  # a plain True is a task that is not optional
        present = [constant(bool(each)) if isinstance(each, bool | np.bool_) else each for each in present]
    if len(conditions := operands(present, variables)) != count:
        raise ModelError(f"{owner} has {count} starts, and needs as many conditions in present, not {len(conditions)}")
    return conditions


def as_truths(conditions: Sequence[Node] | None) -> tuple[Node, ...]:
    """The last operands of a constraint on optional tasks. There are none if all tasks always take place."""
    truths = tuple(apply("truth", condition) for condition in conditions or ())
    return () if all(truth == TRUE for truth in truths) else truths


def one_or_many(items: tuple[Any, ...]) -> Any:
    """Arguments that were given one by one, or as one collection."""
    return listed(items[0]) if len(items) == 1 else items
