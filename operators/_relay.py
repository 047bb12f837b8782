"""Count with few primes where the numbers are still small, which halves the work on a long model.

At a *stop* between two buckets, few cells are waiting. Once the primes so far cover these, they are known exactly, and
the pass for every later prime begins there.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from eliminant import Semiring
from eliminant.base.arrays import Array, Ints
from eliminant.kit import Evaluator, Network, price_of
from eliminant.planning.elimination import Elimination

from ._modular import PRIME_BITS, Modular
from ._wide_float import Floats, WideFloats, greatest_bits

_STOPS, _MOST_WAITING = 16, 1 << 16
_SHORTEST_PASS = 2e-3  # a quicker one is not worth cutting
_DIGIT_WORK, _PRIME_WORK = 3e-9, 1e-4  # at a stop: for a digit of a cell, and for a prime
_SHARE_OF_MEMORY = 1 / 16  # for the digits of all stops


@dataclass
class _Stop:
    """The waiting numbers are kept as digits whose radices are the primes (Garner, 1959)."""

    step: int
    wanted: float
    """How many primes cover them."""
    primes: list[int] = field(default_factory=list)
    digits: list[Ints] = field(default_factory=list)

    @property
    def is_known(self) -> bool:
        return len(self.primes) >= self.wanted

    def modulo(self, prime: int) -> Any:
        """The numbers that the digits so far make up."""
        rest: Any = 0
        for radix, digit in zip(self.primes[::-1], self.digits[::-1], strict=True):
            rest = rest * radix + digit
            rest -= rest // prime * prime  # NumPy divides much faster than it takes remainders
        return rest

    def add(self, prime: int, residues: Ints) -> None:
        inverse = pow(math.prod(self.primes), -1, prime)
        self.digits.append((residues - self.modulo(prime)) * inverse % prime)
        self.primes.append(prime)


class Relay:
    """Runs one network of natural numbers: in floats first, and then modulo one prime after another."""

    def __init__(self, elimination: Elimination) -> None:
        self._elimination, self._partition = elimination, elimination.footprint.partition
        self._narrows = self._partition.narrows(_STOPS, _MOST_WAITING)
        self._stops: list[_Stop] = []

    @classmethod
    def of(cls, evaluator: Evaluator) -> "Relay | None":
        if not isinstance(evaluator, Elimination) or evaluator.sparse:
            return None
        return cls(evaluator) if _SHORTEST_PASS < evaluator.seconds(price_of(Modular.dtype)) < math.inf else None

    def run(self, semiring: Semiring, network: Network) -> Any:
        if self._narrows and self._elimination.is_unsliced(semiring):
            if isinstance(semiring, Modular):
                return self._residue(semiring, network)
            if isinstance(semiring, Floats | WideFloats):
                return self._estimate(semiring, network)
        return self._elimination.run(semiring, network)

    def _estimate(self, floats: Semiring, network: Network) -> Any:
        total, waiting = self._elimination.run_past(floats, network, self._narrows)
        if 2 < (primes := greatest_bits(np.array([total], waiting[0].dtype)) / PRIME_BITS) < math.inf:
            self._stops = [*self._worthwhile_stops(waiting, primes)]
        return total

    def _worthwhile_stops(self, estimates: list[Array], primes: float) -> Iterator[_Stop]:
        work, before = self._partition.work * price_of(Modular.dtype).cell_seconds, 0.0
        room = _SHARE_OF_MEMORY * self._elimination.memory / _STOPS
        for step, cells in zip(self._narrows, estimates, strict=True):
            wanted = np.ceil((greatest_bits(cells) + 1) / PRIME_BITS)  # one more bit covers the rounding
            saved, digits = (primes - wanted) * (work[step - 1] - before), wanted * len(cells)
            if 8 * digits < room and saved > wanted * (_PRIME_WORK + _DIGIT_WORK * digits):
                before = work[step - 1]
                yield _Stop(step, wanted)

    def _residue(self, ring: Modular, network: Network) -> Any:
        prime, ahead, start = int(ring.prime), self._stops, None
        if known := [place for place, stop in enumerate(self._stops) if stop.is_known]:
            self._stops = self._stops[known[-1] :]
            first, *ahead = self._stops
            start = first.step, ring.lift_weight(first.modulo(prime)).astype(ring.dtype)
        total, waiting = self._elimination.run_past(ring, network, [stop.step for stop in ahead], start)
        for stop, cells in zip(ahead, waiting, strict=True):
            stop.add(prime, ring.residue(cells.astype(np.int64)))
        return total
