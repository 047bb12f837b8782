"""The logarithm of the total weight and its gradient, for a batch of parameter vectors and any number of records."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints, ints
from ..base.errors import ModelError
from ..base.watch import checkpoint
from ..circuit.batches import BYTES_A_LANE, logarithms
from ..circuit.compacting import rewired
from ..circuit.kept import KeptCircuit
from ..circuit.leaves import ONE, ZERO
from ..solving.parameters import Parameters, SymbolicCells, as_floats

_CELLS_IN_CACHE, _LEAST_LANES, _MOST_LANES = 1 << 17, 32, 4096
_FORMULAS = 2
"""The inputs are zero, one, the formulas, the other weights, and the slots on which the records differ."""

Record = tuple[tuple[int, float], ...]
"""Evidence, as the slots whose weight is not 1, each with its own."""


class LogWeight(NamedTuple):
    value: Any
    """The natural logarithm: a float, or an array with one for each vector of parameters."""
    gradient: Any
    """Its derivatives, in the form in which the parameters were given."""


class Vectors:
    """A user's parameters as a matrix, with a row for each symbol and a column for each vector."""

    def __init__(self, given: Any, parameters: Parameters) -> None:
        self._keys = [key for key, _ in given.items()] if hasattr(given, "items") else None
        named = None if self._keys is None else parameters.given(given)
        self.symbols = parameters.symbols if named is None else tuple(named)
        try:
            if named is None:
                matrix = np.array(given, float).T
            else:
                matrix = np.array(np.broadcast_arrays(*(np.asarray(column, float) for column in named.values())))
        except (TypeError, ValueError, OverflowError) as error:
            raise ModelError(f"parameters are numbers, or arrays of numbers of one length: {error}") from None
        if matrix.ndim not in (1, 2) or len(matrix) != len(self.symbols):
            form = f"an array needs a column for each of the {len(self.symbols)} parameters" if named is None else ""
            raise ModelError(
                f"{form or 'each parameter has a number, or a list of them'}, but the shape is {matrix.T.shape}"
            )
        self._is_batch, self.matrix = matrix.ndim == 2, matrix if matrix.ndim == 2 else matrix[:, None]
        if len(faulty := np.flatnonzero(~np.isfinite(self.matrix).all(axis=1))):
            raise ModelError(f"the parameter {self.symbols[faulty[0]]} must be a finite number")

    def presented(self, values: Floats, gradients: Floats) -> LogWeight:
        if len(negative := np.flatnonzero(np.isnan(values))):
            which = f" at vector {negative[0]}" if self._is_batch else ""
            raise ModelError(f"the total weight is negative{which}, so it has no logarithm")
        value, gradient = (values, gradients) if self._is_batch else (values.item(), gradients[:, 0])
        if self._keys is None:
            return LogWeight(value, np.ascontiguousarray(gradient.T))
        return LogWeight(value, dict(zip(self._keys, gradient if self._is_batch else gradient.tolist(), strict=True)))


def on_circuit(
    circuit: KeptCircuit, cells: SymbolicCells, vectors: Vectors, records: Sequence[Record]
) -> tuple[Floats, Floats]:
    """Summed over the records. Raises ArithmeticError if a single weight is beyond the range of floats."""
    columns, count = dict(zip(vectors.symbols, vectors.matrix, strict=True)), vectors.matrix.shape[1]
    formulas = cells.in_floats(columns, count)
    constants, input_of_leaf = _inputs(circuit, cells, len(formulas))
    wanted, shared = slice(_FORMULAS, _FORMULAS + len(formulas)), len(constants)
    values, by_formula = np.zeros(count), np.zeros_like(formulas)
    for times, slots, weights in _groups(records, _lanes(len(circuit.gates), circuit.resources.memory)):
        own, differs = input_of_leaf.copy(), weights.any(axis=1) & (weights != 1).any(axis=1)
        own[slots] = np.where(differs, shared + differs.cumsum() - 1, np.where(weights[:, 0], ONE, ZERO))
        gates = rewired(circuit.gates, own, shared + int(differs.sum()))
        step = max(1, _lanes(len(gates), circuit.resources.memory) // len(times))
        for some in (slice(first, first + step) for first in range(0, count, step)):
            checkpoint()
            inputs = np.empty((gates.leaves, len(values[some]), len(times)))
            inputs[:shared], inputs[shared:] = constants[:, None, None], weights[differs, None]
            inputs[wanted] = formulas[:, some, None]
            logs, derivatives = logarithms(gates, inputs.reshape(gates.leaves, -1), wanted)
            values[some] += logs.reshape(inputs.shape[1:]) @ times
            by_formula[:, some] += derivatives.reshape(inputs[wanted].shape) @ times
    gradients = cells.by_chain_rule(by_formula, columns)
    return values, np.where(values > -np.inf, gradients, np.nan)


def _inputs(circuit: KeptCircuit, cells: SymbolicCells, formulas: int) -> tuple[Floats, Ints]:
    """The inputs that all records share, with room for the formulas, and the input of each leaf without evidence."""
    fixed = as_floats(cells.fixed.tolist()) if cells.fixed.dtype == object else cells.fixed
    others, places = np.unique(fixed, return_inverse=True)
    of_cell = np.where(fixed == 0, ZERO, np.where(fixed == 1, ONE, _FORMULAS + formulas + places))
    of_cell[cells.positions] = _FORMULAS + cells.formula_of
    of_leaf = np.full(circuit.leaves.count, ONE)
    of_leaf[ZERO], of_leaf[circuit.leaves.of_cells(circuit.network)] = ZERO, of_cell
    return np.concatenate([[0.0, 1.0], np.zeros(formulas), others]), of_leaf


def _groups(records: Sequence[Record], size: int) -> Iterator[tuple[Floats, Ints, Floats]]:
    """Some different records at a time: how often each occurs, the slots that they mention, and a column of weights."""
    counted = list(Counter(records).items())
    for group in (counted[first : first + size] for first in range(0, len(counted), size)):
        pairs = np.array([pair for record, _ in group for pair in record]).reshape(-1, 2)
        slots, places = np.unique(ints(pairs[:, 0]), return_inverse=True)
        weights = np.ones((len(slots), len(group)))
        weights[places, np.arange(len(group)).repeat([len(record) for record, _ in group])] = pairs[:, 1]
        yield np.array([times for _, times in group], float), slots, weights


def _lanes(nodes: int, memory: float) -> int:
    most = min(_MOST_LANES, memory / 2 / (BYTES_A_LANE * nodes))
    return max(1, math.floor(min(most, max(_LEAST_LANES, _CELLS_IN_CACHE / nodes))))
