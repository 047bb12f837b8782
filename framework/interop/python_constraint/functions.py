"""A problem's functions as tables.

Under python-constraint, a function may count on other constraints to keep some values from it. So it is called only
on the tuples that the constraints on its variables leave, and its error counts only where nothing else is broken.
"""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from ...base.arrays import Ints, strides
from ...base.errors import EliminantError, ModelError
from ...base.limits import TABLE_CELLS
from ...base.watch import paced
from ...lowering.tables.tabulation import call_function
from ...model.automata import RowAutomaton
from ...model.describing import constraint_name
from ...model.domains import Domain
from ...model.expressions import Node, apply, run, table, variable
from ...model.model import Model, internals
from ...model.statements import Constraint
from ...solving.result import finished
from ...solving.solve import solve
from .joining import TooManyDeadEnds, is_call, join

_SMALL_TABLE = 2**12
_MOST_CALLS = 2**22
_DENSE_CELLS_A_ROW = 64
_JOIN_CELLS = 2**28
_FAILS, _HOLDS, _RAISES = range(3)


def with_functions_tabulated(constraints: list[Constraint], model: Model) -> list[Constraint]:
    """The same constraints, of a model that has only its variables so far. A function that is too wide is left."""
    variables = internals(model).variables
    conditions = [each.condition for each in constraints if isinstance(each.condition, Node)]
    result, errors = list(constraints), {}
    for at in sorted(range(len(conditions)), key=lambda at: len(conditions[at].scope)):
        node = conditions[at]
        if not is_call(node) or (rows := _candidates(node, conditions, variables.domains)) is None:
            continue
        scope, outcomes = sorted(node.scope), _outcomes(node, rows, variables.domains)
        holds = _relation(scope, rows[outcomes == _HOLDS], variables.domains)
        result[at] = constraints[at]._replace(condition=holds, name=constraint_name(constraints[at], variables))
        conditions[at] = holds
        if (outcomes == _RAISES).any():
            errors[node] = _relation(scope, rows[outcomes == _RAISES], variables.domains)
            conditions[at] = apply("or", holds, errors[node])
    if errors:
        _raise_if_reached(errors, conditions, model)
    return result


def _candidates(function: Node, conditions: Sequence[Node], domains: Sequence[Domain]) -> Ints | None:
    """The rows of positions on which to call a function; None if there are too many, or they are too hard to find."""
    scope = sorted(function.scope)
    sizes = [domains[index].size for index in scope]
    if math.prod(sizes) <= _SMALL_TABLE and len(scope) <= 32:
        return np.indices(sizes).reshape(len(scope), math.prod(sizes)).T
    others = [node for node in conditions if not is_call(node) and not node.scope.isdisjoint(function.scope)]
    batches, count = [np.empty((0, len(scope)), np.int32)], 0
    with suppress(TooManyDeadEnds):
        for rows in join(scope, others, domains, _JOIN_CELLS):
            batches.append(rows.astype(np.min_scalar_type(max(sizes))))
            if (count := count + len(rows)) > _MOST_CALLS:
                return None
        return np.concatenate(batches)
    return None


def _outcomes(function: Node, rows: Ints, domains: Sequence[Domain]) -> Ints:
    place = {index: at for at, index in enumerate(sorted(function.scope))}
    test: Callable[..., Any] = function.data
    outcomes = bytearray()
    for part in paced(len(rows)):
        columns = [domains[arg.data].raw[rows[part, place[arg.data]]].tolist() for arg in function.args]
        for values in zip(*columns, strict=True):
            try:
                outcomes.append(_HOLDS if test(*values) else _FAILS)
            except ZeroDivisionError:
                outcomes.append(_FAILS)
            except EliminantError:
                raise
            except Exception:
                outcomes.append(_RAISES)
    return np.array(outcomes, np.int64)


def _relation(scope: Sequence[int], rows: Ints, domains: Sequence[Domain]) -> Node:
    own, operands = [domains[index] for index in scope], map(variable, scope)
    sizes = [domain.size for domain in own]
    if math.prod(sizes) <= min(TABLE_CELLS, max(_SMALL_TABLE, _DENSE_CELLS_A_ROW * len(rows))):
        cells = np.zeros(math.prod(sizes), np.bool_)
        cells[rows @ strides(sizes)] = True
        return table(operands, cells, own)
    tuples = [[domain.values[at] for domain, at in zip(own, row, strict=True)] for row in rows.tolist()]
    return run(RowAutomaton(tuples, len(scope), [True] * len(tuples), False), operands)


def _raise_if_reached(errors: dict[Node, Node], conditions: Sequence[Node], model: Model) -> None:
    failing = model.copy()
    failing.add([*(node for node in conditions if not is_call(node)), apply("or", *errors.values())])
    if (found := finished(solve(failing, "sat")).assignment) is None:
        return
    for function in errors:
        with suppress(ZeroDivisionError):
            call_function(function.data, [found[model.labels[arg.data]] for arg in function.args])
    raise ModelError("a function raised an error for some values, and then did not for the same ones")
