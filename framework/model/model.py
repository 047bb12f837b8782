"""The model: what a user states, and what every reader builds."""

import copy
import math
import sys
from collections.abc import Hashable, Iterable, Sequence
from typing import Any, Self

import numpy as np

from ..base.arrays import ints, objects
from ..base.errors import ModelError
from ..base.exact import exact, is_number, number
from ..base.system import collector_paused
from .coefficients import check_coefficients, symbols_in
from .domains import Integers, OpenDomain
from .expressions import Node
from .functions import refuse_repeats
from .internals import Internals
from .linear import INFINITY
from .natural.arrays import ExpressionArray
from .natural.callers import passes_an_equality, users_frame, warn
from .natural.expression import Application, is_array, is_sympy
from .natural.truth import settled
from .shapes import axes_of, cell_domains, cell_labels, refuse_unclear_domain, reusable, spread
from .statements import Constraint, SoftConstraint
from .translation import flattened, holds_rounded_float, is_collection, translated, words


class Model:
    """Variables with finite domains, hard and soft constraints, objective terms that add, and weights that multiply.

    A constraint, term or weight is an expression in Python's operators or sympy's functions, a string, a part such as
    `Table` or `AllDifferent`, or a function whose parameters are named after variables. An array or a collection of
    them, however nested, adds each.
    """

    def __init__(self) -> None:
        self._internals = Internals()

    def __repr__(self) -> str:
        return f"<Model: {len(self.labels):,} variables, {self._internals.constraint_count():,} hard constraints>"

    def _repr_html_(self) -> str:
        from ..base.markup import fact_table
        from .overview import overview

        return fact_table(overview(self._internals))

    def copy(self) -> Self:
        """A model that can be added to without changing this one."""
        twin = copy.copy(self)
        twin._internals = self._internals.copy()
        return twin

    # Variables

    @property
    def labels(self) -> Sequence[Hashable]:
        """The variables' labels, in order of declaration."""
        return self._internals.variables.labels

    @property
    def objectives(self) -> dict[str | None, str]:
        """Each objective's name, which is None for the unnamed one, and its sense: "min" or "max"."""
        return dict(self._internals.statements.objectives())

    @property
    def query(self) -> list[Hashable] | None:
        """The variables that the model's file names for marginal MAP, unless `project` has named others."""
        inner = self._internals
        return [self.labels[at] for at in inner.query()] if inner.query and inner.shown is None else None

    def declare(self, labels: Iterable[Hashable], domain: Any) -> range:
        """Add variables without making symbols for them, and return their positions in `labels`."""
        names: list[Hashable] = [*(words(labels) if isinstance(labels, str) else labels)]
        domain = reusable(domain)
        return self._declared(names, domain, cell_domains(domain, [names]))

    def variable(self, label: Hashable, domain: Any) -> Any:
        """Add a variable, and return its symbol. The label may be any hashable, such as a sympy symbol of your own."""
        return self._internals.variables.symbol(self._declared([label], domain, None)[0])

    @collector_paused()
    def variables(self, labels: str | Iterable[Hashable], domain: Any) -> tuple[Any, ...]:
        """Add variables labelled by the words of a string or the items of a collection. `domain` is as in `array`."""
        return tuple(map(self._internals.variables.symbol, self.declare(labels, domain)))

    @collector_paused()
    def array(self, name: str, shape: Any, domain: Any) -> Any:
        """Add variables labelled `name[0,0]`, `name[0,1]` and so on, and return a NumPy array of their symbols.

        An axis is a length, or a collection of names for its places, such as a pandas index. The cells get domains of
        their own from a list of ranges, from `Integers` with an array for a bound, or from a function of their place.
        """
        axes, domain = axes_of(shape), reusable(domain)
        lengths = tuple(map(len, axes))
        refuse_unclear_domain(domain, lengths)
        indices = self._declared(cell_labels(name, axes), domain, cell_domains(domain, axes))
        return objects([*map(self._internals.variables.symbol, indices)]).reshape(lengths).view(ExpressionArray)

    def _declared(self, labels: Sequence[Hashable], domain: Any, own: list[Any] | None) -> range:
        for each in own or [domain]:
            _warn_if_bounds(each)
        return self._internals.variables.declare(labels, domain, own)

    def symbol(self, label: Hashable) -> Any:
        """The symbol of a variable that was declared without one, or read from a file."""
        return self._internals.variables.symbol(self._internals.index(label))

    def domain(self, variable: Any) -> Any:
        """A variable's values, as they were declared."""
        domain = self._internals.variables.domains[self._internals.index(variable)]
        if isinstance(domain, OpenDomain):
            return Integers(*(None if abs(bound) == INFINITY else bound for bound in domain.bounds))
        return domain.values

    # Statements

    def add(self, constraint: Any, *, name: str | None = None, penalty: Any = None) -> None:
        """Require a constraint. With a `penalty` it may be broken, at that cost to the first objective.

        The constraints of a collection are named `name[0]`, `name[1]` and so on, and may have a penalty each.
        """
        inner = self._internals
        if penalty is None and type(constraint) is Application:  # the usual call, which a large model makes very often
            inner.statements.constraints.append(Constraint(translated([constraint], inner.variables)[0], name))
            return
        items = [*flattened(constraint)]
        is_numbered = name and is_collection(constraint)
        names = [f"{name}[{at}]" if is_numbered else name for at in range(len(items))]
        conditions = self._translated(items, condition=True)
        if penalty is None:
            inner.statements.constraints += map(Constraint, conditions, names)
            return
        penalties = _penalties(penalty, np.shape(constraint) if is_array(constraint) else (len(items),))
        costs = [number(each, "a penalty") for each in penalties]
        if min(costs, default=0) < 0:
            raise ModelError(f"a penalty cannot be negative, and {penalties[costs.index(min(costs))]} is")
        inner.statements.soft += map(SoftConstraint, conditions, costs, names)
        inner.statements.has_rounded_costs |= holds_rounded_float(penalties)

    def minimize(self, term: Any, *, name: str | None = None) -> None:
        """Add a term to the objective of this name, which is to be as small as possible.

        A coefficient that is a sympy symbol, and no variable, is a parameter.
        """
        self._add_terms(term, "min", name)

    def maximize(self, term: Any, *, name: str | None = None) -> None:
        """Add a term to the objective of this name, which is to be as large as possible."""
        self._add_terms(term, "max", name)

    def weigh(self, factor: Any) -> None:
        """Multiply each assignment's weight by a factor. Sympy symbols that are not variables stay symbolic."""
        self._internals.statements.weights += self._translated([*flattened(factor)], parameters=True)

    def project(self, variables: Any) -> None:
        """Tell solutions apart by these variables alone, in counting and listing. None undoes it."""
        self._internals.shown = None if variables is None else ints(self._internals.indices(variables, "project"))

    def decide(self, variable: Any, knowing: Any = ()) -> None:
        """Make a variable the next decision in time, which is taken `knowing` these and all that was known before.

        The task "expected-utility" takes the other variables for chance, and the weights for their probabilities.
        """
        inner, times = self._internals, self._internals.statements.times
        decisions, seen = inner.indices(variable, "decide"), inner.indices(knowing, "knowing")
        for at, index in enumerate(decisions):
            if index in times or index in seen or index in decisions[:at]:
                state = "decided" if times.get(index, 0) % 2 or index in decisions[:at] else "known"
                raise ModelError(f"{self.labels[index]} is already {state}: state the decisions once, in time order")
        if not decisions:
            raise ModelError("decide needs a variable")
        for index in decisions:
            now = next(reversed(times.values()), -1) + 1
            times |= {own: now for own in seen if own not in times} | {index: now + 1}

    def quantify(self, quantifier: str, variables: Any) -> None:
        """Bind variables by "exists", "forall" or "random", within the quantifiers that have been stated before.

        The task "quantified" takes the other variables for existential, and innermost.
        """
        if quantifier not in ("exists", "forall", "random"):
            raise ModelError(f"there is no quantifier {quantifier!r}; choose one of exists, forall, random")
        indices, bound = self._internals.indices(variables, "quantify"), self._internals.statements.quantifiers
        if repeated := [index for index in indices if index in bound]:
            raise ModelError(f"{self.labels[repeated[0]]} is already quantified")
        bound |= dict.fromkeys(indices, quantifier)

    @collector_paused()
    def _translated(self, items: list[Any], **role: bool) -> list[Node]:
        refuse_repeats(items)
        _refuse_if_settled_by_sympy(items)
        return translated(items, self._internals.variables, **role)

    def _add_terms(self, terms: Any, sense: str, name: str | None) -> None:
        items, stated = [*flattened(terms)], self._internals.statements
        nodes = self._translated(items, parameters=True)
        if parameters := symbols_in(nodes if "sympy" in sys.modules else ()):
            for node in nodes:
                check_coefficients(node)
        if items and all(is_number(exact(item)) for item in items) and not stated.has_terms(name):
            raise ModelError(
                f"the objective is the plain number {items[0]}, which Python worked out before the model saw it, as it"
                " does with len(set(...)), a lookup in a dict, or the sum of an empty list. If a constant is meant,"
                " add it after a term with variables, or to one"
            )
        objective = self._internals.set_sense(sense, name)
        stated.has_rounded_costs = stated.has_rounded_costs or holds_rounded_float(items)
        if not parameters <= stated.term_parameters:  # copying the set for every term would take quadratic time
            stated.term_parameters |= parameters
        worst = INFINITY if sense == "min" else -INFINITY
        for node in nodes:
            self._internals.add_term(objective, node, lambda costs: costs == worst)


