"""The least total of a network's terms.

One loop runs in rounds, each with twice the steps of the last. A round shifts costs and removes values, looks for
solutions, and goes on with two complete searches. All these share the incumbent and the shrinking network.
"""

import math
from functools import lru_cache

import numpy as np

from ...base import tuning
from ...base.arrays import Flags, Ints, lengths
from ...base.errors import LimitError, TooLargeError
from ...contract.least_cost import LeastCost
from ...contract.pricing import price_of
from ...network.network import Network
from ...planning.elimination import Elimination
from ...planning.layout import Layout
from ..incumbent import Incumbent
from ..job import Job
from ..mini_buckets.buckets import MiniBuckets
from ..mini_buckets.sizes import Effort
from ..mini_buckets.tabulation import quick_layout
from ..pacing import Pausable, spend_steps
from . import ascent, local_search
from .and_or import AndOr
from .best_first import BestFirst
from .cost_network import CostNetwork
from .neighbourhoods import Neighbourhoods
from .scale import Scale
from .small_buckets import without_small_buckets

NAME = "search"
_HOPELESS_CELLS = 2.0**100
_PRICE = price_of(np.float64)
_SWEEPS_AT_ONCE = 6
_OVERHEAD_STEPS, _STEPS_A_COPIED_CELL = 300_000, 20
_RESCALE_BITS = 6
# Rounding may hide this part of the best solution's costs or, as those may all be 0, this part of the smallest cost.
_PRECISION, _BELOW_ANY_COST = 1e-9, 1e-3
# Of the memory budget. Messages are held twice for a moment, and other methods are at work too.
_MESSAGE_SHARE, _CACHE_SHARE, _TRAIL_SHARE = 0.2, 0.15, 0.15
_LEAST_TRAIL_BYTES = 16 << 20


