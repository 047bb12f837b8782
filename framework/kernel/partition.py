"""The bucket partition: which factors and messages meet in which bucket, and in what sequence buckets are taken.

It follows Dechter, "Bucket elimination: a unifying framework for reasoning", 1999.
"""

import itertools
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ..base.arrays import Flags, Floats, Ints, group_by, lengths, reduce_rows, select_rows, starts
from ..network.levels import HIDDEN, OUTERMOST, Levels, Plus
from ..structure.buckets import BucketTree
from ..tables.steps import Steps

# A batch is the work between two reports of progress, counted in joint cells.
_BATCH_CELLS = 1 << 25
_BUCKET_CELLS = 1 << 10
SMALL_MESSAGE, _LARGE_MESSAGE = 1 << 12, 1 << 19


class Partition:
    """Step `s` eliminates bucket `buckets[s]`. One more step, with no variables, combines what is left.

    Tables are numbered: first the factors, then the message of each step.
    """

    def __init__(
        self,
        tree: BucketTree,
        scope_start: Ints,
        variables: Ints,
        levels: Levels | None,
        varying: Flags | None = None,
        spare_cells: float = np.inf,
    ) -> None:
        """Buckets that depend on the `varying` factors are taken last, so that they alone can be taken again.

        A batch ends wherever the level changes, so it is quicker to take all hidden buckets first. That is done if
        their messages can wait in `spare_cells`.
        """
        self.tree, self.factors, count = tree, len(scope_start) - 1, len(tree.parent)
        # A factor falls into the bucket of its earliest variable.
        home = reduce_rows(np.minimum, scope_start, tree.bucket_of[variables], count)
        above = np.append(np.where(tree.parent < 0, count, tree.parent), count)

        level, self._pluses = np.zeros(count + 1, np.int64), (OUTERMOST,) if levels is None else levels.pluses
        if levels is not None:
            level[:count] = levels.of[tree.order[tree.block_start[:-1]]]
        phase = np.ones(count + 1, np.int64)
        if levels and levels.is_projection and tree.message_cells[(level != level[above])[:-1]].sum() <= spare_cells:
            phase -= level
        if varying is not None:
            phase += 2 * _ancestors(above, home[varying])
        turn = 2 * phase + _after_small_subtrees(tree, above)
        self.buckets = tree.postorder[turn[tree.postorder].argsort(kind="stable")]
        sequence = np.append(self.buckets, count)
        step_of = np.empty(count + 1, np.int64)
        step_of[sequence] = np.arange(count + 1)
        self.phase, self.consumer = phase[sequence], step_of[above[sequence]]
        self._level = level[sequence]
        self.ends_level: Flags = self._level != self._level[self.consumer]
        """Whether a step's message passes to another level, so that the two steps cannot be taken as one."""
        self.waits: Flags = turn[sequence] != turn[above[sequence]]
        """Whether a step's message passes to a later turn, so that it waits for long and may be used again."""

        block_start, positions = select_rows(tree.block_start, self.buckets)
        self.steps = Steps(
            self.factors + np.arange(count + 1),
            np.append(block_start, block_start[-1]),
            tree.order[positions],
            *group_by(np.concatenate([step_of[home], self.consumer[:-1]]), count + 1),
        )
        separator_start, positions = select_rows(tree.separator_start, self.buckets)
        self.scope_start = starts(np.concatenate([lengths(scope_start), lengths(separator_start), [0]]))
        self.scopes = np.concatenate([variables, tree.separators[positions]])
        self.message_cells: Floats = np.append(tree.message_cells[self.buckets], 1.0)
        self.joint_cells: Floats = np.append(tree.joint_cells[self.buckets], 1.0)

    def __len__(self) -> int:
        return len(self.consumer)

    def children(self, step: int) -> list[int]:
        steps = self.steps
        senders = steps.inputs[steps.input_start[step] : steps.input_start[step + 1]] - self.factors
        return [sender for sender in senders.tolist() if sender >= 0]

    def scope(self, table: int) -> tuple[int, ...]:
        return tuple(self.scopes[self.scope_start[table] : self.scope_start[table + 1]].tolist())

    def separator(self, step: int) -> tuple[int, ...]:
        return self.scope(self.factors + step)

    def waiting(self, step: int) -> Ints:
        """The earlier steps whose messages are still to be used when this one begins."""
        return np.flatnonzero(self.consumer[:step] >= step)

    def narrows(self, parts: int, most_cells: float) -> list[int]:
        """In each of so many equal parts of the work, the step before which the fewest cells wait, if they are few."""
        cells = np.minimum(self.message_cells, 2 * most_cells)
        waiting = (cells - np.bincount(self.consumer[:-1], cells[:-1], len(self))).cumsum()[:-1]
        ends = self.work[:-1].searchsorted(self.work[-1] * np.arange(parts + 1) / parts, "right").tolist()
        least = [first + int(waiting[first:end].argmin()) for first, end in itertools.pairwise(ends) if first < end]
        return [step + 1 for step in least if waiting[step] <= most_cells]

    def plus(self, step: int) -> Plus:
        return self._pluses[int(self._level[step])]

    def hidden(self, step: int) -> bool:
        return self.plus(step) == HIDDEN

    @property
    def first_varying(self) -> int:
        return int(self.phase.searchsorted(2))

    @cached_property
    def work(self) -> Floats:
        """The cells handled up to the end of each step."""
        return (np.minimum(self.joint_cells, 1e30) + _BUCKET_CELLS).cumsum()

    def batches(self, first: int = 0) -> Iterator[range]:
        """Runs of steps that an executor may take in one call."""
        changes = (np.diff(self.work // _BATCH_CELLS) != 0) | (np.diff(self.phase) != 0) | (np.diff(self._level) != 0)
        edges = [first, *(first + 1 + np.flatnonzero(changes[first:])).tolist(), len(self)]
        return itertools.starmap(range, itertools.pairwise(edges))


def _after_small_subtrees(tree: BucketTree, above: Ints) -> Flags:
    """The buckets to take after those with only small messages below them, so that large steps follow each other.

    That is all of them if no step is large, or if the small messages would take much room while they wait.
    """
    cells, every = tree.message_cells, np.ones(len(above), bool)
    if (largest := cells.max(initial=0)) < _LARGE_MESSAGE:
        return every
    late = _ancestors(above, np.flatnonzero(cells >= SMALL_MESSAGE))
    return late if cells[~late[:-1] & late[above[:-1]]].sum() <= largest / 64 else every


def _ancestors(above: Ints, buckets: Ints) -> Flags:
    """These buckets and all above them."""
    marked = np.zeros(len(above), bool)
    marked[-1] = True
    for bucket in buckets.tolist():
        while not marked[bucket]:
            marked[bucket], bucket = True, above[bucket]
    return marked
