"""Eliminate the hidden variables on decision diagrams, and let the operator evaluate what is left as a circuit."""

import math

import numpy as np

from ...base import tuning
from ...base.arrays import Flags
from ...base.errors import LimitError
from ...circuit.circuit import ArithmeticCircuit
from ...circuit.leaves import Leaves
from ...planning.layout import Layout, lay_out
from ...simplify.cnf.allowance import Allowance
from ...simplify.cnf.definability import dependent
from ...simplify.cnf.formula import Cnf
from ...simplify.restating import with_flat_tables_as_constants, with_tables_as_clauses
from ..job import Job, Outcome
from ..pacing import Pausable, PausableMethod
from ..portfolio import Estimate
from .automata import as_chains
from .nodes import Diagrams
from .projection import Projection
from .recording import gates_of
from .sifting import sifting

_NAME = "decision diagrams"
_MANY_NODES = 200_000
_MOST_SUPPORT, _MOST_LITERALS_UNASKED = 0.7, 200_000
_LAST_SIFTING = 2_000_000
_MOST_PAIRS = 10_000_000  # of variables that share a clause


class DiagramElimination(PausableMethod):
    _projection: Projection | None = None

    @classmethod
    def unfit(cls, job: Job) -> str | None:
        if reason := job.can.not_conditioned:
            return reason
        network = job.network
        has_other_kinds = len(network.relations) or network.sums
        if (network.sizes != 2).any() or has_other_kinds or len(with_tables_as_clauses(network).allowed):
            return "it takes only clauses and small tables over two-valued variables"
        if network.clauses.arities @ network.clauses.arities > _MOST_PAIRS:
            return "the clauses are too many or too long"
        leaves = Leaves(network)
        weighed = leaves.scopes_of(~leaves.constant)
        if (weighed.arities > 1).any() or (network.shown is not None and not network.shown[weighed.variables].all()):
            return "it takes only terms and weights on single shown variables"
        if network.shown is not None and (job.solution or not job.can.idempotence.hidden):
            return "it only asks whether the hidden variables have some value"
        return None

    def estimate(self) -> Estimate:
        """Large diagrams seldom shrink again, so they leave most of the work to other engines."""
        job = self.job
        if len(job.network.clauses.variables) > _MOST_LITERALS_UNASKED or job.solution or job.can.idempotence.shown:
            return Estimate(0)
        share = tuning.DIAGRAMS_SHARE if job.network.shown is None else tuning.PROJECTING_DIAGRAMS_SHARE
        if self._projection is not None:
            return Estimate(share if self._projection.diagrams.used < _MANY_NODES else tuning.LARGE_DIAGRAMS_SHARE)
        return Estimate(share, tuning.START_DIAGRAMS + tuning.SUPPORT_SEARCH * (job.network.shown is None))

    def run(self) -> Pausable[Outcome]:
        """Once only conjunctions are left, the diagrams are also restated as chains of relations. Plain elimination
        of those takes over if it is predicted to cost no more than the diagrams have so far."""
        job, network = self.job, with_tables_as_clauses(with_flat_tables_as_constants(self.job.network))
        formula = Cnf.of(network)
        shown = self._support(formula) if network.shown is None else network.shown
        self._projection = projection = Projection(formula, shown, job.resources.memory, job.options.seed)
        chains, chain_work = None, math.inf
        for _ in projection.run():
            yield
            if chains is None and projection.quantified is not None and self.spent > tuning.START_DIAGRAMS:
                chains = self._as_chains(projection.quantified, formula, shown)
                chain_work = job.work_of(chains)
            if chains is not None and chain_work < max(tuning.CHEAP_CHAINS, self.spent):
                return job.eliminate(chains)._replace(method=f"{_NAME} and elimination")
        leaves = Leaves(network)
        circuit = ArithmeticCircuit(leaves, gates_of(projection, leaves, job.solution), job.resources)
        return job.evaluate(circuit, _NAME)

    def _support(self, formula: Cnf) -> Flags:
        """A variable that the others define has one value to add up, and may as well be hidden. Encoders tend to
        number a gate after its inputs."""
        support, candidates = np.ones(formula.variable_count, bool), np.flatnonzero(~formula.frozen())[::-1]
        if len(candidates) and not self.job.solution:
            support = ~dependent(formula, support, candidates, Allowance(tuning.SUPPORT_SEARCH))
        if support.sum() > _MOST_SUPPORT * len(support) and not self.forced:
            raise LimitError("too few variables are defined for diagrams to pay")
        return support

    def _as_chains(self, d: Diagrams, formula: Cnf, shown: Flags) -> Layout:
        for _ in sifting(d, d.steps + _LAST_SIFTING):
            pass
        return lay_out(as_chains(d, formula, shown), self.job.price, tuning.CHAIN_ORDER_SEARCH, None)
