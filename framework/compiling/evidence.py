"""A compiled model's evidence: from mappings and DataFrames to the values that each variable can still take."""

import functools
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ..base.arrays import objects
from ..base.errors import EliminantWarning, ModelError
from ..base.exact import numeric_array
from ..circuit.incremental import Observed
from ..lowering.lowering import Lowered
from ..lowering.normal import observed_domains
from ..model.domains import Domain
from ..model.evidence import Uncertain, check_columns, checked_observation
from ..model.model import Model, internals
from ..model.natural.expression import is_pandas
from ..model.variables import Variables
from ..network.factors import Factors
from ..solving.session import check_evidence

Evidence = Mapping[Any, Any]
Seen = Mapping[int, Any]
"""Evidence that has been checked: by the numbers of variables, a value or an `Uncertain`."""

Likelihoods = tuple[tuple[int, str, tuple[Any, ...]], ...]
"""Variables, each with the kind of its weights, which 0.5 and the equal Fraction do not share, and those weights."""


def checked_evidence(model: Model, evidence: Evidence | None) -> Seen:
    check_evidence(evidence)
    variables, seen = internals(model).variables, dict[int, Any]()
    for reference, given in () if evidence is None else evidence.items():
        index = variables.index(reference)
        is_plain = type(given) in (int, str) and given in variables.domains[index]
        observation = given if is_plain else checked_observation(given, index, variables)
        if index in seen:
            if Uncertain in (type(observation), type(seen[index])):
                raise ModelError(f"the evidence names {variables.labels[index]} twice")
            observed_domains(variables, {reference: observation, variables.symbol(index): seen[index]})
        seen[index] = observation
    return seen


def checked_rows(model: Model, rows: Any) -> list[Seen]:
    if is_pandas(rows) and rows.ndim == 2:
        places, rows = rows.index.tolist(), _records(rows, internals(model).variables)
    elif isinstance(rows, str | Mapping) or not isinstance(rows, Iterable):
        kind = type(rows).__name__
        raise ModelError(f"rows must be a list of mappings, as in [{{'x': 1}}], or a DataFrame, not a {kind}")
    else:
        places = None
    found: list[Seen] = []
    for row in rows:
        try:
            found.append(checked_evidence(model, row))
        except ModelError as error:
            place = f"rows[{len(found)}]" if places is None else f"row {places[len(found)]!r}"
            raise ModelError(f"{place}: {error}") from None
    return found


def likelihoods_of(row: Seen) -> Likelihoods:
    weighed = [(at, each.weights) for at, each in row.items() if type(each) is Uncertain and each.weights is not None]
    return tuple([(at, weights.dtype.kind, tuple(weights.tolist())) for at, weights in weighed])


def likelihood_tables(likelihoods: Likelihoods, lowered: Lowered) -> Factors:
    """Over the network's domains, which may be narrower than those declared."""
    declared = internals(lowered.model).variables.domains
    tables = [objects(weights)[declared[at].positions(lowered.domains[at].exact)] for at, _, weights in likelihoods]
    family = Factors.of([[at] for at, _, _ in likelihoods], tables, object)
    return family.with_data(numeric_array(family.data))


def observed(row: Seen, domains: Sequence[Domain]) -> Observed:
    found = {}
    for at, each in row.items():
        if type(each) is Uncertain:
            found[at] = frozenset(np.flatnonzero(each.possible.contains(domains[at].exact)).tolist())
        else:
            found[at] = _only(domains[at].position(each))
    return found


@functools.lru_cache(1 << 10)
def _only(position: int) -> frozenset[int]:
    """Shared sets are quicker to make and to compare."""
    return frozenset([position] if position >= 0 else [])


def _records(frame: Any, variables: Variables) -> list[dict[Any, Any]]:
    """A missing cell is not observed."""
    records: list[dict[Any, Any]] = [{} for _ in range(len(frame))]
    for (_, column), index in zip(frame.items(), _variables_of(frame.columns.tolist(), variables), strict=True):
        if index is not None:
            label, domain = variables.labels[index], variables.domains[index]
            for record, cell, is_missing in zip(records, column.tolist(), column.isna().tolist(), strict=True):
                if not is_missing or (cell is None and None in domain):
                    record[label] = cell if cell in domain else _as_written(cell, domain)
    return records


def _variables_of(columns: list[Any], variables: Variables) -> list[int | None]:
    """A column that names no variable is left out, unless it looks like a misspelling of one that has no column."""
    numbers = [int(name) if isinstance(name, str) and name.isdecimal() else name for name in columns]
    indices = [
        variables.find(number) if (index := variables.find(name)) is None else index
        for name, number in zip(columns, numbers, strict=True)
    ]
    notice = check_columns(columns, indices, variables)
    if columns and all(index is None for index in indices):
        examples = variables.names(range(len(variables)), 4)
        raise ModelError(f"no column names a variable of the model, such as {examples}")
    if notice:
        warnings.warn(notice, EliminantWarning, stacklevel=5)
    return indices


def _as_written(cell: Any, domain: Domain) -> Any:
    """Pandas reads TRUE as a bool, and the whole numbers in a column with gaps as floats."""
    if isinstance(cell, bool):
        return next((text for text in (str(cell).upper(), str(cell).lower()) if text in domain), cell)
    return int(cell) if isinstance(cell, float) and cell.is_integer() else cell
