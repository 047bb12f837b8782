"""What the DIMACS formats share: comment lines, one `p` line, and a body of numbers."""

import re
from dataclasses import dataclass
from typing import NamedTuple

from .literals import whole
from .source import Source, quoted

_LETTERED = re.compile(r"[cCpP%].*")
_DATA_LINE = re.compile(r"^[ \t]*+(?:[eEhHx][ \t]*+)?-?[1-9]", re.MULTILINE)

Lines = dict[int, str]
"""Texts by the numbers of their lines."""


class Header(NamedTuple):
    kind: str
    counts: list[int]
    line: int


@dataclass
class Dimacs:
    source: Source
    header: Header | None
    comments: list[tuple[int, str]]
    """Each with its line."""
    body: str
    """All else, on the lines where it stood."""


def split_dimacs(source: Source, headers: dict[str, tuple[int, ...]]) -> Dimacs:
    """`headers` gives the kinds of `p` line that may occur, and how many counts each may have."""
    text, found = source.text, Dimacs(source, None, [], "")
    pieces, position, line = [], 0, 1
    for match in _LETTERED.finditer(text):
        piece, letter = text[position : match.start()], match[0][0].lower()
        pieces.append(piece)
        position, line = match.end(), line + piece.count("\n")
        before = piece[piece.rfind("\n") + 1 :]
        if before.strip() and not (letter == "c" and before[-1].isspace() and before.split()[-1] == "0"):
            pieces.append(match[0])  # it is no comment: the reader of the body will say what is wrong
        elif letter == "c":
            found.comments.append((line, match[0]))
        elif letter == "p":
            header = _header(source, match[0], line, headers)
            first = found.header = found.header or header
            if (first.kind, first.counts) != (header.kind, header.counts):
                raise source.error(f"this header differs from the one on line {first.line}", line)
        elif _DATA_LINE.search(text, match.end()):
            raise source.error("'%' ends the file here, but data follows: remove one, or comment with 'c'", line)
        else:
            break
    else:
        pieces.append(text[position:])
    found.body = "".join(pieces)
    return found


def _header(source: Source, text: str, line: int, headers: dict[str, tuple[int, ...]]) -> Header:
    letter, kind, *words = *text.lower().split(), ""
    if letter != "p" or len(words) - 1 not in headers.get(kind, ()):
        forms = " or ".join(f"'p {name} N M'" for name in list(headers)[:2])
        raise source.error(f"expected a header such as {forms}, found {quoted(text)}", line)
    with source.blaming(line):
        counts = [whole(word) for word in words[:-1]]
    if min(counts) < 0:
        raise source.error("the header's numbers cannot be negative", line)
    source.check_variables(counts[0], line)
    return Header(kind, counts, line)
