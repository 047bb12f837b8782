"""A folder that keeps finished slices, so that a killed run resumes.

`plan.json` holds the digest of the problem and task, and the slices. `slice-N.json` holds one result, tied to the
digest of that whole plan, and `block-DIGEST.json` a solver's answer to the subproblem with that digest.
Each file is `{"version": 1, "sha256": ..., "content": ...}`, and is written atomically.
"""

import hashlib
import json
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ...base.arrays import ints
from ...base.errors import CheckpointError
from ...base.files import write_atomically
from ...contract.operator import Task
from ...network.network import digest_of
from ..external.solver import BlockAnswer
from ..job import Job, Outcome
from ..slices import Branch
from . import values
from .keys import is_key_of, key_of

VERSION = 1


class Checkpoint:
    def __init__(
        self, folder: str | os.PathLike[str], job: Job, task: Task, choose_slices: Callable[[], list[Branch]]
    ) -> None:
        self._folder, self._zero = Path(folder), job.operator.zero
        problem = digest_of(job.network).hex()
        if not (self._folder / "plan.json").exists():
            if any(self._folder.glob("slice-*.json")):
                raise CheckpointError(f"the checkpoint {self._folder} is damaged: its plan.json is missing")
            self._write("plan.json", {"problem": problem, "task": key_of(task), "slices": choose_slices()})
            plan = self._read("plan.json")
        else:
            plan = self._read("plan.json")
            if plan.get("problem") != problem or not is_key_of(str(plan.get("task")), task):
                part = "task" if plan.get("problem") == problem else "problem"
                raise CheckpointError(f"the checkpoint {self._folder} belongs to another {part}: use another folder")
        self.slices: list[Branch] = [tuple((variable, value) for variable, value in fixed) for fixed in plan["slices"]]
        self._plan = _digest(plan)

    def load(self, key: int | bytes) -> Any:
        """The `Outcome` of the slice with this number, or the `BlockAnswer` for this digest. None if it is not kept."""
        kind, label = _kind_and_label(key)
        if not (path := self._folder / f"{kind}-{label}.json").exists():
            return None
        stored = self._read(path.name)
        if (stored.get("plan"), stored.get(kind)) != (self._plan, label):
            raise CheckpointError(f"{path} belongs to another run: delete it to solve that part again")
        found = None if stored["assignment"] is None else ints(stored["assignment"]), stored["method"]
        if kind == "block":
            return found
        return Outcome(self._zero if stored["value"] is None else values.decode(stored["value"]), *found)

    def save(self, key: int | bytes, found: Outcome | BlockAnswer) -> None:
        kind, label = _kind_and_label(key)
        content: dict[str, Any] = {"plan": self._plan, kind: label}
        if isinstance(found, Outcome):
            content["value"] = None if found.value == self._zero else values.encode(found.value)
            found = found.assignment, found.method
        content |= {"assignment": None if found[0] is None else found[0].tolist(), "method": found[1]}
        self._write(f"{kind}-{label}.json", content)

    def _write(self, name: str, content: dict[str, Any]) -> None:
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            sealed = {"version": VERSION, "sha256": _digest(content), "content": content}
            write_atomically(self._folder / name, json.dumps(sealed).encode())
        except OSError as error:
            raise CheckpointError(f"the checkpoint {self._folder} cannot be written: {error.strerror}") from error

    def _read(self, name: str) -> dict[str, Any]:
        path = self._folder / name
        try:
            sealed = json.loads(path.read_bytes())
            if sealed["version"] != VERSION:
                raise CheckpointError(f"{path} has format version {sealed['version']!r}; this release reads {VERSION}")
            if sealed["sha256"] != _digest(sealed["content"]):
                raise ValueError("its content does not match its digest")
            return dict(sealed["content"])
        except (OSError, ValueError, KeyError, TypeError, RecursionError) as error:
            remedy = "use another folder" if name == "plan.json" else "delete it to solve that part again"
            raise CheckpointError(f"{path} is damaged ({error}): {remedy}") from error


def _kind_and_label(key: int | bytes) -> tuple[str, int | str]:
    return ("block", key.hex()) if isinstance(key, bytes) else ("slice", key)


def _digest(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()
