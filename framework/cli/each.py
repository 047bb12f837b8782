"""`eliminant solve --each`."""

from argparse import Namespace
from collections.abc import Iterator

from ..base import watch
from ..compiling.compiled_model import CompiledModel
from ..formats.rows import read_rows
from ..views.records import Record, assignment_record, result_record
from ..views.sheets import csv_lines
from .arguments import UsageError
from .inputs import chosen, make_task, read_model, task_name
from .terminal import ANSWERED, STOPPED, Reply

_UNUSED = dict.fromkeys(("order", "blocks", "td", "scheduler", "checkpoint", "proof", "seed", "hint", "gap")) | {
    "log": False,
    "method": "auto",
    "executor": "auto",
    "competition": False,
    "outside_solvers": True,
    "simplify": True,
}


def solve_each(options: Namespace) -> Reply:
    for name, default in _UNUSED.items():
        if getattr(options, name) != default:
            raise UsageError(f"--each cannot be combined with --{'no-' * (default is True)}{name.replace('_', '-')}")
    if options.each == "-" and "-" in (options.file, options.evidence):
        raise UsageError("only one file can come from standard input")
    with watch.time_limit(options.time_limit):
        model = read_model(options)
        sheet, task = read_rows(model, options.each), make_task(task_name(options), options, model)
        compiling = None if options.time_limit is None else options.time_limit / 2
        ready = CompiledModel(model, time_limit=compiling, **chosen(options, "memory", "threads"))
        results = ready.solve_each(task, sheet.evidence)

    def records() -> Iterator[Record]:
        for number, (evidence, result) in enumerate(zip(sheet.evidence, results, strict=True), 1):
            yield {"row": number, "evidence": assignment_record(evidence)} | result_record(result)

    code = STOPPED if any(result.status == "stopped" for result in results) else ANSWERED
    return Reply(records, lambda: csv_lines(sheet.header, sheet.cells, results), code)
