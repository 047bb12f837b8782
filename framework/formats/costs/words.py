"""The numbers of a WCSP file with keywords among them, and the parameters that follow a keyword."""

import re
from collections import OrderedDict
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...base.errors import FormatError
from ..text.literals import not_a_number
from ..text.numbers import Numbers, integers, plain_integers
from ..text.source import Source
from .parameters import Parameters

_SIGN_OF_WORD = re.compile(r"[^-+0-9\s.,]\S*")
_FIRST_STAND_IN = 1 - 10**18


class Words:
    """Each word stands among the numbers as a huge negative one, so that tables are still read in bulk."""

    def __init__(self, source: Source, text: str) -> None:
        words: dict[str, int] = {}
        pieces, position, plain = [], 0, plain_integers(source, text)
        if not plain and text.encode().translate(None, b"0123456789+- \t\n"):
            for match in _SIGN_OF_WORD.finditer(text):
                before = text[position : match.start()]
                kept = before.rstrip("-+0123456789.,")
                pieces += [kept, str(_FIRST_STAND_IN + words.setdefault(before[len(kept) :] + match[0], len(words)))]
                position = match.end()
        self.numbers: Numbers = plain or integers(source, "".join([*pieces, text[position:]]))
        self.numbers.text, values, spelled = text, self.numbers.values, list(words)
        places = np.flatnonzero((values >= _FIRST_STAND_IN) & (values < _FIRST_STAND_IN + len(words)) if words else [])
        self.unread = OrderedDict((at, spelled[values[at] - _FIRST_STAND_IN]) for at in places.tolist())
        """The words that no keyword has taken yet, by position."""
        self.position = 0
        """That of the next word or number to be taken."""

    def take(self, wanted: str) -> str:
        if (at := self.position) >= len(self.numbers):
            raise self.numbers.source.cut_off(f"where {wanted} should stand")
        self.position += 1
        return self.unread.pop(at, None) or str(self.numbers[at])

    def refuse_stray(self, end: int) -> None:
        """Stop at a word before this position that no keyword has taken."""
        if (first := next(iter(self.unread), end)) < end:
            cause = not_a_number(self.numbers.word(first), "a whole number").cause
            raise self.numbers.source.error(cause, self.numbers.line(first))


@dataclass
class ListedParameters(Parameters):
    """The parameters stand one after another, and a list begins with its length."""

    words: Words

    def word(self, tag: str) -> str:
        return self.words.take(f"the {tag} of '{self.keyword}'")

    def rows(self, tag: str, kinds: str, count: int | None = None) -> list[tuple[Any, ...]]:
        return [self._row(tag, kinds) for _ in range(self._length(tag) if count is None else count)]

    def rows_by_variable(self, tag: str, kinds: str) -> list[list[tuple[Any, ...]]]:
        return [self.rows(tag, kinds) for _ in self.scope]

    def two_lists(self) -> tuple[list[int], list[int]]:
        lengths = self._length("lists"), self._length("lists")
        first, second = ([index for (index,) in self.rows("lists", "x", length)] for length in lengths)
        return first, second

    def rules(self, weighted: bool) -> tuple[list[tuple[Any, ...]], list[tuple[Any, ...]]]:
        found: tuple[list[tuple[Any, ...]], list[tuple[Any, ...]]] = [], []
        for _ in range(self._length("rules")):
            has_cost, is_pair = divmod(int(self.choice("kind of rule", [*"0123"])), 2)
            rule, cost = self._row("rules", "nnn" if is_pair else "nn"), self.cost() if has_cost else 0
            found[is_pair].append((*rule, cost if weighted else 0))
        return found

    def _row(self, tag: str, kinds: str) -> tuple[Any, ...]:
        return tuple([self.entry(kind, self.word(tag)) for kind in kinds])

    def _length(self, tag: str) -> int:
        if (length := self.integer(tag)) < 0:
            raise FormatError(f"the number of {tag} of '{self.keyword}' cannot be negative")
        return length
