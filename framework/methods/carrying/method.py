"""The two engines: one unfolds all states for any operator, and one seeks only the least cost."""

import math
from typing import TYPE_CHECKING

from ...base import tuning
from ..job import Job, Outcome
from ..pacing import END_OF_TURN, Pausable, PausableMethod
from ..portfolio import Estimate
from .linking import NAME, carried_globals, linking_rows

if TYPE_CHECKING:
    from .cheapest import CheapestSearch

_EAGER = 4.0  # a share


class _Carrying(PausableMethod):
    @classmethod
    def unfit(cls, job: Job) -> str | None:
        if job.network.globals and not carried_globals(job.network):
            return "none of its global constraints can be carried"
        if (order := job.options.given_order) and order.earlier is None:
            return "it makes its own plan, and so takes no order"
        return job.can.not_conditioned


class AllStates(_Carrying):
    """It plans, then finds the rows of all messages, and then knows what the operator's pass over those will cost."""

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self._estimate = Estimate(1.0, 0.0)
        if job.costs is not None:  # only with a dense axis for its one row can it beat `CheapestStates`
            share = tuning.LIKELY if carried_globals(job.network) else 1.0
            self._estimate = Estimate(share if len(linking_rows(job.network)) == 1 else 0)

    def estimate(self) -> Estimate:
        return self._estimate

    def run(self) -> Pausable[Outcome]:
        from .plans import CarriedPlan

        job, plan = self.job, CarriedPlan(self.job)
        predicted = plan.work(job.price)
        # That is only a bound. Connectivity, and rows that pull against each other, leave far fewer states.
        may_be_less = bool(carried_globals(job.network)) or plan.looks_ahead
        if predicted < tuning.LONG_PLAN:
            self._estimate = Estimate(_EAGER, predicted / 10)
        elif may_be_less and job.costs is None:
            self._estimate = Estimate(_EAGER if carried_globals(job.network) else 1.0, 0.0)
        else:
            most = tuning.OUT_OF_REACH if job.costs is None else tuning.HOPELESS_PLAN
            self._estimate = Estimate(tuning.POSSIBLE if predicted < most else 0)
        yield END_OF_TURN
        program = yield from plan.unfold()
        self._estimate = Estimate(_EAGER, program.seconds(job.price))
        yield END_OF_TURN
        return Outcome(job.operator.evaluate(program), program.assignment, NAME, plan.schedule.width)


class CheapestStates(_Carrying):
    """It keeps only the cheapest way to each state, and prices the linking rows first."""

    _search: "CheapestSearch | None" = None

    @classmethod
    def unfit(cls, job: Job) -> str | None:
        return super().unfit(job) or (None if job.costs else "the task is no least sum of costs")

    def estimate(self) -> Estimate:
        """Where its bounds work at all, they soon do. After that it goes by the plan that it is running."""
        if (search := self._search) is None:
            return Estimate(_EAGER, 0.0)
        if search.pass_work > tuning.LONG_PLAN:
            return Estimate(tuning.POSSIBLE, search.pass_work)
        # With several rows there are far more partial sums near the bound.
        is_early = (
            self.spent < tuning.FIRST_PRICES / max(1, len(search.rows)) + tuning.PRICING_PASSES * search.pass_work
        )
        is_promising = search.carried and search.predicted < tuning.LONG_PLAN
        share = _EAGER if is_early or is_promising else tuning.LIKELY
        return Estimate(share if search.predicted < tuning.HOPELESS_PLAN else tuning.POSSIBLE, search.pass_work)

    def run(self) -> Pausable[Outcome]:
        from .cheapest import CheapestSearch

        job, search = self.job, CheapestSearch(self.job)
        self._search = search
        if search.pass_work > tuning.SHORTEST_TURN:
            yield END_OF_TURN
        yield from search.run()
        assert job.costs is not None
        best, cost = job.incumbent.best, job.incumbent.upper
        return Outcome(job.costs.value(cost if best is not None else math.inf), best, NAME, search.width)
