"""The condensed problem: a model in which blocks of variables have become single meta-variables."""

import itertools
import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import networkx as nx
import numpy as np

from ..base.arrays import groups
from ..base.errors import LimitError, ModelError, StructureError
from ..base.exact import exact
from ..model.expressions import Node, clause, table_over, variable
from ..model.model import Model, internals
from ..model.statements import Constraint, SoftConstraint, Statements
from ..network.factors import Factors
from .graph import twin_classes
from .interaction import labelled_graph
from .labelled import collection, partition

_META_VALUES = 2**20


@dataclass(frozen=True)
class MetaVariable:
    """The label of a block that acts as one variable. Each of its values is a tuple with a value for each member."""

    members: tuple[Hashable, ...]

    def __repr__(self) -> str:
        return f"<{', '.join(map(str, self.members))}>"


@dataclass(frozen=True)
class Condensed:
    """A model over meta-variables, and the way back to the original variables."""

    model: Model
    synthesis_tree: nx.DiGraph
    """An edge leads from each meta-variable to each of its members. The leaves are the original variables."""

    def decode(self, assignment: Mapping[Hashable, Any]) -> dict[Hashable, Any]:
        """The original variables' values, from those of the condensed model's variables."""
        tree, values = self.synthesis_tree, dict(assignment)
        for label in self.model.labels:
            if label not in values:
                raise ModelError(f"the assignment has no value for {label!r}")
        for merge in nx.topological_sort(tree):
            if tree.out_degree(merge):
                values.update(zip(merge.members, values[merge], strict=True))
        return {label: values[label] for label in tree if not tree.out_degree(label)}


def condense(problem: Model | Condensed, blocks: Iterable[Iterable[Any]] | None = None) -> Condensed:
    """Merge each block into a meta-variable; by default, each class of indistinguishable variables.

    Variables in no block, or alone in one, stay as they are. Condensing the result again deepens its synthesis tree.
    """
    model = problem.model if isinstance(problem, Condensed) else problem
    merged = _blocks(model, blocks)
    if internals(model).statements.times or internals(model).statements.quantifiers:
        raise StructureError("a model with decisions or quantifiers cannot be condensed: blocks would lose their order")
    condensed = Model()
    stand_ins: dict[int, Node] = {}
    for block in merged:
        stand_ins.update(zip(block, _declare(condensed, model, block), strict=True))
    old, new = internals(model), internals(condensed)
    new.statements = _restated(model, stand_ins)
    new.objective_limit, new.multiplier = old.objective_limit, old.multiplier
    new.default_task, new.only_tasks = old.default_task, old.only_tasks
    if old.shown is not None:
        new.shown = np.flatnonzero(np.isin([block[0] for block in merged], old.shown))

    tree = problem.synthesis_tree.copy() if isinstance(problem, Condensed) else nx.DiGraph()
    tree.add_nodes_from(model.labels)
    for label, block in zip(condensed.labels, merged, strict=True):
        tree.add_edges_from((label, model.labels[member]) for member in block if len(block) > 1)
    return Condensed(condensed, tree)


def _blocks(model: Model, blocks: Iterable[Iterable[Any]] | None) -> list[list[int]]:
    """Blocks that hold each variable once, and do not mix those that are projected on with others."""
    inner = internals(model)
    graph = labelled_graph(model).graph
    shown = np.isin(np.arange(len(graph)), [] if inner.shown is None else inner.shown)
    if blocks is None:
        return [block.tolist() for block in groups(2 * twin_classes(graph) + shown)]
    given = [[inner.index(member) for member in collection(block)] for block in collection(blocks)]
    given += [[member] for member in sorted(set(range(len(graph))).difference(*given))]
    partition(given, model.labels)
    if mixed := next((block for block in given if shown[block].any() and not shown[block].all()), None):
        raise StructureError(f"the block of {model.labels[mixed[0]]!r} is only partly among the projected variables")
    return given


def _declare(condensed: Model, model: Model, block: list[int]) -> list[Node]:
    """Add the block's variable, and return an expression in it for each member."""
    domains = [internals(model).variables.domains[member] for member in block]
    if len(block) == 1:
        return [variable(condensed.declare([model.labels[block[0]]], domains[0])[0])]
    label, shape = MetaVariable(tuple(model.labels[member] for member in block)), [domain.size for domain in domains]
    if (count := math.prod(shape)) > _META_VALUES:
        raise LimitError(
            f"the meta-variable {label!r} would have more than {_META_VALUES:,} values: use smaller blocks"
        )
    meta = condensed.declare([label], itertools.product(*(domain.values for domain in domains)) if count else ())[0]
    rest, nodes = np.arange(count), []
    for domain in reversed(domains):
        rest, position = np.divmod(rest, max(domain.size, 1))
        nodes.append(table_over([meta], domain.exact[position], internals(condensed).variables.domains))
    return nodes[::-1]


def _restated(model: Model, stand_ins: Mapping[int, Node]) -> Statements:
    """A model's statements with an expression in place of each variable. Those in bulk become expressions too."""
    old, domains = internals(model).statements, internals(model).variables.domains

    @cache
    def rewritten(node: Node) -> Node:
        return stand_ins[node.data] if node.op == "variable" else node.with_args(map(rewritten, node.args))

    def clauses(families: Iterable[Factors]) -> list[Node]:
        return [rewritten(clause(scope, forbidden, domains)) for family in families for scope, forbidden in family]

    def tables(families: Iterable[Factors]) -> list[Node]:
        return [rewritten(table_over(scope, cells, domains)) for family in families for scope, cells in family]

    new = Statements(senses=dict(old.objectives()))
    new.has_rounded_costs, new.term_parameters = old.has_rounded_costs, old.term_parameters
    new.constraints += [Constraint(rewritten(hard.node()), hard.name) for hard in old.constraints]
    new.constraints += map(Constraint, clauses(old.clauses) + tables(old.allowed_tables))
    new.soft += [SoftConstraint(rewritten(soft.condition), soft.penalty, soft.name) for soft in old.soft]
    for family in old.soft_clauses:
        new.soft += map(SoftConstraint, clauses([family.clauses]), map(exact, family.penalties.tolist()))
    new.terms += [(objective, rewritten(term)) for objective, term in old.terms]
    new.terms += [(0, term) for term in tables(old.term_tables)]
    new.weights += [*map(rewritten, old.weights), *tables(old.weight_tables)]
    return new
