"""Orders that cross the graph from one end to the other. They suit grids, bands and whatever is long and thin."""

import numpy as np

from ...base.arrays import Floats, Ints, owners, reduce_rows
from ...native import native
from ..graph import Graph

_SMOOTHING_ROUNDS = 8


def breadth_first(graph: Graph, sources: Ints) -> tuple[Ints, Ints]:
    """Search from each source that is not yet reached. Returns the vertices as met, and each one's distance or -1."""
    met, distance = np.empty(len(graph), np.int64), np.full(len(graph), -1)
    return met[: _search(graph.start, graph.neighbours, sources, met, distance)], distance


def components(graph: Graph) -> Ints:
    """For each vertex, the number of its connected component."""
    met, distance = breadth_first(graph, np.arange(len(graph)))
    component = np.empty(len(graph), np.int64)
    component[met] = (distance[met] == 0).cumsum() - 1
    return component


def cuthill_mckee(graph: Graph, sources: Ints | None = None, *, mirrored: bool = False) -> Ints:
    """Breadth first from a far end of each component, neighbours of low degree first.

    `mirrored` breaks ties the other way, so that each level is crossed from its other side.
    """
    by_degree = np.lexsort(
        (-graph.neighbours if mirrored else graph.neighbours, graph.degrees[graph.neighbours], owners(graph.start))
    )
    graph = Graph(graph.sizes, graph.start, graph.neighbours[by_degree])
    sources = np.arange(len(graph)) if sources is None else sources
    return breadth_first(graph, _far_ends(graph, _far_ends(graph, sources)))[0]


def red_black(graph: Graph, sweep: Ints, parity: int) -> Ints:
    """A breadth-first order with every other level moved to the front, but for the vertices with neighbours in it.

    Those are cheap to eliminate, and on a grid the rest then takes half as many large buckets of the same width.
    """
    level = breadth_first(graph, sweep)[1]
    is_tied = reduce_rows(np.logical_or, graph.start, level[graph.neighbours] == level.repeat(graph.degrees), False)
    stays = (is_tied | (level % 2 != parity))[sweep]
    return np.concatenate([sweep[~stays], sweep[stays]])


def lengthwise(graph: Graph, sources: Ints) -> Floats:
    """Each vertex's position between two far ends of its component, in edges, smoothed so that fronts are even."""
    one_end = _far_ends(graph, sources)
    position = (breadth_first(graph, one_end)[1] - breadth_first(graph, _far_ends(graph, one_end))[1]) / 2
    for _ in range(_SMOOTHING_ROUNDS):
        position = (position + reduce_rows(np.add, graph.start, position[graph.neighbours], 0)) / (1 + graph.degrees)
    return position


def _far_ends(graph: Graph, sources: Ints) -> Ints:
    """All vertices, the farthest from the sources first, and of those the ones with fewest neighbours."""
    return np.lexsort((graph.degrees, -breadth_first(graph, sources)[1]))


@native
def _search(start: Ints, neighbours: Ints, sources: Ints, met: Ints, distance: Ints) -> int:
    count = done = 0
    for source in sources:
        if distance[source] < 0:
            met[count], distance[source] = source, 0
            count += 1
        while done < count:
            vertex = met[done]
            done += 1
            for edge in range(start[vertex], start[vertex + 1]):
                other = neighbours[edge]
                if distance[other] < 0:
                    met[count], distance[other] = other, distance[vertex] + 1
                    count += 1
    return count
