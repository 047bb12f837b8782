"""The interaction graph, the game that is played on it, and its quotient."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...base.arrays import Floats, Ints, lengths
from ...structure.buckets import absorbed
from ...structure.graph import quotient, twin_classes
from ..outline import Outline, amount
from .canvas import BLUE, FAINT, INK, LITERAL, MUTED, ORANGE, PALE_BLUE, PALE_ORANGE, blank, short
from .marks import boxed, caption, dots, draw_boxes, framed, lines, shaded_dots
from .placement import place_graph
from .scene import Move, Scene, scene_of

_NAMED, _NAMED_IN_PANELS, _NAMED_BLOCKS = 50, 14, 32
_PANELS, _LARGE_PANELS = 12, 6


def interaction_graph(outline: Outline) -> Figure:
    scene = scene_of(outline)
    edges, fill, named = scene.graph.edges(), scene.fill(), len(scene.graph) <= _NAMED
    counts = f"{amount(len(edges), 'edge')}, and {len(fill):,} of fill (dashed)."
    figure = blank(*_size(scene.points, named), "Interaction graph", counts + scene.remark)
    axes, points = figure.add_subplot(), scene.points
    if named:
        points = draw_boxes(axes, points, [short(name) for name in scene.names])
    else:
        shaded_dots(framed(axes, points), points, outline.tree.rank[scene.vertices] + 1, "position in the order")
    lines(axes, points, edges, MUTED)
    lines(axes, points, fill, ORANGE, dashed=True, arched=named, zorder=0.5)
    return figure


def elimination_game(outline: Outline) -> Figure:
    scene = scene_of(outline)
    named, moves = len(scene.graph) <= _NAMED_IN_PANELS, len(scene.moves)
    shown = _telling_steps(scene, _PANELS if named else _LARGE_PANELS)
    columns = 4 if named and len(shown) not in (5, 6, 9) else 3
    rows = max(1, math.ceil(len(shown) / columns))
    width = 9.6 / columns
    about = "A block (orange) goes, and its neighbours (blue) become a clique."
    about += f" {len(shown)} of {moves:,} steps." * (len(shown) < moves)
    height = rows * (0.45 + width * _shape(scene.points))
    figure = blank(width * columns, height, "Elimination game", about + scene.remark)
    for panel, step in enumerate(shown, 1):
        axes = framed(figure.add_subplot(rows, columns, panel), scene.points, 0.14 if named else 0.04)
        _panel(axes, scene, step, named)
    return figure


def _telling_steps(scene: Scene, most: int) -> list[int]:
    """From each stretch of the game, the step that adds most fill."""
    stretches = np.array_split(np.arange(len(scene.moves)), most)
    return [max(steps.tolist(), key=lambda step: len(scene.moves[step].fill)) for steps in stretches if len(steps)]


def _panel(axes: Axes, scene: Scene, step: int, named: bool) -> None:
    move, points, present = scene.moves[step], scene.points, np.ones(len(scene.graph), bool)
    for earlier in scene.moves[:step]:
        present[earlier.block] = False
    edges, old_fill = scene.graph.edges(), scene.fill(step)
    lines(axes, points, edges[present[edges].all(axis=1)], MUTED, crowd=4 * len(edges))
    lines(axes, points, old_fill[present[old_fill].all(axis=1)], MUTED, dashed=True, arched=named, crowd=len(edges))
    lines(axes, points, move.fill, ORANGE, dashed=True, arched=named)
    dots(axes, points[~present], s=12 if named else 1.5, c=FAINT)
    if named:
        for vertex in np.flatnonzero(present).tolist():
            (x, y), (face, edge) = points[vertex], _colours(vertex, move)
            boxed(axes, x, y, short(scene.names[vertex], 8), face, edge, size=8)
    else:
        dots(axes, points[present], s=1.5, c=MUTED)
        dots(axes, points[move.neighbours], s=12, c=BLUE, zorder=3)
        dots(axes, points[move.block], s=40, c=ORANGE, zorder=4)
    block = short(", ".join(scene.names[vertex] for vertex in move.block.tolist()), 18)
    cost = f"{amount(len(move.neighbours), 'neighbour')}, {len(move.fill):,} fill"
    axes.set_title(f"{move.bucket + 1}. {block}\n{cost}", size=9, color=INK, **LITERAL)


def _colours(vertex: int, move: Move) -> tuple[str, str]:
    if vertex in move.block:
        return PALE_ORANGE, ORANGE
    return (PALE_BLUE, BLUE) if vertex in move.neighbours else ("white", MUTED)


def quotient_graph(outline: Outline) -> Figure:
    scene = scene_of(outline)
    block_of, kind = _partition(outline, scene)
    graph, sizes = quotient(scene.graph, block_of), np.bincount(block_of)
    points, named = place_graph(graph), len(graph) <= _NAMED_BLOCKS
    remark = scene.remark if len(scene.graph) < len(outline.graph) else ""
    figure = blank(*_size(points, named, 1.15), "Quotient graph", f"{amount(len(graph), 'block')}: {kind}.{remark}")
    axes = figure.add_subplot()
    if named:
        blocks = (scene.vertices[block_of == block] for block in range(len(graph)))
        points = draw_boxes(axes, points, [caption(outline.names(block)) for block in blocks])
    else:
        shaded_dots(framed(axes, points), points, sizes, "variables in the block")
    lines(axes, points, graph.edges(), MUTED)
    return figure


def _partition(outline: Outline, scene: Scene) -> tuple[Ints, str]:
    """The blocks that are eliminated; where those are single variables, the natural ones."""
    tree, kind = outline.tree, "those that are eliminated"
    block_of = tree.bucket_of
    if lengths(tree.block_start).max(initial=0) == 1:
        block_of, kind = twin_classes(outline.graph), "the classes of indistinguishable variables"
        if len(np.unique(block_of)) > 0.9 * len(block_of):
            block_of, kind = absorbed(outline.graph, tree).bucket_of, "one for each bag of the clique tree"
    return np.unique(block_of[scene.vertices], return_inverse=True)[1], kind


def _shape(points: Floats) -> float:
    """Height over width."""
    width, height = np.ptp(points, axis=0) + 0.5 if len(points) else (1, 1)
    return float(np.clip(height / width, 0.3, 0.8))


def _size(points: Floats, named: bool, room: float = 1.0) -> tuple[float, float]:
    width = min(9.6, 2.2 * room * math.sqrt(len(points) + 1)) if named else 9.6
    return width, width * _shape(points) * (1 if named else 0.9)
