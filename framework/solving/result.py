"""The answer to a question, in the user's own terms."""

import sys
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, Literal, NamedTuple, NoReturn

import numpy as np

from ..base.arrays import Ints
from ..base.errors import LimitError, ModelError
from ..base.exact import exact
from ..base.markup import fact_table
from ..base.numerals import format_value
from ..base.watch import checkpoint
from ..lowering.checking import Point
from ..model.model import Model, internals
from ..model.natural.expression import is_expression, is_pandas, is_sympy
from ..model.translation import translate
from .wording import facts, result_text

_SHOWN_ITEMS = 12
_ABSENT = object()


def former_labels(by_variable: Mapping[Hashable, Any] | None) -> Mapping[Hashable, Hashable]:
    """For each variable of its model that a DIMACS file has given a name, its number."""
    return by_variable._variables.former_labels if isinstance(by_variable, Assignment) else {}


class Assignment(dict[Hashable, Any]):
    """A dict from labels to values that a variable, an expression, or an array of them can index as well."""

    def __init__(self, values: Mapping[Hashable, Any] | Iterable[tuple[Hashable, Any]], model: Model) -> None:
        super().__init__(values)
        self._variables = internals(model).variables  # and not the model, which may be too large to pickle

    def __getitem__(self, variable: Any) -> Any:
        if is_pandas(variable):
            return variable.map(self.__getitem__)
        if isinstance(variable, (np.ndarray, list)):
            return np.frompyfunc(self.__getitem__, 1, 1)(np.asarray(variable, object))
        return self.__missing__(variable) if is_expression(variable) else super().__getitem__(variable)

    def __missing__(self, variable: Any) -> Any:
        if variable in self:
            return self[self._variables.labels[self._variables.index(variable)]]
        if self._variables.find(variable) is not None:
            raise KeyError(f"{variable} has no entry: it is not shown or, in marginals, has too many values to list")
        if isinstance(variable, tuple):  # as `model.variables` returns them
            return tuple(self[each] for each in variable)
        if is_expression(variable) or is_sympy(variable):
            return self._evaluated(variable)
        raise KeyError(variable)

    def _evaluated(self, expression: Any) -> Any:
        variables = self._variables
        node = translate(expression, variables)
        values = {index: dict.get(self, variables.labels[index], _ABSENT) for index in node.scope}
        if any(value not in variables.domains[index] for index, value in values.items()):  # projected, or marginals
            raise KeyError(expression)
        try:
            value = Point(values).raw(node)
        except ZeroDivisionError:
            raise ModelError(f"{expression} is undefined in this solution") from None
        return bool(value) if node.boolean else exact(value)

    def __contains__(self, variable: object) -> bool:
        index = self._variables.find(variable)
        return index is not None and super().__contains__(self._variables.labels[index])

    def get(self, variable: Any, default: Any = None) -> Any:
        return self[variable] if variable in self else default  # noqa: SIM401  (this is `get`)


class _ByEquality(Mapping[Any, Any]):
    def __init__(self, keys: Sequence[Any], values: Sequence[Any]) -> None:
        self._keys, self._values = keys, values

    def __getitem__(self, key: Any) -> Any:
        if key not in self._keys:
            raise KeyError(key)
        return self._values[self._keys.index(key)]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._keys)

    def __len__(self) -> int:
        return len(self._keys)


def by_value(values: Sequence[Any], entries: Sequence[Any]) -> Mapping[Any, Any]:
    """A dict, unless a domain's values cannot be hashed."""
    try:
        return dict(zip(values, entries, strict=True))
    except TypeError:
        return _ByEquality(values, entries)


class Solution(NamedTuple):
    value: Any
    assignment: Mapping[Hashable, Any]


class SolvedPart(NamedTuple):
    """Components of the model that were solved apart from the others."""

    variables: Ints
    method: str
    status: str


