"""The compiled kernel: multiply and reduce tile by tile, never building the joint table.

One source serves every algebra: `Loops` closes it over the algebra's own `plus` and `times`.
"""

from typing import Any, NoReturn

import numpy as np

from ..base.arrays import Array, Flags, Ints
from ..base.errors import OperatorError
from ..native import NativeFunction, Specialised
from ..native.contract import Attempt, fail
from ..native.memory import VECTOR_BYTES, ConvertTo, Layout, PointerTo, ReadVector, Shuffle
from . import program as code
from .algebra import Algebra, storage_dtype
from .specialising import specialised, stored

Term = tuple[int, int, int, Any]
"""A product that is still to be taken: the addresses of two tiles, what the second one is, and a constant."""
_ABSENT, _MASK, _ANY = range(3)
Tile = tuple[int, int]
"""Its cells, and the address of the step's `VECTORS`, or 0."""

_WORDS, _PATTERNS = PointerTo("<i8"), PointerTo(("<i8",) * (code.OFFSETS - code.PATTERN))
# A loop whose operation raises an error returns -1, and leaves as evidence a word that names it, then its operands.
_PLUS, _TIMES, _OPERANDS = 1, 2, 16


class Loops:
    """An algebra's compiled loops, and the `constants` that they take: its zero, its one, and the numbers that its
    methods read from `self`. Those are passed at run time, so that one compilation serves any modulus or threshold.
    """

    def __init__(self, algebra: Algebra) -> None:
        operations = algebra.scalar_plus, algebra.scalar_times
        (self.contract, self.choose), own = specialised(_specialise, algebra.dtype, *operations, extra=("evidence_",))
        record = storage_dtype((algebra.dtype, algebra.dtype, own.dtype))
        self.constants = np.array([(algebra.zero.item(), algebra.one.item(), own.item())], record).view(np.uint8)
        self._algebra = algebra

    def raise_again(self, evidence: Array) -> NoReturn:
        """Repeat in Python the operation that failed in a loop, to raise the operator's own error."""
        failure = evidence[:_OPERANDS].view(np.int64)[0]
        name, operation = (
            ("plus", self._algebra.scalar_plus) if failure == _PLUS else ("times", self._algebra.scalar_times)
        )
        a, b = evidence[_OPERANDS : _OPERANDS + 2 * self._algebra.dtype.itemsize].view(self._algebra.dtype).tolist()
        operation(a, b)
        raise OperatorError(
            f"{name}({a!r}, {b!r}) raises an error when compiled, but not in Python: use executor='numpy'"
        )


@Specialised
def loops_of(algebra: Algebra, hidden: Algebra, selective: bool) -> list[NativeFunction]:
    loops = Loops(algebra)
    return [loops.contract, Loops(hidden).contract, *([loops.choose] if selective else [])]


def vector_cells(dtype: np.dtype[Any]) -> int:
    """How many cells `ReadVector` reads, or 0 if it cannot read these."""
    return VECTOR_BYTES // dtype.itemsize if ReadVector.exists() and dtype.kind in "biuf" else 0


