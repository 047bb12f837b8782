"""Existential directional arc consistency, EDAC (de Givry, Heras, Zytnicki and Larrosa, 2005).

Costs are moved between tables and values, which changes no assignment's total, until every value has a tuple that costs
nothing in each of its tables (a support); a table's earliest variable has such tuples even counting the costs of their
other values (full supports); and every variable has one free value with full supports in all its tables.
"""

from ...structure.orderings.heap import drop_first
from ...structure.orderings.heap import settle as settle_in_heap
from .state import ASSIGNED, CHANGED, COST, COUNT, DEGREE, DOUBTED, FORBIDDEN, MOVED, NONE, SUPPORT, State, store


def propagate(s: State) -> bool:
    """Take one step, if there is one left to take."""
    room = s.ceiling - s.bound
    if not s.heap_size:
        if s.pruned_for == room:
            return False
        s.pruned_for = room
        for place in range(s.free):
            settle(s, s.variables[place])
        return True
    queue = s.heap[0] // s.variable_count
    variable = (queue + 1) * s.variable_count - 1 - s.heap[0]
    s.heap_size = drop_first(s.heap, s.heap_place, s.heap_key, s.heap_size)
    if queue == ASSIGNED:
        _disconnect(s, variable)
    elif queue == CHANGED:
        lost, s.has_lost[variable] = s.has_lost[variable], 0
        for use in range(s.use_start[variable], s.use_start[variable] + s.degree[variable]):
            _revise(s, s.uses[use], lost)
        if s.cost[s.slot[variable] + s.support[variable]] > s.negligible:
            _push(s, DOUBTED, variable)
    elif not s.trusts_supports and not _is_supported(s, variable):
        for use in range(s.use_start[variable], s.use_start[variable] + s.degree[variable]):
            _support_fully(s, s.uses[use], 0)
        # Tables that overlap may have promised the same costs twice, and would then do so again and again.
        s.trusts_supports = int(s.ceiling - s.bound == room)
        _push(s, DOUBTED, variable)
    return True


def settle(s: State, variable: int) -> None:
    """Node consistency: move a variable's least cost to the bound, and drop the values that then pass the ceiling."""
    slot, count, values, least = s.slot[variable], s.count[variable], s.values, FORBIDDEN
    for place in range(slot, slot + count):
        least = min(least, s.cost[slot + values[place]])
    s.bound = min(s.bound + least, FORBIDDEN)
    s.steps_left -= 6 + 2 * count
    room = s.ceiling - s.bound
    if room < 0:
        return
    for place in range(slot + count - 1, slot - 1, -1):
        value = values[place]
        if s.cost[slot + value] - least > room:
            count -= 1
            values[place], values[slot + count] = values[slot + count], value
            store(s, COST, slot + value, FORBIDDEN)
        elif least > 0:
            store(s, COST, slot + value, s.cost[slot + value] - least)
    if count < s.count[variable]:
        store(s, COUNT, variable, count)
        s.has_lost[variable] |= count > 1
        _push(s, CHANGED if count > 1 else ASSIGNED, variable)


def _disconnect(s: State, variable: int) -> None:
    """An assigned variable leaves its tables. One that has a single variable left becomes costs of that one."""
    degree = s.degree[variable]
    store(s, DEGREE, variable, 0)
    for use in range(s.use_start[variable], s.use_start[variable] + degree):
        own, left, edge = s.uses[use], 0, 0
        for other in range(s.first[own], s.end[own]):
            if s.degree[s.variable_of[other]]:
                left, edge = left + 1, other
        if left > 1:
            _revise(s, own, 1)
        elif s.bound <= s.ceiling:
            _project(s, edge, 0, 0)
            last = s.variable_of[edge]
            store(s, DEGREE, last, s.degree[last] - 1)
            place, end = s.place[edge], s.use_start[last] + s.degree[last]
            s.uses[place], s.place[s.uses[end]] = s.uses[end], place
            s.uses[end], s.place[edge] = edge, end


def _revise(s: State, own: int, lost: int) -> None:
    """Restore the supports in a table, after one of its variables has become dearer or has `lost` values."""
    leading = True
    for edge in range(s.first[own], s.end[own]):
        variable = s.variable_of[edge]
        if s.degree[variable] and s.bound <= s.ceiling:
            if edge != own and leading:
                _support_fully(s, edge, s.negligible)
            elif edge != own:
                if lost:
                    _project(s, edge, 0, s.negligible)
                if _cheapest(s, edge, s.support[variable], 1) > s.negligible:
                    _push(s, DOUBTED, variable)
            leading = False


def _is_supported(s: State, variable: int) -> bool:
    """Whether some value costs next to nothing, even with all its tables and their other variables."""
    slot, first_use = s.slot[variable], s.use_start[variable]
    for place in range(slot - 1, slot + s.count[variable]):  # the last support is tried first
        value = s.values[place] if place >= slot else s.support[variable]
        if place >= slot and value == s.support[variable]:
            continue
        cost, use = s.cost[slot + value], first_use
        while cost <= s.negligible and use < first_use + s.degree[variable]:
            cost += _cheapest(s, s.uses[use], value, 1)
            use += 1
        if cost <= s.negligible:
            store(s, SUPPORT, variable, value)
            return True
    return False


def _support_fully(s: State, edge: int, negligible: int) -> None:
    if s.bound <= s.ceiling and _project(s, edge, 1, negligible) and s.twin[edge] == NONE:
        for other in range(s.first[edge], s.end[edge]):  # they get back what the table did not need
            if other != edge and s.degree[s.variable_of[other]] and s.bound <= s.ceiling:
                _project(s, other, 0, 0)


