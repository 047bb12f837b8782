"""A translated model with the options of one solve: what a `Question` is asked about."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from numbers import Number
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from ..base.arrays import Array, Flags, reduce_rows
from ..base.errors import ModelError
from ..contract import overflow
from ..contract.capabilities import capabilities
from ..contract.least_cost import Feasibility
from ..contract.operator import Answer, EliminationOperator, Task
from ..contract.overriding import may_read_constraints
from ..contract.pricing import Price, price_of
from ..contract.semiring import Semiring, arithmetic, value_of
from ..kernel.resources import Resources
from ..methods.entrants import with_credits
from ..methods.job import Job, Method, Outcome
from ..methods.options import Options
from ..methods.portfolio import Engine, Portfolio
from ..methods.simplifying import Rival, Simplifying, simplified, with_globals
from ..methods.slices import Slice
from ..network.factors import Factors
from ..network.network import Network, without_constraints
from .levels import check_levels

if TYPE_CHECKING:
    from ..methods.external.solver import Solver

_Item = TypeVar("_Item")
_WIDEST_STAND_IN = 16  # bytes


class Question(Task, ABC):
    """A task that chooses its operator by looking at the problem, or that needs more than one value from it."""

    @abstractmethod
    def operator(self, network: Network) -> EliminationOperator[Any]:
        """The operator that does the main work. It prices the plan, and its bounds are reported on a stop."""

    def ask(self, problem: "Problem") -> Answer:
        """If it `minimises` and answers with several totals, it must leave out those that `problem.admits` rejects."""
        return problem.solve(problem.operator)

    def projects(self, network: Network) -> bool:
        """Whether the answer is about the shown variables alone."""
        return self.operator(network).projects(network)

    def _reduced(self, network: Network) -> Network:
        """Over the same variables, without what cannot matter to this question. It is what `plan` sees too."""
        return network


class Problem:
    def __init__(
        self,
        network: Network,
        task: Question | EliminationOperator[Any],
        resources: Resources,
        options: Options,
        objective_limit: int | None = None,
    ) -> None:
        self.network = network
        self.operator = task.operator(network) if isinstance(task, Question) else task
        self.operator.validate(network)
        if isinstance(task, Question):
            self.network = task._reduced(network)
        if network.levels and may_read_constraints(task) and keeps_levels(self.operator, network):
            check_levels(self.operator, network.levels)
        self.objective_limit = objective_limit
        """For a task that `minimises`: only totals below this belong to solutions."""
        self._task, self._resources, self._options = task, resources, options
        self._methods: list[str] = []
        self._width = self._jobs = 0
        self._main: Callable[[], Job | None] = lambda: None
        """The latest job of its own operator, whose bounds a stop reports."""
        self._flat_model: tuple[Sequence[Engine[object]], Callable[[], Answer]] | None = None
        """CP-SAT's engines for its own operator, and what gives their answer once one has finished."""

    def solve(
        self,
        operator: EliminationOperator[Any],
        network: Network | None = None,
        *,
        rivals: Mapping[str, EliminationOperator[Any]] | None = None,
    ) -> Answer:
        """The operator's answer, by whichever engine suits. `network` may restate it over the same variables.

        `rivals` are other operators with the same values. Each is tried briefly, and `method` names one that succeeds.
        """
        network = self.network if network is None else network
        is_main, job = operator is self.operator and network is self.network, self._job(operator, network)
        if self._options.distributed:
            return self._answer(operator, network, *self._in_slices(job, is_main))
        flat_model = self._flat_model if is_main else None
        portfolio: Portfolio[object] = Portfolio(flat_model[0] if flat_model else ())
        if self._options.method == "auto":
            portfolio.enter(*(Rival(self._job(rival, network), name) for name, rival in (rivals or {}).items()))
        portfolio.enter(simplifying := Simplifying(job, portfolio))
        if is_main:
            self._main = lambda: simplifying.furthest
        try:
            with job.cleanup:
                found = portfolio.run()
        finally:
            self._note_width(simplifying.latest)
        if not isinstance(found, Outcome):
            assert flat_model is not None
            self._note("CP-SAT")
            return flat_model[1]()
        assert isinstance(portfolio.latest, Method)
        return self._answer(operator, network, portfolio.latest.job, with_credits(found, portfolio.latest.job))

    def _in_slices(self, stated: Job, is_main: bool) -> tuple[Job, Outcome]:
        from ..methods.distributed import folding

        if (job := simplified(stated)) is None:
            return stated, Outcome(stated.operator.zero, None, "propagation")
        self._with_own_folder(job)
        if is_main:
            self._main = lambda: job
        try:
            return job, folding.run(job)
        finally:
            self._note_width(job)

    def delegate(self, solver: "Solver | None" = None, table_cells: float | None = None) -> Answer:
        """The answer of the problem's operator, which must have `costs`, with large blocks given to a solver."""
        if self._options.method not in ("auto", "blocks"):
            raise ModelError(f"this task always goes by the method 'blocks', not {self._options.method!r}")
        self._options = replace(self._options, method="blocks", delegation=(solver, table_cells))
        return self.solve(self.operator)

    def relevant(self) -> Network:
        """The network without what the operator ignores, and with the weights that are its `zero` as constraints."""
        return as_seen_by(self.operator, self.network)

    def admits(self, total: Any) -> bool:
        """Whether an assignment with this total of the first objective is a solution."""
        return self.objective_limit is None or bool(total < self.objective_limit)

    def pieces(self, price: Price, network: Network | None = None) -> Iterator[Slice]:
        """Slices that together hold each solution once; just one if an evaluation of the whole fits at this price."""
        if self._options.distributed:
            raise ModelError("this task reads its slices in one process: for a client or a checkpoint it must `gather`")
        return self.gather(iter, (self.network if network is None else network).replace(shown=None), price)

    def gather(
        self,
        read: Callable[[Any], Iterator[_Item]],
        network: Network | None = None,
        price: Price | None = None,
        *,
        pauses: bool = False,
        soon: bool = False,
    ) -> Iterator[_Item]:
        """What `read` yields for an iterator of slices. On a cluster or with a checkpoint it is called several times,
        each for some of the slices, and must yield plain data.

        By default the network is the `relevant` one, at the operator's price. With `pauses`, there is a None among the
        slices whenever some work has been done. The first slices come `soon` if asked to, at a cost to the whole.
        """
        from ..methods.keeping import Keeping, slices_of

        network = self.relevant() if network is None else network
        if price is None:
            price = self.operator.price(network) or price_of(object)
            price = price._replace(cell_bytes=max(price.cell_bytes, _WIDEST_STAND_IN))
        job = Job(Keeping(price), network, self._resources, self._options, solution=True, keeps=True, soon=soon)
        if self._options.distributed:
            from ..methods.distributed import folding

            return folding.gather(self._with_own_folder(job), self._task, read, self._note)
        slices = slices_of(job, self._note)
        return read(slices if pauses else filter(None, slices))

    def _with_own_folder(self, job: Job) -> Job:
        """Each job after the first keeps its checkpoint in a subfolder."""
        self._jobs += 1
        if job.options.checkpoint is not None and self._jobs > 1:
            job.options = replace(job.options, checkpoint=Path(job.options.checkpoint, f"part-{self._jobs}"))
        return job

    def _job(self, operator: EliminationOperator[Any], network: Network) -> Job:
        seen = as_seen_by(operator, network)
        return Job(operator, seen, self._resources, self._options, operator.has_local_solutions)

    def _simplified(self) -> Job | None:
        """The job of its own operator. None if simplifying shows that there is no solution."""
        job = simplified(self._job(self.operator, self.network))
        self._main = lambda: job
        return job

    def _with_carried_globals(self) -> Job | None:
        """The job of its own operator, if that carries some global constraints as states."""
        job = self._job(self.operator, self.network)
        if not job.network.globals or (whole := with_globals(job)) is None:
            return None
        from ..methods.carrying.method import AllStates

        return whole if AllStates.unfit(whole) is None else None

    def _answer(
        self, operator: EliminationOperator[Any], network: Network, job: Job | None, outcome: Outcome
    ) -> Answer:
        self._note(outcome.method, outcome.width)
        answer = self._presented(operator, outcome.value, network)
        if outcome.assignment is None or not answer.feasible:
            return answer
        return replace(answer, assignment=job.restored(outcome.assignment) if job else outcome.assignment)

    def _note_width(self, job: Job | None) -> None:
        if job is not None and job.layout is not None:
            self._width = max(self._width, job.layout.tree.width)
            job.resources.record_plan(job.layout.tree.cells)

    def _presented(self, operator: EliminationOperator[Any], value: Any, network: Network) -> Answer:
        """A value of `zero` may also come of weights that cancel, so the constraints are then solved by themselves."""
        if isinstance(operator, Semiring):
            self._check_range(operator, value, network)
        answer = operator.answer(value, network)
        if operator.zero is None or value != operator.zero:
            return answer
        can = capabilities(operator)
        if can.tells_infeasible and not (answer.feasible and isinstance(operator, Semiring)):
            return answer
        found = self._feasibility(network)
        return replace(answer, feasible=found.feasible, assignment=found.assignment if can.solutions else None)

    def _feasibility(self, network: Network) -> Answer:
        return self.solve(Feasibility(), network.replace(levels=None) if network.is_nested else network)

    def _check_range(self, semiring: Semiring, value: Any, network: Network) -> None:
        own, name = arithmetic(semiring), type(semiring).__name__

        def lifted() -> Factors:
            return own.tables(without_constraints(as_seen_by(semiring, network)))

        if overflow.has_overflowed(own.algebra, value, lifted):
            raise overflow.out_of_range(name, f"overflow, or an operation is undefined, so that it gives {value!r}")
        if overflow.may_have_underflowed(own.algebra, value, lifted):
            seen = as_seen_by(semiring, network)  # its weights of zero forbid
            if value != semiring.zero or self._feasibility(seen).feasible:
                raise overflow.out_of_range(name, "underflow")

    def _note(self, method: str, width: int = 0) -> None:
        self._width = max(self._width, width)
        if method not in self._methods:
            self._methods.append(method)


