"""A text of nothing but numbers, read in bulk. A number's line is worked out only when a message needs it."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...base.arrays import Array, Flags, Ints, objects
from ...base.errors import FormatError
from ...base.exact import MACHINE, Number
from ...native import native
from .literals import rational, whole
from .source import Source, quoted

_CHUNK = 2**20
_WORTH_COMPILING = 2**18
_FLOAT_RANGE = 1e300
_WORD = re.compile(r"\S+")
_BLANK = re.compile(r"\s|\Z")


@dataclass
class Numbers:
    source: Source
    text: str
    lines: Sequence[int] | None = None
    """The file's line for each line of `text`, if the two differ."""
    values: Array = field(init=False)
    """As int64 or float64. An outlier has a stand-in here: 2**62 with its sign, or 0.5 among floats."""
    outliers: dict[int, Number] = field(default_factory=dict)
    """By position, the numbers that do not fit the type of `values`."""

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, position: int) -> Number:
        return self.outliers.get(position, self.values.item(position))

    def take(self, positions: Ints) -> Array:
        """The numbers at these positions. If one of them is an outlier, the array holds exact Python objects."""
        taken = self.values[positions]
        stand_ins = np.flatnonzero((abs(taken) == MACHINE) | (taken == 0.5)).tolist() if self.outliers else []
        if places := [at for at in stand_ins if positions.item(at) in self.outliers]:
            if taken.dtype.kind == "f":
                return self.exactly(positions)
            taken = taken.astype(object)
            taken[places] = [self.outliers[position] for position in positions[places].tolist()]
        return taken

    def exactly(self, positions: Ints) -> Array:
        """These numbers with all the digits that the file gives them."""
        words, parse = self.text.split(), cache(rational)
        return objects([parse(words[at]) for at in positions.tolist()])

    def line(self, position: int) -> int:
        line = self.text.count("\n", 0, self._find(position).start())
        return line + 1 if self.lines is None else self.lines[line]

    def word(self, position: int) -> str:
        return self._find(position)[0]

    def error(self, position: int, cause: str) -> FormatError:
        """In `cause`, {} stands for the number as the file spells it."""
        return self.source.error(cause.replace("{}", quoted(self.word(position))[1:-1]), self.line(position))

    def refuse(self, faulty: Flags, positions: Ints, cause: str) -> None:
        """Stop at the first faulty one of the numbers at these positions."""
        if faulty.any():
            raise self.error(int(positions[faulty.argmax()]), cause)

    def bounded(self, positions: Ints, low: int, high: int, what: str) -> Ints:
        """The numbers at these positions, which must be there and be whole numbers from `low` to `high`."""
        if len(positions) and positions[-1] >= len(self):
            raise self.source.cut_off(f"where {what} should stand")
        values = self.values[positions]
        faulty = (values < low) | (values > high)
        if values.dtype.kind == "f":
            faulty |= values != np.floor(values)
        span = f"from {low} to {high}" if high < MACHINE else f"of at least {low}"
        self.refuse(faulty, positions, f"{what} must be a whole number {span}, not {{}}")
        return values.astype(np.int64, copy=False)

    def count(self, position: int, what: str) -> int:
        return int(self.bounded(np.array([position]), 0, MACHINE, what)[0])

    def _find(self, position: int) -> re.Match[str]:
        for start, chunk in _chunks(self.text):
            if position < (count := len(chunk.split())):
                return next(islice(_WORD.finditer(self.text, start), position, None))
            position -= count
        raise IndexError(position)


def without_comments(text: str) -> str:
    """Drop what follows a `#` that begins a word, up to the end of its line."""
    return re.sub(r"#(?<!\S#).*", "", text) if "#" in text else text


def integers(source: Source, text: str, lines: Sequence[int] | None = None) -> Numbers:
    return plain_integers(source, text, lines) or _filled(Numbers(source, text, lines), _integers_in)


