"""The fused kernel against NumPy, on tables large and odd enough to reach every way of reading a tile."""

import ctypes
import math
import mmap
import platform
import random
import sys

import numpy as np
import pytest
from custom_operators import Bottleneck, CountModulo, SumOfTotals

from eliminant.contract.semiring import arithmetic
from eliminant.kernel.contractions import Contractions
from eliminant.kernel.resources import Resources
from eliminant.native.compiler.compiling import assembly
from eliminant.operators import Boolean, _costs
from eliminant.tables import compiled, dense
from eliminant.tables.algebra import Algebra
from eliminant.tables.dense import Potential
from eliminant.tables.fused import Loops

ALGEBRAS = {
    "int32": Algebra(np.int32, 1 << 29, 0, np.minimum, np.add),
    "uint16": arithmetic(_costs._TINY).algebra,
    "three bytes": Algebra((np.uint8,) * 3, (0, 0, 0), (9, 9, 9), max, min),
    "float64": arithmetic(Bottleneck()).algebra,
    "bool": arithmetic(Boolean()).algebra,
    "with a parameter": arithmetic(CountModulo(1009)).algebra,
    "pairs": arithmetic(SumOfTotals()).algebra,
}


def random_table(algebra, scope, sizes, rng):
    cells = math.prod(sizes[scope].tolist())
    values = np.random.default_rng(rng.randrange(2**32)).integers(0, 4, cells)
    fields = len(algebra.dtype.names or ())
    return Potential(
        tuple(scope),
        algebra.array(tuple(values + at for at in range(fields)) if fields else values, cells).reshape(sizes[scope]),
    )


@pytest.mark.parametrize("name", ALGEBRAS)
def test_compiled_equals_numpy(name, monkeypatch):
    monkeypatch.setattr(compiled, "_SHARED_FROM", 1 << 16)
    algebra, rng = ALGEBRAS[name], random.Random(1)
    resources = Resources(threads=2)
    for _ in range(120):
        choices, sizes = rng.choice([(2,), (1, 2, 2, 3), (2, 3, 5, 20, 70), (3, 5000)]), []
        limit = rng.choice([50, 5000, 400_000])
        while math.prod(sizes) * (size := rng.choice(choices)) <= limit:
            sizes.append(size)
        sizes, variables, summed = np.array(sizes, np.int64), list(range(len(sizes))), rng.randint(0, 2)
        scopes = [
            rng.sample(variables, rng.randint(0, rng.choice([min(3, len(sizes)), len(sizes)])))
            for _ in range(rng.randint(0, 9))
        ]
        tables = [random_table(algebra, sorted(scope) if rng.random() < 0.7 else scope, sizes, rng) for scope in scopes]
        step = tables, variables[:summed], variables[summed:], sizes
        machine = Contractions(algebra, sizes, resources, compiled=True)
        found = machine.add(*step[:3])
        machine.finish()
        assert np.array_equal(found.values, dense.contract(algebra, *step).values)


@pytest.mark.parametrize("name", ALGEBRAS)
def test_a_message_that_lacks_some_axes_meets_small_tables(name):
    """The usual bucket of binary variables, in which whole vectors are shuffled on their way into the arithmetic."""
    algebra, rng = ALGEBRAS[name], random.Random(2)
    for _ in range(150):
        sizes = np.array([rng.choice([2] * 9 + [3, 4]) for _ in range(rng.randint(5, 14))])
        variables, summed = list(range(len(sizes))), rng.choice([0, 1, 1, 1])
        message = sorted(rng.sample(variables, len(sizes) - rng.randint(1, 2)))
        if rng.random() < 0.2:
            message.append(message.pop(rng.randrange(len(message))))
        scopes = [*(sorted(rng.sample(variables, rng.randint(1, 3))) for _ in range(rng.randint(0, 3))), message]
        step = [random_table(algebra, scope, sizes, rng) for scope in scopes], variables[:summed], variables[summed:]
        machine = Contractions(algebra, sizes, Resources(), compiled=True)
        found = machine.add(*step)
        machine.finish()
        assert np.array_equal(found.values, dense.contract(algebra, *step, sizes).values)


def test_array_code_that_gives_nan_still_takes_whole_arrays():
    calls = []
    algebra = Algebra(np.float64, 0, 1, np.add, lambda a, b: calls.append(a) or np.where(a * b == 0, np.nan, a * b))
    algebra.times(np.ones(1000), np.ones(1000))
    assert len(calls) < 100


@pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="the instructions looked for are x86's")
def test_the_inner_loops_use_vector_instructions():
    assert "addpd" in assembly(
        Loops(Algebra(np.float64, -np.inf, 0, np.maximum, np.add)).contract.recipe((("i8", 0),) * 9)
    )


@pytest.mark.skipif(sys.platform != "linux", reason="it protects a page through the C library")
@pytest.mark.parametrize("shape", [(3,), (2, 2), (2, 2, 2), (2, 2, 2, 2, 2)])
def test_a_shuffle_reads_nothing_past_the_end_of_a_table(shape):
    algebra, page, axes = ALGEBRAS["uint16"], mmap.PAGESIZE, [*range(len(shape))]
    memory = np.frombuffer(mmap.mmap(-1, 2 * page), np.uint16)
    assert ctypes.CDLL(None).mprotect(ctypes.c_void_p(memory.ctypes.data + page), page, 0) == 0
    last = memory[page // 2 - math.prod(shape) : page // 2].reshape(shape)
    last.flat = range(last.size)
    for copies in (2, 4):
        machine = Contractions(algebra, np.array([*shape, copies]), Resources(), compiled=True)
        repeated = machine.add([Potential(tuple(axes), last)], [], [*axes, len(shape)])
        machine.finish()
        assert np.array_equal(repeated.values, last[..., None].repeat(copies, -1))
