"""Make a Python function, and all that it calls, into one C function for numba to compile."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import CellType, FunctionType, MethodType, ModuleType
from typing import Any

import numba
import numpy as np

from ...base.system import collector_paused
from ..contract import Attempt, Marked, Recipe, Signature, fail
from ..memory import ConvertTo, PointerTo, ReadVector, Shuffle
from ..methods import frozen
from ..names import names_read, origin
from . import intrinsics
from .shuffling import shuffler, vector_reader
from .unit import Unit


@contextmanager
def translated(recipe: Recipe) -> Iterator[tuple[Unit, Callable[..., Any]]]:
    """A unit and its entry, to be compiled within this block."""
    with collector_paused(), warnings.catch_warnings(), _jit_enabled():
        warnings.simplefilter("ignore", numba.NumbaWarning)
        unit = Unit(recipe.thorough)
        function = _Translator(unit).translate(Attempt(recipe.function) if recipe.catches else recipe.function)
        yield unit, _entry(function, recipe.signature, recipe.catches)


@contextmanager
def _jit_enabled() -> Iterator[None]:
    """NUMBA_DISABLE_JIT is meant for the user's own functions. Numba's implementations of built-ins need the JIT."""
    disabled, numba.config.DISABLE_JIT = numba.config.DISABLE_JIT, False
    try:
        yield
    finally:
        numba.config.DISABLE_JIT = disabled


def _entry(function: Any, signature: Signature, catches: bool) -> Any:
    """A C function that unpacks the words of a call. Numba makes it return 0 if an exception ends it."""
    scope = {"function": function, "carray": numba.carray, "np": np, "store": intrinsics.store_result}
    arguments, word = [], 0
    for position, (code, axes) in enumerate(signature):
        if axes:
            scope[f"pointer{position}"] = intrinsics.pointer_caster(code)
            shape = "".join(f"words[{word + 1 + axis}], " for axis in range(axes))
            arguments.append(f"carray(pointer{position}(words[{word}]), ({shape}))")
        elif code.startswith("{"):
            from .struct_types import struct_caster

            scope[f"struct{position}"] = struct_caster(code)
            arguments.append(f"struct{position}(words[{word}])")
        else:
            arguments.append(f"np.int64(words[{word}]).view(np.float64)" if code == "f8" else f"words[{word}]")
        word += 1 + axes
    call = f"function({', '.join(arguments)})"
    outcome = f"-1 if {call}[0] else 0" if catches else call
    exec(f"def entry(words, result):\n store(result, {outcome})\n return 1", scope)
    return scope["entry"]


def _scalar_where(condition: Any, chosen: Any, otherwise: Any) -> Any:
    return chosen if condition else otherwise


class _Translator:
    """Copies a function with each function that it refers to replaced by a compiled one, so none needs marking."""

    def __init__(self, unit: Unit) -> None:
        self._unit = unit
        self._done: dict[Any, Any] = {}

    def translate(self, thing: Any, names: list[str] | None = None) -> Any:
        if isinstance(thing, Marked):
            thing = thing.python
        if isinstance(thing, MethodType):
            thing = frozen(thing)
        if thing is np.where:  # numba's would allocate an array for every scalar
            thing = _scalar_where
        if thing is fail:
            return intrinsics.fail
        if isinstance(thing, Attempt):
            return self._function(thing.function, attempted=True)
        if isinstance(thing, PointerTo):
            return intrinsics.pointer_caster(thing.layout)
        if isinstance(thing, Shuffle):
            return shuffler(thing.lanes, thing.lane_bytes)
        if isinstance(thing, ReadVector):
            return vector_reader(thing.layout)
        if isinstance(thing, ConvertTo):
            return intrinsics.value_caster(thing.layout)
        if isinstance(thing, FunctionType) and origin(thing) != "library":
            return self._done.get((thing, False)) or self._function(thing)
        if isinstance(thing, ModuleType) and names and (thing is np or origin(thing) != "library"):
            stand_in = ModuleType(f"{thing.__name__}_{id(names)}")
            vars(stand_in).update({name: self.translate(vars(thing)[name]) for name in names if name in vars(thing)})
            return stand_in
        return thing

    def _function(self, function: Any, attempted: bool = False) -> Any:
        names = names_read(function.__code__)
        scope = dict(function.__globals__)
        cells = tuple(CellType(self.translate(cell.cell_contents, names)) for cell in function.__closure__ or ())
        copy = FunctionType(function.__code__, scope, function.__name__, function.__defaults__, cells)
        copy.__kwdefaults__ = function.__kwdefaults__
        self._done[function, attempted] = compiled = self._unit.subroutine(copy, attempted)
        scope.update({name: self.translate(scope[name], names) for name in names if name in scope})
        return compiled
