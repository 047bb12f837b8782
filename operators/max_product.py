"""The most probable explanation, by bucket elimination with max and times (Dechter, 1999)."""

from decimal import Decimal

from eliminant.base.numerals import REALS
from eliminant.kit import Costs, Network

from . import _weights
from ._costs import CostMinimiser


class MaxProduct(CostMinimiser, _weights.Weighing):
    """The solution of greatest weight: the most probable explanation. It is exact if the weights are."""

    plus = max

    def validate(self, network: Network) -> None:
        _weights.require_comparable(network, "mpe")

    def costs(self, network: Network) -> Costs | None:
        """Minus the logarithms. They cannot settle near ties between exact weights, so those stay as they are."""
        _weights.require_comparable(network, "mpe")
        weights = network.weights.data
        if len(weights) and _weights.kind_of(weights) == "exact":
            return None
        return Costs(network.weights.with_data(-_weights.logarithms(weights)), False, _weight)


def _weight(cost: float) -> Decimal | int:
    return REALS.power(10, Decimal(-cost)) if cost else 1
