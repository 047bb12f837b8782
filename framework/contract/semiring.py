"""Operators whose factors are tables: two operations and two identities.

That is all which variable elimination needs (Aji and McEliece, "The generalized distributive law", 2000).
"""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from ..base.arrays import Array, Ints, ints
from ..base.errors import OperatorError
from ..network.levels import OUTERMOST, Plus
from ..network.network import Network, without_constraints
from ..tables import dense
from ..tables.dense import Potential
from . import overflow
from .arithmetic import Arithmetic, operation_of
from .evaluation import Evaluator
from .operator import Bucket, EliminationOperator
from .overriding import overrides
from .parts import Part, Role
from .pricing import Price, price_of

_CACHED = "_arithmetic"


class Derived:
    """A declaration that follows from the rest of the definition, unless a subclass or an instance makes its own."""

    def __init__(self, derive: Callable[[Any], bool]) -> None:
        self._derive = derive

    def __get__(self, semiring: Any, kind: type) -> bool:
        return semiring is None or self._derive(semiring)


class Semiring(EliminationOperator[Potential]):
    """Define `dtype`, `zero`, `one`, `plus` and `times`. A broken constraint is `zero`, a met one is `one`.

    `dtype` is a NumPy dtype, `object`, or a tuple of dtypes for values that are tuples. `plus` and `times` may be
    written for scalars or for arrays; if they are methods, they may read numbers from `self`.
    """

    dtype: Any

    uses_terms: Any = Derived(lambda self: overrides(self, "lift_objective", "lift_objectives", "factor"))
    uses_weights: Any = Derived(lambda self: overrides(self, "lift_weight", "factor"))
    simplifies: Any = Derived(lambda self: not has_own_tables(self) or _acts_as_defined(self))

    def lift_objective(self, values: Array) -> Any:
        """The value of each entry of the objective's terms, given as one flat array. By default they are ignored."""
        return arithmetic(self).algebra.one

    def lift_objectives(self, values: Array, objectives: Ints) -> Any:
        """The same for several objectives, with the number of the one that each entry belongs to."""
        if objectives.any():
            raise OperatorError(
                f"the model has several objectives, and {type(self).__name__} takes one: "
                "ask for 'pareto', or write lift_objectives(self, values, objectives)"
            )
        return self.lift_objective(values)

    def lift_weight(self, values: Array) -> Any:
        """The value of each entry of the weights, given as one flat array. By default they are ignored."""
        return arithmetic(self).algebra.one

    def factor(self, part: Part) -> Potential:
        entries = part.table().reshape(-1)
        values = arithmetic(self).lift(part.role, entries, np.full(len(entries), part.objective))
        return Potential(part.scope, values.reshape(part.shape))

    def eliminate(self, bucket: Bucket[Potential]) -> Potential:
        algebra = arithmetic(self).algebra_for(bucket.plus)
        return dense.contract(algebra, bucket.factors, bucket.variables, bucket.separator, bucket.sizes)

    def value(self, factor: Potential) -> Any:
        return factor.values.item()

    def recover(self, bucket: Bucket[Potential], assignment: Mapping[int, int]) -> Sequence[int]:
        best = arithmetic(self).algebra.best(choices(self, bucket, assignment))
        values = []
        for variable in reversed(bucket.variables):
            best, value = divmod(best, int(bucket.sizes[variable]))
            values.append(value)
        return values[::-1]

    @property
    def has_local_solutions(self) -> bool:
        return self.selective

    def price(self, network: Network) -> Price:
        return price_of(arithmetic(self).algebra.dtype)

    def evaluate(self, elimination: Evaluator) -> Any:
        value = elimination.run(self)
        if twin := elimination.once(self._twin):
            check_against_twin(self, value, elimination.run(twin))
        return value

    def _twin(self, network: Network) -> "Semiring | None":
        return twin_in_floats(self, network)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != _CACHED}


def arithmetic(semiring: Semiring) -> Arithmetic:
    found: Arithmetic | None = vars(semiring).get(_CACHED)
    return found or vars(semiring).setdefault(_CACHED, Arithmetic(semiring, overrides(semiring, "factor")))


def forget_arithmetic(operator: EliminationOperator[Any]) -> None:
    vars(operator).pop(_CACHED, None)


