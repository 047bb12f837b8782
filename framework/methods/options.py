"""How a solve may go about its work."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING, Any, get_args

from ..base.arrays import Ints
from ..base.errors import ModelError
from ..base.exact import natural
from ..base.system import parse_bytes, processors, usable_bytes
from ..kernel.resources import Executor, Resources
from ..planning.given_order import GivenOrder
from .registry import METHODS

if TYPE_CHECKING:
    from .external.solver import SolveBlocks, Solver


@dataclass(frozen=True)
class Options:
    method: str = "auto"
    outside_solvers: bool = True
    given_order: GivenOrder | None = None
    client: Any = None
    checkpoint: str | os.PathLike[str] | None = None
    seed: int = 0
    """For every random choice of a heuristic."""
    simplify: bool = True
    delegation: "tuple[Solver | None, float | None] | None" = None
    """For the method "blocks": the solver, and the most cells of a block that stays a table."""
    solve_blocks: "SolveBlocks | None" = None
    """What makes the calls of a solver, if not the threads of this process."""
    flat_model: bool = False
    """Whether CP-SAT already runs on the same problem as a flat model."""
    improved: Callable[[bool], None] | None = None
    """Called with True for each better solution, and with False for each better bound."""
    hint: Ints | None = None
    """Values to start from for the network's first variables; -1 for none."""

    def __post_init__(self) -> None:
        _check_choice("method", self.method, METHODS)
        natural(self.seed, "seed", 0)

    @property
    def distributed(self) -> bool:
        """Whether the work is to be done as independent slices."""
        return self.client is not None or self.checkpoint is not None


def make_resources(memory: float | str | None, threads: int | None, executor: Executor) -> Resources:
    _check_choice("executor", executor, get_args(Executor))
    cores = processors() if threads is None else min(natural(threads, "threads", 1), processors())
    budget = usable_bytes() / 2 if memory is None else parse_bytes(memory)
    return Resources(budget, cores, executor)


def check_time_limit(seconds: float | None) -> None:
    if seconds is not None and not (isinstance(seconds, Real) and seconds >= 0):
        raise ModelError(f"time_limit must be a number of seconds, not {seconds!r}")


def _check_choice(option: str, given: str, choices: tuple[str, ...]) -> None:
    if given not in choices:
        raise ModelError(f"there is no {option} {given!r}; choose one of {', '.join(choices)}")
