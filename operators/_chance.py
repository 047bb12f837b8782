"""Random events whose probabilities are known exactly, at the speed of floats."""

import math
import random
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from eliminant.base.arrays import Array, Ints
from eliminant.base.numerals import log10
from eliminant.tables.algebra import folded

_BITS = 52
TICKETS = 1 << _BITS
_DOUBT = 1e-3  # far more than the error of any estimate below


class Chance:
    def __init__(self, seed: np.random.SeedSequence) -> None:
        self._many = np.random.default_rng(seed)
        self._large = random.Random(self._many.bytes(32))

    def lottery(self, weights: Array, count: int) -> tuple[Ints, Ints]:
        """For each of `count` rows (or one row for all), a column drawn by weight, and how many tickets it held.

        Shares are rounded up, so that no positive weight goes without. The few spare tickets go to the largest.
        """
        shares = weights / weights.sum(axis=1, keepdims=True)
        tickets = np.ceil(shares * (TICKETS - 3 * weights.shape[1])).astype(np.int64)
        tickets[np.arange(len(tickets)), tickets.argmax(axis=1)] += TICKETS - tickets.sum(axis=1)
        winners = (tickets.cumsum(axis=1) <= self._many.integers(TICKETS, size=(count, 1))).sum(axis=1)
        return winners, tickets[np.arange(count) % len(tickets), winners]

    def flips(self, probability: Fraction, count: int) -> Array:
        return self._events(np.full(count, float(probability)), lambda _: probability)

    def evens_out(self, tickets: Array, target: Fraction) -> Array:
        """For each column of lottery wins, whether to keep it, so that to win and be kept has the `target` chance."""
        bits = math.log2(10) * (log10(target) or 0) - np.log2(tickets / TICKETS).sum(axis=0)

        def exactly(draw: int) -> Fraction:
            product = folded(np.multiply, np.append(tickets[:, draw], 1).astype(object))  # one by one is quadratic
            return target * Fraction(1 << _BITS * len(tickets), product.item())

        return self._events(np.exp2(bits), exactly)

    def _events(self, estimates: Array, exactly: Callable[[int], Fraction]) -> Array:
        """Whether uniform reals lie below these probabilities. Their first bits nearly always settle that."""
        first_bits = self._many.integers(TICKETS, size=len(estimates))
        margins = estimates - first_bits / TICKETS
        happened: Array = margins > 0
        for event in np.flatnonzero(np.abs(margins) < _DOUBT).tolist():
            rest = exactly(event) * TICKETS - int(first_bits[event])
            happened[event] = self._large.randrange(rest.denominator) < rest.numerator
        return happened
