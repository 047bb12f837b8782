"""Constraints that limit the decisions.

A broken constraint is as an outcome of probability zero, which an expectation passes over. So the limits become a
second objective, which counts those that are broken.
"""

from dataclasses import replace

import numpy as np

from eliminant import Model
from eliminant.base.arrays import reduce_rows
from eliminant.model.algebra import conjuncts
from eliminant.model.expressions import Node, apply, negation
from eliminant.model.model import internals
from eliminant.network.bulk import penalty_tables

from ._prospects import LIMITS


def with_limits_as_terms(model: Model) -> Model:
    inner = internals(model := model.copy())
    stated, times = inner.statements, inner.statements.times
    stated.senses = {None: next(iter(stated.objectives().values()), "max"), "limits": "min"}
    constraints, stated.constraints = stated.constraints, []
    for constraint in constraints:
        node = constraint.condition if isinstance(constraint.condition, Node) else constraint.condition.node()
        # Where an operand can be undefined, it depends on those before it.
        parts = node.args if node.op == "and" and not node.partial else [node]
        limits = [part for part in parts if _is_limit(part, times)]
        stated.terms += [(LIMITS, negation(apply("and", *conjuncts(part)))) for part in limits]
        stated.constraints += [constraint._replace(condition=part) for part in parts if not _is_limit(part, times)]

    is_decision = np.isin(np.arange(len(model.labels)), stated.decisions())
    for families in (stated.allowed_tables, stated.clauses):
        for at, family in enumerate(families):
            limiting = reduce_rows(np.logical_or, family.scope_start, is_decision[family.variables], False)
            if family is not inner.zeros and limiting.any():
                families[at], taken = family.take(np.flatnonzero(~limiting)), family.take(np.flatnonzero(limiting))
                if families is stated.clauses:
                    broken = penalty_tables(taken, np.ones(len(taken), np.int64), inner.variables.sizes)
                else:
                    broken = taken.with_data((~taken.data).astype(np.int64))
                stated.term_tables.append(replace(broken, tags=np.full(len(broken), LIMITS)))
    return model


def _is_limit(condition: Node, times: dict[int, int]) -> bool:
    """It mentions a decision, and is no equation that says how something not yet known comes about."""
    own = [times.get(variable) for variable in condition.scope]
    if not (decided := [time for time in own if time is not None and time % 2]):
        return False
    return condition.op != "eq" or all(time is not None and time <= max(decided) for time in own)
