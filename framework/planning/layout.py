"""Make a network ready for tables: split the constraints that are too wide, and order the variables."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np

from ..base import tuning
from ..base.arrays import Flags, Ints, reduce_rows, select_rows
from ..base.errors import LimitError
from ..contract.pricing import Price
from ..lowering.tables.splitting import split, wide_constraints
from ..network.network import Network
from ..simplify.at_most_one import exclusions_as_sums
from ..structure.buckets import BucketTree, bucket_tree, staged
from ..structure.graph import Graph
from ..structure.search import choose_order
from .given_order import GivenOrder

# A constraint with fewer cells than the first always stays whole; one with more than the last never does.
_SPLIT_FROM = (1 << 20, 1 << 10)
# How much dearer an earlier plan's order may have become before a new one is sought.
_ADVICE_TOLERANCE = 4

_graphs: WeakKeyDictionary[Network, Graph] = WeakKeyDictionary()  # the forecast and the layout need the same one


@dataclass(frozen=True, eq=False)
class Layout:
    network: Network
    """Without sums. Helper variables follow the original ones."""
    graph: Graph
    tree: BucketTree
    final: bool = False
    """No better order is to be sought."""

    @classmethod
    def quick(cls, network: Network, inherited: Ints | None = None) -> "Layout":
        """One greedy order, or the one that these ranks give if that is cheaper."""
        graph, stages = graph_of(network), stages_of(network)
        layout = cls(network, graph, choose_order(graph, stages=stages, most_work=0))
        return layout if inherited is None else layout.cheaper(bucket_tree(graph, staged(inherited.argsort(), stages)))

    def searched(self, price: Price, work: float, seed: int = 0) -> "Layout":
        """With a better order, if one is found with at most this much work. Cheap plans get less."""
        if self.final:
            return self
        return self.cheaper(_ordered(self.network, price, work, None, seed).tree)

    def cheaper(self, tree: BucketTree) -> "Layout":
        return replace(self, tree=tree) if tree.cells < self.tree.cells else self


def graph_of(network: Network) -> Graph:
    if network not in _graphs:
        _graphs[network] = Graph.from_scopes(network.sizes, *network.scopes())
    return _graphs[network]


def stages_of(network: Network) -> Ints | None:
    return None if network.levels is None else network.levels.last - network.levels.of


def lay_out(
    network: Network, price: Price, work: float, given: GivenOrder | None, whole_clauses: bool = False, seed: int = 0
) -> Layout:
    """The cheapest layout found with about this much work. Raises LimitError if some constraint cannot be split."""
    each = work if given else min(work, tuning.SHORT_ORDER_SEARCH)
    layouts = []
    for candidate in _candidates(network, given, whole_clauses):
        layouts.append(_ordered(candidate, price, each, given, seed))
        if _is_cheap(layouts[-1], price):
            break
    best = min(layouts, key=lambda layout: layout.tree.cells)
    return best if each == work or _is_cheap(best, price) else best.searched(price, work, seed)


def in_small_tables(network: Network) -> Network:
    """With every sum and clause split that could be."""
    return split(network, _splitting_rank(network, None), _SPLIT_FROM[-1])


def _candidates(network: Network, given: GivenOrder | None, whole_clauses: bool) -> Iterator[Network]:
    """The ways of stating the network in small tables. Only the first raises LimitError."""
    splittings = _splittings(network, given, whole_clauses)
    yield next(splittings)
    with contextlib.suppress(LimitError):
        yield from splittings
    if not whole_clauses and (given is None or given.earlier is not None):
        with contextlib.suppress(LimitError):
            if (restated := exclusions_as_sums(network)) is not None:
                yield from _splittings(restated, given, whole_clauses)


def _splittings(network: Network, given: GivenOrder | None, whole_clauses: bool) -> Iterator[Network]:
    """One for each threshold that splits other constraints than the rest do."""
    rank, none = _splitting_rank(network, given), network.clauses.take(np.arange(0))
    for cells in {int(wide_constraints(network, cells).sum()): cells for cells in _SPLIT_FROM}.values():
        if whole_clauses:
            yield split(network.replace(clauses=none), rank, cells).replace(clauses=network.clauses)
        else:
            yield split(network, rank, cells)


def _is_cheap(layout: Layout, price: Price) -> bool:
    return layout.tree.cells * price.cell_seconds < tuning.WORTH_SPLITTING


def _ordered(network: Network, price: Price, work: float, given: GivenOrder | None, seed: int) -> Layout:
    graph, stages = graph_of(network), stages_of(network)
    if given is not None:
        tree = given.tree(graph, stages)
        if given.earlier is None or tree.cells <= _ADVICE_TOLERANCE * given.earlier[1].cells:
            return Layout(network, graph, tree, final=True)
    tree = choose_order(graph, cell_price=price.cell_seconds, stages=stages, most_work=work, seed=seed)
    return Layout(network, graph, tree)


def hub_graph(network: Network) -> tuple[Graph, Ints | None]:
    """The graph in which a wide constraint is one hub instead of a clique, and its stages. The hubs come last."""
    wide: Flags = wide_constraints(network, _SPLIT_FROM[-1])
    if not wide.any():
        return graph_of(network), stages_of(network)
    scope_start, variables = network.scopes()
    hubs = Graph.with_hubs(network.sizes, scope_start, variables, wide)
    if (stages := stages_of(network)) is None:
        return hubs, None
    return hubs, np.append(stages, reduce_rows(np.minimum, scope_start, stages[variables], 1)[wide])


def _splitting_rank(network: Network, given: GivenOrder | None) -> Ints:
    """Where each variable lies in the given order, or else in a walk of the graph with hubs."""
    if not wide_constraints(network, _SPLIT_FROM[-1]).any():
        return np.arange(len(network))
    if given is not None and given.name is None:
        return given.within(np.arange(len(network))).position
    tree = choose_order(hub_graph(network)[0], most_work=tuning.SPLITTING_ORDER_SEARCH)
    return tree.order[select_rows(tree.block_start, tree.postorder)[1]].argsort()[: len(network)]
