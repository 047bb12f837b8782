"""Read finished diagrams as a circuit: a node is a sum of two products, and a variable that an edge skips is free."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from ...base.arrays import Array, Ints, ints
from ...circuit.gates import PLUS, TIMES, Gates
from ...circuit.leaves import ONE, ZERO, Leaves
from ...circuit.recording import GateRecorder
from ...tables.sparse import fold_by_key
from .nodes import FALSE, HIGH, LOW, TRUE, VARIABLE, WORDS
from .projection import Projection


def gates_of(projection: Projection, leaves: Leaves, slots: bool) -> Gates:
    """The network's terms and weights must be constant, or over one shown variable."""
    d, recorder, shown = projection.diagrams, GateRecorder(leaves.count, math.inf), np.flatnonzero(projection.shown)
    times, plus = partial(recorder.gates, TIMES), partial(recorder.gates, PLUS)
    d.collect()
    literal = leaves.slot_products(times, slots)
    # The shown variables in a row, by component and then by level.
    row = shown[np.lexsort((d.level[shown], projection.component[shown]))]
    position = np.zeros(d.variable_count + 1, np.int64)
    position[row] = np.arange(len(row))
    first, end = (projection.component[row].searchsorted(np.arange(d.root_count), side) for side in ("left", "right"))
    free = plus(literal[2 * row], literal[2 * row + 1])

    # An edge stands for its literal, times the free variables that it skips. Many edges are alike.
    table = d.nodes.reshape(-1, WORDS)
    nodes = np.flatnonzero(d.references)[TRUE + 1 :]
    nodes = nodes[(-position[table[nodes, VARIABLE]]).argsort()]
    variables, children = ints(table[nodes, VARIABLE])[:, None], table[nodes][:, [LOW, HIGH]]
    reached = np.where(children > TRUE, position[table[children, VARIABLE]], end[projection.component[variables]])
    kinds, kind = np.unique((2 * variables + [0, 1]) * (len(row) + 1) + reached, return_inverse=True)
    literals, reached = np.divmod(kinds, len(row) + 1)
    edges = _times_ranges(times, literal[literals], free, position[literals >> 1] + 1, reached)[kind.reshape(-1, 2)]

    gate = np.full(d.room, ZERO)
    gate[TRUE] = ONE
    for level in np.split(np.arange(len(nodes)), 1 + np.flatnonzero(np.diff(variables[:, 0]))):
        gate[nodes[level]] = plus(*times(edges[level], gate[children[level]]).T)

    parts = np.flatnonzero(end > first)
    tops = d.roots[parts]
    reached = np.where(tops > TRUE, position[table[tops, VARIABLE]], end[parts])
    factors = np.append(_times_ranges(times, gate[tops], free, first[parts], reached), literal[-1])
    root = fold_by_key(times, np.zeros(len(factors), np.int64), factors)[1][0]
    return recorder.circuit(ZERO if (d.roots == FALSE).any() else int(root))


def _times_ranges(times: Callable[..., Array], seeds: Array, factors: Array, first: Ints, last: Ints) -> Array:
    """Each seed times `factors[first:last]`, from products of runs whose lengths are powers of two."""
    first, seeds, length, run = first.copy(), seeds.copy(), last - first, 1
    while (length >= run).any():
        chosen = np.flatnonzero(length & run)
        seeds[chosen] = times(seeds[chosen], factors[first[chosen]])
        first[chosen] += run
        factors, run = times(factors[:-run], factors[run:]), 2 * run
    return seeds
