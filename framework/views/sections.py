"""What the buckets alone do not show: what the value means, the levels, and the constraints that a solve can carry."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..contract.operator import EliminationOperator
from ..methods.carrying.linking import carried_globals, linking_rows
from ..methods.carrying.plans import CarriedPlan
from ..methods.job import Job
from ..model.model import Model, internals
from ..network.levels import name_of_plus
from ..network.network import Network
from ..solving.planner import carried_names
from .passages import Passage, heading, paragraph, tall_table

_NAMES = 8


def meaning(task: Any, network: Network | None) -> str | None:
    """What a task's value is, as far as its declarations tell."""
    if task.seeks in ("minimum", "maximum", "optimum"):
        return "the best total of the objective"
    if not isinstance(task, EliminationOperator) or network is None or network.is_nested:
        return None
    counted = "solutions" if network.shown is None else "solutions that differ in the shown variables"
    if task.counts:
        return f"the number of {counted}"
    if not task.uses_weights or task.log_weights(network) is None:
        return None
    if task.selective and network.shown is not None and task.plus_hidden is not None:
        return "the greatest total weight that any one choice of the outer variables leaves"
    return f"the {'greatest weight among' if task.selective else 'total weight of'} the {counted}"


def levels(model: Model, network: Network) -> Iterator[Passage]:
    if network.levels is None:
        return
    own, pluses = network.levels.of[: len(model.labels)], network.levels.pluses
    names = internals(model).variables.names
    rows = [
        [[str(number)], [names(np.flatnonzero(own == level).tolist(), _NAMES)], [name_of_plus(pluses[level])]]
        for number, level in enumerate(np.unique(own).tolist(), 1)
    ]
    yield heading("Levels")
    yield paragraph(
        "Each level combines, over its own variables, the values that the later levels leave. So the last level is "
        "eliminated first, wherever the order matters."
    )
    yield tall_table(["#", "Variables", "Combined by"], rows)


def carried(model: Model, job: Job) -> Iterator[Passage]:
    rows, others = linking_rows(job.network), carried_globals(job.network)
    if not (rows or others) or job.can.not_conditioned:
        return
    states = [(each.scope, "its state on the separator") for each in others]
    states += [(row.scope, "its partial sum") for row in rows]
    yield heading("Carried constraints")
    yield paragraph(
        "The buckets below hold these as tables. A solve can also leave them out of the graph, and carry a state for "
        f"each in its messages. The width is then {CarriedPlan(job).schedule.width}."
    )
    named = zip(carried_names(job, model), states, strict=True)
    cells = [[[name], [f"{len(scope):,}"], [state]] for name, (scope, state) in named]
    yield tall_table(["Constraint", "Variables", "A message carries"], cells)
