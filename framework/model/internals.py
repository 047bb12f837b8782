"""A model as readers and the solver see it: variables are indices, and values are positions in their domains."""

import copy
from collections.abc import Callable, Iterable, Sequence
from typing import Any, Literal, Self

import numpy as np

from ..base.arrays import Array, Flags, Ints, ints, lengths
from ..base.errors import ModelError
from ..base.exact import Number, exact, number, numeric_array
from ..network import bulk
from ..network.factors import Factors
from ..network.levels import Levels
from .describing import clause_names, constraint_name, describe, table_names
from .expressions import Node, apply, linear, variable
from .linear import INFINITY, linear_row
from .parts import without_forbidden
from .statements import Constraint, SoftClauses, Statements
from .translation import listed, operands
from .variables import Variables


class Internals:
    def __init__(self) -> None:
        self.variables = Variables()
        self.statements = Statements()
        self.shown: Ints | None = None
        self.levels: Levels | None = None
        """In the copy that a task solves, its levels, unless they are those of the projection on `shown`."""
        self.query: Callable[[], list[int]] | None = None
        """Gives the variables that a file names for marginal MAP."""
        self.helpers: Ints = ints([])
        """Variables that a compiler introduced. No result shows them."""
        self.determined: Ints = ints([])
        """The helpers that can have only one value once the other variables have theirs."""
        self.objective_limit: int | None = None
        """Only assignments whose first objective is below this are solutions."""
        self.multiplier: Number = 1
        """What a file says that counts and weights must be multiplied by."""
        self.zeros: Factors | None = None
        """In a file whose zero weights forbid, the family of allowed tables that says so."""
        self.hint: dict[Any, Any] | None = None
        """A solution that a reader has found on the way. It stands in where the user gives no hint."""
        self.file_format: str | None = None
        self.default_task: str | None = None
        self.only_tasks: tuple[frozenset[str], str] | None = None
        """The tasks that make sense for this model, and why the others do not."""

    def copy(self) -> Self:
        twin = copy.copy(self)
        twin.variables, twin.statements = self.variables.copy(), self.statements.copy()
        return twin

    def index(self, variable: Any) -> int:
        return self.variables.index(variable)

    def indices(self, variables: Any, taker: str) -> list[int]:
        """Of one variable, or of a collection or an array of them."""
        nodes = operands(listed(variables), self.variables)
        if other := next((node for node in nodes if node.op != "variable"), None):
            raise ModelError(f"{taker} takes variables, and {describe(other, self.variables)} is not one")
        return [node.data for node in nodes]

    def counted(self) -> Flags | None:
        """The variables that tell solutions apart; None for all.

        Determined helpers are included: that changes no count, and hidden ones would constrain the order.
        """
        if self.shown is None:
            return None
        flags = np.zeros(len(self.variables), np.bool_)
        flags[self.shown] = True
        if len(self.helpers) and np.delete(flags, self.helpers).all():
            flags[self.determined] = True
            return None if flags.all() else flags
        return flags

    def displayed(self, projected: bool) -> Ints | None:
        """The variables that a result gives; None for all."""
        if projected and self.shown is not None:
            return self.shown
        return np.delete(np.arange(len(self.variables)), self.helpers) if len(self.helpers) else None

    def set_sense(self, sense: str, name: str | None = None) -> int:
        """Make an objective exist, and return its number."""
        senses = self.statements.senses
        if name is not None and not senses and self.statements.term_tables:
            senses[None] = "min"
        if senses.setdefault(name, sense) != sense:
            which = "the objective" if name is None else f"the objective {name!r}"
            raise ModelError(f"{which} is already being {senses[name]}imized: negate the term, or give it another name")
        return list(senses).index(name)

    def add_clauses(self, start: Ints, variables: Ints, forbidden: Ints, penalties: Array | None = None) -> None:
        clauses, kept = bulk.clean_clauses(start, variables, forbidden)
        if penalties is None:
            self.statements.clauses.append(clauses)
        else:
            self.statements.soft_clauses.append(SoftClauses(clauses, numeric_array(penalties)[kept]))

    def add_tables(self, role: Literal["allowed", "terms", "weights"], tables: Factors) -> None:
        sizes, stated = self.variables.sizes, self.statements
        if not np.array_equal(tables.cells(sizes), lengths(tables.data_start)):
            raise ModelError("a table must have one cell for each combination of its variables' values")
        is_weight, cells = role == "weights", tables.data
        data = cells.astype(np.bool_, copy=False) if role == "allowed" else numeric_array(cells, symbolic=is_weight)
        families = {"allowed": stated.allowed_tables, "terms": stated.term_tables, "weights": stated.weight_tables}
        families[role].append(bulk.diagonals(tables.with_data(data), sizes))

    def add_linear(
        self, variables: Sequence[int], coefficients: Sequence[Number], lower: Any, upper: Any, name: str | None = None
    ) -> None:
        """Require `lower <= sum(coefficient * variable) <= upper`, where None is no bound."""
        indices, amounts = [*map(int, variables)], [number(amount, "a coefficient") for amount in coefficients]
        low, high = -INFINITY if lower is None else exact(lower), INFINITY if upper is None else exact(upper)
        if all(self.variables.domains[index].integral for index in indices):
            row = linear_row(zip(indices, amounts, strict=True), low, high)
            self.statements.constraints.append(Constraint(row, name))
        else:
            total = linear(amounts, map(variable, indices))
            between = apply("and", apply("le", low, total), apply("le", total, high))
            self.statements.constraints.append(Constraint(between, name))

    def constraint_count(self) -> int:
        """The number of hard constraints."""
        stated = self.statements
        return len(stated.constraints) + sum(map(len, stated.clauses + stated.allowed_tables))

    def constraint_names(self) -> list[str]:
        """A name for each hard constraint: those stated one by one, then the clauses and the tables given in bulk."""
        stated, variables = self.statements, self.variables
        names = [constraint_name(constraint, variables) for constraint in stated.constraints]
        for families, namer in ((stated.clauses, clause_names), (stated.allowed_tables, table_names)):
            names += [name for family in families for name in namer(family, np.arange(len(family)), variables)]
        return names

    def with_constraints(self, indices: Iterable[int]) -> Self:
        """A model of the same variables with only these hard constraints, numbered as in `constraint_names`."""
        chosen, stated = np.unique(ints(list(indices))), self.statements
        first = len(stated.constraints)
        kept = Statements([stated.constraints[index] for index in chosen[chosen < first].tolist()])
        for families, into in ((stated.clauses, kept.clauses), (stated.allowed_tables, kept.allowed_tables)):
            for family in families:
                into.append(family.take(chosen[(chosen >= first) & (chosen < first + len(family))] - first))
                first += len(family)
        twin = type(self)()
        twin.variables, twin.statements = self.variables.copy(), kept
        return twin

    def add_term(self, objective: int, node: Node, is_forbidden: Callable[[Any], Any]) -> None:
        allowed, term = without_forbidden(node, is_forbidden)
        if allowed is not None:
            self.statements.constraints.append(Constraint(allowed))
        self.statements.terms.append((objective, term))
