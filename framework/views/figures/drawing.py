"""The figures of an elimination, for whatever describes one."""

from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

import networkx as nx
from matplotlib.figure import Figure

from ...base.errors import StructureError
from ...model.model import Model
from ...planning.given_order import GivenOrder
from ...solving.plan import Plan, outline_of
from ..findings import Findings
from ..outline import Outline
from . import charts, graphs, matrix, trees

Subject: TypeAlias = Findings | Model | Plan | nx.Graph


def _outline_of(subject: Subject, order: Any, blocks: Any, decomposition: Any) -> Outline:
    if isinstance(subject, Model):
        return Outline.of_model(subject, GivenOrder.stated(subject, order, blocks, decomposition))
    if isinstance(subject, nx.Graph):
        return Outline.of_graph(subject, order, blocks, decomposition)
    if not isinstance(subject, Findings | Plan):
        raise StructureError(f"expected a model, graph, plan or explanation, not a {type(subject).__name__}")
    if any(choice is not None for choice in (order, blocks, decomposition)):
        raise StructureError("a plan or an explanation has its order already: give a model or a graph instead")
    return Outline(*outline_of(subject)) if isinstance(subject, Plan) else subject._outline


def _public(figure: Callable[[Outline], Figure], about: str) -> Callable[..., Figure]:
    def draw(
        subject: Subject,
        *,
        order: str | Iterable[Any] | None = None,
        blocks: Iterable[Iterable[Any]] | None = None,
        decomposition: Any = None,
    ) -> Figure:
        return figure(_outline_of(subject, order, blocks, decomposition))

    draw.__name__ = draw.__qualname__ = f"draw_{figure.__name__}"
    draw.__doc__ = f"{about}\n\nThe subject is an explanation or a plan, or else a model or a networkx graph, for which"
    draw.__doc__ += "\none of `order`, `blocks` and `decomposition` may be given."
    return draw


draw_interaction_graph = _public(graphs.interaction_graph, "The interaction graph, with its fill dashed.")
draw_elimination_game = _public(graphs.elimination_game, "The steps of the elimination game, a panel each.")
draw_elimination_tree = _public(trees.elimination_tree, "The elimination tree, level by level.")
draw_quotient_graph = _public(graphs.quotient_graph, "The graph with a vertex for each block.")
draw_tree_decomposition = _public(trees.tree_decomposition, "The clique tree, with its separators.")
draw_constraint_matrix = _public(matrix.constraint_matrix, "The constraint matrix, and its staircase.")
draw_cells_by_bucket = _public(charts.cells_by_bucket, "The size of each bucket's joint table and message.")
