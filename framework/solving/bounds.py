"""Bracket the answer to a question that may be too hard to answer."""

import math
from collections.abc import Mapping
from typing import Any

from ..base.errors import ModelError
from ..base.exact import natural
from ..base.tuning import BOUNDS_ORDER_SEARCH
from ..methods.branch_and_bound.marginal_map import MarginalMapSearch
from ..methods.branch_and_bound.optimiser import Optimiser
from ..methods.branch_and_bound.totals import Totals
from ..methods.job import Job
from ..methods.mini_buckets.tabulation import tabulated
from ..methods.options import Options, make_resources
from ..methods.pacing import Pausable
from ..model.model import Model
from ..planning.layout import lay_out
from .listing import Listing
from .session import Session

# For shifting costs and for finding a solution: so many steps for each cell of the mini-buckets, within these limits.
_STEPS_A_CELL, _LEAST_STEPS, _MOST_STEPS = 2, 5e7, 2e9


def bounds(
    model: Model,
    task: Any = None,
    *,
    max_cells: int = 2**20,
    evidence: Mapping[Any, Any] | None = None,
    memory: float | str | None = None,
    threads: int | None = None,
) -> tuple[Any, Any]:
    """Proven lower and upper bounds on the value that `solve` would give, by mini-bucket elimination.

    No bucket is joined into a table of more than `max_cells` cells. More cells take more time and usually give closer
    bounds; with enough for the whole plan, both are the exact value. One side of an optimum is None if no solution
    was found, and both are if there is none.
    """
    natural(max_cells, "max_cells", 1)
    session = Session(model, task, evidence, make_resources(memory, threads, "auto"), Options())
    with session.within_memory():
        return _bounds(session, max_cells)


def _bounds(session: Session, max_cells: int) -> tuple[Any, Any]:
    problem = session.problem
    operator, limit = problem.operator, problem.objective_limit
    if isinstance(session.task, Listing) or not (operator is session.task or operator.selective):
        raise ModelError(
            f"{session.name} has no bounds: ask for those of count, weighted-count, optimize, mpe or marginal-map"
        )

    def exactly(value: Any) -> tuple[Any, Any]:
        value = session.concluded(operator.answer(value, problem.network)).value
        return value, value

    if (job := problem._simplified()) is None:
        return exactly(operator.zero)
    if job.costs is None and job.log_weights is None:
        raise ModelError(
            f"{session.name} has no bounds on this model: they need one objective whose totals a float holds exactly, "
            "or weights that are numbers and not negative"
        )
    job.layout = layout = lay_out(job.network, job.price, BOUNDS_ORDER_SEARCH, None, not operator.simplifies)
    if layout.tree.joint_cells.max(initial=1) <= max_cells:
        return exactly(job.eliminate(layout).value)

    steps = min(max(_STEPS_A_CELL * len(layout.network) * max_cells, _LEAST_STEPS), _MOST_STEPS)
    for _ in _narrow(job, max_cells, steps):
        pass
    if job.incumbent.lower == math.inf:
        return exactly(operator.zero)
    lower, upper = session.presented(session.stopped()).bounds or (None, None)
    return (None, None) if limit is not None and lower is not None and lower >= limit else (lower, upper)


def _narrow(job: Job, size: int, steps: float) -> Pausable[None]:
    """Find a solution for one side, and run mini-buckets of this size for the other."""
    if job.costs is not None:
        optimiser = Optimiser(job, tabulated(job, job.costs.tables), job.incumbent)
        yield from optimiser.tighten(steps)
        yield from optimiser.anneal(steps / 4)
        if job.incumbent.best is None:
            yield from optimiser.branch(steps)
        optimiser.rescale()
        yield from optimiser.tighten(steps)
        yield from optimiser.build_mini_buckets(size)
    elif job.maximises_sums:
        search = MarginalMapSearch(job)
        yield from search.find_solution(_LEAST_STEPS / 4)
        yield from search.bound(steps, size)
    else:
        totals = Totals(job)
        yield from totals.find_solution(_LEAST_STEPS / 4)
        if totals.heaviest.best is None:
            yield from totals.find_solution(steps)
        yield from totals.bound(size)
