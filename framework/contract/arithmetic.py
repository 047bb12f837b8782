"""A semiring's definition, checked and made to work on arrays: the kernel's side of `Semiring`."""

import functools
import inspect
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ..base.arrays import Array, Ints, ints
from ..base.errors import OperatorError
from ..base.watch import checkpoint, paced
from ..network.factors import Factors
from ..network.levels import HIDDEN, OUTERMOST, Plus, name_of_plus
from ..network.network import Network
from ..tables.algebra import Algebra, Operation, storage_dtype
from ..tables.dense import aligned
from . import overflow
from .parts import Part, Role, constraint_tables, parts

_LIFTED_AT_ONCE, _FEW_CELLS = 1 << 16, 256


class Arithmetic:
    """Raises OperatorError, with advice, if the definition is incomplete."""

    def __init__(self, semiring: Any, own_factors: bool) -> None:
        self._semiring, self._own_factors, self.name = semiring, own_factors, type(semiring).__name__
        self.algebra = self._made(OUTERMOST)
        self._algebras: dict[Plus, Algebra] = {OUTERMOST: self.algebra}

    def algebra_for(self, plus: Plus) -> Algebra:
        """With a level's `plus`."""
        if plus not in self._algebras:
            is_missing = plus == HIDDEN and self._semiring.plus_hidden is None
            self._algebras[plus] = self.algebra if is_missing else self._made(plus)
        return self._algebras[plus]

    @property
    def hidden_algebra(self) -> Algebra:
        return self.algebra_for(HIDDEN)

    def _made(self, plus: Plus) -> Algebra:
        return _checked_algebra(self.name, self._semiring, plus)

    def lift(self, role: Role, entries: Array, objectives: Ints | None = None) -> Array:
        """The semiring's value for each of a flat array of entries."""
        algebra = self.algebra
        if role == "constraint" or not len(entries):
            return algebra.indicators(entries.astype(bool, copy=False))
        entries = entries.view()
        entries.flags.writeable = False  # they are the model's own
        if role == "weight":
            method, lifted = "lift_weight", self._semiring.lift_weight(entries)
        else:
            if objectives is None or not len(objectives):
                objectives = np.broadcast_to(np.int64(0), len(entries))
            method, lifted = "lift_objective", self._semiring.lift_objectives(entries, objectives)
        try:
            return algebra.array(lifted, len(entries))
        except (TypeError, ValueError, OverflowError) as error:
            raise OperatorError(
                f"{self.name}.{method} must return one value of dtype {algebra.dtype} for each entry "
                f"(for a tuple dtype, a tuple of arrays): {error}"
            ) from error

    def tables(self, network: Network) -> Factors:
        """Every part lifted at once, in the order of `network.scopes()`."""
        constraints, terms, weights = constraint_tables(network), network.terms, network.weights
        shapes = Factors.concatenate(
            [family.with_data(family.data[:0].astype(bool)) for family in (constraints, terms, weights)]
        )
        if self._own_factors:
            return shapes.with_data(np.concatenate([self.algebra.zero[:0], *map(self._cells, parts(network))]))
        cells, first_term = np.empty(shapes.data_start[-1], self.algebra.dtype), len(constraints.data)
        for start in range(0, first_term, _LIFTED_AT_ONCE):  # tabulated constraints can be most of the budget
            flags = constraints.data[start : start + _LIFTED_AT_ONCE]
            cells[start : start + len(flags)] = self.lift("constraint", flags)
            checkpoint()
        first_weight = first_term + len(terms.data)
        objectives = terms.spread(terms.tags) if len(terms.tags) else ints()
        cells[first_term:first_weight] = self.lift("term", terms.data, objectives)
        cells[first_weight:] = self.lift("weight", weights.data)
        return shapes.with_data(cells)

    def _cells(self, part: Part) -> Array:
        checkpoint()
        factor = self._semiring.factor(part)
        values = self.algebra.one if factor is None else aligned(factor, part.scope)
        return self.algebra.array(np.broadcast_to(values, part.shape or 1).ravel(), math.prod(part.shape))

    @functools.cached_property
    def in_floats(self) -> "Arithmetic | None":
        """The same with floats for its integers, which shows whether those have wrapped around. None if none can."""
        return _InFloats(self) if overflow.may_overflow(self.algebra) else None

    def apply(self, operation: Callable[["Arithmetic"], Operation], a: Any, b: Any) -> Any:
        """An operation on two single values, with the checks that tables get."""
        with np.errstate(all="ignore"):
            value = operation(self)(self.algebra.cell(a), self.algebra.cell(b)).item()
        if floats := self.in_floats:
            overflow.check_agreement(self.name, self.algebra.dtype, value, floats.apply(operation, a, b))
        return value


