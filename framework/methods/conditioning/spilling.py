"""Leaves that stand for whole parts of a problem: those that were evaluated and freed because the circuit was full,
and those that the bucket kernel has solved."""

from typing import Any

import numpy as np

from ...base.arrays import Array, Ints, ints
from ...circuit.circuit import ArithmeticCircuit, as_semiring, leaf_values
from ...circuit.leaves import ONE
from ...contract.operator import EliminationOperator
from ...contract.semiring import Semiring, arithmetic, check_against_twin, twin_in_floats
from ...network.network import Network
from .narrow_parts import Leaf
from .search import Search

_SPARE_LEAVES = 4096


class Spilled:
    """The values of the leaves that stand for finished parts. They are in the operator's own arithmetic, since a
    faster one (scaled floats, or residues) works on a whole network, and would need the search again for each pass."""

    def __init__(self, operator: EliminationOperator[Any], network: Network, solution: bool) -> None:
        self.assignment: Ints | None = None
        self._semiring, self._solution = as_semiring(operator), solution
        self._twin = twin_in_floats(self._semiring, network)
        self._values: dict[np.dtype[Any], Array] = {}
        self._chosen: list[Ints] = []

    def take_from(self, search: Search) -> None:
        self._evaluate(search.circuit(ONE), search.finished_parts())
        search.replace(_SPARE_LEAVES)

    def give_to(self, search: Search, leaf: Leaf) -> None:
        if not search.spare_leaves:
            self.take_from(search)
        cell = arithmetic(self._semiring).algebra.cell(leaf.value)
        self._values = {dtype: np.append(values, cell.astype(dtype)) for dtype, values in self._values.items()}
        self._chosen.append(leaf.slots)
        search.settle(leaf.frame)

    def finish(self, circuit: ArithmeticCircuit) -> Any:
        """The value of the whole. Then `assignment` has it, if one is wanted."""
        self._evaluate(circuit, ints([circuit.gates.root]))
        value = self._values[arithmetic(self._semiring).algebra.dtype].item(0)
        if self._solution and value != self._semiring.zero:
            self.assignment = circuit.leaves.assignment(self._chosen[0])
        return value

    def _evaluate(self, circuit: ArithmeticCircuit, parts: Ints) -> None:
        value = self._run(self._semiring, circuit, parts, self._solution)
        if self._twin:
            check_against_twin(self._semiring, value, self._run(self._twin, circuit, parts, chooses=False))

    def _run(self, semiring: Semiring, circuit: ArithmeticCircuit, parts: Ints, chooses: bool) -> Any:
        values, first = leaf_values(circuit.leaves, semiring, circuit.network, len(circuit.gates)), circuit.leaves.count
        if circuit.gates.leaves > first:
            values[first:][: len(self._values[values.dtype])] = self._values[values.dtype]
        evaluation = circuit.evaluated(semiring, values, None if chooses else [circuit.gates.root, *parts.tolist()])
        if chooses:
            self._chosen = [self._expanded(evaluation.chosen(part), first) for part in parts.tolist()]
        self._values[values.dtype] = values[parts]
        return evaluation.value

    def _expanded(self, leaves: Ints, first: int) -> Ints:
        return np.concatenate(
            [leaves[leaves < first], *(self._chosen[leaf - first] for leaf in leaves[leaves >= first])]
        )
