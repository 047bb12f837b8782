"""Take a large message through several steps a piece at a time, so that the messages between stay in the cache.

Along a chain of steps most variables are only carried along. Each assignment of some of them is a small contraction
of its own, with the same steps. Only the first input and the last output then pass through main memory.
"""

import itertools
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ..base.arrays import among, distinct, ints, owners, starts
from ..tables.compiled import PROGRAM_WORDS, CompiledKernel, share_out
from ..tables.steps import PlacedTables
from .partition import Partition
from .retention import Retention

_LARGE_BYTES = 2 << 20
_PIECE_BYTES = 1 << 21  # of a step's joint table: what goes in and out must stay in a core's share of the cache
_SHORTEST_RUN_BYTES = 256  # of a piece within the first and the last message; shorter runs are slow
_FEWEST_PIECES, _PIECES_A_THREAD = 16, 4  # so that the buffers stay small beside the messages
_SHORTEST, _LONGEST = 3, 9


class Sweep(NamedTuple):
    steps: range
    carried: list[int]
    """Variables that every message of these steps has."""


def find_sweeps(retention: Retention, cell_bytes: int) -> Iterator[Sweep]:
    partition, free = retention.partition, 0
    large = partition.message_cells * cell_bytes >= _LARGE_BYTES
    feeds_next = large & ~(retention.kept | partition.ends_level)
    feeds_next &= partition.consumer == np.arange(1, len(partition) + 1)
    for first in np.flatnonzero(feeds_next).tolist():
        if first >= free:
            longest = 1 + int(np.append(feeds_next[first : first + _LONGEST - 1], False).argmin())
            chains = (range(first, first + length) for length in range(longest, _SHORTEST - 1, -1))
            if sweep := next(filter(None, (_sweep(retention, chain, cell_bytes) for chain in chains)), None):
                yield sweep
                free = sweep.steps.stop


def buffer_bytes(partition: Partition, cell_bytes: int, threads: int) -> float:
    """What sweeps take beside the messages: for each thread a program, and two messages of half a piece."""
    if partition.message_cells.max() * cell_bytes < _LARGE_BYTES:
        return 0.0
    piece = min(_PIECE_BYTES, float(partition.joint_cells.max()) * cell_bytes / _FEWEST_PIECES)
    return threads * (piece + 8 * PROGRAM_WORDS)


def _sweep(retention: Retention, chain: range, cell_bytes: int) -> Sweep | None:
    partition, sizes, offsets = retention.partition, retention.partition.tree.sizes, retention.layout[0]
    cells, last = partition.message_cells, chain[-1]
    inputs = [child for step in chain for child in partition.children(step) if child not in chain]
    if any(-cells[child] < offsets[child] - offsets[last] < cells[last] for child in inputs):
        return None  # a later piece would read what an earlier one wrote
    everywhere = set.intersection(*(set(partition.separator(step)) for step in chain))
    piece, carried = partition.joint_cells[chain.start : chain.stop].max() * cell_bytes, []
    most = min(_PIECE_BYTES, piece / _FEWEST_PIECES)
    for variable in partition.separator(last):
        if piece > most and variable in everywhere:
            piece /= sizes[variable]
            carried.append(variable)
    ends = map(partition.separator, (last, max(inputs, key=cells.item, default=last)))
    runs = ([*itertools.takewhile(lambda v: v not in carried, end[::-1])] for end in ends if set(end) & set(carried))
    quick = carried and min(sizes[run].prod() for run in runs) * cell_bytes >= _SHORTEST_RUN_BYTES
    return Sweep(chain, carried) if quick and most / 8 <= piece <= most else None


def run_sweep(
    sweep: Sweep, partition: Partition, placed: PlacedTables, kernel: CompiledKernel, threads: int, half: bool
) -> None:
    """Threads take the pieces, or only the first `half` of them.

    The messages between the steps lack the carried axes, and take turns in two buffers.
    """
    steps, carried = partition.steps.part(sweep.steps), ints(sweep.carried)
    numbers = distinct(np.append(steps.inputs, steps.outputs))
    steps = steps._replace(inputs=numbers.searchsorted(steps.inputs), outputs=numbers.searchsorted(steps.outputs))
    tables, between = placed.take(numbers), steps.outputs[:-1]
    owner = owners(tables.scope_start)
    stays = ~(among(owner, between) & among(tables.scopes, carried))
    scope_start, scopes = starts(np.bincount(owner[stays], minlength=len(numbers))), tables.scopes[stays]
    pieces = int(placed.sizes[carried].prod())
    cells = int(partition.message_cells[sweep.steps][:-1].max()) // pieces

    def worker() -> Callable[[range], None]:
        addresses = tables.addresses.copy()
        addresses[between[::2]], addresses[between[1::2]] = kernel.buffer("even", cells), kernel.buffer("odd", cells)
        own = tables._replace(scope_start=scope_start, scopes=scopes, addresses=addresses)
        return kernel.in_pieces(own, steps, carried)

    joint_cells, wanted = partition.joint_cells[sweep.steps].sum() / (1 + half), pieces // (1 + half)
    share_out(worker, wanted, joint_cells, min(threads, math.ceil(wanted / _PIECES_A_THREAD)))
