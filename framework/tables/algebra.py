"""A semiring's two operations, made to work on whole arrays however they were written."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from ..base.arrays import Array, Flags

Operation = Callable[[Any, Any], Any]


def storage_dtype(declared: Any) -> np.dtype[Any]:
    """The dtype of tables. A tuple of dtypes declares compound values, which are stored as records."""
    if isinstance(declared, tuple):
        return np.dtype([(f"f{index}", storage_dtype(part)) for index, part in enumerate(declared)], align=True)
    dtype: np.dtype[Any] = np.dtype(declared)
    return dtype


class Algebra:
    """`plus` and `times` take and give broadcastable arrays; `scalar_plus` and `scalar_times` are as written."""

    def __init__(self, dtype: Any, zero: Any, one: Any, plus: Operation, times: Operation) -> None:
        self.dtype = storage_dtype(dtype)
        self.zero, self.one = self.cell(zero), self.cell(one)
        self.scalar_plus, self.scalar_times = plus, times

    def cell(self, value: Any) -> Array:
        """An array of this one value."""
        cell = np.empty(1, self.dtype)
        cell[0] = value
        if self.dtype.kind in "iub" and cell[0] != value:
            raise ValueError(f"{value!r} would become {cell.item()!r}")
        return cell

    def array(self, values: Any, count: int) -> Array:
        """A flat array from what an operator returned: an array, or a tuple of them for compound values."""
        with np.errstate(all="ignore"):
            packed = np.ascontiguousarray(self._packed(values, (count,)))
        if self.dtype.kind in "iu" and packed is not values and not np.all(packed == values):
            raise ValueError("some are fractions or out of its range; write dtype = np.float64 or object")
        return packed

    def indicators(self, flags: Flags) -> Array:
        """`one` where a flag is set, and `zero` elsewhere."""
        if self.dtype.kind not in "biuf" or self.dtype.itemsize > 8:
            return np.where(flags, self.one, self.zero)
        zero, one = (cell.view(f"u{self.dtype.itemsize}") for cell in (self.zero, self.one))
        return np.asarray(flags * (zero ^ one) ^ zero).view(self.dtype)  # on their bits, which is far quicker

    @functools.cached_property
    def plus(self) -> Callable[[Array, Array], Array]:
        return self._on_arrays(self.scalar_plus)

    @functools.cached_property
    def times(self) -> Callable[[Array, Array], Array]:
        return self._on_arrays(self.scalar_times)

    @property
    def goes_by_cell(self) -> bool:
        """Whether an operation, not being array code, is called once for each cell."""
        return "by_cell" in (self.plus.__name__, self.times.__name__)

    def total(self, values: Array) -> Array:
        """Fold the first axis with `plus`, keeping it with length one."""
        return folded(self.plus, values)

    def best(self, values: Array) -> int:
        """The first position of the value that a selective `plus` picks from a flat array."""
        return int(np.argmax(self.equal(values, self.total(values))))

    def equal(self, a: Array, b: Array) -> Array:
        return np.asarray(a == b, bool)

    def _on_arrays(self, operation: Operation) -> Callable[[Array, Array], Array]:
        if isinstance(operation, np.ufunc):
            return lambda a, b: operation(a, b).astype(self.dtype, copy=False)
        each = np.frompyfunc(operation, 2, 1)
        if self.dtype == object:  # never whole arrays: `a | b` may mean one thing for them and another for their items
            return each

        def by_cell(a: Array, b: Array) -> Array:
            return each(a.astype(object), b.astype(object)).astype(self.dtype)

        def at_once(a: Array, b: Array) -> Array:
            return self._packed(operation(fields(a), fields(b)), np.broadcast_shapes(a.shape, b.shape))

        return at_once if not self.dtype.hasobject and self._agree(at_once, by_cell) else by_cell

    def _agree(self, at_once: Operation, by_cell: Operation) -> bool:
        """Scalar code such as `max(a, b)` or `if` fails on arrays, or treats them as one value."""
        identities = np.concatenate([self.zero, self.one, self.one])
        a, b = identities[:, None], identities[None, :2]
        try:
            with np.errstate(all="ignore"):
                whole, single = at_once(a, b), by_cell(a, b)
                return bool(
                    (self.equal(whole, single) | ~(self.equal(whole, whole) | self.equal(single, single))).all()
                )
        except Exception:  # whatever the operator raises, it is not array code
            return False

    def _packed(self, values: Any, shape: tuple[int, ...]) -> Array:
        if isinstance(values, np.ndarray) and values.dtype == self.dtype and values.shape == shape:
            return values
        packed = np.empty(shape, self.dtype)
        _assign(packed, values)
        return packed


def folded(operation: Operation, values: Array) -> Array:
    """The first axis, folded by halves until it has length one."""
    while len(values) > 1:
        half = len(values) // 2
        pairs = operation(values[:half], values[half : 2 * half])
        values = np.concatenate([pairs, values[-1:]]) if len(values) % 2 else pairs
    return values


def fields(values: Array) -> Any:
    """As operations take them: for compound values, a tuple with an array for each part."""
    names = values.dtype.names
    return tuple(fields(values[name]) for name in names) if names else values


def _assign(target: Array, values: Any) -> None:
    if target.dtype.names and isinstance(values, tuple):
        for name, part in zip(target.dtype.names, values, strict=True):
            _assign(target[name], part)
    elif target.dtype == object and isinstance(values, list):
        target[...] = np.fromiter(values, object, len(values))
    else:
        target[...] = values
