"""`explain`: run an operator's own definition on the model as it was stated, and keep every message."""

import math
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..base import tuning, watch
from ..base.arrays import Ints, group_by, reduce_rows
from ..base.errors import LimitError
from ..base.numerals import brief, readable
from ..contract.operator import EliminationOperator
from ..contract.pricing import price_of
from ..contract.semiring import Semiring
from ..lowering.normal import UnboundedError
from ..lowering.tables.expansion import decomposed
from ..methods.job import Job
from ..methods.options import Options, check_time_limit, make_resources
from ..model.contents import Contents
from ..model.model import Model
from ..planning.elimination import Elimination
from ..planning.given_order import GivenOrder
from ..planning.layout import Layout, lay_out
from ..solving.plan import Helper
from ..solving.planner import is_bare_graph
from ..solving.problem import Question, as_seen_by
from ..solving.session import Session
from ..solving.solve import solve
from .components import explained_components
from .explanation import Explanation
from .findings import Choice, ExplainedBucket
from .local_tables import Lazy, LocalTables
from .outline import Outline, amount
from .passages import Passage
from .sections import carried, levels, meaning

_MOST_BYTES = 1 << 29  # for all the tables and messages, which are kept


def explain(
    model: Model,
    task: Any = None,
    *,
    evidence: Mapping[Any, Any] | None = None,
    order: str | Iterable[Any] | None = None,
    blocks: Iterable[Iterable[Any]] | None = None,
    decomposition: Any = None,
    time_limit: float | None = 10,
) -> Explanation:
    """Each bucket with its table of values and local solutions, and the backward pass. The options are `solve`'s.

    Unlike `solve` it does not simplify first, so every constraint is found in a bucket. A plan that is too large to
    keep is explained without tables, and the model is then solved as `solve` would, within `time_limit`. So is a task
    with a pass of its own, such as marginals.
    """
    check_time_limit(time_limit)
    given_order = GivenOrder.stated(model, order, blocks, decomposition)
    if task is None and is_bare_graph(model):
        return _outlined(None, Outline.of_model(model, given_order), "A bare graph has buckets, but no tables.")
    session = Session(model, task, evidence, make_resources(None, None, "auto"), Options())
    with watch.memory_limit(_MOST_BYTES):
        found = _by_buckets(model, session, given_order)
    has_tables, has_own_pass = found.feasible is not None, _has_own_pass(session.task)
    if time_limit != 0 and (has_own_pass or not has_tables):
        try:
            result = solve(model, task, evidence=evidence, time_limit=time_limit)
            components = () if has_tables else explained_components(found._outline, result, len(model.labels))
            found = replace(found, result=result, components=components)
        except LimitError as error:
            found = replace(found, notes=(*found.notes, f"A solve gives no answer: {error}."))
    return _as_forward_pass(found) if has_own_pass else found


def _has_own_pass(task: Any) -> bool:
    """Whether the answer is more than one elimination's value and solution, as marginals are."""
    return isinstance(task, Question) and type(task).ask is not Question.ask and not task.seeks


def _as_forward_pass(found: Explanation) -> Explanation:
    """The task's value may be another than that of the buckets, and then it has another meaning too."""
    result, note = found.result, f"The buckets show only the forward pass, on which {found.task} builds."
    if result is not None and not result.marginals and brief(result.value) != brief(found.value):
        note += f" Its value, {readable(found.value)}, is {found._meaning}." if found._meaning else ""
        found = replace(found, _meaning=None)
    return replace(found, notes=(note, *found.notes)) if found.feasible else found


def _by_buckets(model: Model, session: Session, given_order: GivenOrder | None) -> Explanation:
    name, what, sections = session.name, meaning(session.task, None), list[Passage]()
    try:
        operator, network = session.problem.operator, session.problem.relevant()
        what = meaning(operator, network)
        sections += levels(session.model, network)
        sections += carried(session.model, Job(operator, network, session.resources, Options(), solution=False))
        if operator is not session.task and not operator.selective and not network.is_nested:
            # Its value is no total, so it cannot apply a bound on the objective. Lowered for it, that is a constraint.
            session = Session(session.model, operator, session.evidence, session.resources, Options())
        found = _explained(session, given_order)
    except (LimitError, UnboundedError) as error:
        found = _outlined(name, Outline.of_model(model, given_order), f"There are no tables: {error}.")
    return replace(found, task=name, _meaning=what, _sections=tuple(sections))


