"""Typed access to raw memory, for loops that must vectorise. These work in compiled code only.

A layout is a dtype code such as "<f8", or nested tuples of them.
"""

from dataclasses import dataclass
from typing import TypeAlias

from .contract import Intrinsic
from .machine import has_feature

Layout: TypeAlias = "str | tuple[Layout, ...]"


@dataclass
class PointerTo(Intrinsic):
    """`PointerTo(layout)(address)` can be indexed like an array, without checks or negative indices."""

    layout: Layout


@dataclass
class ConvertTo(Intrinsic):
    """`ConvertTo(layout)(value)` narrows a value that arithmetic has widened."""

    layout: Layout


@dataclass
class Shuffle(Intrinsic):
    """`Shuffle(lanes, lane_bytes)(target, step, source, offsets, count, pattern)` moves `count` vectors.

    Vector `i` is read at `source + offsets[i]` and written whole at `target + i * step`, with its lane `pattern[j]`
    in place `j`. Lanes past the last one that the pattern names need not exist. Both lists are addresses of int64.
    Where the processor has no such instruction it has no lanes, and must not be called.
    """

    lanes: int
    lane_bytes: int

    @classmethod
    def of_words(cls) -> "Shuffle":
        return cls(16 if has_feature("avx512f") else 8 if has_feature("avx2") else 0, 4)

    @classmethod
    def of_bytes(cls) -> "Shuffle":
        """Its pattern may name only the first half of its lanes."""
        return cls(32 if has_feature("avx2") else 0, 1)


@dataclass
class ReadVector(Intrinsic):
    """`ReadVector(layout)(address, pattern)` points at a copy of one vector of cells, which stays in a register.

    With a pattern that is not None, it is made of the half vector at `address`. The pattern's four words hold a byte
    for each byte of the result, which says where that is read.
    """

    layout: Layout

    @staticmethod
    def exists() -> bool:
        return has_feature("avx2")


VECTOR_BYTES = 32
