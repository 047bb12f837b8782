"""Rule out partial sums that can meet each linking row alone, but not all of them together.

A mixture of the rows is one more row that every solution meets. A pass over the plan without its sums tells, for each
state, the least that the rest of the variables add to it. This matters where rows pull against each other, as a budget
and a bound on the cost do.
"""

from collections.abc import Sequence

import numpy as np

from ..base import tuning
from ..base.arrays import Floats
from ..base.work import spend
from .program import Block, Step, Sums, Weights, least_inside
from .rows import Batch, RowSet
from .sums import Axis, PartialSum

_TRIED, _KEPT = 12, 4
_SPREADS = 2.0, 0.7, 0.2  # of the logarithms of the multipliers, around the best mixture so far
_ROUNDING = 1e-9


class Lookahead:
    def __init__(self, steps: Sequence[Step], states: Sequence[RowSet], sums: Sequence[PartialSum]) -> None:
        """The steps are those of the same schedule without the sums, and `states` holds the rows of each."""
        self._steps, self._states, self._sums = steps, states, sums
        self._amounts = [dict(zip(own.row.scope, own.row.amounts, strict=True)) for own in sums]
        self._spans = np.array([[max(1.0, own.row.most)] for own in sums])
        # A negative multiplier is for a lower bound. An axis knows only its least sum, which is no use for that.
        has_lower = np.array([[own.row.lower > 0 and not isinstance(own, Axis)] for own in sums])
        random, alone = np.random.default_rng(0), np.diag(1 / self._spans[:, 0])
        best = 1 / self._spans
        for spread in _SPREADS:
            tried = best[:, :1] * np.exp(spread * random.normal(size=(len(sums), _TRIED)))
            tried *= np.where(has_lower & (random.random(tried.shape) < spread / 4), -1, 1)
            tried = np.hstack([best, tried / (np.abs(tried) * self._spans).sum(axis=0)]) if len(sums) > 1 else alone
            slack = self._limits(tried) - self._inside(tried, keeps=False)[steps[-1]][0]
            best = tried[:, slack.argsort()[:_KEPT]]
        self._mixtures = np.unique(np.hstack([best, alone, -alone[:, has_lower[:, 0]]]), axis=1)
        self._room = self._room_by_step()
        self.nbytes = sum(room.nbytes + own.nbytes for room, own in zip(self._room, states, strict=True))

    def prune(self, batch: Batch, step: int) -> None:
        states, first_sum = self._states[step], self._sums[0].place.first_byte
        bare = np.zeros((len(batch), states.rows.shape[1]), np.uint8)
        bare[:, :first_sum] = batch.rows[:, :first_sum]
        sums = np.column_stack([batch.cost if isinstance(own, Axis) else own.sums(batch.rows) for own in self._sums])
        spend(tuning.BOUNDED_ROW * len(batch))
        batch.keep((sums @ self._mixtures <= self._room[step][states.numbers(bare)]).all(axis=1))

    def _limits(self, mixtures: Sums) -> Floats:
        uppers, lowers = np.array([(own.row.upper, own.row.lower) for own in self._sums], float).T[..., None]
        limits: Floats = (mixtures * np.where(mixtures > 0, uppers, lowers)).sum(axis=0)
        return limits

    def _inside(self, mixtures: Sums, keeps: bool) -> dict[Block, Sums]:
        def of_weights(block: Weights) -> Sums:
            return np.column_stack([*map(block.totals, self._amounts)]) @ mixtures

        return least_inside(self._steps, of_weights, keeps)

    def _room_by_step(self) -> list[Sums]:
        """For each state and each mixture, the greatest partial sum from which a solution can follow."""
        inside = self._inside(self._mixtures, keeps=True)
        outside: dict[Block, Sums] = {self._steps[-1]: -self._limits(self._mixtures)[None]}
        for step in reversed(self._steps):
            outside |= step.least_outside(outside[step], inside.pop(step.left), inside.pop(step.right))
        return [_ROUNDING - outside.pop(step) for step in self._steps]
