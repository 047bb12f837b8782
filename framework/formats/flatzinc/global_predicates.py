"""The predicates by which our MiniZinc library keeps global constraints whole. Signatures are as in `builtins`."""

from collections.abc import Sequence
from functools import lru_cache, partial
from typing import Any

from ...base import limits
from ...base.errors import FormatError, LimitError
from ...constraints.circuit import circuit
from ...constraints.connectivity.subgraph import Subgraph
from ...constraints.cumulative import cumulative
from ...constraints.inverse import inverse
from ...constraints.lex import lex
from ...constraints.no_overlap import disjoint_boxes, no_overlap
from ...model.automata import FiniteAutomaton, RowAutomaton
from ...model.expressions import FALSE, TRUE, Node, apply, distinct, first_case, run, truth
from ...model.intervals import span_within
from ...model.variables import Variables
from .syntax import IntSet, set_size

Nodes = Sequence[Node]


def _table(operands: Nodes, cells: Sequence[int]) -> Node:
    arity = len(operands)
    if not arity or len(cells) % arity:
        raise FormatError(f"a table of {len(cells)} cells has no rows of {arity}")
    return run(_rows(tuple(cells), arity), operands) if cells else FALSE


@lru_cache(maxsize=8)
def _rows(cells: tuple[int, ...], arity: int) -> RowAutomaton:
    """One table often serves many constraints."""
    rows = [cells[first : first + arity] for first in range(0, len(cells), arity)]
    return RowAutomaton(rows, arity, [True] * len(rows), False)


def _automaton(
    operands: Nodes, sources: list[int], letters: list[int], targets: list[int], start: int, accepting: IntSet
) -> Node:
    _check_lengths(sources, letters, targets)
    if not operands:
        return TRUE if start in accepting else FALSE
    ends = [state for state in {start, *targets} if state in accepting]
    return run(FiniteAutomaton(zip(sources, letters, targets, strict=True), start, ends), operands)


def _regular(operands: Nodes, alphabet: IntSet, targets: list[int], start: int, accepting: IntSet) -> Node:
    """`targets` has a row for each state from 1 on, and 0 where the automaton rejects."""
    if not (width := set_size(alphabet)) or not targets or len(targets) % width:
        raise FormatError("the transitions must have one column for each letter")
    letters, live = sorted(alphabet), [at for at, target in enumerate(targets) if target]
    steps = [at // width + 1 for at in live], [letters[at % width] for at in live], [targets[at] for at in live]
    return _automaton(operands, *steps, start, accepting)


def _different_except(operands: Nodes, excepted: IntSet) -> Node:
    if set_size(excepted) > limits.DOMAIN_VALUES:
        raise LimitError(f"more values are excepted than the limit of {limits.DOMAIN_VALUES:,}")
    return distinct(operands, excepted if isinstance(excepted, range) else sorted(excepted))


def _inverse(forward: Nodes, backward: Nodes, forward_first: int, backward_first: int) -> Node:
    """Each array holds indices of the other, and the numbers are their first indices."""
    if len(forward) != len(backward):
        return FALSE
    return inverse(
        [apply("add", node, -backward_first) for node in forward],
        [apply("add", node, -forward_first) for node in backward],
    )


def _rectangles(x: Nodes, y: Nodes, widths: Nodes, heights: Nodes, strict: int) -> Node:
    _check_lengths(x, y, widths, heights)
    return disjoint_boxes([*zip(x, y, strict=True)], [*zip(widths, heights, strict=True)], strict=bool(strict))


def _cumulative(starts: Nodes, durations: Nodes, demands: Nodes, capacity: Node, variables: Variables) -> Node:
    """MiniZinc has made sure that no demand is negative, but the bounds of an expression may not show it."""
    span = span_within(variables.domains)
    amounts = [node if span(node)[0] >= 0 else apply("max", node, 0) for node in demands]
    return cumulative(starts, durations, amounts, capacity, variables)


def _first_case(conditions: Nodes, values: Nodes) -> Node:
    _check_lengths(conditions, values)
    if not conditions or conditions[-1] != TRUE:
        raise FormatError("the last condition must be true")
    return first_case(zip(conditions[:-1], values, strict=False), values[-1])


def _on_edges(kind: str, tails: list[int], heads: list[int], chosen: Nodes, *ends: int) -> Node:
    _check_lengths(tails, heads, chosen)
    place = {node: at for at, node in enumerate(dict.fromkeys([*tails, *heads, *ends]))}
    edges = tuple((place[u], place[v]) for u, v in zip(tails, heads, strict=True))
    graph = Subgraph(tuple(place), edges, tuple(place[end] for end in ends))
    return Node(kind, tuple(map(truth, chosen)), graph) if chosen else TRUE if len(place) < 2 else FALSE


def _contiguous(tails: list[int], heads: list[int], chosen: Nodes) -> Node:
    """The nodes count from 1."""
    _check_lengths(tails, heads)
    if not set(nodes := range(1, len(chosen) + 1)) >= {*tails, *heads}:
        raise FormatError(f"an edge ends outside the nodes 1..{len(chosen)}")
    edges = tuple((u - 1, v - 1) for u, v in zip(tails, heads, strict=True) if u != v)
    return Node("contiguous", tuple(map(truth, chosen)), Subgraph(tuple(nodes), edges)) if chosen else TRUE


def _check_lengths(*arrays: Sequence[Any]) -> None:
    if len(set(map(len, arrays))) > 1:
        raise FormatError("the arrays must have the same length")


_OURS: dict[str, tuple[Any, ...]] = {
    "all_different": ("V", distinct),
    "all_different_except": ("Vs", _different_except),
    "automaton": ("VIIIis", _automaton),
    "circuit": ("Vi", circuit),
    "contiguous": ("IIV", _contiguous),
    "cumulative": ("VVVv", _cumulative, None, True),
    "diffn": ("VVVVi", _rectangles),
    "disjunctive": ("VVi", lambda starts, lengths, strict: no_overlap(starts, lengths, strict=bool(strict))),
    "float_if_then_else": ("VFf", _first_case, 2),
    "forest": ("IIV", partial(_on_edges, "forest")),
    "if_then_else": ("VVv", _first_case, 2),
    "inverse": ("VVii", _inverse),
    "lex_less": ("VV", partial(lex, strict=True)),
    "lex_lesseq": ("VV", partial(lex, strict=False)),
    "regular": ("VsIis", _regular),
    "simple_path": ("IIVii", partial(_on_edges, "simple_path")),
    "subcircuit": ("Vi", partial(circuit, skips=True)),
    "table": ("VI", _table),
}
PREDICATES = {f"eliminant_{name}": entry for name, entry in _OURS.items()} | {
    **dict.fromkeys(["all_different_int", "fzn_all_different_int"], _OURS["all_different"]),
    **dict.fromkeys(["table_int", "table_bool", "fzn_table_int", "fzn_table_bool"], _OURS["table"]),
}
"""With the names that many other solvers' libraries leave in a file."""
