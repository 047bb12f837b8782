"""Do a job slice by slice, here or on a cluster: fold the values with the operator's `plus`, or gather what is read."""

import contextlib
import math
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from ...base.errors import ModelError
from ...base.watch import report, time_allowed
from ...contract.operator import Task
from ...contract.semiring import add_values
from ...kernel.resources import Resources
from ..external.methods import Blocks
from ..external.solver import BlockAnswer, Solver, Subproblem, solve_block, solve_blocks
from ..job import Job, Outcome
from ..keeping import slices_of
from ..slices import Branch
from .checkpoint import Checkpoint
from .cluster import connected, scatter_map, worker_memory
from .slices import choose_slices, solve_slice

_Read = Callable[[Any], Iterator[Any]]
_Choose = Callable[[], list[Branch]]
_Calls = Mapping[bytes, Subproblem]
_Work = Callable[[Job, int, Branch], Outcome]


@contextlib.contextmanager
def _sliced(job: Job, task: Task, choose: _Choose) -> Iterator[tuple[list[Branch], Checkpoint | None]]:
    """The slices, which are the checkpoint's if it has some. Meanwhile the job's client is connected."""
    with connected(job.options.client) as client:
        job.options, folder = replace(job.options, client=client), job.options.checkpoint
        checkpoint = None if folder is None else Checkpoint(folder, job, task, choose)
        yield choose() if checkpoint is None else checkpoint.slices, checkpoint


def run(job: Job) -> Outcome:
    if reason := job.can.not_conditioned:
        raise ModelError(f"a client or a checkpoint needs slices, and {reason}")
    # A problem of large blocks is not sliced: its calls of a solver are what is spread and kept.
    by_blocks = job.options.method == "blocks" or (job.options.method == "auto" and Blocks.beyond_tables(job))
    with _sliced(job, job.operator, lambda: [()] if by_blocks else choose_slices(job)) as (slices, checkpoint):
        if by_blocks:
            solve = partial(_solve_blocks, job.options.client, checkpoint)
            job.options = replace(job.options, method="blocks", solve_blocks=solve)
        outcome = _fold(job, slices, checkpoint)
    where = " on Dask" if job.options.client else ""
    method = outcome.method + where if by_blocks else f"{len(slices)} slices{where} ({outcome.method})"
    return outcome._replace(method=method)


def _fold(job: Job, slices: list[Branch], checkpoint: Checkpoint | None) -> Outcome:
    operator = job.operator
    found: dict[int, Outcome] = {}
    last = len(slices)  # the first slice that settles the answer
    outcomes = _outcomes(job, slices, checkpoint, lambda job, _, branch: solve_slice(job, branch), operator)
    with contextlib.closing(outcomes):
        for number, outcome in outcomes:
            found[number] = outcome
            if outcome.assignment is not None and job.costs is not None:
                job.offer(outcome.assignment, outcome.method)
            if operator.settled(outcome.value, False):
                last = min(last, number)
            # Without a time limit the earlier slices are waited for, so that no worker's speed picks the solution.
            if last in found and (time_allowed() < math.inf or all(earlier in found for earlier in range(last))):
                break
            report("solving slices", len(found) / len(slices))

    # In the slices' own order, so that rounding and ties do not depend on which worker was faster.
    value, assignment = operator.zero, None
    needed = [found[number] for number in sorted(found) if number <= last]
    for outcome in needed:
        before, value = value, add_values(operator, value, outcome.value)
        assignment = outcome.assignment if value != before else assignment
    return Outcome(value, assignment, ", ".join(sorted({outcome.method for outcome in needed})) or "propagation")


def gather(job: Job, task: Task, read: _Read, note: Callable[[str], None]) -> Iterator[Any]:
    """What `read` yields for each slice of a job that keeps its evaluation, in the slices' own order."""
    waiting, due = dict[int, Outcome](), 0
    with _sliced(job, task, partial(choose_slices, job)) as (slices, checkpoint):
        note(f"{len(slices)} slices{' on Dask' if job.options.client else ''}")
        with contextlib.closing(_outcomes(job, slices, checkpoint, partial(_read, read), task)) as outcomes:
            for number, outcome in outcomes:
                waiting[number] = outcome
                note(outcome.method)
                while due in waiting:
                    yield from waiting.pop(due).value
                    report("solving slices", (due := due + 1) / len(slices))


def _read(read: _Read, job: Job, number: int, branch: Branch) -> Outcome:
    methods: list[str] = []
    slices = filter(None, slices_of(job, lambda method, _: methods.append(method), branch, number))
    items = [item for item in read(slices) if item is not None]
    return Outcome(items, None, methods[0])


def _outcomes(
    job: Job, slices: list[Branch], checkpoint: Checkpoint | None, work: _Work, task: Task
) -> Generator[tuple[int, Outcome], None, None]:
    client, options = job.options.client, replace(job.options, client=None, checkpoint=None, improved=None)
    local = Job(job.operator, job.network, job.resources, options, job.solution, job.keeps)

    def solve(left: Mapping[int, tuple[int, Branch]]) -> Iterator[tuple[int, Outcome]]:
        if client is None or options.solve_blocks:
            return ((number, work(local, *numbered)) for number, numbered in left.items())
        return scatter_map(client, _on_worker, (work, _with_one_thread(local)), left, task)

    return _resumed(checkpoint, {numbered[0]: numbered for numbered in enumerate(slices)}, solve)


def _solve_blocks(
    client: Any, checkpoint: Checkpoint | None, solvers: Sequence[Solver], calls: _Calls, threads: int
) -> Iterator[tuple[bytes, BlockAnswer]]:
    """What `solve_blocks` does, on the cluster if there is one."""
    if client is None:
        return _resumed(checkpoint, calls, lambda left: solve_blocks(solvers, left, threads))
    return _resumed(checkpoint, calls, lambda left: scatter_map(client, solve_block, solvers, left, solvers[0]))


def _resumed(
    checkpoint: Checkpoint | None, units: Mapping[Any, Any], solve: Callable[[Any], Iterator[tuple[Any, Any]]]
) -> Generator[tuple[Any, Any], None, None]:
    """Each unit's key and result. Only those that the checkpoint lacks are solved, and then it keeps them."""
    stored = {key: found for key in units if checkpoint and (found := checkpoint.load(key))}
    yield from stored.items()
    left = {key: unit for key, unit in units.items() if key not in stored}
    for key, found in solve(left) if left else ():
        if checkpoint:
            checkpoint.save(key, found)
        yield key, found


def _on_worker(shared: tuple[_Work, Job], numbered: tuple[int, Branch]) -> Outcome:
    work, job = shared
    return work(_with_one_thread(job), *numbered)


def _with_one_thread(job: Job) -> Job:
    """Dask gives each thread its own slice, and its own share of a worker's memory."""
    return replace(job, resources=Resources(min(job.resources.memory, worker_memory()), 1, job.resources.executor))
