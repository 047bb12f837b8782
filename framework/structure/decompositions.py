"""Tree decompositions, as networkx trees whose nodes are frozensets of labels."""

import itertools
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any

import networkx as nx
import numpy as np

from ..base.errors import StructureError
from ..model.model import Model, internals
from .buckets import BucketTree, absorbed
from .interaction import labelled_graph
from .labelled import Blocks, Labelled, Order, collection

Bag = frozenset[Hashable]

_METHODS = ("absorption", "spanning-tree")


def tree_decomposition(graph: nx.Graph, order: Order | None = None, *, blocks: Blocks | None = None) -> nx.Graph:
    """One bag for each step of the elimination game: its block and its neighbours. The root is the last node."""
    labelled = Labelled.from_networkx(graph)
    return bag_tree(labelled.tree(order, blocks), labelled.labels)


def clique_tree(
    graph: nx.Graph, order: Order | None = None, *, blocks: Blocks | None = None, method: str = "absorption"
) -> nx.Graph:
    """The decomposition whose bags are the maximal ones of `tree_decomposition`. The root is the last node.

    Its edges come by "absorption" of the other bags, or as the maximum "spanning-tree" of the bags' dual graph.
    """
    if method not in _METHODS:
        raise StructureError(f"there is no method {method!r} for a clique tree; choose from {', '.join(_METHODS)}")
    labelled = Labelled.from_networkx(graph)
    cliques = bag_tree(absorbed(labelled.graph, labelled.tree(order, blocks)), labelled.labels)
    return cliques if method == "absorption" else _connected(nx.maximum_spanning_tree(dual_graph(cliques)))


def dual_graph(bags: Iterable[Iterable[Hashable]]) -> nx.Graph:
    """A node for each bag, and an edge where two intersect. Its "weight" is the size of the intersection."""
    dual, holders = nx.Graph(), dict[Hashable, list[Bag]]()
    dual.add_nodes_from(frozenset(collection(bag)) for bag in bags)
    for bag in dual:
        for label in bag:
            holders.setdefault(label, []).append(bag)
    position = {bag: at for at, bag in enumerate(dual)}
    for bag in dual:
        for other in sorted({other for label in bag for other in holders[label]} - {bag}, key=position.__getitem__):
            dual.add_edge(bag, other, weight=len(bag & other))
    return dual


def check_decomposition(graph: nx.Graph, decomposition: nx.Graph) -> int:
    """The width of a tree decomposition of the graph. If it is none, a StructureError names the property that fails."""
    decomposition_blocks(graph, decomposition)
    return max([1, *(len(set(bag)) for bag in decomposition)]) - 1


def decomposition_blocks(
    graph: nx.Graph, decomposition: nx.Graph, *, root: Iterable[Hashable] | None = None
) -> list[list[Hashable]]:
    """The blocks of local decomposition, leaves first: each bag less its parent. By default the root is last."""
    labelled = Labelled.from_networkx(graph)
    blocks = _checked_blocks(labelled, decomposition, labelled.number, root)
    return [[labelled.labels[vertex] for vertex in block] for block in blocks]


def blocks_of_model(model: Model, decomposition: nx.Graph) -> list[list[int]]:
    """As `decomposition_blocks`, for a model: bags hold labels or symbols, and blocks hold indices."""
    labelled = labelled_graph(model)

    def number(reference: Any) -> int:
        index = internals(model).variables.find(reference)
        return labelled.number(reference) if index is None else index

    return _checked_blocks(labelled, decomposition, number, None)


def bag_tree(tree: BucketTree, labels: Sequence[Hashable]) -> nx.Graph:
    """The decomposition with a bag for each bucket."""
    members = (np.append(tree.block(bucket), tree.separator(bucket)).tolist() for bucket in range(len(tree)))
    bags = [frozenset(labels[vertex] for vertex in bag) for bag in members]
    forest = nx.Graph()
    forest.add_nodes_from(bags or [frozenset()])
    forest.add_edges_from((bags[child], bags[above]) for child, above in enumerate(tree.parent.tolist()) if above >= 0)
    return _connected(forest)


def _connected(forest: nx.Graph) -> nx.Graph:
    """Join the trees of a forest at their last nodes."""
    position = {bag: at for at, bag in enumerate(forest)}
    roots = [max(part, key=position.__getitem__) for part in nx.connected_components(forest)]
    forest.add_edges_from(itertools.pairwise(roots))
    return forest


def _checked_blocks(
    labelled: Labelled, decomposition: nx.Graph, number: Callable[[Any], int], root: Iterable[Hashable] | None
) -> list[list[int]]:
    parents = _parents(decomposition, root)
    bags = {node: set(map(number, collection(node))) for node in parents}
    blocks = {node: sorted(bags[node] - bags.get(above, set())) for node, above in parents.items()}
    top: dict[int, set[int]] = {}
    for node, block in blocks.items():
        for vertex in block:
            if top.setdefault(vertex, bags[node]) is not bags[node]:
                raise _fails("connectedness", f"the bags that hold {labelled.labels[vertex]!r} are not a subtree")
    for vertex, label in enumerate(labelled.labels):
        if vertex not in top:
            raise _fails("vertex coverage", f"no bag holds {label!r}")
    # Two subtrees meet only if one of them holds the other's top.
    for a, b in labelled.graph.edges().tolist():
        if a not in top[b] and b not in top[a]:
            raise _fails("edge coverage", f"no bag holds both {labelled.labels[a]!r} and {labelled.labels[b]!r}")
    return [block for block in reversed(blocks.values()) if block]


def _parents(decomposition: nx.Graph, root: Iterable[Hashable] | None) -> dict[Any, Any]:
    """Each node's parent or None, from the top down. A forest is as good as a tree."""
    if not isinstance(decomposition, nx.Graph):
        raise StructureError(f"a tree decomposition is a networkx graph of bags, not a {type(decomposition).__name__}")
    forest = nx.Graph(decomposition)
    if len(forest) and not nx.is_forest(forest):
        raise _fails("tree shape", "its bags form a cycle")
    tops = list(forest)[::-1]
    if root is not None:
        wanted = set(collection(root))
        tops.sort(key=lambda node: set(collection(node)) != wanted)
        if not tops or set(tops[0]) != wanted:
            raise StructureError(f"the root {wanted!r} is not a bag of the decomposition")
    parents: dict[Any, Any] = {}
    for top in tops:
        if top not in parents:
            parents[top] = None
            parents.update((child, above) for above, child in nx.bfs_edges(forest, top))
    return parents


def _fails(name: str, cause: str) -> StructureError:
    return StructureError(f"the tree decomposition fails {name}: {cause}")
