"""A semiring on a program: a pass up for its value, and a pass back down for the marginals."""

import collections
import contextlib
import functools
import math
from collections.abc import Callable
from operator import itemgetter
from typing import Any

import numpy as np

from ..base import tuning
from ..base.arrays import Array, Ints, lengths, starts
from ..base.errors import TooLargeError
from ..base.system import format_bytes
from ..base.watch import guarding, report
from ..base.work import spend
from ..circuit.circuit import as_semiring, leaf_values
from ..circuit.gates import PLUS, PLUS_HIDDEN, TIMES, Gates
from ..circuit.leaves import ONE, ZERO, Leaves
from ..circuit.recording import GateRecorder
from ..contract.evaluation import Descent, Evaluation, Evaluator, Key
from ..contract.operator import EliminationOperator
from ..contract.pricing import Price, price_of
from ..contract.semiring import Semiring, arithmetic
from ..kernel.descent import BucketDescent
from ..kernel.resources import Resources
from ..native import CompileError
from ..network.network import Network
from ..tables.algebra import Algebra
from ..tables.sparse import fold_by_key
from .products import Operand, products_of
from .program import Block, Step, Weights

_PRODUCTS_A_CALL, _PRODUCTS_IN_NUMPY = 1 << 26, 1 << 16


class Program(Evaluator):
    """The steps of an unfolding, ready for any semiring."""

    def __init__(self, leaves: Leaves, steps: list[Step], resources: Resources, solution: bool) -> None:
        super().__init__(leaves.network)
        self.leaves, self.steps, self.resources, self._solution = leaves, steps, resources, solution

    def run(self, operator: EliminationOperator[Any], network: Network | None = None) -> Any:
        chooses = self._solution and operator.has_local_solutions
        evaluation = self._evaluated(as_semiring(operator), network, keeps=chooses)
        if chooses and evaluation.value != operator.zero:
            self.assignment = evaluation.chosen()
        return evaluation.value

    def trace(self, semiring: EliminationOperator[Any], network: Network | None = None) -> Evaluation:
        return self._evaluated(as_semiring(semiring), network, keeps=True)

    def seconds(self, price: Price) -> float:
        arcs = sum(len(step.rows) for step in self.steps)
        is_compiled = price.cell_seconds < tuning.OBJECT_CELL
        products = sum(step.compiled_products for step in self.steps) if is_compiled else self.products
        work = price.cell_seconds * (products + tuning.CELLS_A_GATE * arcs) + tuning.START_STEP * len(self.steps)
        return work if self.peak_bytes(price, self._solution) <= self.resources.memory else math.inf

    def over(self, network: Network) -> "Program":
        other = Program(self.leaves, self.steps, self.resources, solution=False)
        other.network = network
        return other

    def recorded(self, recorder: GateRecorder) -> Gates:
        """As a circuit. The entries of the network's weights must be its leaves."""
        shown, hidden = (_GateAlgebra(recorder, operation) for operation in (PLUS, PLUS_HIDDEN))
        entries = self.network.weights.data.astype(np.int32)
        return recorder.circuit(_Values(self, shown, hidden, entries, compiles=False, keeps=False).value)

    def peak_bytes(self, price: Price, keeps: bool) -> float:
        held, peak, kept = 0, 0, self.checkpoints if keeps else ()
        for step in self.steps:
            peak = max(peak, held := held + step.cells)
            held -= sum(side.cells for side in (step.left, step.right) if isinstance(side, Step) and side not in kept)
        working = self._stretch + 4 * max(step.cells for step in self.steps) if keeps else 0
        return (peak + working) * price.cell_bytes + sum(step.nbytes for step in self.steps)

    @functools.cached_property
    def _stretch(self) -> float:
        """The most cells that are computed again at once. The square root balances them with the checkpoints."""
        cells = [step.cells for step in self.steps]
        return math.sqrt(sum(cells) * max(cells)) if sum(cells) > tuning.CELLS_WORTH_RECOMPUTING else 0

    @functools.cached_property
    def checkpoints(self) -> set[Block]:
        """The steps whose values are kept for the way down. The others are computed again from these."""
        kept, since = set[Block](), dict[Block, int]()
        for step in self.steps:
            since[step] = step.cells + since.pop(step.left, 0) + since.pop(step.right, 0)
            if since[step] >= self._stretch:
                kept.add(step)
                del since[step]
        return kept

    @functools.cached_property
    def way_down(self) -> list[Step]:
        """Each step before its inputs, and all that one checkpoint was computed from before the next checkpoint."""
        order, waiting = [], collections.deque(self.steps[-1:])
        while waiting:
            order.append(step := waiting.pop())
            for side in (step.left, step.right):
                if isinstance(side, Step):
                    (waiting.appendleft if side in self.checkpoints else waiting.append)(side)
        return order

    @functools.cached_property
    def products(self) -> float:
        return sum(step.products for step in self.steps)

    def _evaluated(self, semiring: Semiring, network: Network | None, keeps: bool) -> "_Values":
        network, own, resources = self.network if network is None else network, arithmetic(semiring), self.resources
        if (peak := self.peak_bytes(price_of(semiring.dtype), keeps)) > max(resources.memory, tuning.LEAST_MEMORY):
            budget = format_bytes(resources.memory)
            raise TooLargeError(f"the carried states need {format_bytes(peak)}, and the memory budget is {budget}")
        entries = leaf_values(self.leaves, semiring, network, self.leaves.count)
        is_worth_it = self.products + 2000 * len(self.steps) > tuning.LOAD_KERNEL / tuning.NUMPY_CELL / 10
        compiles = resources.executor == "compiled" or (resources.executor == "auto" and is_worth_it)
        values = _Values(self, own.algebra, own.hidden_algebra, entries[self.leaves.slots.stop :], compiles, keeps)
        resources.record("compiled" if values.compiles else "numpy", peak, max(step.cells for step in self.steps))
        return values