def _penalties(penalty: Any, shape: tuple[int, ...]) -> list[Any]:
    """One for each constraint. Constraints in a list take theirs row by row, from an array of any shape."""
    if not is_collection(penalty):
        return [penalty] * math.prod(shape)
    return spread([*flattened(penalty)] if len(shape) == 1 else penalty, shape, "the penalties")


def _refuse_if_settled_by_sympy(statements: list[Any]) -> None:
    """`sympy.And(sympy.Abs(x) == 1, ...)` is false at its first operand, and never looks at our variables."""
    for item in statements:
        if is_sympy(item) and item.is_Boolean and item.is_Atom and passes_an_equality(users_frame()[0]):
            raise settled(item)


def _warn_if_bounds(domain: Any) -> None:
    """Other libraries take `(lower, upper)`."""
    if type(domain) is tuple and len(domain) == 2 and all(isinstance(end, int | np.integer) for end in domain):
        low, high = map(int, domain)
        if high - low > 1 and (low, high) != (-1, 1):  # those are spins
            warn(
                f"the domain ({low}, {high}) has just those two values. For all between, write range({low}, {high + 1})"
                f" or el.Integers({low}, {high}); for the two alone, write [{low}, {high}]"
            )


def internals(model: Model) -> Internals:
    """What the rest of the framework may read and change. It is no part of the public interface."""
    return model._internals


def model_of(inner: Internals) -> Model:
    model = Model()
    model._internals = inner
    return model
