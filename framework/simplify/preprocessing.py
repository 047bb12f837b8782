"""The model counters' preprocessing: rounds of the rules in `cnf/`, for as long as they pay.

The mix follows pmc and B+E (Lagniez and Marquis, 2014; with Lonca, 2016) and Arjun (Soos and Meel, 2022). Resolving
variables away can widen a network, so the result is the best that any round reached. A search often needs less work
than a round does, so the network is offered before the first round and after each that gains.
"""

from collections.abc import Callable, Generator
from dataclasses import dataclass, field
from itertools import chain, repeat

from ..base import tuning
from ..base.arrays import lengths
from ..base.watch import report, time_allowed
from ..base.work import Budget, spend
from ..network.network import Network
from .cnf.formula import Cnf
from .restating import boolean_tables, with_flat_tables_as_constants, with_tables_as_clauses
from .simplification import Idempotence, Reduction, simplified_further

# Each round's rules, and the clauses that resolving one variable away may add in it. The last round is repeated.
_ALL_RULES = "showing", "gates", "vivification", "definability", "sweeping", "vivification"
_ROUNDS = (("sweeping", "vivification"), 0), (_ALL_RULES[1:], 0), (_ALL_RULES, 4), (_ALL_RULES, 16)

_SAT_RULES, _MODELS_WORTH_SEEING = ("sweeping", "definability", "showing"), 50  # each answer costs a whole model
_SHORTENING = "vivification"  # it never gains enough to deserve a longer turn
_BYTES_A_LITERAL, _SPARE_BYTES = 300, 32 << 20
_WORTHWHILE = 0.97  # of the size that was there before
_TOLERATED_WIDENING = 2.0**10

Forecast = Callable[[Network, bool], float]
"""The predicted work of eliminating a network: in a greedy order, or with care after a short search for a better."""


def preprocess(
    start: Reduction, idempotence: Idempotence, forecast: Forecast, memory: float, seed: int
) -> Generator[Reduction, None, Reduction | None]:
    """The rules of `simplify`, and then the others for a share of the predicted work.

    Yields the network so far between rounds, and returns the best: None if there is no solution.
    """
    if (reduction := simplified_further(start, idempotence)) is None:
        return None
    network = reduction.network
    if _literals(network) * _BYTES_A_LITERAL > memory + _SPARE_BYTES:
        return reduction
    if not (len(Cnf.of(network)) or boolean_tables(network).any()):
        return reduction
    if (predicted := forecast(network, False)) < tuning.WORTH_SIMPLIFYING:
        return reduction
    return (yield from _Rounds(idempotence, forecast, seed, reduction, predicted).run())


@dataclass
class _Rounds:
    idempotence: Idempotence
    forecast: Forecast
    seed: int
    best: Reduction
    predicted: float
    """The least work of eliminating any network so far."""
    spent: float = 0.0
    has_gained: bool = False
    turns: dict[str, float] = field(default_factory=dict)
    """The work that each rule gets: more once it has run out while gaining, fewer once it has for nothing, and none
    once it has found all that it ever can."""
    finished: dict[str, tuple[Reduction, int]] = field(default_factory=dict)
    """Where each rule last found nothing, and with what growth."""

    def run(self) -> Generator[Reduction, None, Reduction | None]:
        yield self.best
        if self.predicted < tuning.BEYOND_FORECAST:
            self._consider(self.best)
        if self.predicted < tuning.WORTH_SIMPLIFYING:
            return self.best
        restated = with_tables_as_clauses(with_flat_tables_as_constants(self.best.network))
        current, considered = self._tidied(self.best.restated(restated)), self.best
        for number, (names, growth) in enumerate(chain(_ROUNDS, repeat(_ROUNDS[-1]))):
            for name in names:
                current = current and self._apply(name, current, growth, self.seed + number)
            if current is None:
                return None
            if gained := _has_gained(considered.network, current.network):
                self._consider(considered := current)
                if self.predicted < tuning.WORTH_SIMPLIFYING:
                    break
                yield current
            if self._left() <= 0 or (number >= len(_ROUNDS) - 1 and not gained):
                break
        return self.best

    def _left(self) -> float:
        idempotent = self.idempotence.shown and self.best.network.shown is None
        most = tuning.LONGEST_IDEMPOTENT_SIMPLIFYING if idempotent else tuning.LONGEST_SIMPLIFYING
        is_idle = self.spent > 0 and not self.has_gained and self.predicted < tuning.QUICK_PLAN
        share = tuning.IDLE_RULES_SHARE if is_idle else tuning.RULES_SHARE
        return min(most, share * self.predicted, share * time_allowed()) - self.spent

    def _apply(self, name: str, current: Reduction, growth: int, seed: int) -> Reduction | None:
        from .cnf.allowance import Allowance
        from .cnf.rules import RULES

        report("simplifying")
        formula = Cnf.of(current.network)
        for_size = _MODELS_WORTH_SEEING * tuning.ORACLE_VALUE * len(formula.literals) if name in _SAT_RULES else 0
        turn = self.turns.get(name, max(tuning.FIRST_RULE_TURN, min(for_size, self._left() / 2)))
        overhead = tuning.START_RULE + tuning.RULE_LITERAL * len(formula.literals)
        # A clause of one literal is left only where propagation gave up.
        if not len(formula) or lengths(formula.start).min() < 2 or self.finished.get(name) == (current, growth):
            return current
        if (allowed := min(turn, self._left())) < overhead:
            return current
        spend(overhead)
        allowance, used = Allowance(allowed, seed, growth), Budget()
        changed = RULES[name](current, formula, self.idempotence, allowance)
        result = current if changed is current else self._tidied(changed)
        self.spent += overhead + used.spent
        gained = result is not None and _has_gained(current.network, result.network)
        self.has_gained |= gained
        if result is current:
            self.finished[name] = current, growth
        if allowance.exhaustive:
            self.turns[name] = 0
        elif result is not None and used.spent > allowed / 2:
            growing = 1 if name == _SHORTENING else 2
            self.turns[name] = turn * (growing if gained else 1 / 4)
        return result

    def _tidied(self, changed: Reduction) -> Reduction | None:
        tidied = simplified_further(changed, self.idempotence)
        if tidied is None:
            return None
        network = with_flat_tables_as_constants(tidied.network)
        all_shown = network.shown is not None and network.shown.all()
        return tidied.restated(network.replace(shown=None) if all_shown else network)

    def _consider(self, current: Reduction) -> None:
        """Where elimination is out of reach a search follows, which gains more from few variables than from width."""
        predicted = self.forecast(current.network, True)
        tolerance = 1.0 if self.predicted < tuning.FEASIBLE_PLAN else _TOLERATED_WIDENING
        if predicted <= tolerance * self.predicted:
            self.best = current
        self.predicted = min(self.predicted, predicted)


def _literals(network: Network) -> int:
    return len(network.clauses.variables) + len(network.allowed.variables)


def _has_gained(before: Network, after: Network) -> bool:
    return any(size(after) < _WORTHWHILE * size(before) for size in (len, _literals, _hidden_count))


def _hidden_count(network: Network) -> int:
    return 0 if network.shown is None else int((~network.shown).sum())
