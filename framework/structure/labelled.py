"""Between users' graphs, whose nodes are any hashables, and the numbered `Graph`."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from ..base.arrays import Ints, ints, ragged
from ..base.errors import StructureError
from .buckets import BucketTree, bucket_tree
from .graph import Graph
from .search import choose_order

if TYPE_CHECKING:
    import networkx as nx

Order = Iterable[Hashable]
Blocks = Iterable[Iterable[Hashable]]

_DEFAULT_SIZE, _LARGEST_SIZE = 2, 2**62


@dataclass(frozen=True, eq=False)
class Labelled:
    """A graph, and the label of each vertex."""

    graph: Graph
    labels: Sequence[Hashable]

    @classmethod
    def from_networkx(cls, graph: "nx.Graph") -> Self:
        """Directions, loops and repeated edges mean nothing here. A node's "size" is its number of values."""
        import networkx as nx

        if not isinstance(graph, nx.Graph):
            raise StructureError(
                f"expected a networkx graph, not a {type(graph).__name__}; interaction_graph(model) gives a model's"
            )
        number = {label: vertex for vertex, label in enumerate(graph)}
        sizes = ints([_size(label, size) for label, size in graph.nodes(data="size", default=_DEFAULT_SIZE)])
        return cls(Graph.from_edges(sizes, ints([(number[a], number[b]) for a, b in graph.edges()])), list(graph))

    def to_networkx(self) -> "nx.Graph":
        import networkx as nx

        graph, labels = nx.Graph(), self.labels
        graph.add_nodes_from(zip(labels, ({"size": size} for size in self.graph.sizes.tolist()), strict=True))
        graph.add_edges_from((labels[a], labels[b]) for a, b in self.graph.edges().tolist())
        return graph

    @cached_property
    def _numbers(self) -> dict[Hashable, int]:
        return {label: vertex for vertex, label in enumerate(self.labels)}

    def number(self, label: Any) -> int:
        try:
            return self._numbers[label]
        except (KeyError, TypeError):
            raise StructureError(f"{label!r} is not a vertex of the graph") from None

    def numbered(self, labels: Any) -> list[int]:
        return [self.number(label) for label in collection(labels)]

    def named(self, vertices: Ints) -> list[Hashable]:
        return [self.labels[vertex] for vertex in vertices.tolist()]

    def order_of(self, order: Order) -> Ints:
        return each_once(ints(self.numbered(order)), self.labels, "order")

    def partition_of(self, blocks: Blocks) -> tuple[Ints, Ints]:
        return partition([self.numbered(block) for block in collection(blocks)], self.labels)

    def tree(self, order: Order | None, blocks: Blocks | None) -> BucketTree:
        """The elimination in this order, or in these blocks, or else in the default order."""
        if blocks is None:
            return bucket_tree(self.graph, choose_order(self.graph).order if order is None else self.order_of(order))
        if order is not None:
            raise StructureError("give an order or blocks, not both")
        start, vertices = self.partition_of(blocks)
        return bucket_tree(self.graph, vertices, start)


def each_once(vertices: Ints, labels: Sequence[Hashable], whole: str) -> Ints:
    times = np.bincount(vertices, minlength=len(labels))
    if (times != 1).any():
        wrong = int(np.argmax(times != 1))
        fault = "is more than once in" if times[wrong] else "is missing from"
        raise StructureError(f"{labels[wrong]!r} {fault} the {whole}")
    return vertices


def partition(blocks: list[list[int]], labels: Sequence[Hashable]) -> tuple[Ints, Ints]:
    """The blocks as a ragged list, if they hold each vertex once."""
    if not all(blocks):
        raise StructureError("a block is empty")
    start, vertices = ragged(blocks)
    return start, each_once(vertices, labels, "blocks")


def collection(items: Any) -> Iterable[Any]:
    """The items, if they are a collection. A string is refused, as its letters are hardly what was meant."""
    if isinstance(items, str) or not isinstance(items, Iterable):
        raise StructureError(f"expected a collection of vertices or variables, such as a list, not {items!r}")
    return items


def _size(label: Hashable, size: Any) -> int:
    if not isinstance(size, Integral) or size < 0:
        raise StructureError(f'the "size" of {label!r} must be its number of values, not {size!r}')
    return min(max(int(size), 1), _LARGEST_SIZE)
