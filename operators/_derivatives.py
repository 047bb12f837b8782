"""The derivatives of a compiled model's total weight."""

from typing import Any

import numpy as np

from eliminant.base import reals
from eliminant.base.arrays import Array, Ints
from eliminant.circuit.kept import KeptCircuit
from eliminant.kit import Factors, Network

from . import _weights
from ._modular import EXACT
from ._totals import Weights
from ._wide_float import FLOATS, WIDE_FLOATS, from_wide, powers_of_two


def derivatives(circuit: KeptCircuit, directions: Factors) -> list[Any]:
    """A direction has cells of the weights as its `variables`, and how fast each grows as its `data`."""
    weights, cells, rates = circuit.once(Weights), directions.variables, directions.data
    if weights.kind == "exact":
        return _sums(directions, circuit.trace(EXACT).derivatives(cells).tolist(), _weights.lifted(rates))
    if weights.centred is not None and rates.dtype != object:
        by_cell = circuit.trace(FLOATS, weights.centred[0]).derivatives(cells)
        with np.errstate(all="ignore"):
            parts = np.ldexp(by_cell, weights.centred[1] - circuit.once(_powers_by_cell)[cells]) * rates
        size = np.abs(parts)
        if ((size < 1e290) & ((size > 1e-290) | (by_cell == 0) | (rates == 0))).all():
            return list(directions.with_data(parts).fold(np.add).tolist())
    return _sums(directions, [*map(from_wide, circuit.trace(WIDE_FLOATS).derivatives(cells).tolist())], rates)


def _powers_by_cell(network: Network) -> Ints:
    return network.weights.spread(powers_of_two(network))


def _sums(directions: Factors, by_cell: list[Any], rates: Array) -> list[Any]:
    parts = np.array([*map(reals.multiply, by_cell, rates.tolist())], object)
    return [reals.total(own.tolist()) for _, own in directions.with_data(parts)]
