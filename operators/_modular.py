"""Exact sums of products of integers at compiled speed: modulo enough primes to cover a proven bound."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from eliminant import Semiring
from eliminant.base.arrays import Array
from eliminant.kit import Price, price_of

PRIME_BITS = 30.9  # each of the first million primes below 2**31 has more
_CELL_WORK = 4e-10  # for one prime


class Exact(Semiring):
    """Python's own numbers, or anything else that adds and multiplies."""

    dtype = object
    zero, one = 0, 1
    plus, times = np.add, np.multiply
    plus_hidden: Any = max

    def lift_weight(self, values: Array) -> Array:
        return values


class Modular(Semiring):
    """Residues in Montgomery's form (1985), `x * 2**32 % prime`, in which a product needs no division."""

    dtype = np.uint32
    zero = 0
    plus_hidden = np.maximum

    def __init__(self, prime: int) -> None:
        self.prime, self.inverse = np.uint32(prime), np.uint32(pow(prime, -1, 2**32))
        self.one = 2**32 % prime

    def plus(self, a: Any, b: Any) -> Any:
        total = np.uint32(np.uint32(a) + np.uint32(b))
        return np.minimum(total, np.uint32(total - self.prime))

    def times(self, a: Any, b: Any) -> Any:
        """The multiple of the prime has the same low word as the product, so only the high words are subtracted."""
        multiple = np.uint32(np.uint32(a) * np.uint32(np.uint32(b) * self.inverse))
        reduced = np.uint32(_high_word(a, b) - _high_word(multiple, self.prime))
        return np.minimum(reduced, np.uint32(reduced + self.prime))

    def lift_weight(self, values: Array) -> Any:
        return (values % int(self.prime) << 32) % int(self.prime)

    def residue(self, value: Any) -> Any:
        """What a value, or an array of wider integers, stands for."""
        return value * pow(2, -32, int(self.prime)) % int(self.prime)


EXACT = Exact()


def _high_word(a: Any, b: Any) -> Any:
    return np.uint32(np.uint64(a) * np.uint64(b) >> np.uint64(32))


def rings_covering(bits: float) -> Iterator[Modular]:
    primes = (odd for odd in range(2**31 - 1, 2**30, -2) if _is_prime(odd))
    return map(Modular, itertools.islice(primes, math.ceil(bits / PRIME_BITS)))


def reconstruct(values: list[tuple[Modular, Any]]) -> Any:
    """By the Chinese remainder theorem, the integer nearest to 0 (or an array of them) that has these values."""
    total, modulus = 0, 1
    for ring, value in values:
        prime = int(ring.prime)
        total = total + modulus * ((ring.residue(value) - total) * pow(modulus, -1, prime) % prime)
        modulus *= prime
    return (total + modulus // 2) % modulus - modulus // 2


def modular_price(passes: float) -> Price:
    """Memory is that of the estimate in float64. Of many passes, the later ones begin further and further on."""
    one, passes = price_of(np.float64), min(passes, 2 + passes / 2)
    return Price(one.cell_bytes, _CELL_WORK * passes, one.bucket_seconds * min(passes, 75))


def _is_prime(odd: int) -> bool:
    """Miller and Rabin's test, with bases that are known to decide every number below 2**32."""
    twos = ((odd - 1) & (1 - odd)).bit_length() - 1
    powers = (pow(base, (odd - 1) >> twos, odd) for base in (2, 7, 61))
    return all(power == 1 or any(pow(power, 1 << k, odd) == odd - 1 for k in range(twos)) for power in powers)
