"""Bucket trees of an unsplit network in which a solver can take the large blocks."""

from dataclasses import replace

import numpy as np

from ...base.arrays import Flags, Ints, ints, lengths, select_rows
from ...network.factors import Factors
from ...network.network import Network
from ...planning.given_order import GivenOrder
from ...planning.layout import graph_of
from ...structure.buckets import BucketTree, bucket_tree, merged
from ...structure.graph import Graph
from ...structure.orderings.greedy import MIN_DEGREE, Greedy, size_weights

TABLE_CELLS = 1 << 16
"""A bucket up to this size costs less as a table than one call of a solver."""

_MOST_CALLS_FOUND, _MOST_CALLS_GIVEN = 1 << 8, 1 << 12  # for one block, that we found or that the user gave
_MOST_NEIGHBOURS = 16
_MOST_EDGES = 20_000_000


def edges(network: Network) -> int:
    """The work of building the interaction graph."""
    arities = lengths(network.scopes()[0])
    return int(arities @ arities)


def in_blocks(network: Network, given_order: GivenOrder | None, table_cells: float) -> BucketTree | None:
    """The user's blocks, or else a staircase or tree of blocks if the network has that shape."""
    if edges(network) > _MOST_EDGES:
        return None
    graph = graph_of(network)
    if given_order is not None and given_order.earlier is None:
        return _with_few_calls(graph, given_order.tree(graph, None), table_cells)
    from ...structure.staircase import staircase_blocks

    return staircase_blocks(graph, max_separator_cells=_MOST_CALLS_FOUND)


def _with_few_calls(graph: Graph, tree: BucketTree, table_cells: float) -> BucketTree:
    """A large block whose separator has too many assignments joins its parent."""
    large, joined = tree.joint_cells > table_cells, []
    for bucket, parent in enumerate(tree.parent.tolist()):
        if large[bucket] and tree.message_cells[bucket] > _MOST_CALLS_GIVEN:
            joined.append(bucket)
            large[parent] = True
    return merged(graph, tree, ints(joined))


def around_core(network: Network, table_cells: float) -> BucketTree:
    """Small buckets for all that is cheap to eliminate, and then the rest as one block, which is the only root."""
    scope_start, variables = network.scopes()
    wide = Factors(scope_start, variables, scope_start, variables).cells(network.sizes) > table_cells
    pinned = np.zeros(len(network), np.int64)
    pinned[variables[wide.repeat(lengths(scope_start))]] = 1
    # Wide constraints lie within the core, so that their many edges are never needed.
    narrow_start, positions = select_rows(scope_start, np.flatnonzero(~wide))
    graph = Graph.from_scopes(network.sizes, narrow_start, variables[positions])
    greedy = _peeled(graph, pinned)
    inside = _core(greedy, pinned, table_cells)[greedy.bucket_of[greedy.order]]
    outside = greedy.order[~inside]
    starts = np.unique(np.append(np.arange(len(outside) + 1), len(network)))
    tree = bucket_tree(graph, np.append(outside, np.sort(greedy.order[inside])), starts)
    parent = np.where(tree.parent < 0, len(tree) - 1, tree.parent)
    parent[-1:] = -1
    return replace(tree, parent=parent, postorder=np.arange(len(tree)))


def _peeled(graph: Graph, pinned: Ints) -> BucketTree:
    """Variables of few neighbours one at a time, and all the others as one block, whose order would not matter."""
    greedy = Greedy(graph, MIN_DEGREE, size_weights(graph), stages=pinned).run(max_degree=_MOST_NEIGHBOURS)
    return bucket_tree(graph, greedy.order(), np.unique(np.append(np.arange(greedy.eliminated + 1), len(graph))))


def _core(tree: BucketTree, pinned: Ints, table_cells: float) -> Flags:
    """The buckets that are left to the solver: the dear ones, those above them, and those whose message would be
    larger than the variables that it replaces. If none is dear then all are left, since a solver was asked for.
    """
    core = (tree.joint_cells > table_cells) | (np.bincount(tree.bucket_of, pinned, len(tree)) > 0)
    if not core.any():
        return ~core
    parents, replaced = tree.parent.tolist(), lengths(tree.block_start)
    for bucket, parent in enumerate(parents):
        if parent >= 0:
            core[parent] |= core[bucket]
            replaced[parent] += replaced[bucket]
    burdens = (lengths(tree.separator_start) > 1) & (tree.message_cells > np.minimum(replaced, _MOST_CALLS_FOUND))
    for bucket in np.flatnonzero(burdens)[::-1].tolist():
        core[bucket] |= core[parents[bucket]]
    return core
