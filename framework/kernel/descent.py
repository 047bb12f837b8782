"""Walk a semiring's buckets from the top, where each bucket's table says which choices lead on, and to what.

The messages make the search free of backtracking (Freuder, 1982). Listing, sampling and the k best all go this way.
"""

import math
from collections.abc import Callable, Sequence
from operator import itemgetter
from typing import Any, Protocol

import numpy as np

from ..base.arrays import Array, Ints
from ..base.watch import checkpoint
from ..contract.evaluation import Descent, Key, Lottery, Option
from ..contract.operator import Bucket
from ..tables.algebra import Algebra

_REMEMBERED_OPTIONS = 1 << 17


class Level:
    """A bucket, and every assignment of its variables."""

    def __init__(self, bucket: Bucket[Any], step: int) -> None:
        self.step, self.variables, self.hidden, self.factors = step, bucket.variables, bucket.hidden, bucket.factors
        self.context = itemgetter(*bucket.separator) if bucket.separator else len
        self._sizes = [int(bucket.sizes[variable]) for variable in bucket.variables]
        self.choices = math.prod(self._sizes)

    def values(self, choices: Ints) -> Ints:
        """A row for each variable, with its value in each of these choices."""
        values = np.empty((len(self._sizes), len(choices)), np.int64)
        for place in reversed(range(len(values))):
            choices, values[place] = np.divmod(choices, self._sizes[place])
        return values


class Choice(Protocol):
    """What a descent needs of a level."""

    variables: tuple[int, ...]
    hidden: bool

    @property
    def context(self) -> Callable[[list[int]], Any]:
        """Gives all that the level's options depend on."""

    @property
    def choices(self) -> int: ...

    def values(self, choices: Ints) -> Ints: ...


Candidates = Callable[[Any, Any], tuple[Ints, Array]]
"""For each entry of `columns[variable]` for the earlier variables, a row of the level's choices and one of their
weights. The choices that are left out weigh zero."""


class BucketDescent(Descent):
    """Every level depends only on the variables of earlier ones, and no shown level on a hidden one."""

    def __init__(self, levels: Sequence[Choice], candidates: Candidates, algebra: Algebra, key: Key) -> None:
        self.variables = 1 + max((variable for level in levels for variable in level.variables), default=-1)
        self._levels, self._candidates, self._algebra, self._key = levels, candidates, algebra, key
        self._known: dict[tuple[Choice, Any], list[Option]] = {}
        self._remembered = 0

    def complete(self, point: list[int], start: int = 0, nth: int = 0) -> list[tuple[int, list[Option], int]]:
        forks = []
        for depth in range(start, len(self._levels)):
            level = self._levels[depth]
            options = self._options(level, point)
            for variable, value in zip(level.variables, options[nth].values, strict=False):
                point[variable] = value
            if nth + 1 < len(options) and not level.hidden:
                forks.append((depth, options, nth))
            nth = 0
        return forks

    def _options(self, level: Choice, point: list[int]) -> list[Option]:
        """The choices that are not zero, given the values of the earlier variables in `point`."""
        place = level, level.context(point)
        if (options := self._known.get(place)) is None:
            checkpoint()
            [choices], [weights] = self._candidates(level, point)
            live = np.flatnonzero(~self._algebra.equal(weights, self._algebra.zero))
            options = list(map(Option, level.values(choices[live]).T.tolist(), weights[live].tolist()))
            if key := self._key:
                options.sort(key=lambda option: key(option.weight))
            self._remembered += len(options)
            if self._remembered > _REMEMBERED_OPTIONS:
                self._known, self._remembered = {}, len(options)
            self._known[place] = options
        return options

    def draws_at_once(self, cells: int) -> int:
        return max(1, cells // max([self.variables, *(level.choices for level in self._levels), 1]))

    def draw(self, count: int, lottery: Lottery) -> tuple[Ints, Array]:
        columns, odds = np.zeros((self.variables, count), np.int64), np.zeros((len(self._levels), count), np.int64)
        for depth, level in enumerate(self._levels):
            checkpoint()
            choices, weights = self._candidates(level, columns)
            winners, held = lottery(weights, count)
            columns[list(level.variables)] = level.values(choices[np.arange(count) % len(choices), winners])
            if not level.hidden:
                odds[depth] = held
        return columns, odds
