"""Translating python-constraint's variables and constraints into a model."""

import copy
import math
import operator
import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import constraint as pc

from ...base.errors import ModelError
from ...model.domains import ValueIndex
from ...model.expressions import TRUE, Node, all_equal, apply, call, distinct, linear, member, variable
from ...model.model import Model, internals
from ...model.parsing import parse
from ...model.statements import Constraint
from .functions import with_functions_tabulated
from .rounding import compared, has_floats, with_rounding

Stated = tuple[Any, Sequence[Hashable] | None]
"""A constraint object or a string, and its variables; none means all."""

_RELATIONS = {"Exact": "eq", "Min": "ge", "Max": "le"}
_SOURCE = re.compile(r"\s*def\s+\w+\s*\(([\w\s,]*)\)\s*:\s*return\b(.*)", re.DOTALL)


def raw_constraints(problem: Any) -> list[Stated]:
    """A problem's constraints as they were added: its strings not compiled, and nothing pruned."""
    return [*problem._constraints, *((text, None) for text in problem._str_constraints)]


def to_model(domains: Mapping[Hashable, Sequence[Any]], constraints: Iterable[Stated]) -> Model:
    translation = _Translation(domains)
    found = [translation.constraint(stated, list(labels or domains)) for stated, labels in constraints]
    found += translation.pruning()
    internals(translation.model).statements.constraints += with_functions_tabulated(found, translation.model)
    return translation.model


class _Translation:
    def __init__(self, domains: Mapping[Hashable, Sequence[Any]]) -> None:
        self.model, self._originals = Model(), domains
        for label, values in domains.items():
            self.model.declare([label], ValueIndex(values).values)
        self._variables = internals(self.model).variables
        self._copies: dict[Hashable, Any] = {}
        """Copies of the user's `Domain` objects, made once a class of the user's own needs to read or prune them."""

    def constraint(self, stated: Any, labels: list[Hashable]) -> Constraint:
        if not isinstance(stated, str):
            return Constraint(self._condition(stated, labels))
        parsed = parse(stated, self._variables, condition=True)
        return Constraint(with_rounding(parsed, self._variables.domains), stated)

    def pruning(self) -> list[Constraint]:
        """A constraint for each domain that the user's classes have pruned."""
        for domain in self._copies.values():
            domain.resetState()
        pruned = {label: each for label, each in self._copies.items() if len(each) < len(self._originals[label])}
        return [Constraint(member(self._node(label), each)) for label, each in pruned.items()]

    def _node(self, label: Hashable) -> Node:
        return variable(self._variables.index(label))

    def _condition(self, stated: Any, labels: list[Hashable]) -> Node:
        scope = [*map(self._node, labels)]
        match kind := _built_in_kind(stated):
            case "Function":
                return call(stated._func, scope)
            case "CompilableFunction":
                return self._source(stated._func, scope)
            case "AllDifferent":
                return distinct(scope)
            case "AllEqual":
                return all_equal(scope)
            case "InSet" | "NotInSet" | "SomeInSet" | "SomeNotInSet":
                # The user's container is asked about each value, since it need not be something that can be listed.
                wanted, values = "Not" not in kind, self.model.domain
                inside = [member(node, [v for v in values(node) if (v in stated._set) == wanted]) for node in scope]
                if kind.startswith("Some"):
                    return apply("eq" if stated._exact else "ge", apply("add", *inside), stated._n)
                return apply("and", *inside)
        if arithmetic := re.fullmatch("(Variable)?(Exact|Min|Max)(Sum|Prod)", kind):
            return self._arithmetic(stated, scope, *arithmetic.groups())
        return self._custom(stated, labels, scope)

    def _arithmetic(self, stated: Any, scope: list[Node], has_target: str | None, bound: str, operation: str) -> Node:
        domains = self._variables.domains
        if has_target:
            target = self._node(stated.target_var)
            scope = [*map(self._node, stated.sum_vars if operation == "Sum" else stated.product_vars)]
        else:
            target = getattr(stated, f"_{bound}{operation}".lower())
        if operation == "Prod":
            if has_target and bound != "Exact" and has_floats(scope, domains):  # these two do not round
                holds = getattr(operator, _RELATIONS[bound])
                return call(lambda limit, *factors: holds(math.prod(factors), limit), [target, *scope])
            return compared(_RELATIONS[bound], apply("mul", *scope), target, domains)
        multipliers = list(stated._multipliers or [1] * len(scope))
        if len(multipliers) < len(scope):
            raise ModelError(f"{type(stated).__name__} has {len(multipliers)} multipliers for {len(scope)} variables")
        total, in_floats = linear(multipliers[: len(scope)], scope), any(isinstance(by, float) for by in multipliers)
        return compared(_RELATIONS[bound], total, target, domains, in_floats)

    def _source(self, text: str, scope: list[Node]) -> Node:
        """The text of a function that returns one expression."""
        source = _SOURCE.fullmatch(text)
        names = source[1].replace(",", " ").split() if source else []
        if not source or len(names) != len(scope):
            raise ModelError(f"cannot read {text!r} as a function of its variables: pass a real function")
        aliases = {name: node.data for name, node in zip(names, scope, strict=True)}
        return parse(source[2], self._variables, condition=True, aliases=aliases)

    def _custom(self, stated: Any, labels: list[Hashable], scope: list[Node]) -> Node:
        """A class of the user's own may prune domains beforehand, test whole assignments, or both."""
        domains = self._copies = self._copies or {label: _copied(each) for label, each in self._originals.items()}
        remaining = [(stated, labels)]
        by_variable = {label: remaining * labels.count(label) for label in domains}
        stated.preProcess(labels, domains, remaining, by_variable)

        def test(*values: Any) -> Any:
            assignment = dict(zip(labels, values, strict=True))
            return all(assignment[label] in domains[label] for label in labels) and stated(labels, domains, assignment)

        test.__name__ = type(stated).__name__
        return call(test, scope) if remaining else TRUE


def _built_in_kind(stated: Any) -> str:
    """The name of the library's class that gives the constraint its meaning, if one does."""
    owner = next(kind for kind in type(stated).__mro__ if {"__call__", "preProcess"} & vars(kind).keys())
    return owner.__name__.removesuffix("Constraint") if owner.__module__ == pc.Constraint.__module__ else ""


def _copied(domain: Sequence[Any]) -> Any:
    """The copy shares the values, which may be equal to nothing but themselves."""
    return copy.deepcopy(domain, {id(value): value for value in domain})
