"""Simplifying as an engine of the portfolio: it makes the jobs on which the other engines work."""

from collections.abc import Generator
from functools import cached_property, partial
from math import inf
from typing import Any

import numpy as np

from ..base import tuning
from ..base.errors import LimitError
from ..base.work import attempt
from ..contract.semiring import add_values
from ..lowering.tables.expansion import decomposed, work_to_decompose
from ..model.expressions import CONNECTIVITY
from ..network.factors import false_constant
from ..network.network import Network
from ..planning import forecast
from ..simplify.preprocessing import preprocess
from ..simplify.simplification import Reduction, propagated, simplify
from ..simplify.slack import without_slack
from .elimination import plan
from .entrants import Loading, enter, enter_whole, with_credits
from .job import Job, Method, Outcome
from .pacing import Pausable, finished
from .portfolio import Estimate, Portfolio
from .shapes import is_pruned


def reductions(job: Job) -> Generator[Reduction, None, Reduction | None]:
    """Yields the network so far between steps, and returns the one to solve: None if there is no solution."""
    operator, network, given_order = job.operator, decomposed(job.network), job.options.given_order
    if not (operator.simplifies and job.options.simplify) or operator.zero is None:
        return _as_stated(network)
    if job.keeps or job.options.distributed or (given_order and given_order.earlier is None):
        # The other rules merge solutions, and change what a given order or a checkpoint refers to.
        return propagated(Reduction.none(network))
    if network.is_nested:
        return simplify(network, job.can.idempotence)
    start, seed = _without_slack(job, Reduction.none(network)), job.options.seed
    predict = partial(forecast.predicted_work, operator, seed)
    return (yield from preprocess(start, job.can.idempotence, predict, job.resources.memory, seed))


def _without_slack(job: Job, reduction: Reduction) -> Reduction:
    if job.keeps or not job.options.simplify or not reduction.network.sums:
        return reduction
    return without_slack(reduction, moves_terms=bool(job.operator.splits) and job.costs is not None)


def simplified(job: Job) -> Job | None:
    """With no other engine in between. None if there is no solution."""
    reduction = finished(reductions(job))
    return None if reduction is None else job.reduced(reduction)


def with_globals(job: Job) -> Job | None:
    """Simplified by the rules that leave its global constraints whole. None if there is no solution."""
    reduction = propagated(Reduction.none(job.network)) if job.options.simplify else _as_stated(job.network)
    return None if reduction is None else job.reduced(_without_slack(job, reduction))


def _as_stated(network: Network) -> Reduction:
    """Tables have no room for an empty domain, so a false constant stands for it."""
    if network.sizes.all():
        return Reduction.none(network)
    return Reduction.none(Network(np.ones(len(network), np.int64), allowed=false_constant(), senses=network.senses))


def solving(stated: Job) -> Pausable[tuple[Job, Outcome]]:
    """The whole portfolio, with a pause after each turn. Returns the simplified job that an engine has finished."""
    portfolio: Portfolio[Outcome] = Portfolio()
    portfolio.enter(Simplifying(stated, portfolio))
    with stated.cleanup:
        while (outcome := portfolio.take_turn()) is None:
            yield
    assert isinstance(portfolio.latest, Method)
    if (job := portfolio.latest.job).layout:
        outcome = outcome._replace(width=max(outcome.width, job.layout.tree.width))
        job.resources.record_plan(job.layout.tree.cells)
    return job, with_credits(outcome, job)


def solved(stated: Job) -> Outcome:
    """With an assignment of the stated job's own network."""
    job, outcome = finished(solving(stated))
    return outcome if outcome.assignment is None else outcome._replace(assignment=job.restored(outcome.assignment))


