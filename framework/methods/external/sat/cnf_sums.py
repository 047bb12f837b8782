"""Sums as clauses: a decision diagram where that is small, and else a counter or binary adders."""

import itertools
from collections import deque
from collections.abc import Sequence

import numpy as np

from ....lowering.tables.sums import sum_chain
from ....network.network import Sum
from ..small_sums import reduced
from ..solver import Subproblem
from .cnf import TRUE, ClauseEncoding
from .cubes import bits_of

_Summand = tuple[int, Sequence[int]]
"""A variable, and what each of its values adds: at least 0."""

_MOST_TRANSITIONS = 200_000


def encoded(subproblem: Subproblem) -> ClauseEncoding:
    """With its sums as well."""
    formula = ClauseEncoding(subproblem)
    for row in subproblem.network.sums:
        _add_sum(formula, reduced(row))
    return formula


def _add_sum(formula: ClauseEncoding, row: Sum) -> None:
    if row.lower > row.upper:
        formula.clauses.append([-TRUE])
        return
    summands, greatest = [*zip(row.scope, row.amounts, strict=True)], sum(map(max, row.amounts))
    if row.upper < greatest:
        _at_most(formula, summands, row.upper)
    if row.lower > 0:
        _at_most(formula, [(at, _shortfalls(amounts)) for at, amounts in summands], greatest - row.lower)


def _shortfalls(amounts: Sequence[int]) -> list[int]:
    most = max(amounts)
    return [most - amount for amount in amounts]


def _at_most(formula: ClauseEncoding, summands: Sequence[_Summand], bound: int) -> None:
    summands = sorted((summand for summand in summands if any(summand[1])), key=lambda summand: -max(summand[1]))
    peaks = [max(amounts) for _, amounts in summands]
    if bound == sum(peaks) - 1:  # only all the peaks together are too much
        lesser = [formula.member(at, bits_of(np.array(amounts, object) < max(amounts))) for at, amounts in summands]
        formula.clauses.append(lesser)
        return
    bits = sum((len(amounts) - 1).bit_length() for _, amounts in summands)
    states = min(bound + 1, sum(peaks) - bound, 2 << bits // 2)
    transitions = states * sum(len(amounts) for _, amounts in summands)
    if transitions <= _MOST_TRANSITIONS or states <= 4:
        formula.make_room(transitions)
        _diagram(formula, summands, bound)
    else:
        formula.make_room(14 * sum(peak.bit_length() for peak in peaks))
        (_counter if peaks[0] == 1 else _adders)(formula, summands, bound)


def _diagram(formula: ClauseEncoding, summands: Sequence[_Summand], bound: int) -> None:
    """A node says that the rest must fit some room. It implies its child for every amount that has been reached."""
    chain = sum_chain([amounts for _, amounts in summands], 0, bound)
    nodes = [TRUE]
    for position, ((variable, amounts), table) in enumerate(zip(summands, chain, strict=True)):
        children = [formula.new() for _ in chain[position + 1]] if position + 1 < len(chain) else [TRUE]
        children.append(-TRUE)
        column, before = np.array(amounts, object), np.full(len(nodes), -2)
        for amount, value in sorted({amount: value for value, amount in enumerate(amounts)}.items()):
            reached, after = formula.member(variable, bits_of(column >= amount)), table[:, value]
            for state in np.flatnonzero(after != before).tolist():
                if (child := children[after[state]]) != TRUE:
                    formula.clauses.append([-nodes[state], -reached, child])
            before = after
        nodes = children[:-1]


def _counter(formula: ClauseEncoding, summands: Sequence[_Summand], bound: int) -> None:
    from pysat.card import CardEnc, EncType

    literals = [formula.member(variable, bits_of(np.array(amounts) > 0)) for variable, amounts in summands]
    counter = CardEnc.atmost(literals, bound, top_id=formula.variables, encoding=EncType.kmtotalizer)
    formula.variables = max(formula.variables, counter.nv)
    formula.clauses += counter.clauses


def _adders(formula: ClauseEncoding, summands: Sequence[_Summand], bound: int) -> None:
    """Add the literals of each binary place, three at a time, and compare the digits with those of the bound."""
    places: list[deque[int]] = [deque() for _ in range(sum(max(amounts) for _, amounts in summands).bit_length() + 1)]
    for variable, amounts in summands:
        for place in range(max(amounts).bit_length()):
            if values := bits_of(np.array([amount >> place & 1 for amount in amounts], np.bool_)):
                places[place].append(formula.member(variable, values))
    digits = []
    for literals, carries in itertools.pairwise(places):
        formula.make_room()
        while len(literals) > 1:
            digit, carry = _add(formula, [literals.popleft() for _ in range(min(3, len(literals)))])
            literals.append(digit)
            carries.append(carry)
        digits.append(literals[0] if literals else -TRUE)
    for place, digit in enumerate(digits):
        if not bound >> place & 1:
            formula.clauses.append([-digit, *(-digits[at] for at in range(place + 1, len(digits)) if bound >> at & 1)])


def _add(formula: ClauseEncoding, literals: Sequence[int]) -> tuple[int, int]:
    digit, carry = formula.new(), formula.new()
    for signs in itertools.product((1, -1), repeat=len(literals)):
        otherwise = (-sign * literal for sign, literal in zip(signs, literals, strict=True))
        formula.clauses.append([*otherwise, digit if signs.count(1) % 2 else -digit])
    formula.clauses += [[-one, -other, carry] for one, other in itertools.combinations(literals, 2)]
    formula.clauses += [[*rest, -carry] for rest in itertools.combinations(literals, len(literals) - 1)]
    return digit, carry
