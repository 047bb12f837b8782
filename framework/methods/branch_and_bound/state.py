"""All that the depth-first search knows, and how a backtrack restores it.

An *edge* is one variable in one table. The tables never change: what has been moved out of one is noted for each
value of each of its edges.
"""

import numpy as np

from ...base.arrays import Floats, Ints, group_by, ints, lengths, owners, reduce_rows, starts
from ...native.struct import Struct
from .cost_network import CostNetwork

FORBIDDEN, NONE = 1 << 60, -1
# The arrays that a backtrack restores. Only `store` may write to them.
COST, MOVED, COUNT, DEGREE, SUPPORT = range(5)
# The queues of variables: those with one value left, with dearer or fewer values, and with a support in doubt.
ASSIGNED, CHANGED, DOUBTED = range(3)
# The words of a decision. It keeps the values from LOW to HIGH if INSIDE, and else the others. While it is OPEN, its
# opposite is still to come. The last four are its mark: how the search stood before it.
CHOSEN, LOW, HIGH, INSIDE, OPEN, BOUND, _PRUNED_FOR, _FREE, _TRAIL_TOP, DECISION = range(10)

_TRAIL_WORDS, _TRAIL_WORDS_AN_EDGE, _TRAIL_WORDS_AN_AMOUNT = 1 << 20, 1024, 128


class State(Struct):
    bound: int
    ceiling: int
    negligible: int
    pruned_for: int  # the room between the bound and the ceiling when all values were last pruned
    steps_left: int
    backtracks_left: int
    last_conflict: int
    blamed: int  # the edge that last raised a cost
    trusts_supports: int
    path: Ints
    depth: int
    given: int  # so many decisions on the path are taken as they stand

    variable_count: int
    variables: Ints
    free: int  # the first so many `variables` may still have a choice
    slot: Ints  # where a variable's part of `values` and of `cost` begins
    values: Ints
    count: Ints  # the first so many of a variable's `values` are live
    cost: Ints
    support: Ints  # a value that costs nothing even with its tables
    preferred: Ints
    use_start: Ints
    uses: Ints
    degree: Ints  # the first so many of a variable's `uses` are edges of tables that still join it to another

    data: Ints
    variable_of: Ints
    table_start: Ints
    stride: Ints
    first: Ints
    end: Ints  # with `first`, the range of the edges of an edge's table, the earliest variable first
    twin: Ints  # the other edge, in a table of two variables
    place: Ints  # where `uses` lists an edge
    weight: Ints
    digit: Ints
    moved_start: Ints
    moved: Ints
    residue_start: Ints
    residues: Ints  # for each value of each edge, the other values of the tuple that was last found cheapest

    heap: Ints  # the queues in turn, each with its latest variable first: costs flow to earlier ones, so those can wait
    heap_size: int
    heap_place: Ints
    heap_key: Floats
    has_lost: Ints  # whether a variable has lost values since its tables were revised
    scratch: Ints
    restored: Ints
    offset: Ints  # the arrays that a backtrack restores are parts of `restored`, and begin here
    trail: Ints
    trail_top: int
    trail_end: int


def store(s: State, array: int, index: int, value: int) -> None:
    top, address = s.trail_top, s.offset[array] + index
    s.trail[top], s.trail[top + 1] = address, s.restored[address]
    s.trail_top, s.restored[address] = top + 2, value


def mark(s: State) -> None:
    at = DECISION * s.depth
    s.path[at + BOUND], s.path[at + _PRUNED_FOR] = s.bound, s.pruned_for
    s.path[at + _FREE], s.path[at + _TRAIL_TOP] = s.free, s.trail_top


def undo(s: State, depth: int) -> None:
    """Go back to the mark at this depth."""
    at = DECISION * depth
    for top in range(s.trail_top - 2, s.path[at + _TRAIL_TOP] - 1, -2):
        s.restored[s.trail[top]] = s.trail[top + 1]
    s.bound, s.pruned_for = s.path[at + BOUND], s.path[at + _PRUNED_FOR]
    s.free, s.trail_top = s.path[at + _FREE], s.path[at + _TRAIL_TOP]
    for place in range(s.heap_size):
        s.heap_place[s.heap[place]], s.has_lost[s.variable_count - 1 - s.heap[place] % s.variable_count] = -1, 0
    s.heap_size = 0


def loaded(network: CostNetwork, trail_bytes: float) -> State:
    """With every variable waiting to be propagated."""
    s, sizes, tables, count = State.blank(), network.sizes, network.tables, len(network)
    s.bound, s.pruned_for, s.last_conflict, s.blamed = int(min(network.constant, FORBIDDEN)), NONE, NONE, NONE
    s.variable_count, s.variables, s.free, s.slot = count, np.arange(count), count, network.slot
    s.values, s.preferred = np.arange(s.slot[-1]) - s.slot[:-1].repeat(sizes), np.full(count, NONE)
    s.path = np.zeros(DECISION * (s.slot[-1] + count + 1), np.int64)
    s.heap, s.heap_size, s.heap_key = np.arange(count, 4 * count), 2 * count, np.arange(3.0 * count)
    s.heap_place, s.has_lost = np.append(np.full(count, -1), np.arange(2 * count)), np.ones(count, np.int64)
    s.scratch = np.empty(2 * sizes.max(initial=0), np.int64)

    table = owners(tables.scope_start)
    earliest_first, arity = np.lexsort((tables.variables, table)), tables.arities[table]
    s.variable_of, s.stride = tables.variables[earliest_first], network.incidence.strides[earliest_first]
    s.data, s.table_start = ints(np.minimum(tables.data, FORBIDDEN)), tables.data_start[table]
    s.first, s.end = tables.scope_start[table], tables.scope_start[table + 1]
    s.twin = np.where(arity == 2, 2 * s.first + 1 - np.arange(len(table)), NONE)
    s.use_start, s.uses = group_by(s.variable_of, count)
    s.place, s.weight, s.digit = s.uses.argsort(), np.ones_like(table), np.zeros_like(table)
    s.moved_start, s.residue_start = starts(sizes[s.variable_of]), starts(sizes[s.variable_of] * (arity - 1))
    s.residues = np.zeros(s.residue_start[-1], np.int64)

    costs, nothing_moved = np.minimum(network.unary, FORBIDDEN), np.zeros(s.moved_start[-1])
    parts = costs, nothing_moved, sizes, lengths(s.use_start), np.zeros(count)
    s.restored, s.offset = ints(np.concatenate(parts)), starts([*map(len, parts)])
    s.cost, s.moved, s.count, s.degree, s.support = np.split(s.restored, s.offset[1:-1])

    # One step of propagation revises the tables of one variable, or prunes all variables.
    entries = reduce_rows(np.add, tables.scope_start, sizes[s.variable_of] + 4, 0)[table] * arity
    margin = 8 * int(s.slot[-1] + count + 1) + 32 * int(np.bincount(s.variable_of, entries).max(initial=0))
    wanted = _TRAIL_WORDS + _TRAIL_WORDS_AN_EDGE * len(table) + _TRAIL_WORDS_AN_AMOUNT * len(s.restored)
    s.trail_end = margin + int(min(trail_bytes / 8, wanted))
    s.trail = np.empty(s.trail_end + margin, np.int64)  # most of it is never touched, and so takes no memory
    return s
