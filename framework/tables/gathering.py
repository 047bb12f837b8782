"""How the fused kernel reads a tile of an input whose cells do not lie as the output's do."""

from ..base.arrays import Ints
from ..native.memory import VECTOR_BYTES
from . import program as code

_SHORTEST_RUN, _LONG_RUN_BYTES = 8, 512

Unit = tuple[int, int, int, int]
"""The bytes of a cell, the lanes of the shuffle of words and of that of bytes, and the cells of a vector."""


def describe_tile(
    words: Ints, record: int, end: int, strides: Ints, row: int, extent: Ints, inner: int, kept: int, unit: Unit
) -> int:
    """Choose the cheapest way to read an input's tile. What that way needs goes at `end`: for a shuffle its pattern,
    and then the offset of each run, group or cell.
    """
    equal = kept > inner and strides[row, kept - 1] == 0
    run, rest = 1, kept
    while rest > inner and strides[row, rest - 1] == (0 if equal else run):
        run, rest = run * extent[rest - 1], rest - 1
    if rest == inner:
        words[record + code.MODE] = code.CONSTANT if equal or run == 1 else code.CONTIGUOUS
        return end

    cell_bytes, word_lanes, byte_lanes, _ = unit
    vector = 4 * word_lanes // cell_bytes
    group, beyond = _shuffled_group(strides, row, extent, inner, kept, vector, vector)
    mode, lanes = code.SHUFFLED_WORDS, word_lanes
    if cell_bytes % 4 and (equal or run * cell_bytes % 4 or group * cell_bytes % 4):  # words would be torn apart
        vector = byte_lanes // cell_bytes
        group, beyond = _shuffled_group(strides, row, extent, inner, kept, vector, vector // 2)
        mode, lanes = code.SHUFFLED_BYTES, byte_lanes
    words[record + code.INDICES] = end
    if run >= (_LONG_RUN_BYTES // cell_bytes if group > 1 else _SHORTEST_RUN):
        mode = code.EQUAL_RUNS if equal else code.CONSECUTIVE_RUNS
    elif group > 1:
        run, rest, parts = group, beyond, cell_bytes if cell_bytes % 4 else cell_bytes // 4
        for part in range(parts):
            words[end + part] = part
        named = _list_offsets(words, end, parts, strides, row, extent, beyond, kept, parts)
        merging = 4 if mode == code.SHUFFLED_WORDS and cell_bytes % 4 else 1  # the parts in a lane
        for lane in range(lanes):
            words[end + lane] = words[end + lane * merging] // merging if lane * merging < named else 0
        end += lanes
    else:
        mode, run, rest = code.SCATTERED, 1, kept
    words[record + code.MODE], words[record + code.RUN], words[end] = mode, run, 0
    return end + _list_offsets(words, end, 1, strides, row, extent, inner, rest, cell_bytes)


def describe_vectors(
    words: Ints, start: int, strides: Ints, row: int, extent: Ints, inner: int, kept: int, unit: Unit
) -> int:
    """If each vector of the tile is a whole vector of the input, or is made of half a one: write the step's `VECTORS`.

    Gives their length, or 0.
    """
    cell_bytes, vector = unit[0], unit[3]
    group, beyond = _shuffled_group(strides, row, extent, inner, kept, vector, vector)
    if group != vector:
        return 0
    offsets = start + code.OFFSETS
    for word in range(start, offsets + 1):
        words[word] = 0
    _list_offsets(words, offsets, 1, strides, row, extent, beyond, kept, cell_bytes)
    is_whole = True
    for byte in range(VECTOR_BYTES):
        place = words[offsets + byte // cell_bytes] + byte % cell_bytes
        words[start + code.PATTERN + byte // 8] |= place << 8 * (byte % 8)
        is_whole &= place == byte
    if not is_whole and words[offsets + vector - 1] + cell_bytes != VECTOR_BYTES // 2:
        return 0
    words[start + code.IS_WHOLE] = is_whole
    return code.OFFSETS + _list_offsets(words, offsets, 1, strides, row, extent, inner, beyond, cell_bytes)


def _shuffled_group(
    strides: Ints, row: int, extent: Ints, inner: int, kept: int, most_written: int, most_read: int
) -> tuple[int, int]:
    """The cells of as many last axes as one shuffle can write and read, and the first of those axes."""
    written, read, first = 1, 1, kept
    while first > inner:
        read += strides[row, first - 1] * (extent[first - 1] - 1)
        if read > most_read or written * extent[first - 1] > most_written:
            break
        written, first = written * extent[first - 1], first - 1
    return written, first


def _list_offsets(
    words: Ints, start: int, written: int, strides: Ints, row: int, extent: Ints, first: int, last: int, scale: int
) -> int:
    """Repeat the offsets written so far along these axes, and return how many there are then."""
    for axis in range(last - 1, first - 1, -1):
        for position in range(start + written, start + written * extent[axis]):
            words[position] = words[position - written] + strides[row, axis] * scale
        written *= extent[axis]
    return written
