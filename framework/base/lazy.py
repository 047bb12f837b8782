"""Public names that import their module on first use, so that starting up costs only what is used."""

import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any


def lazy_exports(name: str) -> tuple[Callable[[str], Any], Callable[[], list[str]], list[str]]:
    """A module's `__getattr__`, `__dir__` and `__all__`, for the names that it imports under `if TYPE_CHECKING`.

    Each stands on a line of its own, as `from .home import name as name`.
    """
    module = sys.modules[name]
    source = Path(str(module.__file__)).read_text("utf-8")
    home_of = {member: home for home, member in re.findall(r"from \.([\w.]*) import (\w+) as \2\n", source)}

    def load(member: str) -> Any:
        if member not in home_of:
            raise AttributeError(f"module {name!r} has no attribute {member!r}")
        path = f"{module.__package__}.{home_of[member] or member}"
        home = __import__(path, fromlist=[member])  # as `from path import member`, which may be a module itself
        setattr(module, member, value := getattr(home, member) if home_of[member] else home)
        return value

    return load, lambda: sorted(home_of), sorted(home_of)
