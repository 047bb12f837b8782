"""A search that is guided by a tree decomposition.

At first it branches by occurrences and conflicts alone. Then it follows a decomposition, looks for a narrower one now
and then, and starts again when that promises to be quicker than going on.
"""

import math
from collections.abc import Iterator

from ...base.arrays import lengths
from ...base.work import Budget
from ...circuit.circuit import ArithmeticCircuit
from ...kernel.resources import Resources
from ...network.network import Network
from ...structure.buckets import BucketTree
from ...structure.graph import Graph
from ...structure.search import OrderSearch
from .priorities import priorities
from .search import Goal, Search

_UNGUIDED_WORK, _FIRST_TURN = 0.002, 0.03
_TURN_GROWTH = 1.3
_ORDERING_SHARE, _PATIENT_SHARE = 0.5, 0.05  # while the order improves, and afterwards
_FEWEST_BITS = 1.5  # by which a tree must be narrower to be worth starting again
_WIDEST_SHARE, _WIDEST = 0.25, 400  # of all variables, and in all: past these a tree gives little guidance
_WIDEST_CLIQUE = 64  # a wider constraint is one more vertex of the graph
_CLIQUE_SHARE = 0.75  # a tree as wide as this would only disturb the choice among sums' variables


class GuidedSearch(Search):
    def __init__(self, network: Network, goal: Goal, resources: Resources) -> None:
        super().__init__(network, goal, resources)
        self._bits, self._due = math.inf, _UNGUIDED_WORK
        self._orders = self._ordering()

    def follow(self, tree: BucketTree) -> None:
        """Take a tree decomposition, which may have more variables, if it is worth starting again for.

        The search's time is taken to grow with the square root of the tree's cells.
        """
        if tree.width >= _CLIQUE_SHARE * len(self.network) and self.network.sums:
            return
        bits = math.log2(max(tree.cells, 1)) if math.isfinite(tree.cells) else 1024.0 + tree.width
        if self._bits - bits > max(_FEWEST_BITS, -2 * math.log2(1 - min(self.progress(), 0.75))):
            self._bits = bits
            self.prefer(priorities(tree))
            self.restart()

    def advance(self, work: float) -> ArithmeticCircuit | None:
        turn = Budget(work)
        while True:
            if self.spent >= self._due:
                self._due = self.spent + next(self._orders, math.inf)
            circuit = super().advance(min(turn.left, self._due - self.spent))
            if circuit or turn.left <= 0:
                return circuit

    def _ordering(self) -> Iterator[float]:
        """Each step is a turn of looking for an order, and yields the work of search until the next."""
        start, variables = self.network.scopes()
        graph = Graph.with_hubs(self.network.sizes, start, variables, lengths(start) > _WIDEST_CLIQUE)
        orders = OrderSearch(graph, steepness=1.0)
        self.follow(first := orders.first)
        if first.width > min(_WIDEST, _WIDEST_SHARE * len(graph)) or len(first) < len(graph):
            return
        yield (turn := _FIRST_TURN)
        if not orders.can_improve:
            return
        local, improved_at = orders.local, turn
        milestone = local.best.cells
        while True:
            orders.advance(turn * (_ORDERING_SHARE if local.spent < 4 * improved_at else _PATIENT_SHARE))
            if local.best.cells < milestone / 2:
                milestone, improved_at = local.best.cells, max(improved_at, local.spent)
            self.follow(orders.best)
            yield (turn := _TURN_GROWTH * turn)


def circuit_of(network: Network, goal: Goal, resources: Resources) -> ArithmeticCircuit:
    """Raises TooLargeError if it does not fit in memory."""
    circuit = GuidedSearch(network, goal, resources).advance(math.inf)
    assert circuit is not None
    return circuit
