"""The semiring of influence diagrams (Jensen, Jensen and Dittmer, 1994).

A *prospect* is a probability and the expected utility given that it happens. Chance averages prospects, and a decision
takes the better one. The utility is minus infinity if a limit on the decisions may be broken.
"""

import math
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from eliminant import Semiring
from eliminant.base import reals
from eliminant.base.arrays import Array, Flags, Ints, objects
from eliminant.base.numerals import REALS, log10
from eliminant.kit import Answer, Evaluator, Network, Price, price_of

CHANCE, DECIDE, EXTREME = "plus", "plus_decision", "plus_extreme"
LIMITS = 1
"""The objective that counts the broken limits."""

_BROKEN = -math.inf
_SAFE_DIGITS = 200
_TIE = 1e-12


class Prospects(Semiring):
    """In Fractions or, if it `rounds`, in Decimals. Then floats stand in for it, unless they leave their range."""

    dtype: Any = (object, object)
    splits = True
    zero, one = (0, 0), (1, 0)

    def __init__(self, sign: int, rounds: bool) -> None:
        self.sign, self.rounds = sign, rounds

    @staticmethod
    def plus(a: Any, b: Any) -> Any:
        if not a[0] or not b[0]:
            return a if a[0] else b
        total = reals.add(a[0], b[0])
        if _BROKEN in (a[1], b[1]):
            return total, _BROKEN
        weighed = reals.add(reals.multiply(*a), reals.multiply(*b))
        if Decimal in (type(weighed), type(total)):
            return total, REALS.divide(reals.as_real(weighed), reals.as_real(total))
        return total, Fraction(weighed, total)

    @staticmethod
    def plus_decision(a: Any, b: Any) -> Any:
        return b if not a[0] or (b[0] and b[::-1] > a[::-1]) else a

    def plus_extreme(self, a: Any, b: Any) -> Any:
        """Of equal utilities, the greater probability; for the sign -1, the smaller."""
        return b if not a[0] or (b[0] and (b[1], self.sign * b[0]) > (a[1], self.sign * a[0])) else a

    @staticmethod
    def times(a: Any, b: Any) -> Any:
        if not a[0] or not b[0]:
            return 0, 0
        return reals.multiply(a[0], b[0]), _BROKEN if _BROKEN in (a[1], b[1]) else reals.add(a[1], b[1])

    def lift_objectives(self, values: Array, objectives: Ints) -> Any:
        is_limit = objectives == LIMITS
        return 1, np.where(is_limit & (values != 0), _BROKEN, self._numbers(self.sign * np.where(is_limit, 0, values)))

    def lift_weight(self, values: Array) -> Any:
        return self._numbers(values), 0

    def _numbers(self, values: Array) -> Array:
        return (
            objects([Decimal(reals.as_real(own)) for own in values.tolist()]) if self.rounds else values.astype(object)
        )

    def evaluate(self, elimination: Evaluator) -> Any:
        if self.rounds:
            probability, utility = elimination.run(FloatProspects(self.sign))
            if 0 < probability < math.inf and abs(math.log10(probability)) < _SAFE_DIGITS and utility < math.inf:
                return reals.as_real(probability), utility if utility == _BROKEN else reals.as_real(utility)
        return elimination.run(self)

    def answer(self, value: Any, network: Network) -> Answer:
        """The `log10` is that of the total probability."""
        if not value[0] or value[1] == _BROKEN:
            return Answer(None, feasible=False)
        utility = reals.presented(self.sign * value[1])
        return Answer(float(utility) if self.rounds else utility, log10=log10(value[0]))

    def price(self, network: Network) -> Price:
        return price_of(FloatProspects.dtype if self.rounds else self.dtype)

    def for_policies(self, found: Answer) -> "Prospects":
        """The semiring that `evaluate` has found this answer by."""
        return FloatProspects(self.sign) if self.rounds and abs(found.log10 or 0) < _SAFE_DIGITS else self

    def optimal(self, options: Array) -> Flags:
        """Which prospects along the last axis are as good as any. If none can happen, all are."""
        possible = np.asarray(options["f0"] != 0, bool)
        utility = np.where(possible, options["f1"], _BROKEN)
        if not self.rounds:
            best = np.asarray(utility == utility.max(axis=-1, keepdims=True), bool)
        else:
            most = (utility := utility.astype(float)).max(axis=-1, keepdims=True)
            best = utility >= most - _TIE * abs(most)
        return np.asarray((best & possible) | ~possible.any(axis=-1, keepdims=True))


class FloatProspects(Prospects):
    dtype = (np.float64, np.float64)

    def __init__(self, sign: int) -> None:
        super().__init__(sign, rounds=True)

    @staticmethod
    def plus(a: Any, b: Any) -> Any:
        total = a[0] + b[0]
        return total, (a[0] * a[1] + b[0] * b[1]) / np.where(total == 0, 1.0, total)

    @staticmethod
    def plus_decision(a: Any, b: Any) -> Any:
        second = (a[0] == 0) | ((b[0] != 0) & (b[1] > a[1]))
        return np.where(second, b[0], a[0]), np.where(second, b[1], a[1])

    def plus_extreme(self, a: Any, b: Any) -> Any:
        second = (a[0] == 0) | ((b[0] != 0) & ((b[1] > a[1]) | ((b[1] == a[1]) & (self.sign * (b[0] - a[0]) > 0))))
        return np.where(second, b[0], a[0]), np.where(second, b[1], a[1])

    @staticmethod
    def times(a: Any, b: Any) -> Any:
        probability = a[0] * b[0]
        return probability, np.where(probability == 0, 0.0, a[1] + b[1])

    def _numbers(self, values: Array) -> Array:
        return values.astype(float)

    def evaluate(self, elimination: Evaluator) -> Any:
        return elimination.run(self)
