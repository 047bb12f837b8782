"""`eliminant plan`."""

import math
import time
from argparse import Namespace
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from operator import attrgetter
from typing import NamedTuple

from ..base import tuning, watch
from ..base.errors import LimitError
from ..base.markup import printable, text_table
from ..base.numerals import format_cells
from ..base.system import format_bytes
from ..base.work import attempt
from ..formats.graphs.decompositions import write_decomposition
from ..model.model import Model
from ..planning.given_order import GivenOrder
from ..solving.plan import Plan, tree_of
from ..solving.planner import Planner
from ..structure.buckets import BucketTree, absorbed, bucket_tree
from ..structure.registry import named_order, ordering_names
from ..views.records import Record, plan_record
from .arguments import UsageError
from .inputs import check_writable, make_task, read_model, task_name
from .terminal import ANSWERED, STOPPED, Reply

# An ordering that takes no time limit is given up once it has used this many times its share of the work.
_PATIENCE = 10


class _Ordered(NamedTuple):
    ordering: str
    plan: Plan | None
    seconds: float


def plan(options: Namespace) -> Reply:
    if options.td == "-" and options.json:
        raise UsageError("--td - and --json cannot share standard output")
    check_writable(options.td)
    model = read_model(options)
    # As in a solve, a named ordering is of the model with all its variables: simplifying removes none.
    named = None if options.order in (None, "auto") else GivenOrder(name=options.order)
    task = make_task(task_name(options), options, model)
    planner = Planner(model, task, given_order=named, simplify=options.simplify)
    seconds = options.search_seconds
    if seconds is not None and options.td is not None and not planner.bare_graph:
        seconds /= 2  # the decomposition is of another graph, which needs a search of its own
    tried: list[_Ordered] = []
    if options.order == "all":
        with suppress(KeyboardInterrupt):
            tried.extend(_by_each_ordering(planner, seconds))
        ordering, best = _best(tried, planner.bare_graph)
    else:
        ordering = options.order or "auto"
        best = planner.plan(seconds)
    stopped = 0 < len(tried) < len(ordering_names())
    record = {"status": "stopped" if stopped else "planned", "order": ordering, **plan_record(best)}
    text = [str(best)]
    if tried:
        record["orders"] = [*map(_record, tried)]
        text = [_table(tried), "", f"{'best order':<13}{printable(ordering)}", *text]
    if options.td is not None and not stopped:
        known = tree_of(best) if planner.bare_graph else ordering
        record["td_width"] = _write_decomposition(model, known, seconds, options.td)
        text.append(f"wrote a tree decomposition of width {record['td_width']} to {printable(options.td)}")
    return Reply(lambda: record, lambda: [] if options.td == "-" else text, STOPPED if stopped else ANSWERED)


def _by_each_ordering(planner: Planner, seconds: float | None) -> Iterator[_Ordered]:
    names = ordering_names()
    share = tuning.COMPARED_ORDER_SEARCH if seconds is None else seconds / len(names)
    patience = _PATIENCE * max(share, tuning.COMPARED_ORDER_SEARCH)
    for done, name in enumerate(names):
        watch.report(f"ordering by {name}", done / len(names))
        began, made = time.perf_counter(), None
        try:
            with watch.listening(None), attempt(patience if done else math.inf):
                made = planner.plan(share, name, bound=False)
        except LimitError:
            if not done:
                raise
        yield _Ordered(name, made, time.perf_counter() - began)


def _best(tried: list[_Ordered], width_first: bool) -> tuple[str, Plan]:
    """The cheapest plan and its ordering. A lower bound holds for the graph, so the first plan's is kept."""
    if not (plans := {each.ordering: each.plan for each in tried if each.plan is not None}):
        raise KeyboardInterrupt
    cost = attrgetter("width", "cells") if width_first else attrgetter("cells", "width")
    best = min(plans, key=lambda name: cost(plans[name]))
    return best, replace(plans[best], lower_bound=next(iter(plans.values())).lower_bound)


def _record(each: _Ordered) -> Record:
    outcome = {"status": "stopped"} if each.plan is None else {"status": "planned", **plan_record(each.plan)}
    return {"order": each.ordering, **outcome, "seconds": round(each.seconds, 6)}


def _table(tried: list[_Ordered]) -> str:
    def costs(made: Plan | None) -> list[str]:
        if made is None:
            return ["-", "-", "-"]
        return [str(made.width), format_cells(made.cells), format_bytes(made.peak_bytes)]

    rows = [[each.ordering, *costs(each.plan), f"{each.seconds:.2f} s"] for each in tried]
    return text_table([["order", "width", "cells", "peak memory", "found in"], *rows], right=range(1, 5))


def _write_decomposition(model: Model, tree: BucketTree | str, seconds: float | None, path: str) -> int:
    """Decompose the graph as the file states it, and return the width. `tree` may be the name of an ordering."""
    from ..structure.decompositions import bag_tree
    from ..structure.interaction import labelled_graph
    from ..structure.width import best_tree

    graph = labelled_graph(model).graph
    if tree == "auto" and seconds is not None:
        tree = best_tree(graph, None, time_limit=seconds)[0]
    elif isinstance(tree, str):
        tree = bucket_tree(graph, named_order(graph, tree, time_limit=seconds))
    write_decomposition(bag_tree(absorbed(graph, tree), model.labels), path, labels=model.labels)
    return tree.width
