"""Mean, variance and entropy, by the expectation semirings of Li and Eisner, 2009.

A solution's probability is its share of the total weight. Without weights, all solutions are equally likely.
"""

import math
from decimal import Decimal
from fractions import Fraction
from numbers import Real
from typing import Any

import numpy as np

from eliminant import ModelError, Semiring
from eliminant.base import reals
from eliminant.base.arrays import Array
from eliminant.base.exact import exact_array
from eliminant.base.numerals import log10
from eliminant.kit import Answer, Evaluator, Network, Price, price_of, wide

from . import _weights
from ._weights import has_floats
from ._wide_float import wide_fraction


class Mean(Semiring):
    """The mean of the objective over the solutions, by their weights. It is exact if the data are.

    A value holds three sums over solutions: of their weights, and of those times their totals and their squares.
    """

    dtype = (object, object, object)
    splits: bool | None = True
    sums_weights = True
    zero, one = (0, 0, 0), (1, 0, 0)

    @staticmethod
    def plus(a: Any, b: Any) -> Any:
        return a[0] + b[0], a[1] + b[1], a[2] + b[2]

    @staticmethod
    def times(a: Any, b: Any) -> Any:
        return a[0] * b[0], a[0] * b[1] + a[1] * b[0], a[0] * b[2] + 2 * a[1] * b[1] + a[2] * b[0]

    def lift_objective(self, values: Array) -> Any:
        values = exact_array(values).astype(object)
        return 1, values, values * values

    def lift_weight(self, values: Array) -> Any:
        return exact_array(values).astype(object), 0, 0

    def evaluate(self, elimination: Evaluator) -> Any:
        network = elimination.network
        return _in_floats(elimination, _FLOAT_MOMENTS) if has_floats(network) else elimination.run(self)

    def validate(self, network: Network) -> None:
        task = type(self).__name__.lower()
        _weights.require_comparable(network, task)
        if self.uses_terms and not network.senses:
            raise ModelError(f"{task} needs an objective: state the quantity with minimize or maximize")
        if network.levels is not None and not network.is_nested and not network.levels.outermost.all():
            raise ModelError(f"{task} is over all the variables: take the projection off with model.project(None)")

    def answer(self, value: Any, network: Network) -> Answer:
        if not value[0]:
            return Answer(None, feasible=False)
        found = self._statistic(value[0], *(Fraction(moment) / value[0] for moment in value[1:]))
        return Answer(reals.presented(reals.as_real(found) if has_floats(network) else found))

    def _statistic(self, weight: Any, mean: Fraction, mean_square: Fraction) -> Any:
        return mean

    def price(self, network: Network) -> Price:
        return price_of(_FLOAT_MOMENTS.dtype if has_floats(network) else self.dtype)


class Variance(Mean):
    """The variance of the objective over the solutions, by their weights. It is exact if the data are."""

    def _statistic(self, weight: Any, mean: Fraction, mean_square: Fraction) -> Any:
        return mean_square - mean * mean


class Entropy(Mean):
    """The entropy of the solutions' distribution, in nats or to another `base`: log Z less the mean log weight."""

    uses_terms = sums_weights = False

    def __init__(self, base: float = math.e) -> None:
        if not (isinstance(base, Real) and base > 1):
            raise ModelError(f"the base of an entropy must be a number above 1, not {base!r}")
        self.base: float = float(base)

    def lift_weight(self, values: Array) -> Any:
        weights, logarithms = exact_array(values).astype(object), _logarithms(values)
        return weights, weights * logarithms, weights * logarithms * logarithms

    def evaluate(self, elimination: Evaluator) -> Any:
        return _in_floats(elimination, _FLOAT_LOGARITHMS)

    def _statistic(self, weight: Any, mean: Fraction, mean_square: Fraction) -> Any:
        return Decimal(max(0.0, (log10(weight) or 0.0) - float(mean)) / math.log10(self.base))

    def price(self, network: Network) -> Price:
        return price_of(_FLOAT_MOMENTS.dtype)


class _FloatMoments(Semiring):
    """A weight, a mean and a variance. Merged as by Chan, Golub and LeVeque, they neither overflow nor cancel."""

    dtype = (wide.dtype, np.float64, np.float64)
    zero, one = (wide.zero, 0.0, 0.0), (wide.one, 0.0, 0.0)

    @staticmethod
    def plus(a: Any, b: Any) -> Any:
        steps = np.maximum(a[0][1], b[0][1])
        first, second = wide.scaled(a[0], steps), wide.scaled(b[0], steps)
        total = np.where(first + second == 0, 1.0, first + second)
        p, q, gap = first / total, second / total, a[1] - b[1]
        return wide.add(a[0], b[0]), p * a[1] + q * b[1], p * a[2] + q * b[2] + p * q * gap * gap

    @staticmethod
    def times(a: Any, b: Any) -> Any:
        weight = wide.multiply(a[0], b[0])
        return weight, np.where(weight[0] == 0, 0.0, a[1] + b[1]), np.where(weight[0] == 0, 0.0, a[2] + b[2])

    def lift_objective(self, values: Array) -> Any:
        return wide.one, values.astype(float), 0.0

    def lift_weight(self, values: Array) -> Any:
        return wide.lift(values), 0.0, 0.0


class _FloatLogarithms(_FloatMoments):
    def lift_weight(self, values: Array) -> Any:
        return wide.lift(values), _logarithms(values), 0.0


_FLOAT_MOMENTS, _FLOAT_LOGARITHMS = _FloatMoments(), _FloatLogarithms()


def _in_floats(elimination: Evaluator, semiring: _FloatMoments) -> Any:
    weight, mean, variance = elimination.run(semiring)
    if not math.isfinite(mean + variance):
        raise ModelError("the objective's variance is beyond the range of floats: scale the objective down")
    weight, mean = wide_fraction(weight), Fraction(mean)
    return weight, weight * mean, weight * (Fraction(variance) + mean * mean)


def _logarithms(weights: Array) -> Array:
    return np.where(weights == 0, 0.0, _weights.logarithms(weights))
