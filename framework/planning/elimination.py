"""A network with its plan: run any operator on it, within the memory budget."""

import functools
from typing import TYPE_CHECKING, Any

import numpy as np

from ..base import tuning
from ..base.arrays import Array, Flags, Ints, reduce_rows
from ..base.errors import TooLargeError
from ..contract.capabilities import capabilities
from ..contract.evaluation import Evaluator
from ..contract.least_cost import adds_exactly
from ..contract.operator import Bucket, EliminationOperator
from ..contract.parts import parts
from ..contract.pricing import Price
from ..contract.semiring import Semiring, add_values, arithmetic
from ..kernel.partition import Partition
from ..kernel.passes import backward, forward
from ..kernel.resources import Resources
from ..kernel.retention import Retention
from ..kernel.workspace import ObjectWorkspace, Workspace
from ..network.factors import Factors
from ..network.levels import OUTERMOST
from ..network.network import Network
from ..simplify.propagation import fix
from ..simplify.restriction import Restriction, restrict_tables
from ..structure.buckets import FRESH_CELL_EFFORT, BucketTree, bucket_tree
from ..structure.graph import Graph
from ..tables.dense import Potential
from . import slicing
from .footprint import Footprint

if TYPE_CHECKING:
    from ..kernel.trace import Trace

_MOST_ROWS = 1 << 26