def _project(s: State, edge: int, full: int, negligible: int) -> bool:
    """Move what a table must cost for each value onto that value; if `full`, with the other variables' costs."""
    variable, pairs, end, most = s.variable_of[edge], s.scratch, 0, 0  # each pair is a value and its amount
    slot = s.slot[variable]
    for place in range(slot, slot + s.count[variable]):
        amount = _cheapest(s, edge, s.values[place], full)
        if amount > 0:
            pairs[end], pairs[end + 1] = s.values[place], amount
            end, most = end + 2, max(most, amount)
    if most <= negligible:
        return False
    room, dearer = s.ceiling - s.bound, False
    for other in range(s.first[edge], s.end[edge] if full else 0):
        if other != edge:
            _extend(s, other, end, room)
    for pair in range(0, end, 2):
        own, moved, amount = slot + pairs[pair], s.moved_start[edge] + pairs[pair], pairs[pair + 1]
        dearer |= s.cost[own] <= s.negligible
        store(s, COST, own, min(s.cost[own] + amount, FORBIDDEN))
        if amount <= room:
            store(s, MOVED, moved, s.moved[moved] + amount)
    s.blamed = edge
    settle(s, variable)
    if dearer and s.count[variable] > 1:
        _push(s, CHANGED, variable)
    return True


def _extend(s: State, edge: int, end: int, room: int) -> None:
    """Move a variable's costs into a table: for a binary one, no more than the pairs that are being projected need."""
    slot, twin, pairs = s.slot[s.variable_of[edge]], s.twin[edge], s.scratch
    for place in range(slot, slot + s.count[s.variable_of[edge]]):
        value = s.values[place]
        amount = cost = s.cost[slot + value]
        moved = s.moved_start[edge] + value
        if twin != NONE and cost:
            amount, row = 0, s.table_start[edge] + value * s.stride[edge]
            for pair in range(0, end, 2):
                if pairs[pair + 1] <= room:
                    entry = s.data[row + pairs[pair] * s.stride[twin]] - s.moved[s.moved_start[twin] + pairs[pair]]
                    amount = max(amount, pairs[pair + 1] - entry + s.moved[moved])
            s.steps_left -= end
        if amount:
            store(s, COST, slot + value, cost - amount)
            store(s, MOVED, moved, s.moved[moved] - amount)


def _cheapest(s: State, edge: int, value: int, full: int) -> int:
    """The least cost of a table's live tuples with this value; if `full`, with the own costs of their other values."""
    twin = s.twin[edge]
    if twin == NONE:
        return _cheapest_tuple(s, edge, value, full)
    other, stride, moved = s.variable_of[twin], s.stride[twin], s.moved_start[twin]
    row, own = s.table_start[edge] + value * s.stride[edge], s.moved[s.moved_start[edge] + value]
    slot, best = s.slot[other], s.residues[s.residue_start[edge] + value]
    s.steps_left -= 6
    cost = s.cost[slot + best]
    if cost < FORBIDDEN and s.data[row + best * stride] - s.moved[moved + best] + full * cost == own:
        return 0
    least = 2 * FORBIDDEN
    for place in range(slot, slot + s.count[other]):
        taken = s.values[place]
        cost = s.data[row + taken * stride] - s.moved[moved + taken] + full * s.cost[slot + taken]
        if cost < least:
            least, best = cost, taken
            if cost == own:
                break
    s.residues[s.residue_start[edge] + value] = best
    s.steps_left -= 4 + s.count[other]
    return int(least - own)


def _cheapest_tuple(s: State, edge: int, value: int, full: int) -> int:
    """For three variables or more. The residue is tried first, and then an odometer runs through the live tuples."""
    first, end = s.first[edge], s.end[edge]
    residue, least = s.residue_start[edge] + value * (end - first - 1), 2 * FORBIDDEN
    row, own, recalled = s.table_start[edge] + value * s.stride[edge], s.moved[s.moved_start[edge] + value], True
    while True:
        cell, cost, alive, kept = row, -own, True, residue
        for other in range(first, end):
            if other != edge:
                slot = s.slot[s.variable_of[other]]
                taken = s.residues[kept] if recalled else s.values[slot + s.digit[other]]
                alive &= s.cost[slot + taken] < FORBIDDEN
                cell, kept = cell + taken * s.stride[other], kept + 1
                cost += (full * s.cost[slot + taken] if alive else 0) - s.moved[s.moved_start[other] + taken]
                s.steps_left -= 4
        if alive and s.data[cell] + cost < least:
            least, kept = s.data[cell] + cost, residue
            for other in range(first, first if recalled else end):
                if other != edge:
                    s.residues[kept], kept = s.values[s.slot[s.variable_of[other]] + s.digit[other]], kept + 1
            if least <= 0:
                return 0
        other = end - 1
        while other >= first and (recalled or other == edge or s.digit[other] + 1 == s.count[s.variable_of[other]]):
            s.digit[other] = 0
            other -= 1
        if other >= first:
            s.digit[other] += 1
        elif not recalled:
            return int(least)
        recalled = False


def _push(s: State, queue: int, variable: int) -> None:
    entry = (queue + 1) * s.variable_count - 1 - variable
    if s.heap_place[entry] < 0:
        s.heap_size = settle_in_heap(s.heap, s.heap_place, s.heap_key, s.heap_size, entry)
