"""Tell the user of a solve's progress: each better solution to a callback, and solutions and bounds to a log."""

import math
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from numbers import Real

from ..base.errors import ModelError
from ..base.numerals import format_value
from ..base.watch import Stopped
from .result import Result


def relative_gap(result: Result) -> Fraction | float:
    """How far apart the bounds of a stopped result are, as a share of its value. Infinite if one is no number."""
    numbers = [*(result.bounds or (None, None)), result.value]
    if any(not isinstance(number, Real | Decimal) or abs(number) == math.inf for number in numbers):
        return math.inf
    lower, upper, value = map(Fraction, numbers)
    return 0 if upper <= lower else (upper - lower) / abs(value) if value else math.inf


class Watcher:
    def __init__(self, on_solution: Callable[[Result], object] | None, log: bool) -> None:
        if on_solution is not None and not callable(on_solution):
            raise ModelError(f"on_solution must be a function that takes a Result, not {on_solution!r}")
        self._on_solution, self._logs, self._began = on_solution, log, time.perf_counter()
        self._best: Result | None = None
        self._has_stopped = False

    def conclude(self, result: Result) -> None:
        """Some engines find no solution before their last one."""
        with suppress(Stopped):
            self.hear(result, result.status)

    def hear(self, result: Result, end: str | None = None) -> None:
        """A stopped result with a better solution or better bounds. Raises Stopped if the callback asks for that."""
        result, best = replace(result, seconds=time.perf_counter() - self._began), self._best
        is_same = best is not None and (result.assignment == best.assignment or result.value == best.value is not None)
        is_better = result.assignment is not None and not is_same and not self._has_stopped
        if self._logs:
            print(_line(result, end or ("solution" if is_better else "bound")), file=sys.stderr, flush=True)
        if is_better:
            self._best = result
        if is_better and self._on_solution:
            try:
                self._on_solution(result)
            except StopIteration:
                self._has_stopped = True
                raise Stopped from None


def _line(result: Result, event: str) -> str:
    words = [f"{result.seconds:8.2f} s", f"{event:10}"]
    if result.value is not None:
        words.append(f"value {format_value(result.value)}")
    if result.bounds is not None:
        words.append("bounds " + " .. ".join("?" if end is None else format_value(end) for end in result.bounds))
    if (gap := relative_gap(result)) < 10**6:
        words.append(f"gap {float(gap):.2%}")
    return "  ".join([*words, result.method]).rstrip()
