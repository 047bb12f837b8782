"""Which sets of a model's constraints conflict, asked of an incremental SAT solver or of CP-SAT.

Each constraint holds only if a *selector* variable of its own is 1. A question assumes some selectors, and the solver
names those that its refutation used (Eén and Sörensson, "An extensible SAT-solver", 2003).
"""

import math
from collections.abc import Container, Iterator, Sequence
from typing import Any

import numpy as np

from ..base import tuning
from ..base.arrays import Ints, ints, lengths, starts
from ..base.errors import LimitError
from ..base.watch import checkpoint, memory_limit
from ..constraints.kinds import KINDS, decomposed
from ..lowering.lowering import tabulated
from ..lowering.normal import normal_form
from ..lowering.pricing import TablePrice
from ..methods.external.sat.cnf import TRUE
from ..methods.external.sat.cnf_sums import encoded
from ..methods.external.sat.cubes import bits_of
from ..methods.external.solver import Subproblem
from ..model.algebra import conjuncts
from ..model.domains import Domain
from ..model.expressions import Node, apply, variable
from ..model.intervals import span_within
from ..model.linear import Linear, as_linear, linear_row
from ..model.model import Model, internals, model_of
from ..model.statements import Constraint, Statements
from ..network.factors import Factors
from ..network.flat import LARGE

_MOST_VALUES, _MOST_CALLS, _FEW_OPERANDS = 1 << 20, 1 << 16, 9


class Cores:
    """For one thread at a time. Raises LimitError if the clauses would take longer to make than they can save."""

    def __init__(self, model: Model, memory: float) -> None:
        from pysat.solvers import Solver

        variables = internals(model).variables
        if not variables.sizes.all() or variables.sizes.sum(dtype=float) > _MOST_VALUES:
            raise LimitError("the domains do not suit a SAT solver")
        if _kept_whole(model):
            raise LimitError("a constraint does not suit a SAT solver")
        normal = normal_form(_with_selectors(model, ()))
        price, count = TablePrice(normal, terms=False), len(normal.domains) - len(variables)
        if not price.possible or price.cells + price.chain_cells > tuning.CELLS_FOR_CORES * max(count, 1000):
            raise LimitError("the constraints do not suit a SAT solver")
        with memory_limit(memory):
            lowered = tabulated(normal, terms=False, weights=False, limit=False, splits=True)
        self._domains, self._formula = lowered.domains, encoded(Subproblem(lowered.network, memory))
        selectors = enumerate(self._domains[len(variables) :], len(variables))
        self.selectors = [self._formula.member(at, 1 << own.size - 1) if 1 in own else -TRUE for at, own in selectors]
        """The literal of each constraint, numbered as in `constraint_names`."""
        self._solver: Any = Solver(name="minisat22")

    def literal(self, index: int, values: Domain) -> int:
        """What is true where a variable has one of these values."""
        return self._formula.member(index, bits_of(values.contains(self._domains[index].exact)))

    def core(self, literals: Sequence[int]) -> set[int] | None:
        """Some of these literals that cannot all hold; None if they all can. LimitError if that is not soon known."""
        checkpoint()
        self._solver.append_formula(self._formula.clauses)
        self._formula.clauses.clear()
        self._solver.conf_budget(tuning.CONFLICTS_FOR_A_CORE)
        self._solver.prop_budget(tuning.PROPAGATIONS_FOR_A_CORE)
        if (satisfiable := self._solver.solve_limited(assumptions=literals)) is None:
            raise LimitError("the SAT solver has used up its work")
        return None if satisfiable else set(self._solver.get_core() or ())


