"""Record a network as a circuit that takes any evidence, by whichever engine of the portfolio does so first."""

from typing import Any

import numpy as np

from ..base import tuning
from ..base.arrays import Flags, ints, select_rows, starts
from ..base.errors import LimitError, TooLargeError
from ..base.watch import report
from ..carrying.evaluation import Program
from ..circuit.circuit import ArithmeticCircuit
from ..circuit.compacting import rewired
from ..circuit.gates import Gates
from ..circuit.kept import Recording
from ..circuit.leaves import ONE, ZERO, Leaves
from ..circuit.recording import GateRecorder
from ..contract.evaluation import Evaluator
from ..contract.pricing import Price
from ..kernel.resources import Resources
from ..methods.job import Job
from ..methods.keeping import Keeping
from ..methods.options import Options
from ..methods.shapes import has_constraints
from ..methods.simplifying import solved
from ..network.factors import Factors
from ..network.network import Network
from ..planning.elimination import Elimination
from ..simplify.simplification import Idempotence, simplify

_PRICE = Price(1, tuning.RECORDED_CELL, 0.0)
_MOST_CELLS = 1 << 26  # past this, tables are faster than gates


def record(network: Network, observable: Flags, resources: Resources) -> Recording | None:
    """None if there is no circuit that fits in memory, and would be faster than elimination.

    The variables that are not `observable` must be hidden, and one of their solutions as good as several.
    """
    report("compiling the model")
    leaves, blind = Leaves(network, observable), not observable.all()
    network, nothing = _with_leaves_for_entries(leaves), np.zeros(leaves.count, np.int32)
    impossible = Recording(leaves, Gates(leaves.count, nothing.astype(np.int8), nothing, nothing, ZERO), 0)
    if not network.globals:
        if (reduction := simplify(network, Idempotence(False, blind))) is None:
            return impossible
        network = reduction.network
    options = Options("auto" if has_constraints(network) else "elimination")  # a search needs something to prune by
    recorder = _Recorder(leaves, resources.memory)
    gates, _, method, width = solved(Job(recorder, network, resources, options, solution=False, keeps=True))
    if not isinstance(gates, Gates):
        return impossible if method == "propagation" else None
    return Recording(leaves, gates, width)


def _with_leaves_for_entries(leaves: Leaves) -> Network:
    """Each entry becomes the number of its leaf. Simplifying only moves the entries of weights, so they survive it."""
    network, tables, variables = leaves.network, leaves.tables, np.flatnonzero(leaves.observable)
    data_start, slots = select_rows(starts(network.sizes), variables)
    values = Factors(np.arange(len(variables) + 1), variables, data_start, leaves.slots.start + slots)
    cells = tables.with_data(np.arange(leaves.slots.stop, leaves.count))
    first = leaves.first_leaf[leaves.constant]
    constants = Factors(np.zeros(len(first) + 1, np.int64), ints(), np.arange(len(first) + 1), first)
    weights = Factors.concatenate([values, cells.take(np.flatnonzero(~leaves.constant)), constants])
    return network.replace(terms=Factors.empty(np.int64), weights=weights)


class _Recorder(Keeping):
    """Its value is the gates, over the leaves that the network's weights stand for; None if tables are better."""

    def __init__(self, leaves: Leaves, memory: float) -> None:
        super().__init__(_PRICE)
        self._leaves, self._most_gates = leaves.count, memory / tuning.BYTES_A_GATE

    def evaluate(self, elimination: Evaluator) -> Any:
        if isinstance(elimination, ArithmeticCircuit):
            own_leaves = np.full(elimination.leaves.slots.stop - ONE, ONE)
            stated = np.concatenate([[ZERO], own_leaves, elimination.network.weights.data])
            return rewired(elimination.gates, stated, self._leaves)
        if isinstance(elimination, Elimination) and elimination.sparse:
            raise LimitError("sparse rows cannot be recorded as gates")  # which leaves it to the other engines
        if elimination.seconds(_PRICE) > _MOST_CELLS * _PRICE.cell_seconds:
            return None
        try:
            recorder = GateRecorder(self._leaves, self._most_gates)
            return elimination.recorded(recorder) if isinstance(elimination, Program) else elimination.run(recorder)
        except TooLargeError:
            return None
