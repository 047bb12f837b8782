"""Influence diagrams: the greatest expected utility, and a policy that earns it."""

import itertools
from dataclasses import replace
from typing import Any

import numpy as np

from eliminant import Model, ModelError
from eliminant.kit import Answer, Network, Problem, Question
from eliminant.model.model import internals

from . import _weights
from ._diagram import Diagram
from ._limits import with_limits_as_terms
from ._prospects import CHANCE, DECIDE, EXTREME, LIMITS, Prospects

_ROUNDING = 1e-4  # of the total of many tables, each with six digits
_ROUNDED_LOGARITHMS = 1e-10


class ExpectedUtility(Question):
    """The best expected objective over the policies for the model's decisions. The weights are the probabilities."""

    splits = True

    def restated(self, model: Model) -> Model:
        if len(model.objectives) > 1:
            raise ModelError("expected-utility takes one objective, and the model has several")
        return with_limits_as_terms(model)

    def levels(self, model: Model) -> list[tuple[Any, str]]:
        """What is seen before the first decision, that decision, and so on. What is never seen comes last."""
        moments = itertools.groupby(internals(model).statements.times.items(), key=lambda item: item[1])
        return [([model.labels[at] for at, _ in own], DECIDE if time % 2 else CHANCE) for time, own in moments]

    def operator(self, network: Network) -> Prospects:
        _weights.require_comparable(network, "expected-utility")
        return Prospects(-1 if network.senses[:1] == ("min",) else 1, _weights.has_floats(network))

    def _reduced(self, network: Network) -> Network:
        return Diagram(network).reduced()

    def ask(self, problem: Problem) -> Answer:
        prospects, network = problem.operator, problem.network
        assert isinstance(prospects, Prospects)
        found = problem.solve(prospects)
        if not found.feasible:
            return found
        if network.levels and not Diagram(network).is_causal:
            _check_total_weight(problem, network, prospects.rounds)
        return Answer(found.value, policy=(prospects.for_policies(found), network))


def _check_total_weight(problem: Problem, network: Network, rounds: bool) -> None:
    """If policies differed in their total weight, one could gain by making bad outcomes count as impossible."""
    assert network.levels is not None
    pluses = tuple(EXTREME if plus == DECIDE else plus for plus in network.levels.pluses)
    limits = network.terms.take(np.flatnonzero(network.terms.all_tags() == LIMITS))
    network = network.replace(terms=limits, levels=replace(network.levels, pluses=pluses))
    least, most = (problem.solve(Prospects(sign, rounds), network).log10 or 0.0 for sign in (-1, 1))
    if (share := 10 ** (least - most)) < 1 - (_ROUNDING if rounds else _ROUNDED_LOGARITHMS):
        raise ModelError(
            f"the total probability depends on the decisions: under one policy it is {share:.6g}"
            " of what it is under another. For each choice, the weights must be a distribution over what is not yet"
            " known, and evidence or constraints on chance variables must be on what no decision can affect. To avoid"
            " an outcome, give its constraint a penalty"
        )
