"""All that a compiled model keeps: its networks and their circuits, each made once, when it is first needed."""

import threading
import time
import warnings
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from ..base import tuning, watch
from ..base.errors import EliminantWarning, LimitError
from ..circuit.kept import Recording
from ..contract.capabilities import capabilities
from ..contract.operator import EliminationOperator
from ..contract.pricing import price_of
from ..kernel.resources import Resources
from ..lowering.lowering import Liberties, Lowered, lower
from ..lowering.normal import UnboundedError
from ..lowering.tables.latents import may_have_long_products
from ..model.model import Model, internals
from ..network.factors import Factors
from ..network.network import Network
from ..planning.given_order import GivenOrder
from ..planning.layout import lay_out
from ..solving.parameters import SymbolicCells
from .building import record

_T = TypeVar("_T")
_CELLS_FOR_ANY_EVIDENCE = 1e9  # a dearer order is better sought again, on what the evidence leaves


class Store:
    """What could not be made within the limits is None."""

    def __init__(self, model: Model, resources: Resources, seconds: float) -> None:
        self.model, self._resources, self._seconds = model, resources, seconds
        self._began: float | None = None
        self._made: dict[Hashable, Any] = {}
        self._lock = threading.RLock()

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_made": dict(self._made), "_lock": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=threading.RLock())

    def resources(self) -> Resources:
        return Resources(self._resources.memory, self._resources.threads)

    @property
    def memory(self) -> float:
        return self._resources.memory

    def gates(self) -> int:
        circuits = [made.gates for made in list(self._made.values()) if isinstance(made, Recording)]
        return sum(len(gates) - gates.leaves for gates in circuits)

    @contextmanager
    def all_at_once(self) -> Iterator[None]:
        """What is made in this block shares one time limit."""
        self._began = time.monotonic()
        try:
            yield
        finally:
            self._began = None

    def of(self, model: Model) -> "Store":
        return self if model is self.model else Store(model, self._resources, self._seconds)

    def lowered(
        self, *, terms: bool, weights: bool, limit: bool, splits: bool, latents: bool = False
    ) -> Lowered | None:
        inner = internals(self.model)
        stated = inner.statements
        parts = {
            "terms": terms and bool(stated.objectives()),
            "weights": weights and bool(stated.weights or stated.weight_tables),
            "limit": limit and inner.objective_limit is not None,
            "splits": splits,
        }
        may = Liberties(carried=True, latents=latents and weights and self._has_long_products)
        return self._once((*parts.items(), ("latents", may.latents)), lambda: lower(self.model, None, **parts, may=may))

    @cached_property
    def _has_long_products(self) -> bool:
        """Only then do the tasks that add weights need a network of their own."""
        inner = internals(self.model)
        return may_have_long_products(inner.statements.weights, inner.variables.sizes)

    def cells(self, tables: Factors) -> SymbolicCells:
        """Of the terms or the weights of one of its networks."""
        if (key := ("cells", tables)) not in self._made:
            self._made[key] = SymbolicCells(tables)
        found: SymbolicCells = self._made[key]
        return found

    def recording(self, lowered: Lowered, seen: Network, operator: EliminationOperator[Any]) -> Recording | None:
        """Of a network as an operator sees it. Operators that see it alike share the circuit."""
        can = capabilities(operator)
        if not (can.sparse and can.simplifies and seen.sizes.all()):
            return None
        blind = seen.shown is not None and can.idempotence.hidden and not can.solutions
        observable = seen.shown if blind and seen.shown is not None else np.ones(len(seen), bool)
        key = "circuit", lowered, len(seen.terms), len(seen.weights), len(seen.allowed), seen.shown is None, blind
        return self._once(key, lambda: record(seen, observable, self.resources()))

    def order(self, lowered: Lowered) -> GivenOrder | None:
        """For the questions that no circuit answers."""

        def make() -> GivenOrder | None:
            layout = lay_out(
                lowered.network.replace(levels=None), price_of(np.float64), tuning.STORED_ORDER_SEARCH, None
            )
            tree, own = layout.tree, len(lowered.network)
            order = GivenOrder(position=tree.rank[:own], block=tree.bucket_of[tree.order], earlier=(layout.graph, tree))
            return order if tree.cells <= _CELLS_FOR_ANY_EVIDENCE else None

        usable = lowered.network.sizes.all() and lowered.network.shown is None and not lowered.network.globals
        return self._once(("order", lowered), make) if usable else None

    def _once(self, key: Hashable, make: Callable[[], _T]) -> _T | None:
        while key not in self._made:
            watch.checkpoint()
            if self._lock.acquire(timeout=0.05):  # a question's own time limit holds while another thread compiles
                try:
                    if key not in self._made:
                        self._made[key] = self._within_limits(make)
                finally:
                    self._lock.release()
        found: _T | None = self._made[key]
        return found

    def _within_limits(self, make: Callable[[], _T]) -> _T | None:
        budget = max(self._resources.memory, tuning.LEAST_MEMORY)
        with watch.attempt(self._seconds, since=self._began):
            with suppress(LimitError, UnboundedError), watch.memory_limit(budget):
                return make()
            return None
        notice = "the model was not compiled within the time limit, so each question will be solved anew"
        warnings.warn(notice, EliminantWarning, stacklevel=1)
        return None
