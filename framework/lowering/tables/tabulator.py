"""The network that expressions are being lowered into: their tables, and helper variables that stand for them."""

from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from ...base.arrays import Array, Ints, ints
from ...base.errors import LimitError
from ...base.exact import exact_array
from ...base.limits import ALL_VALUES, DOMAIN_VALUES, TABLE_CELLS
from ...base.watch import afford
from ...model.describing import describe
from ...model.domains import Domain, distinct_values
from ...model.expressions import Node, constant, variable
from ...model.variables import Variables
from ...network.levels import Levels
from .assembly import Assembly
from .tabulation import tabulate

_T = TypeVar("_T")

_WHOLE_TABLE = 2**12
"""Up to this many cells, an expression is tabulated whole without a look at its parts."""

# With the copies that are made on the way.
_BYTES_A_FLAG, _BYTES_A_NUMBER, _BYTES_A_VALUE = 3, 24, 48
_FEW_VALUES = 64


class Tabulator(Assembly):
    """Tables of expressions over the narrowed domains, and the helpers that have been made so far."""

    def __init__(self, variables: Variables, domains: Sequence[Domain], sizes: Ints, levels: Levels | None) -> None:
        super().__init__(sizes, levels)
        self.variables, self.domains = variables, list(domains)
        self.keeps_globals = self.keeps_carried = False
        self.verbatim = False
        """Whether an expression is taken apart only if its table cannot be made."""
        self._equivalents: dict[tuple[str, Node], Node] = {}

    def free(self, node: Node) -> list[int]:
        """The variables of an expression that have more than one value."""
        return sorted([index for index in node.scope if self.domains[index].size > 1])

    def cells(self, node: Node) -> int:
        return self.cells_over(node.scope)

    def free_sizes(self, nodes: Sequence[Node]) -> list[int]:
        """The domain sizes of those variables in these expressions that have more than one value."""
        return [self.domains[index].size for index in set().union(*map(self.free, nodes))]

    def check_domains(self) -> None:
        """Even a variable that nothing mentions takes memory for each of its values."""
        sizes = ints(self.sizes[: len(self.variables)])
        self._check_listable(np.flatnonzero(sizes > DOMAIN_VALUES).tolist())
        if sizes.sum() > ALL_VALUES:
            raise LimitError(f"the variables have more than {ALL_VALUES:,} values in all: give them tighter bounds")
        afford(int(sizes[sizes > _FEW_VALUES].sum()) * _BYTES_A_VALUE, "the values of the variables")

    def values(self, index: int) -> list[int]:
        self._check_listable([index])
        values: list[int] = self.domains[index].exact.tolist()
        return values

    def table(self, node: Node) -> tuple[list[int], Array]:
        scope = self.tabulable_scope(node)
        if (cells := self.cells(node)) > _WHOLE_TABLE:
            afford(cells * (_BYTES_A_FLAG if node.boolean else _BYTES_A_NUMBER), f"a table of {cells:,} cells")
        return scope, tabulate(node, scope, self.domains)

    def tabulable_scope(self, node: Node) -> list[int]:
        scope = self.free(node)
        self._check_listable(scope)
        if self.cells(node) > TABLE_CELLS:
            raise LimitError(
                f"{describe(node, self.variables)} cannot be taken apart, and its table over {len(scope)} variables"
                f" would have more than {TABLE_CELLS:,} cells"
            )
        return scope

    def new_variable(self, domain: Domain) -> int:
        self.domains.append(domain)
        return super().add_variable(domain.size)

    def add_variable(self, size: int) -> int:
        return self.new_variable(Domain(range(size)))

    def helper_for_table(self, node: Node) -> Node:
        """A new variable that equals an expression with a small table, or the constant that it turns out to be."""
        afford(self.cells(node) * _BYTES_A_NUMBER * (len(self.free(node)) + 1), "the tuples of an expression")
        scope, values = self.table(node)
        domain, positions = distinct_values(exact_array(values))
        if domain.size == 1:
            return constant(domain.values[0])
        helper = self.new_variable(domain)
        inputs = np.unravel_index(np.arange(len(positions)), [self.domains[index].size for index in scope])
        self.add_tuples([*scope, helper], [*inputs, positions])
        return variable(helper)

    def once(self, form: str, node: Node, make: Callable[[Node], Node]) -> Node:
        """`make(node)`, remembered under the name `form`, so that all uses of an expression share its helpers."""
        if (form, node) not in self._equivalents:
            equivalent = self._equivalents[form, node] = make(node)
            self._equivalents.setdefault((form, equivalent), equivalent)
        return self._equivalents[form, node]

    def attempt(self, build: Callable[[], _T], accept: Callable[[_T, int], bool]) -> _T | None:
        """Keep what `build` adds only if it passes no limit, and its result and the cells it adds are accepted."""
        mark, known = self.mark(), len(self._equivalents)
        try:
            result = build()
            if accept(result, self.cells_since(mark)):
                return result
        except LimitError:
            pass
        self.undo(mark)
        del self.domains[len(self.sizes) :]
        while len(self._equivalents) > known:
            self._equivalents.popitem()
        return None

    def in_pieces(self, node: Node, take_apart: Callable[[Node], Node]) -> Node:
        """The expression itself where its whole table is cheapest, or else what is left after taking it apart."""
        cells = self.cells(node)
        if cells > TABLE_CELLS:
            return take_apart(node)
        if cells <= _WHOLE_TABLE or self.verbatim or len(self.free(node)) <= 2:
            return node
        return self.attempt(lambda: take_apart(node), lambda rest, added: added + self.cells(rest) < cells) or node

    def _check_listable(self, scope: Sequence[int]) -> None:
        for index in scope:
            if self.domains[index].size > DOMAIN_VALUES:
                raise LimitError(
                    f"the constraints leave {describe(variable(index), self.variables)} more than"
                    f" {DOMAIN_VALUES:,} values: give it tighter bounds"
                )