def _is_not_zero(weights: Array) -> Flags:
    """A weight may be any object, such as an array, whose comparison is no plain truth."""
    if weights.dtype != object:
        return np.asarray(weights != 0)
    return np.array([not isinstance(weight, Number) or bool(weight) for weight in weights], np.bool_)


def keeps_levels(task: Question | EliminationOperator[Any], network: Network) -> bool:
    """A task may ignore the model's projection, but never the levels that it has listed."""
    return network.is_nested or task.projects(network)


def as_seen_by(operator: EliminationOperator[Any], network: Network) -> Network:
    """Without what the operator ignores, and with a weight that it takes for `zero` as a constraint, to propagate."""
    none = Factors.empty(np.int64)
    network = network.replace(
        terms=network.terms if operator.uses_terms else none,
        weights=network.weights if operator.uses_weights else none,
        levels=network.levels if keeps_levels(operator, network) else None,
    )
    weights = network.weights
    if not isinstance(operator, Semiring) or not len(weights) or not operator.simplifies:
        return network
    possible: Flags = _is_not_zero(weights.data)
    if possible.all() or value_of(operator, "weight", weights.data[~possible][:1]) != operator.zero:
        return network
    with_zeros = np.flatnonzero(~reduce_rows(np.logical_and, weights.data_start, possible, True))
    return network.replace(allowed=Factors.concatenate([network.allowed, weights.with_data(possible).take(with_zeros)]))