class Simplifying(Method):
    """Its first step decomposes the global constraints, but the engines that take them whole may start before that.

    A search through all solutions often takes less than the simplifier, so it is tried between the steps too.
    """

    def __init__(self, job: Job, portfolio: Portfolio[Any]) -> None:
        super().__init__(job)
        self._portfolio, self._steps, self._is_done = portfolio, reductions(job), False
        self._searches_early = job.options.method == "auto" and not job.can.idempotence.shown
        self.latest: Job | None = None
        """The job on which the other engines work."""
        self._whole: Job | None = None
        self._offers_whole = bool(job.network.globals) and job.operator.simplifies and job.operator.zero is not None

    @property
    def furthest(self) -> Job | None:
        """The job with the best solution so far, or else one with a bound."""
        jobs = [job for job in (self.latest, self._whole) if job]
        totals = {job: job.costs.value(job.incumbent.upper) for job in jobs if job.costs and job.incumbent.upper < inf}
        if len(totals) == 2:  # their costs are shifted differently
            best = add_values(self.job.operator, *totals.values())
            jobs = [job for job, total in totals.items() if total == best] or jobs
        return max(jobs, key=lambda job: (job in totals, bool(job.incumbent.methods)), default=None)

    def estimate(self) -> Estimate:
        if self._is_done:
            return Estimate(0)
        if self._whole and not self.latest:
            # For connectivity, CP-SAT's flows are a better form than any tables.
            is_redundant = self.job.options.flat_model and any(g.kind in CONNECTIVITY for g in self.job.network.globals)
            return Estimate(tuning.POSSIBLE if is_redundant else tuning.SIMPLIFYING_SHARE, self._decomposing)
        return Estimate(tuning.SIMPLIFYING_SHARE, tuning.SHORTEST_TURN if self.latest else 0.0)

    @cached_property
    def _decomposing(self) -> float:
        return work_to_decompose(self.job.network)

    def advance(self, work: float) -> Outcome | None:
        if self._offers_whole and not self._whole:
            return self._offer_whole()
        try:
            reduction = next(self._steps)
            while not self._searches_early:
                next(self._steps)
        except StopIteration as end:
            if end.value is None:
                return Outcome(self.job.operator.zero, None, "propagation")
            self._is_done = True
            enter(self._portfolio, self._job_for(end.value))
            return None
        network, latest = reduction.network, self.latest
        if is_pruned(network) if latest is None else len(network) < tuning.WORTH_RESTARTING * len(latest.network):
            self._job_for(reduction)
        return None

    def _offer_whole(self) -> Outcome | None:
        if (whole := with_globals(self.job)) is None:
            return Outcome(self.job.operator.zero, None, "propagation")
        self._whole = whole
        self.job.cleanup.push(self._whole.cleanup)
        self._is_done = enter_whole(self._portfolio, self._whole)
        return None

    def _job_for(self, reduction: Reduction) -> Job:
        """The engines of an earlier network give way to new ones."""
        if (earlier := self.latest) is not None:
            if earlier.reduction is reduction:
                return earlier
            self._portfolio.withdraw(lambda engine: isinstance(engine, Method) and engine.job is earlier)
            earlier.cleanup.close()
        self.latest = job = self.job.reduced(reduction)
        job.whole = self._whole
        self.job.cleanup.push(job.cleanup)
        if job.options.method == "auto":
            self._portfolio.enter(Loading(job, self._portfolio))
        return job


class Rival(Method):
    """Another operator for the same question, whose work nothing predicts. It gets one short turn, before all else."""

    def __init__(self, job: Job, name: str) -> None:
        super().__init__(job)
        self._name = name

    def estimate(self) -> Estimate:
        return Estimate(1.0, 0.0)

    def advance(self, work: float) -> Outcome:
        with attempt(tuning.RIVAL_TURN):
            if (job := simplified(self.job)) is None:
                return Outcome(self.job.operator.zero, None, "propagation")
            self.job = job
            plan(job, 0.0)
            if job.layout is not None:
                return job.eliminate(job.layout)._replace(method=self._name, width=job.layout.tree.width)
        raise LimitError(f"{self._name} would take too long")
