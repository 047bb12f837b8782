"""What the operators on weights share."""

from collections.abc import Collection
from fractions import Fraction
from typing import Any, Literal

import numpy as np

from eliminant import ModelError, Semiring
from eliminant.base.arrays import Array
from eliminant.base.numerals import log10
from eliminant.base.reals import as_real, multiply, presented
from eliminant.kit import Answer, LogWeights, Network


class Weighing(Semiring):
    """Multiplies weights: exactly if they are exact numbers or formulas, and in Decimals if they are floats."""

    dtype = object
    splits: bool | None = True
    zero, one = 0, 1
    times = staticmethod(multiply)

    def lift_weight(self, values: Array) -> Array:
        return lifted(values)

    def log_weights(self, network: Network) -> LogWeights | None:
        if not comparable(network):
            return None
        weights = network.weights.data
        whole = kind_of(weights) == "exact" and (weights.dtype != object or all(w.denominator == 1 for w in weights))
        return LogWeights(network.weights.with_data(logarithms(weights)), whole)

    def answer(self, value: Any, network: Network) -> Answer:
        # Weights of both signs may cancel, so their total of zero does not say that there is no solution.
        return Answer(weight := presented(value), bool(value != 0) or not comparable(network), log10(weight))


def kind_of(weights: Array) -> Literal["exact", "real", "complex", "symbolic"]:
    if weights.dtype != object:
        return "real" if weights.dtype.kind == "f" else "complex" if weights.dtype.kind == "c" else "exact"
    kinds = set(map(type, weights))
    if other := next((kind for kind in kinds if issubclass(kind, Collection) or not hasattr(kind, "__mul__")), None):
        raise ModelError(f"a weight is a {other.__name__}: the built-in tasks take numbers and formulas")
    return "exact" if kinds <= {int, Fraction} else "real" if kinds <= {int, Fraction, float} else "symbolic"


def has_floats(network: Network) -> bool:
    return "real" in [kind_of(own.data) for own in (network.terms, network.weights) if len(own)]


def lifted(weights: Array) -> Array:
    return np.array([as_real(weight) for weight in weights.tolist()], object) if kind_of(weights) == "real" else weights


def either(a: Any, b: Any) -> Any:
    """Where hidden variables carry no weights, all their completions weigh the same or nothing."""
    return b if a == 0 else a


def comparable(network: Network) -> bool:
    weights = network.weights.data
    return kind_of(weights) in ("exact", "real") and not (weights < 0).any()


def logarithms(weights: Array) -> Array:
    """To base 10, and as precise as floats can be."""
    if weights.dtype == object:
        return np.array([log10(float(w) if 1e-300 < w < 1e300 else as_real(w)) if w else -np.inf for w in weights])
    with np.errstate(divide="ignore"):
        return np.asarray(np.log10(weights))


def require_comparable(network: Network, task: str) -> None:
    if not comparable(network):
        raise ModelError(f"{task} needs weights that are numbers, and not negative")
