"""Total weights and marginals, in the fastest numbers that are exact enough.

Whole numbers go from floats to residues or Python's integers. Real numbers go from floats to wide floats.
"""

import cmath
import contextlib
import math
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from eliminant import ModelError, Semiring, TooLargeError
from eliminant.base import reals
from eliminant.base.arrays import Array
from eliminant.base.exact import exact_array
from eliminant.base.numerals import log10
from eliminant.kit import Evaluator, Network, Price, price_of

from . import _modular, _weights
from ._relay import Relay
from ._wide_float import FLOATS, POSITIVE_FLOATS, WIDE_FLOATS, as_decimal, centre, from_wide, in_one_unit

EXACT_IN_FLOATS = 2**53
"""Whatever contributes to a sum of natural numbers is no larger than it, so below this nothing was rounded."""

_RUN_WORK = 3e-4  # to begin a pass for one prime
_MOST_CANCELLED = 1e-6  # a total that is less than this share of its parts has too few right digits left
_LEAST_COMPLEX = 1e-290
_ONE_PRIME = _modular.modular_price(1)
# The downward pass is scheduled in Python, again for each prime.
_ONE_PRIME_DOWNWARD = price_of(np.float64)._replace(bucket_seconds=price_of(object).bucket_seconds)


class Tally(NamedTuple):
    """Each of its numbers stands for itself divided by `scale` or, if it is a float, times `2**bits`."""

    total: Any
    marginals: Any = None
    """An array, if they were asked for."""
    scale: int = 1
    bits: int = 0

    def meaning(self, number: Any) -> Any:
        if isinstance(number, float):
            return as_decimal(number, self.bits)
        return number if self.scale == 1 else Fraction(number, self.scale)

    def map(self, convert: Callable[[Any], Any]) -> "Tally":
        marginals = None if self.marginals is None else np.frompyfunc(convert, 1, 1)(self.marginals)
        return Tally(convert(self.total), marginals)


class Weights:
    """A network, restated for each kind of number when that is first needed."""

    def __init__(self, network: Network) -> None:
        self.network, self.kind = network, _weights.kind_of(network.weights.data)
        self.signed = self.kind in ("exact", "real") and bool((network.weights.data < 0).any())

    @cached_property
    def whole(self) -> tuple[Network, int]:
        """Each table times its common denominator, and the product of those."""
        network, weights = self.network, self.network.weights
        if weights.data.dtype.kind in "iub":
            return network, 1
        data = exact_array(weights.data).astype(object)
        scales = weights.with_data(np.array([entry.denominator for entry in data], object)).fold(np.lcm)
        whole = np.array([int(entry) for entry in data * weights.spread(scales)], object)
        return _with_weights(network, whole), math.prod(scales.tolist())

    @cached_property
    def fit_floats(self) -> bool:
        """Whether the whole weights are natural numbers that floats hold."""
        return not self.signed and bool(self.whole[0].weights.data.max(initial=0) < EXACT_IN_FLOATS)

    @cached_property
    def centred(self) -> tuple[Network, int] | None:
        return centre(self.network)

    @cached_property
    def magnitudes(self) -> "Weights":
        data = self.network.weights.data
        return Weights(_with_weights(self.network, np.abs(data if data.dtype.kind in "fc" else data.astype(object))))

    @cached_property
    def in_polynomial_ring(self) -> Network:
        """There like terms are collected at every step, where sympy's expressions would swell."""
        import sympy

        _, polynomials = sympy.sring(self.network.weights.data.tolist())
        return _with_weights(self.network, np.fromiter(polynomials, object, len(polynomials)))

    @cached_property
    def never_zero(self) -> bool:
        network = self.network
        constraints = len(network.allowed) + len(network.relations) + len(network.clauses) + len(network.sums)
        return not constraints and bool((network.weights.data > 0).all())

    def floats(self, evaluator: Evaluator) -> Semiring:
        return POSITIVE_FLOATS if self.never_zero and not evaluator.kept else FLOATS


def total_weight(evaluator: Evaluator) -> Any:
    found = tally(evaluator, marginals=False)
    if evaluator.kept and type(found.total) is float and abs(found.bits) < 500 and 1e-100 < abs(found.total) < 1e100:
        return math.ldexp(found.total, found.bits)  # nothing is multiplied by it later, and Decimals are slow
    return found.meaning(found.total)


def tally(evaluator: Evaluator, marginals: bool) -> Tally:
    weights = evaluator.once(Weights)
    if weights.kind == "exact":
        return _exact(evaluator, weights, marginals)
    if weights.kind == "symbolic":
        return _passes(evaluator, _POLYNOMIALS, weights.in_polynomial_ring, marginals).map(_as_expression)
    if weights.kind == "complex":
        return _complex(evaluator, weights, marginals)
    found = real(evaluator, weights, marginals)
    if weights.signed:
        parts = real(evaluator, weights.magnitudes, marginals=False)
        if found.meaning(found.total).copy_abs() < parts.meaning(parts.total * _MOST_CANCELLED):
            found = _exact(evaluator, weights, marginals)
            return found.map(lambda number: reals.as_real(Fraction(number, found.scale)))
    return found


