"""The kernel by itself: against NumPy broadcasting, against streaming the same bytes, and on two threads.

Then whole solves of a spin glass: the compiled path against NumPy's, a user's operator against the built-in, and what
a second thread gains.
"""

import argparse
import re
import tempfile
import time
from collections.abc import Callable
from unittest import mock

import families
import numpy as np

import eliminant as el
from eliminant.base.arrays import ints, ragged
from eliminant.kernel.arena import Arena
from eliminant.native.compiler.compiling import assembly
from eliminant.tables.algebra import Algebra
from eliminant.tables.compiled import CompiledKernel, aligned_empty
from eliminant.tables.dense import Potential, aligned
from eliminant.tables.fused import Loops
from eliminant.tables.steps import PlacedTables, Steps

WIDTH = 24


class UsersMinSum(el.Semiring):
    """As a user would write it. The built-in has costs of half the size, where their total allows that."""

    dtype = np.float32
    zero, one = np.inf, 0
    selective = True

    @staticmethod
    def plus(a, b):
        return np.minimum(a, b)

    @staticmethod
    def times(a, b):
        return a + b

    def lift_objective(self, values):
        return values


def best_time(call: Callable[[], object], repeats: int = 5) -> float:
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        call()
        times.append(time.perf_counter() - started)
    return min(times)


def one_bucket(dtype: type, zero: float, one: float, plus: np.ufunc, times: np.ufunc, new: int) -> str:
    """A sweep's bucket: a message over 24 binary variables, and two edges, of which one brings in variable `new`."""
    algebra, axes, rng = Algebra(dtype, zero, one, plus, times), list(range(WIDTH + 1)), np.random.default_rng(0)
    scopes = [[variable for variable in axes if variable != new], [0, new], [0, 1], axes[1:]]
    arrays = [aligned_empty(2 ** len(scope), algebra.dtype) for scope in scopes]
    for array in arrays:
        array[:] = rng.integers(2, 100, len(array))
    tables = PlacedTables.of(np.full(len(axes), 2), scopes, arrays)
    step, machine = Steps(ints([3]), *ragged([[0]]), *ragged([[0, 1, 2]])), CompiledKernel(algebra)
    big, *edges = (
        aligned(Potential(tuple(s), a.reshape([2] * len(s))), axes) for s, a in zip(scopes[:3], arrays, strict=False)
    )

    def broadcast() -> np.ndarray:
        return plus.reduce(times(big, times(*edges)), axis=0, dtype=dtype)

    stream = best_time(lambda: np.add(arrays[0], 1, out=arrays[3]))
    single, double = (
        best_time(lambda threads=threads: machine.run(tables, step, 0, 1, threads), 15) for threads in (1, 2)
    )
    assert np.allclose(arrays[3], broadcast().ravel())
    vector = re.search(
        r"\b(vp?(?:add|mul|min)(?:pd|d|sd))\b.*%([yz]mm)", assembly(Loops(algebra).contract.recipe((("i8", 0),) * 9))
    )
    return (
        f"| {algebra.dtype} | {'innermost' if new == WIDTH else 'middle'} | {single / 2 ** len(axes) * 1e9:.2f} "
        f"| {best_time(broadcast, 2) / single:.1f}x | {single / stream:.1f}x | {single / double:.2f}x "
        f"| {' on '.join(vector.groups()) if vector else 'none found'} |"
    )


def grid(family: str, side: int) -> el.Model:
    with tempfile.TemporaryDirectory() as folder:
        return el.read(families.write(family, side, side, 1, folder))


def second_thread(family: str, side: int) -> str:
    """A solve on one plan, and the part of it that is spent in sweeps, which is what threads share."""
    model, sweep, in_sweeps = grid(family, side), Arena._sweep, []

    def timed_sweep(*given: object) -> None:
        in_sweeps.append(best_time(lambda: sweep(*given), 1))

    def solved(threads: int, plan: el.Plan) -> tuple[float, float]:
        in_sweeps.clear()
        return best_time(lambda: el.solve(model, plan=plan, threads=threads, method="elimination"), 1), sum(in_sweeps)

    with mock.patch.object(Arena, "_sweep", timed_sweep):
        plan = el.plan(model)
        (one, shared), (two, sharing) = (min(solved(threads, plan) for _ in range(5)) for threads in (1, 2))
    return f"| {family} {side} {side} | {one:.2f} | {one / two:.2f}x | {shared / one:.0%} | {shared / sharing:.2f}x |"


def whole_solves(side: int) -> None:
    model = grid("spinglass", side)
    options = {"plan": el.plan(model), "threads": 1, "method": "elimination"}
    assert el.solve(model, "min-sum", **options).value == el.solve(model, UsersMinSum, **options).value
    built_in, users = (
        best_time(lambda task=task: el.solve(model, task, **options), 3) for task in ("min-sum", UsersMinSum)
    )
    in_numpy = best_time(lambda: el.solve(model, "min-sum", executor="numpy", **options), 1)
    print(f"\nspinglass {side} {side}, on one plan: compiled {built_in:.2f} s")
    print(f"NumPy: {in_numpy:.2f} s ({in_numpy / built_in:.1f}x)")
    print(f"a user's operator: {users:.2f} s ({users / built_in:.2f}x)")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--side", type=int, default=24, help="of the spin glass")
    side = parser.parse_args().side
    print(
        "| dtype | New axis | ns a cell | Faster than broadcasting | Time of streaming | Two threads | Instructions |"
    )
    print("| --- | --- | --- | --- | --- | --- | --- |")
    for semiring in ((np.int32, 2**30, 0, np.minimum, np.add), (np.float64, 0, 1, np.add, np.multiply)):
        for new in (WIDTH, WIDTH // 2):
            print(one_bucket(*semiring, new))
    whole_solves(side)
    print("\n| Case | One thread, s | Gain from two | In sweeps | Their gain |\n| --- | --- | --- | --- | --- |")
    for case in (("spinglass", side), ("spinglass", side + 3), ("ising", side)):
        print(second_thread(*case))
