"""An explanation in words and tables: the forward pass, then the backward pass."""

import textwrap
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from ..base.errors import ModelError
from ..base.markup import listing
from ..base.numerals import brief, format_cells
from .findings import Choice, ExplainedBucket, Findings
from .headlines import by_component, details, summary, verdict
from .local_tables import Row, Summary
from .outline import Outline
from .passages import Passage, heading, legend, paragraph, tall_table

_NAMES, _PARTS, _TIES, _TOTALS = 12, 5, 3, 4
_NARROW, _WIDE = 24, 36

_FORWARD = {
    "Block": "The variables that the bucket eliminates.",
    "Given": "Its separator: the later variables that its message depends on.",
    "Holds": "Its constraints, terms and weights, and the messages that it takes from earlier buckets.",
}
_OUTCOMES = {
    "Cells": "The assignments of Block and Given together, which elimination would go through.",
    "Value": 'Its message. "01: 7": where Given is 0 and 1, it is 7.',
    "Value and local solution": 'Its message. "01: 7 at 1": where Given is 0 and 1, it is 7, with Block at 1.',
}
_BACKWARD = {
    "Given": "What the steps above have chosen for the bucket's separator. This picks a row of its message.",
    "Local solution": "That row's choice for the bucket's block.",
    "Value": "That row's value, which covers the bucket and all whose messages reach it.",
}


def narrate(explanation: Findings, buckets: int | None, rows: int | None) -> Iterator[Passage]:
    if answer := verdict(explanation):
        yield paragraph(answer)
    yield from details(explanation, buckets is None)
    yield paragraph(summary(explanation))
    yield from map(paragraph, explanation.notes)
    yield from explanation._sections
    yield from by_component(explanation, buckets is None)
    yield from passes(explanation, buckets, rows)


def passes(explanation: Findings, buckets: int | None, rows: int | None) -> Iterator[Passage]:
    for name, most in (("buckets", buckets), ("rows", rows)):
        if most is not None and not (isinstance(most, int) and most >= 1):
            raise ModelError(f"{name} must be a whole number, at least 1, or None for all; not {most!r}")
    shown = _shown_buckets(explanation._outline, buckets)
    yield heading("Forward pass")
    if len(shown) < len(explanation.buckets):
        yield paragraph(f"These are {len(shown):,} of the buckets: the first, the largest and the last.")
    if shown:
        yield from _forward(explanation, shown, rows)
    if explanation.feasible and (roots := int((explanation._outline.tree.parent < 0).sum())) > 1:
        yield paragraph(f"The values of the {roots:,} buckets that are given nothing combine into that of the whole.")
    if explanation.assignment:
        yield heading("Backward pass")
        yield legend(_BACKWARD)
        yield _backward(explanation, shown)


