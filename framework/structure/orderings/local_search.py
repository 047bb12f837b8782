"""An open-ended search for a cheaper order: fresh starts of several kinds, and annealing of the best."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from ...base import tuning
from ...base.arrays import Floats, Ints
from ...base.work import Budget, spend
from ..buckets import BucketTree, bounded_tree, bucket_tree, staged
from ..graph import Graph
from .annealing import annealed, log_cost, piece_around
from .greedy import Greedy, Rule, size_weights
from .sweep import components, cuthill_mckee, lengthwise, red_black

_SMALLEST_PIECE, _LARGEST_PIECE = 64, 1536
_FEWEST_SWEEPS = 30
_MAX_ENTRIES = 2**25
_PROMISING = 4  # times the fewest cells so far
# Temperatures, in bits: the ranges in which a run starts, and where it ends.
_HOT, _WARM, _COLD = (0.7, 2.5), (0.35, 1.2), 0.12
_SWEEPS_TO_MELT, _SHARPEST = 300, 2.0


class LocalSearch:
    """Improves on a tree of single variables. Cost is `log_cost` at this steepness; at 1 it is the cells."""

    def __init__(self, graph: Graph, first: BucketTree, stages: Ints | None, steepness: float, seed: int) -> None:
        self.best = first
        self.spent = 0.0
        self._graph, self._stages, self._steepness = graph, stages, steepness
        self._rng = np.random.default_rng(seed)
        self._weights = size_weights(graph)
        self._component = components(graph)
        # A round that is interrupted is simply followed by the next.
        self._steps = itertools.chain.from_iterable(self._round() for _ in itertools.count())
        self._allowance = Budget(0)

    def step(self, allowance: float) -> None:
        """One fresh start or one run of annealing, sized for a caller that expects to give this much more work."""
        self._allowance = Budget(allowance)
        next(self._steps)
        self.spent += self._allowance.spent

    def polished(self, work: float) -> BucketTree:
        """The best tree after this much annealing, with no fresh start."""
        turn = Budget(work)
        while turn.left > 0 and len(self.best) and math.isfinite(self.best.cells):
            self._allowance = Budget(work)
            for _ in self._refine(self.best, whole=True):
                pass
            self.spent += self._allowance.spent
        return self.best

    def _round(self) -> Iterator[None]:
        starts = []
        for start in (self._sweep, self._leaning_greedy, self._greedy, self._leaning_greedy):
            if tree := start():
                starts.append(tree)
            yield
        if math.isfinite(self.best.cells):
            yield from self._refine(self.best, whole=True)
            yield from self._refine(min(starts, key=self._cost, default=self.best), whole=True)
            yield from self._refine(self.best, whole=False)

    def _sweep(self) -> BucketTree | None:
        sources = self._rng.permutation(len(self._graph))
        plain = self._offer(cuthill_mckee(self._graph, sources))
        mirrored = plain and self._offer(cuthill_mckee(self._graph, sources, mirrored=True))
        if not (plain and mirrored):
            return plain
        trees = [better := min(plain, mirrored, key=self._cost)]
        if better.cells <= _PROMISING * self.best.cells:
            trees += filter(None, (self._offer(red_black(self._graph, better.order, parity)) for parity in (0, 1)))
        return min(trees, key=self._cost)

    def _leaning_greedy(self) -> BucketTree | None:
        """Greedy, but inclined to work from one end: local savings with few fronts that must meet."""
        position = lengthwise(self._graph, self._rng.permutation(len(self._graph)))
        return self._greedy(position * self._between(0.7, 24))

    def _greedy(self, bias: Floats | float = 0.0) -> BucketTree | None:
        """Min-fill with noise, and with some credit for the edges that an elimination removes."""
        count, unit = len(self._graph), float(self._weights.mean())
        bias = (bias + self._rng.random(count) * self._between(0.5, 3)) * unit * unit
        greedy = Greedy(self._graph, Rule(1.0, -unit * self._rng.uniform(0, 1.5)), self._weights, bias, self._stages)
        greedy.run(min(self._allowance.left / tuning.GRAPH_ENTRY, _MAX_ENTRIES), max_degree=2 * self.best.width)
        spend(tuning.ORDERING_CALL + tuning.GRAPH_ENTRY * 10 * count)
        return self._offer(greedy.order()) if greedy.finished else None

    def _refine(self, tree: BucketTree, *, whole: bool) -> Iterator[None]:
        """Anneal around dear buckets: once as widely as possible, or many times in smaller pieces."""
        effort = max(self.spent / 6, min(self._allowance.left / 4, 0.02))
        left = min(effort, self._allowance.left / 2)
        stages = np.zeros(len(tree), np.int64) if self._stages is None else self._stages
        while left > 0 and math.isfinite(tree.cells):
            blame = (tree.joint_cells / tree.joint_cells.max()) ** self._steepness
            size = _LARGEST_PIECE if whole else int(self._between(_SMALLEST_PIECE, _LARGEST_PIECE / 4))
            piece = piece_around(tree, self._rng.choice(len(blame), p=blame / blame.sum()), size)
            work = effort * (blame[piece].sum() / blame.sum() if whole else 0.25)
            sweeps = min(max(_FEWEST_SWEEPS, int(work / tuning.ANNEALING_MOVE / len(piece))), 50 * len(piece))
            run = Budget()
            order = annealed(self._graph, tree, piece, stages, self._schedule(sweeps), self._steepness, self._rng)
            tree = self._offer(order) or tree
            left -= run.spent
            yield

    def _schedule(self, sweeps: int) -> Floats:
        """Cool down, and shift the attention from all buckets to the largest. Only a long run can afford to melt."""
        temperature = self._between(*(_HOT if sweeps * self._rng.random() > _SWEEPS_TO_MELT else _WARM))
        sharpness = np.geomspace(self._between(0.1, 1), min(self._steepness, _SHARPEST), sweeps)
        return np.column_stack([np.geomspace(temperature, _COLD, sweeps), sharpness])

    def _offer(self, order: Ints) -> BucketTree | None:
        """Price an order, unless it is far too wide, and take it for each component in which it is no dearer."""
        graph, best = self._graph, self.best
        entries = min(len(graph) * (best.width + 1), _MAX_ENTRIES + 2 * len(best.separators))
        tree = bounded_tree(graph, staged(order, self._stages), None, entries)
        spend(tuning.ORDERING_CALL + tuning.GRAPH_ENTRY * (4 * len(graph.neighbours) + len(best.separators)))
        if tree is None:
            return None
        if self._component.any() and math.isfinite(tree.cells + best.cells):
            better = (self._component_costs(tree) <= self._component_costs(best))[self._component]
            mixed = np.concatenate([tree.order[better[tree.order]], best.order[~better[best.order]]])
            best = bucket_tree(graph, staged(mixed, self._stages))
        self.best = min(tree, best, key=self._cost)
        return tree

    def _component_costs(self, tree: BucketTree) -> Floats:
        costs = np.full(self._component.max() + 1, -np.inf)
        np.logaddexp2.at(costs, self._component[tree.order], self._steepness * np.log2(tree.joint_cells))
        return costs

    def _cost(self, tree: BucketTree) -> tuple[float, int]:
        return log_cost(tree.joint_cells, self._steepness), tree.width

    def _between(self, low: float, high: float) -> float:
        """A random number, uniform in its logarithm."""
        return float(low * (high / low) ** self._rng.random())