def core_by_cp_sat(model: Model, memory: float) -> list[int] | None:
    """The numbers of some constraints that conflict; None if there is a solution. LimitError if that takes long."""
    from ..lowering.flat.flattening import flattened
    from ..methods.external.cp_sat import FlatSearch

    variables = internals(model).variables
    if not variables.sizes.all() or variables.sizes.max(initial=0) >= LARGE:
        raise LimitError("the domains do not suit CP-SAT")
    whole = _kept_whole(model)
    normal = normal_form(_with_selectors(model, whole))
    if normal.infeasible:
        return sorted(whole)
    selectors = range(len(variables), len(normal.domains))
    if impossible := [at - selectors.start for at in selectors if 1 not in normal.domains[at]]:
        return sorted({impossible[0], *whole})
    search = FlatSearch(flattened(normal, 0).encoding.flat, memory=memory)
    search.assume(selectors)
    if not search.advance(tuning.CP_SAT_CORE):
        raise LimitError("CP-SAT has used up its work")
    return (
        None if search.best is not None else sorted({at - selectors.start for at in search.core or selectors} | whole)
    )


def _kept_whole(model: Model) -> set[int]:
    """Constraints that a selector would spoil: global ones would be taken apart, and functions called too often."""
    inner = internals(model)
    sizes = inner.variables.sizes.tolist()

    def is_dear(node: Node) -> bool:
        if node.op in KINDS:
            return node.op != "distinct" or len(node.args) > _FEW_OPERANDS
        if node.op in ("call", "returns") and math.prod(sizes[index] for index in node.scope) > _MOST_CALLS:
            return True
        return (node.op == "and" or node.expands or node.partial) and any(map(is_dear, node.args))

    conditions = (hard.condition for hard in inner.statements.constraints)
    return {at for at, condition in enumerate(conditions) if isinstance(condition, Node) and is_dear(condition)}


def _with_selectors(model: Model, whole: Container[int]) -> Model:
    """The constraints that are kept `whole` always hold."""
    inner = internals(model).copy()
    stated, variables, inner.statements = inner.statements, inner.variables, Statements()
    inner.shown = inner.objective_limit = None
    selectors = ints(variables.declare([(Cores, at) for at in range(internals(model).constraint_count())], range(2)))
    for at, (hard, selector) in enumerate(zip(stated.constraints, selectors.tolist(), strict=False)):
        checkpoint()
        parts = [hard.condition] if at in whole else _selected(hard.condition, selector, variables.domains)
        inner.statements.constraints += map(Constraint, parts)
    selectors = selectors[len(stated.constraints) :]
    for clauses in stated.clauses:
        own, selectors = np.split(selectors, [len(clauses)])
        start, scopes = _with_first_variable(clauses, own)
        inner.statements.clauses.append(
            Factors(start, scopes, start, np.insert(clauses.data, clauses.data_start[:-1], 1))
        )
    for tables in stated.allowed_tables:
        own, selectors = np.split(selectors, [len(tables)])
        cells = np.insert(tables.data, tables.spread(tables.data_start[:-1]), True)
        inner.statements.allowed_tables.append(
            Factors(*_with_first_variable(tables, own), 2 * tables.data_start, cells)
        )
    return model_of(inner)


def _with_first_variable(family: Factors, variables: Ints) -> tuple[Ints, Ints]:
    return starts(lengths(family.scope_start) + 1), np.insert(family.variables, family.scope_start[:-1], variables)


def _selected(condition: Node | Linear, selector: int, domains: Sequence[Domain]) -> Iterator[Node | Linear]:
    """Constraints that say the same where the selector is 1, and nothing where it is 0. A row stays linear."""
    if isinstance(condition, Linear):
        (least, greatest), pairs = condition.span(domains), [*zip(*condition[:2], strict=True)]
        if condition.upper < greatest:
            yield linear_row([*pairs, (selector, greatest - condition.upper)], least, greatest)
        if condition.lower > least:
            yield linear_row([*pairs, (selector, least - condition.lower)], least, greatest)
        return
    for part in conjuncts(condition):
        if part.op in KINDS:
            yield from _selected(decomposed(part, span_within(domains)), selector, domains)
        elif row := as_linear(part, domains):
            yield from _selected(row, selector, domains)
        else:
            yield apply("or", apply("not", variable(selector)), part)