def real(
    evaluator: Evaluator, weights: Weights, marginals: bool, fast: Semiring | None = None, safe: Semiring = WIDE_FLOATS
) -> Tally:
    """By the `fast` semiring if it stays in range, and otherwise by the `safe` one."""
    if weights.centred is not None:
        network, bits = weights.centred
        found = _passes(evaluator, fast or weights.floats(evaluator), network, marginals, below=math.inf)
        if math.isfinite(found.total):
            return Tally(found.total, found.marginals, 1, bits)
    total, entries, bits = in_one_unit(*_passes(evaluator, safe, weights.network, marginals)[:2])
    return Tally(total, entries, 1, bits)


def whole_numbers(
    evaluator: Evaluator, count: Callable[[Semiring], Tally], bound: Callable[[], Any], fit_floats: bool, price: Price
) -> Tally:
    """Exactly, what `count` gives in a semiring of sums and products. `bound` gives an estimate of the total of the
    magnitudes where floats give none. The `price` is that of counting modulo one prime."""
    estimate = count(FLOATS) if fit_floats else Tally(math.inf)
    if estimate.total < EXACT_IN_FLOATS:
        entries = estimate.marginals
        return Tally(int(estimate.total), None if entries is None else entries.astype(np.int64).astype(object))
    if evaluator.kept:  # it keeps the values of only a few semirings, so one for each prime would be computed anew
        return count(_modular.EXACT)
    # Rounding errors of positive numbers only add up, and it would take 2**52 of them to reach a factor of 2.
    bits = (log10(estimate.total if math.isfinite(estimate.total) else bound()) or 0) * math.log2(10) + 3
    if objects_are_faster(evaluator, bits, price):
        with contextlib.suppress(TooLargeError):
            return count(_modular.EXACT)
    residues = [(ring, count(ring)) for ring in _modular.rings_covering(bits)]
    total = int(_modular.reconstruct([(ring, found.total) for ring, found in residues]))
    parts = [(ring, found.marginals.astype(object)) for ring, found in residues if found.marginals is not None]
    return Tally(total, _modular.reconstruct(parts) if parts else None)


def objects_are_faster(evaluator: Evaluator, bits: float, one_prime: Price) -> bool:
    objects = price_of(object)
    by_objects = evaluator.seconds(objects._replace(cell_seconds=objects.cell_seconds * (1 + bits / 2000)))
    return by_objects < bits / _modular.PRIME_BITS * (evaluator.seconds(one_prime) + _RUN_WORK)


def _exact(evaluator: Evaluator, weights: Weights, marginals: bool) -> Tally:
    network, scale = weights.whole
    if evaluator.kept and not weights.signed and (words := evaluator.naturals(network)):  # type: ignore[attr-defined]
        return Tally(words.value, words.marginals() if marginals else None, scale)

    run = (Relay.of(evaluator) or evaluator).run if not (marginals or weights.signed) else evaluator.run

    def count(semiring: Semiring) -> Tally:
        own, below = (weights.floats(evaluator), EXACT_IN_FLOATS) if semiring is FLOATS else (semiring, None)
        return _passes(evaluator, own, network, marginals, below) if marginals else Tally(run(own, network))

    def bound() -> Decimal:
        return from_wide(run(WIDE_FLOATS, Weights(network).magnitudes.network))

    found = whole_numbers(evaluator, count, bound, weights.fit_floats, _ONE_PRIME_DOWNWARD if marginals else _ONE_PRIME)
    return Tally(found.total, found.marginals, scale)


def _complex(evaluator: Evaluator, weights: Weights, marginals: bool) -> Tally:
    """No term is larger than the total of the magnitudes, so that tells whether floats can hold what matters."""
    parts = real(evaluator, weights.magnitudes, marginals=False)
    found = _passes(evaluator, _COMPLEX, weights.network, marginals)
    if not cmath.isfinite(found.total) or 0 < parts.meaning(parts.total) < _LEAST_COMPLEX:
        raise ModelError("complex weights are multiplied in floats, and their total is out of range: scale them")
    return found


def _passes(
    evaluator: Evaluator, semiring: Semiring, network: Network, marginals: bool, below: float | None = None
) -> Tally:
    """In floats, the marginals are sought only for a total `below` this. If one is out of range, so is the total."""
    if not marginals:
        return Tally(evaluator.run(semiring, network))
    evaluation = evaluator.trace(semiring, network)
    if below is not None and not abs(evaluation.value) < below:
        return Tally(evaluation.value)
    entries = evaluation.marginals()
    return Tally(evaluation.value, entries) if below is None or np.isfinite(entries).all() else Tally(math.inf)


class _Unordered(_modular.Exact):
    """For values that have no maximum, such as polynomials."""

    plus_hidden: Any = staticmethod(_weights.either)


class _Complex(_Unordered):
    dtype: Any = np.complex128


_POLYNOMIALS, _COMPLEX = _Unordered(), _Complex()


def _as_expression(polynomial: Any) -> Any:
    return polynomial.as_expr() if hasattr(polynomial, "as_expr") else polynomial


def _with_weights(network: Network, data: Array) -> Network:
    return network.replace(weights=network.weights.with_data(data))
