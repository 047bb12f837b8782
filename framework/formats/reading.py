"""`read`: from a file of any format to a model."""

import importlib
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ..base.errors import FormatError
from ..base.system import collector_paused
from ..model.evidence import state
from ..model.model import Model, internals
from .detection import begins_like, format_by_content, format_by_name
from .evidence import read_evidence
from .probabilistic.companions import evidence_beside, query_beside
from .text.source import SAVE_AS_UTF8, UNDECODED, File, FilePath, Source, open_source

_MODULES = {
    "bif": "probabilistic.bif",
    "cfn": "costs.cfn",
    "cnf": "boolean.cnf",
    "col": "graphs.coloring",
    "elim": "elim.statements",
    "fzn": "flatzinc.instance",
    "gr": "graphs.edges",
    "lg": "probabilistic.uai",
    "lp": "mip.models",
    "mps": "mip.models",
    "opb": "boolean.opb",
    "qdimacs": "boolean.cnf",
    "sdimacs": "boolean.cnf",
    "uai": "probabilistic.uai",
    "uvl": "boolean.uvl",
    "wcnf": "boolean.cnf",
    "wcsp": "costs.wcsp",
    "xcsp3": "xcsp3.instance",
    "xmlbif": "probabilistic.xmlbif",
}
"""Where the function `read_NAME` of each format is."""

_LOOK_ALIKES = {("cnf", "wcnf"), ("wcnf", "cnf"), ("lg", "uai"), ("lp", "opb"), ("qdimacs", "cnf"), ("sdimacs", "cnf")}
"""A file that fails as the first and looks like the second gets no hint: the second reader would not do better."""

FORMATS = tuple(_MODULES)
"""The names of the formats that `read` knows."""


def read(
    file: File,
    *,
    format: str | None = None,
    evidence: File | None = None,
    colors: int | None = None,
    sampling_set: bool = False,
    data: FilePath | Iterable[FilePath] = (),
) -> Model:
    """The model in a file, which may be compressed. `file` is a path, "-" for standard input, or an open stream.

    Without a `format`, the file's name or else its content decides. `evidence` is what `read_evidence` takes, and
    becomes constraints. `colors` makes a graph's model the colourings with so many colours. `sampling_set` makes the
    `c ind` lines of a CNF or OPB file its projection. A MiniZinc model, with its `data` files, is compiled by the
    program `minizinc`.
    """
    data = [data] if isinstance(data, str | os.PathLike) else list(data)
    if format is None and isinstance(file, str | os.PathLike) and Path(file).suffix.lower() == ".mzn":
        from .flatzinc.compiler import compiled

        source, format = compiled(file, data), "fzn"
    elif data:
        raise FormatError("data files go only with a MiniZinc model, whose name ends in .mzn", os.fsdecode(data[0]))
    else:
        source = open_source(file)
    format = _format(source, format)
    if colors is not None and format not in ("col", "gr"):
        raise source.error(f"a number of colours applies to graphs, and this file is read as {format}")
    if sampling_set and format not in ("cnf", "wcnf", "opb"):
        raise source.error(f"a sampling set applies to CNF and OPB, and this file is read as {format}")
    model = _parsed(source, format, *[True] * sampling_set) if colors is None else _parsed(source, "col", colors)
    if format in ("uai", "lg") and isinstance(file, str | os.PathLike) and file != "-":
        internals(model).query = query_beside(Path(file), len(model.labels))
        if evidence is None and (unused := evidence_beside(Path(file))):
            source.warn(f"the evidence beside it is not applied; to apply it, give --evidence {unused} (evidence=)")
    if source.content:
        _check_names(source, model)
    if evidence is not None:
        if only_tasks := internals(model).only_tasks:
            raise source.error(f"evidence does not apply: {only_tasks[1]}")
        for label, value in read_evidence(model, evidence).items():
            state(model, label, value, f"evidence {label}={value}")
    internals(model).file_format = format
    return model


def detect_format(file: File) -> str:
    """The name of the format in which `read` would take this file."""
    return _format(open_source(file), None)


def _format(source: Source, named: str | None) -> str:
    if named is not None:
        if not (found := format_by_name(f"file.{named.lstrip('.')}", FORMATS)):
            raise FormatError(f"there is no format {named!r}; there are {', '.join(FORMATS)}")
    elif not (found := format_by_name(source.name, FORMATS) or format_by_content(source.text)):
        raise source.error(f"neither its name nor its content shows its format: give --format ({', '.join(FORMATS)})")
    # XMLBIF is saved under the extensions of two other formats.
    return "xmlbif" if found in ("bif", "xcsp3") and begins_like("xmlbif", source.text) else found


@collector_paused()
def _parsed(source: Source, format: str, *options: Any) -> Model:
    reader = getattr(importlib.import_module(f".{_MODULES[format]}", __package__), f"read_{format}")
    try:
        with source.blaming(None):
            model: Model = reader(source, *options)
    except FormatError as error:
        if hint := _hint(source, format, error):
            raise source.error(f"{error.cause} ({hint})", error.line) from None
        raise
    return model


def _hint(source: Source, format: str, error: FormatError) -> str | None:
    """What may lie behind a fault, which its reader could not see."""
    likely = format_by_content(source.text)
    if likely not in (None, format) and (format, likely) not in _LOOK_ALIKES:
        return f"it was read as {format} but looks like {likely}: try --format {likely}"
    if source.content and error.line and UNDECODED in "".join(source.text.split("\n")[error.line - 1 : error.line]):
        return SAVE_AS_UTF8
    if source.ends_abruptly and error.line == source.last_line > 1 and "cut short" not in error.cause:
        return "this last line has no line end: the file may be cut short"
    return None


def _check_names(source: Source, model: Model) -> None:
    domains = {id(domain): domain.values for domain in internals(model).variables.domains}.values()
    source.check_decoded(str([*model.labels, *domains]))
