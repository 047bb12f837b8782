"""A problem under changing evidence, which is answered on a compiled circuit where there is one."""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from ..circuit.circuit import NotOnCircuitError
from ..circuit.incremental import Observed
from ..circuit.kept import Evidence, KeptCircuit
from ..contract.capabilities import capabilities
from ..contract.operator import Answer, EliminationOperator
from ..contract.pricing import Price
from ..lowering.lowering import Lowered
from ..methods.job import Outcome
from ..methods.slices import Slice
from ..network.factors import Factors
from ..network.network import Network
from ..solving.problem import Problem, Question, as_seen_by
from ..solving.session import Session
from .barren import Barren
from .store import Store

_Item = TypeVar("_Item")
_METHOD = "circuit"


class ObservedProblem(Problem):
    """For one thread. `symbolic` is the stored network; the session's has numbers for its parameters."""

    def __init__(self, store: Store, symbolic: Lowered, session: Session) -> None:
        super().__init__(session.lowered.network, session.task, session.resources, session.options, session.limit)
        self._store, self._symbolic, self._unobserved, self.evidence = store, symbolic, self.network, Evidence()
        self._plain_task = None if isinstance(session.task, Question) else session.task

    def turn_to(self, row: int) -> None:
        """Begin on a row of the evidence."""
        self.evidence.at = row
        vars(self).pop("network", None)
        self._methods, self._width, self._main = [], 0, lambda: None
        self._resources.executors_used.clear()

    @cached_property
    def network(self) -> Network:  # type: ignore[override]
        return with_evidence(self._unobserved, self.evidence.observed)

    @cached_property
    def circuit(self) -> KeptCircuit | None:
        """For the problem's own operator."""
        return self._compiled(self.operator, self._unobserved)

    def solve(self, operator: EliminationOperator[Any], network: Network | None = None, **options: Any) -> Answer:
        if circuit := self._circuit_for(operator, network):
            circuit.wants_solution, circuit.assignment = capabilities(operator).solutions, None
            with contextlib.suppress(NotOnCircuitError):
                outcome = Outcome(operator.evaluate(circuit), circuit.assignment, _METHOD, circuit.recording.width)
                return self._answer(operator, self._unobserved if network is None else network, None, outcome)
        is_whole = True
        if network is None and operator is self._plain_task:
            rest, observed = self._barren.removed(self.evidence.observed)
            self.network, is_whole = with_evidence(rest, observed), rest is self._unobserved
        self._use_stored_order(is_whole)
        return super().solve(operator, network, **options)

    def gather(
        self,
        read: Callable[[Any], Iterator[_Item]],
        network: Network | None = None,
        price: Price | None = None,
        **options: Any,
    ) -> Iterator[_Item]:
        # Its solutions may lack the hidden variables, which only marginals can do without.
        circuit = self._circuit_for(self.operator, network) if network is None or network.shown is None else None
        if circuit is None:
            self._use_stored_order(True)
            return super().gather(read, network, price, **options)
        circuit.wants_solution = False
        self._methods, self._width = [_METHOD], circuit.recording.width
        return read(iter([Slice(circuit)]))

    def _feasibility(self, network: Network) -> Answer:
        """Adding the evidence to the network takes longer than a question, so that is left until now."""
        return super()._feasibility(self.network if network is self._unobserved else network)

    def _use_stored_order(self, fits: bool) -> None:
        self._options = replace(self._options, given_order=self._store.order(self._symbolic) if fits else None)

    @cached_property
    def _barren(self) -> Barren:
        return Barren(self.operator, self._unobserved)

    def _circuit_for(self, operator: EliminationOperator[Any], network: Network | None) -> KeptCircuit | None:
        if network is None:
            circuit = self.circuit if operator is self.operator else self._compiled(operator, self._unobserved)
        elif all(getattr(network, name) is getattr(self.network, name) for name in _CONSTRAINTS):
            circuit = self._compiled(operator, network.replace(allowed=self._unobserved.allowed))
        else:
            return None
        return circuit if circuit and circuit.takes(self.evidence.observed) else None

    def _compiled(self, operator: EliminationOperator[Any], network: Network) -> KeptCircuit | None:
        """A circuit leaves out the zeros of the symbolic weights, unless the weights are restated."""
        base, restated = self._symbolic.network.replace(shown=network.shown), as_seen_by(operator, network)
        if network.weights is self._unobserved.weights and network.terms is self._unobserved.terms:
            base = as_seen_by(operator, base)
        if (recording := self._store.recording(self._symbolic, base.replace(shown=restated.shown), operator)) is None:
            return None
        leaves = recording.leaves
        network = leaves.network.replace(terms=restated.terms, weights=restated.weights, senses=network.senses)
        holds = leaves.of_cells(network) is not None
        return KeptCircuit(recording, network, self.evidence, self._resources) if holds else None


_CONSTRAINTS = ("allowed", "relations", "clauses", "sums", "globals")


def with_evidence(network: Network, observed: Observed) -> Network:
    if not observed:
        return network
    seen = [np.zeros(network.sizes[variable], np.bool_) for variable in observed]
    for table, values in zip(seen, observed.values(), strict=True):
        table[list(values)] = True
    tables = Factors.of([[variable] for variable in observed], seen, np.bool_)
    return network.replace(allowed=Factors.concatenate([network.allowed, tables]))
