"""The lines of a CNF file that are no clauses: XOR clauses, bounds on sums, weights, a projection and quantifiers."""

import math
import re
from collections import defaultdict
from typing import NamedTuple

from ...base.errors import FormatError
from ...model.expressions import apply, negation, variable
from ...model.linear import linear_row
from ...model.statements import Constraint
from ..text.dimacs import Dimacs, Lines
from ..text.literals import whole
from ..text.source import Source

_SPECIAL = re.compile(r"^[ \t]*+(?:(x|w|vp|e|a|r)(?=[- \t0-9][^=\n]*+$)|(?=.*[<>]=))(.*)", re.MULTILINE | re.IGNORECASE)


class Row(NamedTuple):
    """An XOR clause, or a bound on a sum of literals."""

    line: int
    literals: list[int]
    constraint: Constraint


def take_special_lines(file: Dimacs) -> dict[str, Lines]:
    """Remove them from the body, and return their texts by first letter and by line. A comparison's kind is "="."""
    found: dict[str, Lines] = defaultdict(dict)
    if not any(letter in file.body for letter in "xwvearXWVEAR="):
        return found
    pieces, line = _SPECIAL.split(file.body), 1
    for before, letter, text in zip(pieces[::3], pieces[1::3], pieces[2::3], strict=False):
        line += before.count("\n")
        found[(letter or "=").lower()][line] = text
    file.body = "".join(pieces[::3])
    return found


def special_rows(source: Source, special: dict[str, Lines], top: float | None = None) -> list[Row]:
    """With a `top`, a comparison begins with the weight of a hard clause."""
    rows = []
    for line, text in (special["x"] | special["="]).items():
        with source.blaming(line):
            words = text.lower().split()
            rows.append(_xor(line, words) if line in special["x"] else _comparison(line, words, top))
    return rows


def _xor(line: int, words: list[str]) -> Row:
    literals = [*map(whole, words)]
    if 0 not in literals or literals.index(0) < len(literals) - 1:
        raise FormatError("an XOR clause takes one whole line, and ends in 0")
    parity = apply("xor", *(variable(abs(literal) - 1) for literal in literals[:-1]))
    is_flipped = sum(literal < 0 for literal in literals) % 2
    return Row(line, literals, Constraint(negation(parity) if is_flipped else parity, f"the XOR clause on line {line}"))


def _comparison(line: int, words: list[str], top: float | None) -> Row:
    """MiniCard's `1 -2 3 <= 2`, or PySAT's `w 4*1 3*-2 >= 2`."""
    if top is not None and (math.inf if (weight := words.pop(0)) == "h" else whole(weight)) < top:
        raise FormatError("a comparison must be hard: begin it with 'h', or with the top weight")
    if words[-2:-1] not in (["<="], [">="]):
        raise FormatError("a comparison takes one whole line, such as '1 -2 3 <= 2'")
    terms = [word.partition("*")[::2] for word in words[1:-2]] if words[0] == "w" else [("1", w) for w in words[:-2]]
    sign, literals = 1 if words[-2] == "<=" else -1, [whole(literal) for _, literal in terms]
    if 0 in literals:
        raise FormatError("a comparison takes one whole line, and 0 is not a literal")
    amounts = [(literal, sign * whole(amount)) for literal, (amount, _) in zip(literals, terms, strict=True)]
    bound = sign * whole(words[-1]) - sum(amount for literal, amount in amounts if literal < 0)
    pairs = [(abs(literal) - 1, amount if literal > 0 else -amount) for literal, amount in amounts]
    return Row(line, literals, Constraint(linear_row(pairs, -math.inf, bound), f"the comparison on line {line}"))
