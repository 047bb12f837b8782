"""An order that suits slicing. In the cheapest unsliced one, the slices may repeat each other's work many times."""

import math
from dataclasses import replace

import numpy as np

from ..base import tuning
from ..base.watch import report
from ..planning.layout import Layout, stages_of
from ..structure.buckets import bucket_tree, staged
from ..structure.orderings.local_search import LocalSearch
from ..structure.search import STEEPNESS
from .job import Job


def refitted(job: Job, layout: Layout, work: float, seed: int) -> Layout:
    """Fix one variable, anneal the order of the others, and repeat until they fit. The fixed ones come last."""
    best, least = layout, job.work_of(layout)
    if layout.final or len(layout.tree) < len(layout.network) or math.isinf(least):
        return layout
    cut, fixed, stages = _cut(job, layout), list[int](), stages_of(layout.network)
    each = max(tuning.LEAST_REFITTING, work / max(1, len(cut)))
    for _ in range(len(cut)):
        report("planning")
        fixed.append(next(variable for variable in cut if variable not in fixed))
        order = layout.tree.order[~np.isin(layout.tree.order, fixed)]
        rest = layout.graph.induced(order)
        first = bucket_tree(rest, np.arange(len(rest)))
        polished = LocalSearch(rest, first, None if stages is None else stages[order], STEEPNESS, seed).polished(each)
        order = staged(np.append(order[polished.order], fixed), stages)
        layout = replace(layout, tree=bucket_tree(layout.graph, order))
        if math.isinf(predicted := job.work_of(layout)):
            break
        if predicted < least:
            best, least = layout, predicted
        if set(cut := _cut(job, layout)) <= set(fixed):
            break
    return best


def _cut(job: Job, layout: Layout) -> list[int]:
    return job.elimination(layout).footprint.cut(job.price, job.solution).variables
