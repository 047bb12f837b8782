"""Find what an elimination will cost, before any table exists."""

import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ..base import tuning, watch
from ..base.arrays import Ints, ints
from ..base.errors import LimitError, TooLargeError
from ..base.work import Budget, attempt
from ..contract.capabilities import capabilities
from ..methods.carrying.linking import carried_globals, linking_rows
from ..methods.carrying.method import AllStates
from ..methods.job import Job
from ..methods.options import Options, check_time_limit, make_resources
from ..methods.pacing import finished
from ..model.algebra import conjuncts
from ..model.describing import constraint_name
from ..model.expressions import GLOBALS
from ..model.linear import Linear
from ..model.model import Model, internals
from ..planning.given_order import GivenOrder
from ..planning.layout import Layout, lay_out, stages_of
from ..planning.shape import shape_of
from ..structure.buckets import BucketTree, bucket_tree
from ..structure.graph import Graph
from . import flat_route
from .plan import Plan
from .session import Session, check_model

_BOUND_SHARE = 0.25  # of a time limit, where the search for an order gives no bound on the width


def plan(
    model: Model,
    task: Any = None,
    *,
    evidence: Mapping[Any, Any] | None = None,
    order: str | Iterable[Any] | None = None,
    blocks: Iterable[Iterable[Any]] | None = None,
    decomposition: Any = None,
    time_limit: float | None = None,
    simplify: bool = True,
) -> Plan:
    """Simplify the model for a task and order what is left.

    With a `time_limit` the search for an order gets that much counted work, and is stopped after so many seconds.
    """
    check_time_limit(time_limit)
    given_order = GivenOrder.stated(model, order, blocks, decomposition)
    return Planner(model, task, evidence, given_order, simplify).plan(time_limit)


class Planner:
    """Translates and simplifies a model once, for any number of plans."""

    def __init__(
        self,
        model: Model,
        task: Any,
        evidence: Mapping[Any, Any] | None = None,
        given_order: GivenOrder | None = None,
        simplify: bool = True,
    ) -> None:
        self.bare_graph = task is None and is_bare_graph(model)
        if self.bare_graph:  # it refuses every task, and simplifying would leave nothing of it
            model, task, simplify = model.copy(), "boolean", False
            internals(model).only_tasks = None
        options = Options(given_order=given_order, simplify=simplify)
        self._session = session = Session(model, task, evidence, make_resources(math.inf, 1, "auto"), options)
        self._model, self._memory = model, make_resources(None, 1, "auto").memory
        self._job: Job | None = None
        self._outlook: flat_route.Outlook | None = None
        sign = flat_route.sought_sign(session.task, internals(session.model).statements)
        if sign is not None and flat_route.is_open_to_cp_sat(session.normal, options):
            self._outlook = flat_route.outlook(session.normal, sign, self._memory)
        try:
            if self._outlook is None or self._outlook.delay < math.inf:
                with watch.memory_limit(self._memory):
                    self._job = session.problem._with_carried_globals() or session.problem._simplified()
        except LimitError:
            if self._outlook is None:
                raise
            self._outlook = self._outlook._replace(delay=math.inf)

    def plan(self, time_limit: float | None, ordering: str | None = None, *, bound: bool = True) -> Plan:
        """By the named ordering, if there is one. With a time limit it seeks a lower `bound` on the width too."""
        if self._outlook is not None and self._outlook.delay == math.inf:
            return self._estimated(self._outlook)
        if (job := self._job) is None:  # simplifying has already shown that there is no solution
            nothing = Graph.from_edges(ints(), ints())
            return self._made(nothing, bucket_tree(nothing, ints()), 0, 0, 0.0)
        if job.network.globals or (ordering is None and linking_rows(job.network) and AllStates.unfit(job) is None):
            return self._carried(job)
        if time_limit is None and self.bare_graph:
            time_limit = tuning.PLAN_ORDER_SEARCH
        given_order = job.options.given_order if ordering is None else GivenOrder(name=ordering)
        layout, lower_bound = _searched_layout(job, given_order, time_limit, bound)
        tree, price = layout.tree, job.price
        peak = job.elimination(layout).footprint.peak_bytes(price, job.solution)
        work = tree.effort * price.cell_seconds + len(tree) * price.bucket_seconds
        made = self._made(layout.graph, tree, tree.cells, peak, work, lower_bound=lower_bound)
        return replace(made, capabilities=()) if self.bare_graph else replace(made, note=self._note(work, peak))

    def _note(self, work: float, peak: float) -> str | None:
        if self._outlook is not None and self._outlook.delay:
            return "solve will try CP-SAT on the flat model before it makes any table"
        if peak > self._memory:
            return "the tables are too large to hold at once: solve will cut them into slices, or use other methods"
        return "solve will let other methods take turns first" if work > tuning.CHEAP_PLAN else None

    def _carried(self, job: Job) -> Plan:
        """Without the carried constraints; the nodes of their graphs are helper variables. Where the states are soon
        found, they are counted. Otherwise the figures come from the width."""
        from ..methods.carrying.plans import CarriedPlan

        carried, program, notes, unfolding = CarriedPlan(job), None, [], Budget()
        with suppress(TooLargeError), attempt(tuning.PLANNED_STATES):
            program = finished(carried.unfold())
        if program is not None:
            cells, peak = program.products, program.peak_bytes(job.price, job.solution)
            work = unfolding.spent + program.seconds(job.price)
        else:
            cells, peak, work = carried.cells, carried.cells * job.price.cell_bytes, carried.work(job.price)
            notes.append("the states were too many to count, so these are estimates, and may be far too high")
        if job.costs is not None and work > tuning.SHORTEST_TURN:
            notes.append("this is for all states: solve first seeks bounds that rule out most of them")
        graph, names = carried.schedule.graph, tuple(carried_names(job, self._model))
        tree = bucket_tree(graph, ints(carried.schedule.order))
        return self._made(graph, tree, cells, peak, work, note="; ".join(notes) or None, carried=names)

    def _estimated(self, outlook: flat_route.Outlook) -> Plan:
        """From the model's shape alone."""
        self._session, price = self._session.without_tables(), outlook.price
        graph, tree, cells = shape_of(self._session.normal, price)
        total = max(float(cells.sum()), price.cells)
        note = "the tables would be too large, and these are estimates: solve will give the flat model to CP-SAT"
        made = self._made(graph, tree, total, price.bytes, total * tuning.TYPICAL_CELL, note=note)
        return replace(made, width=max([tree.width, *(len(scope) - 1 for scope in price.cliques)]))

    def _made(self, graph: Graph, tree: BucketTree, cells: float, peak: float, work: float, **more: Any) -> Plan:
        """The helpers that were added after simplifying are numbered after all other variables."""
        session, labels = self._session, tuple(self._model.labels)
        origin = _origin(self._job) if self._job else np.arange(len(graph))
        first = max(len(labels), int(origin.max(initial=-1)) + 1)
        more |= {"_origin": np.append(origin, first + np.arange(len(graph) - len(origin))), "_labels": labels}
        can = (*capabilities(session.problem.operator).names(), *["flat model"] * bool(session.task.seeks))
        return Plan(tree.width, _whole(cells), _whole(peak), work, capabilities=can, _graph=graph, _tree=tree, **more)


