"""Local decomposition: small buckets are eliminated as tables, large ones by a solver for each separator value."""

import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from ...base import tuning
from ...base.arrays import Floats, Ints, ints
from ...base.watch import guarding, report
from ...base.work import spend
from ...contract.operator import Bucket, EliminationOperator
from ...contract.parts import Part, parts, stored
from ...kernel.partition import Partition
from ...kernel.passes import backward, forward
from ...kernel.retention import Retention
from ...kernel.workspace import ObjectWorkspace
from ...lowering.tables.sums import sum_table
from ...network.factors import Factors
from ...network.network import Network, Sum, digest_of
from ...simplify.propagation import fix
from ...simplify.restriction import narrowed
from ...structure.buckets import BucketTree
from ...tables.dense import Potential, aligned
from ..job import Job
from .solver import Solver, Subproblem, solve_blocks

Factor: TypeAlias = Potential | Part | Sum
"""Costs are tables, in which infinity forbids. Constraints stay as they were stated."""


class SolverCall(NamedTuple):
    """What is left of a block once its separator has values."""

    subproblem: Subproblem
    offset: float
    """To be added to the subproblem's cost."""
    restore: Callable[[Ints], Ints]
    """The values of the block, and then of its separator, for a solution of the subproblem."""


class LocalDecomposition(EliminationOperator[Factor]):
    """One run on a job's unsplit network, for the least total of its costs."""

    def __init__(
        self, job: Job, tree: BucketTree, solvers: Sequence[Solver], table_cells: float, solver_at_root: bool = False
    ) -> None:
        assert job.costs is not None
        self._job, self._solvers, self._table_cells = job, solvers, table_cells
        self._integral, self._solver_at_root = job.costs.integral, solver_at_root
        self._network = job.network.replace(terms=job.costs.tables, weights=Factors.empty(np.int64))
        retention = Retention.for_solution(Partition(tree, *self._network.scopes(), None), merge=False)
        self._workspace = ObjectWorkspace(self, retention, job.resources)
        self._local_solutions: dict[tuple[int, ...], Ints] = {}
        self._answers: dict[bytes, Ints | None] = {}
        self._left, self.width = len(tree), tree.width
        terms = job.costs.tables
        self._constant = math.fsum(terms.take(np.flatnonzero(terms.arities == 0)).data.tolist())
        """The costs that fall into no bucket."""
        self.solvers_used: set[str] = set()
        self._root: tuple[Ints, SolverCall] | None = None
        """The variables of the last bucket and its one call, once a solver has it."""

    def run(self) -> tuple[float, Ints | None]:
        self._workspace.load(itertools.chain(map(self.factor, parts(self._network)), self._network.sums))
        cost = forward(self._workspace)
        return cost, self.solution() if cost < math.inf else None

    def solution(self) -> Ints:
        """The backward pass: from the optimum, or from the root's best solution while a solver is still at work."""
        assignment = np.zeros(len(self._network), np.int64)
        backward(self._workspace, assignment)
        return assignment

    def bounds(self) -> tuple[float, float]:
        """What the solver of the last bucket has proved and found so far, as totals of the whole job."""
        if self._root is None:
            return -math.inf, math.inf
        subproblem, offset = self._root[1].subproblem, self._root[1].offset + self._constant
        return offset + subproblem.lower if subproblem.lower > 0 else -math.inf, offset + subproblem.upper

    def hear(self, solution: Ints) -> None:
        """Tell the solver of the last bucket of a solution that another engine has found."""
        if self._root is not None:
            core, call = self._root
            call.subproblem.found(solution[core])

    def factor(self, part: Part) -> Factor:
        return part if part.role == "constraint" else Potential(part.scope, part.table())

    def eliminate(self, bucket: Bucket[Factor]) -> Potential:
        self._left -= 1
        report("solving blocks", None if self._left <= 0 else 1 - self._left / len(self._workspace.partition))
        block, separator = (bucket.sizes[list(part)].tolist() for part in (bucket.variables, bucket.separator))
        large = _cells(bucket) > self._table_cells or (self._solver_at_root and not self._left)
        with guarding(None):  # what a solver allocates in its search is not held to the budget
            costs, solutions = self._by_solver(bucket) if block and large else _by_table(bucket)
        self._local_solutions[bucket.variables] = solutions.reshape(*separator, len(block))
        return Potential(bucket.separator, costs.reshape(separator))

    def value(self, factor: Factor) -> float:
        assert isinstance(factor, Potential)
        return float(factor.values)

    def recover(self, bucket: Bucket[Factor], assignment: Mapping[int, int]) -> Sequence[int]:
        if (solutions := self._local_solutions.get(bucket.variables)) is not None:
            return list(solutions[tuple(assignment[variable] for variable in bucket.separator)])
        best = None if self._root is None else self._root[1].subproblem.best
        assert best is not None
        return list(best)

    def _by_solver(self, bucket: Bucket[Factor]) -> tuple[Floats, Ints]:
        calls = list(self._calls(bucket))
        if not self._left and calls[0] is not None:
            self._root = ints(bucket.variables), calls[0]
        keys = [digest_of(call.subproblem.network) if call else b"" for call in calls]
        self._solve({key: call.subproblem for key, call in zip(keys, calls, strict=True) if call})
        costs, solutions = np.full(len(calls), np.inf), np.zeros((len(calls), len(bucket.variables)), np.int64)
        for index, (key, call) in enumerate(zip(keys, calls, strict=True)):
            if call and (answer := self._answers[key]) is not None:
                costs[index] = call.offset + call.subproblem.cost(answer)
                solutions[index] = call.restore(answer)[: len(bucket.variables)]
        return costs, solutions

    def _solve(self, subproblems: Mapping[bytes, Subproblem]) -> None:
        """Identical subproblems are solved once, in whichever block they come up."""
        new = {key: subproblem for key, subproblem in subproblems.items() if key not in self._answers}
        solve = self._job.options.solve_blocks or solve_blocks
        for key, (answer, name) in solve(self._solvers, new, self._job.resources.threads):
            self._answers[key] = answer
            self.solvers_used.add(name)

    def _calls(self, bucket: Bucket[Factor]) -> Iterator[SolverCall | None]:
        """One for each assignment of the separator; None where propagation shows that it has no solution."""
        network, count = _as_network(bucket), len(bucket.variables)
        if not bucket.separator:
            yield SolverCall(*self._subproblem(network), lambda answer: answer)
            return
        for values in itertools.product(*map(range, network.sizes[count:])):
            report("solving blocks")
            part = narrowed(network, fix(network.sizes, ints([-1] * count + list(values))))
            yield None if part is None else SolverCall(*self._subproblem(part.network), part.restore)

    def _subproblem(self, network: Network) -> tuple[Subproblem, float]:
        """With each term shifted to start at 0, and the total of those shifts."""
        terms = network.terms
        least = terms.fold(np.minimum)
        above = terms.with_data((terms.data - terms.spread(least)).astype(np.int64 if self._integral else np.float64))
        varying = above.take(np.flatnonzero(above.fold(np.maximum) > 0))
        subproblem = Subproblem(network.replace(terms=varying), self._job.resources.memory)
        subproblem._seed = self._job.options.seed
        return subproblem, math.fsum(least.tolist())


