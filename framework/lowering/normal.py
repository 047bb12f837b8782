"""The first step of lowering, on which tables and the flat model both build. It lists no domain and makes no table."""

from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..base.arrays import Array, Ints, ints
from ..base.errors import ModelError
from ..base.exact import MACHINE, compact
from ..base.limits import DOMAIN_VALUES, SMALL_TABLE
from ..base.system import collector_paused
from ..base.watch import checkpoint
from ..constraints.kinds import expanded
from ..model.algebra import conjuncts, guards, summands
from ..model.domains import Domain, OpenDomain
from ..model.expressions import Node, apply
from ..model.intervals import span_within
from ..model.linear import Linear, as_linear, merged_rows
from ..model.model import Model, internals
from ..model.spelling import observed_value
from ..model.statements import Statements
from ..model.variables import Variables
from .tightening import Infeasible, tighten, with_reduced_equations


class UnboundedError(ModelError):
    """The constraints leave a variable without a bound. An objective may still give it one."""


@dataclass(frozen=True, eq=False)
class NormalForm:
    """A model's hard constraints as linear rows and other conditions, over domains that they have narrowed."""

    model: Model
    stated: Statements
    observed: Mapping[int, Domain]
    """For each variable with evidence, the domain of just that value."""
    domains: Sequence[Domain]
    sizes: Ints
    """At most 2**62, which stands for any larger number too."""
    rows: Sequence[Linear] = ()
    conditions: Sequence[Node] = ()
    """Each is taken as defined everywhere: where it is not, another of them fails."""
    infeasible: bool = False
    verbatim: bool = False
    """Whether each constraint is one of the conditions, and only domains that are too large to list are narrowed."""

    @cached_property
    def term_parts(self) -> list[Node]:
        """The summands of the objectives without their coefficients, and the soft constraints."""
        parts = [part for _, term in self.stated.terms for part in summands((1, term))]
        return parts + [soft.condition for soft in self.stated.soft]

    def with_values(self, term: Callable[[Node], Node], other: Callable[[Node], Node]) -> "NormalForm":
        """With each term rewritten, and each soft constraint and weight. The new ones must be equal where defined."""
        stated = self.stated
        soft = [own._replace(condition=other(apply("and", *conjuncts(own.condition)))) for own in stated.soft]
        terms, weights = [(at, term(node)) for at, node in stated.terms], [*map(other, stated.weights)]
        return replace(self, stated=replace(stated, soft=soft, terms=terms, weights=weights))

    def positions(self, values: Iterable[Any]) -> Array:
        """Where each variable's value stands in its domain. Python's integers, if one is too long for int64."""
        return compact([domain.position(value) for domain, value in zip(self.domains, values, strict=True)])

    def without_globals(self) -> "NormalForm":
        """With decompositions in place of the global constraints that have no tables of their own."""
        stated, known = self.stated, dict[Node, Node]()
        nodes = [*self.conditions, *(soft.condition for soft in stated.soft), *stated.terms_and_weights()]
        if not any(node.expands for node in nodes):
            return self
        span = span_within(internals(self.model).variables.domains)
        constraints = [
            hard._replace(condition=expanded(hard.condition, span, known, required=True))
            if isinstance(hard.condition, Node)
            else hard
            for hard in stated.constraints
        ]
        plain = replace(
            stated,
            constraints=constraints,
            soft=[soft._replace(condition=expanded(soft.condition, span, known)) for soft in stated.soft],
            terms=[(objective, expanded(term, span, known)) for objective, term in stated.terms],
            weights=[expanded(weight, span, known) for weight in stated.weights],
        )
        return (_verbatim if self.verbatim else _normal_form)(self.model, plain, self.observed)


def normal_form(model: Model, evidence: Mapping[Any, Any] | None = None, verbatim: bool = False) -> NormalForm:
    inner = internals(model)
    observed = observed_domains(inner.variables, {} if evidence is None else evidence)
    return (_verbatim if verbatim else _normal_form)(model, inner.statements, observed)


def _verbatim(model: Model, stated: Statements, observed: Mapping[int, Domain]) -> NormalForm:
    declared = internals(model).variables
    unlisted = declared.sizes > DOMAIN_VALUES
    normal = _normal_form(model, stated if unlisted.any() else Statements(), observed)
    if normal.infeasible:
        return replace(normal, stated=stated)
    domains = [own if unlisted[at] else declared.domains[at] for at, own in enumerate(normal.domains)]
    wholes = [hard.node() for hard in stated.constraints] + _guards_of_values(stated)
    conditions = [apply("and", *conjuncts(whole)) for whole in wholes]
    sizes = ints([domain.size for domain in domains])
    return NormalForm(model, stated, observed, domains, sizes, (), conditions, verbatim=True)


