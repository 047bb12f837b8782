"""Vector shuffles, written in LLVM's own instructions."""

from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

from ..memory import VECTOR_BYTES
from .intrinsics import pointer_type

_PERMUTE = {
    (16, 4): "llvm.x86.avx512.permvar.si.512",
    (8, 4): "llvm.x86.avx2.permd",
    (32, 1): "llvm.x86.avx2.pshuf.b",
}
_PAGE_BYTES = 4096


def shuffler(lanes: int, lane_bytes: int) -> Any:
    """See `memory.Shuffle`."""
    word, lane, place = ir.IntType(64), ir.IntType(8 * lane_bytes), ir.IntType(32)
    vector, flags = ir.VectorType(lane, lanes), ir.VectorType(ir.IntType(1), lanes)

    def build(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        target, step, source, offsets, count, pattern = arguments
        if not lanes:
            return context.get_dummy_value()

        def at(address: Any, kind: Any) -> Any:
            return builder.inttoptr(address, kind.as_pointer())

        words = ir.VectorType(word, lanes)
        picks = builder.trunc(builder.load(at(pattern, words), align=8), vector)
        last = builder.call(_declared(builder, f"llvm.vector.reduce.umax.v{lanes}{lane}", lane, [vector]), [picks])
        every = builder.shuffle_vector(
            builder.insert_element(vector(None), last, place(0)), vector(None), ir.VectorType(place, lanes)(None)
        )
        mask = builder.icmp_unsigned("<=", vector(list(range(lanes))), every)
        load = _declared(
            builder, f"llvm.masked.load.v{lanes}{lane}.p0", vector, [vector.as_pointer(), place, flags, vector]
        )
        permute = _declared(builder, _PERMUTE[lanes, lane_bytes], vector, [vector, vector])

        def read_masked(address: Any) -> Any:
            return builder.call(load, [at(address, vector), place(1), mask, vector(None)])

        def read_bytes(address: Any) -> Any:
            """Bytes move only within halves, so both get the same. A mask is slow, and needed only at a page's end."""
            half, first_half = ir.VectorType(lane, lanes // 2), ir.VectorType(place, lanes)([*range(lanes // 2)] * 2)
            read, in_page = cgutils.alloca_once(builder, vector), builder.and_(address, word(_PAGE_BYTES - 1))
            is_safe = builder.icmp_unsigned("<=", in_page, word(_PAGE_BYTES - lanes // 2))
            with builder.if_else(is_safe, likely=True) as (safely, masked):
                with safely:
                    loaded = builder.load(at(address, half), align=1)
                    builder.store(builder.shuffle_vector(loaded, loaded, first_half), read)
                with masked:
                    loaded = read_masked(address)
                    builder.store(builder.shuffle_vector(loaded, loaded, first_half), read)
            return builder.load(read)

        with cgutils.for_range(builder, count) as loop:
            offset = builder.load(builder.gep(at(offsets, word), [loop.index]))
            read = (read_masked if lane_bytes == 4 else read_bytes)(builder.add(source, offset))
            moved = builder.call(permute, [read, picks])
            builder.store(moved, at(builder.add(target, builder.mul(step, loop.index)), vector), align=1)
        return context.get_dummy_value()

    def typer(_context: Any, target: Any, step: Any, source: Any, offsets: Any, count: Any, pattern: Any) -> Any:
        return numba.types.none(*[numba.types.int64] * 6), build

    return intrinsic(typer)


def vector_reader(layout: Any) -> Any:
    """See `memory.ReadVector`."""
    pointer, byte, place = pointer_type(layout), ir.IntType(8), ir.IntType(32)
    vector, half = ir.VectorType(byte, VECTOR_BYTES), ir.VectorType(byte, VECTOR_BYTES // 2)

    def spread(builder: Any, address: Any, pattern: Any) -> Any:
        words = cgutils.unpack_tuple(builder, pattern)
        picks = ir.VectorType(ir.IntType(64), len(words))(None)
        for at, word in enumerate(words):
            picks = builder.insert_element(picks, word, place(at))
        read = builder.load(builder.inttoptr(address, half.as_pointer()), align=1)
        twice = builder.shuffle_vector(read, read, ir.VectorType(place, VECTOR_BYTES)([*range(VECTOR_BYTES // 2)] * 2))
        permute = _declared(builder, _PERMUTE[VECTOR_BYTES, 1], vector, [vector, vector])
        return builder.call(permute, [twice, builder.bitcast(picks, vector)])

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        copy = cgutils.alloca_once(builder, vector)
        if signature.args[1] == numba.types.none:
            builder.store(builder.load(builder.inttoptr(arguments[0], vector.as_pointer()), align=1), copy)
        else:
            builder.store(spread(builder, *arguments), copy)
        return builder.bitcast(copy, context.get_value_type(pointer))

    def typer(_context: Any, address: Any, pattern: Any) -> Any:
        return pointer(numba.types.int64, pattern), build

    return intrinsic(typer)


def _declared(builder: Any, name: str, returns: Any, arguments: list[Any]) -> Any:
    return cgutils.get_or_insert_function(builder.module, ir.FunctionType(returns, arguments), name)
