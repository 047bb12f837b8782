"""Count with few primes where the numbers are still small, which halves the work on a long model.

At a *stop* between two buckets, few cells are waiting. Once the primes so far cover these, they are known exactly, and
the pass for every later prime begins there.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from eliminant import Semiring
from eliminant.base.arrays import Ints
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
    cells: float
    wanted: float = math.inf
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
        narrows = self._partition.narrows(_STOPS, _MOST_WAITING)
        self._stops = [*itertools.starmap(_Stop, narrows.items())]

    @classmethod
    def of(cls, evaluator: Evaluator) -> "Relay | None":
        if not isinstance(evaluator, Elimination) or evaluator.sparse:
            return None
        return cls(evaluator) if _SHORTEST_PASS < evaluator.seconds(price_of(Modular.dtype)) < math.inf else None

    def run(self, semiring: Semiring, network: Network) -> Any:
        if self._stops and self._elimination.is_unsliced(semiring):
            if isinstance(semiring, Modular):
                return self._residue(semiring, network)
            if isinstance(semiring, Floats | WideFloats):
                return self._estimate(semiring, network)
        return self._elimination.run(semiring, network)

    def _estimate(self, floats: Semiring, network: Network) -> Any:
        total, waiting = self._elimination.run_past(floats, network, [stop.step for stop in self._stops])
        if math.isfinite(bits := greatest_bits(np.array([total], waiting[0].dtype))):
            for stop, cells in zip(self._stops, waiting, strict=True):
                stop.wanted = np.ceil((greatest_bits(cells) + 1) / PRIME_BITS)  # a bit for the rounding
            self._stops = [*self._worthwhile(bits / PRIME_BITS)]
        return total

    def _worthwhile(self, primes: float) -> Iterator[_Stop]:
        work, before = self._partition.work * price_of(Modular.dtype).cell_seconds, 0.0
        room = _SHARE_OF_MEMORY * self._elimination.memory / _STOPS
        for stop in self._stops:
            saved, digits = (primes - stop.wanted) * (work[stop.step - 1] - before), stop.wanted * stop.cells
            if saved > stop.wanted * (_PRIME_WORK + _DIGIT_WORK * digits) and 8 * digits < room:
                before = work[stop.step - 1]
                yield stop

    def _residue(self, ring: Modular, network: Network) -> Any:
        prime, start = int(ring.prime), None
        for stop in [stop for stop in self._stops if stop.is_known][-1:]:
            self._stops = [other for other in self._stops if other.step >= stop.step]
            start = stop.step, ring.lift_weight(stop.modulo(prime)).astype(ring.dtype)
        ahead = self._stops[bool(start) :]
        total, waiting = self._elimination.run_past(ring, network, [stop.step for stop in ahead], start)
        for stop, cells in zip(ahead, waiting, strict=True):
            stop.add(prime, ring.residue(cells.astype(np.int64)))
        return total