def plain_integers(source: Source, text: str, lines: Sequence[int] | None = None) -> Numbers | None:
    """The quick way, if the text is long and holds nothing but short integers."""
    if len(text) <= _WORTH_COMPILING or not text.isascii():
        return None
    numbers, ended = Numbers(source, text, lines), text if text[-1].isspace() else text + " "
    values = np.empty(len(text) // 2 + 1, np.int64)  # pages that are never written cost nothing
    if (count := _scan_integers(np.frombuffer(ended.encode(), np.uint8), values)) < 0:
        return None
    numbers.values = values[:count]
    return numbers


def reals(source: Source, text: str, lines: Sequence[int] | None = None) -> Numbers:
    return _filled(Numbers(source, text, lines), _reals_in)


def _filled(numbers: Numbers, convert: Callable[[Numbers, str, int], Array]) -> Numbers:
    parts, count = [], 0
    for _, chunk in _chunks(numbers.text):
        parts.append(convert(numbers, chunk, count))
        count += len(parts[-1])
    numbers.values = np.concatenate(parts)
    return numbers


def _chunks(text: str) -> Iterator[tuple[int, str]]:
    """Pieces that end between words, so that a huge file never becomes a huge list of strings."""
    start = 0
    while start <= len(text):
        end = next(_BLANK.finditer(text, start + _CHUNK)).start()
        yield start, text[start:end]
        start = end + 1


def _is_made_of(chunk: str, characters: bytes) -> bool:
    """Python's own conversions also take underscores, "nan" and the digits of other scripts."""
    return chunk.isascii() and not chunk.encode().translate(None, b"0123456789+- \t\n" + characters)


def _integers_in(numbers: Numbers, chunk: str, first: int) -> Array:
    words = chunk.split()
    values = np.full(len(words), MACHINE)
    if _is_made_of(chunk, b""):
        with suppress(ValueError, OverflowError):
            values = np.fromiter(map(int, words), np.int64, len(words))
    with numbers.source.blaming(lambda: numbers.line(first + at)):
        for at in np.flatnonzero((values >= MACHINE) | (values <= -MACHINE)).tolist():
            value = whole(words[at])
            values[at] = max(-MACHINE, min(value, MACHINE))
            if abs(value) >= MACHINE:
                numbers.outliers[first + at] = value
    return values


def _reals_in(numbers: Numbers, chunk: str, first: int) -> Array:
    words = chunk.split()
    values, is_read = np.zeros(len(words)), False
    if _is_made_of(chunk, b".eE"):
        with suppress(ValueError):
            values, is_read = np.fromiter(map(float, words), np.float64, len(words)), True
    doubtful = np.flatnonzero((abs(values) < 1 / _FLOAT_RANGE) | (abs(values) > _FLOAT_RANGE)).tolist()
    plain: dict[str, float] = {}
    exact: dict[str, Number] = {}
    with numbers.source.blaming(lambda: numbers.line(first + words.index(word))):
        for word in dict.fromkeys(map(words.__getitem__, doubtful)):  # most are the same zero
            value = rational(word)
            if "/" in word or (value and not 1 / _FLOAT_RANGE <= max(value, -value) <= _FLOAT_RANGE):
                exact[word] = value
            else:
                plain[word] = float(value)
    if is_read and not exact:
        return values + 0.0  # which turns -0 into 0
    values[doubtful] = [plain.get(words[at], 0.5) for at in doubtful]
    numbers.outliers |= {first + at: exact[words[at]] for at in doubtful if words[at] in exact}
    return values


@native
def _scan_integers(text: NDArray[np.uint8], values: Ints) -> int:
    """Return how many there are, or -1 at anything but short integers and blanks. The text ends in a blank."""
    count, value, digits, sign = 0, 0, 0, 0
    for at in range(len(text)):
        code: Any = np.int64(text[at])
        if 48 <= code <= 57 and digits < 18:
            value = 10 * value + code - 48
            digits += 1
        elif code == 32 or code == 10 or code == 9:
            if digits:
                values[count] = -value if sign else value
                count += 1
            elif sign:
                return -1
            value, digits, sign = 0, 0, 0
        elif code == 45 and not digits and not sign:
            sign = 1
        else:
            return -1
    return count
