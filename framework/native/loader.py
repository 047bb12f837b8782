"""Load compiled code without numba. Importing that would take ten times as long as most solves.

A unit is one line of JSON (the entry's name and the outside symbols it needs), then an object file. For a function
that cannot be compiled, that line holds the reason instead.
"""

import functools
import importlib.machinery
import importlib.util
import json
from typing import Any

import llvmlite.binding as llvm

from .contract import ENTRY, CompileError, Entry
from .machine import library_folder, target_machine

_HELPERS = {"numba": ("", "_helperlib"), "NRT": ("core/runtime", "_nrt_python")}


def load(unit: bytes) -> Entry:
    line, _, code = unit.partition(b"\n")
    if isinstance(header := json.loads(line), str):
        raise CompileError(header)
    entry, needed = header
    engine = _engine()
    for symbol in needed:  # LLVM aborts the process over one that it cannot find
        if not llvm.address_of_symbol(symbol):
            if address := _helper(symbol):
                llvm.add_symbol(symbol, address)
            else:
                _start_numba()
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return ENTRY(engine.get_function_address(entry))


@functools.cache
def _engine() -> Any:
    """It owns all the code, so it is never dropped."""
    engine = llvm.create_mcjit_compiler(empty := llvm.parse_assembly(""), target_machine())
    engine.remove_module(empty)  # compiling even that would take longer than loading a unit
    return engine


@functools.cache
def _start_numba() -> None:
    """Have numba register every symbol that its code may need."""
    import numba
    import numpy as np

    numba.njit(lambda: np.empty(1).size)()


def _helper(symbol: str) -> int | None:
    prefix, _, name = symbol.partition("_")
    return _helpers(*_HELPERS[prefix]).get(name) if prefix in _HELPERS else None


@functools.cache
def _helpers(folder: str, name: str) -> dict[str, int]:
    """The C functions of one of numba's extension modules, without running the package's own start-up."""
    spec = importlib.machinery.PathFinder.find_spec(name, [str(library_folder("numba") / folder)])
    if spec is None or spec.loader is None:
        return {}
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return getattr(module, "c_helpers", {})
