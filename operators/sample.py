"""Random solutions: each variable is drawn in turn, in proportion to the weight of all that lies below each value
(Dechter, Kask, Bin and Emek, 2002).

Those weights are rounded, so the chance of a draw is not quite one over the number of solutions. That chance is known
exactly, though. Keeping the draw with a probability inversely proportional to it makes the result exactly uniform.
"""

import itertools
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from functools import partial

import numpy as np

from eliminant import Semiring
from eliminant.base.arrays import Ints
from eliminant.base.exact import natural
from eliminant.contract.evaluation import Descent
from eliminant.kit import Network, Problem, Slice, price_of
from eliminant.solving.listing import Listed, Listing

from . import _weights
from ._chance import TICKETS, Chance
from ._wide_float import WIDE_FLOATS, relative, wide_fraction
from .sum_product import SumProduct

# Rounding changes the chance of a draw by less than this, unless its buckets have 2**28 factors and values in all.
_SLACK = Fraction(1, 2**20)
_CELLS_AT_ONCE, _DRAWS_AT_ONCE = 1 << 20, 1 << 18


class Sample(Listing):
    """Independent random solutions: by weight if the model has weights, and otherwise exactly uniform."""

    uses_terms = False
    sums_weights = True

    def __init__(self, n: int = 1, *, seed: int | None = None, weighted: bool | None = None) -> None:
        self.n, self.seed = natural(n, "n", 0), None if seed is None else natural(seed, "seed", 0)
        self.uses_weights = weighted is None or weighted

    def operator(self, network: Network) -> Semiring:
        return _Chances()

    def _listed(self, problem: Problem) -> Iterator[Listed]:
        network, missing, seeds = problem.relevant(), self.n, np.random.SeedSequence(self.seed)
        while missing:
            count, (own, of_slices) = min(missing, _DRAWS_AT_ONCE), seeds.spawn(2)
            parts = problem.gather(partial(_draw_from_slices, count, of_slices), network, price_of(WIDE_FLOATS.dtype))
            total, drawn = _mixed(((total, drawn.__getitem__) for total, drawn in parts), count, Chance(own))
            if not total:
                return
            for assignment in drawn:
                if assignment is not None:
                    missing -= 1
                    yield None, assignment


class _Chances(SumProduct):
    def validate(self, network: Network) -> None:
        _weights.require_comparable(network, "sampling")


_Drawn = list[Ints | None]
"""None is a rejected draw."""


def _draw_from_slices(
    count: int, seeds: np.random.SeedSequence, slices: Iterator[Slice]
) -> Iterator[tuple[Fraction, _Drawn]]:
    if (first := next(slices, None)) is None:
        return
    # Slices that are read apart need numbers that are independent.
    chance = Chance(np.random.SeedSequence(seeds.entropy, spawn_key=(*seeds.spawn_key, first.number)))

    def part(piece: Slice) -> tuple[Fraction, Callable[[slice], _Drawn]]:
        total = wide_fraction((evaluation := piece.trace(WIDE_FLOATS)).value)
        return total, lambda some: list(_draws(piece, evaluation.options(), total, some.stop, chance))

    yield _mixed(map(part, itertools.chain([first], slices)), count, chance)


def _mixed(
    parts: Iterable[tuple[Fraction, Callable[[slice], _Drawn]]], count: int, chance: Chance
) -> tuple[Fraction, _Drawn]:
    """Each part, of a total weight, takes over each place with a probability of its share of the total so far."""
    drawn: _Drawn = [None] * count
    so_far = Fraction(0)
    for total, first_draws in parts:
        so_far += total
        if total and (taken := np.flatnonzero(chance.flips(total / so_far, count)).tolist()):
            for place, assignment in zip(taken, first_draws(slice(len(taken))), strict=True):
                drawn[place] = assignment
        del first_draws  # before the next evaluation takes its memory
    return so_far, drawn


def _draws(piece: Slice, descent: Descent, total: Fraction, count: int, chance: Chance) -> Iterator[Ints | None]:
    batch, uniform = descent.draws_at_once(_CELLS_AT_ONCE), not len(piece.evaluator.network.weights)
    for first in range(0, count, batch):
        columns, held = descent.draw(
            min(batch, count - first), lambda rows, draws: chance.lottery(relative(rows), draws)
        )
        tickets = np.where(held > 0, held, TICKETS)
        kept = chance.evens_out(tickets, (1 - _SLACK) / total) if uniform else np.ones(tickets.shape[1], bool)
        yield from (piece.restore(point) if keep else None for point, keep in zip(columns.T, kept, strict=True))
