"""What `plan` returns: an order with its buckets, and what eliminating them will cost."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..base.arrays import Ints
from ..base.errors import ModelError
from ..base.markup import fact_table
from ..base.numerals import format_cells
from ..base.system import format_bytes
from ..model.model import Model
from ..planning.given_order import GivenOrder
from ..structure.buckets import BucketTree
from ..structure.graph import Graph


@dataclass(frozen=True)
class Helper:
    """A variable that stands for part of a wide constraint or expression."""

    number: int

    def __repr__(self) -> str:
        return f"helper{self.number}"


class PlannedBucket(NamedTuple):
    variables: tuple[Hashable, ...]
    separator: tuple[Hashable, ...]
    cells: float
    """Of the joint table over both, which is gone through but never built."""
    parent: int | None
    """The bucket that receives its message."""


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """An order and its buckets. Give it to `solve(model, plan=...)` to skip the search for an order."""

    width: int
    cells: int | float
    """Over all joint tables; infinite past the range of floats."""
    peak_bytes: int | float
    """Of the tables held at once, for the task that was planned, without conditioning."""
    seconds: float
    """A rough prediction for one thread."""
    lower_bound: int | None = None
    """No order of the planned graph has a smaller width. It is sought only with a time limit."""
    note: str | None = None
    """What `solve` will do, unless that is simply to run this plan."""
    capabilities: tuple[str, ...] = ()
    """What the task's operator allows a solve to use."""
    carried: tuple[str, ...] = ()
    """The names of the long constraints that it leaves out, and whose states its messages carry."""
    _graph: Graph = field(kw_only=True)
    _tree: BucketTree = field(kw_only=True)
    _labels: tuple[Hashable, ...] = field(kw_only=True)
    _origin: Ints = field(kw_only=True)
    """For each planned variable, its number in the translated model."""

    @property
    def order(self) -> list[Hashable]:
        """The model's variables: first those that simplification settled, then the others as they are eliminated."""
        planned = [index for index in self._origin[self._tree.order].tolist() if index < len(self._labels)]
        return [
            self._labels[index] for index in (*np.setdiff1d(np.arange(len(self._labels)), planned).tolist(), *planned)
        ]

    @property
    def buckets(self) -> list[PlannedBucket]:
        """In the order of elimination. They may hold `Helper` variables."""
        names, _, tree = outline_of(self)
        return [
            PlannedBucket(
                tuple(names[variable] for variable in tree.block(bucket)),
                tuple(names[variable] for variable in tree.separator(bucket)),
                float(tree.joint_cells[bucket]),
                None if parent < 0 else parent,
            )
            for bucket, parent in enumerate(tree.parent.tolist())
        ]

    def __repr__(self) -> str:
        return f"<Plan: width {self.width}, {format_cells(self.cells)} cells, {format_bytes(self.peak_bytes)}>"

    def __str__(self) -> str:
        return "\n".join(f"{name:<13}{text}" for name, text in self._facts())

    def _repr_html_(self) -> str:
        return fact_table(self._facts())

    def _facts(self) -> Iterator[tuple[str, str]]:
        yield "buckets", f"{len(self._tree):,}"
        yield "width", str(self.width)
        if self.lower_bound is not None:
            yield "lower bound", str(self.lower_bound)
        yield from (("carried", name) for name in self.carried)
        yield "cells", format_cells(self.cells)
        yield "peak memory", format_bytes(self.peak_bytes)
        yield "time", _duration(self.seconds)
        if self.capabilities:
            yield "operator", ", ".join(self.capabilities)
        if self.note:
            yield "note", self.note


def outline_of(plan: Plan) -> tuple[list[Hashable], Graph, BucketTree]:
    """The names of the variables that it plans, with their graph and their buckets."""
    labels = plan._labels
    names = [labels[at] if at < len(labels) else Helper(at - len(labels) + 1) for at in plan._origin.tolist()]
    return names, plan._graph, plan._tree


def tree_of(plan: Plan) -> BucketTree:
    return plan._tree


def advice(plan: Plan | None, model: Model) -> GivenOrder | None:
    """An earlier plan's order, for a new solve."""
    if plan is None:
        return None
    if not isinstance(plan, Plan):
        raise ModelError(f"plan must be what eliminant.plan returns, not {type(plan).__name__}")
    if tuple(model.labels) != plan._labels:
        raise ModelError("this plan was made for a model with other variables")
    tree, origins = plan._tree, plan._origin
    own = origins < len(plan._labels)
    position = np.full(len(plan._labels), -1)
    position[origins[own]] = tree.rank[own]
    return GivenOrder(position=position, block=tree.bucket_of[tree.order], earlier=(plan._graph, tree))


def _duration(seconds: float) -> str:
    for unit, length, most in (("s", 1, 99), ("minutes", 60, 99), ("hours", 3600, 48), ("days", 86400, 99)):
        if seconds <= most * length:
            return f"about {seconds / length:.2g} {unit}" if seconds >= 0.01 else "under 0.01 s"
    return "months, or far longer"
