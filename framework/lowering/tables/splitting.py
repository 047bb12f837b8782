"""Replacing wide sums and clauses by chains of helper variables that follow an elimination order."""

import math

import numpy as np

from ...base.arrays import Flags, Ints, owners, reduce_rows, starts
from ...base.watch import checkpoint
from ...network.factors import Factors
from ...network.network import FAMILIES, Network, Sum
from .assembly import Assembly
from .chains import add_links
from .sums import sum_chain, sum_tables

_DOMINANT_SIZE = 8


def wide_constraints(network: Network, cells: float) -> Flags:
    """For each factor in the order of `Network.scopes`, whether it is a clause or sum with a table above `cells`."""
    flags = [np.zeros(len(family), np.bool_) for family in network.families()]
    flags[FAMILIES.index("clauses")] = _wide_clauses(network, cells)
    return np.concatenate([*flags, np.array([is_wide(row, cells) for row in network.sums], np.bool_)])


def split(network: Network, rank: Ints, cells: float) -> Network:
    """The same problem with no sums, and no clause whose table is above `cells`. Chains go by ascending rank.

    The helper variables come last, and each is a function of the others.
    """
    network = _with_clause_chains(network, rank, cells)
    if not network.sums:
        return network
    if network.levels and network.is_nested:  # from the outside in, so that a partial sum passes from level to level
        of = network.levels.of
        rank = np.lexsort((np.pad(rank, (0, len(of) - len(rank))), of)).argsort()
    assembly = Assembly(network.sizes, network.levels)
    narrow = []
    for row in network.sums:
        checkpoint()
        if not all(row.amounts):
            assembly.add_clause({})
        elif is_wide(row, cells):
            first_helper = len(assembly.sizes)
            _add_sum_chain(assembly, row, rank)
            assembly.place_helpers(row.scope, first_helper)
        else:
            narrow.append(_ascending(row))
    tables: dict[tuple[int, ...], Flags] = {}
    for row, table in zip(narrow, sum_tables(narrow), strict=True):
        checkpoint()
        if (merged := tables.setdefault(row.scope, table)) is not table:
            merged &= table
    for scope, table in tables.items():
        assembly.add_table(scope, table)
    return assembly.added_to(network.replace(sums=()))


def _ascending(row: Sum) -> Sum:
    if (scope := tuple(sorted(row.scope))) == row.scope:
        return row
    amounts = dict(zip(row.scope, row.amounts, strict=True))
    return Sum(scope, tuple(map(amounts.__getitem__, scope)), row.lower, row.upper)


def is_wide(row: Sum, cells: float) -> bool:
    return len(row.scope) > 0 and math.prod(map(len, row.amounts)) > cells


def _wide_clauses(network: Network, cells: float) -> Flags:
    return (network.clauses.cells(network.sizes) > cells) & (network.clauses.arities > 0)


def _add_sum_chain(assembly: Assembly, row: Sum, rank: Ints) -> None:
    order = sorted(range(len(row.scope)), key=lambda at: rank[row.scope[at]])
    *others, largest = sorted(order, key=lambda at: len(row.amounts[at]))
    if others and len(row.amounts[largest]) > max(_DOMINANT_SIZE, 2 * len(row.amounts[others[-1]])):
        # A variable that holds the total would multiply the states by its size anywhere but at the end.
        order = [*(at for at in order if at != largest), largest]
    chain = sum_chain([row.amounts[at] for at in order], row.lower, row.upper)
    add_links(assembly, [row.scope[at] for at in order], chain)


def _with_clause_chains(network: Network, rank: Ints, cells: float) -> Network:
    """Each literal of a wide clause but the last gets a helper: whether it or one before it holds."""
    wide = _wide_clauses(network, cells)
    if not wide.any():
        return network
    clauses = network.clauses.take(np.flatnonzero(wide))
    order = np.lexsort((rank[clauses.variables], owners(clauses.scope_start)))
    variables, forbidden = clauses.variables[order], clauses.data[order]
    has_before, has_after = np.ones((2, len(variables)), np.bool_)
    has_before[clauses.scope_start[:-1]] = has_after[clauses.scope_start[1:] - 1] = False
    after = len(network) + np.cumsum(has_after) - 1
    present = np.stack([has_before, np.ones_like(has_before), has_after], axis=1)
    scopes = np.stack([np.roll(after, 1), variables, after], axis=1)[present]
    tables = _clause_links(network.sizes[variables], forbidden, has_before, has_after)
    links = Factors(starts(present.sum(axis=1)), scopes, *tables)
    helpers, levels = int(has_after.sum()), network.levels
    if levels is not None:
        own = levels.for_helpers[reduce_rows(np.maximum, clauses.scope_start, levels.of[variables], 0)]
        levels = levels.with_variables(np.append(levels.of, own.repeat(clauses.arities - 1)))
    return network.replace(
        sizes=np.pad(network.sizes, (0, helpers), constant_values=2),
        allowed=Factors.concatenate([network.allowed, links]),
        clauses=network.clauses.take(np.flatnonzero(~wide)),
        levels=levels,
    )


def _clause_links(sizes: Ints, forbidden: Ints, has_before: Flags, has_after: Flags) -> tuple[Ints, Flags]:
    """The tables of `after == (before or value != forbidden)`. A missing `before` is false, a missing `after` true."""
    start = starts((1 + has_before) * sizes * (1 + has_after))
    link = owners(start)
    rest, after = np.divmod(np.arange(start[-1]) - start[link], 1 + has_after[link])
    before, value = np.divmod(rest, sizes[link])
    return start, ((before == 1) | (value != forbidden[link])) == ((after == 1) | ~has_after[link])
