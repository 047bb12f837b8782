"""Semirings on pairs, made of two others. They are compiled if both parts' values are machine numbers."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from ..base.arrays import Array, Ints, ints
from ..base.errors import OperatorError
from ..base.exact import exact_array
from ..base.numerals import REALS
from ..model.model import Model
from ..network.factors import Factors
from ..network.network import Network
from ..tables.algebra import Operation, storage_dtype
from .capabilities import capabilities, reread
from .evaluation import Evaluator
from .operator import Answer
from .overriding import overrides
from .pricing import Price
from .semiring import Derived, Semiring, arithmetic

_NONE = Factors.empty(np.int64)
_Objectives = tuple[int | str, int | str]


class _Pairs(Semiring):
    _names: _Objectives | None = None
    """The objectives as they were given, if by name. Each model gives them their numbers."""
    uses_terms = Derived(lambda self: any(part.uses_terms for part in self._parts))
    uses_weights = Derived(lambda self: any(part.uses_weights for part in self._parts))
    simplifies = Derived(lambda self: all(part.simplifies for part in self._parts))

    def __init__(self, first: Semiring, second: Semiring, *, objectives: _Objectives | None = None) -> None:
        """In a model with several objectives, `objectives` gives the name or number of the one each part reads."""
        for part in (first, second):
            if not isinstance(part, Semiring):
                raise OperatorError(f"{type(self).__name__} takes two instances of Semiring, and {part!r} is not one")
            if overrides(part, "levels"):
                raise OperatorError(f"{type(self).__name__} cannot keep to the levels of {type(part).__name__}")
            arithmetic(part)  # an incomplete part is refused under its own name
        self._parts = first, second
        self._objectives: tuple[Any, ...] = objectives or (None, None)
        if any(isinstance(own, str) for own in self._objectives):
            self._names = objectives
        self.dtype = first.dtype, second.dtype
        self.zero, self.one = (first.zero, second.zero), (first.one, second.one)
        self.times = _pairwise(_on_values(first, "times"), _on_values(second, "times"))
        self.idempotent = all(part.idempotent or part.selective for part in self._parts)
        self.splits = False not in (first.splits, second.splits)

    def restated(self, model: Model) -> Model:
        if self._names is not None:
            known = list(model.objectives)
            if unknown := [own for own in self._names if isinstance(own, str) and own not in known]:
                raise OperatorError(f"there is no objective named {unknown[0]!r}: the model has {known}")
            self._objectives = tuple(known.index(own) if isinstance(own, str) else own for own in self._names)
        for part in self._parts:
            if isinstance(part, _Pairs):
                part.restated(model)
        return model

    def begin(self) -> None:
        for part in self._parts:
            reread(part)
            part.begin()

    def lift_objectives(self, values: Array, objectives: Ints) -> Any:
        def lifted(part: Semiring, own: int | None, values: Array) -> Array:
            if own is None and part.uses_terms:
                return arithmetic(part).lift("term", values, objectives)
            entries, read = arithmetic(part).algebra.one.repeat(len(values)), (objectives == own) & part.uses_terms
            entries[read] = arithmetic(part).lift("term", values[read])
            return entries

        return self._paired(*map(lifted, self._parts, self._objectives, self._given(values)))

    def lift_weight(self, values: Array) -> Any:
        given = zip(self._parts, self._given(values), strict=True)
        return self._paired(*(arithmetic(part).lift("weight", own) for part, own in given))

    def validate(self, network: Network) -> None:
        for part, own in zip(self._parts, self._objectives, strict=True):
            part.validate(network)
            if own is not None and own not in range(len(network.senses)):
                raise OperatorError(f"there is no objective number {own}: the model has {len(network.senses)}")

    def projects(self, network: Network) -> bool:
        if any(part.projects(network) for part in self._parts):
            raise OperatorError(f"{type(self).__name__} cannot project: ask for its parts one at a time")
        return False

    def answer(self, value: Any, network: Network) -> Answer:
        answers = [part.answer(own, network) for part, own in zip(self._parts, value, strict=True)]
        return Answer(tuple(answer.value for answer in answers), any(answer.feasible for answer in answers))

    def _given(self, values: Array) -> tuple[Array, Array]:
        """The entries as each part is to see them."""
        return values, values

    def _paired(self, first: Array, second: Array) -> tuple[Array, Array]:
        return first, second


class Product(_Pairs):
    """Two questions in one solve. The value is the pair of their values."""

    def __init__(self, first: Semiring, second: Semiring, *, objectives: _Objectives | None = None) -> None:
        super().__init__(first, second, objectives=objectives)
        self.plus = _pairwise(_on_values(first, "plus"), _on_values(second, "plus"))

    def evaluate(self, elimination: Evaluator) -> Any:
        """The parts never meet, so each can take its own fastest way along the one plan."""
        seen = self._seen(elimination.network)
        return tuple(part.evaluate(elimination.over(own)) for part, own in zip(self._parts, seen, strict=True))

    def price(self, network: Network) -> Price:
        first, second = (part.price(own) for part, own in zip(self._parts, self._seen(network), strict=True))
        return Price(max(first[0], second[0]), first[1] + second[1], first[2] + second[2])

    def _seen(self, network: Network) -> list[Network]:
        seen = []
        for part, own in zip(self._parts, self._objectives, strict=True):
            terms, senses = network.terms if part.uses_terms else _NONE, network.senses
            if own is not None:
                terms = replace(terms.take(np.flatnonzero(terms.all_tags() == own)), tags=ints())
                senses = senses[own : own + 1]
            seen.append(
                network.replace(terms=terms, senses=senses, weights=network.weights if part.uses_weights else _NONE)
            )
        return seen


class Lexicographic(_Pairs):
    """The best by `first`, and `second` over the solutions that tie for it.

    `first` must be selective, and its `times` must keep unequal values unequal, as sums do and minima do not.
    """

    def __init__(self, first: Semiring, second: Semiring, *, objectives: _Objectives | None = None) -> None:
        super().__init__(first, second, objectives=objectives)
        if not first.selective:
            raise OperatorError(
                f"{type(first).__name__} cannot lead a lexicographic order: "
                "if its plus always returns one of its operands, write selective = True"
            )
        for part in self._parts:
            if overrides(part, "factor") or not (capabilities(part).sparse or part.simplifies):
                raise OperatorError(
                    f"{type(part).__name__} makes or eliminates its tables in its own way, "
                    "and a lexicographic order can use only its lifts, plus and times"
                )
        self.selective = second.selective
        self.plus = lexicographic_plus(first, second, "plus")

    def answer(self, value: Any, network: Network) -> Answer:
        answer, first = super().answer(value, network), self._parts[0]
        read = [network.terms] * first.uses_terms + [network.weights] * first.uses_weights
        if isinstance(best := answer.value[0], Fraction) and any(family.data.dtype.kind == "f" for family in read):
            rounded = REALS.divide(best.numerator, best.denominator)
            return replace(answer, value=(float(best) if abs(rounded.adjusted()) < 300 else rounded, answer.value[1]))
        return answer

    def _given(self, values: Array) -> tuple[Array, Array]:
        """Rounding would break ties, so a leader that can hold them gets the decimals that floats print as."""
        return exact_array(values) if values.dtype.kind == "f" and self._parts[0].dtype is object else values, values

    def _paired(self, first: Array, second: Array) -> tuple[Array, Array]:
        """What `first` rules out must not count for `second`."""
        leading, following = (arithmetic(part).algebra for part in self._parts)
        return first, np.where(leading.equal(first, leading.zero), following.zero, second)


def lexicographic_plus(first: Semiring, second: Semiring, on_ties: str) -> Operation:
    """`on_ties` names the operation of `second` that merges what `first` cannot tell apart."""
    prefer, merge = _on_values(first, "plus"), _on_values(second, on_ties)
    among_objects = storage_dtype((first.dtype, second.dtype)).hasobject
    same, pick = _equality(first.dtype), _selection(second.dtype, among_objects)

    def plus(a: Any, b: Any) -> Any:
        best = prefer(a[0], b[0])
        return best, pick(same(a[0], b[0]), merge(a[1], b[1]), pick(same(best, a[0]), a[1], b[1]))

    return plus


def _on_values(part: Semiring, name: str) -> Operation:
    operation: Operation = getattr(part, name)
    if isinstance(operation, np.ufunc) and storage_dtype(part.dtype).hasobject:
        return lambda a, b: operation(a, b, dtype=object)  # or it would take Python's integers for 64-bit ones
    return operation


def _pairwise(first: Operation, second: Operation) -> Operation:
    return lambda a, b: (first(a[0], b[0]), second(a[1], b[1]))


# Compiled code cannot loop over a tuple of mixed types, so the next two unroll it: one closure for each component.


def _equality(dtype: Any, at: int = 0) -> Operation:
    if not isinstance(dtype, tuple):
        return lambda a, b: a == b
    here = _equality(dtype[at])
    if at + 1 == len(dtype):
        return lambda a, b: here(a[at], b[at])
    rest = _equality(dtype, at + 1)
    return lambda a, b: here(a[at], b[at]) & rest(a, b)


def _selection(dtype: Any, among_objects: bool = False, at: int = 0) -> Callable[[Any, Any, Any], Any]:
    if among_objects:
        return lambda chosen, a, b: a if chosen else b
    if not isinstance(dtype, tuple):
        return lambda chosen, a, b: np.where(chosen, a, b)
    here = _selection(dtype[at])
    if at + 1 == len(dtype):
        return lambda chosen, a, b: (here(chosen, a[at], b[at]),)
    rest = _selection(dtype, at=at + 1)
    return lambda chosen, a, b: (here(chosen, a[at], b[at]),) + rest(chosen, a, b)  # noqa: RUF005
