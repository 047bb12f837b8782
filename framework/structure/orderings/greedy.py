"""Greedy orders: always eliminate the vertex that looks cheapest now."""

import math
from typing import NamedTuple, Self

import numpy as np

from ...base import tuning
from ...base.arrays import Flags, Floats, Ints, ints
from ...base.work import spend
from ...native import native
from ..graph import Graph, quotient, twin_classes
from .heap import drop_first, settle
from .shrinking import Shrinking, connect, eliminate, slot_of, touch

_STEPS_BETWEEN_CHECKPOINTS = 4_000_000
_WEIGHT_OF_A_BIT = 8
_SPARE_STEPS, _STEPS_AN_ENTRY, _STEPS_A_VERTEX = 5_000_000, 32, 1500
_MODEST_DEGREE = 24


class Rule(NamedTuple):
    """A vertex scores `fill` times the edges that it would add, plus `degree` times its neighbours."""

    fill: float
    degree: float


MIN_FILL, MIN_DEGREE = Rule(1.0, 1e-4), Rule(0.0, 1.0)


def size_weights(graph: Graph) -> Ints:
    """Positive integers in proportion to the logarithms of the sizes."""
    return (graph.bits * _WEIGHT_OF_A_BIT).astype(np.int64) + (graph.sizes <= 1)


def greedy_order(graph: Graph, rule: Rule, *, weighted: bool = False, stages: Ints | None = None) -> Ints:
    """The whole greedy order, with no limit on its work."""
    weights = size_weights(graph) if weighted else np.ones(len(graph), np.int64)
    if not rule.fill or stages is not None or not is_dense(graph):
        return Greedy(graph, rule, weights, stages=stages).run().order()
    # Twins have the same fill and go one after another, so one heavier vertex can stand for them all.
    classes = twin_classes(graph)
    order = Greedy(quotient(graph, classes), rule, ints(np.bincount(classes, weights))).run().order()
    return order.argsort()[classes].argsort(kind="stable")


def is_dense(graph: Graph) -> bool:
    """Whether finding every triangle, as min-fill does first, takes far longer than reading the graph."""
    entries = len(graph.neighbours)
    if entries**1.5 < _SPARE_STEPS or graph.degrees.max() <= _STEPS_AN_ENTRY:
        return False
    steps = np.minimum(graph.degrees.repeat(graph.degrees), graph.degrees[graph.neighbours]).sum() / 4
    return bool(steps > _SPARE_STEPS + _STEPS_AN_ENTRY * entries)


