"""Marginal MAP: branch on the shown variables, bounded by weighted mini-buckets (Marinescu, Dechter and Ihler, 2014).

Summing the hidden variables out leaves a network of costs, which the optimiser searches. Where buckets had to be split,
its totals are only bounds. Then each assignment that they leave open is weighed, and each value that they rule out
makes the next round's buckets smaller.
"""

import math

import numpy as np

from ...base import tuning
from ...base.arrays import Flags, Ints
from ...base.errors import TooLargeError
from ...base.system import format_bytes
from ...simplify.propagation import all_live
from ...simplify.restriction import Restriction, restrict
from ..incumbent import Incumbent
from ..job import Job
from ..mini_buckets.relaxation import Relaxation
from ..mini_buckets.tabulation import quick_layout, weights_as_costs
from ..pacing import Pausable, limited
from ..rounding import EPSILON, rounding_error
from .cost_network import Incidence
from .optimiser import Optimiser
from .scale import Scale
from .weighing import Weigher

_FIRST_SIZE = 1 << 6
_MEMORY_SHARE, _BYTES_A_CELL, _STEPS_AN_EXACT_CELL = 0.3, 64, 100
_FREE_CELLS = 1 << 20  # part of the fixed overhead
_QUERY_BUCKET_CELLS = 1 << 12


class MarginalMapSearch:
    """Improves the incumbent of a job that `maximises_sums`, and its bound."""

    def __init__(self, job: Job) -> None:
        self._job, self.weigher = job, Weigher(job)
        costs, self._error = weights_as_costs(job)
        self._heaviest = Optimiser(job, costs.replace(shown=None), Incumbent())
        self._costs = costs.replace(shown=np.pad(self.weigher.shown, (0, len(costs) - len(self.weigher.shown))))
        self._live = all_live(costs)
        self.finished = False

    def rounds(self) -> Pausable[None]:
        """Until it has `finished`. A round that removes few values is followed by one of twice the steps."""
        steps = tuning.FIRST_MARGINAL_MAP_ROUND
        yield from self.find_solution(tuning.FIRST_ROUND)
        while not self.finished:
            before = self._live.sum()
            yield from self.bound(steps)
            if not self.finished and self._live.sum() > tuning.WELL_PRUNED * before:
                yield from self.find_solution(steps / 16)
                yield from self.improve(steps / 2)
                steps *= 2
                self.weigher.most_cells = max(self.weigher.most_cells, steps / 2)

    def find_solution(self, steps: float) -> Pausable[None]:
        """The heaviest solution is a fair guess, and shows that there is any."""
        yield from self._heaviest.round(steps)
        if (solution := self._heaviest.incumbent.best) is not None:
            self.weigher.offer_solution(solution[: len(self.weigher.network)])
        elif self._heaviest.finished:
            self.finished = True
            self._job.incumbent.prove(math.inf)

    def improve(self, steps: float) -> Pausable[None]:
        edges = Incidence(self._costs.sizes, self._costs.terms)
        return limited(steps, self.weigher.improve(self._stated_live(), edges))

    def bound(self, steps: float, size: int | None = None) -> Pausable[None]:
        """Relax what is left of the network, by mini-buckets of this size or of what the steps allow, and search."""
        if self.finished or (size is None and self.weigher.best_among(self._stated_live(), steps)):
            self.finished = True
            return
        restriction = restrict(self._costs, self._live)
        relaxation = yield from self._relaxation(restriction, steps, size)
        yield from relaxation.tighten(tuning.TIGHTENING_SHARE * steps)
        relaxed = _Relaxed(self._job, self.weigher, restriction, relaxation, self._error)
        del relaxation
        origin = np.flatnonzero(restriction.kept)[restriction.network.shown]
        optimiser = Optimiser(self._job, relaxed.network, relaxed, origin, relaxed.enumerates)
        if size is None and not relaxed.enumerates:
            yield from optimiser.rounds()
        yield from optimiser.tighten(steps / 4)
        yield from optimiser.build_mini_buckets(size or _QUERY_BUCKET_CELLS)
        yield from limited(1.5 * steps, optimiser.branch(steps / 4))  # most of that goes to weighing what it finds
        if optimiser.finished:
            self.finished = relaxed.least_unweighed >= relaxed.upper
        elif relaxed.enumerates:
            self._live = relaxed.spread(optimiser.live())

    def _relaxation(self, restriction: Restriction, steps: float, size: int | None) -> Pausable[Relaxation]:
        network, resources = restriction.network, self._job.resources
        assert network.shown is not None
        tree = quick_layout(self._job, network, np.flatnonzero(restriction.kept)).tree
        room = _MEMORY_SHARE * resources.memory / _BYTES_A_CELL
        hidden = tree.joint_cells[~network.shown[tree.order[tree.block_start[:-1]]]]
        if size is None and hidden.sum() <= min(room, steps / _STEPS_AN_EXACT_CELL):
            size = int(hidden.max(initial=1))
        best, larger = Relaxation(network, tree.order, size or _FIRST_SIZE, resources), _FIRST_SIZE
        while size is None and not best.is_exact:
            yield
            candidate = Relaxation(network, tree.order, larger := 4 * larger, resources)
            if candidate.cells > room or candidate.cell_steps > max(steps, candidate.overhead_steps):
                break
            best = candidate
        if best.cells > max(room, _FREE_CELLS):
            needed = format_bytes(best.cells * _BYTES_A_CELL / _MEMORY_SHARE)
            raise TooLargeError(f"weighted mini-buckets need a memory budget of {needed}")
        return best

    def _stated_live(self) -> Flags:
        return self._live[: self.weigher.network.sizes.sum()]


