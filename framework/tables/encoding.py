"""Turn contraction steps into the fused kernel's program. This is geometry only, the same for any algebra."""

import numpy as np

from ..base.arrays import Flags, Ints
from ..native import native
from . import program as code
from .gathering import Unit, describe_tile, describe_vectors

# The columns of `rows`, which lists a step's inputs, its output, and the tables that some inputs are merged into.
_PLACE, _GROUP, _MASK, _MIDDLE, _COLUMNS = range(5)
_UNMERGED, _NO_INPUT = -1, -2  # in place of a group

TILE_BYTES = 4096  # a few tiles must fit the first-level cache together
LARGEST_TILE = 4096  # cells, unless one axis alone is longer
_SHORTEST_TILE = 64
_WORTH_REUSING = 8  # tiles in a step
_PATTERN_WORDS = 64

# Small inputs are first multiplied into tables that lie contiguously in the tile and fit the second-level cache.
MERGED_TABLES = 8
MERGED_CELLS = 1 << 15
_MERGED_SHARE = 16

Shape = tuple[int, int, int, int]
"""Where a step's axes end: the leading ones, those before the tile, those of the output, and the summed ones."""


@native
def encode(
    words: Ints,
    marks: Ints,
    first: int,
    last: int,
    sizes: Ints,
    scope_start: Ints,
    scopes: Ints,
    addresses: Ints,
    halved: Flags,
    zeros: int,
    masks: int,
    outputs: Ints,
    summed_start: Ints,
    summed: Ints,
    input_start: Ints,
    inputs: Ints,
    leading: Ints,
    axis_of: Ints,
    scratch: int,
    cell_bytes: int,
    word_lanes: int,
    byte_lanes: int,
    vector_cells: int,
) -> int:
    """Encode steps from `first` for as long as they fit, and return how many did, or minus the words that one needs.

    Step `first + i` begins at `marks[2 * i]` with its merges, and is itself at `marks[2 * i + 1]`. The `leading`
    variables come first in every odometer, so that one share of all the steps can be one assignment of them.
    """
    unit = cell_bytes, word_lanes, byte_lanes, vector_cells
    extent = np.empty(code.MAX_AXES, np.int64)
    group_axes = np.empty(MERGED_TABLES + 1, np.int64)
    capacity = 0
    strides, rows = np.empty((0, code.MAX_AXES), np.int64), np.empty((0, _COLUMNS), np.int64)
    end = marks[0] = 0
    led = _number_axes(extent, 0, axis_of, sizes, leading, 0, len(leading), leading[:0])
    for step in range(first, last):
        count = input_start[step + 1] - input_start[step]
        if count + MERGED_TABLES >= capacity:
            capacity = 2 * count + MERGED_TABLES + 1
            strides, rows = np.empty((capacity, code.MAX_AXES), np.int64), np.empty((capacity, _COLUMNS), np.int64)

        output = outputs[step]
        kept = _number_axes(extent, led, axis_of, sizes, scopes, scope_start[output], scope_start[output + 1], leading)
        axes = _number_axes(extent, kept, axis_of, sizes, summed, summed_start[step], summed_start[step + 1], leading)
        for row in range(count + 1):
            table = inputs[input_start[step] + row] if row < count else output
            rows[row, _PLACE], rows[row, _GROUP], rows[row, _MASK] = addresses[table], _UNMERGED, table < masks
            for axis in range(axes):
                strides[row, axis] = 0
            stride = 1
            for position in range(scope_start[table + 1] - 1, scope_start[table] - 1, -1):
                if sizes[scopes[position]] > 1:
                    strides[row, axis_of[scopes[position]]] = stride
                    stride *= sizes[scopes[position]]
            rows[row, _MIDDLE] = addresses[table] + stride // 2 * cell_bytes if halved[table] else code.NO_MIDDLE
        rows[count, _GROUP] = _NO_INPUT

        joint = 1
        for axis in range(led, axes):
            joint *= extent[axis]
        inner, tile = kept, 1
        wanted = max(_SHORTEST_TILE, min(TILE_BYTES // cell_bytes, joint // (4 * _MERGED_SHARE)))
        while inner > led and strides[count, inner - 1] == tile and _can_mirror(rows, strides, count, inner - 1):
            longer = tile * extent[inner - 1]
            if tile > 1 and longer > wanted and (tile >= _SHORTEST_TILE // 2 or longer > LARGEST_TILE):
                break
            inner, tile = inner - 1, longer

        needed = (count + 1 + MERGED_TABLES) * (2 * code.RECORD + tile + _PATTERN_WORDS + 3 * (code.HEADER + axes))
        if end + needed > len(words):
            return step - first if step > first else -needed

        if joint >= _WORTH_REUSING * tile:
            _reuse_tiles(strides, count, extent, led, inner, axes)
        merge_limit, shape = min(MERGED_CELLS, joint // _MERGED_SHARE) // tile, (led, inner, kept, axes)
        groups = 0
        if merge_limit:
            groups = _group_inputs(rows, group_axes, strides, count, extent, shape, merge_limit, zeros)
        for group in range(groups):
            row = count + 1 + group
            rows[row, _PLACE] = scratch + group * MERGED_CELLS * cell_bytes
            rows[row, _GROUP], rows[row, _MASK], rows[row, _MIDDLE] = _UNMERGED, 1, code.NO_MIDDLE
            for member in range(count):
                rows[row, _MASK] &= rows[member, _MASK] | (rows[member, _GROUP] != group)
            _lay_out_merged(strides, row, group_axes[group], extent, shape)
            turning = group_axes[group] | (1 << led) - 1
            end = _emit(words, end, row, group, rows, strides, count, turning, extent, shape, unit)
        marks[2 * (step - first) + 1] = end
        end = _emit(words, end, count, _UNMERGED, rows, strides, count + 1 + groups, -1, extent, shape, unit)
        marks[2 * (step - first) + 2] = end
    return last - first


def _number_axes(
    extent: Ints, axes: int, axis_of: Ints, sizes: Ints, variables: Ints, first: int, last: int, numbered: Ints
) -> int:
    for position in range(first, last):
        variable = variables[position]
        is_new = sizes[variable] > 1
        for other in numbered:
            is_new &= other != variable
        if is_new:
            axis_of[variable], extent[axes] = axes, sizes[variable]
            axes += 1
    return axes


def _can_mirror(rows: Ints, strides: Ints, count: int, axis: int) -> bool:
    """Whether a tile that takes in this axis still spans no more cells of a halved input than it has itself."""
    fits = True
    for row in range(count):
        fits &= rows[row, _MIDDLE] == code.NO_MIDDLE or strides[row, axis] <= strides[count, axis]
    return fits


def _reuse_tiles(strides: Ints, count: int, extent: Ints, led: int, inner: int, axes: int) -> None:
    """Let an axis that the largest input lacks turn fastest, so that each of its tiles is used again at once."""
    largest = most = 0
    for row in range(count):
        for axis in range(axes):
            if strides[row, axis] > most:
                largest, most = row, strides[row, axis]
    lacking = inner - 1
    while lacking >= led and strides[largest, lacking]:
        lacking -= 1
    for axis in range(lacking if lacking >= led else inner, inner - 1):
        extent[axis], extent[axis + 1] = extent[axis + 1], extent[axis]
        for row in range(count + 1):
            strides[row, axis], strides[row, axis + 1] = strides[row, axis + 1], strides[row, axis]


def _group_inputs(
    rows: Ints,
    group_axes: Ints,
    strides: Ints,
    count: int,
    extent: Ints,
    shape: Shape,
    limit: int,
    zeros: int,
) -> int:
    """Put each small input that varies within the tile into the first group that it leaves small enough.

    The others follow them, which saves a product in every cell, unless their zeros may save whole tiles.
    """
    (led, inner, kept, axes), groups = shape, 0
    for turn in range(count if zeros else 2 * count):
        row, following = turn % count, turn >= count
        outer, in_tile = 0, False
        for axis in range(led, axes):
            if strides[row, axis]:
                if inner <= axis < kept:
                    in_tile = True
                else:
                    outer |= 1 << axis
        if in_tile == following:  # it belongs to the other round
            continue
        group_axes[groups] = 0
        for index in range(groups if following else min(groups + 1, MERGED_TABLES)):
            union, cells = group_axes[index] | outer, 1
            for axis in range(axes):
                if union >> axis & 1:
                    cells *= extent[axis]
            if cells <= limit:
                rows[row, _GROUP], group_axes[index], groups = index, union, max(groups, index + 1)
                break
    return groups


def _lay_out_merged(strides: Ints, row: int, odometer: int, extent: Ints, shape: Shape) -> None:
    (_, inner, kept, axes), stride = shape, 1
    for axis in range(kept - 1, inner - 1, -1):
        strides[row, axis] = stride
        stride *= extent[axis]
    for axis in range(axes - 1, -1, -1):
        if not inner <= axis < kept:
            strides[row, axis] = stride * (odometer >> axis & 1)
            stride *= extent[axis] if odometer >> axis & 1 else 1


def _emit(
    words: Ints,
    start: int,
    target: int,
    label: int,
    rows: Ints,
    strides: Ints,
    used: int,
    odometer: int,
    extent: Ints,
    shape: Shape,
    unit: Unit,
) -> int:
    """Write the step that multiplies group `label` into row `target`; only the unmerged are summed. Gives its end."""
    (_, inner, kept, axes), count = shape, 0
    for row in range(used):
        count += rows[row, _GROUP] == label
    turning, positions, summed, tile = 0, 1, 1, 1
    for axis in range(axes):
        if inner <= axis < kept:
            tile *= extent[axis]
        elif odometer >> axis & 1:
            words[start + code.HEADER + turning] = extent[axis]
            turning, positions = turning + 1, positions * extent[axis]
            summed *= extent[axis] if axis >= kept and label == _UNMERGED else 1
    record = start + code.HEADER + turning
    stride_word = record + code.RECORD * (count + 1)
    end = stride_word + turning * (count + 1)
    varying = gathered = gathered_record = gathered_row = 0
    for place in range(used + 1):
        row = place if place < used else target
        if place == used or rows[row, _GROUP] == label:
            turn = 0
            for axis in range(axes):
                if not inner <= axis < kept and odometer >> axis & 1:
                    words[stride_word + turn * (count + 1)] = strides[row, axis] * unit[0]
                    turn += 1
            words[record + code.ADDRESS], words[record + code.IS_MASK] = rows[row, _PLACE], rows[row, _MASK]
            words[record + code.MIDDLE], words[record + code.SPAN] = rows[row, _MIDDLE], 1
            for axis in range(inner, kept):
                words[record + code.SPAN] += strides[row, axis] * (extent[axis] - 1)
            end = describe_tile(words, record, end, strides, row, extent, inner, kept, unit)
            varying += place < used and words[record + code.MODE] != code.CONSTANT
            if words[record + code.MODE] > code.CONTIGUOUS:
                gathered, gathered_record, gathered_row = gathered + 1, record, row
            record, stride_word = record + code.RECORD, stride_word + 1
    words[start + code.VECTORS] = 0
    if summed <= 2 and gathered == 1 and varying <= 2:  # as in most buckets of binary variables
        length = describe_vectors(words, end, strides, gathered_row, extent, inner, kept, unit)
        if length:
            words[start + code.VECTORS], words[gathered_record + code.MODE], end = end, code.IN_VECTORS, end + length
    words[start + code.NEXT], words[start + code.INPUTS] = end, count
    words[start + code.AXES], words[start + code.TILE] = turning, tile
    words[start + code.SUMMED], words[start + code.POSITIONS] = summed, positions
    return end
