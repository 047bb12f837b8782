"""The interaction graph in flat arrays: what every ordering works on."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from ..base.arrays import Flags, Floats, Ints, ints, lengths, owners, select_rows, starts
from ..native import native

_HUB_SIZE = 4


@dataclass(frozen=True, eq=False)
class Graph:
    """Vertex `v` has `sizes[v]` values and the neighbours `neighbours[start[v]:start[v + 1]]`, itself excluded."""

    sizes: Ints
    start: Ints
    neighbours: Ints

    @classmethod
    def from_scopes(cls, sizes: Ints, scope_start: Ints, variables: Ints) -> Self:
        """The graph in which each scope is a clique. Neighbours are listed in ascending order."""
        scope_start, variables = ints(scope_start), ints(variables)
        arities = lengths(scope_start)
        work = len(sizes) + int(arities @ arities)
        degrees = np.zeros(len(sizes), np.int64)
        _join_scopes(scope_start, variables, degrees, ints(), work=work)
        start = starts(degrees)
        neighbours = np.empty(start[-1], np.int64)
        _join_scopes(scope_start, variables, start[:-1].copy(), neighbours, work=work)
        return cls(ints(sizes), start, neighbours)

    @classmethod
    def from_edges(cls, sizes: Ints, edges: Ints) -> Self:
        """The graph with these rows of two vertices as edges. Loops and repeats are dropped."""
        return cls.from_scopes(sizes, np.arange(0, edges.size + 1, 2), edges.ravel())

    @classmethod
    def with_hubs(cls, sizes: Ints, scope_start: Ints, variables: Ints, wide: Flags) -> Self:
        """Each `wide` scope is not a clique but one more vertex, joined to its members. These hubs come last."""
        short_start, short = select_rows(scope_start, np.flatnonzero(~wide))
        wide_start, spokes = select_rows(scope_start, np.flatnonzero(wide))
        edges = np.column_stack([variables[spokes], len(sizes) + owners(wide_start)])
        start = starts(np.append(lengths(short_start), np.full(len(spokes), 2)))
        sizes = np.append(sizes, np.full(wide.sum(), _HUB_SIZE))
        return cls.from_scopes(sizes, start, np.append(variables[short], edges))

    def __len__(self) -> int:
        return len(self.sizes)

    @cached_property
    def degrees(self) -> Ints:
        return lengths(self.start)

    @cached_property
    def bits(self) -> Floats:
        """The binary logarithm of each size."""
        return np.log2(np.maximum(self.sizes, 1))

    def around(self, vertex: int) -> Ints:
        return self.neighbours[self.start[vertex] : self.start[vertex + 1]]

    def edges(self) -> Ints:
        """One row for each edge, the smaller vertex first."""
        pairs = np.column_stack([owners(self.start), self.neighbours])
        return ints(pairs[pairs[:, 0] < pairs[:, 1]])

    def induced(self, vertices: Ints) -> Self:
        """The subgraph on these vertices, in which `vertices[i]` is called `i`."""
        name = np.full(len(self), -1)
        name[vertices] = np.arange(len(vertices))
        start, positions = select_rows(self.start, vertices)
        neighbours = name[self.neighbours[positions]]
        inside = neighbours >= 0
        return type(self)(self.sizes[vertices], starts(inside)[start], neighbours[inside])


def twin_classes(graph: Graph) -> Ints:
    """A number for each vertex, shared by those with the same closed neighbourhood, counted by first appearance."""
    numbers: dict[bytes, int] = {}
    closed = (np.sort(np.append(graph.around(vertex), vertex)).tobytes() for vertex in range(len(graph)))
    return ints([numbers.setdefault(key, len(numbers)) for key in closed])


def quotient(graph: Graph, part: Ints) -> Graph:
    """One vertex for each part, adjacent where members are. Its size is the number of its members."""
    return Graph.from_edges(np.bincount(part), part[graph.edges()])


@native
def _join_scopes(scope_start: Ints, variables: Ints, cursor: Ints, neighbours: Ints) -> None:
    """Advance each vertex's cursor once for each neighbour, and write the neighbour there if there is room."""
    last_use = np.empty(len(cursor), np.int64)
    seen_from = np.empty(len(cursor), np.int64)
    for vertex in range(len(cursor)):
        last_use[vertex] = seen_from[vertex] = -1
    earlier_use = np.empty(len(variables), np.int64)
    scope_of = np.empty(len(variables), np.int64)
    for scope in range(len(scope_start) - 1):
        for use in range(scope_start[scope], scope_start[scope + 1]):
            scope_of[use] = scope
            earlier_use[use] = last_use[variables[use]]
            last_use[variables[use]] = use
    for vertex in range(len(cursor)):
        seen_from[vertex] = vertex
        use = last_use[vertex]
        while use >= 0:
            for position in range(scope_start[scope_of[use]], scope_start[scope_of[use] + 1]):
                other = variables[position]
                if seen_from[other] != vertex:
                    seen_from[other] = vertex
                    if len(neighbours):
                        neighbours[cursor[other]] = vertex
                    cursor[other] += 1
            use = earlier_use[use]
