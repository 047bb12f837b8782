"""From an integer program, linear or quadratic, to a model."""

from functools import cache
from typing import Any

from ...base.markup import listing
from ...model.domains import EVERYTHING, Integers, Interval, as_domain
from ...model.expressions import Node, apply, between, variable
from ...model.intervals import bounds
from ...model.model import Model, internals
from ..text.source import Source
from .continuous import Continuous
from .lp import parse_lp
from .mps import parse_mps
from .program import Column, Polynomial, StatedProgram, StatedRow, is_finite
from .rounding import rounding_may_decide


def read_lp(source: Source) -> Model:
    return _Builder(source, parse_lp(source)).built()


def read_mps(source: Source) -> Model:
    return _Builder(source, parse_mps(source)).built()


class _Builder:
    def __init__(self, source: Source, program: StatedProgram) -> None:
        self._source, self._program, self._model = source, program, Model()
        self._indices: dict[int, int] = {}
        """The model's variable for each column that is left."""
        self._doubtful: list[str] = []

    def built(self) -> Model:
        source, program, model = self._source, self._program, self._model
        if not program.columns:
            raise source.error("there is no variable")
        source.check_variables(len(program.columns))
        continuous = Continuous(source, program)
        continuous.remove()
        self._declare(continuous.removed)
        for number, row in enumerate(program.rows, 1):
            self._add_row(row, number)
        if self._doubtful:
            source.warn(
                f"rounding may decide the answer: the decimals in {listing(self._doubtful)} look rounded, and are "
                "taken exactly, with no tolerance; multiply them to whole numbers, or write fractions to 15 digits"
            )
        terms = self._terms(program.objective) + [self._peak(*peak) for peak in continuous.peaks]
        objective = internals(model).set_sense("max" if program.maximizes else "min")
        internals(model).statements.terms += [(objective, term) for term in terms]
        return model

    def _declare(self, removed: set[int]) -> None:
        integers = cache(lambda low, high: as_domain(Integers(low, high)))
        columns, domains = {at: own for at, own in enumerate(self._program.columns) if at not in removed}, []
        for column in columns.values():
            name, (low, high) = column.name, _finite_sides(column)
            if low == 0 and high is not None and high < 0:
                notice = "its upper bound is negative, and its lower bound is 0 unless one is given"
                self._source.warn(f"{name} has no value: {notice}", column.line)
            domains.append(integers(low, high) if column.is_integer else [low])
            if column.is_integer and rounding_may_decide([1], [EVERYTHING], low, high):
                self._doubtful.append(f"the bounds of {name}")
        indices = internals(self._model).variables.declare([own.name for own in columns.values()], None, domains)
        self._indices = dict(zip(columns, indices, strict=True))

    def _add_row(self, row: StatedRow, number: int) -> None:
        low, high = _finite_sides(row, row.terms.pop((), 0))
        keys = sorted(row.terms)
        coefficients = [row.terms[key] for key in keys]
        if all(len(key) == 1 for key in keys):
            variables = [self._indices[at] for (at,) in keys]
            internals(self._model).add_linear(variables, coefficients, low, high, row.name)
            boxes = [*map(self._box, variables)]
        else:
            self._model.add(between(apply("add", *self._terms(row.terms)), low, high), name=row.name)
            boxes = [bounds(apply("mul", *self._variables(key)), self._box) for key in keys]
        if rounding_may_decide(coefficients, boxes, low, high):
            self._doubtful.append(f"row {row.name or number}")

    def _peak(self, coefficient: Any, options: list[Polynomial]) -> Node:
        """An option that can never be the greatest is dropped, so that a lone one stays a sum."""
        sums = [apply("add", *self._terms(option)) for option in options]
        spans = [bounds(node, self._box) for node in sums]
        best = max(range(len(sums)), key=spans.__getitem__)
        kept = [node for at, node in enumerate(sums) if at == best or spans[at][1] > spans[best][0]]
        return apply("mul", coefficient, apply("max", *kept))

    def _terms(self, polynomial: Polynomial) -> list[Node]:
        keys = sorted(polynomial, key=lambda key: (not key, key))
        return [apply("mul", polynomial[key], *self._variables(key)) for key in keys]

    def _variables(self, key: tuple[int, ...]) -> list[Node]:
        return [variable(self._indices[at]) for at in key]

    def _box(self, index: int) -> Interval:
        return internals(self._model).variables.domains[index].bounds


def _finite_sides(bounded: Column | StatedRow, constant: Any = 0) -> list[Any]:
    """Its lower and its upper bound, less the constant; None where it has none."""
    return [side - constant if is_finite(side) else None for side in (bounded.lower, bounded.upper)]
