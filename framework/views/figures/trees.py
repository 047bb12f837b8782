"""The elimination tree and the tree decomposition. Messages flow from left to right."""

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...base.arrays import Floats, Ints, lengths
from ...structure.buckets import BucketTree, absorbed
from ..outline import Outline, amount
from .canvas import LITERAL, MUTED, RASTER_FROM, blank, quieten
from .marks import boxed, caption, extents, shaded_dots
from .placement import place_tree

_NAMED_LINES, _NAMED_COLUMNS, _PAGE_INCHES = 24, 20, 14.0
_MOST_DOTS = 20_000


def elimination_tree(outline: Outline) -> Figure:
    tree = outline.tree
    points = place_tree(tree.parent, tree.postorder, by_level=True)
    levels, children = points[:, 0], np.flatnonzero(tree.parent >= 0)
    serial = (levels[tree.parent[children]] == levels[children] + 1).all()
    size = f"{amount(len(tree), 'bucket')} in {amount(int(levels.max(initial=-1)) + 1, 'level')}"
    about = f"{size}, {'serial' if serial else 'nonserial'}. Messages flow to the right."
    return _drawn(outline, tree, points, lambda at: outline.names(tree.block(at)), "Elimination tree", about, "level")


def tree_decomposition(outline: Outline) -> Figure:
    cliques = Outline(outline.labels, outline.graph, absorbed(outline.graph, outline.tree), outline.contents)
    tree = cliques.tree
    points = place_tree(tree.parent, tree.postorder, by_level=False)
    about = f"{amount(len(tree), 'bag')}, width {tree.width}. A bag that lies inside another is absorbed."
    return _drawn(outline, tree, points, lambda at: outline.names(cliques.bag(at)), "Tree decomposition", about, None)


def _drawn(
    outline: Outline,
    tree: BucketTree,
    points: Floats,
    names: Callable[[int], list[str]],
    title: str,
    about: str,
    axis: str | None,
) -> Figure:
    columns, lines = (np.ptp(points, axis=0) + 1).tolist() if len(tree) else (1, 1)
    if lines <= _NAMED_LINES and columns <= _NAMED_COLUMNS:
        nodes = [caption(names(bucket)) for bucket in range(len(tree))]
        separators = [caption(outline.names(np.sort(tree.separator(at))), 6, 9) for at in range(len(tree))]
        for links, size, legend in ((separators, 9, " Edges show separators."), ([""] * len(tree), 7, "")):
            node, link = (extents(texts, size).max(axis=0, initial=0) for texts in (nodes, links))
            if (width := columns * (node[0] + link[0] + 0.15)) <= _PAGE_INCHES:
                height = 0.3 + lines * (0.15 + max(node[1], link[1]))
                figure = blank(width, height, title, about + legend)
                _named_tree(figure.add_subplot(), tree, points, nodes, links, size)
                return figure
    figure = blank(9.6, min(5.0, 2.2 + 0.1 * lines), title, about)
    _dotted_tree(figure.add_subplot(), tree, points, axis)
    return figure


def _named_tree(axes: Axes, tree: BucketTree, points: Floats, nodes: list[str], links: list[str], size: float) -> None:
    for (x, y), above, node, link in zip(points, tree.parent.tolist(), nodes, links, strict=True):
        boxed(axes, x, y, node, size=size)
        if above >= 0:
            end_x, end_y = points[above]
            bend = np.linspace(0, 1, 20)
            along = np.r_[x, end_x - 0.62 + 0.5 * bend, end_x]
            height = np.r_[y, y + (end_y - y) * bend**2 * (3 - 2 * bend), end_y]
            axes.plot(along, height, color=MUTED, linewidth=1.2)
            backing = {"facecolor": "white", "edgecolor": "none", "pad": 1.5}
            middle = x + 0.5, np.interp(x + 0.5, along, height)
            axes.text(*middle, link, ha="center", va="center", size=7.5, color=MUTED, bbox=backing, **LITERAL)
    axes.set_axis_off()
    axes.set(xlim=(-0.5, points[:, 0].max(initial=0) + 0.5), ylim=(points[:, 1].min(initial=0) - 0.5, 0.5))


def _dotted_tree(axes: Axes, tree: BucketTree, points: Floats, axis: str | None) -> None:
    kept = _one_a_pixel(points) if len(tree) > _MOST_DOTS else np.arange(len(tree))
    children = kept[tree.parent[kept] >= 0]
    start, end = points[children], points[tree.parent[children]]
    corner, gap = np.stack([end[:, 0], start[:, 1]], axis=1), np.full_like(start, np.nan)
    path = np.stack([start, corner, end, gap], axis=1).reshape(-1, 2)
    opacity = 0.6 if len(kept) < 300 else 0.3
    axes.plot(*path.T, color=MUTED, linewidth=0.5, alpha=opacity, rasterized=len(kept) > RASTER_FROM)
    bags = lengths(tree.block_start) + lengths(tree.separator_start)
    shaded_dots(axes, points[kept], bags[kept], "variables in the bag")
    quieten(axes, *["bottom"] * bool(axis))
    axes.set(yticks=[], xlabel=axis)
    axes.xaxis.set_visible(axis is not None)
    axes.margins(0.02, 0.08)


def _one_a_pixel(points: Floats) -> Ints:
    pixels = (points - points.min(axis=0)) / np.maximum(np.ptp(points, axis=0), 1) * [400, 200]
    return np.unique(pixels.astype(np.int64) @ [256, 1], return_index=True)[1]
