"""DIMACS CNF, and WCNF for MaxSAT in its old and its 2022 form."""

import math
import re

import numpy as np

from ...base import limits
from ...base.arrays import Flags, Ints, ints, select_rows
from ...model.model import Model, internals
from ..text.declaring import numbered_model
from ..text.dimacs import Dimacs, Lines, split_dimacs
from ..text.numbers import Numbers, integers
from ..text.source import Source
from .counting import Counting, counting_lines
from .extensions import Row, special_rows, take_special_lines
from .names import name_variables
from .quantifiers import QUANTIFIERS, add_prefix

_HEADERS: dict[str, tuple[int, ...]] = dict.fromkeys(("cnf", "wcnf", "pcnf", "wpcnf", "cnf+", "wcnf+"), (2, 3))
"""The third number is the top weight in MaxSAT, and else the number of shown variables."""
_WEIGHTED = ("wcnf", "wcnf+")
_COUNTED = ("t", "weight", "gweight", "show", "multiply")
_HARD = 1 - 10**18
"""The weight that stands in for `h`, so that the body is all numbers."""
_HARD_MARK = re.compile(r"[hH](?<!\S.)(?!\S)")


def read_cnf(source: Source, sampling_set: bool = False, maxsat: bool = False) -> Model:
    file = split_dimacs(source, _HEADERS)
    special, kind = take_special_lines(file), file.header.kind if file.header else "cnf"
    prefix = [line for letter in QUANTIFIERS for line in special[letter]]
    if prefix and (maxsat or kind != "cnf" or not file.header):
        raise source.error("a quantifier needs a 'p cnf' header before it, and a graph needs 'p edge'", min(prefix))
    if (maxsat or kind in _WEIGHTED) and not special["w"]:
        return _maxsat(file, special, sampling_set)
    numbers, rows = integers(source, file.body), special_rows(source, special)
    if not (file.header or len(numbers) or rows):
        raise source.error("there is neither a 'p' header nor a clause")
    start, positions = _clauses(file, numbers, numbers.values == 0, len(rows))
    model = _model(file, numbers, positions, rows)
    if not file.header:
        source.warn(f"there is no 'p cnf' header: the variables are taken to be 1 to {len(model.labels)}")
    literals = numbers.values[positions]
    internals(model).add_clauses(start, abs(literals) - 1, ints(literals < 0))
    if prefix:
        add_prefix(source, special, model)
    found = counting_lines(file.comments)
    found["show"] |= special["vp"]
    if kind in ("wcnf", "wpcnf"):  # the headers of the 2020 competition, whose weights need not end in 0
        found["weight"] |= special.pop("w", {})
    Counting(source, found, sampling_set=sampling_set, cachet=special["w"]).apply(model)
    return model


def read_qdimacs(source: Source) -> Model:
    """A CNF file may have a prefix under any name. Under this one, a file without any is existential."""
    model = read_cnf(source)
    if not internals(model).statements.quantifiers:
        add_prefix(source, {letter: {} for letter in QUANTIFIERS}, model)
    return model


read_sdimacs = read_qdimacs


def read_wcnf(source: Source, sampling_set: bool = False) -> Model:
    return read_cnf(source, sampling_set, maxsat=True)


def _maxsat(file: Dimacs, special: dict[str, Lines], sampling_set: bool) -> Model:
    source, header = file.source, file.header
    for letter, what in (("x", "XOR clauses"), ("vp", "'vp' lines")):
        if special[letter]:
            raise source.error(f"{what} are not supported in MaxSAT", min(special[letter]))
    if sampling_set:
        raise source.error("a sampling set applies to counting, and this file is read as MaxSAT")
    if unread := [line for kind, lines in counting_lines(file.comments).items() if kind in _COUNTED for line in lines]:
        cause = "this comment is for a count, but the file is read as MaxSAT: remove it, or make the file a 'p cnf' one"
        raise source.error(cause, min(unread))
    weighted = not header or header.kind in _WEIGHTED
    top = header.counts[2] if weighted and header and len(header.counts) == 3 else math.inf
    numbers = integers(source, _HARD_MARK.sub(str(_HARD), file.body) if weighted else file.body)
    rows = special_rows(source, special, top if weighted else None)
    ends = _weighted_ends(numbers.values) if weighted else numbers.values == 0
    start, positions = _clauses(file, numbers, ends, len(rows))
    weights = np.ones(len(start) - 1, np.int64)
    if weighted:
        heads = positions[start[:-1]]
        weights = numbers.take(heads)
        numbers.refuse((weights < 0) & (weights != _HARD), heads, "a clause's weight cannot be negative, and {} is")
        start, positions = start - np.arange(len(start)), np.delete(positions, start[:-1])
    numbers.refuse(numbers.values[positions] == _HARD, positions, "the clause before this 'h' does not end in 0")
    hard = (weights == _HARD) | (weights >= top)
    model = _model(file, numbers, positions, rows)
    internals(model).set_sense("min")
    for chosen, penalties in ((hard, None), (~hard, weights[~hard])):
        chosen_start, items = select_rows(start, np.flatnonzero(chosen))
        literals = numbers.values[positions[items]]
        internals(model).add_clauses(chosen_start, abs(literals) - 1, ints(literals < 0), penalties)
    return model


def _weighted_ends(values: Ints) -> Flags:
    """The zeros that end a clause. In a run of zeros, every other one is the weight of the next clause."""
    zero, position = values == 0, np.arange(len(values))
    last_nonzero = np.maximum.accumulate(np.where(zero, -2, position))
    ends: Flags = zero & ((position - last_nonzero) % 2 == 1)
    return ends


def _clauses(file: Dimacs, numbers: Numbers, ends: Flags, rows: int) -> tuple[Ints, Ints]:
    """The positions of each clause's numbers, as a ragged list. Headers may count the other `rows` or not."""
    stops = np.flatnonzero(ends)
    if len(ends) and not ends[-1]:
        stops = np.append(stops, len(ends))
        if not file.header or file.source.ends_abruptly:
            file.source.warn("the last clause does not end in 0: the file may be cut short", file.source.last_line)
    if file.header and file.header.counts[1] != len(stops):
        file.source.compare_counts(file.header.counts[1], len(stops) + rows, "clauses", file.header.line)
    return np.append(0, stops - np.arange(len(stops))), np.flatnonzero(~ends)


def _model(file: Dimacs, numbers: Numbers, positions: Ints, rows: list[Row]) -> Model:
    """With its variables and the `rows`, but no clauses yet."""
    used = abs(numbers.values[positions])
    count = file.header.counts[0] if file.header else int(used.max(initial=0))
    if count > limits.FILE_VARIABLES:
        file.source.check_variables(count, numbers.line(int(positions[used.argmax()])))
    for row in rows if not file.header else ():
        file.source.check_variables(count := max([count, *map(abs, row.literals)]), row.line)
    numbers.refuse(used > count, positions, f"the literal {{}} is beyond the {count:,} variables of the header")
    if beyond := next((row for row in rows if max(map(abs, row.literals), default=0) > count), None):
        raise file.source.error(f"a literal is beyond the {count:,} variables of the header", beyond.line)
    model = numbered_model(1, np.full(count, 2))
    internals(model).statements.constraints += [row.constraint for row in rows]
    name_variables(file.source, file.comments, model)
    return model
