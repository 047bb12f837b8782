"""Tables and clauses by the million: cleaning and reading them with no Python work for each."""

import numpy as np

from ..base.arrays import Array, Flags, Ints, distinct, ints, owners, reduce_rows, select_rows, starts, strides
from .factors import Factors


def clean_clauses(start: Ints, variables: Ints, forbidden: Ints) -> tuple[Factors, Flags]:
    """The clauses without repeated literals and without tautologies, and which of the given ones are left."""
    start, variables, forbidden = ints(start), ints(variables), ints(forbidden)
    clause = owners(start)
    later, earlier = _repeats(clause, variables)
    kept = np.ones(len(start) - 1, np.bool_)
    if len(later):
        kept[clause[later[forbidden[later] != forbidden[earlier]]]] = False
        literals = kept[clause]
        literals[later] = False
        start = starts(np.bincount(clause[literals], minlength=len(kept))[kept])
        variables, forbidden = variables[literals], forbidden[literals]
    return Factors(start, variables, start, forbidden), kept


def diagonals(tables: Factors, sizes: Ints) -> Factors:
    """The same tables, where each that has a variable twice is cut down to the cells in which the two agree."""
    table = owners(tables.scope_start)
    repeating = distinct(table[_repeats(table, tables.variables)[0]])
    if not len(repeating):
        return tables
    scopes, blocks = [], []
    for scope, data in tables.take(repeating):
        scopes.append(list(dict.fromkeys(scope)))
        cells, steps = np.zeros(1, np.int64), strides(sizes[list(scope)])
        for variable in scopes[-1]:
            cells = np.add.outer(cells, steps[ints(scope) == variable].sum() * np.arange(sizes[variable])).ravel()
        blocks.append(data[cells])
    order = np.arange(len(tables))
    order[repeating] = len(tables) + np.arange(len(repeating))
    return Factors.concatenate([tables, Factors.of(scopes, blocks, tables.data.dtype)]).take(order)


def as_clauses(tables: Factors, sizes: Ints) -> Factors:
    """A clause for each cell that these Boolean tables forbid."""
    cells = np.flatnonzero(~tables.data)
    table_of = tables.data_start.searchsorted(cells, "right") - 1
    start, positions = select_rows(tables.scope_start, table_of)
    offsets, variables = (cells - tables.data_start[table_of])[owners(start)], tables.variables[positions]
    return Factors(start, variables, start, offsets // tables.strides(sizes)[positions] % sizes[variables])


def broken_clauses(clauses: Factors, assignment: Ints) -> Ints:
    matches = assignment[clauses.variables] == clauses.data
    return np.flatnonzero(reduce_rows(np.logical_and, clauses.scope_start, matches, True))


def penalty_tables(clauses: Factors, penalties: Array, sizes: Ints) -> Factors:
    """For each short clause, the table that is zero but for its penalty in the forbidden cell."""
    data_start = starts(clauses.cells(sizes))
    data = np.zeros(data_start[-1], penalties.dtype)
    offsets = reduce_rows(np.add, clauses.scope_start, clauses.strides(sizes) * clauses.data, 0)
    data[data_start[:-1] + offsets] = penalties
    return Factors(clauses.scope_start, clauses.variables, data_start, data)


def _repeats(rows: Ints, variables: Ints) -> tuple[Ints, Ints]:
    """The entries whose variable stood earlier in the same row, and for each such an earlier entry."""
    keys = rows * (variables.max(initial=0) + 1) + variables
    order = keys.argsort(kind="stable")  # nearly sorted already, so this is about linear
    alike = np.flatnonzero(keys[order[1:]] == keys[order[:-1]])
    return order[alike + 1], order[alike]