@dataclass(frozen=True, kw_only=True, repr=False)
class Result:
    task: str
    status: Literal["solved", "infeasible", "stopped"]
    value: Any = None
    """When stopped, the value of the best solution so far, if there is one."""
    assignment: Mapping[Hashable, Any] | None = None
    log10: float | None = None
    """Of a weight; None for zero."""
    count: int | None = None
    solutions: list[Solution] | None = None
    marginals: Mapping[Hashable, Mapping[Any, Any]] | None = None
    """`marginals[variable][value]`."""
    policy: Mapping[Hashable, Any] | None = None
    """`policy[decision](known)` is the best choice."""
    broken: tuple[str, ...] = ()
    """The soft constraints that the assignment breaks."""
    bounds: tuple[Any, Any] | None = None
    """When stopped, proven lower and upper bounds on the value; None for a side that is not bounded."""
    width: int = 0
    method: str = ""
    executor: str = ""
    """What did the arithmetic: compiled, numpy, sparse or python."""
    seconds: float = 0.0
    peak_bytes: int = 0
    """Of the dense tables that were held at once."""
    largest_message: int = 0
    """In cells, or rows if sparse."""
    _counts: bool = field(default=False, compare=False)
    _cells: float | None = field(default=None, compare=False)
    _interrupted: bool = field(default=False, compare=False)
    _parts: tuple[SolvedPart, ...] = field(default=(), compare=False)

    def __getitem__(self, variable: Any) -> Any:
        """The value of a variable or an expression, or an array of values for an array of them."""
        if self.assignment is None:
            raise ModelError(f"this result has no assignment: the task is {self.task}, and its status {self.status}")
        return self.assignment[variable]

    def __bool__(self) -> NoReturn:
        """Refused: `if solve(model):` would pass for an infeasible model, and a stopped solve is neither."""
        raise ModelError('a result is neither true nor false: test its status, as in result.status == "solved"')

    def __repr__(self) -> str:
        return f"<Result {self.task}: {self.status}, value {format_value(self.value)}>"

    def __str__(self) -> str:
        return result_text(self, _SHOWN_ITEMS)

    def _repr_html_(self) -> str:
        return fact_table(facts(self, _SHOWN_ITEMS))


def finished(result: Result) -> Result:
    """The result, unless the solve was stopped: then this raises, for callers that need a whole answer."""
    if result._interrupted:
        raise KeyboardInterrupt
    if result.status == "stopped":
        checkpoint()
        raise LimitError(f"{result.task} was stopped before it had an answer")
    return result


def without_proof(result: Result, sign: int | None) -> Result:
    """As a stopped result, which only its own solution bounds: from above if `sign` is 1, and from below if -1."""
    bounds = result.value if sign == -1 else None, result.value if sign == 1 else None
    return replace(result, status="stopped", bounds=bounds)


def merged_names(lists: Iterable[str]) -> str:
    """Several values of `method`, or of `executor`, as one."""
    return ", ".join(dict.fromkeys(name for names in lists for name in names.split(", ") if name))


def with_float_costs(result: Result) -> Result:
    """Rounded floats are summed exactly, but a fraction of twenty digits helps no one."""

    def rounded(value: Any) -> Any:
        if type(value) in (tuple, list):
            return type(value)(map(rounded, value))
        return float(value) if type(value) is Fraction and abs(value) < sys.float_info.max else value

    solutions = result.solutions and [Solution(rounded(value), assignment) for value, assignment in result.solutions]
    return replace(result, value=rounded(result.value), bounds=rounded(result.bounds), solutions=solutions)


def is_interrupted(result: Result) -> bool:
    return result._interrupted


def planned_cells(result: Result) -> float | None:
    """Of the plan that has the result's width. None if the answer came before any plan."""
    return result._cells


def is_count(result: Result) -> bool:
    return result._counts


def solved_parts(result: Result) -> tuple[SolvedPart, ...]:
    """Nothing, if the model was solved as a whole."""
    return result._parts
