"""An optimum over variables that only the objective bounds.

A solution is sought in ever larger boxes. Any better one must meet the constraints and beat that solution's total, and
if that bounds every variable, the optimum within those bounds is the optimum.
"""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ..base.errors import LimitError
from ..base.exact import exact
from ..lowering.normal import UnboundedError, hard_constraints, observed_domains
from ..lowering.relaxation import closed, implied_rows
from ..model.domains import Domain, OpenDomain
from ..model.expressions import apply
from ..model.linear import INFINITY
from ..model.model import Model, internals
from .result import Result, without_proof

_RADII = (2**5, 2**10, 2**20, 2**30, 2**40)


def optimum(
    model: Model, evidence: Mapping[Any, Any], sign: int, solve: Callable[[Model], Result], *, use_solver: bool
) -> Result:
    """`sign` times the objective is minimised. `solve` takes a copy of the model whose domains are all finite."""
    inner = internals(model)
    stated, domains = inner.statements, list(inner.variables.domains)
    for index, seen in observed_domains(inner.variables, evidence).items():
        domains[index] = seen
    rows, conditions = hard_constraints(stated, domains)
    rows += implied_rows(conditions, domains)
    near = closed(domains, rows, use_solver=use_solver)
    if near is None:  # any box will show it
        return solve(_within(model, [_boxed(domain, 0) for domain in domains]))
    if not any(isinstance(domain, OpenDomain) for domain in near):
        return solve(_within(model, near))
    first = None
    with suppress(LimitError):
        for radius in _RADII:
            if (first := solve(_within(model, [_boxed(domain, radius) for domain in near]))).status != "infeasible":
                break
    if first is None or first.status == "infeasible":
        raise _unbounded(model, near, "and no solution was found that would bound it")
    if first.status == "stopped":  # a bound that was proved within a box says nothing of what lies outside it
        return without_proof(first, sign)
    total = apply("mul", sign, apply("add", *(term for _, term in stated.terms)))
    # Penalties and tables of costs are left out of the relaxation, at the least that they can add.
    least = sum(sum(family.with_data(sign * family.data).fold(np.minimum).tolist()) for family in stated.term_tables)
    if sign != stated.penalty_sign():
        least -= sum(soft.penalty for soft in stated.soft) + sum(each.penalties.sum() for each in stated.soft_clauses)
    better = apply("lt", total, sign * exact(first.value) - exact(least))
    far = closed(near, [*rows, *implied_rows([better], domains)], use_solver=use_solver)
    if far is None:
        return first
    if any(isinstance(domain, OpenDomain) for domain in far):
        raise _unbounded(model, far, "nor does the objective")
    second = solve(_within(model, far))
    if second.value is not None and sign * second.value < sign * first.value:
        return second
    first = replace(first, _interrupted=second._interrupted)
    return without_proof(first, sign) if second.status == "stopped" else first


def _boxed(domain: Domain, radius: int) -> Domain:
    if not isinstance(domain, OpenDomain):
        return domain
    centre = min(max(0, domain.bounds[0]), domain.bounds[1])
    return domain.within(centre - radius, centre + radius)


def _within(model: Model, domains: Sequence[Domain]) -> Model:
    """A copy in which these domains stand for the open ones."""
    twin = model.copy()
    variables = internals(twin).variables
    for index, domain in enumerate(domains):
        if isinstance(variables.domains[index], OpenDomain):
            variables.domains[index], variables.sizes[index] = domain, domain.size
    return twin


def _unbounded(model: Model, domains: Sequence[Domain], reason: str) -> UnboundedError:
    index, domain = next(each for each in enumerate(domains) if isinstance(each[1], OpenDomain))
    side = "lower" if domain.bounds[0] == -INFINITY else "upper"
    return UnboundedError(
        f"the variable {model.labels[index]} is unbounded: the constraints imply no {side} bound, {reason}"
    )