@collector_paused()
def _normal_form(model: Model, stated: Statements, observed: Mapping[int, Domain]) -> NormalForm:
    domains = list(internals(model).variables.domains)
    rows, conditions = hard_constraints(stated, domains)
    try:
        rows, sizes = _narrow_domains(domains, model, observed, rows, conditions)
    except Infeasible:
        nothing = np.zeros(len(domains), np.int64)
        return NormalForm(model, stated, observed, [Domain(())] * len(domains), nothing, infeasible=True)
    return NormalForm(model, stated, observed, domains, sizes, rows, conditions)


def observed_domains(variables: Variables, evidence: Mapping[Any, Any]) -> dict[int, Domain]:
    observed: dict[int, Domain] = {}
    for reference, given in evidence.items():
        index = variables.index(reference)
        value = observed_value(given, index, variables)
        if value not in observed.setdefault(index, variables.domains[index].only(value)):
            raise ModelError(f"the evidence gives {variables.labels[index]} two values")
    return observed


def hard_constraints(stated: Statements, domains: Sequence[Domain]) -> tuple[list[Linear], list[Node]]:
    """The linear rows and the other conditions, among them that every term and weight is defined."""
    rows = [hard.condition for hard in stated.constraints if isinstance(hard.condition, Linear)]
    wholes = [hard.condition for hard in stated.constraints if isinstance(hard.condition, Node)]
    conditions: dict[Node, None] = {}
    for whole in wholes + _guards_of_values(stated):
        checkpoint()
        for condition in conjuncts(whole):
            if row := as_linear(condition, domains):
                rows.append(row)
            else:
                conditions[condition] = None
    return merged_rows(rows), list(conditions)


def _guards_of_values(stated: Statements) -> list[Node]:
    return [guards(node) for node in stated.terms_and_weights() if node.partial]


def _narrow_to_listed(domains: list[Domain], conditions: list[Node], observed: Container[int]) -> set[int]:
    """A large range with `OneOf` a few values keeps only those, however far apart. Returns such variables."""
    narrowed = set()
    for condition in (own for own in conditions if own.op == "in" and own.args[0].op == "variable"):
        at, possible = condition.args[0].data, condition.data
        if at in observed and domains[at].integral and possible.size <= SMALL_TABLE < domains[at].size:
            if not (values := [value for value in possible.values if value in domains[at]]):
                raise Infeasible
            domains[at] = Domain(sorted(map(int, values)))
            narrowed.add(at)
    return narrowed


def _narrow_domains(
    domains: list[Domain], model: Model, observed: Mapping[int, Domain], rows: list[Linear], conditions: list[Node]
) -> tuple[list[Linear], Ints]:
    """Shrink the domains in place. Return equivalent rows, and the new sizes."""
    inner = internals(model)
    variables, sizes = inner.variables, inner.variables.sizes.copy()
    for index, domain in observed.items():
        domains[index] = domain
    if not sizes.all():
        raise Infeasible
    listed = _narrow_to_listed(domains, conditions, inner.statements.observed)
    rows = with_reduced_equations(rows, domains)
    if any(row.lower > row.upper for row in rows):
        raise Infeasible
    changed = tighten(domains, rows, conditions) | observed.keys() | listed
    in_bulk = np.zeros(len(sizes), np.bool_)
    for family in inner.statements.bulk():
        in_bulk[family.variables] = True
    # Bulk tables are laid out by the declared domain, and a universal variable's every value matters.
    stays = in_bulk if inner.levels is None else in_bulk | inner.levels.universal_variables
    for index in changed:
        if stays[index]:
            domains[index] = variables.domains[index]
        sizes[index] = domains[index].size
    for index in np.flatnonzero(sizes >= MACHINE).tolist():
        if isinstance(domains[index], OpenDomain):
            side = "lower" if domains[index].bounds[0] == -np.inf else "upper"
            raise UnboundedError(
                f"the variable {model.labels[index]} is unbounded: the constraints imply no {side} bound"
            )
    return rows, sizes
