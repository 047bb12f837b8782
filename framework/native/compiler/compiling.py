"""Compile a recipe into the cache."""

import json
import re

from .. import cache
from ..contract import CompileError, Recipe
from ..machine import target_machine


def stored_unit(recipe: Recipe, *, store_refusal: bool = False) -> bytes:
    """Compile into the cache, unless another process has done so by the time that it is our turn.

    If numba refuses the function, the unit says why. Storing that spares later runs the wait for the same answer.
    """
    with cache.claimed(recipe.digest):
        if unit := cache.read(recipe.digest):
            return unit
        from numba.core.errors import NumbaError

        from .translation import translated

        try:
            with translated(recipe) as (module, entry):
                unit = module.finish(entry, f"entry_{recipe.digest}")
        except Exception as error:  # numba reports unsupported code through many unrelated types
            unit = json.dumps(_reason(error)).encode()
            if not (store_refusal and isinstance(error, NumbaError | CompileError)):
                return unit
        cache.write(recipe.digest, unit)
        return unit


def assembly(recipe: Recipe) -> str:
    """The machine code as text, to check that it uses vector instructions."""
    from .translation import translated

    with translated(recipe) as (module, entry):
        return str(target_machine().emit_assembly(module.optimised(entry)))


def _reason(error: Exception) -> str:
    """The innermost cause. Numba's report repeats itself at length for each caller."""
    text = re.sub(r"\x1b\[[0-9;]*m", "", str(error))
    wrapping = "Failed in ", "No implementation of", "During: ", "raised from", "TypingError: Failed in "
    innermost = text.rpartition("raised a specific error:")[2]
    lines = [line for line in map(str.strip, innermost.splitlines()) if line and not line.startswith(wrapping)]
    return re.sub(r"^>>> (.*)", r"numba has no \1", lines[0]) if lines else type(error).__name__
