"""The plan of an elimination that carries constraints: an order of the variables and nodes, and where messages meet.

Joining two messages multiplies their states, so a path decomposition often beats a narrower tree. Both are tried.
"""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..base import tuning
from ..base.arrays import Floats, Ints, ints, lengths, ragged, starts
from ..base.work import spend
from ..network.network import Network
from ..structure.buckets import BucketTree, bucket_tree
from ..structure.graph import Graph
from ..structure.orderings.frontier import path_order
from ..structure.orderings.greedy import MIN_DEGREE, Greedy
from ..structure.search import choose_order
from .carrier import Carrier
from .sums import PartialSum

_STATES_A_NODE = 3
_BITS_A_JOINED_NODE = 0.75  # the two sides seldom have to agree on a node, as they must on a variable
_MOST_BITS = 200.0


@dataclass(frozen=True, eq=False)
class Schedule:
    """The vertices are the network's variables, and then the carriers' nodes. Messages wait on a stack.

    Position `i` joins the top `takes[i]` of them, or starts afresh if that is 0. It reads all that names `order[i]` and
    no earlier vertex, and eliminates that vertex. One more position joins what is left.
    """

    network: Network
    carriers: Sequence[Carrier]
    vertex_of: dict[Hashable, int]
    """For each node's label."""
    graph: Graph
    order: list[int]
    takes: list[int]

    @cached_property
    def rank(self) -> Ints:
        return ints(self.order).argsort()

    @cached_property
    def slot(self) -> list[int]:
        """Variables that are open together have different ones, and so have nodes."""
        slot, variables = [0] * len(self.order), len(self.network)
        for vertex, others in zip(self.order[::-1], self._walk.open[::-1], strict=True):
            used = {slot[other] for other in others if (other < variables) == (vertex < variables)}
            slot[vertex] = next(free for free in range(len(used) + 1) if free not in used)
        return slot

    @property
    def width(self) -> int:
        return max(map(len, self._walk.open), default=0)

    def arcs(self, sums: Sequence[PartialSum] = ()) -> float:
        """About how many rows all steps make before equal ones are merged, with these sums among their states."""
        arcs, inputs = self._walk.arcs, ints(self._walk.inputs).reshape(-1, 2, 2)
        for carrier in sums:
            spans = np.zeros(len(self.order) + 1, np.int64)
            spans[self.rank[list(carrier.row.scope)]] = carrier.row.spans
            before, count = starts(spans), starts(spans > 0)
            inside, read = (totals[inputs[..., 1]] - totals[inputs[..., 0]] for totals in (before, count))
            distinct = carrier.row.window(inside)
            # A few amounts reach few sums, however large they are.
            choices = max(map(len, carrier.row.amounts), default=1)
            distinct[:, 1] = np.minimum(distinct[:, 1], float(choices) ** np.minimum(read[:, 1], 30))
            arcs = arcs * distinct.prod(axis=1)
        return float(arcs.sum())

    @cached_property
    def _walk(self) -> "_Walk":
        spend(tuning.SCHEDULED_VERTEX * len(self.order))
        return _Walk(self)


class _Walk:
    """Goes through a schedule with only the open vertices of each message."""

    def __init__(self, schedule: Schedule) -> None:
        graph, variables, rank = schedule.graph, len(schedule.network), schedule.rank.tolist()
        bits, start, neighbours = graph.bits.tolist(), graph.start.tolist(), graph.neighbours.tolist()
        self.open: list[set[int]] = []
        """After each position but the last."""
        self.inputs: list[tuple[int, int, int, int]] = []
        """For each step, the positions that its two inputs stand for, as ranges."""
        sizes: list[float] = []
        stack: list[tuple[int, set[int]]] = []
        for position, count in enumerate(schedule.takes):
            taken, stack[len(stack) - count :] = stack[len(stack) - count :], []
            first, vertices = taken[0] if taken else (position, set())
            for at, (middle, others) in enumerate(taken[1:], 2):
                shared = sum(vertex >= variables for vertex in vertices & others)
                vertices = vertices | others
                sizes.append(sum(map(bits.__getitem__, vertices)) + _BITS_A_JOINED_NODE * shared)
                self.inputs.append((first, middle, middle, taken[at][0] if at < count else position))
            if position < len(rank):
                vertex = schedule.order[position]
                vertices = vertices | {v for v in neighbours[start[vertex] : start[vertex + 1]] if rank[v] > position}
                vertices.discard(vertex)
                sizes.append(sum(map(bits.__getitem__, vertices)) + bits[vertex])
                self.inputs.append((first, position, position, position))
                self.open.append(vertices)
                stack.append((first, vertices))
        self.arcs: Floats = np.exp2(np.minimum(sizes, _MOST_BITS))


