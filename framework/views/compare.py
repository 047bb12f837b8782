"""`compare`: a study of models, times tasks, orders and methods."""

import math
import os
import statistics
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import Any, NamedTuple

from ..base import watch
from ..base.errors import EliminantError, ModelError
from ..base.exact import natural
from ..base.progress import progress_bar
from ..base.work import Budget
from ..formats.reading import read
from ..kernel.resources import Executor
from ..methods.options import Options, check_time_limit, make_resources
from ..model.model import Model, internals
from ..solving.plan import Plan
from ..solving.planner import plan
from ..solving.registry import name_of, resolve
from ..solving.result import Result, is_interrupted
from ..solving.session import check_model, default_task
from ..solving.solve import solve
from .comparison import Comparison, Run

_Named = list[tuple[Any, Any]]
"""Things to compare, each after the name that it has in the rows."""


def compare(
    model: Any,
    tasks: Iterable[Any] | Mapping[str, Any] | None = None,
    *,
    orders: Iterable[Any] | Mapping[str, Any] | None = None,
    methods: Iterable[str] | None = None,
    repeats: int | None = None,
    on_run: Callable[[Run], object] | None = None,
    evidence: Mapping[Any, Any] | None = None,
    memory: float | str | None = None,
    time_limit: float | None = None,
    threads: int | None = None,
    method: str = "auto",
    executor: Executor = "auto",
    outside_solvers: bool = True,
    simplify: bool = True,
) -> Comparison:
    """Solve each model for each task, under each of `orders` and by each of `methods`.

    `model` is a model, a file or a function that makes a model, or several of those. Mappings name the rows.
    Without `tasks`, the usual ones that apply; with `orders` or `methods`, just each model's default.
    With `repeats`, a run is made once to warm up, and its time is the median of so many more.
    `on_run` gets each run as it ends. The other options are `solve`'s, and hold for each run.
    A model or a run that fails is a row like any other, and Ctrl-C loses none that is finished.
    """
    check_time_limit(time_limit)
    make_resources(memory, threads, executor)  # raise for a bad option, or every run would fail
    if methods is not None and method != "auto":
        raise ModelError("give either one method or several methods, not both")
    options: dict[str, Any] = {"memory": memory, "threads": threads, "method": Options(method).method}
    options |= {"executor": executor, "evidence": evidence, "time_limit": time_limit}
    options |= {"outside_solvers": outside_solvers, "simplify": simplify}
    study = _Study(
        [(None, model)] if isinstance(model, Model) else _named(model, "model"),
        None if tasks is None else _named(tasks, "task", name_of),
        None if orders is None else _named(orders, "order"),
        None if methods is None else _named(methods, "method", lambda each: Options(each).method),
        0 if repeats is None else natural(repeats, "repeats", 1),
        options,
    )
    runs = []
    with progress_bar():
        for run in study.runs():
            runs.append(run)
            if on_run is not None:
                on_run(run)
    return Comparison(tuple(runs), study.planning_seconds)


def _named(items: Any, what: str, name: Callable[[Any], str] | None = None) -> _Named:
    """Without a mapping or a function for the names, a text or a path names itself, and others are numbered."""
    if isinstance(items, Mapping):
        named = [(str(key), item) for key, item in items.items()]
    else:
        named, listed = [], [items] if isinstance(items, str) or not isinstance(items, Iterable) else items
        for number, item in enumerate(listed, 1):
            own = os.fsdecode(item) if isinstance(item, str | os.PathLike) else f"{what} {number}"
            named.append((own if name is None else name(item), item))
    if not named:
        raise ModelError(f"there are no {what}s to compare")
    return [(key, list(item) if isinstance(item, Iterator) else item) for key, item in named]


class _Row(NamedTuple):
    run: Run
    """With its names, but with no result yet."""
    task: Any
    order: Any
    method: str