class Elimination(Evaluator):
    """By buckets, of full tables or of `sparse` rows."""

    def __init__(
        self,
        network: Network,
        tree: BucketTree,
        resources: Resources,
        *,
        solution: bool = False,
        sparse: bool = False,
        keeps: bool = False,
    ) -> None:
        """If it `keeps` its messages, its predictions are those of a trace."""
        super().__init__(network)
        self._tree, self._resources, self._solution, self.sparse = tree, resources, solution, sparse
        self.memory = resources.memory
        self._levels, self.footprint = network.levels, Footprint(network, tree, resources, keeps)
        self._pluses = (OUTERMOST,) if network.levels is None else network.levels.pluses

    def run(self, operator: EliminationOperator[Any], network: Network | None = None) -> Any:
        """The forward pass, and the backward pass if it is wanted. `network` may restate the factors' entries."""
        network = self.network if network is None else network
        solution = self._solution and operator.has_local_solutions
        if not isinstance(operator, Semiring):
            return self._run_objects(operator, network, solution, "python")
        can = capabilities(operator)
        if self.sparse and can.sparse:
            from ..kernel.sparse_tables import SparseTables

            return self._run_objects(SparseTables(operator), network, solution, "sparse")
        choose = self.footprint.quickest_cut if can.compiles else self.footprint.cut
        cut = choose(Semiring.price(operator, network), solution)
        if cut.variables and not can.slices:
            raise self.footprint.refusal(self.footprint.peak_bytes(Semiring.price(operator, network), solution))
        tables = arithmetic(operator).tables(network)
        if not cut.variables and not solution:
            return forward(self._table_workspace(operator, self.footprint.for_value, tables))
        if not cut.variables:
            return self._complete(operator, tables, np.full(len(network), -1))
        value, assignment = self._fold_slices(operator, tables, cut.variables, solution)
        if solution and value != operator.zero:
            self._complete(operator, tables, assignment)
        return value

    def is_unsliced(self, semiring: Semiring) -> bool:
        return not self.footprint.quickest_cut(Semiring.price(semiring, self.network), False).variables

    def run_past(
        self, semiring: Semiring, network: Network, stops: list[int], start: tuple[int, Array] | None = None
    ) -> tuple[Any, list[Array]]:
        """An unsliced forward pass: its value, and the cells that were waiting before each of these steps.

        It may `start` at a step, given the cells that wait there.
        """
        partition, first = self.footprint.partition, start[0] if start else 0
        waiting, kept = [*map(partition.waiting, [first, *stops])], partition.waits.copy()
        kept[np.concatenate(waiting)] = True
        workspace = self._table_workspace(semiring, Retention(partition, kept), arithmetic(semiring).tables(network))
        if start:
            workspace.restore(waiting[0], start[1])
        return forward(workspace, first), [*map(workspace.cells, waiting[1:])]

    def trace(self, operator: EliminationOperator[Any], network: Network | None = None) -> "Trace":
        """A forward pass that keeps every message. It is never sliced: it fits, or raises TooLargeError."""
        from ..kernel.sparse_trace import KeptRows, SparseTrace
        from ..kernel.trace import Trace

        network = self.network if network is None else network
        retention = Retention(self.footprint.partition, np.ones(len(self.footprint.partition), bool))
        if self.sparse and isinstance(operator, Semiring) and capabilities(operator).sparse:
            workspace = self._object_workspace(KeptRows(operator), retention, network, "sparse")
            return SparseTrace(workspace, forward(workspace))
        if isinstance(operator, Semiring):
            needed = self.footprint.trace_bytes(Semiring.price(operator, network))
            if needed > self._resources.memory and len(network):
                raise self.footprint.refusal(needed)
            workspace = self._table_workspace(operator, retention, arithmetic(operator).tables(network))
        else:
            workspace = self._object_workspace(operator, retention, network, "python")
        return Trace(workspace, forward(workspace))

    def seconds(self, price: Price) -> float:
        if self.sparse:  # sorting rows outweighs the arithmetic
            return len(self._tree.parent) * (tuning.SPARSE_BUCKET + price.bucket_seconds * 30)
        try:
            cut = self.footprint.cut(price, self._solution)
        except TooLargeError:
            return np.inf
        slices = float(self._tree.sizes[cut.variables].prod())
        largest = min(float(self._tree.message_cells.max(initial=0)), cut.live_cells)
        effort = cut.cells + FRESH_CELL_EFFORT * (largest + slices * self.footprint.input_cells)
        return effort * price.cell_seconds + slices * len(self._tree) * price.bucket_seconds

    def buckets(self, semiring: Semiring, wanted: list[int]) -> dict[int, Bucket[Any]]:
        """These buckets with their tables, from one forward pass. Raises TooLargeError if that does not fit."""
        partition, cell_bytes = self.footprint.partition, Semiring.price(semiring, self.network).cell_bytes
        steps = partition.buckets.argsort()[wanted].tolist()
        retention = Retention(partition, partition.waits | np.isin(partition.consumer, steps))
        if not (needed := (retention.layout[1] + self.footprint.input_cells) * cell_bytes) <= self._resources.memory:
            raise self.footprint.refusal(needed)
        forward(workspace := self._table_workspace(semiring, retention, arithmetic(semiring).tables(self.network)))
        return {bucket: workspace.bucket(partition.steps, step) for bucket, step in zip(wanted, steps, strict=True)}

    def cutset_for_trace(self, price: Price) -> list[int]:
        """The variables to fix, so that a trace of the rest fits. Raises TooLargeError if there are none."""
        if not self.sparse:
            return self.footprint.cut(price, solution=False).variables
        if not self.footprint.traces_on_rows(price, _MOST_ROWS):
            raise TooLargeError(f"sparse elimination at width {self._tree.width} has more rows than can be kept")
        return []

    def restricted(self, restriction: Restriction) -> "Elimination":
        """The same order for what a restriction leaves of the network."""
        network = restriction.network
        order = self._tree.rank[restriction.kept].argsort()
        return Elimination(
            network, bucket_tree(Graph.from_scopes(network.sizes, *network.scopes()), order), self._resources
        )

    def over(self, network: Network) -> "Elimination":
        return Elimination(network, self._tree, self._resources, sparse=self.sparse)

    def _run_objects(self, operator: EliminationOperator[Any], network: Network, solution: bool, executor: str) -> Any:
        retention = (
            Retention.for_solution(self.footprint.partition, merge=False) if solution else self.footprint.for_value
        )
        workspace = self._object_workspace(operator, retention, network, executor)
        value = forward(workspace)
        if solution and (operator.zero is None or value != operator.zero):
            assignment = np.zeros(len(network), np.int64)
            backward(workspace, assignment)
            self.assignment = assignment
        return value

    def _object_workspace(
        self, operator: EliminationOperator[Any], retention: Retention, network: Network, executor: str
    ) -> Workspace:
        self._resources.record(executor)
        workspace = ObjectWorkspace(operator, retention, self._resources)
        workspace.load(map(operator.factor, parts(network)))
        return workspace

    def _table_workspace(self, semiring: Semiring, retention: Retention, tables: Factors, runs: int = 1) -> Workspace:
        partition, resources = retention.partition, self._resources
        algebras = [arithmetic(semiring).algebra_for(plus) for plus in dict.fromkeys(self._pluses)]
        workspace: Workspace
        plain = capabilities(semiring).compiles
        buckets, cells = runs * len(partition), runs * partition.tree.cells
        # One slice's tables say nothing about those of the next.
        is_exact = functools.partial(adds_exactly, semiring, tables) if runs == 1 else lambda: False
        if compiled := plain and resources.compiles(algebras, buckets, cells, is_exact):
            from ..kernel.arena import Arena

            workspace = Arena(semiring, retention, resources)
        else:
            workspace = ObjectWorkspace(semiring, retention, resources)
        peak = (retention.layout[1] + len(tables.data)) * Semiring.price(semiring, self.network).cell_bytes
        resources.record("compiled" if compiled else "numpy", peak, partition.message_cells.max())
        _load(workspace, tables)
        return workspace

    def _fold_slices(self, semiring: Semiring, tables: Factors, cut: list[int], solution: bool) -> tuple[Any, Ints]:
        """Add up the slices, level by level. For a `solution`, also the cut's values that `plus` prefers."""
        sizes, fixed = self._tree.sizes, np.isin(np.arange(len(self.network)), cut)
        level_of = np.zeros(len(sizes), np.int64) if self._levels is None else self._levels.of
        values, workspace = np.full(len(sizes), -1), None

        def slice_value() -> Any:
            nonlocal workspace
            sliced = restrict_tables(tables, sizes, fix(sizes, values))
            if workspace is not None:
                _load(workspace, sliced)
                return forward(workspace, workspace.partition.first_varying)
            varying = reduce_rows(np.logical_or, tables.scope_start, fixed[tables.variables], False)
            retention = Retention.for_value(self._without(fixed, sliced, varying))
            if retention.layout[1] > self.footprint.room(Semiring.price(semiring, self.network), self.memory):
                # What the slices have in common does not fit beside one of them, so each works it out again.
                retention = Retention.for_value(self._without(fixed, sliced, np.ones_like(varying)))
            workspace = self._table_workspace(semiring, retention, sliced, runs=int(sizes[cut].prod()))
            return forward(workspace)

        def fold(variables: list[int]) -> tuple[Any, Ints]:
            if not variables:
                return slice_value(), values.copy()
            first, *others = variables
            for position in range(sizes[first]):
                values[first] = position
                value, found = fold(others)
                if not position:
                    total, best, chosen = value, value, found
                    continue
                total = add_values(semiring, total, value, self._pluses[level_of[first]])
                if solution and add_values(semiring, best, value) != best:
                    best, chosen = value, found
            return total, chosen

        try:
            return fold(sorted(cut, key=level_of.item))
        finally:
            workspace = None  # `fold` refers to itself, and would keep the tables until the next collection

    def _complete(self, semiring: Semiring, tables: Factors, assignment: Ints) -> Any:
        """Assign the open variables. If the messages that this needs do not all fit, fix what they reach and repeat."""
        sizes = self._tree.sizes
        room = self._resources.memory / Semiring.price(semiring, self.network).cell_bytes
        room -= self.footprint.input_cells
        total = None  # of the first round: later ones may have fixed variables that are to be summed over
        while True:
            fixed, left, partition = assignment >= 0, tables, self.footprint.partition
            if fixed.any():
                left = restrict_tables(tables, sizes, fix(sizes, assignment))
                partition = self._without(fixed, left)
            retention = Retention.for_solution(partition, merge=True)
            if retention.layout[1] > room:
                retention = Retention.for_solution(partition, True, room - Retention.for_value(partition).layout[1])
            workspace = self._table_workspace(semiring, retention, left)
            value = forward(workspace)
            if value == semiring.zero or value != value:
                return value
            total = value if total is None else total
            found = np.where(fixed | (sizes == 1), 0, -1)
            backward(workspace, found)
            del workspace
            assignment = np.where(fixed, assignment, found)
            if (assignment >= 0).all():
                self.assignment = assignment
                return total

    def _without(self, fixed: Flags, tables: Factors, varying: Flags | None = None) -> Partition:
        tree = slicing.without(self._tree, fixed, tables.scope_start, tables.variables)
        return Partition(tree, tables.scope_start, tables.variables, self._levels, varying, self.footprint.spare_cells)


def _load(workspace: Workspace, tables: Factors) -> None:
    if isinstance(workspace, ObjectWorkspace):
        sizes = workspace.partition.tree.sizes
        workspace.load(Potential(scope, cells.reshape(sizes[list(scope)])) for scope, cells in tables)
    else:
        workspace.load(tables)
