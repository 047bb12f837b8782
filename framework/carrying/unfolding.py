"""Go through a schedule and find the rows of each message, with no operator.

This is dynamic programming on a tree decomposition (Arnborg, Lagergren and Seese, 1991) or, along a path,
frontier-based search (Kawahara, Inoue, Iwashita and Minato, 2017).
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from ..base import tuning
from ..base.arrays import Floats, Ints, group_by, owners, select_rows
from ..base.errors import TooLargeError
from ..base.system import format_bytes
from ..base.watch import report
from ..base.work import spend
from ..network.factors import Factors
from .carrier import Scene
from .gathering import Arcs, Gathering
from .lookahead import Lookahead
from .moves import Move, Moves
from .program import Block, Step, Weights
from .rows import BATCH, Batch, Rows, RowSet, groups_of
from .schedule import Schedule

_MOST_ARCS = (1 << 31) - 1

Thinning = Callable[[Rows, Floats], Ints | None]
"""The rows of a message to keep, given their costs. None stands for all."""


@dataclass
class _Message:
    block: Block
    rows: Rows
    cost: Floats
    first: int
    """It stands for the positions from this one on."""
    open: set[int] = field(default_factory=set)


class Unfolding:
    """Records every arc or, if it is given the `costs` of the tables' cells, only the cheapest into each row."""

    def __init__(
        self,
        schedule: Schedule,
        tables: Factors,
        memory: float,
        costs: Floats | None = None,
        thin: Thinning | None = None,
        lookahead: Lookahead | None = None,
    ) -> None:
        self.schedule, self._moves, self._memory = schedule, Moves(schedule, tables, costs), memory
        self._is_cheapest, self._thin = costs is not None, thin
        self.steps: list[Step] = []
        """The last has one row, or none if there is no solution."""
        self.nbytes = 0
        self.states: list[RowSet] | None = None
        """If it is a list, it gets the rows of each step."""
        self._lookahead = lookahead
        self._stack: list[_Message] = []

    def run(self) -> Iterator[None]:
        """Yields often, so that it can be paused."""
        takes, stack, waiting = self.schedule.takes, self._stack, list[Move]()
        for position, count in enumerate(takes):
            report("carrying states", position / len(takes))
            if count != 1 and waiting:
                yield from self._extend(waiting.pop())
            if not count:
                stack.append(_Message(Weights.one(), np.zeros((1, self._moves.width), np.uint8), np.zeros(1), position))
            bottom = len(stack) - max(count, 1)
            while len(stack) > bottom + 1 and not self._is_dead:
                end = stack[bottom + 2].first if len(stack) > bottom + 2 else position
                yield from self._join(stack[bottom], stack.pop(bottom + 1), end)
            if self._is_dead:
                return
            for move in self._moves.at(position, (waiting or stack)[-1].open):
                if waiting and not self._are_small(waiting[0], move):
                    yield from self._extend(waiting.pop())
                waiting = [waiting[0].then(move) if waiting else move]
        yield from self._extend(waiting.pop())

    @property
    def _is_dead(self) -> bool:
        return bool(self.steps) and not self.steps[-1].count

    def _are_small(self, first: Move, second: Move) -> bool:
        """Whether two moves had better be one step, since a step's fixed cost would outweigh their rows."""
        if self._lookahead or self.states is not None or first.hidden != second.hidden:  # a lookahead goes by steps
            return False
        message = self._stack[-1]
        rows = len(message.rows) * first.growth * second.growth
        if max(rows, first.weights.count * second.weights.count) > tuning.ROWS_OF_A_SMALL_STEP:
            return False
        cells = math.prod(carrier.cells(range(message.first, second.end)) for carrier in self.schedule.carriers)
        return rows * cells <= tuning.CELLS_OF_A_SMALL_STEP

    def _extend(self, move: Move) -> Iterator[None]:
        message = self._stack[-1]
        message.open = move.open
        self.nbytes += move.weights.entries.nbytes
        yield from self._collect(message, move.weights, move.batches(message.rows, message.cost), move.end)
        self.steps[-1].hidden = move.hidden

    def _join(self, message: _Message, other: _Message, end: int) -> Iterator[None]:
        own_rows, own_cost, shared = message.rows, message.cost, sorted(message.open & other.open)
        both = np.concatenate([own_rows, other.rows])
        keys = [carrier.key(both, self._moves.nodes_of(carrier, shared)) for carrier in self.schedule.carriers]
        groups, count = groups_of(self._moves.values_of(both, shared), *(key for key in keys if key is not None))
        own_group = groups[: len(own_rows)].astype(np.int64)
        start, members = group_by(groups[len(own_rows) :].astype(np.int64), count)
        values = slice(self._moves.value_bytes)
        pairs = (start[own_group + 1] - start[own_group]).cumsum()

        def batches() -> Iterator[Batch]:
            first = 0
            while first < len(own_rows):
                past = max(first + 1, int(pairs.searchsorted(BATCH + (pairs[first - 1] if first else 0), "right")))
                partners, positions = select_rows(start, own_group[first:past])
                left, right, first = first + owners(partners), members[positions], past
                batch = Batch(own_rows.take(left, axis=0), left, right, own_cost[left] + other.cost[right])
                others = other.rows.take(right, axis=0)
                batch.rows[:, values] |= others[:, values]
                for carrier in self.schedule.carriers:
                    carrier.join(batch, others if len(others) == len(batch) else other.rows.take(batch.right, axis=0))
                spend(tuning.JOINED_ROW * len(left))
                yield batch

        message.open = message.open | other.open
        yield from self._collect(message, other.block, batches(), end)

    def _collect(self, message: _Message, right: Block, batches: Iterator[Batch], end: int) -> Iterator[None]:
        """Merge equal rows, and make them the message."""
        carriers, vertices = self.schedule.carriers, sorted(message.open)
        scene = Scene(
            range(message.first, end), {carrier: self._moves.nodes_of(carrier, vertices) for carrier in carriers}
        )
        gathered = Gathering(self._moves.width, len(message.rows), self._is_cheapest)
        for batch in batches:
            for carrier in carriers:
                carrier.settle(batch, scene)
            if self._lookahead and end <= len(self.schedule.order):
                self._lookahead.prune(batch, len(self.steps))
            if end > len(self.schedule.order):
                for carrier in carriers:
                    carrier.accept(batch)
                batch.rows[:] = 0
            gathered.add(batch)
            spend(tuning.CARRIED_BATCH + tuning.GATHERED_ROW * len(batch))
            self._check_memory(gathered)
            yield
        rows, cost, arcs = gathered.finished()
        if self._is_cheapest and len(rows) > 1:
            thinnings = [self._thin] if self._thin else []
            thinnings += [partial(carrier.representatives, scene=scene) for carrier in carriers]
            for thinning in thinnings:
                if (kept := thinning(rows, cost)) is not None and len(kept) < len(rows):
                    rows, cost = rows[kept], cost[kept]
                    arcs = Arcs(arcs.rows[: len(kept)], arcs.lefts[kept], arcs.rights[kept])
        self.steps.append(Step(len(rows), None, message.block, right, *arcs))
        self.nbytes += sum(array.nbytes for array in arcs)
        if self.states is not None:
            self.states.append(gathered.distinct)
            self.nbytes += gathered.distinct.nbytes
        message.block, message.rows, message.cost = self.steps[-1], rows, cost

    def _check_memory(self, gathered: Gathering) -> None:
        waiting = sum(message.rows.nbytes + message.cost.nbytes for message in self._stack)
        # When what is being gathered grows, it is copied to a place of twice the size.
        needed = self.nbytes + waiting + 3 * gathered.nbytes
        if needed > max(self._memory, tuning.LEAST_MEMORY) or gathered.arcs > _MOST_ARCS:
            raise TooLargeError(
                f"the states that are carried at width {self.schedule.width} have outgrown "
                f"the memory budget of {format_bytes(self._memory)}"
            )

    def cheapest(self) -> Ints | None:
        """After a run with costs: an assignment of the least total. None if there is no solution."""
        if not self.steps[-1].count:
            return None
        assignment = np.zeros(len(self.schedule.network), np.int64)
        waiting: list[tuple[Block, int]] = [(self.steps[-1], 0)]
        while waiting:
            block, row = waiting.pop()
            if isinstance(block, Step):
                waiting += (block.left, block.lefts[row]), (block.right, block.rights[row])
            elif isinstance(block, Weights):
                block.assign(row, assignment)
        return assignment
