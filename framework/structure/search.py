"""The default ordering: start greedy, then search on for as long as that pays."""

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

import numpy as np

from ..base import tuning
from ..base.arrays import Ints, ints, owners
from ..base.watch import report
from ..base.work import Budget
from .buckets import BucketTree, bounded_tree, bucket_tree
from .graph import Graph
from .orderings.greedy import MIN_DEGREE, MIN_FILL, Greedy, Rule, is_dense, size_weights

if TYPE_CHECKING:
    from .orderings.local_search import LocalSearch

# Counting cells squared leads to as few cells as counting them plainly does, and to smaller largest tables.
STEEPNESS = 2.0
_HOPELESS_CELLS = 2.0**150
_SPARE_ENTRIES = 2**22

_searches: WeakKeyDictionary[Graph, dict[tuple[bytes | None, int], "OrderSearch"]] = WeakKeyDictionary()


def choose_order(
    graph: Graph,
    *,
    cell_price: float = tuning.TYPICAL_CELL,
    stages: Ints | None = None,
    most_work: float = tuning.LONGEST_ORDER_SEARCH,
    seed: int = 0,
) -> BucketTree:
    """The tree with the fewest cells that was worth looking for, if eliminating a cell takes this much work.

    Each call for one graph goes on where the last has stopped.
    """
    known, key = _searches.setdefault(graph, {}), (None if stages is None else stages.tobytes(), seed)
    if key not in known:
        known[key] = OrderSearch(replace(graph), stages, seed)  # a copy, which does not keep the key alive
    search = known[key]
    search.advance_while_it_pays(cell_price, most_work)
    return search.best


class OrderSearch:
    """A greedy order, and a search for better ones that can be paused.

    All of a lower stage is eliminated before any of a higher one. Buckets hold one variable each, except that the
    last thousands of variables of a hopelessly wide graph form one block a stage.

    Only the core is searched: what is left of the graph when no vertex is simplicial. Elsewhere all orders are alike.
    """

    def __init__(self, graph: Graph, stages: Ints | None = None, seed: int = 0, steepness: float = STEEPNESS) -> None:
        self._graph, self._stages = graph, None if stages is None else ints(stages)
        self._seed, self._steepness = seed, steepness
        self._local: LocalSearch | None = None
        self.first = greedy_tree(graph, self._stages)

    @property
    def can_improve(self) -> bool:
        return len(self.first) == len(self._graph) and len(self.core) > 0

    @property
    def best(self) -> BucketTree:
        """The tree with the fewest cells so far."""
        if self._local is None:
            return self.first
        return min(self.first, self.extended(self._local.best.order), key=lambda tree: (tree.cells, tree.width))

    def advance(self, work: float) -> None:
        turn = Budget(work)
        while turn.left > 0 and self.can_improve:
            report("ordering")
            self.local.step(turn.left)

    def advance_while_it_pays(self, cell_price: float, most_work: float) -> None:
        """Take a share of the work that elimination is predicted to need: a larger one while there is progress."""
        least = max(tuning.LEAST_ORDER_SEARCH, 15 * tuning.GRAPH_ENTRY * len(self._graph.neighbours))
        if min(most_work, tuning.ORDERING_SHARE * cell_price * self.first.effort) < least:
            return
        if self.first.cells > _HOPELESS_CELLS or not self.can_improve:
            return
        local, turn, progressed_at = self.local, Budget(), 0.0
        milestone = local.best.cells
        while True:
            if local.best.cells < 0.8 * milestone:
                milestone, progressed_at = local.best.cells, turn.spent
            predicted = cell_price * local.best.effort
            # Where greedy was far off, orders differ widely, and there is probably more to gain.
            share = tuning.IDLE_ORDERING_SHARE * (2 if local.best.cells < self.first.cells / 4 else 1)
            patience = max(share * predicted, 2 * progressed_at, tuning.LEAST_PATIENCE)
            limit = most_work / 10 if predicted > tuning.OUT_OF_REACH else most_work
            allowance = min(min(limit, patience) - turn.spent, tuning.ORDERING_SHARE * predicted - local.spent)
            if allowance <= 0:
                return
            report("ordering")
            local.step(allowance)

    @property
    def local(self) -> "LocalSearch":
        """The search on the core."""
        if self._local is None:
            from .orderings.local_search import LocalSearch

            first = bucket_tree(self.core, np.arange(len(self.core)))
            stages = None if self._stages is None else self._stages[self._core_vertices]
            self._local = LocalSearch(self.core, first, stages, self._steepness, self._seed)
        return self._local

    @cached_property
    def core(self) -> Graph:
        """Its vertices are numbered in the order of the first tree."""
        return self._graph.induced(self._core_vertices)

    @property
    def largest_clique(self) -> int:
        """The size of the largest clique that a simplicial vertex was in."""
        rank = np.full(len(self._graph), len(self._graph))
        rank[self._simplicial] = np.arange(len(self._simplicial))
        source = owners(self._graph.start)
        return 1 + int(np.bincount(source[rank[source] < rank[self._graph.neighbours]]).max(initial=0))

    def extended(self, order: Ints) -> BucketTree:
        """The whole graph's tree for an order of the core."""
        return bucket_tree(self._graph, np.concatenate([self._simplicial, self._core_vertices[order]]))

    @cached_property
    def _simplicial(self) -> Ints:
        greedy = Greedy(self._graph, _affordable_rule(self._graph), stages=self._stages).run(max_degree=0)
        return greedy.order()[: greedy.eliminated]

    @cached_property
    def _core_vertices(self) -> Ints:
        return np.delete(self.first.order, self.first.rank[self._simplicial])


def greedy_tree(graph: Graph, stages: Ints | None = None) -> BucketTree:
    """One greedy order, in time and memory that are linear in the graph. Every search of a graph starts from it."""
    greedy = Greedy(graph, _affordable_rule(graph), size_weights(graph), stages=stages)
    order = greedy.run_within_means().order()
    if greedy.finished:
        return bucket_tree(graph, order)
    if tree := bounded_tree(graph, order, None, _SPARE_ENTRIES + 2 * len(graph.neighbours)):
        return tree
    opens_block = np.arange(len(graph)) <= greedy.eliminated
    if stages is not None:
        opens_block[1:] |= np.diff(stages[order]) != 0
    return bucket_tree(graph, order, np.append(np.flatnonzero(opens_block), len(graph)))


def _affordable_rule(graph: Graph) -> Rule:
    return MIN_DEGREE if is_dense(graph) else MIN_FILL
