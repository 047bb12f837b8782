"""A model in a few lines, however large it is."""

import itertools
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ..base.markup import printable
from ..base.numerals import brief
from ..network.factors import Factors
from .describing import clause_names, constraint_name, describe, table_names
from .domains import Domain, OpenDomain
from .internals import Internals
from .statements import Constraint, SoftConstraint
from .variables import Variables, shortened

_LINES, _ITEMS = 6, 4


def overview(model: Internals) -> Iterator[tuple[str, str]]:
    """For each kind of part, how many there are, and the first few."""
    stated, variables = model.statements, model.variables
    yield f"variables ({len(variables):,})", _lines(_declarations(variables))
    senses = [f"{sense}imise{'' if name is None else f' {name}:'}" for name, sense in stated.senses.items()]
    hard = (_stated(each, variables) for each in stated.constraints)
    soft = (f"{_stated(each, variables)} (penalty {brief(each.penalty)})" for each in stated.soft)
    terms = (f"{senses[objective]} {describe(term, variables)}" for objective, term in stated.terms)
    weights = (describe(weight, variables) for weight in stated.weights)
    kinds: list[tuple[str, int, Iterable[str], Sequence[Factors], Sequence[Factors]]] = [
        ("constraints", len(stated.constraints), hard, stated.clauses, stated.allowed_tables),
        ("soft constraints", len(stated.soft), soft, [family.clauses for family in stated.soft_clauses], ()),
        ("objective terms", len(stated.terms), terms, (), stated.term_tables),
        ("weights", len(stated.weights), weights, (), stated.weight_tables),
    ]
    for kind, count, names, clauses, tables in kinds:
        if total := count + sum(map(len, [*clauses, *tables])):
            in_bulk = (
                name
                for families, namer in ((clauses, clause_names), (tables, table_names))
                for family in families
                for name in namer(family, np.arange(min(len(family), _LINES + 1)), variables)
            )
            yield f"{kind} ({total:,})", _lines(itertools.chain(names, in_bulk))
    if stated.times:
        yield "decisions", printable(variables.names(stated.decisions(), _ITEMS))
    if stated.quantifiers:
        runs = itertools.groupby(stated.quantifiers, stated.quantifiers.get)
        yield "quantifiers", _lines(f"{kind} {variables.names([*run], _ITEMS)}" for kind, run in runs)
    if model.shown is not None:
        yield "projected on", printable(variables.names(model.shown.tolist(), _ITEMS))


def _stated(constraint: Constraint | SoftConstraint, variables: Variables) -> str:
    text = constraint_name(constraint._replace(name=None), variables)
    return f"{constraint.name}: {text}" if constraint.name else text


def _declarations(variables: Variables) -> Iterator[str]:
    """Neighbours with the same domain share a line."""
    first = 0
    for domain, run in itertools.groupby(variables.domains):
        after = first + sum(1 for _ in run)
        ends = sorted({*range(first, min(after, first + _ITEMS)), after - 1})
        yield f"{variables.names(ends, _ITEMS)} in {_domain(domain)}"
        first = after


def _domain(domain: Domain) -> str:
    if isinstance(domain, OpenDomain):
        return "..".join(map(brief, domain.bounds))
    if isinstance(values := domain.values, range) and values.step == 1 and domain.size > 2:
        return f"{brief(values[0])}..{brief(values[-1])}"
    ends = values if domain.size <= _ITEMS else [*values[:_ITEMS], values[-1]]
    return "{" + ", ".join(shortened([*map(brief, ends)], _ITEMS)) + "}"


def _lines(lines: Iterable[str]) -> str:
    first = [*map(printable, itertools.islice(lines, _LINES + 1))]
    return "\n".join(first if len(first) <= _LINES else [*first[:_LINES], "..."])
