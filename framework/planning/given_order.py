"""An order that the user gave, or that an earlier plan found, carried over to a simplified network."""

from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from ..base.arrays import Ints, ints, owners, ragged
from ..base.errors import StructureError
from ..model.model import Model, internals
from ..structure.buckets import BucketTree, bucket_tree
from ..structure.graph import Graph


@dataclass(frozen=True, eq=False)
class GivenOrder:
    name: str | None = None
    """A registered ordering, in place of positions."""
    time_limit: float | None = None
    """For that ordering, if it searches."""
    position: Ints = field(default_factory=ints)
    """Each variable's place in the order, or -1. Variables past its end have none either."""
    block: Ints = field(default_factory=ints)
    """The block of each place."""
    earlier: tuple[Graph, BucketTree] | None = None
    """Set where this is only advice: what an earlier plan found, and for which graph."""

    @classmethod
    def stated(cls, model: Model, order: Any, blocks: Any, decomposition: Any) -> Self | None:
        cls.check_one_of(order, blocks, decomposition)
        if isinstance(order, str):
            return cls(name=order)
        if order is None and blocks is None and decomposition is None:
            return None
        from ..structure.labelled import collection, each_once

        if decomposition is not None:
            from ..structure.decompositions import blocks_of_model

            start, members = ragged(blocks_of_model(model, decomposition))
        else:
            listed = collection(blocks) if order is None else ([variable] for variable in collection(order))
            start, members = ragged([[*map(internals(model).index, collection(block))] for block in listed])
        return cls(position=each_once(members, model.labels, "order").argsort(), block=owners(start))

    @staticmethod
    def check_one_of(order: Any, blocks: Any, decomposition: Any) -> None:
        if sum(choice is not None for choice in (order, blocks, decomposition)) > 1:
            raise StructureError("give only one of order, blocks and decomposition")

    def within(self, origin: Ints) -> Self:
        """For a network whose variables had these numbers."""
        return replace(self, position=np.append(self.position, -1)[np.minimum(origin, len(self.position))])

    def tree(self, graph: Graph, stages: Ints | None) -> BucketTree:
        if self.name is not None:
            from ..structure.registry import named_order

            order = named_order(graph, self.name, stages=stages, time_limit=self.time_limit, within_solve=True)
            return bucket_tree(graph, order)
        if self.earlier is not None and stages is None and _same_edges(graph, self.earlier[0]):
            return bucket_tree(graph, self.earlier[1].order, self.earlier[1].block_start)
        position = self.within(np.arange(len(graph))).position
        known = position >= 0
        block = np.append(self.block, len(self.block))[_following_neighbours(graph, position)]
        stage = np.zeros(len(graph), np.int64) if stages is None else stages
        order = np.lexsort((position, ~known, block, stage))
        joins = known[order][1:] & (np.diff(block[order]) == 0) & (np.diff(stage[order]) == 0)
        return bucket_tree(graph, order, np.flatnonzero(np.r_[True, ~joins, True][: len(order) + 1]))


def _following_neighbours(graph: Graph, position: Ints) -> Ints:
    """A variable without a place, such as a helper, goes right after the last of its neighbours that has one."""
    latest = position.copy()
    source = owners(graph.start)
    unplaced = position[source] < 0
    np.maximum.at(latest, source[unplaced], position[graph.neighbours[unplaced]])
    return latest


def _same_edges(graph: Graph, other: Graph) -> bool:
    return np.array_equal(graph.start, other.start) and np.array_equal(graph.neighbours, other.neighbours)
