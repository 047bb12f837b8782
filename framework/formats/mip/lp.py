"""The CPLEX LP format."""

import math
import re
from collections.abc import Iterator
from fractions import Fraction
from itertools import chain
from typing import Any

from ...base.errors import FormatError
from ...base.exact import Number, exact
from ..text.cursor import Cursor, blanked, with_lines
from ..text.literals import DECIMAL
from ..text.source import Source
from .program import Column, Polynomial, StatedProgram, StatedRow, add_term, bound, is_finite
from .rounding import intended

_COMMENT = re.compile(r"\\\*[^\\\n]*\*\\|\\.*|/\*(?s:.*?)(?:\*/|\Z)")
_NAME = r"[^-+*^:<>=\[\]\s0-9.,;](?:[^-+*^:<>=\[\]\s]|\[[^\[\]\s]*+\])*+"
_VALUE = rf"[-+]?\s*+(?:{DECIMAL}|(?i:inf(?:inity)?\b))"
_COMPARISON = r"[<>]=?|=[<>]?"
_SENSE = re.compile(r"(min|max)(?:imi[sz]e|imum)?(?!\S)", re.IGNORECASE)
_LP_SOLVE = re.compile(r"(?:min|max)(?:imi[sz]e)?[ \t]*+:[^;]*+;|(?!min|max)[^;\n]*+;", re.IGNORECASE)
_SECTION = re.compile(
    r"""^[ \t]*+(?:
        (?P<rows>subject[ \t]+to:?|such[ \t]+that|s\.t\.|st\.?|lazy[ \t]+constraints) | (?P<bounds>bounds?)
      | (?P<general>gen(?:erals?)?|int(?:egers?)?) | (?P<binary>bin(?:ary|aries)?) | (?P<end>end)
      | (?P<other>semi(?:s|-continuous)?|sos[12]?|user[ \t]+cuts|general[ \t]+constraints|pwl(?:obj)?)
    )(?!\S)(?![ \t]*+(?:[:<>=]|constraints\b|free[ \t]*$))""",
    re.IGNORECASE | re.MULTILINE | re.VERBOSE,
)
_GOES_ON = re.compile(r"\s*+[-+*<>=]")
_LOWER_BOUND = re.compile(rf"\s*+{_VALUE}\s*+[<>=]")
_STATES_SOMETHING = re.compile(r"[<>=]|\S[ \t]+free(?!\S)", re.IGNORECASE)
_OPEN_END = re.compile(rf"[-+\s]{DECIMAL}\Z")
"""A last number, which may be a constant or a coefficient."""
_AMBIGUOUS = "'{}' may be a variable or a section here: rename the variable"
_LABEL = re.compile(r"([^\s:<>=]++)\s*+:")
_SIGNED_TERM = re.compile(
    rf"\s*+([-+][-+\s]*+)(?=[^-+*^:<>=\[\]\s])({DECIMAL})?(?:\s*+\*?\s*+({_NAME})(?!\s*:))?(?<![-+\s])"
)
_FIRST_TERM = re.compile(rf"()(?={DECIMAL}|{_NAME})({DECIMAL})?(?:\s*+\*?\s*+({_NAME}))?")
_OPENING = re.compile(r"([-+][-+\s]*+)\[")
_FIRST_OPENING = re.compile(r"()\[")
_PRODUCT = re.compile(rf"([-+\s]*+)({DECIMAL})?\s*+\*?\s*+({_NAME})\s*+(?:\^\s*+2(?![.0-9])|\*\s*+({_NAME}))")
_CLOSING = re.compile(rf"\](?:\s*+/\s*+({DECIMAL}))?")
_BARE_PRODUCT = re.compile(r"[*^]")
_ROW_END = r"(?=[ \t]*+$|[ \t]++[^\s:<>=]++[ \t]*+:)"
_LEFT_SIDE = re.compile(rf"({_VALUE})\s*+((?>{_COMPARISON}))(?!\s*+{_VALUE}{_ROW_END})", re.MULTILINE)
_RIGHT_SIDE = re.compile(rf"({_COMPARISON})\s*+({_VALUE}){_ROW_END}", re.MULTILINE)
_FREE = re.compile(rf"({_NAME})\s+free(?!\S)", re.IGNORECASE)
_BOUND = re.compile(
    rf"(?:({_VALUE})\s*+({_COMPARISON})\s*+)?({_NAME})(?:\s*+({_COMPARISON})\s*+({_VALUE}))?(?!\S)(?![ \t]*[<>=])"
)
_COLUMN = re.compile(rf"{_NAME}(?!\S)")
_SENSES = {"<": "<=", "=<": "<=", ">": ">=", "=>": ">="}
_MIRRORED = {"<=": ">=", ">=": "<=", "=": "="}