def is_bare_graph(model: Model) -> bool:
    """Whether the model says nothing but which variables interact, as that of a .gr file does."""
    check_model(model)
    stated = internals(model).statements
    others = (part for name, part in vars(stated).items() if name != "allowed_tables")
    return bool(stated.allowed_tables) and not any(others) and all(t.data.all() for t in stated.allowed_tables)


def carried_names(job: Job, model: Model) -> Iterator[str]:
    """For each carried constraint, the name of the smallest stated one that has all its variables."""
    inner, origin = internals(model), _origin(job)
    left = []
    for hard in inner.statements.constraints:
        if isinstance(hard.condition, Linear):
            left.append((set(hard.condition.variables), {"sum"}, hard))
        else:
            kinds = {part.op if part.op in GLOBALS else "sum" for part in conjuncts(hard.condition)}
            left.append((set(hard.condition.scope), kinds, hard))
    left.sort(key=lambda stated: len(stated[0]))
    carried = [(each.kind, each.scope) for each in carried_globals(job.network)]
    for kind, scope in [*carried, *(("sum", row.scope) for row in linking_rows(job.network))]:
        own = {at for at in origin[list(scope)].tolist() if at < len(model.labels)}
        if (at := next((at for at, stated in enumerate(left) if kind in stated[1] and own <= stated[0]), None)) is None:
            yield f"a {kind} over {len(scope)} variables"
        else:
            yield constraint_name(left.pop(at)[2], inner.variables)


def _origin(job: Job) -> Ints:
    return np.arange(len(job.network)) if job.reduction is None else job.reduction.origin


def _searched_layout(
    job: Job, given_order: GivenOrder | None, time_limit: float | None, bound: bool
) -> tuple[Layout, int | None]:
    if time_limit is None:
        return lay_out(job.network, job.price, tuning.PLAN_ORDER_SEARCH, given_order), None
    from ..structure.width import best_tree, narrowest

    budget, for_bound = Budget(time_limit), _BOUND_SHARE * time_limit if bound else 0
    layout = lay_out(job.network, job.price, 0, given_order and replace(given_order, time_limit=time_limit - for_bound))
    if layout.final:
        return layout, narrowest(layout.graph, time_limit=for_bound, work=for_bound)[1] if bound else None
    tree, lower_bound = best_tree(layout.graph, stages_of(layout.network), time_limit=max(0.0, budget.left))
    return replace(layout, tree=tree), lower_bound


def _whole(amount: float) -> int | float:
    return int(amount) if amount < 1e280 else math.inf
