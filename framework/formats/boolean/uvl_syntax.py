"""The lines of a UVL file, as a tree by their indentation, and the names and formulas on them."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field

from ...base import limits
from ...base.errors import FormatError
from ...base.watch import checkpoint
from ...model.expressions import Node, apply
from ..text.cursor import blanked
from ..text.source import Source, quoted

_COMMENTS = re.compile(r"""(?P<keep>"[^"\n]*"|(?<!\w)'[^'\n]*')|//.*|/\*(?s:.*?)\*/""")
_NAME = re.compile(r""""[^"\n]+"|\w[\w#§%?\\';]*""")
_TOKEN = re.compile(rf"{_NAME.pattern}|'[^'\n]*'|<=>|=>|[<>=!]=|\.\.|\S")
_NESTING = dict.fromkeys("([{", 1) | dict.fromkeys(")]}", -1)
_CONNECTIVES = (("<=>", "iff"), ("=>", "implies"), ("|", "or"), ("&", "and"))
"""From the one that binds least to the one that binds most. All group from the left."""
_ARITHMETIC = frozenset({"==", "!=", "<", "<=", ">", ">=", "+", "*", "/"})


@dataclass
class Line:
    """A logical line: it goes on over line ends while a bracket is open. It is read token by token."""

    number: int
    indent: int
    tokens: list[str] = field(default_factory=list)
    children: list["Line"] = field(default_factory=list)
    _at: int = 0

    @property
    def next(self) -> str:
        return self.tokens[self._at] if self._at < len(self.tokens) else ""

    def take(self) -> str:
        token, self._at = self.next, self._at + bool(self.next)
        return token

    def accept(self, token: str) -> bool:
        return self.next == token and bool(self.take())

    def expect(self, token: str) -> None:
        """The empty token is the end of the line."""
        if self.next != token:
            raise self.unexpected(repr(token) if token else "the end of the line")
        self.take()

    def unexpected(self, wanted: str) -> FormatError:
        if self.next in _ARITHMETIC:
            return FormatError(f"{self.next!r} is arithmetic, and only UVL's Boolean level is read")
        advice = ": a name with a hyphen needs double quotes" * (self.next == "-")
        return FormatError(f"expected {wanted}, found {quoted(self.next) if self.next else 'nothing more'}{advice}")

    def reference(self) -> str:
        """Names with dots between them."""
        names: list[str] = []
        while not names or self.accept("."):
            if not _NAME.fullmatch(self.next):
                raise self.unexpected("a name")
            names.append(self.take().strip('"'))
        return ".".join(names)

    def whole(self) -> int:
        if not (self.next.isdecimal() and len(self.next) < 19):
            raise self.unexpected("a whole number")
        return int(self.take())

    def skip_value(self) -> None:
        """Go on to the comma or brace that ends an attribute."""
        depth = 0
        while self.next and (depth or self.next not in (",", "}")):
            depth += _NESTING.get(self.take(), 0)

    def constraint(self, feature: Callable[[str], Node]) -> tuple[Node, str]:
        """A formula, and its text."""
        start, formula = self._at, self._formula(feature, 0, 0)
        words = self.tokens[start : self._at]
        return formula, "".join(f" {word} " if word in dict(_CONNECTIVES) else word for word in words)

    def _formula(self, feature: Callable[[str], Node], level: int, depth: int) -> Node:
        if level == len(_CONNECTIVES):
            return self._operand(feature, depth)
        (sign, operation), parts = _CONNECTIVES[level], [self._formula(feature, level + 1, depth)]
        while self.accept(sign):
            parts.append(self._formula(feature, level + 1, depth))
            if operation in ("iff", "implies"):
                parts = [apply(operation, *parts)]
        return apply(operation, *parts) if len(parts) > 1 else parts[0]

    def _operand(self, feature: Callable[[str], Node], depth: int) -> Node:
        if depth > limits.EXPRESSION_NESTING:
            raise FormatError(f"a constraint is nested more than {limits.EXPRESSION_NESTING} deep")
        if self.accept("!"):
            return apply("not", self._operand(feature, depth + 1))
        if self.accept("("):
            inner = self._formula(feature, 0, depth + 1)
            self.expect(")")
            return inner
        name = self.reference()
        if self.next in _ARITHMETIC or self.next == "(":
            raise FormatError(f"{quoted(name)} stands in arithmetic, and only UVL's Boolean level is read")
        return apply("truth", feature(name))


def sections(source: Source) -> list[Line]:
    """The lines that are not indented, each with those below it."""
    top, depth = Line(0, -1), 0
    path = [top]
    for number, text in enumerate(blanked(_COMMENTS, source.text).split("\n"), 1):
        checkpoint()
        if (tokens := _TOKEN.findall(text)) and not depth:
            line = Line(number, len(text[: -len(text.lstrip())].expandtabs()))
            while line.indent <= path[-1].indent:
                path.pop()
            if path[-1].children and path[-1].children[0].indent != line.indent and path[-1] is not top:
                raise source.error("its indentation is that of no line above it", number)
            path[-1].children.append(line)
            path.append(line)
        if odd := [token for token in tokens if not token.isprintable() and len(token) == 1]:
            raise source.error(f"it holds the control character {odd[0]!r}", number)
        path[-1].tokens += tokens
        if (depth := depth + sum(_NESTING.get(token, 0) for token in tokens)) < 0:
            raise source.error("a bracket is closed that was not opened", number)
    if depth:
        raise source.error("a bracket is never closed: the file may be cut short", path[-1].number)
    return top.children
