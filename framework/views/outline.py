"""A graph with its elimination and its names: all that a figure or an explanation without tables needs."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ..base import tuning
from ..base.arrays import Ints
from ..base.markup import printable
from ..model.contents import Contents
from ..model.model import Model
from ..planning.given_order import GivenOrder
from ..structure.buckets import BucketTree
from ..structure.graph import Graph
from ..structure.interaction import labelled_graph
from ..structure.labelled import Labelled
from ..structure.search import choose_order


@dataclass(frozen=True, eq=False)
class Outline:
    labels: Sequence[Hashable]
    graph: Graph
    tree: BucketTree
    contents: Contents | None = None
    """None for a graph or a plan, which have no constraints to name."""

    @classmethod
    def of_model(cls, model: Model, given_order: GivenOrder | None) -> Self:
        graph = labelled_graph(model).graph
        work = tuning.SHOWN_ORDER_SEARCH
        tree = given_order.tree(graph, None) if given_order else choose_order(graph, most_work=work)
        return cls(model.labels, graph, tree, Contents(model))

    @classmethod
    def of_graph(cls, graph: Any, order: Any, blocks: Any, decomposition: Any) -> Self:
        from ..structure import decomposition_blocks, ordering

        GivenOrder.check_one_of(order, blocks, decomposition)
        labelled = Labelled.from_networkx(graph)
        order = ordering(graph, order) if isinstance(order, str) else order
        blocks = blocks if decomposition is None else decomposition_blocks(graph, decomposition)
        return cls(labelled.labels, labelled.graph, labelled.tree(order, blocks))

    def spelled(self, label: Hashable) -> str:
        """A model's variable 3 is x3, as in the descriptions of constraints, where 3 would pass for a value."""
        return printable(f"x{label}" if isinstance(label, int) and self.contents is not None else str(label))

    def names(self, variables: Ints) -> list[str]:
        return [self.spelled(self.labels[variable]) for variable in variables.tolist()]

    def bag(self, bucket: int) -> Ints:
        return np.sort(np.append(self.tree.block(bucket), self.tree.separator(bucket)))


def amount(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