@dataclass
class _Study:
    models: _Named
    tasks: _Named | None
    orders: _Named | None
    methods: _Named | None
    repeats: int
    options: dict[str, Any]
    """For `solve`."""
    planning_seconds: float = 0.0
    is_stopped: bool = False

    def runs(self) -> Iterator[Run]:
        """One model is held at a time. After Ctrl-C, the runs that are left come as skipped."""
        for number, (file, source) in enumerate(self.models):
            rows, done = self._rows(file, self.tasks or [("", None)]), 0
            try:
                if not self.is_stopped:
                    watch.report(f"reading {file}", number / len(self.models))
                    model = _model_from(source)
                    rows = self._rows(file, self.tasks or self._default_tasks(model))
                    for run in self._runs_of(model, rows, number):
                        done += 1
                        yield run
            except (KeyboardInterrupt, watch.Stopped):
                self.is_stopped = True
            except Exception as error:
                if len(self.models) == 1:
                    raise
                rows = [row._replace(run=replace(row.run, error=_cause(error))) for row in rows]
            yield from (row.run for row in rows[done:])

    def _default_tasks(self, model: Model) -> _Named:
        names = [default_task(model)] if self.orders or self.methods else _usual_tasks(model)
        return [(name, name) for name in names]

    def _rows(self, file: str | None, tasks: _Named) -> list[_Row]:
        orders, methods = self.orders or [(None, None)], self.methods or [(None, self.options["method"])]
        run = partial(Run, file=file, _is_one_of_files=len(self.models) > 1)
        return [
            _Row(run(task_name, order_name, asked_method=method_name), task, order, method)
            for (task_name, task), (order_name, order), (method_name, method) in product(tasks, orders, methods)
        ]

    def _runs_of(self, model: Model, rows: list[_Row], number: int) -> Iterator[Run]:
        plans = self._shared_plans(model, [row.task for row in rows])
        stated_widths: dict[tuple[int, int], int | None] = {}
        for at, (run, task, order, method) in enumerate(rows):
            watch.report(run.name, (number + at / len(rows)) / len(self.models))
            key = id(task), id(order)
            with watch.listening(None):  # the bar is of the study, and not of each solve
                if self.options["simplify"] and key not in stated_widths:
                    stated = self._plan(model, task, order=order, simplify=False)
                    stated_widths[key] = None if stated is None else stated.width
                run = self._measured(run, model, task, order=order, method=method, plan=plans.get(id(task)))
            yield replace(run, stated_width=stated_widths.get(key, run.width))
            if self.is_stopped:
                return

    def _measured(self, run: Run, model: Model, task: Any, **how: Any) -> Run:
        def solved() -> Result:
            result = solve(model, task, **self.options | how)
            self.is_stopped = is_interrupted(result)
            return result

        try:
            work, result = Budget(), solved()
            run = replace(run, result=result, work=work.spent, shared_plan=how["plan"] is not None)
            timings: list[float] = []
            while len(timings) < self.repeats and result.status != "stopped":
                if (again := solved()).status == "stopped":  # the earlier answer stands
                    break
                timings.append(again.seconds)
        except Exception as error:  # an operator is someone else's code, which may raise anything
            return replace(run, result=None, error=_cause(error))
        timings = timings or [result.seconds]
        return replace(run, result=replace(result, seconds=statistics.median(timings)), timings=tuple(timings))

    def _shared_plans(self, model: Model, tasks: list[Any]) -> dict[int, Plan]:
        """By the task's `id`. Tasks that see the same parts of the model have the same graph, and need one order."""
        if self.orders or self.methods or internals(model).shown is not None:  # a projection limits the valid orders
            return {}
        groups: dict[tuple[bool, bool], dict[int, Any]] = defaultdict(dict)
        for task in tasks:
            with suppress(Exception):  # the task's own run will report it
                found = resolve(task)
                sees = found.uses_terms and bool(model.objectives), found.uses_weights and _has_weights(model)
                groups[sees][id(task)] = found
        plans: dict[int, Plan] = {}
        for group in (group for group in groups.values() if len(group) > 1):
            # A task that is not selective simplifies least, so its order covers the variables that any other keeps.
            task, began = min(group.values(), key=lambda task: getattr(task, "selective", True)), time.perf_counter()
            if shared := self._plan(model, task, simplify=self.options["simplify"]):
                plans |= dict.fromkeys(group, shared)
            self.planning_seconds += time.perf_counter() - began
        return plans

    def _plan(self, model: Model, task: Any, **how: Any) -> Plan | None:
        """None if it fails, or passes the time limit of a run."""
        limit = self.options["time_limit"]
        with suppress(Exception), watch.attempt(math.inf if limit is None else limit):
            return plan(model, task, evidence=self.options["evidence"], **how)
        return None


def _model_from(source: Any) -> Model:
    model: Model = read(source) if isinstance(source, str | os.PathLike) else source() if callable(source) else source
    check_model(model)
    return model


def _cause(error: Exception) -> str:
    return str(error) if isinstance(error, EliminantError) else f"{type(error).__name__}: {error}"


def _usual_tasks(model: Model) -> list[str]:
    applies = {"sat": True, "count": True, "optimize": len(model.objectives) == 1, "pareto": len(model.objectives) > 1}
    applies |= dict.fromkeys(("weighted-count", "mpe"), _has_weights(model)) | {default_task(model): True}
    allowed, refusal = internals(model).only_tasks or (applies, "")
    if not (usual := [name for name in applies if applies[name] and name in allowed]):
        raise ModelError(refusal)
    return usual


def _has_weights(model: Model) -> bool:
    return bool(internals(model).statements.weights or internals(model).statements.weight_tables)
