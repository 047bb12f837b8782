"""Walking through a text pattern by pattern, for the formats that are more than numbers."""

import re
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager

from ...base.errors import FormatError
from .literals import comma_advice
from .source import Source, quoted

_BLANKS = re.compile(r"\s+")


class Cursor:
    """A place in a piece of a file, which begins on `line`. It never rests on a blank."""

    def __init__(self, source: Source, text: str, line: int = 1) -> None:
        self.source, self._text, self._position = source, text, 0
        self._first_line, self._line, self._counted = line, line, 0
        self._move(0)

    @property
    def at_end(self) -> bool:
        return self._position == len(self._text)

    @property
    def line(self) -> int:
        return self.line_at(len(self._text.rstrip()) if self.at_end else self._position)

    def line_at(self, position: int) -> int:
        """The position must not lie on a line before one that was asked for earlier."""
        self._line += self._text.count("\n", self._counted, position)
        self._counted = max(position, self._counted)
        return self._line

    def accept(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        if match := pattern.match(self._text, self._position):
            self._move(match.end())
        return match

    def accept_all(self, pattern: re.Pattern[str]) -> Iterator[re.Match[str]]:
        """As many as follow each other. The pattern takes the blanks before it, which spares a step for each."""
        text, position = self._text, self._position
        while match := pattern.match(text, position):
            self._passed = position = match.end()
            yield match
        if position > self._position:
            self._move(position)

    def expect(self, pattern: re.Pattern[str], wanted: str) -> re.Match[str]:
        if match := self.accept(pattern):
            return match
        raise self.unexpected(wanted)

    def unexpected(self, wanted: str) -> FormatError:
        if self.at_end and self.line == self.source.last_line:
            return self.source.cut_off(f"where {wanted} should stand")
        ahead = self._text[self._position : self._position + 50].partition("\n")[0]
        advice = comma_advice(self._text[max(0, self._position - 1) : self._position + 12])
        if not advice and self.line == self.source.last_line:
            advice = ": the file may be cut short"
        return self.error(f"expected {wanted}, found {quoted(ahead) if ahead else 'nothing more'}{advice}")

    def error(self, cause: str) -> FormatError:
        return self.source.error(cause, self.line)

    def blaming(self) -> AbstractContextManager[None]:
        """Give errors without a place the line that the cursor has reached."""
        return self.source.blaming(lambda: self._text.count("\n", 0, self._passed) + self._first_line)

    def _move(self, position: int) -> None:
        blanks = _BLANKS.match(self._text, position)
        self._passed, self._position = position, blanks.end() if blanks else position


def blanked(pattern: re.Pattern[str], text: str) -> str:
    """The text without the comments that a pattern finds, line for line. What its group `keep` finds stays."""
    return pattern.sub(lambda match: match[0] if match.lastgroup == "keep" else " " + "\n" * match[0].count("\n"), text)


def with_lines(matches: Iterable[re.Match[str]]) -> Iterator[tuple[int, re.Match[str]]]:
    """Each match in a text, with the line on which it begins."""
    line, position = 1, 0
    for match in matches:
        line, position = line + match.string.count("\n", position, match.start()), match.start()
        yield line, match


def split_outside_brackets(marks: re.Pattern[str], text: str) -> list[str]:
    """The parts of a text that are not blank. `marks` finds the groups `open`, `close` and `separator`."""
    parts, start, depth = [], 0, 0
    for mark in marks.finditer(text):
        depth += (mark.lastgroup == "open") - (mark.lastgroup == "close")
        if mark.lastgroup == "separator" and not depth:
            parts.append(text[start : mark.start()].strip())
            start = mark.end()
    return [part for part in (*parts, text[start:].strip()) if part]
