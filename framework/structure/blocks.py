"""Blocks of a networkx graph: natural ones, large ones, and the graph that has blocks for vertices."""

import math
from collections.abc import Hashable

import networkx as nx

from ..base.arrays import groups, owners
from .graph import quotient, twin_classes
from .labelled import Blocks, Labelled
from .staircase import staircase_blocks


def indistinguishable(graph: nx.Graph) -> list[list[Hashable]]:
    """The classes of vertices that have the same closed neighbourhood. Every vertex is in one."""
    labelled = Labelled.from_networkx(graph)
    return [*map(labelled.named, groups(twin_classes(labelled.graph)))]


def quotient_graph(graph: nx.Graph, blocks: Blocks) -> nx.Graph:
    """A node for each block of a partition, as a frozenset, and an edge where two blocks hold adjacent vertices.

    A node's "size" is the product of its members' sizes.
    """
    labelled = Labelled.from_networkx(graph)
    start, vertices = labelled.partition_of(blocks)
    block_of = owners(start)[vertices.argsort()]
    nodes = [frozenset(labelled.named(block)) for block in groups(block_of)]
    condensed = Labelled(quotient(labelled.graph, block_of), nodes).to_networkx()
    for node in nodes:
        condensed.nodes[node]["size"] = math.prod(labelled.graph.sizes[labelled.numbered(node)].tolist())
    return condensed


def large_blocks(graph: nx.Graph, *, max_separator_cells: float = 256) -> list[list[Hashable]] | None:
    """The blocks of a staircase or a tree of blocks, in order of elimination; None if the graph has no such shape."""
    labelled = Labelled.from_networkx(graph)
    tree = staircase_blocks(labelled.graph, max_separator_cells=max_separator_cells)
    return None if tree is None else [labelled.named(tree.block(bucket)) for bucket in range(len(tree))]
