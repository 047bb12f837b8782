"""Chains of helper variables: each holds the state after one more variable has been read.

A chain is a list of transition tables. Table `i` gives, for each state and each value of variable `i`, the next
state, or -1 where no solution is left. The first has a single state.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...base import tuning
from ...base.arrays import Array, Ints
from ...base.errors import LimitError
from ...base.exact import MACHINE
from ...base.limits import CHAIN_TRANSITIONS
from ...base.threads import interruptibly
from ...base.watch import afford, checkpoint
from ...base.work import spend
from ...model.automata import Automaton
from .assembly import Assembly

_BYTES_A_TRANSITION = 64  # while its link is sorted, and then as a tuple
_LONG_SORT = 2**20


def numbered(keys: Array) -> tuple[Array, Ints, Ints]:
    """The distinct keys in order, where each first stands, and each key's number among them."""

    def work() -> tuple[Array, Ints, Ints]:
        return np.unique(keys, return_index=True, return_inverse=True)

    return interruptibly(work) if len(keys) > _LONG_SORT else work()


class Transitions:
    """Counts the transitions of a chain as it is built, and refuses the chain before it passes the limit."""

    def __init__(self, length: int) -> None:
        self._length, self._spent = length, 0

    def add(self, states: int, values: int) -> None:
        spend(tuning.CHAIN_TRANSITION * states * values / 2)
        self._spent += states * values
        if self._spent > CHAIN_TRANSITIONS:
            raise LimitError(
                f"a constraint over {self._length:,} variables needs a chain with {states:,} states or more in a link,"
                f" and more than {CHAIN_TRANSITIONS:,} transitions in all"
            )
        afford(self._spent * _BYTES_A_TRANSITION, f"the chain for a constraint over {self._length:,} variables")


def unrolled(automaton: Automaton, values: Sequence[Sequence[Any]]) -> tuple[list[Array], list[Any]]:
    """An automaton's chain over variables with these values, and the result in each of its last states."""
    states, transitions, counted = [automaton.start], [], Transitions(len(values))
    for position, options in enumerate(values):
        counted.add(len(states), len(options))
        numbers: dict[Any, int] = {}
        following = (after for state in states for after in automaton.step(state, position, options))
        codes = np.fromiter((numbers.setdefault(after, len(numbers)) for after in following), np.int32)
        transitions.append(codes.reshape(len(states), len(options)))
        states = list(numbers)
    return transitions, [automaton.result(state) for state in states]


def minimised(transitions: Sequence[Array], outcomes: Ints) -> list[Array]:
    """The chain with states that behave alike merged, and hopeless ones dropped; its last states are the outcomes.

    `outcomes` numbers what each last state stands for, with -1 for a violation.
    """
    merged, classes = [], outcomes
    for table in reversed(transitions):
        checkpoint()
        rows = np.append(classes + 1, 0).astype(np.int32)[table]
        _, first, classes = numbered(_row_keys(rows))
        hopeless = int(len(first) > 0 and not rows[first[0]].any())  # a row of zeros sorts first
        merged.append(rows[first[hopeless:]] - 1)
        classes = classes - hopeless
    return merged[::-1]


def _row_keys(rows: Array) -> Array:
    base, width = int(rows.max(initial=0)) + 1, rows.shape[1]
    if width < 62 and base**width < MACHINE:
        keys: Array = rows @ base ** np.arange(width)
        return keys
    return np.ascontiguousarray(rows).view(f"V{rows.itemsize * width}").ravel()


def add_links(assembly: Assembly, scope: Sequence[int], chain: Sequence[Array], result: int | None = None) -> None:
    """State a minimised chain as constraints. Its outcome is the value of the variable `result`, if there is one."""
    if not len(chain[0]):
        assembly.add_clause({})
        return
    state, tables = None, list(chain)
    if len(tables) > 1 and len(tables[1]) == np.count_nonzero(tables[0] >= 0) > 1:
        # The first state would only copy the first variable.
        state, first = scope[0], tables[0][0]
        scope, tables = scope[1:], [np.where(first[:, None] >= 0, tables[1][first], -1), *tables[2:]]
    for position, (variable, table) in enumerate(zip(scope, tables, strict=True)):
        if position + 1 == len(tables):
            following = result
        else:
            following = assembly.add_variable(count) if (count := len(tables[position + 1])) > 1 else None
            if following is not None and assembly.levels and not assembly.levels.is_projection:
                assembly.place_helpers([variable] if state is None else [state, variable], following)
        checkpoint()
        before, values = np.nonzero(table >= 0)
        ends = [(state, before), (variable, values), (following, table[before, values])]
        assembly.add_tuples([at for at, _ in ends if at is not None], [column for at, column in ends if at is not None])
        state = following