def _shown_buckets(outline: Outline, most: int | None) -> list[int]:
    count = len(outline.tree)
    if most is None or count <= most:
        return list(range(count))
    chosen = {int(outline.tree.joint_cells.argmax()), *range(count - (most - 1) // 2, count)}
    return sorted(chosen | set([at for at in range(most) if at not in chosen][: most - len(chosen)]))


def _with_gaps(numbered: Iterable[tuple[int, list[list[str]]]]) -> Iterator[list[list[str]]]:
    """The rows of a table of buckets, and a row of dots wherever some are left out."""
    previous = None
    for number, cells in numbered:
        if previous is not None and abs(number - previous) > 1:
            yield [["..."], *([] for _ in cells)]
        yield [[str(number + 1)], *cells]
        previous = number


def _forward(explanation: Findings, shown: list[int], rows: int | None) -> Iterator[Passage]:
    outline, tree = explanation._outline, explanation._outline.tree

    def cells(number: int) -> list[list[str]]:
        bucket = explanation.buckets[number]
        scopes = tree.block(number), np.sort(tree.separator(number))
        names = [_wrapped(listing(outline.names(scope), _NAMES), _NARROW) for scope in scopes]
        outcome = [format_cells(bucket.cells)] if bucket.rows is None else _table(bucket, rows)
        return [*names, _holdings(bucket), outcome]

    last = "Value and local solution" if explanation.assignment is not None else "Value"
    last = "Cells" if explanation.buckets[0].rows is None else last
    yield legend(_FORWARD | {last: _OUTCOMES[last]})
    yield tall_table(["#", *_FORWARD, last], list(_with_gaps((number, cells(number)) for number in shown)))


def _wrapped(text: str, width: int) -> list[str]:
    return textwrap.wrap(text, width, break_on_hyphens=False, break_long_words=False)


def _holdings(bucket: ExplainedBucket) -> list[str]:
    """Its constraints, terms and weights, then the messages that it takes."""
    lines = []
    for names, separator in ((bucket.constraints, "; "), (bucket.terms, " + "), (bucket.weights, " * ")):
        lines += _wrapped(listing(names, _PARTS, separator).replace(" + -", " - "), _WIDE)
    if bucket.children:
        senders = listing((f"#{child + 1}" for child in bucket.children), _PARTS)
        lines += _wrapped(f"message{'s' * (len(bucket.children) > 1)} of {senders}", _WIDE)
    return lines


def _table(bucket: ExplainedBucket, most: int | None) -> list[str]:
    """Rows with the same outcome share a line. A table that is too long gives a sample from end to end."""
    assert bucket.rows is not None
    count = len(bucket.rows)
    if not bucket.given:
        return [*_totals(bucket.rows[0]), _outcome(bucket.rows[0])]
    sampled = most is not None and count > most
    rows = bucket.rows if most is None or count <= most else _sample(bucket.rows, min(most, max(most // 4, 2)))
    alike: dict[str, list[str]] = {}
    for row in rows:
        alike.setdefault(_outcome(row), []).append(_key(row.given))
    lines = [line for outcome, keys in alike.items() for line in _keyed(keys, outcome)]
    return [*_summary(count, bucket.summary), *lines, "..."] if sampled else lines


def _summary(count: int, summary: Summary | None) -> list[str]:
    facts = [f"{count:,} rows"]
    if summary is not None and summary.feasible < count:
        facts.append(f"{summary.feasible:,} feasible")
    if summary is not None and summary.least is not None:
        facts.append(f"values {brief(summary.least)} to {brief(summary.most)}")
    return _wrapped(", ".join(facts), 2 * _NARROW)


def _sample(rows: Sequence[Row], count: int) -> list[Row]:
    return [rows[at * (len(rows) - 1) // max(count - 1, 1)] for at in range(count)]


def _keyed(keys: list[str], outcome: str) -> list[str]:
    *first, last = _wrapped(", ".join(keys), _WIDE) or [""]
    return [*first, f"{last}: {outcome}"]


def _totals(row: Row) -> list[str]:
    if not 1 < len(row.totals) <= _TOTALS:
        return []
    totals = (f"{'infeasible' if total is None else brief(total)} for {_tuple(choice)}" for choice, total in row.totals)
    return _wrapped(f"totals {', '.join(totals)}:", 2 * _WIDE)


def _outcome(row: Row) -> str:
    if not row.feasible:
        return "0" if row.value == 0 and row.value is not False else "infeasible"
    value, ties = "feasible" if row.value is True else brief(row.value), row.ties
    if len(ties) > 1 and len(ties) == len(row.totals):
        return f"{value} at {'either value' if len(ties) == 2 else 'any value'}"
    return f"{value} at {listing(map(_tuple, ties), _TIES, ' or ')}" if ties else value


def _key(values: tuple[Any, ...]) -> str:
    """Digits run together, as in a truth table."""
    words = [brief(value) for value in values]
    return "".join(words) if all(len(word) == 1 for word in words) else _tuple(values)


def _tuple(values: tuple[Any, ...]) -> str:
    return brief(values[0]) if len(values) == 1 else f"({','.join(map(brief, values))})"


def _backward(explanation: Findings, shown: list[int]) -> Passage:
    outline, tree, steps = explanation._outline, explanation._outline.tree, explanation.backward

    def equations(variables: Any, values: tuple[Any, ...]) -> list[str]:
        pairs = zip(outline.names(variables), values, strict=True)
        return _wrapped(listing((f"{name}={brief(value)}" for name, value in pairs), _NAMES), 2 * _NARROW)

    def cells(step: Choice) -> list[list[str]]:
        assert step.row.solution is not None
        given = equations(np.sort(tree.separator(step.bucket)), step.row.given)
        return [given, equations(tree.block(step.bucket), step.row.solution), [brief(step.row.value)]]

    # The buckets without a step are those of hidden variables, and they are the first.
    taken = [steps[at] for number in reversed(shown) if (at := len(tree) - 1 - number) < len(steps)]
    return tall_table(["#", *_BACKWARD], list(_with_gaps((s.bucket, cells(s)) for s in taken)))
