"""From whatever a user hands a model to an expression tree."""

import inspect
import keyword
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ..base.errors import ModelError
from ..base.exact import exact, is_long, is_number, small_fraction
from .expressions import Node, call, constant, variable
from .functions import as_stated
from .mixed import with_numbers_guarded
from .natural.arrays import plain_array
from .natural.expression import Application, Expression, Variable, is_array, is_expression, is_sympy
from .natural.nodes import Translator
from .natural.truth import settled
from .spelling import warn_of_unknown_values
from .variables import Variables


class NamedExpression(Expression, ABC):
    """A constraint or a quantity that Python has no operator for. It stands in expressions, sympy's too."""

    _form: Any = None

    @abstractmethod
    def _node(self, variables: Variables) -> Node: ...

    def _sympy_(self) -> Any:
        from .natural.sympy_forms import opaque

        if self._form is None:
            self._form = opaque(repr(self), self)
        return self._form

    def _passes_for_sympy(self, asker: str) -> bool:
        return asker == "sympy"

    def __repr__(self) -> str:
        return f"{type(self).__name__}(...)"

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_form"}


def translate(item: Any, variables: Variables, *, condition: bool = False, parameters: bool = False) -> Node:
    """A constraint, a term or a weight. With `parameters`, sympy symbols that are not variables are kept as values."""
    if is_expression(item) or is_sympy(item):
        return Translator(variables, parameters).node(item)
    if isinstance(item, Node):
        return item
    if isinstance(item, str):
        index = variables.find(item)
        from .parsing import parse

        return parse(item, variables, condition=condition) if index is None else variable(index)
    if isinstance(item, bool | np.bool_):
        raise settled(item)
    if callable(item):
        indices = [variables.index(name) for name in _parameter_names(item)]
        return call(as_stated(item, [variables.domains[index] for index in indices]), map(variable, indices))
    if condition or not (is_number(exact(item)) or (parameters and isinstance(item, complex))):
        raise ModelError(f"{item!r} is not a {'constraint' if condition else 'finite number or an expression'}")
    return constant(item)


def translated(items: Sequence[Any], variables: Variables, **role: bool) -> list[Node]:
    """As `translate` for each. What they share, such as the earlier part of a running total, is translated once."""
    shared = Translator(variables, role.get("parameters", False))
    nodes = [shared.node(item) if is_expression(item) else translate(item, variables, **role) for item in items]
    if shared.only_numbers and all(map(is_expression, items)):
        return nodes
    warn_of_unknown_values(nodes, variables)
    return [with_numbers_guarded(node, variables, {}) for node in nodes] if variables.has_mixed_domain else nodes


def operand(item: Any, variables: Variables) -> Node:
    """Where a variable is expected: a label first of all, or else an expression."""
    if (index := variables.find(item)) is not None:
        return variable(index)
    if isinstance(item, Node | Expression | str) or is_sympy(item) or is_number(exact(item)):
        return translate(item, variables)
    return variable(variables.index(item))


def operands(items: Any, variables: Variables) -> list[Node]:
    """Where variables are expected: a collection of them, a single one, or a string of labels."""
    if variables.find(items) is None:
        if is_collection(items):
            return [node for item in listed(items) for node in _nested_operands(item, variables)]
        if isinstance(items, str) and all(_is_name(word, variables) for word in words(items)):
            return [variable(variables.index(word)) for word in words(items)]
    return [operand(items, variables)]


def _nested_operands(item: Any, variables: Variables) -> list[Node]:
    is_nested = type(item) in (list, tuple) or is_array(item)
    return operands(item, variables) if is_nested else [operand(item, variables)]


def words(text: str) -> list[str]:
    """The labels in a string, between spaces and commas. A comma within square brackets belongs to its label."""
    return re.findall(r"(?:\[[^\[\]\s]*\]|[^\s,])+", text)


def _is_name(word: str, variables: Variables) -> bool:
    return variables.find(word) is not None or (word.isidentifier() and not keyword.iskeyword(word))


def value(item: Any, variables: Variables) -> Node:
    """Where a value is expected: a constant, even if it looks like a label, unless it is an expression object."""
    return translate(item, variables) if isinstance(item, Node | Expression) or is_sympy(item) else constant(item)


def is_collection(item: Any) -> bool:
    return (
        not is_expression(item)
        and isinstance(item, Iterable)
        and not isinstance(item, str | bytes)
        and not is_sympy(item)
    )


def listed(items: Any) -> Any:
    """A collection in a form that can be read twice and that later changes to it leave alone. Others pass through."""
    if is_array(items):
        return plain_array(items).ravel().tolist()
    if isinstance(items, Mapping) and any(map(is_expression, items.values())):
        return list(items.values())
    return list(items) if is_collection(items) and not isinstance(items, tuple | frozenset | range) else items


def flattened(items: Any) -> Iterator[Any]:
    """The statements in a collection, however it is nested."""
    if not is_collection(items):
        yield items
        return
    if isinstance(items, Mapping):
        raise ModelError("a mapping would give only its keys: pass its .values(), or build terms from its .items()")
    for item in listed(items) if is_array(items) else items:
        if is_expression(item):
            yield item
        else:
            yield from flattened(item)


def holds_rounded_float(statement: Any) -> bool:
    """Whether it, or a domain in it, holds a float that is neither a short decimal nor a small fraction."""
    pending, seen = [statement], set()
    while pending:
        item = pending.pop()
        kind = type(item)
        if kind is Variable:
            item, kind = item._domain.values, type(item._domain.values)
        if kind in (int, range) or id(item) in seen:
            continue
        seen.add(id(item))
        if kind is Application:
            pending += item._operands
        elif issubclass(kind, NamedExpression | dict):
            pending += (item if issubclass(kind, dict) else vars(item)).values()
        elif kind in (list, tuple) or (issubclass(kind, np.ndarray) and item.dtype.kind in "fO"):
            pending += item if kind in (list, tuple) else item.ravel().tolist()
        elif is_long(item) and small_fraction(item) is None:
            return True
        elif is_sympy(item):
            pending += item.args
    return False


def _parameter_names(function: Callable[..., Any]) -> list[str]:
    advice = "name its parameters after variables, or write Function(variables, function)"
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError as error:
        raise ModelError(f"cannot tell which variables {function!r} takes: {advice}") from error
    if any(parameter.kind is parameter.VAR_POSITIONAL for parameter in parameters):
        raise ModelError(f"cannot tell which variables {function!r} takes: {advice}")
    positional = [p for p in parameters if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)]
    return [parameter.name for parameter in positional if parameter.default is parameter.empty]