def twin_in_floats(semiring: Semiring, network: Network) -> Semiring | None:
    """The same semiring in floats, if its integers may wrap around on this network."""
    own = arithmetic(semiring)
    if overrides(semiring, "eliminate") or not (floats := own.in_floats):
        return None
    if network.levels is not None:  # the bound knows only one `plus`
        return _running(floats)
    tables = own.tables(without_constraints(network))  # they only lessen totals
    return None if overflow.has_room(own.algebra, floats.algebra, tables, network.sizes) else _running(floats)


def check_against_twin(semiring: Semiring, value: Any, in_floats: Any) -> None:
    overflow.check_agreement(type(semiring).__name__, arithmetic(semiring).algebra.dtype, value, in_floats)


def has_own_tables(semiring: Semiring) -> bool:
    """Whether it overrides a method that compiled and sparse elimination never call."""
    return overrides(semiring, "factor", "eliminate", "value", "recover")


def value_of(operator: EliminationOperator[Any], role: Role, entries: Array, objective: int = 0) -> Any:
    """What the operator makes of a problem that is just these constants."""
    factors = (operator.factor(Part(role, (), (), objective, _family(role), entry)) for entry in entries[:, None])
    return operator.value(operator.eliminate(Bucket((), (), [f for f in factors if f is not None], ints(), math.inf)))


def add_values(operator: EliminationOperator[Any], a: Any, b: Any, plus: Plus = OUTERMOST) -> Any:
    """A level's `plus` on two whole values, with the checks that the operator's tables get."""
    if isinstance(operator, Semiring):
        return arithmetic(operator).apply(lambda own: own.algebra_for(plus).plus, a, b)
    return operation_of(operator, plus)(a, b)


def multiply_values(operator: EliminationOperator[Any], a: Any, b: Any) -> Any:
    if isinstance(operator, Semiring):
        return arithmetic(operator).apply(lambda own: own.algebra.times, a, b)
    return operator.times(a, b)


def choices(semiring: Semiring, bucket: Bucket[Potential], assignment: Mapping[int, int]) -> Array:
    """The product of the bucket's factors for each assignment of its variables, the last running fastest."""
    free = [variable for variable in bucket.variables if bucket.sizes[variable] > 1]
    fixed = {variable: 0 for variable in bucket.variables if bucket.sizes[variable] == 1} | dict(assignment)
    given = [factor.given(fixed) for factor in bucket.factors]
    with np.errstate(all="ignore"):
        return dense.product(arithmetic(semiring).algebra, given, free, bucket.sizes)


def _acts_as_defined(semiring: Semiring) -> bool:
    """Whether its own methods lift each entry by itself, and fold with `plus`, as simplifying takes for granted."""
    sizes, numbers = ints([2, 3]), np.array([0, 2, 3, 4, 0, 1])
    roles: dict[Role, bool] = {"constraint": True, "term": semiring.uses_terms, "weight": semiring.uses_weights}
    try:
        tables = []
        for role in filter(roles.__getitem__, roles):
            entries = numbers > 0 if role == "constraint" else numbers
            tables.append(semiring.factor(Part(role, (0, 1), (2, 3), 0, _family(role), entries)))
            expected = [value_of(semiring, role, entry) for entry in entries[:, None]]
            met = role != "constraint" or expected[:2] == [semiring.zero, semiring.one]
            if not met or dense.aligned(tables[-1], (0, 1)).ravel().tolist() != expected:
                return False
        buckets = [Bucket((1,), (0,), tables, sizes, math.inf), Bucket((0, 1), (), [], sizes, math.inf)]
        return all(
            semiring.eliminate(bucket).values.tolist() == Semiring.eliminate(semiring, bucket).values.tolist()
            for bucket in buckets
        )
    except Exception:  # someone else's code, on a problem that is not its own
        return False


def _family(role: Role) -> str:
    return "allowed" if role == "constraint" else f"{role}s"


def _running(given: Arithmetic) -> Semiring:
    semiring, algebra = Semiring(), given.algebra
    vars(semiring).update({_CACHED: given, "zero": algebra.zero.item(), "one": algebra.one.item()})
    semiring.dtype, semiring.plus, semiring.times = overflow.floats_for(algebra.dtype), algebra.plus, algebra.times
    return semiring
