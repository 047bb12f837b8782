"""The least cost under carried constraints.

Linking rows are priced first. A solution that costs at most a *gap* more than the prices' bound can take only values,
and pass only through states, that raise that bound by no more. So small gaps are searched first, and are quick.
"""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from ...base import tuning
from ...base.arrays import Floats, Ints
from ...base.errors import TooLargeError
from ...base.work import spend
from ...carrying.carrier import Carrier
from ...carrying.prices import Relaxation
from ...carrying.rows import WORD, Rows, groups_of
from ...carrying.schedule import Schedule, scheduled
from ...carrying.sums import LinkingRow, PartialSum
from ...carrying.unfolding import Thinning, Unfolding
from ...contract.pricing import price_of
from ...network.factors import Factors
from ...network.network import Network
from ...planning.layout import in_small_tables, lay_out
from ...simplify.restriction import narrowed
from ..job import Job
from ..pacing import Pausable
from .carriers import carriers_of, without_carried
from .linking import NAME, carried_globals, linking_rows
from .steiner import SteinerSearch, is_steiner_problem

_FIRST_CORE, _CORE_GROWTH, _GAP_GROWTH = 48.0, 1.5, 2.0
_BEAM = 300  # states
_SUMS_A_STATE = 30  # a guess at those that no other dominates


