"""Shrink a network without changing its value, and remember how to get assignments back."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..base.arrays import Flags, Ints
from ..base.watch import checkpoint
from ..network.network import Network
from .clause_rules import substitute_equivalents, without_subsumed
from .defined import prune
from .levels import with_levels_joined
from .propagation import all_live
from .restriction import Removal, Restriction, narrowed

_MOST_ROUNDS = 6


class Idempotence(NamedTuple):
    """Whether one solution is as good as several, when shown and when hidden variables are eliminated."""

    shown: bool
    hidden: bool

    def flags(self, network: Network) -> Flags:
        return np.full(len(network), self.shown) if network.shown is None else np.where(network.shown, *self)


@dataclass(frozen=True, eq=False)
class Reduction:
    network: Network
    origin: Ints
    """Each variable's number in the original network."""
    steps: tuple[Restriction | Removal, ...] = ()
    """The latest first."""

    @classmethod
    def none(cls, network: Network) -> "Reduction":
        return cls(network, np.arange(len(network)))

    def then(self, step: Restriction | Removal | None) -> "Reduction":
        if step is None:
            return self
        return Reduction(step.network, self.origin[step.kept], (step, *self.steps))

    def restated(self, network: Network) -> "Reduction":
        """With a network that has the same variables, and no solution that this one lacks."""
        return Reduction(network, self.origin, self.steps)

    def reduce(self, values: Ints) -> Ints:
        """Values of the original network's first variables in this one's terms; -1 for none, or one that is gone."""
        for step in reversed(self.steps):
            values = np.pad(values, (0, len(step.kept)), constant_values=-1)[: len(step.kept)]
            values = step.reduce(values) if isinstance(step, Restriction) else values[step.kept]
        return values

    def restore(self, assignment: Ints) -> Ints:
        """The original network's assignment. Helper variables that were appended since are dropped."""
        assignment = assignment[: len(self.network)]
        for step in self.steps:
            assignment = step.restore(assignment)
        return assignment


def propagated(reduction: Reduction, live: Flags | None = None) -> Reduction | None:
    """Unit propagation and arc consistency, from these domains. None if there is no solution."""
    restriction = narrowed(reduction.network, all_live(reduction.network) if live is None else live)
    return None if restriction is None else reduction.then(restriction)


def simplify(network: Network, idempotence: Idempotence) -> Reduction | None:
    """The rules that take linear time, where valid for the operator. None if there is no solution."""
    return simplified_further(Reduction.none(network), idempotence)


def simplified_further(start: Reduction, idempotence: Idempotence) -> Reduction | None:
    reduction = propagated(start)
    if reduction and reduction.network.is_nested:  # the other rules are for one level, or a projection
        return reduction.restated(with_levels_joined(reduction.network))
    for _ in range(_MOST_ROUNDS):
        checkpoint()
        if reduction is None or not len(reduction.network.clauses):
            break
        if (substitution := substitute_equivalents(reduction.network)) is None:
            reduction = reduction.restated(without_subsumed(reduction.network))
            break
        reduction = propagated(reduction.then(substitution))
    return reduction and reduction.then(prune(reduction.network, idempotence.flags(reduction.network)))
