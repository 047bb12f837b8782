"""Tasks that share a resource (Aggoun and Beldiceanu, 1993)."""

from collections.abc import Iterable, Sequence
from itertools import accumulate
from typing import Any, NamedTuple

from ..base.errors import ModelError
from ..base.exact import MACHINE
from ..base.watch import checkpoint
from ..model.describing import describe
from ..model.domains import Interval
from ..model.expressions import TRUE, Node, apply
from ..model.intervals import span_within
from ..model.translation import NamedExpression, listed, operands, value
from ..model.variables import Variables
from ..network.affine import POSITIVE, Affine, scaled
from ..network.flat import FlatModel
from .extremum import flat_maximum
from .kind import Kind, Span, as_truths, presences, values_of


class Cumulative(NamedExpression):
    """At no time do the running tasks demand more than the capacity.

    A task runs from its start up to, but not at, its start plus its duration. Durations, demands and the capacity are
    numbers or expressions, and demands are never negative. A task whose condition in `present` is false never runs.
    """

    def __init__(
        self, starts: Any, durations: Iterable[Any], demands: Iterable[Any], capacity: Any, present: Any = None
    ) -> None:
        self._starts, self._capacity, self._present = listed(starts), capacity, listed(present)
        self._durations, self._demands = values_of(durations, "the durations"), values_of(demands, "the demands")

    def _node(self, variables: Variables) -> Node:
        durations, demands = ([value(item, variables) for item in items] for items in (self._durations, self._demands))
        starts, capacity = operands(self._starts, variables), value(self._capacity, variables)
        present = presences(self._present, len(starts), variables, "Cumulative")
        return cumulative(starts, durations, demands, capacity, variables, present)


def cumulative(
    starts: Sequence[Node],
    durations: Sequence[Node],
    demands: Sequence[Node],
    capacity: Node,
    variables: Variables,
    present: Sequence[Node] | None = None,
) -> Node:
    if not len(starts) == len(durations) == len(demands):
        raise ModelError(f"Cumulative has {len(starts)} starts, and needs as many durations and demands")
    span = span_within(variables.domains)
    if negative := next((demand for demand in demands if span(demand)[0] < 0), None):
        raise ModelError(f"Cumulative needs demands that cannot be negative, unlike {describe(negative, variables)}")
    truths = as_truths(present)
    whole = Node("cumulative", (*starts, *durations, *demands, *truths, capacity), bool(truths)) if starts else TRUE
    return apply("and", apply("ge", capacity, 0), whole)


def _columns(node: Node, items: Sequence[Any], always: Any) -> list[Sequence[Any]]:
    """The tasks' starts, durations and demands, and whether each is present. The node's data says if that is stated."""
    count = (len(items) - 1) // (4 if node.data else 3)
    columns = [items[at : at + count] for at in range(0, len(items) - 1, count)]
    return columns if node.data else [*columns, [always] * count]


class _Task(NamedTuple):
    start: Node
    end: Node
    demand: Node
    present: Node
    lasts: Node
    """Whether it is present, and its duration positive."""
    starts_within: Interval
    latest_end: Any

    def may_run_at_start_of(self, other: "_Task") -> bool:
        return bool(self.starts_within[0] <= other.starts_within[1] and other.starts_within[0] < self.latest_end)


class CumulativeKind(Kind):
    def holds(self, node: Node, values: Sequence[Any]) -> bool:
        running = [task[:3] for task in zip(*_columns(node, values, True), strict=True) if task[1] > 0 and task[3]]
        changes = sorted(step for at, long, demand in running for step in ((at, demand), (at + long, -demand)))
        return bool(max(accumulate(change for _, change in changes), default=0) <= values[-1])

    def decomposed(self, node: Node, span: Span) -> Node:
        """The load only rises when a task starts, so those are the only times to look at."""
        tasks, conditions, capacity = [], [], node.args[-1]
        for start, duration, demand, present in zip(*_columns(node, node.args, TRUE), strict=True):
            end = apply("add", start, duration)
            lasts = apply("and", present, TRUE if span(duration)[0] > 0 else apply("gt", duration, 0))
            tasks.append(_Task(start, end, demand, present, lasts, span(start), span(end)[1]))
        for task in tasks:
            checkpoint()
            loads = [task.demand]
            for other in tasks:
                if other is task or not other.may_run_at_start_of(task):
                    continue
                overlaps = apply("le", other.start, task.start), apply("lt", task.start, other.end)
                running = apply("and", other.present, *overlaps)
                if apply("gt", apply("add", task.demand, other.demand), capacity) == TRUE:
                    conditions.append(apply("not", apply("and", task.lasts, running)))
                else:
                    loads.append(apply("mul", other.demand, running))
            conditions.append(apply("implies", task.lasts, apply("le", apply("add", *loads), capacity)))
        return apply("and", *conditions)

    def post(self, node: Node, operands: Sequence[Affine], flat: FlatModel) -> bool:
        starts, durations, demands, present = _columns(node, operands, Affine({}, 1))
        (times, _), (amounts, _) = scaled([*starts, *durations]), scaled([*demands, operands[-1]])
        energy = sum(map(flat.reach, times)) * sum(map(flat.reach, amounts))  # CP-SAT keeps it in 64 bits, unchecked
        if min(flat.span(amount)[0] for amount in amounts) < 0 or energy >= MACHINE:
            return False
        tasks = []
        for start, long, there in zip(times[: len(starts)], times[len(starts) :], present, strict=True):
            length = long if flat.span(long)[0] >= 0 else flat_maximum(flat, [long, Affine({})])
            tasks.append(flat.interval(start, length, [*{flat.literal(there, POSITIVE)} - {flat.true}]))
        *demands, capacity = map(flat.single, amounts)
        flat.add("cumulative", intervals=tasks, demands=demands, capacity=capacity)
        return True
