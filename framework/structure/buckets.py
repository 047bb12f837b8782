"""Symbolic elimination: the buckets that an order gives, and what they cost, before any table exists."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..base.arrays import Floats, Ints, ints, lengths, owners, starts
from ..base.errors import StructureError
from ..native import native
from .graph import Graph

FRESH_CELL_EFFORT = 8
"""Writing a cell of memory for the first time takes as long as eliminating this many."""


@dataclass(frozen=True, eq=False)
class BucketTree:
    """Bucket `b` eliminates the block `order[block_start[b]:block_start[b + 1]]`. Parents come after children."""

    sizes: Ints
    order: Ints
    """What is eliminated first, first."""
    rank: Ints
    """Each variable's position in the order."""
    block_start: Ints
    bucket_of: Ints
    separator_start: Ints
    separators: Ints
    """Each bucket's monotone neighbours, by ascending rank."""
    parent: Ints
    """The bucket of the separator's first variable; -1 for a root."""
    joint_cells: Floats
    """For each bucket, the assignments of its block and separator together. It may be infinite."""
    message_cells: Floats
    """For each bucket, the assignments of its separator."""
    postorder: Ints
    """The buckets with children before parents, each subtree contiguous, the child with most cells below it first."""

    def __len__(self) -> int:
        return len(self.parent)

    @cached_property
    def width(self) -> int:
        """The size of the largest block with its separator, less one; 0 if there is no variable."""
        return int((lengths(self.separator_start) + lengths(self.block_start)).max(initial=1)) - 1

    @cached_property
    def cells(self) -> float:
        with np.errstate(over="ignore"):
            return float(self.joint_cells.sum())

    @property
    def effort(self) -> float:
        """In proportion to the run time: the cells, and fresh memory for the largest message."""
        return self.cells + FRESH_CELL_EFFORT * float(self.message_cells.max(initial=0))

    def block(self, bucket: int) -> Ints:
        return self.order[self.block_start[bucket] : self.block_start[bucket + 1]]

    def separator(self, bucket: int) -> Ints:
        return self.separators[self.separator_start[bucket] : self.separator_start[bucket + 1]]


def bucket_tree(graph: Graph, order: Ints, block_start: Ints | None = None) -> BucketTree:
    """Eliminate in this order: one variable at a time, or in the blocks that `block_start` cuts it into."""
    tree = bounded_tree(graph, order, block_start, 2**62)
    assert tree is not None
    return tree


def bounded_tree(graph: Graph, order: Ints, block_start: Ints | None, entries: int) -> BucketTree | None:
    """As `bucket_tree`, but give up early if the separators would hold more than `entries` variables in all."""
    order = ints(order)
    rank = ranks(order, len(graph))
    if block_start is None:
        block_start, bucket_of = np.arange(len(order) + 1), rank
    else:
        block_start = _checked_blocks(ints(block_start), len(order))
        bucket_of = owners(block_start)[rank]
    count = len(block_start) - 1
    parent, arities, postorder = np.full(count, -1), np.zeros(count, np.int64), np.empty(count, np.int64)
    joint_cells, message_cells = np.ones(count), np.ones(count)

    problem, work = (graph.start, graph.neighbours, order, bucket_of, entries), len(order) + 4 * len(graph.neighbours)
    if _spread(*problem, parent, arities, ints(), work=work) > entries:
        return None
    separator_start = starts(arities)
    separators = np.empty(separator_start[-1], np.int64)
    _spread(*problem, parent, separator_start[:-1].copy(), separators, work=work + len(separators))
    with np.errstate(over="ignore"):
        _count_cells(graph.sizes, bucket_of, separator_start, separators, joint_cells, message_cells)
        _arrange(parent, joint_cells, postorder)
    blocks = order, rank, block_start, bucket_of
    return BucketTree(graph.sizes, *blocks, separator_start, separators, parent, joint_cells, message_cells, postorder)


def absorbed(graph: Graph, tree: BucketTree) -> BucketTree:
    """Join each bucket whose bag lies inside a child's bag to one such child. Only the maximal cliques are left."""
    arities = lengths(tree.separator_start)
    children = np.flatnonzero((tree.parent >= 0) & (arities == (arities + lengths(tree.block_start))[tree.parent]))
    return merged(graph, tree, children[np.unique(tree.parent[children], return_index=True)[1]])


