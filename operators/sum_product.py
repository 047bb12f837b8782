"""Weighted counting."""

import warnings
from typing import Any

import numpy as np

from eliminant import EliminantWarning
from eliminant.base import reals
from eliminant.kit import Evaluator, Factors, Network, Price, price_of

from . import _weights
from ._totals import total_weight


class SumProduct(_weights.Weighing):
    """The total weight of all solutions: a partition function, or the probability of the evidence.

    It is exact if the weights are, and an expression if they are symbolic. In a projected model, each assignment of
    the shown variables that extends to a solution counts once, provided that only shown variables carry weights.
    """

    sums_weights = True
    plus, plus_hidden = staticmethod(reals.add), staticmethod(_weights.either)

    def evaluate(self, elimination: Evaluator) -> Any:
        return total_weight(elimination)

    def _derivatives(self, circuit: Any, directions: Factors) -> list[Any]:
        """For a compiled model's `gradient`."""
        from ._derivatives import derivatives

        return derivatives(circuit, directions)

    def projects(self, network: Network) -> bool:
        if network.shown is None:
            return False
        weights = network.weights
        matters = weights.with_data(np.asarray(weights.data != 1, bool)).fold(np.logical_or)
        if network.shown[weights.variables[matters.repeat(weights.arities)]].all():
            return True
        warnings.warn(
            "variables that are not shown carry weights, so all are summed over", EliminantWarning, stacklevel=1
        )
        return False

    def settled(self, value: Any, hidden: bool) -> bool:
        return hidden and bool(value != 0)

    def price(self, network: Network) -> Price:
        return price_of(object if _weights.kind_of(network.weights.data) == "symbolic" else np.float64)
