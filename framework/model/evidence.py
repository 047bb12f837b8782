"""Evidence that does not name one value: some values are possible, or each is more or less likely."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..base.arrays import Array, objects
from ..base.errors import ModelError
from ..base.exact import numeric_array
from ..base.limits import DOMAIN_VALUES
from ..base.markup import listing
from .domains import Domain, value_set
from .expressions import Node, apply, constant, table, variable
from .model import Model, internals
from .natural.truth import shown
from .spelling import observed_value
from .statements import Constraint
from .translation import is_collection
from .variables import Variables

_LISTED = 1 << 10  # a larger domain is first narrowed by bounds
_NEARLY_EQUAL = 0.8


class OneOf:
    """Evidence that a variable has one of these values: `OneOf("red", "blue")`, or `OneOf(range(10, 20))`."""

    def __init__(self, *values: Any) -> None:
        self._values = tuple(list(each) if isinstance(each, Iterator) else each for each in values)  # to be read again

    def __repr__(self) -> str:
        return f"OneOf({', '.join(map(repr, self._values))})"


class Likelihood:
    """Evidence that multiplies the weight of each value by a number, such as the chance of a sensor's reading.

    `weights` maps values to numbers, or lists one for each value in order. A value that has 0, or none, is ruled out.
    """

    def __init__(self, weights: Any) -> None:
        if not is_collection(weights):
            raise ModelError(f"a likelihood maps values to numbers, as in {{'high': 0.7}}, and {weights!r} does not")
        self._weights = dict(weights.items()) if hasattr(weights, "items") else list(weights)

    def __repr__(self) -> str:
        return f"Likelihood({self._weights!r})"


class Uncertain(NamedTuple):
    """A `OneOf` or a `Likelihood` that has been checked against its variable."""

    possible: Domain
    weights: Array | None = None
    """One for each value of the declared domain."""


def checked_observation(given: Any, index: int, variables: Variables) -> Any:
    """A value of the variable, or an `Uncertain`."""
    if type(given) is OneOf:
        return Uncertain(_possible(given._values, index, variables))
    if type(given) is Likelihood:
        weights = _weights(given._weights, index, variables)
        return Uncertain(value_set(variables.domains[index].exact[weights != 0].tolist()), weights)
    return given if type(given) is Uncertain else observed_value(given, index, variables)


def condition_of(observation: Any, index: int, variables: Variables) -> Node:
    """What a checked observation requires."""
    own = variable(index)
    if type(observation) is not Uncertain:
        return apply("eq", own, constant(observation))
    among, domain = Node("in", (own,), observation.possible), variables.domains[index]
    if domain.size <= _LISTED or not domain.integral:
        return among
    least, greatest = observation.possible.bounds if observation.possible.size else (1, 0)
    return apply("and", apply("le", least, own), apply("le", own, greatest), among)


def state(model: Model, reference: Any, given: Any, name: str) -> None:
    """Make an item of evidence a part of the model: a constraint of this name, and perhaps a weight."""
    inner = internals(model)
    index = inner.index(reference)
    observation = checked_observation(given, index, inner.variables)
    inner.statements.constraints.append(Constraint(condition_of(observation, index, inner.variables), name))
    inner.statements.observed[index] = type(observation) is not Uncertain
    if type(observation) is Uncertain and observation.weights is not None:
        inner.statements.weights.append(table([variable(index)], observation.weights, [inner.variables.domains[index]]))


def with_uncertain_stated(model: Model, evidence: Mapping[Any, Any] | None) -> tuple[Model, Mapping[Any, Any] | None]:
    """A model that has the uncertain items as statements of its own, and the rest of the evidence."""
    if evidence is None or not any(type(given) in _UNCERTAIN for _, given in evidence.items()):
        return model, evidence
    model, rest = model.copy(), {}
    for reference, given in evidence.items():
        if type(given) in _UNCERTAIN:
            state(model, reference, given, f"the evidence on {reference}")
        else:
            rest[reference] = given
    return model, rest


def check_columns(names: Sequence[Any], indices: Sequence[int | None], variables: Variables) -> str | None:
    """For rows of evidence whose columns name these variables. Returns a warning about those that name none.

    A column that nearly names a variable without a column was probably meant as evidence, and is refused.
    """
    import difflib

    found = [index for index in indices if index is not None]
    if len(set(found)) < len(found):
        raise ModelError(f"the variable {variables.labels[max(found, key=found.count)]} has two columns")
    if not (others := [name for name, index in zip(names, indices, strict=True) if index is None and name != ""]):
        return None
    unused = {str(variables.labels[at]).casefold(): variables.labels[at] for at in {*range(len(variables))} - {*found}}
    for name in others:
        if near := difflib.get_close_matches(str(name).casefold(), unused, 1, _NEARLY_EQUAL):
            cure = f"rename it to {unused[near[0]]!r}, or to something unlike that"
            raise ModelError(f"the column {name!r} names no variable: {cure}")
    return f"the model has no variable {listing(shown(repr(name)) for name in others)}, so that column is not evidence"


_UNCERTAIN = OneOf, Likelihood, Uncertain


def _possible(values: Any, index: int, variables: Variables) -> Domain:
    if len(values) == 1 and is_collection(values[0]) and values[0] not in variables.domains[index]:
        values = values[0]
    if isinstance(values, range) and variables.domains[index].numeric:
        return Domain(values)
    return value_set(observed_value(value, index, variables) for value in values)


def _weights(given: dict[Any, Any] | list[Any], index: int, variables: Variables) -> Array:
    domain, what = variables.domains[index], f"the likelihood of {variables.labels[index]}"
    if domain.size > DOMAIN_VALUES:
        raise ModelError(f"{what} needs a domain of at most {DOMAIN_VALUES:,} values")
    if isinstance(given, dict):
        listed = [0] * domain.size
        for value, weight in given.items():
            listed[domain.position(observed_value(value, index, variables))] = weight
    elif len(listed := given) != domain.size:
        raise ModelError(f"{what} lists {len(given)} numbers, but the variable has {domain.size} values")
    try:
        weights = numeric_array(objects(listed))
    except ModelError as error:
        raise ModelError(f"{what}: {error}") from None
    if np.any(weights < 0):
        raise ModelError(f"{what} cannot be negative, and {weights.min()} is")
    return weights