def _cells(bucket: Bucket[Factor]) -> float:
    return math.prod(bucket.sizes[[*bucket.variables, *bucket.separator]].astype(float).tolist())


def _by_table(bucket: Bucket[Factor]) -> tuple[Floats, Ints]:
    axes = [*bucket.separator, *bucket.variables]
    spend((1 + len(bucket.factors)) * (tuning.NUMPY_BUCKET + tuning.NUMPY_CELL * _cells(bucket)))
    joint, block = np.zeros(bucket.sizes[axes] if axes else 1), bucket.sizes[list(bucket.variables)]
    for factor in bucket.factors:
        joint += aligned(_as_costs(factor), axes)
    choices = joint.reshape(-1, block.prod())
    return choices.min(axis=1), np.stack(np.unravel_index(choices.argmin(axis=1), block), 1) if axes else ints()


def _as_costs(factor: Factor) -> Potential:
    if isinstance(factor, Potential):
        return factor
    if isinstance(factor, Part):
        allowed = factor.table()
    else:
        allowed = sum_table(factor.amounts, factor.lower, factor.upper).reshape([*map(len, factor.amounts)])
    return Potential(factor.scope, np.where(allowed, 0.0, np.inf))


def _as_network(bucket: Bucket[Factor]) -> Network:
    """Over the block and then the separator, with infinite costs as constraints."""
    variables = [*bucket.variables, *bucket.separator]
    names = dict(zip(variables, itertools.count()))
    stated: dict[str, list[Potential]] = {"allowed": [], "relations": [], "clauses": [], "terms": []}
    sums = []
    for factor in bucket.factors:
        scope = tuple([names[variable] for variable in factor.scope])
        if isinstance(factor, Sum):
            sums.append(Sum(scope, factor.amounts, factor.lower, factor.upper))
        elif isinstance(factor, Part):
            family, data = stored(factor)
            stated[family].append(Potential(scope, data))
        elif (finite := np.isfinite(factor.values)).all():
            stated["terms"].append(Potential(scope, factor.values))
        else:
            least = factor.values.min() if finite.any() else 0.0
            stated["allowed"].append(Potential(scope, finite))
            stated["terms"].append(Potential(scope, np.where(finite, factor.values, least)))
    return Network(
        bucket.sizes[variables],
        allowed=_family(stated["allowed"], np.bool_),
        relations=_family(stated["relations"], np.int64),
        clauses=_family(stated["clauses"], np.int64),
        sums=tuple(sums),
        terms=_family(stated["terms"], np.float64),
    )


def _family(tables: Sequence[Potential], dtype: type) -> Factors:
    return Factors.of([table.scope for table in tables], [table.values for table in tables], dtype)