def _explained(session: Session, given_order: GivenOrder | None) -> Explanation:
    model, operator = session.model, session.problem.operator
    network = decomposed(as_seen_by(operator, session.problem.network))
    if not network.sizes.all():
        note = "There are no tables: the bounds of the variables already show that there is no solution."
        found = _outlined(session.name, Outline.of_model(model, given_order), note)
        value = operator.answer(operator.zero, network).value
        return replace(found, feasible=False, value=value, _counts=operator.counts)
    price = Semiring.price(operator, network) if isinstance(operator, Semiring) else price_of(object)
    layout = lay_out(network, price, tuning.SHOWN_ORDER_SEARCH, given_order, not operator.simplifies)
    helpers = [Helper(number + 1) for number in range(len(layout.network) - len(model.labels))]
    contents = Contents(model, terms=operator.uses_terms, weights=operator.uses_weights)
    outline = Outline([*model.labels, *helpers], layout.graph, layout.tree, contents)
    notes = [f"Wide constraints and terms were split, with {amount(len(helpers), 'helper variable')}."] * bool(helpers)
    if network.is_nested:
        return _outlined(session.name, outline, *notes, "The buckets of a task with levels are shown without tables.")
    if layout.tree.cells * price.cell_seconds + len(layout.tree) * price.bucket_seconds > tuning.EXPLAINED_TABLES:
        reason = "The buckets below are shown without tables, which would be too large to keep."
        return _outlined(session.name, outline, *notes, reason)
    return replace(_traced(session, operator, layout, outline), notes=tuple(notes))


def _traced(session: Session, operator: EliminationOperator[Any], layout: Layout, outline: Outline) -> Explanation:
    trace = Elimination(layout.network, layout.tree, make_resources(_MOST_BYTES, None, "auto")).trace(operator)
    tables = LocalTables(operator, trace, layout.network, session.lowered)
    result = session.concluded(operator.answer(trace.value, layout.network))
    found = replace(
        _outlined(session.name, outline),
        buckets=_buckets(outline, tables),
        feasible=result.status == "solved",
        value=result.value,
        _counts=operator.counts,
    )
    if not (found.feasible and operator.has_local_solutions):
        return found
    steps = list(tables.backward().items())

    def choice(at: int) -> Choice:
        bucket, values = steps[at]
        return Choice(bucket, tables.row(bucket, {v: values[v] for v in layout.tree.separator(bucket).tolist()}))

    chosen = {variable: value for _, values in steps for variable, value in values.items()}
    return replace(found, backward=Lazy(len(steps), choice), assignment=_assignment(session, chosen, layout))


def _assignment(session: Session, chosen: Mapping[int, int], layout: Layout) -> Mapping[Hashable, Any]:
    if layout.network.shown is None:
        return session.checked(np.array([chosen[at] for at in range(len(chosen))], np.int64))[0]
    labels = enumerate(session.model.labels)
    return {label: session.lowered.values(at)[chosen[at]] for at, label in labels if at in chosen}


def _outlined(task: str | None, outline: Outline, *notes: str) -> Explanation:
    tree = outline.tree
    cells = int(tree.cells) if math.isfinite(tree.cells) else tree.cells
    return Explanation(
        task=task, buckets=_buckets(outline, None), width=tree.width, cells=cells, notes=notes, _outline=outline
    )


def _buckets(outline: Outline, tables: LocalTables | None) -> Sequence[ExplainedBucket]:
    tree, contents = outline.tree, outline.contents
    assert contents is not None
    home = reduce_rows(np.minimum, contents.scope_start, tree.bucket_of[contents.variables], len(tree))
    parts_of = _grouped(home, len(tree) + 1)
    children_of = _grouped(np.where(tree.parent < 0, len(tree), tree.parent), len(tree) + 1)

    def bucket(at: int) -> ExplainedBucket:
        return ExplainedBucket(
            variables=tuple(outline.labels[variable] for variable in tree.block(at).tolist()),
            given=tuple(outline.labels[variable] for variable in sorted(tree.separator(at).tolist())),
            constraints=contents.names(parts_of(at), "constraint"),
            terms=contents.names(parts_of(at), "term"),
            weights=contents.names(parts_of(at), "weight"),
            children=tuple(children_of(at).tolist()),
            parent=None if tree.parent[at] < 0 else int(tree.parent[at]),
            cells=float(tree.joint_cells[at]),
            rows=None if tables is None else tables.rows(at),
            summary=None if tables is None else tables.summary(at),
        )

    return Lazy(len(tree), bucket)


def _grouped(keys: Ints, count: int) -> Callable[[int], Ints]:
    """From a key to the positions that hold it."""
    start, members = group_by(keys, count)
    return lambda key: members[start[key] : start[key + 1]]
