"""Which engines enter the portfolio for a job, and when."""

from pkgutil import resolve_name
from typing import Any

from ..base import tuning
from ..base.errors import ModelError
from .carrying.linking import carried_globals, linking_rows
from .elimination import BetterOrder, FirstOrder, Refitting, Tables, plan
from .hints import Hinted
from .job import Job, Method, Outcome
from .portfolio import Estimate, Portfolio
from .registry import CARRYING, ENGINES, NEEDING_COSTS, ONE_SOLUTION, TAKING_GLOBALS, TAKING_LEVELS, WITHOUT_LAYOUT


def enter(portfolio: Portfolio[Any], job: Job) -> None:
    """Plain elimination, or the engines of the method that the user has named."""
    method = job.options.method
    if Hinted.unfit(job) is None:
        portfolio.enter(Hinted(job))
    if method == "auto":
        portfolio.enter(FirstOrder(job), *(_carrying(job) if linking_rows(job.network) else ()))
    elif method not in WITHOUT_LAYOUT:
        plan(job, tuning.FIRST_ORDER_SEARCH)
    if method in ("auto", "elimination"):
        portfolio.enter(BetterOrder(job), Refitting(job), Tables(job))
    else:
        portfolio.enter(*_named(job, method))


def enter_whole(portfolio: Portfolio[Any], job: Job) -> bool:
    """The engines that take a job with global constraints. True if the user has named one, so no other is needed."""
    method, is_carried = job.options.method, bool(carried_globals(job.network))
    if method == "elimination" and is_carried:
        method = CARRYING
    if method == "auto":
        portfolio.enter(Loading(job, portfolio), *(_carrying(job) if is_carried else ()))
    elif method in TAKING_GLOBALS and any(kind.unfit(job) is None for kind in _kinds(method, job)):
        portfolio.enter(*_named(job, method))
        return True
    return False


def with_credits(outcome: Outcome, job: Job) -> Outcome:
    """An answer that rests on shared solutions and bounds names all who contributed to them."""
    if outcome.assignment is None or outcome.assignment is not job.incumbent.best:
        return outcome
    return outcome._replace(method=", ".join(dict.fromkeys([*outcome.method.split(", "), *job.incumbent.methods])))


def _carrying(job: Job) -> list[Method]:
    return [kind(job) for kind in _kinds(CARRYING, job) if kind.unfit(job) is None]


def _kinds(method: str, job: Job) -> list[type[Method]]:
    """An engine that can take the global constraints whole is not offered their decomposition as well."""
    unasked = (CARRYING, *(NEEDING_COSTS if method == "auto" and job.costs is None else ()))
    named = [(name, path) for name, path in ENGINES if method == name or (method == "auto" and name not in unasked)]
    named = [(name, path) for name, path in named if name in TAKING_LEVELS or not job.network.is_nested]
    offered = [(name, path) for name, path in named if name in TAKING_GLOBALS or not job.network.globals]
    kinds = [(name, resolve_name(f"{__package__}.{path}")) for name, path in offered]
    return [kind for name, kind in kinds if not (job.whole and name in TAKING_GLOBALS and not kind.unfit(job.whole))]


def _named(job: Job, method: str) -> list[Method]:
    if job.keeps and method in ONE_SOLUTION:
        raise ModelError(f"the method {method!r} cannot be used: it finds one solution, and this task weighs them all")
    if job.network.is_nested and method not in TAKING_LEVELS:
        raise ModelError(f"the method {method!r} cannot be used: it cannot keep to the task's levels")
    reasons = {kind: kind.unfit(job) for kind in _kinds(method, job)}
    engines = [kind(job) for kind, reason in reasons.items() if reason is None]
    if not engines:
        raise ModelError(f"the method {method!r} cannot be used: {next(iter(reasons.values()))}")
    for engine in engines:
        engine.forced = True
    return engines


class Loading(Method):
    """Imports the other engines, and enters those that fit. Some fit only once the job has a layout."""

    finishes = False

    def __init__(self, job: Job, portfolio: Portfolio[Any]) -> None:
        super().__init__(job)
        self._portfolio = portfolio
        self._waiting: list[type[Method]] | None = None

    def estimate(self) -> Estimate:
        if self._waiting is None:
            are_few = bool(self.job.network.globals)
            return Estimate(1.0, 0.0) if are_few else Estimate(tuning.LIKELY, tuning.LOADING_ENGINES)
        return Estimate(1.0, 0.0) if self._waiting and self.job.layout else Estimate(0)

    def advance(self, work: float) -> None:
        kinds = _kinds("auto", self.job) if self._waiting is None else self._waiting
        fit = [kind for kind in kinds if kind.unfit(self.job) is None]
        self._portfolio.enter(*(kind(self.job) for kind in fit))
        self._waiting = [] if self.job.layout else [kind for kind in kinds if kind not in fit]
