"""Splitting what is left of a component into independent parts (Bayardo and Pehoushek, 2000).

Each open constraint unites its open atoms. A part's key is the exclusive or of a random number for each of its atoms
and for what is left of each of its constraints, so nothing needs sorting, and a part needs no memory of its own.
"""

import numpy as np

from ....circuit.store import gate
from ..encoding.formula import GROUP, MATTERS, ROW, TABLE
from .blocked import drop_blocked, keep_open
from .cache import look_up
from .propagation import end_of_ladder
from .recording import addition, contribute
from .state import State, Words

# A component's words: its range of atoms, its range of constraints, and its key.
ATOMS, ATOMS_END, CONSTRAINTS, CONSTRAINTS_END, LOW, HIGH, WORDS = range(7)
_SHORT_FIRST = 10.0  # a clause counts this much over 2 ** its length (Jeroslow and Wang, 1990)
_ROW_SCARCITY = 0.1  # few open variables in a row count this much, against few values in a domain
_SPLIT_STEPS = 60  # however small the component: mostly to look up its parts, which misses the processor's cache
_MULTIPLIERS = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)


def split(s: State, component: int) -> None:
    """Give the top frame's branch the gates of all that is settled or cached, and stack the other parts."""
    c, at = s.components, WORDS * component
    first_atom, first_constraint, base = c[at + ATOMS], c[at + CONSTRAINTS], s.component_count
    s.splits += 1
    atoms_end = _open_atoms(s, first_atom, c[at + ATOMS_END])
    constraints_end = _open_constraints(s, first_constraint, c[at + CONSTRAINTS_END])
    _unite(s, first_constraint, constraints_end)
    effort = _SPLIT_STEPS + c[at + ATOMS_END] - first_atom + 4 * (c[at + CONSTRAINTS_END] - first_constraint)
    s.work += effort
    s.split_work += effort
    atoms_end = _label(s, first_atom, atoms_end)
    _tally_constraints(s, first_constraint, constraints_end)
    _arrange(s, base, ATOMS, s.atoms, s.label, first_atom, atoms_end)
    _arrange(s, base, CONSTRAINTS, s.constraints, s.anchor, first_constraint, constraints_end)
    kept = base
    for part in range(base, s.component_count):
        known = look_up(s, c[WORDS * part + LOW], c[WORDS * part + HIGH])
        if known >= 0:
            contribute(s, known)
        else:
            for word in range(WORDS):
                c[WORDS * kept + word] = c[WORDS * part + word]
            kept += 1
    s.component_count = kept


def _open_atoms(s: State, kept: int, end: int) -> int:
    """Move the open atoms to the front, and return their end. The others close the clauses that they satisfy."""
    atoms, value = s.atoms, s.value
    for at in range(kept, end):
        atom = atoms[at]
        if value[2 * atom] == 0:
            atoms[at], atoms[kept] = atoms[kept], atom
            kept += 1
            s.leader[atom], s.label[atom], s.occurrences[atom] = atom, -1, 0.0
        else:
            literal = 2 * atom + (value[2 * atom] < 0)
            contribute(s, s.literal_gate[literal])
            for holder in range(s.holder_start[literal], s.holder_start[literal + 1]):
                s.mark[s.holders[holder]] = -s.splits
    return kept


def _open_constraints(s: State, begin: int, end: int) -> int:
    for at in range(begin, end if s.first_clause else begin):
        constraint = s.constraints[at]
        if constraint < s.first_clause:
            s.urgency[constraint] = _urgency(s, constraint)
            s.mark[constraint] = s.splits if s.urgency[constraint] else -s.splits
    kept = keep_open(s, begin, end)
    return drop_blocked(s, begin, kept, end) if s.drops_blocked else kept


def _unite(s: State, begin: int, end: int) -> None:
    value, members, leader, own = s.value, s.members, s.leader, s.causes
    for at in range(begin, end):
        constraint, count = s.constraints[at], 0
        if s.first_ladder < s.atom_count and s.kind[constraint] == ROW:
            count = _list_open_variables(s, constraint)
            s.urgency[constraint] = _ROW_SCARCITY * s.scarcity / count
        else:
            for member in range(s.start[constraint], s.start[constraint + 1]):
                own[count] = members[member] >> 1
                count += value[members[member]] == 0
        weight = s.urgency[constraint] if constraint < s.first_clause else _SHORT_FIRST / (1 << min(count, 8))
        top = _find(leader, own[0])
        s.occurrences[own[0]] += weight
        for place in range(1, count):
            s.occurrences[own[place]] += weight
            if leader[own[place]] != top:
                other = _find(leader, own[place])
                leader[max(other, top)] = top = min(other, top)
        s.anchor[constraint] = top


def _list_open_variables(s: State, row: int) -> int:
    """Put in `causes` an open value of each variable whose amount is not yet known, and return how many."""
    run, count = s.start[row], 0
    while run < s.start[row + 1]:
        at = end_of_ladder(s, run, 1)
        run = s.run_end[run]
        if at < run and s.value[s.members[at]] == 0:
            atom = s.members[at] >> 1
            s.causes[count] = atom if atom < s.first_ladder else s.open_member[s.ladder_domain[atom - s.first_ladder]]
            count += 1
    return count


