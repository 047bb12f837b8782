"""What a model has been told, in the form in which it keeps it."""

import copy
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

from ..base.arrays import Array
from ..base.exact import Number
from ..network.factors import Factors
from .expressions import Node
from .linear import Linear


class Constraint(NamedTuple):
    condition: Node | Linear
    name: str | None = None

    def node(self) -> Node:
        return self.condition.node() if isinstance(self.condition, Linear) else self.condition


class SoftConstraint(NamedTuple):
    condition: Node
    penalty: Number
    name: str | None = None


class SoftClauses(NamedTuple):
    clauses: Factors
    penalties: Array


@dataclass
class Statements:
    """Expressions one by one, and tables and clauses in bulk. Penalties and bulk terms go to the first objective."""

    constraints: list[Constraint] = field(default_factory=list)
    soft: list[SoftConstraint] = field(default_factory=list)
    terms: list[tuple[int, Node]] = field(default_factory=list)
    """Each with the number of its objective."""
    weights: list[Node] = field(default_factory=list)
    clauses: list[Factors] = field(default_factory=list)
    soft_clauses: list[SoftClauses] = field(default_factory=list)
    allowed_tables: list[Factors] = field(default_factory=list)
    term_tables: list[Factors] = field(default_factory=list)
    weight_tables: list[Factors] = field(default_factory=list)
    senses: dict[str | None, str] = field(default_factory=dict)
    """The objectives by name, in order of first mention."""
    times: dict[int, int] = field(default_factory=dict)
    """When each variable becomes known, in that order: 2k if it is seen before decision k, and 2k + 1 if it is that."""
    quantifiers: dict[int, str] = field(default_factory=dict)
    """Each quantified variable's, the outermost first."""
    observed: dict[int, bool] = field(default_factory=dict)
    """The variables whose evidence is among the constraints, and whether it is a single value."""
    has_rounded_costs: bool = False
    """Whether a term or a penalty was stated with a float that is neither a short decimal nor a small fraction."""
    term_parameters: frozenset[Any] = frozenset()
    """The sympy symbols in the terms that are not variables."""

    def copy(self) -> Self:
        return type(self)(**{name: copy.copy(value) for name, value in vars(self).items()})

    def objectives(self) -> dict[str | None, str]:
        """As `senses`, but penalties alone make an objective too."""
        return self.senses or ({None: "min"} if self.soft or self.soft_clauses or self.term_tables else {})

    def terms_and_weights(self) -> list[Node]:
        return [*(term for _, term in self.terms), *self.weights]

    def decisions(self) -> list[int]:
        return [variable for variable, time in self.times.items() if time % 2]

    def has_terms(self, name: str | None) -> bool:
        """Whether the objective of this name has a term, penalties apart."""
        number = [*self.senses, name].index(name)
        return any(objective == number for objective, _ in self.terms) or (number == 0 and bool(self.term_tables))

    def penalty_sign(self) -> int:
        return -1 if next(iter(self.senses.values()), "min") == "max" else 1

    def bulk(self) -> list[Factors]:
        soft = [family.clauses for family in self.soft_clauses]
        return [*self.clauses, *soft, *self.allowed_tables, *self.term_tables, *self.weight_tables]
