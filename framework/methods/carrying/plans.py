"""A network without its long constraints, and the schedule along which those are carried."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from ...base import tuning
from ...base.arrays import ints
from ...carrying.evaluation import Program
from ...carrying.lookahead import Lookahead
from ...carrying.program import SLIDING_RUN, Step, Weights, Windows, set_windows
from ...carrying.schedule import Schedule, scheduled
from ...carrying.sums import Axis, LinkingRow, PartialSum
from ...carrying.unfolding import Unfolding
from ...circuit.leaves import Leaves
from ...contract.pricing import Price
from ...planning.layout import in_small_tables
from ..job import Job
from ..pacing import Pausable
from .carriers import carriers_of, without_carried
from .linking import carried_globals, linking_rows

_LONGEST_AXIS = 1 << 22


class CarriedPlan:
    """The linking row with the most partial sums is an axis of each message's values, if that is not too long."""

    def __init__(self, job: Job) -> None:
        self._job, linking = job, linking_rows(job.network)
        rows = sorted(map(LinkingRow.of, linking), key=lambda row: -row.widest_window)
        self._sums = [*map(PartialSum, rows)]
        self._axis = None
        if rows and rows[0].upper < min(_LONGEST_AXIS, math.prod(map(len, rows[0].amounts[:32]))):
            self._sums[0] = self._axis = Axis(rows[0])
        self._keyed = [own for own in self._sums if own is not self._axis]
        rest, carried = in_small_tables(without_carried(job.network)), carried_globals(job.network)
        self._network = rest.replace(sums=linking, globals=carried)
        self.schedule = scheduled(rest, carriers_of(carried, self._sums), self._work_an_arc(), job.options.seed)

    def _work_an_arc(self) -> float:
        cells = math.prod(own.row.widest_window for own in self._sums)
        keyed = cells / (self._axis.row.widest_window if self._axis else 1)
        return keyed * tuning.CARRIED_ARC + cells * self._job.price.cell_seconds

    @property
    def cells(self) -> float:
        """At most about so many products."""
        return self.schedule.arcs(self._sums)

    def work(self, price: Price) -> float:
        """At most about this much."""
        unfolding = (
            self.schedule.arcs(self._keyed) * tuning.CARRIED_ARC + len(self.schedule.takes) * tuning.CARRIED_STEP
        )
        is_compiled = price.cell_seconds < tuning.OBJECT_CELL
        return unfolding + self.cells * price.cell_seconds * (self._sliding if is_compiled else 1)

    @property
    def _sliding(self) -> float:
        """The part of the products that is left to do, where nothing but one row constrains consecutive amounts."""
        if self._axis is None or self._keyed or len(self.schedule.network.scopes()[1]):
            return 1.0
        amounts = self._axis.row.amounts
        costs = (min(len(own), SLIDING_RUN) if (abs(np.diff(own)) == 1).all() else len(own) for own in amounts)
        return sum(costs) / sum(map(len, amounts))

    @cached_property
    def _leaves(self) -> Leaves:
        leaves = Leaves(self._network)
        leaves.constant[:] = False  # all their entries are read
        return leaves

    @cached_property
    def looks_ahead(self) -> bool:
        """Whether sums that lie in the rows are so many that a pass without them is worth its work."""
        has_only_sums = len(self._sums) == len(self.schedule.carriers)
        bare = tuning.CARRIED_ARC * self.schedule.arcs() + tuning.CARRIED_STEP * len(self.schedule.takes)
        is_worth_it = tuning.CARRIED_ARC * self.schedule.arcs(self._keyed) > tuning.LOOKAHEAD_GAIN * bare
        return has_only_sums and is_worth_it and bare < tuning.LONG_PLAN

    def unfold(self) -> Pausable[Program]:
        lookahead = None
        if self._keyed and self.looks_ahead:
            bare = self._unfolding_of(replace(self.schedule, carriers=()))
            bare.states = []
            yield from bare.run()
            lookahead = Lookahead(bare.steps, bare.states, self._sums) if bare.steps[-1].count else None
        yield from (unfolding := self._unfolding_of(self.schedule, lookahead)).run()
        return self._program(unfolding.steps)

    def _unfolding_of(self, schedule: Schedule, lookahead: Lookahead | None = None) -> Unfolding:
        memory = self._job.resources.memory - (lookahead.nbytes if lookahead else 0)
        return Unfolding(schedule, self._leaves.tables, memory, lookahead=lookahead)

    def _program(self, steps: list[Step]) -> Program:
        job = self._job
        if not steps[-1].count:
            steps = [Step(0, None, Weights.one(), Weights.one(), *np.zeros((3, 0), np.int32))]
        elif self._axis is not None:
            steps = _with_axis(steps, self._axis.row)
        return Program(self._leaves, steps, job.resources, job.solution and not job.keeps)


def _with_axis(steps: list[Step], row: LinkingRow) -> list[Step]:
    """One more step takes each total that the row allows to the sum 0."""
    amounts = dict(zip(row.scope, row.amounts, strict=True))
    for block in (side for step in steps for side in (step.left, step.right) if isinstance(side, Weights)):
        block.windows = Windows(block.totals(amounts), np.arange(block.count + 1))
    allowed = Weights.one()
    allowed.windows = Windows(ints([-row.upper]), ints([0, max(0, row.upper - row.lower + 1)]))
    steps = [*steps, Step(1, None, steps[-1], allowed, *np.zeros((3, 1), np.int32))]
    set_windows(steps)
    return steps
