"""Drive the fused kernel: many small steps in one call, a large one in shares on several threads."""

import functools
import itertools
import math
import os
import threading
from collections.abc import Callable
from contextvars import copy_context
from typing import Any

import numpy as np

from ..base.arrays import Array, Ints, lengths
from ..base.watch import checkpoint
from ..native import CompileError
from ..native.memory import Shuffle
from . import encoding, program
from .algebra import Algebra
from .fused import Loops, vector_cells
from .steps import PlacedTables, Steps

_SHARED_FROM = 1 << 23  # bytes of a joint table from which a second thread repays waking it
_CELLS_A_CALL = 1 << 26  # keeps each call short enough to stop on time
_PARTS_A_THREAD = 4  # so that a thread that starts late can take fewer
PROGRAM_WORDS = 1 << 16
_CACHE_LINE = 64


def aligned_empty(cells: int, dtype: np.dtype) -> Array:
    """An array that starts on a cache line, so that no vector store straddles two."""
    raw = np.empty(cells * dtype.itemsize + _CACHE_LINE, np.uint8)
    skip = -raw.ctypes.data % _CACHE_LINE
    return raw[skip : skip + cells * dtype.itemsize].view(dtype)


class CompiledKernel:
    """Runs steps for one algebra. `ready` raises CompileError if its operations cannot be compiled."""

    def __init__(self, algebra: Algebra) -> None:
        if algebra.dtype.hasobject:
            raise CompileError("its values are Python objects")
        self._dtype = algebra.dtype
        lanes = Shuffle.of_words().lanes, Shuffle.of_bytes().lanes, vector_cells(algebra.dtype)
        self._unit = algebra.dtype.itemsize, *lanes
        self._loops = Loops(algebra)
        self._constants = self._loops.constants.ctypes.data

    def ready(self, wait: bool) -> bool:
        """Whether its machine code is at hand. If not, the compiler is set to work on it."""
        loops = encoding.encode, self._loops.contract
        started = [loop.ready() for loop in loops]
        return all(started) or all(loop.ready(wait) for loop in loops)

    def run(self, tables: PlacedTables, steps: Steps, first: int, last: int, threads: int) -> None:
        room = self._room(tables, steps, first, last)
        words, axis_of = np.empty(PROGRAM_WORDS, np.int64), np.empty(len(tables.sizes), np.int64)
        marks = np.empty(2 * (last - first) + 1, np.int64)
        while first < last:
            done = self._encode(words, marks, first, last, tables, steps, axis_of[:0], axis_of)
            if done < 0:
                words = np.empty(-done, np.int64)
                continue
            self._run_program(words, marks[1 : 2 * done : 2], int(marks[2 * done]), room, threads)
            first += done

    def in_pieces(self, tables: PlacedTables, steps: Steps, leading: Ints) -> Callable[[range], None]:
        """A function that runs all the steps on this thread, for each of a range of assignments to `leading`."""
        count, axis_of = len(steps.outputs), np.empty(len(tables.sizes), np.int64)
        words, marks = np.empty(PROGRAM_WORDS, np.int64), np.empty(2 * count + 1, np.int64)
        while self._encode(words, marks, 0, count, tables, steps, leading, axis_of) < count:
            words = np.empty(4 * len(words), np.int64)
        room, pieces = self._room(tables, steps, 0, count), int(tables.sizes[leading].prod())
        return functools.partial(self._call, words, range(marks[-1]), room, parts=pieces)

    def buffer(self, purpose: str, cells: int) -> int:
        """The address of this thread's own room for so many cells."""
        return _scratch(purpose, cells * self._dtype.itemsize)

    def _encode(
        self,
        words: Ints,
        marks: Ints,
        first: int,
        last: int,
        tables: PlacedTables,
        steps: Steps,
        leading: Ints,
        axis_of: Ints,
    ) -> int:
        merged = self.buffer("merged", encoding.MERGED_TABLES * encoding.MERGED_CELLS)
        rest = leading, axis_of, merged, *self._unit
        return encoding.encode.compiled(words, marks, first, last, *tables, *steps, *rest)

    def _room(self, tables: PlacedTables, steps: Steps, first: int, last: int) -> tuple[int, int]:
        """The bytes that the loop needs for its odometer and for its tiles."""
        inputs = int(lengths(steps.input_start[first : last + 1]).max(initial=0)) + encoding.MERGED_TABLES
        tile = max(encoding.LARGEST_TILE, int(tables.sizes.max(initial=0)))
        tile_bytes = tile * self._dtype.itemsize + program.TILE_GAP
        return 8 * (program.MAX_AXES + inputs + 1), program.SPARE_TILES * tile_bytes

    def _run_program(self, words: Ints, steps: Ints, end: int, room: tuple[int, int], threads: int) -> None:
        cells = words[steps + program.POSITIONS] * words[steps + program.TILE]
        position = 0
        large = cells >= (_SHARED_FROM // self._dtype.itemsize if threads > 1 else _CELLS_A_CALL // 16)
        for step, joint in zip(steps[large].tolist(), cells[large].tolist(), strict=True):
            self._call(words, range(position, step), room)
            position = int(words[step + program.NEXT])
            self._share(words, range(step, position), room, joint, threads)
        self._call(words, range(position, end), room)

    def _share(self, words: Ints, step: range, room: tuple[int, int], joint: int, threads: int) -> None:
        parts = max(math.ceil(joint / _CELLS_A_CALL), threads * _PARTS_A_THREAD if threads > 1 else 1)
        share_out(lambda: functools.partial(self._call, words, step, room, parts=parts), parts, joint, threads)

    def _call(self, words: Ints, steps: range, room: tuple[int, int], shares: range = range(1), parts: int = 1) -> None:
        own = self._constants, _scratch("work", room[0]), _scratch("tiles", room[1])
        bounds = steps.start, steps.stop, shares.start, shares.stop, parts
        if self._loops.contract.compiled(words.ctypes.data, *bounds, *own):
            self._loops.raise_again(_own.tiles[0])

    def choose(self, tables: PlacedTables, steps: Steps, first: int, last: int, assignment: Ints) -> None:
        """Assign each step's summed variables the values that a selective `plus` prefers."""
        evidence = _scratch("tiles", 2 * self._dtype.itemsize + _CACHE_LINE)
        if self._loops.choose.compiled(assignment, first, last, self._constants, evidence, *tables, *steps[1:]):
            self._loops.raise_again(_own.tiles[0])


def share_out(worker: Callable[[], Callable[[range], None]], parts: int, cells: float, threads: int) -> None:
    """Each thread makes a `worker` for itself, and gives it the next run of parts until none is left.

    The runs get shorter, so that the threads end together.
    """
    edges, longest = [0], max(1, int(parts * _CELLS_A_CALL / cells))
    while left := parts - edges[-1]:
        edges.append(edges[-1] + min(longest, math.ceil(left / (2 * threads - 1))))
    runs = iter([*itertools.starmap(range, itertools.pairwise(edges))])

    def take_runs(_thread: int) -> None:
        work = worker()
        for run in runs:
            work(run)
            checkpoint()

    in_parallel(take_runs, range(threads))


def in_parallel(share: Callable[[int], None], parts: range) -> None:
    if len(parts) == 1:
        share(parts[0])
        return
    from concurrent.futures import wait

    others = [_pool().submit(copy_context().run, share, part) for part in parts[1:]]
    try:
        share(parts[0])
    finally:  # even on Ctrl-C: they write to memory that the caller is about to free
        wait(others)
    for other in others:
        other.result()


_own = threading.local()


def _scratch(purpose: str, size: int) -> int:
    """The address of this thread's own buffer for a purpose, kept between calls."""
    held = getattr(_own, purpose, None)
    if held is None or len(held[0]) < size:
        buffer = aligned_empty(size, np.dtype(np.uint8))
        setattr(_own, purpose, held := (buffer, buffer.ctypes.data))
    return int(held[1])


@functools.cache
def _pool() -> Any:
    from concurrent.futures import ThreadPoolExecutor

    return ThreadPoolExecutor(os.cpu_count(), "eliminant")


if hasattr(os, "register_at_fork"):  # a forked child has the pool but not its threads
    os.register_at_fork(after_in_child=_pool.cache_clear)
