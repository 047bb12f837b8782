"""Between the user's terms and the network's: translate the model for a task, and its answer back."""

import copy
import math
from collections.abc import Callable, Container, Hashable, Mapping, Sequence
from contextlib import AbstractContextManager, suppress
from dataclasses import replace
from functools import cached_property
from numbers import Real
from operator import getitem
from typing import Any

import numpy as np

from ..base.arrays import Ints, starts
from ..base.errors import ModelError
from ..base.exact import MACHINE
from ..base.limits import SMALL_TABLE
from ..base.tuning import LEAST_MEMORY
from ..base.watch import checkpoint, memory_limit
from ..contract.operator import Answer
from ..contract.overriding import may_list_values, may_read_constraints
from ..kernel.resources import Resources
from ..lowering.lowering import Liberties, Lowered, tabulated, untabulated
from ..lowering.normal import NormalForm, normal_form
from ..lowering.screening import Screen
from ..methods.options import Options
from ..model.domains import Domain
from ..model.evidence import with_uncertain_stated
from ..model.model import Model, internals
from ..network.factors import Factors
from ..network.network import Network
from .levels import with_levels
from .multiplier import multiplied, weighed
from .parameters import Numbers, SymbolicCells, has_float_prices, require_numbers, with_numbers_in_terms
from .problem import Problem, Question, keeps_levels
from .registry import name_of, names_of, resolve
from .result import Assignment, Result, Solution, by_value, with_float_costs
from .separation import as_split_as_allowed
from .signs import without_signs

# The marginals of a larger domain leave out the values that its bounds alone rule out.
_MOST_LISTED_VALUES = 100_000
_FEW_SOLUTIONS = 100
_FEW_TERMS, _SAFE_SPREAD = 16, 2.0**26


def default_task(model: Model) -> str:
    stated = internals(model).statements
    if stated.times or stated.quantifiers:
        return "expected-utility" if stated.times else "quantified"
    return internals(model).default_task or ("optimize" if model.objectives else "sat")


def check_model(model: Model) -> None:
    if not isinstance(model, Model):
        raise ModelError(f"expected a Model, not {type(model).__name__}; eliminant.read(path) makes one from a file")


def check_task(model: Model, *names: str) -> None:
    inner = internals(model)
    if inner.only_tasks is not None and inner.only_tasks[0].isdisjoint(names):
        raise ModelError(inner.only_tasks[1])


def check_evidence(evidence: Mapping[Any, Any] | None) -> None:
    if evidence is not None and not hasattr(evidence, "items"):
        raise ModelError(f"evidence maps variables to values, as in {{'x': 1}}, and {evidence!r} does not")