class _InFloats(Arithmetic):
    def __init__(self, other: Arithmetic) -> None:
        self._other = other
        super().__init__(other._semiring, other._own_factors)

    def _made(self, plus: Plus) -> Algebra:
        own = self._semiring
        dtype = overflow.floats_for(self._other.algebra.dtype)
        return Algebra(dtype, own.zero, own.one, operation_of(own, plus), own.times)

    def tables(self, network: Network) -> Factors:
        tables = self._other.tables(network)
        return tables.with_data(tables.data.astype(self.algebra.dtype))

    def lift(self, role: Role, entries: Array, objectives: Ints | None = None) -> Array:
        return self._other.lift(role, entries, objectives).astype(self.algebra.dtype)


class _PacedAlgebra(Algebra):
    """A Python object may take any time and memory, so this goes through a table a little at a time."""

    def _on_arrays(self, operation: Operation) -> Callable[[Array, Array], Array]:
        whole = super()._on_arrays(operation)

        def in_runs(a: Array, b: Array) -> Array:
            if a.size * b.size <= _FEW_CELLS or (joint := np.broadcast(a, b)).size <= _FEW_CELLS:
                checkpoint()
                return whole(a, b)
            cells, other = np.empty(joint.shape, self.dtype), np.broadcast_to(b, joint.shape).reshape(-1)
            cells[...] = a
            flat = cells.reshape(-1)
            for run in paced(len(flat)):
                flat[run] = whole(flat[run], other[run])
            return cells

        return in_runs


_EXAMPLES = {
    "dtype": "dtype = np.float64 (or another NumPy dtype, object, or a tuple of them)",
    "zero": "zero = ..., the value of no solution: plus(zero, a) == a",
    "one": "one = ..., the value of a met constraint: times(one, a) == a",
    "plus": "@staticmethod def plus(a, b), which merges alternatives",
    "times": "@staticmethod def times(a, b), which combines parts of one solution",
}


def operation_of(operator: Any, plus: Plus) -> Operation:
    operation: Operation = getattr(operator, plus) if isinstance(plus, str) else plus
    return operation


def _checked_algebra(name: str, semiring: Any, plus: Plus) -> Algebra:
    for attribute, example in _EXAMPLES.items():
        if getattr(semiring, attribute, None) is None:
            raise OperatorError(f"{name} has no {attribute}: write {example}")
    operations = {name_of_plus(own): operation_of(semiring, own) for own in (plus, "times")}
    for method, operation in operations.items():
        if inspect.ismethod(operation) and len(inspect.signature(operation).parameters) != 2:
            raise OperatorError(f"{name}.{method} must take two values: write @staticmethod above def {method}(a, b)")
    try:
        kind = _PacedAlgebra if storage_dtype(semiring.dtype).hasobject else Algebra
        algebra = kind(semiring.dtype, semiring.zero, semiring.one, operation_of(semiring, plus), semiring.times)
    except (TypeError, ValueError, OverflowError) as error:
        raise OperatorError(
            f"{name}: dtype {semiring.dtype!r} cannot hold zero = {semiring.zero!r} and one = {semiring.one!r} "
            f"({error}): write {_EXAMPLES['dtype']}"
        ) from error
    for method, operation in operations.items():
        if method != "times" or plus == OUTERMOST:  # the other levels have the same
            overflow.check_results(name, method, algebra, operation)
    return algebra
