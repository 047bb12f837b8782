"""What an explanation opens with: the answer, the size of the problem, and who solved which part of it."""

from collections.abc import Iterator
from numbers import Number
from typing import Any

from ..base.markup import listing
from ..base.numerals import brief, format_cells, readable
from ..solving.result import Result, is_count, solved_parts
from ..solving.wording import facts
from .findings import Findings
from .outline import amount
from .passages import Passage, fact_list, heading, legend, paragraph, tall_table

_PAIRS, _ITEMS, _COMPONENTS, _NAMES = 30, 12, 12, 5

_LEGEND = {
    "Variables": "Those of one component. No constraint, term or weight ties them to any others.",
    "Width": "The most variables in one of its buckets, less one. Tables grow exponentially with it.",
    "Method": "What solve used on it, after simplifying.",
}


def verdict(explanation: Findings) -> str | None:
    """The answer in one sentence; None if there is none."""
    result = explanation.result
    if result is None and explanation.feasible is None:
        return None
    if result is not None and result.status == "stopped":
        if result.value is None:
            return "The solve was stopped before there was an answer."
        return f"The solve was stopped before it had proved its best value, {readable(result.value)}."
    value = explanation.value if result is None else result.value
    if not (explanation.feasible if result is None else result.status == "solved"):
        return "It is infeasible."
    if result is not None and result.solutions and result.solutions[0].value is None:
        return f"{amount(len(result.solutions), 'solution')} {'is' if len(result.solutions) == 1 else 'are'} listed."
    if isinstance(value, dict):
        return "The value is this table."
    return "There is a solution." if value is True else _value_is(value)


def _value_is(value: Any) -> str:
    return f"The value is {readable(value)}."


def details(explanation: Findings, whole: bool) -> Iterator[Passage]:
    """What goes with the verdict: the solution, and the rest of what a solve has found."""
    result = explanation.result
    value = explanation.value if result is None else result.value
    if explanation._meaning and isinstance(value, Number) and verdict(explanation) == _value_is(value):
        yield paragraph(f"That is {explanation._meaning}.")
    assignment = explanation.assignment or (None if result is None else result.assignment)
    if assignment and not (result is not None and result.solutions):  # a list of solutions begins with it
        pairs = (f"{explanation._outline.spelled(label)}={brief(value)}" for label, value in assignment.items())
        name = "best solution so far" if result is not None and result.status == "stopped" else "solution"
        yield paragraph(f"The {name} is {listing(pairs, len(assignment) if whole else _PAIRS)}.")
    if result is None:
        return
    if result.policy:
        yield paragraph("That is the expected objective under this policy, which gives each choice by what is known.")
    if result.marginals:
        yield paragraph(f"The marginals give, for each value of each variable, {_entries(result)}.")
    said = ["task", "status", "best so far", "assignment", *["value"] * (not isinstance(value, dict))]
    yield fact_list([fact for fact in facts(result, None if whole else _ITEMS) if fact[0] not in said])


def _entries(result: Result) -> str:
    if is_count(result):
        return "the number of solutions that have it"
    return "the best total that it allows" if result.log10 is None else "its probability"


def summary(explanation: Findings) -> str:
    size = f"{amount(len(explanation._outline.labels), 'variable')} in {amount(len(explanation.buckets), 'bucket')}"
    cost = f"{size}, width {explanation.width}, {format_cells(explanation.cells)} cells"
    return f"{explanation.task}: {cost}." if explanation.task else f"{cost}."


def by_component(explanation: Findings, whole: bool) -> Iterator[Passage]:
    if explanation.result is None or not (count := len(explanation.components)):
        return
    shown = explanation.components[: count if whole else _COMPONENTS]
    turns = len(solved_parts(explanation.result))
    how = f"solved in {turns} separate parts" if turns else "solved together"
    cut = f" These are the {len(shown)} largest." * (len(shown) < count)
    yield heading("Components")
    yield paragraph("The model is all one component." if count == 1 else f"There are {count:,}, {how}.{cut}")
    names = [listing(map(explanation._outline.spelled, each.variables), _NAMES) for each in shown]
    rows = [
        [[str(at + 1)], [names[at]], [str(each.width)], [each.method or "-"], [each.status]]
        for at, each in enumerate(shown)
    ]
    yield legend(_LEGEND)
    yield tall_table(["#", *_LEGEND, "Status"], rows)