def parse_lp(source: Source) -> StatedProgram:
    text, program = blanked(_COMMENT, source.text), StatedProgram()
    headings = list(_headings(text))
    ends = [*(heading.start() for heading in headings), len(text)]
    cursor = Cursor(source, text[: ends[0]])
    if cursor.accept(_LP_SOLVE):
        raise source.error("this is lp_solve's LP format, and only CPLEX's is read: convert it with lp_solve -wfmps")
    program.maximizes = cursor.expect(_SENSE, "Minimize or Maximize")[1].lower() == "max"
    if not any(heading["end"] for heading in headings):
        raise source.cut_off("without 'End'")
    integers: dict[str | None, list[Column]] = {"general": [], "binary": []}
    with cursor.blaming():
        _objective(cursor, program)
    section = None
    for (line, heading), end in zip(with_lines(headings), ends[1:], strict=True):
        if section is None and heading[0].strip() in program.numbers and _OPEN_END.search(text[: ends[0]].rstrip()):
            raise source.error(_AMBIGUOUS.format(heading[0].strip()), line)
        with source.blaming(line):
            is_name = section in integers and _is_listed_name(heading, end, program)
        section, start = (section, heading.start()) if is_name else (heading.lastgroup, heading.end())
        cursor = Cursor(source, text[start : None if section == "end" else end], line)
        with cursor.blaming():
            while not cursor.at_end:
                if section in ("rows", "bounds"):
                    (_row if section == "rows" else _bound)(cursor, program)
                elif section in integers:
                    integers[section].append(_integer(cursor, program))
                else:
                    where = "text after 'End'" if section == "end" else f"the section '{heading[0].strip()}'"
                    raise cursor.error(f"{where} is not supported")
    for column in integers["binary"]:
        column.lower, column.upper = max(column.lower, 0), min(column.upper, 1)
    return program


def _headings(text: str) -> Iterator[re.Match[str]]:
    """The keywords at the start of a line, but for those that an operator shows to be variables."""
    position, in_objective = 0, True
    for word in _SECTION.finditer(text):
        follows_operator = text[position : word.start()].rstrip().endswith(tuple("+-*<>="))
        # The first row and the first bound may begin with a sign.
        may_precede_sign = (word["rows"] and in_objective) or (word["bounds"] and _LOWER_BOUND.match(text, word.end()))
        is_one_word = len(word[0].split()) == 1
        position = word.start()
        if not is_one_word or not (follows_operator or (_GOES_ON.match(text, word.end()) and not may_precede_sign)):
            in_objective = False
            yield word


def _is_listed_name(heading: re.Match[str], end: int, program: StatedProgram) -> bool:
    """Whether a keyword in a list of integers is one of them. `end` is where the next keyword stands."""
    if (word := heading[0].strip()) not in program.numbers:
        return False
    if heading["end"]:
        return end < len(heading.string)
    if heading["rows"] or heading["bounds"]:
        return not _STATES_SOMETHING.search(heading.string, heading.end(), end)
    raise FormatError(_AMBIGUOUS.format(word))


def _objective(cursor: Cursor, program: StatedProgram) -> None:
    cursor.accept(_LABEL)
    program.objective = _sum(cursor, program)
    if not cursor.at_end:
        raise cursor.unexpected("a term with its sign, or 'Subject To'")


