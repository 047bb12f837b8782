"""Tasks on one machine, and boxes in several dimensions."""

from collections.abc import Iterable, Sequence
from itertools import combinations
from typing import Any, NamedTuple, TypeVar

from ..base.errors import ModelError
from ..model.expressions import TRUE, Node, apply
from ..model.translation import NamedExpression, listed, operands, value
from ..model.variables import Variables
from ..network.affine import POSITIVE, Affine, scaled
from ..network.flat import FlatModel
from .kind import Kind, Span, as_truths, presences, values_of

_T = TypeVar("_T")


class NoOverlap(NamedExpression):
    """Of any two tasks, one ends by the time that the other starts. A task ends at its start plus its length.

    Lengths are numbers or expressions, and may not be negative. A task of length 0 may not lie inside another.
    `present` has a condition for each task. Nothing is asked of a task whose condition is false.
    """

    def __init__(self, starts: Any, lengths: Iterable[Any], present: Any = None) -> None:
        self._starts, self._lengths, self._present = listed(starts), values_of(lengths, "the lengths"), listed(present)

    def _node(self, variables: Variables) -> Node:
        starts, lengths = operands(self._starts, variables), [value(item, variables) for item in self._lengths]
        return no_overlap(starts, lengths, presences(self._present, len(starts), variables, "NoOverlap"))


class _Shape(NamedTuple):
    dimensions: int
    strict: bool
    optional: bool
    """Whether the operands end with a truth for each box."""


def no_overlap(
    starts: Sequence[Node], lengths: Sequence[Node], present: Sequence[Node] | None = None, *, strict: bool = True
) -> Node:
    """Unless `strict`, a task of length 0 may lie anywhere."""
    if len(starts) != len(lengths):
        raise ModelError(f"NoOverlap has {len(starts)} starts, and needs as many lengths, not {len(lengths)}")
    return disjoint_boxes([[start] for start in starts], [[length] for length in lengths], present, strict=strict)


def disjoint_boxes(
    origins: Sequence[Sequence[Node]],
    sizes: Sequence[Sequence[Node]],
    present: Sequence[Node] | None = None,
    *,
    strict: bool = True,
) -> Node:
    """Any two boxes are apart along some axis. Unless `strict`, a box with a side of 0 may lie anywhere."""
    sides = [side for box in zip(origins, sizes, strict=True) for side in zip(*box, strict=True)]
    truths = as_truths(present)
    args = (*(node for side in sides for node in side), *truths)
    whole = Node("no_overlap", args, _Shape(len(origins[0]), strict, bool(truths))) if len(origins) > 1 else TRUE
    boxes = zip(sizes, truths or [TRUE] * len(sizes), strict=True)
    return apply("and", *(apply("implies", there, apply("ge", size, 0)) for box, there in boxes for size in box), whole)


def _boxes(node: Node, items: Sequence[_T], always: _T) -> list[tuple[list[tuple[_T, _T]], _T]]:
    """For each box, its start and length along each axis, and whether it is present."""
    axes, _, optional = node.data
    count = len(items) // (2 * axes + optional)
    sides = list(zip(items[: 2 * axes * count : 2], items[1 : 2 * axes * count : 2], strict=True))
    present = items[-count:] if optional else [always] * count
    return [(sides[at * axes : (at + 1) * axes], there) for at, there in enumerate(present)]


class NoOverlapKind(Kind):
    def holds(self, node: Node, values: Sequence[Any]) -> bool:
        present = [box for box, there in _boxes(node, values, True) if there]
        boxes = [box for box in present if node.data.strict or all(length for _, length in box)]
        return all(
            any(a + m <= b or b + n <= a for (a, m), (b, n) in zip(*pair, strict=True))
            for pair in combinations(boxes, 2)
        )

    def decomposed(self, node: Node, span: Span) -> Node:
        conditions = []
        for (first, one), (second, other) in combinations(_boxes(node, node.args, TRUE), 2):
            ways = [apply("not", there) for there in (one, other) if there != TRUE]
            ways += [] if node.data.strict else [apply("eq", length, 0) for _, length in first + second]
            for (a, m), (b, n) in zip(first, second, strict=True):
                ways += [apply("le", apply("add", a, m), b), apply("le", apply("add", b, n), a)]
            conditions.append(apply("or", *ways))
        return apply("and", *conditions)

    def post(self, node: Node, operands: Sequence[Affine], flat: FlatModel) -> bool:
        (axes, strict, _), boxes = node.data, _boxes(node, scaled(operands)[0], Affine({}, 1))
        shortest = min(flat.span(length)[0] for box, _ in boxes for _, length in box)
        if axes > 2 or shortest < 0 or (axes == 2 and strict and not shortest):
            return False
        tasks = []
        for box, there in boxes:
            has_size = [] if strict else [~flat.equals(length, 0) for _, length in box]
            present = flat.conjunction([flat.literal(there, POSITIVE), *has_size])
            tasks.append([flat.interval(*side, [] if present == flat.true else [present]) for side in box])
        if axes == 1:
            flat.add("no_overlap", intervals=[task for [task] in tasks])
        else:
            flat.add("no_overlap_2d", x_intervals=[x for x, _ in tasks], y_intervals=[y for _, y in tasks])
        return True
