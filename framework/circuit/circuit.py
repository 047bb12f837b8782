"""A network's solutions as a circuit of sums and products, which any semiring evaluates in one pass."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..base import tuning
from ..base.arrays import Array, Ints, ints
from ..base.errors import LimitError
from ..base.work import spend
from ..contract.capabilities import capabilities
from ..contract.evaluation import Evaluator
from ..contract.operator import Bucket, EliminationOperator
from ..contract.parts import parts
from ..contract.pricing import Price, price_of
from ..contract.semiring import Semiring, arithmetic
from ..kernel.resources import Resources
from ..network.factors import Factors
from ..network.network import Network
from .evaluation import GateEvaluation
from .gates import Gates
from .leaves import ONE, ZERO, Leaves

_GATES_WORTH_LOADING = 10_000


class NotOnCircuitError(LimitError):
    """An operator's stand-in needs buckets, or other gates."""


class ArithmeticCircuit(Evaluator):
    def __init__(self, leaves: Leaves, gates: Gates, resources: Resources) -> None:
        super().__init__(leaves.network)
        self.leaves, self.gates, self.resources = leaves, gates, resources
        self.wants_solution = False
        self.record_another: Callable[[Network], ArithmeticCircuit] | None = None
        """For a stand-in's network that these leaves cannot hold."""
        self._gates_evaluated = 0

    def run(self, operator: EliminationOperator[Any], network: Network | None = None) -> Any:
        circuit, chooses = self, self.wants_solution and operator.has_local_solutions
        if network is not None and self.record_another and self.leaves.of_cells(network) is None:
            circuit = self.record_another(network)
        evaluation = circuit.trace(operator, network, None if chooses else [circuit.gates.root])
        if chooses and evaluation.value != operator.zero:
            self.assignment = self.leaves.assignment(evaluation.chosen(circuit.gates.root))
        return evaluation.value

    def trace(
        self, semiring: EliminationOperator[Any], network: Network | None = None, only: Sequence[int] | None = None
    ) -> GateEvaluation:
        own, network = as_semiring(semiring), self.network if network is None else network
        return self.evaluated(own, leaf_values(self.leaves, own, network, len(self.gates)), only)

    def evaluated(self, semiring: Semiring, inputs: Array, only: Sequence[int] | None = None) -> GateEvaluation:
        gates, resources = self.gates, self.resources
        spend(self.seconds(price_of(semiring.dtype)))
        self._gates_evaluated += len(gates) - gates.leaves
        worth = self.kept or resources.executor == "compiled" or self._gates_evaluated > _GATES_WORTH_LOADING
        compiles = worth and resources.executor != "numpy"
        found = GateEvaluation(
            self.leaves, gates, inputs, arithmetic(semiring), resources, compiles=compiles, only=only
        )
        resources.record(found.executor, len(gates) * (Gates.NODE_BYTES + inputs.itemsize))
        return found

    def seconds(self, price: Price) -> float:
        return len(self.gates) * tuning.CELLS_A_GATE * price.cell_seconds

    def over(self, network: Network) -> "ArithmeticCircuit":
        other = ArithmeticCircuit(self.leaves, self.gates, self.resources)
        other.network, other.record_another = network, self.record_another
        return other


def leaf_values(leaves: Leaves, semiring: Semiring, network: Network, room: int) -> Array:
    """With the entries of this network's tables, at the start of an array of this length."""
    if (cells := leaves.of_cells(network)) is None:
        raise NotOnCircuitError("a recording takes only its own network's tables, with constant ones still constant")
    own = arithmetic(semiring)
    values = np.empty(room, own.algebra.dtype)
    values[ONE : leaves.count], values[ZERO : ZERO + 1] = own.algebra.one, own.algebra.zero
    values[cells] = own.tables(Network(network.sizes, terms=network.terms, weights=network.weights)).data
    return values


def as_semiring(operator: EliminationOperator[Any]) -> Semiring:
    if reason := capabilities(operator).not_conditioned:
        raise NotOnCircuitError(reason)
    return operator if isinstance(operator, Semiring) else _OnValues(operator)


class _OnValues(Semiring):
    """An operator with factors of its own kind. An entry's value is that of a factor over no variables."""

    dtype = object

    def __init__(self, operator: EliminationOperator[Any]) -> None:
        self._operator, self.zero, self.one = operator, operator.zero, operator.one
        self.plus, self.plus_hidden, self.times = operator.plus, operator.plus_hidden, operator.times

    def lift_objectives(self, values: Array, objectives: Ints) -> Any:
        return self._values(Network(ints(), terms=_constants(values, objectives)))

    def lift_weight(self, values: Array) -> Any:
        return self._values(Network(ints(), weights=_constants(values, ints())))

    def _values(self, network: Network) -> list[Any]:
        operator = self._operator
        factors = ([] if factor is None else [factor] for factor in map(operator.factor, parts(network)))
        return [operator.value(operator.eliminate(Bucket((), (), own, ints(), np.inf))) for own in factors]


def _constants(entries: Array, tags: Ints) -> Factors:
    return Factors(np.zeros(len(entries) + 1, np.int64), ints(), np.arange(len(entries) + 1), entries, ints(tags))
