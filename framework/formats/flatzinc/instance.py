"""Reading FlatZinc: as a model to ask any question of, or as an instance to solve for the MiniZinc driver."""

from collections.abc import Hashable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...base.system import collector_paused
from ...lowering.checking import Point
from ...model.expressions import Node
from ...model.model import Model, internals
from ...solving.result import finished
from ...solving.solve import solve
from ..text.source import Source, open_source
from .building import Builder
from .compiler import Compiled
from .definitions import variables_in
from .floats import free_float
from .output_model import OutputModel
from .syntax import BINARY, Call, ItemParser, Items, OutputItem, VariableItem, set_size

_LARGEST_CHECKED_DOMAIN = 1000


class Instance(NamedTuple):
    model: Model
    outputs: list[OutputItem]
    floats: dict[Any, Node]
    """The expression for each float in the outputs."""

    def values(self, found: Mapping[Hashable, Any], objective: Any) -> Iterator[tuple[OutputItem, list[Any]]]:
        """What each output holds in a solution."""
        labels = self.model.labels
        point = Point({at: found[labels[at]] for node in self.floats.values() for at in node.scope})
        for output in self.outputs:
            if output.kind == "float":
                yield output, [point.raw(self.floats[item]) for item in output.items]
            elif output.axes is None and output.name not in found:
                yield output, [objective]
            else:
                yield output, [*map(found.__getitem__, output.labels())]


def read_fzn(source: Source) -> Model:
    items = ItemParser(source).items()
    if text := source.output_model if isinstance(source, Compiled) else _output_model_beside(source):
        if (theirs := OutputModel(items, text)).fits():
            items.outputs = theirs.outputs()
        else:
            source.warn("the .ozn file beside it is of another model, so its names are not used")
    return _built(source, items, None)[0]


def _output_model_beside(source: Source) -> str:
    path = Path(source.name.removesuffix(".fzn") + ".ozn")
    return open_source(path, may_be_empty=True).text if source.name.endswith(".fzn") and path.is_file() else ""


@collector_paused()
def read_instance(source: Source, unbounded: range | None = None) -> Instance:
    """For the MiniZinc driver. The objective gets no variable, which would put all its terms into one constraint.

    `unbounded` stands in for the domain of a variable that has no domain, and no definition that bounds it.
    """
    items = ItemParser(source).items()
    outputs = items.outputs
    items.outputs = [each for each in outputs if each.axes or each.kind == "float" or each.items != [items.objective]]
    model, nodes = _built(source, items, unbounded)
    floats = {item: nodes[item] for output in outputs if output.kind == "float" for item in output.items}
    if read := [at for node in floats.values() for at in node.scope]:  # their values are needed, so they must show
        inner = internals(model)
        inner.helpers, inner.determined = np.setdiff1d(inner.helpers, read), np.setdiff1d(inner.determined, read)
        inner.shown = None if inner.shown is None else np.union1d(inner.shown, read)
    return Instance(model, outputs, floats)


def _built(source: Source, items: Items, unbounded: range | None) -> tuple[Model, dict[Any, Node]]:
    builder = Builder(source, items, unbounded)
    model = builder.built()
    if builder.floats.cases:
        with source.blaming(None):
            _check_cases(source, items, builder.floats.cases)
    return model, builder.nodes


def _check_cases(source: Source, items: Items, cases: dict[VariableItem, list[VariableItem]]) -> None:
    """A float is free where none of its cases holds. The model's logical constraints alone must rule that out."""
    covered = {target: VariableItem(target.name, BINARY) for target in cases}
    logic = Items([*filter(_is_small, items.variables)], [*filter(_is_logic, items.calls)])
    for at, (target, flag) in enumerate(covered.items()):
        logic.calls.append(Call("array_bool_or", [cases[target], flag], None, 0))
        logic.outputs.append(OutputItem(str(at), "bool", None, [flag]))
    logic.calls.append(Call("bool_clause", [[], list(covered.values())], None, 0))
    if found := finished(solve(Builder(source, logic, None).built(), "sat", outside_solvers=False)).assignment:
        raise free_float(next(target for at, target in enumerate(cases) if not found[str(at)]))


def _is_small(item: VariableItem) -> bool:
    return item.values is not None and set_size(item.values) <= _LARGEST_CHECKED_DOMAIN


def _is_logic(call: Call) -> bool:
    is_boolean = call.name.startswith(("bool_", "array_bool_")) or call.name.endswith(("_reif", "_imp"))
    return is_boolean and all(map(_is_small, variables_in(call.arguments)))