class _Relaxed(Incumbent):
    """The job's incumbent as the search of one relaxation sees it, over the shown variables that have a choice."""

    def __init__(self, job: Job, weigher: Weigher, restriction: Restriction, relaxation: Relaxation, error: float):
        super().__init__()
        assert job.log_weights is not None and restriction.network.shown is not None
        self._job, self._weigher, self._whole = job, weigher, job.log_weights.whole
        self._restriction, self._shown = restriction, restriction.network.shown
        self.network = relaxation.network()
        self._error = error + relaxation.error + rounding_error(self.network.terms)
        self._blur = Scale.of(self.network.terms, False, math.inf).error
        # Exact weights can differ by less than their logarithms show, so then every close assignment is weighed.
        self.enumerates = weigher.is_rational or not relaxation.is_exact
        self.least_unweighed, self._least_total = math.inf, math.inf
        """The least cost of an assignment that was too wide to weigh, and of one whose relaxed cost is exact."""

    @property
    def upper(self) -> float:  # type: ignore[override]
        weigher = self._weigher
        if not weigher.is_rational or not weigher.weight:
            return min(weigher.cost(), self._least_total)
        cost = weigher.cost(more=1 if self._whole else 0)
        return cost + 2 * (self._error + self._blur) + 8 * EPSILON * (1 + abs(cost))

    @property
    def best(self) -> Ints | None:  # type: ignore[override]
        values = self._job.incumbent.values(len(self._restriction.counts)).clip(0)
        return self._restriction.reduce(values)[self._shown] if self._weigher.weight else None

    def offer(self, solution: Ints | None, cost: float, method: str | None = None) -> None:
        if solution is not None and cost < self.upper:
            restricted = np.zeros(len(self._shown), np.int64)
            restricted[self._shown] = solution
            if not self._weigher.weigh(self._restriction.restore(restricted)[: len(self._weigher.network)]):
                self.least_unweighed = min(self.least_unweighed, cost)
            elif not self.enumerates:
                self._least_total = cost

    def prove(self, lower: float, method: str | None = None) -> None:
        """The search's bound is on the assignments that it has yet to offer."""
        lower = min(lower, self.least_unweighed) - self._error
        self._job.incumbent.prove(min(lower, self._weigher.cost() - self._weigher.error), method)

    def spread(self, live: Flags) -> Flags:
        """From the values of this network to those of the whole."""
        restricted = all_live(self._restriction.network)
        restricted[self._shown.repeat(self._restriction.network.sizes)] = live
        return self._restriction.spread(restricted, True, False)