class CheapestSearch:
    def __init__(self, job: Job) -> None:
        assert job.costs is not None
        self._job, self._unit = job, float(job.costs.integral)
        self.rows = [*map(LinkingRow.of, linking_rows(job.network))]
        self.carried = carried_globals(job.network)
        self._rest = without_carried(job.network).replace(terms=job.costs.tables, weights=Factors.empty(np.int64))
        self._relaxation: Relaxation | None = None
        self.pass_work, self.width = 0.0, 0
        self.predicted = 0.0
        """The work of the latest plan."""
        if self.rows and not self.carried:
            price = price_of(np.float64)
            many = price._replace(cell_seconds=tuning.PRICING_PASSES * price.cell_seconds)
            layout = lay_out(self._rest, many, tuning.FIRST_ORDER_SEARCH, None, seed=job.options.seed)
            self._relaxation, self.width = Relaxation(layout, self.rows, job.resources), layout.tree.width
            self.pass_work = self._relaxation.elimination.seconds(price)

    def run(self) -> Pausable[None]:
        """Until the job's incumbent is proved."""
        incumbent, relaxation = self._job.incumbent, self._relaxation
        if is_steiner_problem(self._job):
            yield from SteinerSearch(self._job, self._cheapest_tree).run()
            return
        if relaxation is None:
            yield from self._without_prices()
            return
        for _ in relaxation.search(partial(self._job.offer, method=NAME), lambda: incumbent.closed):
            self._prove(relaxation.best.bound - relaxation.best.error)
            yield
        self._prove(relaxation.best.bound - relaxation.best.error)
        if not incumbent.closed:
            yield from self._close_gap(relaxation)

    def _without_prices(self) -> Pausable[None]:
        """A dear plan is first run with only the cheapest states of each message, for an early solution."""
        job, network = self._job, self._rest.replace(globals=self.carried)
        schedule = self._scheduled(network, [*map(PartialSum, self.rows)])
        self._prove(math.fsum(network.terms.fold(np.minimum).tolist()))
        if tuning.CARRIED_ARC * schedule.arcs() > tuning.WORTH_A_BEAM:
            yield from (beam := self._unfolding(schedule, partial(_beam, schedule.carriers))).run()
            if (found := beam.cheapest()) is not None:
                job.offer(found, NAME)
        if not job.incumbent.closed and (found := (yield from self._cheapest_along(schedule))) is not None:
            job.offer(found, NAME)
        job.incumbent.prove(job.incumbent.upper, NAME)

    def _prove(self, bound: float) -> None:
        incumbent = self._job.incumbent
        bound = math.ceil(bound) if self._unit and math.isfinite(bound) else float(bound)
        incumbent.prove(min(bound, incumbent.upper), NAME)

    def _close_gap(self, relaxation: Relaxation) -> Pausable[None]:
        incumbent, (prices, bound, error) = self._job.incumbent, relaxation.best
        try:
            excesses = relaxation.excesses()[: self._rest.sizes.sum()]
        except TooLargeError:
            excesses = np.zeros(self._rest.sizes.sum())
        ladder, core, gap = np.sort(excesses[(excesses > error) & (excesses < math.inf)]), _FIRST_CORE, 0.0
        while not incumbent.closed:
            rung = ladder[int(core)] if core < len(ladder) else _GAP_GROWTH * max(gap, ladder.max(initial=1.0))
            gap = max(min(rung, _GAP_GROWTH * gap) if gap else rung, incumbent.lower - bound, 1.2 * gap)
            target = min(bound + gap, incumbent.upper - self._unit)
            if bound + gap > relaxation.most_cost:  # any solution will do
                target = incumbent.upper - self._unit
            target = math.floor(target + error) if self._unit and target < math.inf else target
            yield from self._search_within(target - bound + 2 * error, excesses, prices)
            # Whatever costs no more than the target has been seen.
            self._prove(target + self._unit)
            core *= _CORE_GROWTH

    def _search_within(self, gap: float, excesses: Floats, prices: Floats) -> Pausable[None]:
        if (restriction := narrowed(self._rest, excesses <= gap)) is None:
            return
        sums = [PartialSum(row.restricted(restriction)) for row in self.rows]
        prices = np.where([own.row.lower > 0 for own in sums], prices, np.maximum(prices, 0))
        schedule = self._scheduled(restriction.network, sums)
        if (found := (yield from self._cheapest_along(schedule, partial(_within_gap, sums, prices, gap)))) is not None:
            self._job.offer(restriction.restore(found), NAME)

    def _cheapest_tree(self, network: Network, most_work: float) -> Pausable[Ints | None]:
        schedule = self._scheduled(network, ())
        return None if tuning.CARRIED_ARC * schedule.arcs() > most_work else (yield from self._cheapest_along(schedule))

    def _scheduled(self, network: Network, sums: Sequence[PartialSum]) -> Schedule:
        """The network's globals are carried too."""
        small, carriers = in_small_tables(network.replace(globals=())), carriers_of(network.globals, sums)
        return scheduled(small, carriers, tuning.CARRIED_ARC, self._job.options.seed)

    def _cheapest_along(self, schedule: Schedule, thin: Thinning | None = None) -> Pausable[Ints | None]:
        """An assignment of the least cost, with helper variables. None if there is no solution."""
        has_free_sums = self.rows and self._relaxation is None
        self.predicted = tuning.CARRIED_ARC * schedule.arcs() * (_SUMS_A_STATE if has_free_sums else 1)
        yield from (unfolding := self._unfolding(schedule, thin)).run()
        self.width = max(self.width, schedule.width)
        self._job.resources.record("compiled", unfolding.nbytes)
        return unfolding.cheapest()

    def _unfolding(self, schedule: Schedule, thin: Thinning | None) -> Unfolding:
        costs = schedule.network.terms
        return Unfolding(schedule, costs, self._job.resources.memory, costs.data.astype(float), thin)


def _beam(carriers: Sequence[Carrier], rows: Rows, cost: Floats) -> Ints:
    """The cheapest rows for each combination of burdens. Cost alone would favour those that have put most off."""
    spend(tuning.THINNED_ROW * len(rows))
    groups, _ = groups_of(np.column_stack([carrier.burden(rows) for carrier in carriers]))
    order = np.lexsort((cost, groups))
    rank = np.arange(len(rows)) - groups[order].searchsorted(groups[order])
    return np.sort(order[rank.argsort(kind="stable")[:_BEAM]])


def _within_gap(sums: Sequence[PartialSum], prices: Floats, gap: float, rows: Rows, cost: Floats) -> Ints:
    """Of the rows that differ only in their sums, those that are within the gap of the cheapest, at these prices."""
    spend(tuning.THINNED_ROW * len(rows))
    charged = cost + sum(price * own.sums(rows) for price, own in zip(prices, sums, strict=True))
    first = sums[0].place.first_byte
    groups, count = groups_of(rows[:, :first], rows[:, first + WORD * len(sums) :])
    least = np.full(count, np.inf)
    np.minimum.at(least, groups, charged)
    return np.flatnonzero(charged <= least[groups] + gap)