def _row(cursor: Cursor, program: StatedProgram) -> None:
    line, label, left = cursor.line, cursor.accept(_LABEL), cursor.accept(_LEFT_SIDE)
    terms = _sum(cursor, program)
    wanted = "a term with its sign, or <=, >= or = and one number to end the constraint"
    sides = _sides(*(left.groups() if left else ("", "")), *cursor.expect(_RIGHT_SIDE, wanted).groups())
    if not sides:
        raise cursor.source.error("the two comparisons of a range must both be <= or both be >=", line)
    constant = terms.pop((), 0)
    for sense, word in sides:
        side = _limit(sense, word) if word[-1].isalpha() else intended(word) - constant
        lower, upper = -math.inf if sense == "<=" else side, math.inf if sense == ">=" else side
        program.rows.append(StatedRow(label[1] if label else None, dict(terms), lower, upper))


def _sides(left: str, before: str, after: str, right: str) -> list[tuple[str, str]]:
    """The comparisons around a quantity as if each followed it; none unless they make one bound or a range."""
    sides = [(_MIRRORED[_SENSES.get(before, before)], left)] if left else []
    sides += [(_SENSES.get(after, after), right)] if right else []
    if len(sides) == 2 and {sides[0][0], sides[1][0]} != {"<=", ">="}:
        return []
    return [(sense, "".join(word.split())) for sense, word in sides]


def _sum(cursor: Cursor, program: StatedProgram) -> Polynomial:
    terms: Polynomial = {}
    numbers, first = program.numbers, cursor.accept(_FIRST_TERM)
    opening = None if first else cursor.accept(_FIRST_OPENING)
    while True:
        if opening:
            _add_products(cursor, program, terms, (-1) ** opening[1].count("-"))
        for term in chain([first] if first else [], cursor.accept_all(_SIGNED_TERM)):
            signs, digits, name = term.groups()
            if name and name not in numbers:
                program.number(name, cursor.line_at(term.start(1)))
            add_term(terms, (numbers[name],) if name else (), _coefficient(signs, digits))
        if not (opening := cursor.accept(_OPENING)):
            break
        first = None
    line = cursor.line
    if cursor.accept(_BARE_PRODUCT):
        raise cursor.source.error("quadratic terms must stand in brackets, as in [ x * y + z ^ 2 ]", line)
    return terms


def _add_products(cursor: Cursor, program: StatedProgram, terms: Polynomial, sign: int) -> None:
    products: list[tuple[tuple[int, ...], Number]] = []
    while not (closing := cursor.accept(_CLOSING)):
        line, product = cursor.line, cursor.expect(_PRODUCT, "a quadratic term such as 2 x * y or x ^ 2, or ']'")
        if products and not product[1]:
            raise cursor.source.error("a quadratic term lacks its sign", line)
        columns = sorted(program.number(name, line) for name in (product[3], product[4] or product[3]))
        products.append((tuple(columns), sign * _coefficient(product[1], product[2])))
    if not (divisor := intended(closing[1] or "1")):
        raise FormatError("the quadratic terms are divided by zero")
    for key, coefficient in products:
        add_term(terms, key, exact(Fraction(coefficient, divisor)))


def _coefficient(signs: str, digits: str | None) -> Number:
    magnitude = intended(digits) if digits else 1
    return -magnitude if signs.count("-") % 2 else magnitude


def _bound(cursor: Cursor, program: StatedProgram) -> None:
    line = cursor.line
    if free := cursor.accept(_FREE):
        name, sides = free[1], [(">=", "-inf"), ("<=", "inf")]
    else:
        wanted = "a bound such as '0 <= x <= 5' or 'x free'"
        left, before, name, after, right = cursor.expect(_BOUND, wanted).groups()
        if not (sides := _sides(left, before, after, right)):
            raise cursor.source.error(f"expected {wanted} for {name}", line)
    column = program.columns[program.number(name, line)]
    for sense, word in sides:
        limit = _limit(sense, word)
        column.lower, column.upper = column.lower if sense == "<=" else limit, column.upper if sense == ">=" else limit


def _limit(sense: str, word: str) -> Any:
    limit = bound(word)
    if not is_finite(limit) and sense != ("<=" if limit > 0 else ">="):
        raise FormatError(f"nothing is {sense} {limit}")
    return limit


def _integer(cursor: Cursor, program: StatedProgram) -> Column:
    line = cursor.line
    column = program.columns[program.number(cursor.expect(_COLUMN, "a variable's name")[0], line)]
    column.is_integer = True
    return column