def scheduled(network: Network, carriers: Sequence[Carrier], work_an_arc: float, seed: int) -> Schedule:
    """The schedule with the fewest arcs that was worth looking for. The network has only tables and short clauses."""
    labels = dict.fromkeys(label for carrier in carriers for label in carrier.nodes)
    vertex_of = {label: len(network) + at for at, label in enumerate(labels)}
    items = ragged([scope for carrier in carriers for scope in item_scopes(carrier, vertex_of)])
    start, variables = network.scopes()
    graph = Graph.from_scopes(
        np.pad(network.sizes, (0, len(labels)), constant_values=_STATES_A_NODE),
        starts(np.append(lengths(start), lengths(items[0]))),
        np.append(variables, items[1]),
    )
    shown = None if network.shown is None else np.pad(network.shown, (0, len(labels)), constant_values=True)
    sums = [carrier for carrier in carriers if isinstance(carrier, PartialSum)]

    def schedule_of(order: Ints, parent: Ints) -> Schedule:
        hidden = np.zeros(len(order), bool) if shown is None else ~shown[order]
        buckets, takes = _postorder(parent.tolist(), hidden.tolist())
        return Schedule(network, carriers, vertex_of, graph, order[buckets].tolist(), takes)

    stages = None if shown is None else shown.astype(np.int64)
    work = tuning.SCHEDULE_SEARCH if labels else tuning.FIRST_ORDER_SEARCH
    tree = choose_order(graph, cell_price=work_an_arc, stages=stages, most_work=work, seed=seed)
    if len(tree) < len(graph):  # it has given up on a part
        tree = bucket_tree(Graph.from_edges(graph.sizes, ints()), tree.order)
        return Schedule(network, carriers, vertex_of, graph, tree.order.tolist(), [0, *[1] * len(graph)])
    best = schedule_of(tree.order, tree.parent)
    worth = min(work, tuning.POSSIBLE * work_an_arc * best.arcs(sums[1:]))
    if shown is not None or max(best.takes) < 2 or work_an_arc * best.arcs(sums) < tuning.WORTH_A_PATH:
        return best
    return min(best, schedule_of(*_along_a_path(graph, worth, seed)), key=lambda schedule: schedule.arcs(sums))


def item_scopes(carrier: Carrier, vertex_of: dict[Hashable, int]) -> Iterator[tuple[int, ...]]:
    vertices = [vertex_of[label] for label in carrier.nodes]
    return ((*item.scope, *(vertices[node] for node in item.nodes)) for item in carrier.items)


def _along_a_path(graph: Graph, work: float, seed: int) -> tuple[Ints, Ints]:
    """An order and each position's parent. Twigs and chains keep their own small messages, and the rest form a line."""
    greedy = Greedy(graph, MIN_DEGREE).run(max_degree=2)
    peeled, core = np.split(greedy.order(), [greedy.eliminated])
    if len(core):
        core = core[
            path_order(_filled(graph, bucket_tree(graph, greedy.order()), len(peeled)).induced(core), work, seed)
        ]
    tree = bucket_tree(graph, np.append(peeled, core))
    line = np.append(np.arange(len(peeled) + 1, len(graph)), -1)[: len(core)]
    return tree.order, np.append(tree.parent[: len(peeled)], line)


def _filled(graph: Graph, tree: BucketTree, count: int) -> Graph:
    """With the edges that eliminating the tree's first buckets adds."""
    edges, separators = graph.edges(), tree.separator_start[: count + 1]
    start = starts(np.append(lengths(separators), np.full(len(edges), 2)))
    return Graph.from_scopes(graph.sizes, start, np.append(tree.separators[: separators[-1]], edges))


def _postorder(parent: list[int], hidden: list[bool]) -> tuple[list[int], list[int]]:
    """The buckets with each subtree together, and how many messages each takes.

    A bucket without children goes on with its siblings' message, which spares a join.
    """
    size, top = [1] * len(parent), len(parent)
    branches, leaves = ([list[int]() for _ in range(top + 1)] for _ in range(2))
    for bucket, above in enumerate(parent):
        is_apart = size[bucket] > 1 or (hidden[bucket] and (above < 0 or not hidden[above]))
        (branches if is_apart else leaves)[above].append(bucket)
        if above >= 0:
            size[above] += size[bucket]
    buckets, takes, waiting = [], [], [(top, False)]
    while waiting:
        bucket, is_due = waiting.pop()
        if is_due:
            buckets += [*leaves[bucket], bucket]
            takes += [len(branches[bucket]), *[1] * len(leaves[bucket])]
        else:
            waiting += [(bucket, True), *((child, False) for child in sorted(branches[bucket], key=size.__getitem__))]
    return buckets[:-1], takes