def _specialise(
    value: Layout, own: Layout, make_self: Any, raw_plus: Any, raw_times: Any
) -> tuple[NativeFunction, NativeFunction]:
    cells, constants_at = PointerTo(stored(value)), PointerTo(stored((value, value, own)))
    typed, narrow = ConvertTo(value), ConvertTo(stored(value))
    cell_bytes = storage_dtype(value).itemsize
    shuffle_words, shuffle_bytes = Shuffle.of_words(), Shuffle.of_bytes() if cell_bytes % 4 else Shuffle(0, 1)
    word_lanes, byte_lanes = shuffle_words.lanes, shuffle_bytes.lanes
    lanes, read_vector = vector_cells(storage_dtype(value)), ReadVector(stored(value))

    def witnessed(operation: Any, which: int) -> Any:
        attempt = Attempt(operation)

        def apply(self: Any, a: Any, b: Any) -> Any:
            failed, result = attempt(self, typed(a), typed(b))
            if failed:
                operands = cells(self.evidence_ + _OPERANDS)
                _WORDS(self.evidence_)[0], operands[0], operands[1] = which, a, b
                fail()
            return narrow(typed(result))

        return apply

    plus, times = witnessed(raw_plus, _PLUS), witnessed(raw_times, _TIMES)

    def fill(target: int, constant: Any, count: int) -> None:
        out = cells(target)
        for i in range(count):
            out[i] = constant

    def copy(target: int, source: int, count: int) -> None:
        out, a = cells(target), cells(source)
        for i in range(count):
            out[i] = a[i]

    def mirrored(source: int, middle: int) -> int:
        """Where a cell lies, if its table is halved."""
        return source if source < middle else 2 * middle - cell_bytes - source

    def copy_backwards(target: int, source: int, count: int) -> None:
        out, a = cells(target), cells(source - (count - 1) * cell_bytes)
        for i in range(count):
            out[i] = a[count - 1 - i]

    def writer(kind: int, scaled: bool) -> Any:
        """The loops for terms of one form. Left to itself, the compiler would compute all forms and then select."""

        def product(self: Any, factors: Any, scale: Any, zero: Any, i: int) -> Any:
            cell = factors[0][i]
            if kind == _MASK:
                cell = zero if factors[1][i] == zero else cell
            elif kind == _ANY:
                cell = times(self, cell, factors[1][i])
            return times(self, cell, scale) if scaled else cell

        def by_vectors(
            self: Any, target: int, term: Term, earlier: Term, terms: int, zero: Any, tile: Tile, pattern: Any
        ) -> None:
            count, offsets = tile[0] // max(lanes, 1), _WORDS(tile[1] + 8 * code.OFFSETS)
            # Two loops, since the compiler would split the vectors to share the stores of two branches.
            for vector in range(count if terms == 0 else 0):
                at = vector * VECTOR_BYTES
                b = read_vector(term[0] + offsets[vector], pattern), read_vector(term[1] + at, None)
                out = cells(target + at)
                for i in range(lanes):
                    out[i] = product(self, b, term[3], zero, i)
            for vector in range(count if terms == 1 else 0):
                offset, at = offsets[vector], vector * VECTOR_BYTES
                a = read_vector(earlier[0] + offset, pattern), read_vector(earlier[1] + at, None)
                b = read_vector(term[0] + offset, pattern), read_vector(term[1] + at, None)
                out = cells(target + at)
                for i in range(lanes):
                    out[i] = plus(self, product(self, a, earlier[3], zero, i), product(self, b, term[3], zero, i))

        def loops(self: Any, target: int, term: Term, earlier: Term, terms: int, zero: Any, tile: Tile) -> None:
            (count, vectors), out = tile, cells(target)
            a, b = (cells(earlier[0]), cells(earlier[1])), (cells(term[0]), cells(term[1]))
            if lanes and vectors and _WORDS(vectors)[code.IS_WHOLE]:
                by_vectors(self, target, term, earlier, terms, zero, tile, None)
            elif lanes and vectors:
                by_vectors(self, target, term, earlier, terms, zero, tile, _PATTERNS(vectors + 8 * code.PATTERN)[0])
            elif terms == 0:
                for i in range(count):
                    out[i] = product(self, b, term[3], zero, i)
            elif terms == 1:
                for i in range(count):
                    out[i] = plus(self, product(self, a, earlier[3], zero, i), product(self, b, term[3], zero, i))
            else:  # not in place: a minimum would become a masked store, which is very slow on some processors
                for i in range(count):
                    out[i] = plus(self, a[0][i], product(self, b, term[3], zero, i))

        return loops

    plain, masked, paired = (writer(kind, False) for kind in (_ABSENT, _MASK, _ANY))
    scaled, paired_and_scaled = writer(_ABSENT, True), writer(_ANY, True)

    def write(self: Any, target: int, term: Term, earlier: Term, terms: int, zero: Any, one: Any, tile: Tile) -> None:
        """A term, added to so many earlier ones. A single one is still a product; several are one tile."""
        kind, is_scaled = term[2], term[3] != one or earlier[3] != one
        if is_scaled and kind == _ABSENT:
            scaled(self, target, term, earlier, terms, zero, tile)
        elif is_scaled:
            paired_and_scaled(self, target, term, earlier, terms, zero, tile)
        elif kind == _ABSENT:
            plain(self, target, term, earlier, terms, zero, tile)
        elif kind == _MASK:
            masked(self, target, term, earlier, terms, zero, tile)
        else:
            paired(self, target, term, earlier, terms, zero, tile)

    def gather(target: int, source: int, mode: int, run: int, indices: int, count: int) -> None:
        offsets, run_bytes = _WORDS(indices), run * cell_bytes
        if mode == code.SHUFFLED_WORDS:
            shuffle_words(target, run_bytes, source, indices + 8 * word_lanes, count // run, indices)
        elif mode == code.SHUFFLED_BYTES:
            shuffle_bytes(target, run_bytes, source, indices + 8 * byte_lanes, count // run, indices)
        elif mode == code.SCATTERED:
            # Each cell through its own address, as gather instructions are slower than plain loads.
            out = cells(target)
            for i in range(count):
                out[i] = cells(source + offsets[i])[0]
        else:
            for i in range(count // run):
                if mode == code.EQUAL_RUNS:
                    fill(target + i * run_bytes, cells(source + offsets[i])[0], run)
                else:
                    copy(target + i * run_bytes, source + offsets[i], run)

    def last_tiles(self: Any, program: int, step: int, work: int, spares: int, zero: Any, one: Any) -> Any:
        """Multiply the inputs that vary within the tile, until two are left. Gives those and the second's kind."""
        words, sources = _WORDS(program), _WORDS(work + 8 * code.MAX_AXES)
        tile, records = words[step + code.TILE], step + code.HEADER + words[step + code.AXES]
        left, right, kind, spare, spacing = 0, 0, _ABSENT, 0, tile * cell_bytes + code.TILE_GAP
        left_kind = _ANY
        for i in range(words[step + code.INPUTS]):
            record = records + code.RECORD * i
            mode, source, middle = words[record + code.MODE], sources[i], words[record + code.MIDDLE]
            if mode == code.CONSTANT:
                continue
            if right:
                term = left, right, kind, one
                write(self, spares + spare * spacing, term, term, 0, zero, one, (tile, 0))
                left, spare = spares + spare * spacing, (spare + 1) % code.SPARES_A_TERM
            if source >= middle:
                copy_backwards(spares + spare * spacing, mirrored(source, middle), words[record + code.SPAN])
                source, spare = spares + spare * spacing, (spare + 1) % code.SPARES_A_TERM
            if mode != code.CONTIGUOUS and mode != code.IN_VECTORS:
                indices = program + 8 * words[record + code.INDICES]
                gather(spares + spare * spacing, source, mode, words[record + code.RUN], indices, tile)
                source, spare = spares + spare * spacing, (spare + 1) % code.SPARES_A_TERM
            source_kind = _MASK if words[record + code.IS_MASK] else _ANY
            if not left:
                left, left_kind = source, source_kind
            elif mode == code.IN_VECTORS:  # only the left one can be read so
                left, right, kind = source, left, left_kind
            else:
                right, kind = source, source_kind
        if not left:
            fill(spares, one, tile)
        return left or spares, right or spares, kind  # even an absent one can be read

    def contract(
        program: int, start: int, end: int, part: int, stop: int, parts: int, constants: int, work: int, tiles: int
    ) -> None:
        """For each share from `part` to `stop`, run that share of all the steps between two words. `work` has room
        for an odometer and an address for each table; `tiles` for the spare tiles, or for the evidence.
        """
        zero, one, numbers = constants_at(constants)[0]
        self, words, sources = make_self(tiles, *numbers), _WORDS(program), _WORDS(work + 8 * code.MAX_AXES)
        adds_zeros, step = plus(self, zero, one) != one, start  # as "for all" must
        while step < end and part < stop:
            count, tile, summed = words[step + code.INPUTS], words[step + code.TILE], words[step + code.SUMMED]
            records, spacing = step + code.HEADER + words[step + code.AXES], tile * cell_bytes + code.TILE_GAP
            vectors = program + 8 * words[step + code.VECTORS] if words[step + code.VECTORS] else 0
            outputs, total = words[step + code.POSITIONS] // summed, tiles + (code.SPARE_TILES - 1) * spacing
            each, rest = outputs // parts, outputs % parts  # apart, since `outputs * part` could overflow
            first, last = each * part + min(part, rest), each * (part + 1) + min(part + 1, rest)
            _set_odometer(program, step, work, first * summed)
            for _ in range(first, last):
                # The first term waits for the second. Their sum then goes back and forth, to end in the target.
                target, terms, earlier = sources[count], 0, (0, 0, _ABSENT, one)
                into, other = (total, target) if summed % 2 else (target, total)
                for _ in range(summed):
                    scale = one
                    for i in range(count):
                        record = records + code.RECORD * i
                        if words[record + code.MODE] == code.CONSTANT:
                            scale = times(self, scale, cells(mirrored(sources[i], words[record + code.MIDDLE]))[0])
                    if scale != zero or adds_zeros:
                        spares = tiles + code.SPARES_A_TERM * spacing * (terms > 0)
                        left, right, kind = last_tiles(self, program, step, work, spares, zero, one)
                        term = left, right, kind, scale
                        if terms:
                            write(self, into, term, earlier, terms, zero, one, (tile, vectors))
                            term, into, other = (into, 0, _ABSENT, one), other, into
                        earlier, terms = term, terms + 1
                    _turn_odometer(program, step, work)
                if terms == 0:
                    fill(target, zero, tile)
                elif earlier[0] != target:
                    write(self, target, earlier, earlier, 0, zero, one, (tile, vectors))
            step = words[step + code.NEXT]
            if step == end:
                step, part = start, part + 1

    def choose(
        assignment: Ints,
        first: int,
        last: int,
        constants: int,
        evidence: int,
        sizes: Ints,
        scope_start: Ints,
        scopes: Ints,
        addresses: Ints,
        halved: Flags,
        _zeros: int,
        _masks: int,
        block_start: Ints,
        blocks: Ints,
        input_start: Ints,
        inputs: Ints,
    ) -> None:
        """Give each block in turn the first values that a selective `plus` prefers, given those assigned so far."""
        zero, one, numbers = constants_at(constants)[0]
        self = make_self(evidence, *numbers)
        for block in range(first, last):
            choices = 1
            for position in range(block_start[block], block_start[block + 1]):
                choices *= sizes[blocks[position]]
            best, best_choice = zero, 0
            for choice in range(choices):
                _decode(assignment, choice, sizes, blocks, block_start[block], block_start[block + 1])
                total = one
                for position in range(input_start[block], input_start[block + 1]):
                    table, cell, length = inputs[position], 0, 1
                    for at in range(scope_start[table], scope_start[table + 1]):
                        cell, length = cell * sizes[scopes[at]] + assignment[scopes[at]], length * sizes[scopes[at]]
                    if halved[table]:
                        cell = min(cell, length - 1 - cell)
                    total = times(self, total, cells(addresses[table])[cell])
                if plus(self, best, total) != best:
                    best, best_choice = total, choice
            _decode(assignment, best_choice, sizes, blocks, block_start[block], block_start[block + 1])

    return NativeFunction(contract, thorough=True, catches=True), NativeFunction(choose, catches=True)


def _set_odometer(program: int, step: int, work: int, position: int) -> None:
    words, digits, sources = _WORDS(program), _WORDS(work), _WORDS(work + 8 * code.MAX_AXES)
    count, axes = words[step + code.INPUTS] + 1, words[step + code.AXES]
    records = step + code.HEADER + axes
    for i in range(count):
        sources[i] = words[records + code.RECORD * i + code.ADDRESS]
    for axis in range(axes - 1, -1, -1):
        size = words[step + code.HEADER + axis]
        digits[axis], position = position % size, position // size
        for i in range(count):
            sources[i] += digits[axis] * words[records + (code.RECORD + axis) * count + i]


def _turn_odometer(program: int, step: int, work: int) -> None:
    words, digits, sources = _WORDS(program), _WORDS(work), _WORDS(work + 8 * code.MAX_AXES)
    count, axes = words[step + code.INPUTS] + 1, words[step + code.AXES]
    for axis in range(axes - 1, -1, -1):
        move = 1 if digits[axis] + 1 < words[step + code.HEADER + axis] else -digits[axis]
        digits[axis] += move
        for i in range(count):
            sources[i] += move * words[step + code.HEADER + axes + (code.RECORD + axis) * count + i]
        if move > 0:
            return


def _decode(assignment: Ints, choice: int, sizes: Ints, variables: Ints, first: int, last: int) -> None:
    for position in range(last - 1, first, -1):
        size = sizes[variables[position]]
        assignment[variables[position]], choice = choice % size, choice // size
    if last > first:
        assignment[variables[first]] = choice
