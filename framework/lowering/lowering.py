"""From a model to its network, and from the network's assignments back to the user's."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

import numpy as np

from ..base.arrays import Array, Ints, ints
from ..base.errors import LimitError
from ..base.exact import MACHINE, compact
from ..base.limits import TABLE_CELLS
from ..base.system import collector_paused
from ..base.watch import checkpoint
from ..model.domains import Domain
from ..model.model import Model, internals
from ..network.factors import Factors
from ..network.levels import Levels
from ..network.network import Network
from .checking import Verdict, evaluate
from .normal import NormalForm, normal_form
from .tables.digits import Digits, in_digits, large_integers
from .tables.latents import with_latent_flags
from .tables.posting import Poster
from .tables.sharing import with_shared_totals
from .tables.tabulator import Tabulator
from .tables.valuation import term_tables, total_below, weight_tables


@dataclass(frozen=True, eq=False)
class Lowered:
    """A network whose first variables are the model's. Then come digits, latent flags, and helpers.

    A helper is a function of the other variables.
    """

    network: Network
    model: Model
    domains: Sequence[Domain]
    evidence: Mapping[int, Domain]
    digits: Mapping[int, Digits] = field(default_factory=dict)
    """The variables that have one value in the network, since their digits stand for them."""

    def positions(self, assignment: Ints) -> Array:
        """The assignment, in which each variable that is written in digits gets the position that they spell."""
        if not self.digits or len(assignment) == len(self.domains):  # then it was found without tables
            return assignment
        found = assignment.tolist()
        for at, own in self.digits.items():
            found[at] = self.domains[at].position(own.value(found))
        return compact(found[: len(self.domains)])

    def values(self, variable: int) -> Sequence[Any]:
        """What each position of one of the model's variables stands for."""
        return self.domains[variable].values

    def check(self, assignment: Ints, values: list[Any] | None = None) -> Verdict:
        """Evaluate what the model was told, and not the network. The caller may know `values_at` already."""
        model, values = self.model, values or self.values_at(assignment)
        found = evaluate(internals(model).statements, internals(model).variables, values, ints(assignment % MACHINE))
        faults = [f"the evidence on {model.labels[at]}" for at, seen in self.evidence.items() if values[at] not in seen]
        limit = internals(model).objective_limit
        if limit is not None and sum(found.objectives[:1]) >= limit:
            faults.append("the upper bound on the total cost")
        return found._replace(violated=found.violated + faults)

    def values_at(self, assignment: Ints) -> list[Any]:
        positions = self.positions(assignment).tolist()
        return [domain.values[at] for domain, at in zip(self.domains, positions, strict=False)]


class Liberties(NamedTuple):
    """How far the network may depart from plain tables over the model's variables."""

    globals: bool = False
    """The constraints that some engine could take whole stay so."""
    carried: bool = False
    """At least those that could ride on the plan do."""
    sharing: bool = True
    """Running totals get helper variables."""
    latents: bool = False
    """Long products within weights become chains of flags, which holds only if weights are added up."""
    digits: Literal["never", "needed", "useful"] = "never"
    """Where large integers are written in digits."""


_USUAL = Liberties()


def lower(model: Model, evidence: Mapping[Any, Any] | None = None, **options: Any) -> Lowered:
    """Both steps at once. The options are those of `tabulated`."""
    return tabulated(normal_form(model, evidence), **options)


def untabulated(normal: NormalForm) -> Lowered:
    """A network of just the variables: enough to check and decode an assignment that was found without tables."""
    inner = internals(normal.model)
    levels = inner.levels or Levels.projection(inner.counted())
    network = Network(normal.sizes, senses=tuple(normal.stated.objectives().values()), levels=levels)
    if normal.verbatim:
        network = network.replace(declared=(normal.model.labels, [domain.values for domain in normal.domains]))
    if normal.infeasible:  # no variable has a value, and it has the empty clause
        network = network.replace(clauses=Factors.of([[]], [np.empty(0)], np.int64))
    return Lowered(network, normal.model, normal.domains, normal.observed)


@collector_paused()
def tabulated(
    normal: NormalForm, *, terms: bool, weights: bool, limit: bool, splits: bool = True, may: Liberties = _USUAL
) -> Lowered:
    """The model's network, with `terms` and `weights` if wanted. `limit` makes its objective limit a constraint."""
    normal = normal.without_globals()
    bare, inner = untabulated(normal), internals(normal.model)
    if normal.infeasible:
        return bare
    network, bound = bare.network, inner.objective_limit if limit else None
    if network.is_nested:  # neither a digit nor a latent flag is a function of the variables, as a helper is
        may = may._replace(latents=False, digits="never")
    may = Liberties(sharing=False) if normal.verbatim else may
    unwanted = ([] if terms or bound is not None else ["terms", "soft"]) + ([] if weights else ["weights"])
    dropped: dict[str, Any] = {name: [] for name in unwanted if getattr(normal.stated, name)}
    normal = replace(normal, stated=replace(normal.stated, **dropped)) if dropped else normal
    space, normal, digits = _with_digits(normal, network, may.digits)
    space.keeps_globals, space.keeps_carried, space.verbatim = may.globals, may.carried, normal.verbatim
    space.check_domains()
    normal = with_latent_flags(normal, space) if may.latents else normal
    normal = with_shared_totals(normal, space) if may.sharing else normal
    stated = normal.stated
    _post(space, normal)
    if terms or bound is not None:
        tables = term_tables(stated, space, splits)
        network = network.replace(terms=tables) if terms else network
        if bound is not None:
            Poster(space).require(total_below(bound, tables, space))
    if weights:
        network = network.replace(weights=weight_tables(stated, space, splits))
    if normal.verbatim and (len(space.sizes) > len(network) or space.sums):
        raise LimitError(
            "the operator must see the model as it was stated, and a constraint, term or weight would need a table of"
            f" more than {TABLE_CELLS:,} cells: state it in smaller pieces, or give the operator simplifies = True"
        )
    implied = inner.zeros if weights else None  # a zero weight forbids the same tuples
    allowed = Factors.concatenate([network.allowed, *(each for each in stated.allowed_tables if each is not implied)])
    network = network.replace(allowed=allowed, clauses=Factors.concatenate([network.clauses, *stated.clauses]))
    return replace(bare, network=space.added_to(network), digits=digits)


def _with_digits(normal: NormalForm, network: Network, where: str) -> tuple[Tabulator, NormalForm, dict[int, Digits]]:
    space = Tabulator(internals(normal.model).variables, normal.domains, normal.sizes, network.levels)
    if where == "never" or not (large := large_integers(normal, eager=where == "useful")):
        return space, normal, {}
    try:
        return space, *in_digits(normal, space, large)
    except LimitError:
        if where == "needed":
            raise
        return _with_digits(normal, network, "needed")


def _post(space: Tabulator, normal: NormalForm) -> None:
    poster = Poster(space)
    for index, seen in normal.observed.items():
        domain = space.domains[index]
        space.add_table([index], np.arange(domain.size) == domain.position(seen.values[0]))
    for row in normal.rows:
        checkpoint()
        poster.require_row(row)
    for condition in normal.conditions:
        checkpoint()
        first_helper = len(space.sizes)
        poster.require(condition)
        space.place_helpers(condition.scope, first_helper)
