"""A quick forecast of the work of elimination, which tells how much simplifying is worth."""

from typing import Any

from ..base import tuning
from ..contract.operator import EliminationOperator
from ..contract.pricing import price_of
from ..network.network import Network
from ..structure.orderings.greedy import MIN_DEGREE, Greedy
from ..structure.search import choose_order
from .layout import hub_graph

_HOPELESS_CELLS = 2.0**52  # so short a search would not bring these within reach
_MANY_EDGES, _HOPELESS_DEGREE = 10_000, 64


def predicted_work(operator: EliminationOperator[Any], seed: int, network: Network, careful: bool) -> float:
    """No constraint is split, so this is too low where a wide sum has many states."""
    a_cell = (operator.price(network) or price_of(object)).cell_seconds
    graph, stages = hub_graph(network)
    large = len(graph.neighbours) > 2 * _MANY_EDGES
    if large and not Greedy(graph, MIN_DEGREE, stages=stages).run(max_degree=_HOPELESS_DEGREE).finished:
        return a_cell * 2.0**_HOPELESS_DEGREE
    tree = choose_order(graph, stages=stages, most_work=0, seed=seed)
    if careful and tree.cells < _HOPELESS_CELLS:
        tree = choose_order(graph, cell_price=a_cell, stages=stages, most_work=tuning.FORECAST_ORDER_SEARCH, seed=seed)
    return a_cell * min(tree.cells, 2.0**_HOPELESS_DEGREE)
