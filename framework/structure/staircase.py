"""Large blocks that meet in small separators: staircases and trees of blocks, however the variables are numbered."""

import numpy as np

from ..base.arrays import Floats, Ints, ints, reduce_rows
from .buckets import BucketTree, absorbed, bounded_tree, merged
from .graph import Graph
from .orderings.libraries import is_installed, nested_dissection
from .search import choose_order, greedy_tree

_SEARCH_WORK = 0.1


def staircase_blocks(graph: Graph, *, max_separator_cells: float) -> BucketTree | None:
    """A tree of blocks whose separators have at most this many assignments, or None if no cut is worth making.

    A cut is worth making where the blocks on both sides hold at least twice as much as the separator, in bits.
    """
    tree = choose_order(graph, most_work=_SEARCH_WORK)
    candidates = [_cut(graph, tree, max_separator_cells)]
    if len(tree.separators) > len(graph.neighbours) // 2 and is_installed("pymetis"):
        # Where there is fill, a linking variable may have gone early and blurred its cut. Hold those back.
        stages = _linking(graph, max_separator_cells, 2 * len(tree.separators) + len(graph.neighbours))
        candidates.append(_cut(graph, greedy_tree(graph, stages), max_separator_cells))
    best = min(candidates, key=lambda blocks: _difficulty(graph, blocks))
    return best if (np.diff(best.block_start) > 1).sum() > 1 else None


def _linking(graph: Graph, max_cells: float, entries: int) -> Ints:
    """1 for the variables that nested dissection finds on the rims of large parts, which may have two cuts each."""
    stages = np.zeros(len(graph), np.int64)
    if tree := bounded_tree(graph, nested_dissection(graph, 0), None, entries):
        stages[_cut(graph, tree, max_cells * max_cells).separators] = 1
    return stages


def _cut(graph: Graph, tree: BucketTree, max_cells: float) -> BucketTree:
    """Merge neighbouring cliques, across the largest separators first, unless their cut is small and worth making."""
    tree = absorbed(graph, tree)
    separator_bits = _bits(graph, tree.separator_start, tree.separators)
    bag_bits = (separator_bits + _bits(graph, tree.block_start, tree.order)).tolist()
    leader = list(range(len(tree)))

    def find(bucket: int) -> int:
        while leader[bucket] != bucket:
            leader[bucket] = leader[leader[bucket]]
            bucket = leader[bucket]
        return bucket

    joined = []
    for child in (-separator_bits).argsort(kind="stable").tolist():
        if tree.parent[child] >= 0:
            below, above, shared = find(child), find(int(tree.parent[child])), separator_bits[child]
            if tree.message_cells[child] > max_cells or min(bag_bits[below], bag_bits[above]) < 3 * shared - 1e-9:
                leader[below] = above
                bag_bits[above] += bag_bits[below] - shared
                joined.append(child)
    return merged(graph, tree, ints(joined))


def _difficulty(graph: Graph, blocks: BucketTree) -> float:
    """A rough logarithm of a solver's work: a call for each separator value, each doubling with every eighth bit."""
    calls = _bits(graph, blocks.separator_start, blocks.separators)
    size = _bits(graph, blocks.block_start, blocks.order)
    return float(np.logaddexp2.reduce(calls + size / 8))


def _bits(graph: Graph, start: Ints, variables: Ints) -> Floats:
    return reduce_rows(np.add, start, graph.bits[variables], 0.0)
