"""A planned network as nothing but small dense tables of costs."""

from dataclasses import replace

import numpy as np

from ...base.arrays import Flags, Floats, Ints, lengths
from ...base.errors import TooLargeError
from ...base.system import format_bytes
from ...contract.parts import constraint_tables
from ...lowering.tables.assembly import Assembly
from ...lowering.tables.splitting import split
from ...network.factors import Factors
from ...network.network import Network
from ...planning.layout import Layout
from ..job import Job
from ..rounding import LN10, rounding_error

_CLAUSE_CELLS = 1 << 8
_SMALL_RELATION = 1 << 12
# Shifting, shrinking and searching hold several copies of the tables at once.
_BYTES_A_CELL = 40
# Tables this small are part of the fixed overhead, whatever the budget.
_FREE_CELLS = 1 << 20


def tabulated(job: Job, costs: Factors) -> Network:
    """The network whose only factors are terms: these costs, and 0 or infinity for each constraint.

    Long clauses and sparse relations get helper variables, which come last and are functions of the others.
    """
    layout, memory = job.layout, job.resources.memory
    planned = (layout.network, layout.tree.rank) if layout else (job.network, np.arange(len(job.network)))
    network = split(*planned, _CLAUSE_CELLS)
    whole, indexed = _relation_cells(network)
    cells = np.minimum(whole, indexed).sum() + network.clauses.cells(network.sizes).sum()
    cells += len(network.allowed.data) + len(costs.data)
    if cells > _FREE_CELLS and cells * _BYTES_A_CELL > memory:
        raise TooLargeError(
            f"bounds and search need {format_bytes(cells * _BYTES_A_CELL)} for the model's own tables, "
            f"and the memory budget is {format_bytes(memory)}"
        )
    network = _with_row_variables(network, (indexed < whole) & (whole > _SMALL_RELATION))
    constraints = constraint_tables(network)
    constraints = constraints.with_data(np.where(constraints.data, 0.0, np.inf))
    costs = replace(costs, data=costs.data.astype(np.float64, copy=False), tags=costs.tags[:0])
    return Network(network.sizes, terms=Factors.concatenate([costs, constraints]), levels=network.levels)


def weights_as_costs(job: Job) -> tuple[Network, float]:
    """Each cost is minus the natural logarithm of a weight. With it, the most that this has rounded a total by."""
    assert job.log_weights is not None
    costs = job.log_weights.tables.with_data(-LN10 * job.log_weights.tables.data)
    return tabulated(job, costs), 2 * rounding_error(costs)


def quick_layout(job: Job, network: Network, origin: Ints | None = None) -> Layout:
    """For a tabulated network, or one with only these of its variables: a greedy order, or the job's if cheaper."""
    if job.layout is None:
        return Layout.quick(network)
    rank = np.append(job.layout.tree.rank, -1)  # the helpers that the job does not have go first
    origin = np.arange(len(network)) if origin is None else origin
    return Layout.quick(network, rank[np.minimum(origin, len(rank) - 1)])


def _relation_cells(network: Network) -> tuple[Floats, Floats]:
    """For each relation, the cells of its full table, and those of the tables that a row variable needs."""
    relations = network.relations
    values = np.diff(np.append(0, network.sizes[relations.variables].cumsum())[relations.scope_start])
    return relations.cells(network.sizes), lengths(relations.data_start) / relations.arities * values


def _with_row_variables(network: Network, chosen: Flags) -> Network:
    """Each chosen relation becomes a variable that picks one of its rows, and a binary constraint for each column."""
    assembly = Assembly(network.sizes, network.levels)
    for scope, data in network.relations.take(np.flatnonzero(chosen)):
        rows = data.reshape(-1, len(scope))
        picker = assembly.add_variable(len(rows))
        for variable, column in zip(scope, rows.T, strict=True):
            assembly.add_tuples((picker, variable), (np.arange(len(rows)), column))
    return assembly.added_to(network.replace(relations=network.relations.take(np.flatnonzero(~chosen))))
