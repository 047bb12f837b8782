"""A user's own long constraint that remembers little, so that it can ride on the plan as a sum does."""

import copy
from abc import abstractmethod
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from ..base.errors import ModelError
from ..model.automata import Automaton
from ..model.domains import Domain, distinct_values
from ..model.expressions import FALSE, TRUE, Node, run, truth
from ..model.translation import NamedExpression, listed, operands
from ..model.variables import Variables
from ..network.factors import Factors
from ..network.network import Global
from .kind import Kind, Span, Tables

_MUTABLE = list, dict, set, np.ndarray


class Carried(NamedExpression):
    """A constraint that reads its operands in any order, and keeps only a small state. Subclass it.

    States are hashable. `step` and `join` may return None for a state that can never be accepted.
    """

    start: Hashable
    """The state before anything has been read."""

    def __init__(self, variables: Any) -> None:
        self._variables = listed(variables)

    @abstractmethod
    def step(self, state: Any, position: int, value: Any) -> Hashable:
        """The state after also reading that the operand at this position has this value."""

    @abstractmethod
    def join(self, a: Any, b: Any) -> Hashable:
        """The state after reading all that two states have read. They have no operand in common."""

    @abstractmethod
    def accept(self, state: Any) -> Any:
        """Whether the constraint holds, once all operands have been read."""

    def _node(self, variables: Variables) -> Node:
        if getattr(self, "start", None) is None:
            raise ModelError(f"{type(self).__name__} needs a `start` other than None, which stands for a dead end")
        if "_variables" not in vars(self):
            raise ModelError(f"{type(self).__name__}.__init__ must call super().__init__(variables)")
        stated = copy.copy(self)  # it keeps its meaning if the user changes its data later
        vars(stated).update({name: held.copy() for name, held in vars(self).items() if isinstance(held, _MUTABLE)})
        args = tuple(operands(self._variables, variables))
        domains = {at: variables.domains[arg.data] for at, arg in enumerate(args) if arg.op == "variable"}
        rules = Rules(stated, {at: own for at, own in domains.items() if not isinstance(own.values, range)})
        return Node("carried", args, rules) if args else TRUE if rules() else FALSE


class Rules(Automaton):
    """It reads exact values or, if it is given a list of them, their positions in that.

    The user's code gets them as they are `declared` at each position: 0.1 as a float, and True as a bool.
    """

    def __init__(
        self, constraint: Carried, declared: Mapping[int, Domain], values: Sequence[Any] | None = None
    ) -> None:
        self.constraint, self.declared, self._values = constraint, declared, values
        self.name, self.start = type(constraint).__name__, constraint.start

    def step(self, state: Any, position: int, values: Sequence[Any]) -> list[Hashable]:
        if state is None:
            return [None] * len(values)
        read = values if self._values is None else map(self._values.__getitem__, values)
        if (domain := self.declared.get(position)) is not None:
            read = [domain.values[domain.position(value)] for value in read]
        return [self.constraint.step(state, position, value) for value in read]

    def join(self, a: Any, b: Any) -> Hashable:
        return None if a is None or b is None else self.constraint.join(a, b)

    def result(self, state: Any) -> bool:
        return state is not None and bool(self.constraint.accept(state))


class CarriedKind(Kind):
    has_tables = True

    def holds(self, node: Node, values: Sequence[Any]) -> bool:
        return bool(node.data(*values))

    def decomposed(self, node: Node, span: Span) -> Node:
        return truth(run(node.data, node.args))

    def may_be_carried(self, sizes: Sequence[int]) -> bool:
        return True

    def coded(self, node: Node, operands: Factors) -> Global:
        domain, codes = distinct_values(operands.data)
        rules = Rules(node.data.constraint, node.data.declared, domain.exact.tolist())
        return Global("carried", operands.with_data(codes), rules)

    def tabulate(self, node: Node, tables: Tables) -> None:
        tables.require(truth(run(node.data, node.args)))

    def cells(self, node: Node, sizes: Sequence[float]) -> float:
        return sum(sizes)