class Optimiser:
    """Looks for solutions that beat the incumbent, which others may change at any pause.

    It is `finished` when it has shown that there are none left. If it `enumerates`, it offers every solution that
    costs less than the incumbent, and not only the best.
    """

    # These belong to the present network, and go when that shrinks.
    _layout: Layout | None
    _best_first: BestFirst | None
    _and_or: AndOr | None
    _effort: Effort | None

    def __init__(
        self, job: Job, network: Network, incumbent: Incumbent, origin: Ints | None = None, enumerates: bool = False
    ) -> None:
        """The network is the job's, tabulated; or, with an `origin`, it has only these of that one's variables."""
        self.incumbent = incumbent
        self._job, self._whole, self._enumerates = job, network, enumerates
        self._origin = np.arange(len(network)) if origin is None else origin
        self._integral = job.costs is not None and job.costs.integral
        self._random, self._saved_steps, self._improved_on = np.random.default_rng(job.options.seed), 0.0, math.inf
        self._neighbourhoods = Neighbourhoods(self._random)
        self._start(self._finest_scale())
        self._values = len(self._network.unary)

    @property
    def finished(self) -> bool:
        return self._lower > self._ceiling()

    @property
    def share_left(self) -> float:
        """Of the values that were there when the small buckets had gone."""
        return len(self._network.unary) / max(1, self._values)

    def live(self) -> Flags:
        """The values that have not been removed. They are those of all solutions only if it `enumerates`."""
        return self._network.restriction.live

    def rounds(self) -> Pausable[None]:
        steps = tuning.FIRST_ROUND
        self.rescale()
        while not self.finished:
            yield from self.round(steps)
            steps *= 2

    def round(self, steps: float) -> Pausable[None]:
        yield from self.tighten(steps)
        is_improving = self.incumbent.upper < self._improved_on or self.incumbent.best is None
        self._improved_on, local_steps = self.incumbent.upper, steps * (1 if is_improving else tuning.LAGGING_SHARE)
        yield from self.anneal(local_steps / 4)
        tree_leads = self._and_or is not None and self._and_or.lower > self._searching().lower
        yield from self.branch(steps * (tuning.LAGGING_SHARE if tree_leads else 1))
        yield from self.improve(local_steps / 2)
        if self._can_plan(steps):
            yield from self.eliminate(2 * steps + tuning.CHEAP_REMAINDER)
            yield from self.enlarge_mini_buckets(steps)
            yield from self.search_tree(steps * (1 if tree_leads else tuning.LAGGING_SHARE))
        self.rescale()

    def conclude(self) -> None:
        """Once it has finished, record that the best solution is optimal, if rounding cannot have hidden a better."""
        incumbent, terms = self.incumbent, self._whole.terms
        if not incumbent.closed and incumbent.best is not None:
            assert self._job.costs is not None
            taken = np.abs(self._job.costs.tables.at(self._job.network.sizes, incumbent.best)).sum()
            least = np.abs(terms.data).min(where=terms.data != 0, initial=np.inf)
            if self.scale.error > max(max(_PRECISION, self.scale.blur * 2.0**-46) * taken, _BELOW_ANY_COST * least):
                raise LimitError("the costs differ by too many orders of magnitude for search to prove an optimum")
        incumbent.prove(incumbent.upper, NAME)

    def rescale(self) -> None:
        """Start afresh if a better solution now allows much finer units than rounded costs have."""
        if self.scale.blur and (finer := self._finest_scale()).exponent <= self.scale.exponent - _RESCALE_BITS:
            self._start(finer)

    def tighten(self, steps: float) -> Pausable[None]:
        """Shift costs for as long as that raises the bound, and remove the values and variables that can go."""
        sweeps = _SWEEPS_AT_ONCE
        while steps > 0 and not self.finished:
            network, gap = self._network, self._ceiling() - self._network.constant
            sweeps = 2 * max(1, min(sweeps, int(steps // ascent.sweep_steps(network))) // 2)
            for direction in [ascent.BACKWARD, ascent.FORWARD] * (sweeps // 2):
                yield from self._sweep(direction)
            yield from self._polish((yield from local_search.decode(network, np.arange(len(network))[::-1].copy())))
            yield from self._sweep(ascent.COLLECT)
            if self.finished:
                return
            spend_steps(_OVERHEAD_STEPS)
            steps -= (sweeps + 2) * ascent.sweep_steps(network) + _OVERHEAD_STEPS
            # Shrinking makes the searches start again, so once they are under way it has to gain more.
            if network.live(self._ceiling()).mean() < tuning.WORTH_SHRINKING ** (2 if self._best_first else 1):
                self._adopt(network.shrunk(self._ceiling()))
                steps += (sweeps + 2) * (ascent.sweep_steps(network) - ascent.sweep_steps(self._network))
            elif self._ceiling() - network.constant >= (1 - tuning.STALLED_SWEEPS) * gap:
                return
            else:
                sweeps *= 2

    def anneal(self, steps: float) -> Pausable[None]:
        if not self.finished:
            assignment = np.maximum(self._best_values(), 0)
            yield from local_search.anneal(self._network, assignment, steps, self._random)
            yield from self._polish(assignment)

    def branch(self, steps: float) -> Pausable[None]:
        if self.finished:
            return
        search = self._searching()
        try:
            for _ in search.search(steps):
                self._prove(search.lower)
                yield
        except TooLargeError:  # with a better solution, the next attempt may not have to go as deep
            self._best_first = None

    def improve(self, steps: float) -> Pausable[None]:
        """Search neighbourhoods of the best solution."""
        if self.finished or self.incumbent.best is None:
            return
        search = self._searching()
        until = search.steps_taken + steps
        while search.steps_taken < until and not search.finished:
            held = np.where(self._neighbourhoods.draw(self._network.incidence), -1, self._best_values())
            self._neighbourhoods.adapt((yield from search.search_around(held, steps)))
            yield

    def eliminate(self, steps: float) -> Pausable[None]:
        """Finish by plain elimination, if what is left takes no more than these steps."""
        if self.finished or self._enumerates:
            return
        network, layout = self._network, self._plan(steps - tuning.CHEAP_REMAINDER)
        yield
        elimination = Elimination(network.as_network(), layout.tree, self._job.resources, solution=True)
        work = steps * tuning.BRANCH_AND_BOUND_STEP
        if layout.tree.cells * _PRICE.cell_seconds <= work and elimination.seconds(_PRICE) <= work:
            self._and_or = self._best_first = None  # their memory is needed
            least = network.constant + elimination.run(LeastCost())
            if elimination.assignment is not None:
                self._offer(elimination.assignment)
            self._prove(least)

    def enlarge_mini_buckets(self, steps: float) -> Pausable[None]:
        """Build larger ones than there are, if the memory and the steps saved since the last ones allow it."""
        if self.finished:
            return
        self._effort = self._effort or Effort.guessed(self._plan(0).tree)
        self._saved_steps += steps
        if size := self._effort.next_size(self._saved_steps, _MESSAGE_SHARE * self._job.resources.memory):
            self._saved_steps = 0.0
            try:
                yield from self.build_mini_buckets(size)
            except TooLargeError:
                self._effort.held_cells *= 4 * size / self._effort.largest

    def build_mini_buckets(self, size: int) -> Pausable[None]:
        if self.finished:
            return
        network, tree, self._and_or = self._network, self._plan(0).tree, None
        buckets = MiniBuckets(network.as_network(), tree.order, self._job.resources)
        buckets.lay_out(tree.order, size)
        yield from buckets.run(_MESSAGE_SHARE * self._job.resources.memory, keep=True)
        self._effort = buckets.effort
        self._prove(network.constant + buckets.bound)
        if not self.finished:
            self._and_or = AndOr(network, tree, buckets)
            del buckets
            yield from self._polish((yield from local_search.decode(self._and_or.guide, self._and_or.top_down)))

    def search_tree(self, steps: float) -> Pausable[None]:
        if (search := self._and_or) is None or self.finished:
            return
        for _ in search.search(steps, self._ceiling(), self.scale.spacing, _CACHE_SHARE * self._job.resources.memory):
            if search.solution is not None:
                self._offer(search.solution)
            self._prove(search.lower)
            yield

    def _searching(self) -> BestFirst:
        if self._best_first is None:
            memory = _TRAIL_SHARE * self._job.resources.memory + _LEAST_TRAIL_BYTES
            self._best_first = BestFirst(self._network, memory, self._ceiling, self._offer)
        self._best_first.prefer(self._best_values())
        return self._best_first

    def _finest_scale(self) -> Scale:
        return Scale.of(self._whole.terms, self._integral, self.incumbent.upper)

    def _start(self, scale: Scale) -> None:
        self.scale, self._lower = scale, 0.0
        self._ceiling_under = lru_cache(1)(scale.ceiling)
        self._adopt(CostNetwork.of(self._whole.sizes, scale.units(self._whole.terms), self._ceiling()))

    def _adopt(self, network: CostNetwork) -> None:
        smaller: CostNetwork | None = network
        while smaller is not None:
            spend_steps(_OVERHEAD_STEPS + _STEPS_A_COPIED_CELL * len(smaller.tables.data))
            network, smaller = smaller, None if self._enumerates else without_small_buckets(smaller, self._ceiling())
        self._network = network
        self._layout = self._best_first = self._and_or = self._effort = None
        if not len(network):
            self._offer(network.sizes)
        self._prove(network.constant if len(network) else math.inf)

    def _ceiling(self) -> float:
        """The greatest total, in the network's units, that may beat the incumbent."""
        return self._ceiling_under(self.incumbent.upper)

    def _can_plan(self, steps: float) -> bool:
        """Even a greedy order takes time in proportion to the squares of the degrees."""
        degrees = np.minimum(lengths(self._network.incidence.use_start), len(self._network))
        return self._layout is not None or 4 * int(degrees @ degrees) < steps

    def _plan(self, steps: float) -> Layout:
        """For what is left of the network, with a share of these steps spent on a better order."""
        network = self._network
        if self._layout is None:
            origin = self._origin[network.restriction.kept]
            self._layout = quick_layout(self._job, Network(network.sizes, terms=network.tables), origin)
        is_long = steps > tuning.ROUND_AN_ORDERED_EDGE * len(network.tables.variables)
        if is_long and self._layout.tree.cells < _HOPELESS_CELLS:
            self._layout = self._layout.searched(_PRICE, steps * tuning.BRANCH_AND_BOUND_STEP / 12)
        return self._layout

    def _sweep(self, direction: int) -> Pausable[None]:
        if not self.finished:
            yield from ascent.sweep(self._network, self._ceiling(), direction, dominance=not self._enumerates)
            self._prove(self._network.constant)

    def _best_values(self) -> Ints:
        """The best solution in this network's terms, with -1 for helpers and for values that are gone."""
        return self._network.restriction.reduce(self.incumbent.values(len(self._whole)))

    def _polish(self, assignment: Ints) -> Pausable[None]:
        self._offer(assignment)
        yield from local_search.descend(self._network, assignment)
        self._offer(assignment)

    def _offer(self, assignment: Ints) -> None:
        """One that breaks a constraint costs infinity, and so is not kept."""
        whole = self._network.restore(assignment)
        self.incumbent.offer(whole, math.fsum(self._whole.terms.at(self._whole.sizes, whole).tolist()), NAME)

    def _prove(self, bound: float) -> None:
        """Nothing that beats the best solution has a total below this bound."""
        if bound > self._lower or not bound:
            self._lower, upper = bound, self.incumbent.upper
            is_infeasible = self.finished and upper == math.inf
            lower = math.inf if is_infeasible else self.scale.cost(min(bound, self._ceiling() + 1))
            self.incumbent.prove(min(lower, upper), NAME)
