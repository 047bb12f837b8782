"""Limits and progress, carried by the context so that no inner loop needs a parameter for them."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from typing import Generic, TypeVar

from .errors import TooLargeError
from .system import format_bytes

Listener = Callable[[str, float | None], None]
"""Hears what is being done, and the fraction of it that is finished if that is known."""

_deadline: ContextVar[float] = ContextVar("deadline", default=math.inf)
_allowed: ContextVar[float] = ContextVar("allowed", default=math.inf)
_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)
_guard: ContextVar[Callable[[], None] | None] = ContextVar("guard", default=None)
_memory: ContextVar[float] = ContextVar("memory", default=math.inf)

_T = TypeVar("_T")
_FIRST_RUN, _LONGEST_RUN, _RUN_SECONDS = 32, 4096, 0.01


class Stopped(BaseException):
    """Time is up. Like KeyboardInterrupt, it must pass through an operator's `except Exception`."""


def remaining() -> float:
    return _deadline.get() - time.monotonic()


def time_allowed() -> float:
    """The time limit as it was given. Unlike what remains of it, this may steer a solve."""
    return _allowed.get()


def checkpoint() -> None:
    """Call this often in long work."""
    if remaining() <= 0:
        raise Stopped
    if guard := _guard.get():
        guard()


def afford(needed: float, what: str) -> None:
    """Call this before building tables outside a plan, which has a budget of its own."""
    if needed > _memory.get():
        raise TooLargeError(f"{what} would take {format_bytes(needed)} or more, which the memory budget does not allow")


def paced(count: int) -> Iterator[slice]:
    """Runs of this many items of unknown cost, with a checkpoint before each. They grow while they are quick."""
    start, length = 0, _FIRST_RUN
    while start < count:
        checkpoint()
        began = time.monotonic()
        yield slice(start, start + length)
        start += length
        length = min(4 * length, _LONGEST_RUN) if time.monotonic() - began < _RUN_SECONDS else max(1, length // 2)


def report(activity: str, fraction: float | None = None) -> None:
    """A checkpoint that also tells the listener how far the work is."""
    if listener := _listener.get():
        listener(activity, fraction)
    checkpoint()


@contextmanager
def time_limit(seconds: float | None, since: float | None = None) -> Iterator[None]:
    """Make checkpoints raise `Stopped` this long after now or `since`, or sooner if an outer limit says so."""
    seconds = math.inf if seconds is None else seconds
    with (
        _Setting(_deadline, min(_deadline.get(), (since or time.monotonic()) + seconds)),
        _Setting(_allowed, min(_allowed.get(), seconds)),
    ):
        yield


@contextmanager
def attempt(seconds: float, since: float | None = None) -> Iterator[None]:
    """Run a block for at most this long, then go on after it. An outer limit still stops everything."""
    try:
        with time_limit(seconds, since):
            yield
    except Stopped:
        checkpoint()


class _Setting(Generic[_T]):
    """Gives a context variable a value within a block. It is quicker than a generator, and every question has one."""

    def __init__(self, variable: ContextVar[_T], value: _T) -> None:
        self._variable, self._value = variable, value

    def __enter__(self) -> None:
        self._token = self._variable.set(self._value)

    def __exit__(self, *_: object) -> None:
        self._variable.reset(self._token)


def without_time_limit() -> AbstractContextManager[None]:
    """For short work that even a stopped solve must have done."""
    return _Setting(_deadline, math.inf)


def memory_limit(budget: float) -> AbstractContextManager[None]:
    """Make `afford` refuse more than this."""
    return _Setting(_memory, budget)


def guarding(guard: Callable[[], None] | None) -> AbstractContextManager[None]:
    """Make every checkpoint in a block call this too."""
    return _Setting(_guard, guard)


def has_listener() -> bool:
    return _listener.get() is not None


def listening(listener: Listener | None) -> AbstractContextManager[None]:
    return _Setting(_listener, listener)
