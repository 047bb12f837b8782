"""Simplifications of clauses that keep every solution: equivalent literals and subsumption."""

import numpy as np

from ..base.arrays import Flags, Ints, distinct, group_by, starts
from ..native import native
from ..network.bulk import clean_clauses
from ..network.factors import Factors, renamed
from ..network.network import Network
from .propagation import occurrences
from .restriction import Removal, without_variables

_MOST_WORK = 30_000_000


def substitute_equivalents(network: Network) -> Removal | None:
    """Replace each Boolean variable that two binary clauses tie to another. None if there is none."""
    movable = np.ones(len(network), bool)
    for family in (network.allowed, network.relations):
        movable[family.variables] = False
    for family in (network.terms, network.weights):
        movable[family.variables[(family.arities > 1).repeat(family.arities)]] = False
    movable[[variable for constraint in network.sums for variable in constraint.scope]] = False
    if not len(ties := _ties(network)):
        return None
    leader, flipped = np.full(len(network), -1), np.zeros(len(network), np.int64)
    roots = movable.argsort(kind="stable")  # those that cannot move lead
    _follow_ties(leader, flipped, ties, *group_by(ties >> 1, len(network)), roots, movable)
    kept = leader == np.arange(len(network))
    if kept.all():
        return None
    clauses, shown = network.clauses, network.shown
    if shown is not None:
        shown = np.bincount(leader, shown, len(network)) > 0
    merged = network.replace(
        clauses=clean_clauses(
            clauses.scope_start, leader[clauses.variables], clauses.data ^ flipped[clauses.variables]
        )[0],
        terms=_moved(network.terms, leader, flipped),
        weights=_moved(network.weights, leader, flipped),
        shown=shown,
    )
    return Removal(without_variables(merged, ~kept), kept, lambda values: np.copyto(values, values[leader] ^ flipped))


def _ties(network: Network) -> Ints:
    """Pairs of equivalent literals, one after the other: those for which a clause and its mirror image both exist."""
    clauses = network.clauses
    at = clauses.scope_start[:-1][clauses.arities == 2]
    at = at[(network.sizes[clauses.variables[at]] == 2) & (network.sizes[clauses.variables[at + 1]] == 2)]
    first, second = (2 * clauses.variables[at + side] + clauses.data[at + side] for side in (0, 1))
    low, high = np.minimum(first, second), np.maximum(first, second)
    # A clause and its mirror image differ only in the last bit of this key.
    keys = distinct(2 * ((low & ~1) * 2 * len(network) + (high ^ (low & 1))) + (low & 1)) >> 1
    low, high = np.divmod(keys[1:][keys[1:] == keys[:-1]], max(1, 2 * len(network)))
    return np.column_stack([low, high ^ 1]).ravel()


@native
def _follow_ties(
    leader: Ints, flipped: Ints, ties: Ints, uses_start: Ints, uses: Ints, roots: Ints, movable: Flags
) -> None:
    """Each root that has no leader yet leads all the movable variables that ties reach from it."""
    reached = np.empty(len(leader), np.int64)
    for root in roots:
        reached[0], head, tail = root, 0, int(leader[root] < 0)
        if tail:
            leader[root] = root
        while head < tail:
            variable, head = reached[head], head + 1
            for use in range(uses_start[variable], uses_start[variable + 1]):
                difference = ties[uses[use]] ^ ties[uses[use] ^ 1]
                other = variable ^ (difference >> 1)
                if leader[other] < 0 and movable[other]:
                    leader[other], flipped[other] = root, flipped[variable] ^ (difference & 1)
                    reached[tail], tail = other, tail + 1


def _moved(tables: Factors, leader: Ints, flipped: Ints) -> Factors:
    """Only tables over one variable mention those that move."""
    unary = tables.arities == 1
    at = tables.data_start[:-1][unary][flipped[tables.variables[tables.scope_start[:-1][unary]]] == 1]
    data = tables.data.copy()
    data[at], data[at + 1] = tables.data[at + 1], tables.data[at]
    return renamed(tables.with_data(data), leader)


def without_subsumed(network: Network) -> Network:
    """Drop each clause that holds all the literals of another."""
    clauses = network.clauses
    kept, literals = np.ones(len(clauses), bool), starts(network.sizes)[clauses.variables] + clauses.data
    _clear_subsumed(kept, clauses.scope_start, literals, int(network.sizes.sum()), work=20 * len(literals))
    return network if kept.all() else network.replace(clauses=clauses.take(np.flatnonzero(kept)))


@native
def _clear_subsumed(kept: Flags, start: Ints, literals: Ints, slots: int) -> None:
    uses_start, uses = occurrences(slots, start, literals)
    marked, work = np.full(slots, -1), 0
    signatures = np.zeros(len(kept), np.int64)  # a bit for each literal, which rules out most pairs at once
    for clause in range(len(kept)):
        for at in range(start[clause], start[clause + 1]):
            signatures[clause] |= 1 << literals[at] % 63
    for clause in range(len(kept)):
        first, last = 0, len(uses) + 1  # the uses of its rarest literal
        for at in range(start[clause], start[clause + 1]):
            marked[literals[at]] = clause
            if uses_start[literals[at] + 1] - uses_start[literals[at]] < last - first:
                first, last = uses_start[literals[at]], uses_start[literals[at] + 1]
        if kept[clause] and last <= len(uses) and work < _MOST_WORK:
            for use in range(first, last):
                other, missing = uses[use], start[clause + 1] - start[clause]
                work += start[other + 1] - start[other]
                if signatures[clause] & ~signatures[other]:
                    continue
                for at in range(start[other], start[other + 1]):
                    missing -= marked[literals[at]] == clause
                if missing == 0 and other != clause:
                    kept[other] = False