class _GateAlgebra(Algebra):
    def __init__(self, recorder: GateRecorder, plus: int) -> None:
        super().__init__(np.int32, ZERO, ONE, *(functools.partial(recorder.gates, each) for each in (plus, TIMES)))
        self.plus, self.times = self.scalar_plus, self.scalar_times


class _Values(Evaluation):
    def __init__(
        self, program: Program, algebra: Algebra, hidden: Algebra, entries: Array, compiles: bool, keeps: bool
    ) -> None:
        self._program, self._algebra, self._entries = program, algebra, entries
        self.compiles = compiles and not algebra.dtype.hasobject
        self._hidden, self._values, self._recomputed = hidden, dict[Block, Array](), list[Block]()
        self._spare_bytes = 0.0
        """For values that have been computed again, and may well be needed once more."""
        kept = program.checkpoints if keeps else ()
        for number, step in enumerate(program.steps):
            report("eliminating", number / len(program.steps))
            self._compute(step)
            for side in (step.left, step.right):
                if side not in kept:
                    self._values.pop(side, None)

    @property
    def value(self) -> Any:
        root = self._values[self._program.steps[-1]]
        return (root if len(root) else self._algebra.zero).item()

    def _compute(self, step: Step) -> None:
        algebra = self._hidden if step.hidden else self._algebra
        self._values[step] = self._sum_of_products(step, algebra, (0, 1, 2), *self._inputs(step))

    def _inputs(self, step: Step) -> tuple[Array, Array]:
        if self._missing_inputs(step):
            self._recompute(step)
        return self._of(step.left), self._of(step.right)

    def _of(self, block: Block) -> Array:
        if not isinstance(block, Weights):
            return self._values[block]
        with np.errstate(all="ignore"):
            tables = list(self._entries[block.entries]) or [self._algebra.one.repeat(block.count)]
            weights: Array = functools.reduce(self._algebra.times, tables)
        return weights if block.windows is None else weights.repeat(lengths(block.windows.start))

    def _missing_inputs(self, step: Step) -> list[Step]:
        return [side for side in (step.left, step.right) if isinstance(side, Step) and side not in self._values]

    def _recompute(self, top: Step) -> None:
        """All that lies between a step and the checkpoints below it."""
        while self._spare_bytes < 0 and self._recomputed:
            self._spare_bytes += self._values.pop(self._recomputed.pop()).nbytes
        missing = self._missing_inputs(top)
        for step in missing:
            missing += self._missing_inputs(step)
        for step in reversed(missing):
            self._compute(step)
            self._recomputed.append(step)
            self._spare_bytes -= self._values[step].nbytes

    def _sum_of_products(self, step: Step, algebra: Algebra, roles: tuple[int, int, int], a: Array, b: Array) -> Array:
        """The `roles` say which of the step, its left and its right is the result, which has `a` and which `b`."""
        blocks, rows = (step, step.left, step.right), (step.rows, step.lefts, step.rights)
        products = step.compiled_products if self.compiles and roles[0] < 2 else step.products
        spend(tuning.START_STEP + products * price_of(algebra.dtype).cell_seconds)
        if self.compiles:
            values = algebra.zero.repeat(blocks[roles[0]].cells), a, b
            with contextlib.suppress(CompileError):
                for run in step.runs(_PRODUCTS_A_CALL):
                    spend(0)
                    target, vector, factor = (
                        Operand(blocks[role], rows[role][run], own) for role, own in zip(roles, values, strict=True)
                    )
                    if not products_of(algebra).add(target, vector, factor, 1 if roles[0] else -1):
                        break
                else:
                    return values[0]
            self.compiles = False  # an operation that failed in machine code raises its own error in NumPy
        totals = algebra.zero.repeat(blocks[roles[0]].cells)
        guard = self._program.resources.check_resident if algebra.dtype.hasobject else None
        with np.errstate(all="ignore"), guarding(guard):
            for run in step.runs(_PRODUCTS_IN_NUMPY):
                spend(0)
                _, *cells = step.cell_arcs(np.arange(len(step.rows))[run])
                live = np.flatnonzero(~algebra.equal(a[cells[roles[1]]], algebra.zero))
                own, first, second = (cells[role][live] for role in roles)
                own, sums = fold_by_key(algebra.plus, own, algebra.times(a[first], b[second]))
                totals[own] = algebra.plus(totals[own], sums)
        return totals

    def marginals(self) -> Array:
        algebra, network = self._algebra, self._program.network
        slot = starts(network.sizes)
        totals, root = algebra.zero.repeat(slot[-1]), self._program.steps[-1]
        outside: dict[Block, Array] = {root: algebra.one.repeat(root.cells)}
        for step in self._program.way_down:
            if (above := outside.pop(step, None)) is None or step.hidden:
                continue
            of_left, of_right = self._inputs(step)
            if isinstance(step.left, Step):
                outside[step.left] = self._sum_of_products(step, algebra, (1, 0, 2), above, of_right)
            if isinstance(right := step.right, Step):
                outside[right] = self._sum_of_products(step, algebra, (2, 0, 1), above, of_left)
            elif isinstance(right, Weights) and right.values:
                shares = self._sum_of_products(step, algebra, (2, 0, 1), above, of_left)
                with np.errstate(all="ignore"):
                    shares = algebra.times(shares, of_right)
                    for variable, taken in right.values.items():
                        own, sums = fold_by_key(algebra.plus, taken, shares)
                        totals[slot[variable] + own] = sums
        return totals

    def options(self, key: Key = None) -> Descent:
        """The cell that is chosen in each step but the root counts as one more variable."""
        steps, variables = self._program.steps, len(self._program.network)
        needed = self._program.peak_bytes(price_of(self._algebra.dtype), keeps=True)
        self._spare_bytes = (self._program.resources.memory - needed) / 2  # there may be many ways down
        place = {step: variables + number for number, step in enumerate(steps[:-1])}
        levels = [_Level(step, place) for step in self._program.way_down]
        return BucketDescent(levels, self._candidates, self._algebra, key)

    def _candidates(self, level: "_Level", columns: Any) -> tuple[Ints, Array]:
        step, cells = level.step, np.atleast_1d(level.context(columns))
        owner, left, right = step.arcs_into(cells)
        start = starts(np.bincount(owner, minlength=len(cells)))
        shape, at = (len(cells), int(lengths(start).max())), (owner, np.arange(len(owner)) - start[owner])
        choices, weights = np.zeros(shape, np.int64), np.tile(self._algebra.zero, shape)
        of_left, of_right = self._inputs(step)
        with np.errstate(all="ignore"):
            weights[at] = self._algebra.times(of_left[left], of_right[right])
        choices[at] = left * step.right.cells + right
        return choices, weights

    def chosen(self) -> Ints:
        """For a selective semiring, an assignment that reaches the value."""
        assignment = np.zeros(len(self._program.network), np.int64)
        cells: dict[Block, int] = {self._program.steps[-1]: 0}
        for step in self._program.way_down:
            spend(tuning.START_STEP)
            _, left, right = step.arcs_into(np.array([cells.pop(step)]))
            of_left, of_right = self._inputs(step)
            with np.errstate(all="ignore"):
                products = self._algebra.times(of_left[left], of_right[right])
            best = self._algebra.best(products)
            for side, cell in ((step.left, left[best]), (step.right, right[best])):
                if isinstance(side, Weights):
                    side.assign(cell, assignment)
                else:
                    cells[side] = cell
        return assignment


class _Level:
    """A step of a descent: it chooses a cell in each input, and with that the values of the step's variables."""

    def __init__(self, step: Step, place: dict[Step, int]) -> None:
        self.step, self.hidden = step, step.hidden
        self.context: Callable[[list[int]], Any] = itemgetter(place[step]) if step in place else lambda _: 0
        self.variables = tuple(place[side] for side in (step.left, step.right) if isinstance(side, Step))
        if isinstance(step.right, Weights):
            self.variables += tuple(step.right.values)

    @functools.cached_property
    def choices(self) -> int:
        """At most so many at one cell."""
        return int(self.step.right.cells_by_row.max(initial=1) * lengths(self.step.arcs_by_row[0]).max(initial=1))

    def values(self, choices: Ints) -> Ints:
        step, (left, right) = self.step, np.divmod(choices, self.step.right.cells)
        columns = [cells for side, cells in ((step.left, left), (step.right, right)) if isinstance(side, Step)]
        if isinstance(step.right, Weights):
            columns += [values[right] for values in step.right.values.values()]
        return np.array(columns, np.int64).reshape(len(columns), len(choices))
