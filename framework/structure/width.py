"""Closing in on the treewidth from both sides: local search from above, branch and bound from below."""

import math

import numpy as np

from ..base import tuning
from ..base.arrays import Ints
from ..base.watch import attempt, report
from ..base.work import Budget
from .buckets import BucketTree, bucket_tree
from .graph import Graph
from .orderings.exact import Proof
from .orderings.local_search import LocalSearch
from .search import OrderSearch

# At this steepness one bucket outweighs 256 that have one binary variable less.
_STEEPNESS = 8.0


def narrowest(
    graph: Graph, *, time_limit: float | None = None, work: float = math.inf, seed: int = 0
) -> tuple[BucketTree, int]:
    """The tree of least width that is found in time, whatever the sizes, and a proven lower bound on the treewidth.

    It returns as soon as the two meet. Without a limit that may take time exponential in the graph.
    """
    search = OrderSearch(Graph(np.full(len(graph), 2), graph.start, graph.neighbours), None, seed, _STEEPNESS)
    trees, lower = [search.first], search.first.width
    if len(search.core):
        proof = Proof(search.core, search.largest_clique - 1)
        local = search.local if search.can_improve else None
        with attempt(math.inf if time_limit is None else time_limit):
            _alternate(proof, local, Budget(work), must_meet=time_limit is None and math.isinf(work))
        orders = [proof.order, local.best.order if local else None]
        trees += [search.extended(order) for order in orders if order is not None]
        lower = proof.lower
    tree = min(trees, key=lambda tree: (tree.width, tree.cells))
    return bucket_tree(graph, tree.order, tree.block_start), lower


def best_tree(graph: Graph, stages: Ints | None, *, time_limit: float) -> tuple[BucketTree, int]:
    """The best tree that is found with that much work and in that time, and a proven lower bound on the treewidth.

    Where all sizes are equal and any order will do, that is the narrowest tree; elsewhere it has the fewest cells.
    Once the treewidth is settled, only as much more work is spent as the cells are worth.
    """
    if stages is None and (graph.sizes == graph.sizes[:1]).all():
        return narrowest(graph, time_limit=time_limit, work=time_limit)
    tree, lower = narrowest(graph, time_limit=time_limit / 4, work=time_limit / 4)
    search, rest = OrderSearch(graph, stages), 3 * time_limit / 4
    with attempt(rest):
        if tree.width > lower:
            search.advance(rest)
        else:
            search.advance_while_it_pays(tuning.TYPICAL_CELL, rest)
    return tree if stages is None and tree.cells <= search.best.cells else search.best, lower


def _alternate(proof: Proof, local: LocalSearch | None, budget: Budget, must_meet: bool) -> None:
    """Share the work until the bounds meet. The proof starts, so that a small graph needs no compiled code."""
    proving = proof.steps()
    while budget.left > 0 and proof.order is None and not (local and local.best.width <= proof.lower):
        report("bounding the width")
        # After a long time local search is unlikely to improve, so most of the work then goes to the proof.
        is_late = must_meet and budget.spent > tuning.LONGEST_ORDER_SEARCH
        share = tuning.PROOF_SHARE if is_late else 1 - tuning.PROOF_SHARE
        if local and local.spent < share * (budget.spent - tuning.PROOF_ALONE):
            local.step(budget.left)
        else:
            next(proving, None)
