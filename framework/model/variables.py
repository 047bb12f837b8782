"""A model's variables: their labels, their domains, and the symbols that stand for them."""

import copy
import os
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np

from ..base.arrays import Ints
from ..base.errors import ModelError
from .domains import Domain, as_domain
from .expressions import Node, variable
from .natural.expression import Variable, is_expression, is_sympy


def shortened(words: Sequence[str], most: int) -> Sequence[str]:
    return words if len(words) <= most else [*words[: most - 2], "...", words[-1]]


class NotAVariableError(ModelError, KeyError):
    """It is a KeyError too, for the sake of `result[x]`."""

    __str__ = ModelError.__str__


class Variables:
    def __init__(self) -> None:
        self._family = os.urandom(12)
        """Identifies the model. Its copies and pickles keep this, and so accept each other's variables."""
        self._adopted: set[tuple[bytes, str]] = set()
        """The family and name of each variable of another model that was given as a label."""
        self.labels: list[Hashable] = []
        self.domains: list[Domain] = []
        self._aliases: dict[Hashable, int] = {}
        """The names of sympy's symbols that are labels, and the earlier labels of renamed variables."""
        self.former_labels: dict[Hashable, Hashable] = {}
        """By the label of each renamed variable."""
        self._symbols: dict[int, Variable] = {}
        self._symbol_names: dict[str, int] = {}
        self.has_mixed_domain = False
        self._sizes = np.empty(0, np.int64)

    def __len__(self) -> int:
        return len(self.labels)

    def copy(self) -> Self:
        twin = copy.copy(self)
        vars(twin).update({name: copy.copy(value) for name, value in vars(self).items()})
        return twin

    def declare(self, labels: Iterable[Hashable], values: Any, own: Iterable[Any] | None = None) -> range:
        """Add variables that share one domain of these values, unless `own` gives a domain for each."""
        fresh = list(labels)
        distinct = [as_domain(values)] if own is None else [*map(as_domain, own)]
        domains = distinct * len(fresh) if own is None else distinct
        indices = range(len(self), len(self) + len(fresh))
        if self.labels or not isinstance(labels, range):
            fresh = self._indexed(fresh, indices, domains)
        else:  # a file's numbers are sound labels, and are seldom looked up
            vars(self).pop("_indices", None)
        self.has_mixed_domain |= any(domain.mixed for domain in distinct)
        self.labels += fresh
        self.domains += domains
        if indices.stop > len(self._sizes):
            self._sizes = np.concatenate([self._sizes, np.empty(indices.stop, np.int64)])
        self._sizes[indices.start : indices.stop] = [domain.size for domain in distinct]
        return indices

    def _indexed(self, fresh: list[Hashable], indices: range, domains: list[Domain]) -> list[Hashable]:
        """Check new labels and make them findable. Gives them as they are kept."""
        kinds = set(map(type, fresh))
        if Variable in kinds:
            self._adopted |= {(label._family, label._name) for label in fresh if type(label) is Variable}
            fresh = [label._sympy_() if type(label) is Variable else label for label in fresh]
        try:
            added = dict(zip(fresh, indices, strict=True))
        except TypeError as error:
            raise ModelError(f"a variable's label must be hashable: {error}") from error
        if len(added) < len(fresh) or not self._indices.keys().isdisjoint(added):
            numbered = zip(fresh, indices, strict=True)
            twice = next(label for label, index in numbered if label in self._indices or added[label] != index)
            raise ModelError(f"the variable {twice!r} is declared twice")
        if any(kind is Variable or hasattr(kind, "is_Symbol") for kind in kinds):
            self._aliases.update(self._names_of_symbols(added, domains))
        if self._indices:
            self._indices.update(added)
        else:  # a file declares all its variables at once, and a copy would double the time
            self._indices = added
        return fresh

    @cached_property
    def _indices(self) -> dict[Hashable, int]:
        return {label: index for index, label in enumerate(self.labels)}

    def rename(self, labels: Mapping[int, Hashable]) -> None:
        """Give some variables that have no symbols yet new labels, which must be unused. The old ones still work."""
        for index, label in labels.items():
            self._aliases[self.labels[index]] = self._indices[label] = self._indices.pop(self.labels[index])
            self.former_labels[label], self.labels[index] = self.labels[index], label

    @property
    def sizes(self) -> Ints:
        return self._sizes[: len(self)]

    def find(self, reference: Any) -> int | None:
        """The index of the variable with this label, symbol or node, if there is one."""
        if type(reference) is Variable:
            at = reference._position
            if self._symbols.get(at) is reference:
                return at
            is_ours = reference._family == self._family or (reference._family, reference._name) in self._adopted
            if is_ours and at < len(self) and self.symbol(at)._name == reference._name:
                return at
            return self.find(reference._sympy_()) if is_ours else None
        if is_expression(reference):
            return None
        if isinstance(reference, Node):
            return reference.data if reference.op == "variable" else None
        if getattr(reference, "is_Number", False):  # sympy's 0 equals the label 0, but it is what x - x leaves
            return None
        try:
            index = self._indices.get(reference)
        except TypeError:
            return None
        if index is None:
            index = self._aliases.get(reference)
        if index is None and is_sympy(reference) and (reference.is_Symbol or reference.is_Indexed):
            name = str(reference)
            index = self._symbol_names.get(name, self._indices.get(name.replace(", ", ",")))
            if index is not None:
                _check_assumptions(reference, self.domains[index])
        return index

    def node(self, symbol: Variable) -> Node:
        """A symbol's leaf in a tree."""
        if self._symbols.get(symbol._position) is not symbol:
            return variable(self.index(symbol))
        leaf: Node = symbol._leaf or Node("variable", (), symbol._position)
        symbol._leaf = leaf
        return leaf

    def index(self, reference: Any) -> int:
        index = self.find(reference)
        if index is None:
            is_namesake = type(reference) is Variable and self.find(reference._sympy_()) is not None
            cure = ", but of another with the same label: model.symbol(label) gives this model's own" * is_namesake
            raise NotAVariableError(f"{reference!r} is not a variable of this model{cure}")
        return index

    def symbol(self, index: int) -> Variable:
        """Always the same object, so that `is` tells variables apart."""
        if index not in self._symbols:
            label: Any = self.labels[index]
            if type(label) is str and label not in self._aliases and label not in self._symbol_names:
                name, form = label, None
            elif is_sympy(label) and (label.is_Symbol or label.is_Indexed):
                name, form = str(label), label
            else:
                name, form = self._free_name(index), None
            self._symbols[index] = Variable(name, index, self._family, self.domains[index], form)
        return self._symbols[index]

    def _free_name(self, index: int) -> str:
        label = self.labels[index]
        name = label if isinstance(label, str) else repr(label)
        while name in self._aliases or self._symbol_names.get(name, self._indices.get(name, index)) != index:
            name += "'"  # the labels 0 and "0" print alike
        if name is not label:
            self._symbol_names[name] = index
        return name

    def name(self, index: int) -> str:
        """A label as it reads in a formula, where a bare number would pass for a constant."""
        label = self.labels[index]
        return f"x{label}" if isinstance(label, int) else str(label)

    def names(self, indices: Iterable[int], most: int = 8) -> str:
        """A short list of these variables, for a message."""
        return ", ".join(shortened([*map(self.name, indices)], most))

    @staticmethod
    def _names_of_symbols(added: dict[Any, int], domains: list[Domain]) -> dict[Hashable, int]:
        for label, domain in zip(added, domains, strict=True):
            if is_sympy(label):
                _check_assumptions(label, domain)
        return {str(label): index for label, index in added.items() if is_sympy(label)}


def _check_assumptions(symbol: Any, domain: Domain) -> None:
    """Sympy simplifies by a symbol's assumptions, so a domain that breaks them would give wrong answers."""
    assumed = {key: value for key, value in getattr(symbol, "assumptions0", {}).items() if key != "commutative"}
    if not assumed:
        return
    import sympy

    values = domain.values
    if isinstance(values, range):  # its ends, with their neighbours, and zero stand for the rest
        values = [*values[:2], *values[-2:], *(value for value in (-1, 0, 1) if value in domain)]
    for value in values:
        is_plain = isinstance(value, int | float) or hasattr(value, "denominator")
        sample = sympy.Rational(value) if is_plain else None
        for key, holds in assumed.items():
            if sample is None or getattr(sample, f"is_{key}", holds) != holds:
                raise ModelError(f"the symbol {symbol} assumes {key}={holds}, but its domain holds {value!r}")
