"""Where to draw the vertices of a graph and the nodes of a tree."""

import math

import numpy as np

from ...base.arrays import Array, Floats, Ints, groups, ints
from ...structure.graph import Graph
from ...structure.orderings.sweep import breadth_first, components

_ROUNDS, _WORK = 300, 4e7
_STRIP_VERTICES, _STRIP_RATIO = 60, 7.0


def place_graph(graph: Graph) -> Floats:
    """An edge is about 1 long. The components stand side by side in rows, the largest first."""
    if not len(graph):
        return np.zeros((0, 2))
    points = np.zeros((len(graph), 2))
    distance = np.array([breadth_first(graph, ints([source]))[1] for source in range(len(graph))], np.float32)
    parts = sorted(groups(components(graph)), key=len)[::-1]
    drawings = [_place_component(distance[np.ix_(members, members)]) for members in parts]
    boxes = np.array([np.ptp(drawing, axis=0) + 1 for drawing in drawings])
    page = max(1.15 * boxes[:, 0].max(), math.sqrt(2 * boxes.prod(axis=1).sum()))
    left = top = bottom = 0.0
    for members, drawing, (width, height) in zip(parts, drawings, boxes, strict=True):
        if left + width > page:
            left, top = 0.0, bottom
        points[members] = drawing - drawing.min(axis=0) + [left, top - height]
        left, bottom = left + width, min(bottom, top - height)
    return points


def _place_component(distance: Array) -> Floats:
    """Points whose distances are close to these, by stress majorisation."""
    count = len(distance)
    if count < 3:
        return np.eye(count, 2) * [-1, 0]
    weight = np.where(distance > 0, 1 / np.maximum(distance, 1) ** 2, 0).astype(np.float32)
    solver = np.linalg.inv(np.diag(weight.sum(axis=1, dtype=float)) - weight + 1 / count)
    points, wanted = _scaled(distance), weight * distance
    for _ in range(min(_ROUNDS, 10 * count, max(10, int(_WORK / count**2)))):
        spot = (points[:, 0] + 1j * points[:, 1]).astype(np.complex64)
        pull = wanted / np.maximum(abs(spot[:, None] - spot), 1e-4)
        points = solver @ (pull.sum(axis=1, dtype=float)[:, None] * points - pull @ points)
    points -= points.mean(axis=0)
    points = points @ np.linalg.svd(points, full_matrices=False)[2].T  # the long way across
    points *= np.where(points[0] > 0, -1, 1)
    length, breadth = np.ptp(points, axis=0)
    return _coiled(points) if count > _STRIP_VERTICES and length > _STRIP_RATIO * breadth else points


def _scaled(distance: Floats) -> Floats:
    """Classical scaling, with a little noise to part the vertices that it puts in one place."""
    rng = np.random.default_rng(0)
    squares = distance.astype(float) ** 2
    products = (squares.mean(axis=0) + squares.mean(axis=1)[:, None] - squares - squares.mean()) / 2
    basis = rng.normal(size=(len(distance), 2))
    for _ in range(30):
        basis, stretch = np.linalg.qr(products @ basis)
    points: Floats = basis * np.sqrt(abs(stretch.diagonal())) + rng.normal(scale=0.05, size=basis.shape)
    return points


def _coiled(points: Floats) -> Floats:
    """A long thin strip would be a mere line on the page, so it is straightened and wound into a spiral."""
    along = points[:, 0] - points[:, 0].min()
    across = points[:, 1] - np.polynomial.Chebyshev.fit(along, points[:, 1], 8)(along)
    pitch = 1.6 * max(float(np.ptp(across)), 1.0) / math.tau
    angle = np.sqrt(2 * along / pitch + math.tau**2)
    radius = pitch * angle + across
    return np.stack([1.4 * radius * np.cos(angle), radius * np.sin(angle)], axis=1)


def parted(points: Floats, boxes: Floats) -> Floats:
    """Nudge the points until boxes of these widths and heights around them no longer overlap."""
    points, needed = points.copy(), (boxes[:, None] + boxes) / 2
    for _ in range(_ROUNDS):
        apart = points[:, None] - points
        overlap = np.maximum(needed - abs(apart), 0)
        points += 0.3 * (np.sign(apart) * overlap * (overlap <= overlap[..., ::-1])).sum(axis=1)  # the shorter way out
    return points


def place_tree(parent: Ints, postorder: Ints, *, by_level: bool) -> Floats:
    """Leaves on lines of their own, and each parent amid its children, further right.

    A node's column is the first level after all its inputs, or else it is set by its distance from the root.
    """
    above, count = parent.tolist(), len(parent)
    column, low, high, leaves = [0] * count, [math.inf] * count, [-math.inf] * count, 0
    for node in postorder.tolist():
        if low[node] == math.inf:
            low[node] = high[node] = leaves
            leaves += 1
        if (up := above[node]) >= 0:
            middle = (low[node] + high[node]) / 2
            column[up] = max(column[up], column[node] + 1)
            low[up], high[up] = min(low[up], middle), max(high[up], middle)
    if not by_level:
        last = max(column, default=0)
        for node in postorder[::-1].tolist():
            column[node] = last if above[node] < 0 else column[above[node]] - 1
    return np.stack([np.array(column, float), -(np.array(low) + high) / 2], axis=1)