class Session:
    """One task on one model. Each stage of the translation is made when it is first needed."""

    def __init__(
        self,
        model: Model,
        task: Any,
        evidence: Mapping[Any, Any] | None,
        resources: Resources,
        options: Options,
        numbers: Numbers | None = None,
    ) -> None:
        """`numbers` are for the model's parameters."""
        check_model(model)
        check_evidence(evidence)
        task = default_task(model) if task is None else task
        self.task, self.name, self.numbers = resolve(task), name_of(task), numbers or {}
        model, evidence = with_uncertain_stated(model, evidence)
        inner = internals(model)
        if inner.statements.term_parameters and (self.task.uses_terms or inner.objective_limit is not None):
            require_numbers(inner.statements.term_parameters, self.numbers, "the objective")
            model = self.priced(model)
        self.model = with_levels(weighed(self.task.restated(model), self.task), self.task, evidence)
        check_task(model, self.name, *(names_of(self.task) if internals(model).only_tasks else ()))
        self.evidence, self.resources, self.options = evidence, resources, options
        self.hint: Mapping[int, Any] = {}
        """Values to start from, by the index of their variable."""

    def priced(self, model: Model) -> Model:
        return with_numbers_in_terms(model, self.numbers)

    def within_memory(self) -> AbstractContextManager[None]:
        """Hold the making of tables to the budget. A checkpoint belongs to one network, whatever the budget."""
        return memory_limit(math.inf if self.options.checkpoint else max(self.resources.memory, LEAST_MEMORY))

    @cached_property
    def normal(self) -> NormalForm:
        verbatim = not (isinstance(self.task, Question) or self.task.simplifies)
        return normal_form(self.model, self.evidence, verbatim)

    @cached_property
    def lowered(self) -> Lowered:
        task = self.task
        parts = {"terms": task.uses_terms, "weights": task.uses_weights, "limit": not task.minimises}
        return as_split_as_allowed(self.model, task, lambda splits: self.tabulated(**parts, splits=splits))

    def tabulated(self, **parts: bool) -> Lowered:
        lowered, task = tabulated(self.normal, **parts, may=self._liberties()), self.task
        if isinstance(task, Question) and may_read_constraints(task) and not task.operator(lowered.network).simplifies:
            verbatim = normal_form(self.model, self.evidence, verbatim=True)
            lowered = tabulated(verbatim, **parts, may=self._liberties())
        lowered = self.with_numbers(lowered, SymbolicCells)
        return _with_float_terms(lowered) if self._adds_floats else lowered

    @property
    def _adds_floats(self) -> bool:
        """Long floats as exact fractions are too long for bounds and search. One optimum does not need them so."""
        is_optimum = self.task.seeks not in (None, "solution") and self.options.checkpoint is None
        return is_optimum and internals(self.model).statements.has_rounded_costs and len(self.model.objectives) == 1

    def with_numbers(self, lowered: Lowered, cells_of: Callable[[Factors], SymbolicCells]) -> Lowered:
        if not self.numbers:
            return lowered
        network = lowered.network
        terms, weights = (cells_of(tables).bound(self.numbers) for tables in (network.terms, network.weights))
        # Whether a projection applies is decided on the symbols, so that it is the same for all numbers.
        levels = network.levels if weights is network.weights or keeps_levels(self.task, network) else None
        return replace(lowered, network=network.replace(terms=terms, weights=weights, levels=levels))

    def _liberties(self) -> Liberties:
        """Code of the user's that reads the network gets plain tables, and a checkpoint those that it was made for."""
        task, is_free = self.task, self.options.checkpoint is None
        wants_digits = is_free and not (may_list_values(task) or self.options.given_order or self._suits_solvers())
        return Liberties(
            globals=not (self.options.distributed or may_read_constraints(task)),
            carried=not self.options.distributed,
            sharing=is_free,
            latents=self.takes_latents,
            digits="useful" if wants_digits else "needed",
        )

    @property
    def takes_latents(self) -> bool:
        return self.task.sums_weights and self.options.checkpoint is None and not may_read_constraints(self.task)

    def _suits_solvers(self) -> bool:
        """Whether an outside solver may answer, which does better with a large integer than with its digits."""
        large = (self.normal.domains[at] for at in np.flatnonzero(self.normal.sizes > SMALL_TABLE).tolist())
        fit = all(max(map(abs, domain.bounds)) < MACHINE for domain in large if domain.numeric)
        return self.task.seeks is not None and self.options.outside_solvers and fit

    @property
    def limit(self) -> int | None:
        """On the objective, if the task applies it."""
        return internals(self.model).objective_limit if self.task.minimises else None

    @cached_property
    def problem(self) -> Problem:
        network, lowered = self.lowered.network, self.lowered
        hint = self.hinted(lowered.domains, but=lowered.digits) if self.hint else None
        context = self.resources, replace(self.options, hint=hint)
        try:
            return Problem(network, self.task, *context, self.limit)
        except ModelError:  # the task may have refused negative weights that no solution has
            if (unsigned := without_signs(network, *context)) is None:
                raise
            return Problem(unsigned, self.task, *context, self.limit)

    def hinted(self, domains: Sequence[Domain], but: Container[int] = ()) -> Ints:
        """The position of each variable's hinted value; -1 if it has none in these domains."""
        positions = np.full(len(self.model.labels), -1)
        found = {at: domains[at].position(value) for at, value in self.hint.items() if at not in but}
        positions[[*found]] = [position if position < MACHINE else -1 for position in found.values()]
        return positions

    @cached_property
    def _projected(self) -> bool:
        return keeps_levels(self.task, self.lowered.network)

    def with_model(self, model: Model, task: Any) -> "Session":
        """A twin with the same evidence and options."""
        twin = copy.copy(self)
        for made in ("normal", "lowered", "problem", "_projected"):
            vars(twin).pop(made, None)
        twin.model, twin.task = model, task
        return twin

    def without_tables(self) -> "Session":
        """A twin that can check and present an assignment which was found some other way."""
        twin = copy.copy(self)
        twin.lowered = untabulated(self.normal)
        twin.problem = Problem(twin.lowered.network, self.task, self.resources, self.options)
        return twin

    def asked(self) -> Result:
        task, problem = self.task, self.problem
        answer = task.ask(problem) if isinstance(task, Question) else problem.solve(problem.operator)
        if self._adds_floats and answer.assignment is not None and not len(problem.network.weights):
            answer = replace(answer, value=self.lowered.check(answer.assignment).objectives[0])
        return self.result(within_limit(answer, problem.objective_limit))

    def checked(self, assignment: Ints, projected: bool = False) -> tuple[Assignment, tuple[str, ...]]:
        """The user's assignment, and the soft constraints that it breaks, once the model itself has accepted it."""
        inner, taken = internals(self.model), self.lowered.values_at(assignment)
        evaluation = self.lowered.check(assignment, taken)
        if evaluation.violated:
            raise RuntimeError(
                f"{self.name} found an assignment that violates {evaluation.violated[0]}. "
                "If the operator is yours, eliminant.check_operator may say why; otherwise please report this."
            )
        labels, shown = self.model.labels, inner.displayed(projected)
        pairs = (
            zip(labels, taken, strict=False) if shown is None else ((labels[at], taken[at]) for at in shown.tolist())
        )
        return Assignment(pairs, self.model), tuple(evaluation.broken)

    def decoder(self, projected: bool) -> Callable[[Ints], Assignment]:
        """What `checked` does, faster for many assignments."""
        model, screen = self.model, Screen(self.lowered)
        domains = [self.lowered.values(index) for index in range(len(model.labels))]
        projection = internals(model).displayed(projected)
        shown = None if projection is None else projection.tolist()
        labels = list(model.labels) if shown is None else [model.labels[index] for index in shown]

        def decode(assignment: Ints) -> Assignment:
            assignment = self.lowered.positions(assignment)
            values = list(map(getitem, domains, assignment.tolist()))
            if not screen.passes(assignment, values):
                self.checked(assignment)  # raises, and says what is violated
            kept = values if shown is None else map(values.__getitem__, shown)
            return Assignment(zip(labels, kept, strict=True), model)

        return decode

    def result(self, answer: Answer) -> Result:
        answer = multiplied(answer, self.problem.operator, self.model)
        projected = self._projected
        assignment, broken = (None, ()) if answer.assignment is None else self.checked(answer.assignment, projected)
        return Result(
            task=self.name,
            status="solved" if answer.feasible else "infeasible",
            value=answer.value,
            assignment=assignment,
            log10=answer.log10,
            count=answer.count,
            solutions=None if answer.solutions is None else self._solutions(answer, projected),
            marginals=None if answer.marginals is None else Assignment(self._marginals(answer, projected), self.model),
            policy=None if answer.policy is None else self._policies(*answer.policy),
            broken=broken,
            width=self.problem._width,
            method=", ".join(self.problem._methods),
            executor=", ".join(sorted(self.resources.executors_used)),
            peak_bytes=self.resources.peak_bytes,
            largest_message=self.resources.largest_message,
            _counts=self.problem.operator.counts,
        )

    def presented(self, result: Result) -> Result:
        """The last step. Before it, exact totals still tell ties from near ties."""
        is_rounded = internals(self.model).statements.has_rounded_costs or has_float_prices(self.model, self.numbers)
        return with_float_costs(result) if is_rounded and self.task.uses_terms else result

    def concluded(self, answer: Answer) -> Result:
        """What a solve would report, for an answer that was found some other way."""
        return self.presented(self.result(within_limit(answer, self.limit)))

    def has_progress(self) -> bool:
        """Whether some method has found a solution or a bound."""
        main = self.problem._main() if "problem" in vars(self) else None
        return main is not None and bool(main.incumbent.methods)

    def stopped(self, *, solution: bool = True) -> Result:
        """The bounds that are known so far, and if it is wanted the best solution."""
        if "problem" not in vars(self):
            return Result(task=self.name, status="stopped", bounds=(None, None))
        problem, answer = self.problem, Answer(None)
        if (job := problem._main()) is None:
            return replace(self.result(answer), status="stopped", bounds=(None, None))
        problem._methods = list(dict.fromkeys(problem._methods + job.incumbent.methods))
        ends = (Answer(None) if end is None else job.operator.answer(end, job.network) for end in job.bounds())
        lower, upper = (multiplied(end, job.operator, self.model).value for end in ends)
        if isinstance(lower, Real) and isinstance(upper, Real) and upper < lower and self.task.seeks is None:
            lower, upper = upper, lower  # a user's `answer` may turn the order round
        if problem.objective_limit is not None and upper is not None and upper >= problem.objective_limit:
            upper = None
        elif solution and (best := job.incumbent.best) is not None:
            value = job.incumbent.weight if job.costs is None else job.costs.value(job.incumbent.upper)
            answer = answer if value is None else job.operator.answer(value, job.network)
            answer = replace(answer, assignment=job.restored(best))
        return replace(self.result(answer), status="stopped", bounds=(lower, upper))

    def _policies(self, semiring: Any, network: Network) -> Assignment:
        from ..methods.choices import Choices
        from .policy import Policy

        inner, labels, domains = internals(self.model), self.model.labels, self.lowered.domains
        decisions = inner.statements.decisions()
        choices = Choices(semiring, network, len(labels), decisions, self.resources)
        return Assignment({labels[at]: Policy(at, choices, inner.variables, domains) for at in decisions}, self.model)

    def _solutions(self, answer: Answer, projected: bool) -> list[Solution]:
        decode, solutions = self.decoder(projected), []
        for value, found in answer.solutions or ():
            solutions.append(Solution(value, decode(found)))
            if len(solutions) > _FEW_SOLUTIONS:  # a few are not worth losing at the last moment
                checkpoint()
        return solutions

    def _marginals(self, answer: Answer, projected: bool) -> dict[Hashable, Mapping[Any, Any]]:
        assert answer.marginals is not None
        slot, entries, marginals = starts(self.lowered.network.sizes).tolist(), list(answer.marginals), {}
        inner, labels, domains = internals(self.model), self.model.labels, self.lowered.domains
        shown, sizes = inner.displayed(projected), inner.variables.sizes.tolist()
        for index in range(len(labels)) if shown is None else shown.tolist():
            if index in self.lowered.digits:
                continue
            label, found = labels[index], by_value(domains[index].values, entries[slot[index] : slot[index + 1]])
            if len(found) < sizes[index] <= _MOST_LISTED_VALUES:
                declared = self.model.domain(label)
                found = by_value(declared, [found.get(value, answer.unsupported) for value in declared])
            marginals[label] = found
        return marginals


def _with_float_terms(lowered: Lowered) -> Lowered:
    """Terms stay exact if they are few, or if some are so large that rounding would drown the others."""
    terms = lowered.network.terms
    if len(terms) <= _FEW_TERMS or terms.data.dtype != object:
        return lowered
    with suppress(OverflowError, TypeError):
        floats = terms.data.astype(float)
        fractions = np.abs(floats[floats % 1 != 0])
        if len(fractions) and np.abs(floats).sum() < _SAFE_SPREAD * np.median(fractions):
            return replace(lowered, network=lowered.network.replace(terms=terms.with_data(floats)))
    return lowered


def within_limit(answer: Answer, limit: int | None) -> Answer:
    """An answer that lists solutions has applied the limit itself, and its value need not be a total."""
    is_total = answer.feasible and answer.solutions is None and isinstance(answer.value, Real)
    if limit is None or not is_total or answer.value < limit:
        return answer
    return Answer(None, feasible=False, count=None if answer.count is None else 0)
