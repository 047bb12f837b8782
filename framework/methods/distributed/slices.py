"""Cut a job into slices by conditioning, and solve one of them."""

import contextlib
from typing import NamedTuple

import numpy as np

from ...base import tuning
from ...base.arrays import Flags, owners
from ...base.errors import LimitError
from ...base.watch import report
from ...planning.layout import Layout, lay_out
from ...simplify.simplification import Reduction, simplified_further
from ..conditioning.branches import top_branches
from ..conditioning.building import GuidedSearch
from ..conditioning.method import Conditioning
from ..conditioning.search import Goal
from ..job import Job, Outcome
from ..simplifying import solved
from ..slices import Branch, branches, restricted

# Enough to keep a small cluster busy; more only while a slice is too long to lose.
_USUAL_SLICES, _MOST_SLICES = 32, 512
_LITTLE_PROGRESS = 1e-3
_NEVER = 1e190


class _Candidate(NamedTuple):
    branch: Branch
    work: float
    cut: list[int]
    """The variable to cut it by next, if any may be."""


def choose_slices(job: Job) -> list[Branch]:
    """Branches that together hold each solution exactly once."""
    if (whole := _assess(job, ())) is None:
        return []
    if whole.work > tuning.LONG_SLICE and not job.network.is_nested and Conditioning.is_likely(job):
        with contextlib.suppress(LimitError):
            if len(slices := _top_branches(job)) > 1:
                return slices
    return _halved(job, whole)


def _top_branches(job: Job) -> list[Branch]:
    search = GuidedSearch(job.network, Goal(False, *job.can.idempotence), job.resources)
    search.advance(tuning.SAMPLE_OF_SEARCH)
    return top_branches(search, _USUAL_SLICES if search.progress() > _LITTLE_PROGRESS else _MOST_SLICES // 2)


def _halved(job: Job, whole: _Candidate) -> list[Branch]:
    """For elimination: halve the dearest slice again and again."""
    slices, most_work = [whole], max(tuning.FREE_REPETITION, tuning.MOST_REPETITION * whole.work)
    while dearest := next((each for each in slices if each.cut), None):
        if len(slices) >= (_MOST_SLICES if dearest.work > tuning.LONG_SLICE else _USUAL_SLICES):
            break
        report("slicing")
        slices.remove(dearest)
        parts = [found for more in branches(job.network, dearest.cut) if (found := _assess(job, dearest.branch + more))]
        is_worth_it = sum(each.work for each in slices + parts) <= most_work
        slices = sorted(slices + (parts if is_worth_it else [dearest._replace(cut=[])]), key=lambda each: -each.work)
    return [each.branch for each in slices]


def solve_slice(job: Job, fixed: Branch) -> Outcome:
    if (reduction := _reduced(job, fixed)) is None:
        return Outcome(job.operator.zero, None, "propagation")
    found = solved(job.reduced(reduction))
    return found if found.assignment is None else found._replace(assignment=reduction.restore(found.assignment))


def _reduced(job: Job, fixed: Branch) -> Reduction | None:
    if (restriction := restricted(job.network, fixed)) is None:
        return None
    return simplified_further(Reduction.none(job.network).then(restriction), job.can.idempotence)


def _assess(job: Job, fixed: Branch) -> _Candidate | None:
    """None if the slice has no solution."""
    reduction = _reduced(job, fixed)
    if reduction is None:
        return None
    try:
        layout = lay_out(reduction.network, job.price, tuning.SLICE_ORDER_SEARCH, None)
    except LimitError:
        return _Candidate(fixed, _NEVER, [])
    job.layout = job.layout or layout  # the whole job comes first, and its width is the one to report
    candidates: Flags = np.arange(len(layout.network)) < len(reduction.network)
    if layout.network.levels is not None:
        candidates &= layout.network.levels.outermost
    cut = [int(reduction.origin[_next_cut(layout, candidates)])] if candidates.any() else []
    work = min(layout.tree.cells, 1e200) * job.price.cell_seconds
    return _Candidate(fixed, work, [at for at in cut if job.network.sizes[at] <= _MOST_SLICES])


def _next_cut(layout: Layout, candidates: Flags) -> int:
    """A variable of the largest buckets that is in many constraints, for its values."""
    network, tree = layout.network, layout.tree
    bucket, bits = owners(tree.separator_start), np.log2(network.sizes)
    joint = np.bincount(bucket, bits[tree.separators], len(tree)) + np.bincount(tree.bucket_of, bits, len(tree))
    # A soft maximum: buckets well below the largest still count, as they will be the largest soon.
    load = np.exp2((joint - joint.max()) / 2)
    presence = np.bincount(tree.separators, load[bucket], len(network)) + load[tree.bucket_of]
    constrained = np.concatenate([own.variables for own in (network.allowed, network.relations, network.clauses)])
    score = presence * np.sqrt(1.0 + np.bincount(constrained, minlength=len(network))) / network.sizes
    return int(np.where(candidates, score, -1).argmax())
