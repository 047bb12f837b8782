"""CaDiCaL for satisfiability and RC2 for weighted MaxSAT, both from python-sat."""

import math
from collections.abc import Callable, Sequence
from typing import Any

from ....base import tuning
from ....base.arrays import Ints
from ....base.errors import LimitError
from ....base.work import Budget, spend
from ..solver import Solver, Subproblem
from .cnf import ClauseEncoding
from .cnf_sums import encoded

_LIBRARY = "cadical195"
_MOST_PROBED = 3000  # finding the soft literals that exclude each other takes quadratic time
_FIRST_CONFLICTS, _LEAST_CONFLICTS = 1000, 50
_CLAUSES_AT_ONCE = 50_000


class CaDiCaL(Solver):
    def solve(self, subproblem: Subproblem) -> Ints | None:
        from pysat.solvers import Solver as Library

        if len(subproblem.network.terms):
            raise LimitError("CaDiCaL cannot optimise: choose the solver 'highs' or 'rc2'")
        formula = encoded(subproblem)
        with Library(name=_LIBRARY) as library:
            oracle = _Oracle(library, formula, subproblem)
            return formula.decode(library.get_model()) if oracle.solve() else None


class RC2(Solver):
    def solve(self, subproblem: Subproblem) -> Ints | None:
        from pysat.examples.rc2 import RC2Stratified
        from pysat.formula import WCNF

        if not subproblem.integral:
            raise LimitError("RC2 needs costs that are whole numbers or short decimals: choose the solver 'highs'")
        if not len(subproblem.network.terms):
            return CaDiCaL().solve(subproblem)
        formula, soft = encoded(subproblem), WCNF()
        for literal, weight in formula.soft_literals():
            soft.append([literal], weight=weight)
        soft.nv = formula.variables
        adapt = len(soft.soft) <= _MOST_PROBED
        with RC2Stratified(soft, solver=_LIBRARY, adapt=adapt, exhaust=True, minz=True) as search:
            search.oracle = _Oracle(search.oracle, formula, subproblem, lambda: search.cost)
            if not search.oracle.solve():  # this also gives a first solution
                return None
            assignment = formula.decode(search.compute())
            if subproblem.cost(assignment) != search.cost:
                raise LimitError("RC2 cannot be trusted here: its solution does not cost what it has proved")
            return assignment


class _Oracle:
    """A python-sat solver that searches a slice of conflicts at a time, and tells the subproblem how it fares."""

    def __init__(
        self, library: Any, formula: ClauseEncoding, subproblem: Subproblem, lower: Callable[[], int] = int
    ) -> None:
        self._library, self._formula, self._subproblem, self._lower = library, formula, subproblem, lower
        self._conflicts_a_call, self._budget, self._searched = _FIRST_CONFLICTS, math.inf, 0.0
        self._until_check = Budget(0)
        while formula.clauses:
            subproblem.poll()
            library.append_formula(formula.clauses[:_CLAUSES_AT_ONCE])
            spend(tuning.SAT_LITERAL * sum(map(len, formula.clauses[:_CLAUSES_AT_ONCE])))
            del formula.clauses[:_CLAUSES_AT_ONCE]

    def __getattr__(self, name: str) -> Any:
        return getattr(self._library, name)

    def conf_budget(self, budget: int) -> None:
        self._budget = budget if budget > 0 else math.inf

    def propagate(self, **arguments: Any) -> Any:
        spend(tuning.SAT_CALL)
        self._subproblem.poll()
        return self._library.propagate(**arguments)

    def solve(self, assumptions: Sequence[int] = ()) -> bool | None:
        return self._search(assumptions, math.inf)

    def solve_limited(self, assumptions: Sequence[int] = (), expect_interrupt: bool = False) -> bool | None:
        return self._search(assumptions, self._budget)

    def _search(self, assumptions: Sequence[int], conflicts: float) -> bool | None:
        self._subproblem.proved(self._lower())
        satisfiable = None
        while satisfiable is None and conflicts > 0:
            self._subproblem.poll()
            granted = int(min(self._conflicts_a_call, conflicts))
            self._library.conf_budget(granted)
            satisfiable = self._library.solve_limited(assumptions=list(assumptions))
            conflicts -= granted
            spend(tuning.SAT_CALL + tuning.SAT_LITERAL * len(assumptions) + (work := self._new_work()))
            if satisfiable is None:
                growth = tuning.SAT_WORK_A_PAUSE / max(work, tuning.SAT_WORK_A_PAUSE / 2)
                self._conflicts_a_call = max(_LEAST_CONFLICTS, int(granted * growth))
        if satisfiable and self._until_check.left <= 0:
            self._subproblem.found(self._formula.decode(self._library.get_model()))
            size = self._formula.variables + sum(map(len, self._subproblem.network.families()))
            self._until_check = Budget((tuning.SAT_CALL + tuning.CHECKED_FACTOR * size) / tuning.SAT_CHECKING_SHARE)
            self._subproblem.poll()
        return satisfiable

    def _new_work(self) -> float:
        """What the library has searched since this was last asked."""
        done, before = self._library.accum_stats(), self._searched
        self._searched = tuning.SAT_PROPAGATION * done["propagations"] + tuning.SAT_CONFLICT * done["conflicts"]
        return float(self._searched - before)