def merged(graph: Graph, tree: BucketTree, children: Ints) -> BucketTree:
    """The tree in which each of these buckets is eliminated together with its parent."""
    top = np.arange(len(tree))
    top[children] = tree.parent[children]
    while not np.array_equal(higher := top[top], top):
        top = higher
    destination = top[tree.bucket_of[tree.order]]
    counts = np.bincount(destination)
    return bucket_tree(graph, tree.order[destination.argsort(kind="stable")], starts(counts[counts > 0]))


def staged(order: Ints, stages: Ints | None) -> Ints:
    """The order with lower stages moved to the front."""
    return order if stages is None else order[stages[order].argsort(kind="stable")]


def ranks(order: Ints, count: int) -> Ints:
    """The inverse of an order, which must list each of `count` vertices once."""
    rank = np.full(count, -1)
    if len(order) == count and ((order >= 0) & (order < count)).all():
        rank[order] = np.arange(count)
    if len(order) != count or (rank < 0).any():
        raise StructureError(f"an order must list each of the {count} variables exactly once")
    return rank


def _checked_blocks(block_start: Ints, count: int) -> Ints:
    if not len(block_start) or block_start[0] or block_start[-1] != count or (lengths(block_start) <= 0).any():
        raise StructureError("the blocks must cut the whole order into pieces that are not empty")
    return block_start


@native
def _spread(
    start: Ints,
    neighbours: Ints,
    order: Ints,
    bucket_of: Ints,
    limit: int,
    parent: Ints,
    cursor: Ints,
    separators: Ints,
) -> int:
    """A variable is in the separator of each bucket on the way from an earlier neighbour's bucket up to its own.

    Finds the parents, advances those buckets' cursors, and writes the variable there if there is room. Returns the
    number of entries, or stops soon after it has passed `limit`.
    """
    reached_by, entries = np.empty(len(parent), np.int64), 0
    for vertex in order:
        if entries > limit:
            break
        home = bucket_of[vertex]
        reached_by[home] = vertex
        for edge in range(start[vertex], start[vertex + 1]):
            bucket = bucket_of[neighbours[edge]]
            while bucket < home and reached_by[bucket] != vertex:
                reached_by[bucket] = vertex
                if len(separators):
                    separators[cursor[bucket]] = vertex
                cursor[bucket] += 1
                entries += 1
                if parent[bucket] < 0:
                    parent[bucket] = home
                bucket = parent[bucket]
    return entries


@native
def _count_cells(
    sizes: Ints, bucket_of: Ints, separator_start: Ints, separators: Ints, joint: Floats, message: Floats
) -> None:
    for bucket in range(len(joint)):
        for position in range(separator_start[bucket], separator_start[bucket + 1]):
            message[bucket] *= sizes[separators[position]]
        joint[bucket] = message[bucket]
    for vertex in range(len(sizes)):
        joint[bucket_of[vertex]] *= sizes[vertex]


@native
def _arrange(parent: Ints, joint_cells: Floats, postorder: Ints) -> None:
    """Give each subtree a stretch of its parent's: the heaviest its front, the others from its back."""
    count = len(parent)
    members, heaviest, load = np.empty(count, np.int64), np.empty(count, np.int64), np.empty(count, np.float64)
    for bucket in range(count):
        members[bucket], heaviest[bucket], load[bucket] = 1, -1, joint_cells[bucket]
    for bucket in range(count):
        above = parent[bucket]
        if above >= 0:
            members[above] += members[bucket]
            load[above] += load[bucket]
            if heaviest[above] < 0 or load[bucket] > load[heaviest[above]]:
                heaviest[above] = bucket
    front, back = np.empty(count, np.int64), np.empty(count, np.int64)
    free = count
    for bucket in range(count - 1, -1, -1):
        above = parent[bucket]
        if above < 0:
            free -= members[bucket]
            front[bucket] = free
        elif heaviest[above] == bucket:
            front[bucket] = front[above]
        else:
            back[above] -= members[bucket]
            front[bucket] = back[above]
        back[bucket] = front[bucket] + members[bucket] - 1
        postorder[back[bucket]] = bucket
