"""A file may say that each of its solutions stands for several, as one from a preprocessor does."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from ..base.errors import EliminantWarning
from ..contract.operator import Answer, EliminationOperator, Task
from ..contract.semiring import Semiring, value_of
from ..model.model import Model, internals


def weighed(model: Model, task: Task) -> Model:
    """With the multiplier as a weight, if the task reads weights. A question may go by whether there are any."""
    inner = internals(model)
    if inner.zeros is not None and task.uses_weights and _survives_zero(task):
        model = model.copy()
        internals(model).zeros = None  # they stay as ordinary constraints
    if inner.multiplier == 1 or not task.uses_weights:
        return model
    if not (isinstance(task, EliminationOperator) or inner.statements.weights or inner.statements.weight_tables):
        return model
    twin = model.copy()
    twin.weigh(inner.multiplier)
    internals(twin).multiplier = 1
    return twin


def _survives_zero(task: Task) -> bool:
    """Whether an assignment of weight zero still adds to the value, as when it is counted beside being weighed."""
    return isinstance(task, Semiring) and bool(value_of(task, "weight", np.zeros(1)) != task.zero)


def multiplied(answer: Answer, operator: EliminationOperator[Any], model: Model) -> Answer:
    """With each number of solutions multiplied, unless the solutions are listed."""
    factor = internals(model).multiplier
    counts = operator.counts and answer.value is not None
    if factor == 1 or answer.solutions is not None or not (counts or answer.count):
        return answer
    if not isinstance(factor, int) or factor < 0:
        notice = "the file's multiplier is no number of solutions, so only a weighted count is multiplied by it"
        warnings.warn(notice, EliminantWarning, stacklevel=1)
        return answer
    if counts:
        marginals = None if answer.marginals is None else [entry * factor for entry in answer.marginals]
        is_table = isinstance(answer.value, dict)  # as of a polynomial
        value = {key: count * factor for key, count in answer.value.items()} if is_table else answer.value * factor
        answer = replace(answer, value=value, marginals=marginals)
    return replace(answer, count=answer.count and answer.count * factor, feasible=answer.feasible and factor > 0)
