"""Lowering objective terms, penalties and weights to tables."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...base import tuning
from ...base.arrays import ints
from ...base.errors import ModelError
from ...base.exact import MACHINE, Number, common_dtype, exact_array, numeric_array
from ...base.work import spend
from ...model.algebra import conjuncts, smallest_factors, smallest_terms, summands
from ...model.describing import describe
from ...model.domains import Domain
from ...model.expressions import TRUE, Node, apply, clause, negation, table_over
from ...model.statements import Statements
from ...network import bulk
from ...network.factors import Factors
from .decomposition import Decomposer
from .signs import with_signs_cancelled
from .tabulator import Tabulator

_SHORT_CLAUSE = 2**8


def term_tables(stated: Statements, space: Tabulator, splits: bool) -> Factors:
    sign, families = stated.penalty_sign(), list(stated.term_tables)
    terms: list[tuple[int, Number, Node]] = [
        (objective, coefficient, node)
        for objective, term in stated.terms
        for node, coefficient in (smallest_terms(summands((1, term))) if splits else {term: 1}).items()
    ]
    terms += [(0, sign * soft.penalty, negation(apply("and", *conjuncts(soft.condition)))) for soft in stated.soft]
    for family in stated.soft_clauses:
        short = family.clauses.cells(space.variables.sizes) <= _SHORT_CLAUSE
        clauses = family.clauses.take(np.flatnonzero(short))
        families.append(bulk.penalty_tables(clauses, sign * family.penalties[short], space.variables.sizes))
        long = zip(family.clauses.take(np.flatnonzero(~short)), family.penalties[~short].tolist(), strict=True)
        terms += [(0, sign * cost, negation(clause(scope, row, space.domains))) for (scope, row), cost in long]
    tabulated = _tabulated([term[1:] for term in terms], space, "term", symbolic=bool(stated.term_parameters))
    if len(stated.senses) > 1:
        tabulated = replace(tabulated, tags=ints([term[0] for term in terms]))
    joined = _joined([*families, tabulated], keep_ties=True)
    with np.errstate(over="ignore"):  # an infinite total would pass for "infeasible"
        overflows = joined.data.dtype.kind == "f" and np.isinf(np.abs(joined.data).sum())
    return joined.with_data(exact_array(joined.data)) if overflows else joined


def weight_tables(stated: Statements, space: Tabulator, splits: bool) -> Factors:
    groups = [smallest_factors(weight) if splits else [weight] for weight in stated.weights]
    tables = _tabulated([(1, factor) for group in groups for factor in group], space, "weight", symbolic=True)
    return _joined([*stated.weight_tables, with_signs_cancelled(tables, [*map(len, groups)], space.sizes)])


def total_below(limit: int, terms: Factors, space: Tabulator) -> Node:
    """The condition that the first objective's terms add up to less than a limit."""
    if len(terms.tags):
        terms = terms.take(np.flatnonzero(terms.tags == 0))
    if sum(exact_array(terms.fold(np.maximum)).tolist()) < limit:
        return TRUE
    return apply("lt", apply("add", *(table_over(scope, data, space.domains) for scope, data in terms)), limit)


def _tabulated(multiples: Sequence[tuple[Number, Node]], space: Tabulator, role: str, *, symbolic: bool) -> Factors:
    """A table for each expression times its coefficient."""
    decomposer, scopes, tables = Decomposer(space), [], []
    for coefficient, node in multiples:
        if node.op == "variable" and _stays_machine_integer(coefficient, domain := space.domains[node.data]):
            scopes.append([node.data] if domain.size > 1 else [])
            tables.append(domain.raw * coefficient)
            continue
        node, first_helper = node if coefficient == 1 else apply("mul", coefficient, node), len(space.sizes)
        scope, values = space.table(decomposer.cheapest(node))
        space.place_helpers(node.scope, first_helper, scope)
        try:
            tables.append(numeric_array(values, symbolic=symbolic))
        except ModelError as error:
            raise ModelError(f"{role} {describe(node, space.variables)}: {error}") from None
        scopes.append(scope)
    spend(tuning.STATED_TABLE * len(tables))
    tables = common_dtype(tables, keep_ties=role == "term")
    return Factors.of(scopes, tables, tables[0].dtype if tables else np.int64)


def _stays_machine_integer(coefficient: Number, domain: Domain) -> bool:
    if type(coefficient) is not int or domain.raw.dtype != np.int64:
        return False
    return bool(abs(coefficient) * max(1, -domain.bounds[0], domain.bounds[1]) < MACHINE)


def _joined(families: Sequence[Factors], keep_ties: bool = False) -> Factors:
    data = common_dtype([family.data for family in families], keep_ties=keep_ties)
    return Factors.concatenate([family.with_data(values) for family, values in zip(families, data, strict=True)])
