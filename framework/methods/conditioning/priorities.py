"""Branch near the middle of a tree decomposition first, the more firmly the narrower it is, so that the problem falls
apart and its parts recur (Korhonen and Järvisalo, "Integrating tree decompositions into decision heuristics of
propositional model counters", 2021)."""

import math

import numpy as np

from ...base.arrays import Floats, Ints, lengths, owners
from ...native import native
from ...structure.buckets import BucketTree

_WEIGHT, _MOST_WEIGHT = 5.0, 1e7


def priorities(tree: BucketTree) -> Floats:
    """For each variable of the tree, on the scale on which being in one more constraint counts 1."""
    count, depth = len(tree.order), np.zeros(len(tree), np.int64)
    _measure_from_centroids(tree.parent, lengths(tree.block_start), np.zeros_like(depth), depth)
    nearest = depth[tree.bucket_of]
    np.minimum.at(nearest, tree.separators, depth[owners(tree.separator_start)])
    weight = min(_MOST_WEIGHT, _WEIGHT * math.exp(min(40, count / (tree.width + 1))) / max(1, count))
    return -weight * nearest / max(1, int(nearest.max(initial=0)))


@native
def _measure_from_centroids(parent: Ints, below: Ints, total: Ints, depth: Ints) -> None:
    """`below` begins as each bucket's own number of variables."""
    for bucket in range(len(parent)):
        if parent[bucket] >= 0:
            below[parent[bucket]] += below[bucket]
    for bucket in range(len(parent) - 1, -1, -1):
        total[bucket] = below[bucket] if parent[bucket] < 0 else total[parent[bucket]]
    for bucket in range(len(parent)):
        if 2 * below[bucket] > total[bucket] and parent[bucket] >= 0:
            depth[parent[bucket]] = depth[bucket] + 1
    for bucket in range(len(parent) - 1, -1, -1):
        if 2 * below[bucket] <= total[bucket]:
            depth[bucket] = depth[parent[bucket]] + 1