class Greedy(Shrinking):
    """A greedy elimination that can be paused. A vertex counts as many times as its weight says.

    `bias` is added to the scores. All of one stage is eliminated before any of a higher one.
    """

    per_fill: float
    per_load: float
    bias: Floats
    heap: Ints
    place: Ints
    keys: Floats
    heap_size: int
    is_open: Flags
    """Whether a vertex may be chosen: its stage has begun, and it is not yet known to be simplicial."""
    loaded: int
    admitted: int
    eliminated: int

    def __init__(
        self, graph: Graph, rule: Rule, weights: Ints | int = 1, bias: Floats | None = None, stages: Ints | None = None
    ) -> None:
        count = len(graph)
        self._graph, self._order = graph, np.empty(count, np.int64)
        self._stages = np.zeros(count, np.int64) if stages is None else stages
        self._by_stage = np.arange(count) if stages is None else stages.argsort(kind="stable")
        (self.per_fill, self.per_load), self.tracks_fill = rule, rule.fill != 0
        self.weight, self.bias = np.full(count, weights), np.zeros(count) if bias is None else bias
        self.degree, self.load, self.fill, self.first_link = np.zeros((4, count), np.int64)
        self.changes, self.around, self.scratch, self.heap = np.empty((4, count), np.int64)
        self.gone, self.touched, self.is_open = np.zeros((3, count), bool)
        self.place, self.keys = np.full(count, -1), np.empty(count)
        self.room = 1 << (len(graph.neighbours) + min(16 * count, 1 << 16) + 1).bit_length()
        self.links, self.edges = np.empty(2 * self.room, np.int32), np.zeros(self.room, np.int64)
        self.links_used = self.changed = self.steps = self.heap_size = self.loaded = self.admitted = self.eliminated = 0

    @property
    def finished(self) -> bool:
        return self.eliminated == len(self._graph)

    def run(self, steps: float = math.inf, max_degree: int = 2**62) -> Self:
        """Go on until `steps` are spent in all, or the best vertex has over `max_degree` neighbours and needs fill."""
        graph = self._graph
        problem = graph.start, graph.neighbours, self._stages, self._by_stage, self._order
        while not self.finished and self.steps < steps:
            before = self.steps  # calls grow, so that a small graph makes only small ones
            length = min(max(before, 10 * (len(graph) + len(graph.neighbours))), _STEPS_BETWEEN_CHECKPOINTS)
            degree = _advance(self, *problem, math.ceil(min(steps, before + length)), max_degree, work=length)
            spend(tuning.GRAPH_ENTRY * (self.steps - before))
            if degree > max_degree:
                break
            if degree:
                edges, self.room = self.edges, 2 * self.room
                self.links, self.edges = np.pad(self.links, (0, self.room)), np.zeros(self.room, np.int64)
                _rehash(self, edges)
        return self

    def run_within_means(self) -> Self:
        """Go on as far as linear time allows: by the rule while that is cheap, then by degree."""
        spare = _SPARE_STEPS + _STEPS_AN_ENTRY * len(self._graph.neighbours) // 4
        while not self.finished and self.steps < (allowed := spare + _STEPS_A_VERTEX * self.eliminated):
            self.run(allowed)
        if not self.finished:
            (self.per_fill, self.per_load), self.tracks_fill = MIN_DEGREE, False
            self.changed = len(self._graph)
            self.touched[:], self.changes[:] = True, np.arange(self.changed)
            self.run(max_degree=_MODEST_DEGREE).run(self.steps + _SPARE_STEPS // 2)
        return self

    def order(self) -> Ints:
        """What has been eliminated, then the rest by stage and present degree."""
        rest = np.flatnonzero(~self.gone)
        self._order[self.eliminated :] = rest[np.lexsort((self.load[rest], self._stages[rest]))]
        return self._order


@native
def _rehash(greedy: Greedy, old: Ints) -> None:
    for edge in old:
        if edge:
            greedy.edges[slot_of(greedy, edge >> 32, edge & 0xFFFFFFFF)] = edge


@native
def _advance(
    g: Greedy, start: Ints, neighbours: Ints, stages: Ints, by_stage: Ints, order: Ints, last_step: int, max_degree: int
) -> int:
    """Returns 0, or the degree of the next vertex if that is too high or there may be no room for its fill."""
    count = len(order)
    while g.loaded < count and g.steps < last_step:
        for edge in range(start[g.loaded], start[g.loaded + 1]):
            if neighbours[edge] < g.loaded:
                connect(g, g.loaded, neighbours[edge])
        g.loaded += 1

    # Eliminating a simplicial vertex is never a mistake. They wait on a stack that grows down from the order's end.
    top = count
    while top < count or (g.eliminated < count and g.steps < last_step):
        if g.eliminated == g.admitted:
            while g.admitted < count and stages[by_stage[g.admitted]] == stages[by_stage[g.eliminated]]:
                g.is_open[by_stage[g.admitted]] = True
                touch(g, by_stage[g.admitted])
                g.admitted += 1
        while g.changed:
            g.changed -= 1
            vertex = g.changes[g.changed]
            g.touched[vertex] = False
            if g.is_open[vertex] and g.fill[vertex]:
                g.keys[vertex] = g.per_fill * g.fill[vertex] + g.per_load * g.load[vertex] + g.bias[vertex]
                g.heap_size = settle(g.heap, g.place, g.keys, g.heap_size, vertex)
            elif g.is_open[vertex]:
                top -= 1
                order[top], g.is_open[vertex] = vertex, False
        if top < count:
            vertex, top = order[top], top + 1
        else:
            while g.gone[g.heap[0]]:
                g.heap_size = drop_first(g.heap, g.place, g.keys, g.heap_size)
            vertex = g.heap[0]
            if g.degree[vertex] > max_degree or g.links_used + g.degree[vertex] ** 2 >= g.room:
                return int(g.degree[vertex])
        eliminate(g, vertex)
        order[g.eliminated], g.is_open[vertex] = vertex, False
        g.eliminated += 1
    return 0
