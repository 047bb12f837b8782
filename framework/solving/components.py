"""Independent parts of a model, where one solution or one optimum is sought: each can then get its own method."""

from collections.abc import Collection, Hashable, Sequence
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from ..base import tuning
from ..base.arrays import Ints
from ..base.exact import exact
from ..lowering.normal import NormalForm
from ..lowering.pricing import TablePrice
from ..model.algebra import summands
from ..model.domains import Domain
from ..model.expressions import apply
from ..model.internals import Internals
from ..model.model import Model, internals, model_of
from ..model.statements import Constraint, SoftClauses, Statements
from ..network.factors import Factors
from ..planning.shape import component_of, shape_of
from .result import Result, SolvedPart, merged_names
from .session import Session

_SMALL_BITS = 24  # a component of so few assignments is easy for any method
_MOST_PARTS = 32  # each takes time in proportion to all the variables


class Component(NamedTuple):
    model: Model
    """It has all the variables, and those of the other components have one value."""
    evidence: dict[Hashable, Any]
    variables: Ints


def components(normal: NormalForm, *, terms: bool) -> list[Component]:
    """First all the narrow components as one, then each wide one. Empty if the model is best solved whole."""
    bits = np.log2(np.maximum(normal.sizes, 1))
    if normal.infeasible or bits.sum() <= 2 * _SMALL_BITS or internals(normal.model).objective_limit is not None:
        return []
    component = component_of(normal, terms=terms)
    if np.count_nonzero(is_large := np.bincount(component, bits) > _SMALL_BITS) < 2:
        return []
    work = np.bincount(component, shape_of(normal, TablePrice(normal, terms=terms)).cells) * tuning.TYPICAL_CELL
    wide = [at for at in np.argsort(work, kind="stable").tolist() if is_large[at] and work[at] > tuning.DEAR_COMPONENT]
    if not wide:
        return []
    part = np.zeros(len(work), np.int64)
    part[wide] = 1 + np.arange(len(wide)) % _MOST_PARTS
    return _parts(normal, part[component], terms)


def _parts(normal: NormalForm, part: Ints, terms: bool) -> list[Component]:
    whole, stated = internals(normal.model), normal.stated
    parts = [Statements(senses=dict(stated.objectives())) for _ in range(part.max() + 1)]
    numbers = part.tolist()

    def home(scope: Collection[int]) -> Statements:
        return parts[max([numbers[index] for index in scope], default=0)]  # a fixed variable is in part 0

    def sorted_out(family: Factors) -> list[tuple[Statements, Ints]]:
        homes = np.zeros(len(family), np.int64)
        np.maximum.at(homes, np.arange(len(family)).repeat(family.arities), part[family.variables])
        return [(statements, np.flatnonzero(homes == number)) for number, statements in enumerate(parts)]

    for row in normal.rows:
        home(row.variables).constraints.append(Constraint(row))
    for condition in normal.conditions:
        home(condition.scope).constraints.append(Constraint(condition))
    for name in ("clauses", "allowed_tables", "term_tables")[: 2 + terms]:
        for family in getattr(stated, name):
            for statements, chosen in sorted_out(family):
                getattr(statements, name).append(family.take(chosen))
    if terms:
        for node, coefficient in summands(*((1, term) for _, term in stated.terms)).items():
            home(node.scope).terms.append((0, apply("mul", coefficient, node)))
        for soft in stated.soft:
            home(soft.condition.scope).soft.append(soft)
        for each in stated.soft_clauses:
            for statements, chosen in sorted_out(each.clauses):
                statements.soft_clauses.append(SoftClauses(each.clauses.take(chosen), each.penalties[chosen]))

    found, fixed = [], cache(lambda domain: Domain(domain.values[:1]))
    for number, statements in enumerate(parts):
        inner, own = Internals(), part == number
        inner.variables, inner.statements = whole.variables.copy(), statements
        inner.variables.domains[:] = [
            d if mine else fixed(d) for d, mine in zip(normal.domains, own.tolist(), strict=True)
        ]
        inner.variables.sizes[:] = np.where(own, normal.sizes, 1)
        evidence = {whole.variables.labels[at]: seen.values[0] for at, seen in normal.observed.items() if own[at]}
        found.append(Component(model_of(inner), evidence, np.flatnonzero(own)))
    return found


def joined(session: Session, parts: Sequence[Component], results: Sequence[Result]) -> Result:
    """The result for the whole, from one for each component."""
    outcomes = [(each.method, each.status) for each in results] + [("", "skipped")] * (len(parts) - len(results))
    result = replace(
        next((each for each in results if each.status == "infeasible"), results[-1]),
        _parts=tuple(SolvedPart(part.variables, *outcome) for part, outcome in zip(parts, outcomes, strict=True)),
        width=max(each.width for each in results),
        method=merged_names(each.method for each in results),
        executor=merged_names(each.executor for each in results),
        _interrupted=any(each._interrupted for each in results),
    )
    if result.status == "infeasible":
        return result
    complete = len(results) == len(parts)
    if any(each.status == "stopped" for each in results):
        ends = zip(*(each.bounds or (each.value, each.value) for each in results), strict=True)
        lower, upper = (_total(values) if complete else None for values in ends)
        result = replace(result, status="stopped", bounds=(lower, upper))
    if not complete or any(each.assignment is None for each in results):
        return replace(result, value=None, assignment=None, broken=())
    session, labels = session.without_tables(), session.model.labels
    values = {at: each[labels[at]] for part, each in zip(parts, results, strict=True) for at in part.variables.tolist()}
    positions = session.normal.positions(values[at] for at in range(len(labels)))
    assignment, broken = session.checked(positions, session.task.projects(session.problem.network))
    return replace(result, value=_total([each.value for each in results]), assignment=assignment, broken=broken)


def _total(values: Sequence[Any]) -> Any:
    if any(value is None for value in values):
        return None
    if all(isinstance(value, bool) for value in values):
        return all(values)
    total = exact(sum(map(exact, values)))
    return float(total) if any(isinstance(value, float) for value in values) else total