def _find(leader: Words, atom: int) -> int:
    top: int = leader[atom]
    while leader[top] != top:
        leader[top] = leader[leader[top]]
        top = leader[top]
    leader[atom] = top
    return top


def _urgency(s: State, constraint: int) -> float:
    """What a group, row or table adds to the scores of its atoms; 0 once it is settled. Updates its key."""
    value, members, amounts, kind = s.value, s.members, s.amounts, s.kind[constraint]
    begin, end = s.start[constraint], s.start[constraint + 1]
    s.work += end - begin
    if kind == GROUP:
        count = member = 0
        for at in range(begin, end):
            count += value[members[at]] == 0
            member = members[at] if value[members[at]] == 0 else member
        s.open_member[constraint] = member >> 1
        return 0.0 if count < 2 else 1 + s.scarcity / count if s.bound[constraint] else 1.0
    s.key[2 * constraint], s.key[2 * constraint + 1] = s.salt[2 * constraint], s.salt[2 * constraint + 1]
    if kind == TABLE:
        undecided = s.bound[constraint]
        for at in range(begin, end):
            if value[members[at]] > 0:
                undecided -= 1
                _stir(s, constraint, at)
        return 1.0 if undecided > 1 else 0.0
    if kind == ROW:
        return _urgency_of_row(s, constraint)
    cell = waiting = 0
    for at in range(begin, end):
        cell += amounts[at] if value[members[at]] > 0 else 0
        waiting += value[members[at]] == 0
    _stir(s, constraint, cell)
    if not waiting:
        contribute(s, s.bound[constraint] + cell)
    return 1.0 if waiting else 0.0


def _urgency_of_row(s: State, row: int) -> float:
    run, least, most = s.start[row], 0, 0
    while run < s.start[row + 1]:
        low, high = end_of_ladder(s, run, 1), end_of_ladder(s, run, 0)
        least += s.amounts[low - 1] if low > run else 0
        most += s.amounts[high - 1] if high > run else 0
        run = s.run_end[run]
    _stir(s, row, least)
    return 1.0 if most > s.bound[row] else 0.0


def _stir(s: State, constraint: int, number: int) -> None:
    """Mix a number into both words of a key, as SplitMix64 does."""
    for word in range(2 * constraint, 2 * constraint + 2):
        mixed = np.uint64(s.key[word] ^ number)
        mixed = (mixed ^ (mixed >> np.uint64(30))) * _MULTIPLIERS[0]
        mixed = (mixed ^ (mixed >> np.uint64(27))) * _MULTIPLIERS[1]
        s.key[word] = np.int64((mixed ^ (mixed >> np.uint64(31))) >> np.uint64(1))


def _label(s: State, kept: int, end: int) -> int:
    """Start a part for each set of united atoms, and tally them. An atom in no constraint is settled at once."""
    atoms, label, c = s.atoms, s.label, s.components
    for at in range(kept, end):
        atom = atoms[at]
        if s.occurrences[atom] == 0:
            true, false = s.literal_gate[2 * atom], s.literal_gate[2 * atom + 1]
            contribute(s, gate(s, addition(s, atom), true, false) if s.role[atom] & MATTERS else true)
            continue
        atoms[at], atoms[kept] = atoms[kept], atom
        kept += 1
        top = _find(s.leader, atom)
        if label[top] < 0:
            label[top] = WORDS * s.component_count
            s.component_count += 1
            for word in range(WORDS):
                c[label[top] + word] = 0
        part = label[atom] = label[top]
        c[part + ATOMS_END] += 1
        c[part + LOW] ^= s.atom_key[2 * atom]
        c[part + HIGH] ^= s.atom_key[2 * atom + 1]
    return kept


def _tally_constraints(s: State, begin: int, end: int) -> None:
    c, key, anchor = s.components, s.key, s.anchor
    for at in range(begin, end):
        constraint = s.constraints[at]
        part = anchor[constraint] = s.label[anchor[constraint]]
        c[part + CONSTRAINTS_END] += 1
        c[part + LOW] ^= key[2 * constraint]
        c[part + HIGH] ^= key[2 * constraint + 1]


def _arrange(s: State, base: int, word: int, items: Words, part_of: Words, begin: int, end: int) -> None:
    """Sort atoms or constraints by their parts, whose tallies become ranges."""
    c, cursor = s.components, begin
    if s.component_count == base + 1:
        c[WORDS * base + word], c[WORDS * base + word + 1] = begin, end
        return
    for part in range(base, s.component_count):
        count = c[WORDS * part + word + 1]
        c[WORDS * part + word] = c[WORDS * part + word + 1] = cursor
        cursor += count
    for at in range(begin, end):
        s.scratch[at] = items[at]
    for at in range(begin, end):
        place = part_of[s.scratch[at]] + word + 1
        items[c[place]] = s.scratch[at]
        c[place] += 1
