"""Rows of evidence, as spreadsheets save them: a column for each variable, and an empty cell for no observation."""

import csv
import functools
import io
import re
from collections.abc import Hashable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from ..base.errors import FormatError
from ..base.markup import listing
from ..model.evidence import check_columns
from ..model.model import Model, internals
from .evidence import find_value, find_variable
from .text.literals import rational
from .text.source import File, Source, open_source, quoted

_SEPARATORS = ",;\t|"
_ANNOUNCED = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)
_MISSING = frozenset({"na", "n/a", "#n/a", "nan", "null", "?"})
_KEPT_AS_TEXT = re.compile(r"""'(.+)|="(.*)\"""", re.DOTALL)
_DECIMAL_COMMA = re.compile(r"[-+]?(?![1-9][0-9]{0,2},[0-9]{3}$)[0-9]+,[0-9]+")  # 1,000 may be a thousand
_MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2}\.[0-9]{3}")
_LINES_BEFORE_HEADER, _FEW_VALUES = 20, 1000


class Sheet(NamedTuple):
    header: list[str]
    cells: list[list[str]]
    evidence: list[dict[Hashable, Any]]
    """One for each row of cells."""


class _ColumnHeader(NamedTuple):
    separator: str
    line: int
    names: list[str]
    variables: list[int | None]

    def fit(self) -> tuple[int, float]:
        known = sum(index is not None for index in self.variables)
        return known, known / max(1, sum(map(bool, self.names)))


def read_rows(model: Model, file: File) -> Sheet:
    """A column that names no variable is kept among the cells, with a warning."""
    source = open_source(file)
    source.check_decoded(source.text)
    header = _header(model, source)
    names = header.names
    with source.blaming(header.line):
        if notice := check_columns(names, header.variables, internals(model).variables):
            source.warn(notice, header.line)
    sheet, value = Sheet(names, [], []), functools.cache(functools.partial(_value, model))
    for line, cells in _body(source, header):
        if any(cells[len(names) :]):
            raise source.error(f"the row has {len(cells)} cells, and the header only {len(names)}", line)
        cells = (cells + [""] * len(names))[: len(names)]
        with source.blaming(line):
            found = [(at, value(at, cell)) for at, cell in zip(header.variables, cells, strict=True) if at is not None]
        sheet.cells.append(cells)
        sheet.evidence.append({model.labels[at]: own[0] for at, own in found if own})
    return sheet


def _records(source: Source, separator: str) -> Iterator[tuple[int, list[str]]]:
    """Each with the line on which it begins."""
    line, reader = 1, csv.reader(io.StringIO(source.text), delimiter=separator, skipinitialspace=True, strict=True)
    try:
        for cells in reader:
            yield line, [cell.strip() for cell in cells]
            line = reader.line_num + 1
    except csv.Error as error:
        raise source.error(f"a quoted cell is malformed ({error})", line) from None


def _header(model: Model, source: Source) -> _ColumnHeader:
    """The first line that names a variable, and the separator by which it names most. A title may stand above it."""
    announced, found = _ANNOUNCED.match(source.text), list[_ColumnHeader]()
    folded = functools.cache(lambda: _by_folded_name(model))

    def variable(name: str) -> int | None:
        with suppress(FormatError):
            return find_variable(model, name)
        return folded().get(_unguarded(name).casefold())

    for separator in announced[1] if announced else _SEPARATORS:
        with suppress(FormatError):  # quotes are out of place under the wrong separator
            for line, names in _records(source, separator):
                header = _ColumnHeader(separator, line, names, [variable(name) if name else None for name in names])
                if header.fit()[0] or line > _LINES_BEFORE_HEADER:
                    found.append(header)
                    break
    best = max(found, key=lambda header: (bool(header.fit()[0]), -header.line, header.fit()), default=None)
    if best is None or not best.fit()[0]:
        examples = listing([str(label) for label in model.labels[:4]])
        raise source.error(f"there is no header that names variables of the model, such as {examples}", 1)
    return best


def _body(source: Source, header: _ColumnHeader) -> list[tuple[int, list[str]]]:
    """A row of empty cells is a question without evidence, but several of them at the end are padding."""
    rows = [(line, cells) for line, cells in _records(source, header.separator) if line > header.line]
    rows = [(line, cells) for line, cells in rows if cells != ["```"]]  # the end of a Markdown code block
    while rows and not rows[-1][1]:
        rows.pop()
    if len(header.names) > 1:
        rows = [(line, cells) for line, cells in rows if len(cells) > 1 or any(cells)]
    filled = max((at + 1 for at, (_, cells) in enumerate(rows) if any(cells)), default=0)
    if len(rows) <= filled + 1:
        return rows
    source.warn(f"the {len(rows) - filled:,} empty rows at the end are left out", rows[filled][0])
    return rows[:filled]


def _value(model: Model, index: int, cell: str) -> list[Any]:
    """A list of the value, or an empty one. A spreadsheet may have respelled it: `true` as TRUE, `0.50` as 0,5."""
    if not cell:
        return []
    domain = internals(model).variables.domains[index]
    if _MAYBE_THOUSANDS.fullmatch(cell) and cell not in domain:
        large = cell.replace(".", "")
        if large in domain or int(large) in domain:
            raise FormatError(f"{quoted(cell)} may mean {large}: write that, or a decimal without three places")
    try:
        return [find_value(model, index, cell)]
    except FormatError:
        word = _unguarded(cell)
        word = word.replace(",", ".") if _DECIMAL_COMMA.fullmatch(word) else word
        with suppress(FormatError):
            return [find_value(model, index, word)]
        texts = [value for value in domain.values if isinstance(value, str)] if 0 < domain.size <= _FEW_VALUES else []
        if len(alike := [text for text in texts if _meaning(text) == _meaning(word)]) == 1:
            return alike
        if word.casefold() in _MISSING and not alike:
            return []
        raise


def _unguarded(cell: str) -> str:
    """Without the marks by which a spreadsheet keeps a cell as text."""
    return match[1] or match[2] if (match := _KEPT_AS_TEXT.fullmatch(cell)) else cell


def _meaning(word: str) -> Any:
    with suppress(FormatError):
        return rational(word)
    return word.casefold()


def _by_folded_name(model: Model) -> dict[str, int | None]:
    """Each variable's index by its label in lower case; None where several labels are alike."""
    found: dict[str, int | None] = {}
    for index, name in enumerate(str(label).casefold() for label in model.labels):
        found[name] = None if name in found else index
    return found
