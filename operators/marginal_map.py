"""Marginal MAP: maximise over some variables the sum over the others."""

from fractions import Fraction
from typing import Any

import numpy as np

from eliminant import Model
from eliminant.base import reals
from eliminant.kit import Evaluator, Network, Price, price_of, wide

from . import _weights
from ._totals import EXACT_IN_FLOATS, Weights, real
from ._wide_float import Floats, WideFloats


class MarginalMap(_weights.Weighing):
    """The most probable values of the shown variables, with all the others summed out.

    The shown variables are those of `query`, or else of `model.project`, or else of the model's query file. It is exact
    if the weights are.
    """

    plus, plus_hidden = max, staticmethod(reals.add)
    selective = True

    def __init__(self, query: Any = None) -> None:
        self.query = query

    def restated(self, model: Model) -> Model:
        if (query := model.query if self.query is None else self.query) is not None:
            model = model.copy()
            model.project(query)
        return model

    def evaluate(self, elimination: Evaluator) -> Any:
        weights = elimination.once(Weights)
        if weights.kind == "real":
            found = real(elimination, weights, False, _FLOATS, _WIDE_FLOATS)
            return found.meaning(found.total)
        network, scale = weights.whole
        if weights.fit_floats and (best := elimination.run(_FLOATS, network)) < EXACT_IN_FLOATS:
            return reals.presented(Fraction(int(best), scale))
        return elimination.run(self)

    def validate(self, network: Network) -> None:
        _weights.require_comparable(network, "marginal-map")

    def price(self, network: Network) -> Price:
        return price_of(np.float64)


class _MaxOfFloats(Floats):
    plus: Any = np.maximum
    plus_hidden: Any = staticmethod(Floats.plus)
    plus_all = np.minimum
    selective = True


class _MaxOfWideFloats(WideFloats):
    plus, plus_hidden = staticmethod(wide.maximum), staticmethod(wide.add)
    plus_all = staticmethod(wide.minimum)
    selective = True


_FLOATS, _WIDE_FLOATS = _MaxOfFloats(), _MaxOfWideFloats()
