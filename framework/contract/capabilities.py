"""What an operator can do. The engines go by this one record, and `plan` shows it."""

import weakref
from typing import Any, NamedTuple

from ..simplify.simplification import Idempotence
from .operator import EliminationOperator
from .overriding import overrides
from .semiring import Semiring, arithmetic, forget_arithmetic, has_own_tables


class Capabilities(NamedTuple):
    simplifies: bool
    """Constraints may be propagated and rewritten before the operator sees them."""
    compiles: bool
    """The kernel eliminates its tables, without calling `eliminate` or `recover`."""
    sparse: bool
    """Its values may be kept in rows or gates as well as in tables."""
    slices: bool
    """Tables that are too large may be eliminated a slice at a time, and the slices added by `plus`."""
    not_conditioned: str | None
    """Why search, Dask and checkpoints cannot take it, if they cannot."""
    solutions: bool
    """Its value comes with an assignment."""
    idempotence: Idempotence
    projects: bool
    levels: bool
    bounds: bool
    """It can be restated as a least cost or a total weight."""
    stand_ins: bool
    """It reaches its value by an `evaluate` of its own."""
    tells_infeasible: bool
    """Its `answer` knows whether there is a solution. For other operators `zero` can be a value like any other."""

    def names(self) -> tuple[str, ...]:
        """In the words of the manual."""
        held = {
            "simplifying": self.simplifies,
            "kernel tables": self.compiles,
            "sparse rows": self.sparse,
            "slices": self.slices,
            "conditioning": self.not_conditioned is None,
            "assignments": self.solutions,
            "idempotence": self.idempotence.shown,
            "projection": self.projects,
            "levels": self.levels,
            "bounds": self.bounds,
            "stand-ins": self.stand_ins,
        }
        return tuple(name for name, has in held.items() if has)


# By `id`, as an operator need not be hashable. Stored on the operator, this would change the key of its checkpoints.
_made: dict[int, tuple[Capabilities, weakref.ref[Any]]] = {}


def capabilities(operator: EliminationOperator[Any]) -> Capabilities:
    key = id(operator)
    if (entry := _made.get(key)) is None:
        entry = _made[key] = _examined(operator), weakref.ref(operator, lambda _, made=_made: made.pop(key, None))  # type: ignore[misc]
    return entry[0]


def reread(operator: EliminationOperator[Any]) -> None:
    """Take the definition anew, since its author may have changed it after the last solve."""
    _made.pop(id(operator), None)
    forget_arithmetic(operator)


def _examined(operator: EliminationOperator[Any]) -> Capabilities:
    is_semiring, simplifies = isinstance(operator, Semiring), bool(operator.simplifies)
    idempotent = operator.idempotent or operator.selective
    only_decides = idempotent and not (operator.uses_terms or operator.uses_weights)
    bounds = overrides(operator, "costs", "log_weights")
    return Capabilities(
        simplifies=simplifies,
        compiles=is_semiring and not overrides(operator, "eliminate", "recover"),
        sparse=isinstance(operator, Semiring) and not has_own_tables(operator),
        slices=is_semiring and (simplifies or not overrides(operator, "eliminate")),
        not_conditioned=_why_not_conditioned(operator, simplifies),
        solutions=operator.has_local_solutions,
        idempotence=Idempotence(idempotent, _only_exists(operator)),
        projects=operator.plus_hidden is not None,
        levels=overrides(operator, "levels"),
        bounds=bounds,
        stand_ins=overrides(operator, "evaluate"),
        tells_infeasible=only_decides or bounds or overrides(operator, "answer"),
    )


def _why_not_conditioned(operator: EliminationOperator[Any], simplifies: bool) -> str | None:
    if any(part is None for part in (operator.zero, operator.one, operator.plus, operator.times)):
        return f"{type(operator).__name__} does not define zero, one, plus and times"
    return None if simplifies else f"{type(operator).__name__} needs the constraints as they were stated"


def _only_exists(operator: EliminationOperator[Any]) -> bool:
    """Whether two ways to complete the hidden variables are worth the same as one."""
    if operator.plus_hidden is None:
        return False
    if isinstance(operator, Semiring):
        algebra = arithmetic(operator).hidden_algebra
        return bool(algebra.equal(algebra.plus(algebra.one, algebra.one), algebra.one).all())
    return bool(operator.plus_hidden(operator.one, operator.one) == operator.one)
