"""Where factors and messages live during the passes: as an operator's own objects, one bucket at a time."""

import traceback
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext
from typing import Any

import numpy as np

from ..base import tuning
from ..base.arrays import Array, Ints, starts
from ..base.errors import TooLargeError
from ..base.watch import checkpoint, guarding
from ..base.work import spend
from ..contract.operator import Bucket, EliminationOperator
from ..contract.pricing import price_of
from ..contract.semiring import Semiring, arithmetic
from ..tables.dense import Potential
from ..tables.steps import Steps
from .resources import Resources
from .retention import Retention


class Workspace(ABC):
    def __init__(self, operator: EliminationOperator[Any], retention: Retention, resources: Resources) -> None:
        self.operator, self.retention, self.resources = operator, retention, resources
        self.partition = retention.partition

    @abstractmethod
    def load(self, factors: Any) -> None:
        """Take the network's factors, in place of any taken before."""

    def batches(self, first: int) -> Iterator[range]:
        return self.partition.batches(first)

    @abstractmethod
    def eliminate(self, steps: range) -> None: ...

    @abstractmethod
    def recover(self, groups: Steps, chosen: range, assignment: Ints) -> None: ...

    @abstractmethod
    def factor(self, table: int) -> Any:
        """A factor or a kept message."""

    @abstractmethod
    def cells(self, steps: Ints) -> Array:
        """Those of a semiring's kept messages, one after another."""

    @abstractmethod
    def restore(self, steps: Ints, cells: Array) -> None:
        """Take these for the messages, in place of eliminating."""

    @contextmanager
    def within_memory(self) -> Iterator[None]:
        """Watch the memory of the process, unless the plan has told the size of the factors already."""
        known = isinstance(self.operator, Semiring) and not arithmetic(self.operator).algebra.dtype.hasobject
        try:
            with nullcontext() if known else guarding(self.resources.check_resident):
                yield
        except TooLargeError as error:
            self._release()
            traceback.clear_frames(error.__traceback__)  # whoever keeps the error must not keep the factors
            raise

    def _release(self) -> None:  # noqa: B027
        """Let go of the factors and messages."""

    def work_of_tables(self, first: int = 0) -> float:
        """Of a forward pass from this step on. Other factors are counted as they are made."""
        if not isinstance(self.operator, Semiring):
            return 0.0
        price, cells = price_of(self.operator.dtype), self.partition.joint_cells[first:]
        return len(cells) * price.bucket_seconds + float(cells.sum()) * price.cell_seconds

    def value(self) -> Any:
        return self.operator.value(self.factor(self.partition.steps.outputs[-1]))

    def bucket(self, steps: Steps, step: int) -> Bucket[Any]:
        factors = (self.factor(table) for table in _row(steps.input_start, steps.inputs, step))
        return Bucket(
            _row(steps.summed_start, steps.summed, step),
            self.partition.scope(steps.outputs[step]),
            [factor for factor in factors if factor is not None],
            self.partition.tree.sizes,
            self.resources.memory,
            self.partition.plus(steps.outputs[step] - self.partition.factors),
        )


class ObjectWorkspace(Workspace):
    def __init__(self, operator: EliminationOperator[Any], retention: Retention, resources: Resources) -> None:
        super().__init__(operator, retention, resources)
        self._tables: list[Any] = [None] * (self.partition.factors + len(self.partition))
        self._held_bytes = 0

    def load(self, factors: Iterable[Any]) -> None:
        for index, factor in enumerate(factors):
            self._tables[index] = factor
            checkpoint()

    def eliminate(self, steps: range) -> None:
        plan, first_message = self.partition.steps, self.partition.factors
        with self.within_memory():
            for step in steps:
                self._keep(first_message + step, self.operator.eliminate(self.bucket(plan, step)))
                for table in _row(plan.input_start, plan.inputs, step):
                    if table >= first_message and not self.retention.kept[table - first_message]:
                        self._held_bytes -= self.operator.measure(self._tables[table])[1]
                        self._tables[table] = None
                checkpoint()

    def _keep(self, table: int, message: Any) -> None:
        entries, size = self.operator.measure(message)
        self._tables[table] = message
        self._held_bytes += size
        self.resources.record_sizes(self._held_bytes, entries)
        if not isinstance(self.operator, Semiring):
            spend(tuning.OBJECT_BUCKET + entries * tuning.OBJECT_CELL)

    def recover(self, groups: Steps, chosen: range, assignment: Ints) -> None:
        for group in chosen:
            bucket = self.bucket(groups, group)
            if bucket.variables:
                given = {variable: int(assignment[variable]) for variable in bucket.separator}
                assignment[list(bucket.variables)] = self.operator.recover(bucket, given)
            checkpoint()

    def factor(self, table: int) -> Any:
        return self._tables[table]

    def cells(self, steps: Ints) -> Array:
        return np.concatenate([self._tables[self.partition.factors + step].values.ravel() for step in steps])

    def restore(self, steps: Ints, cells: Array) -> None:
        partition = self.partition
        for step, own in zip(steps, np.split(cells, starts(partition.message_cells[steps])[1:-1]), strict=True):
            scope = partition.separator(step)
            self._keep(partition.factors + step, Potential(scope, own.reshape(partition.tree.sizes[list(scope)])))

    def _release(self) -> None:
        self._tables.clear()


def _row(start: Ints, items: Ints, index: int) -> tuple[int, ...]:
    return tuple(items[start[index] : start[index + 1]].tolist())
