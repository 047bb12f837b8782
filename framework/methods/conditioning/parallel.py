"""Top-level branches on threads. Each thread keeps its cache and its learned clauses from one branch to the next.

The threads work in rounds of equal counted work, and the branches are dealt out only between rounds. So which thread
takes which branch, and with that the circuit, does not depend on their speed.
"""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from ...base.arrays import ints
from ...base.watch import report
from ...base.work import Budget, spend
from ...circuit.circuit import ArithmeticCircuit
from ...circuit.gates import PLUS
from ...circuit.store import GateStore
from ...tables.sparse import fold_by_key
from .branches import top_branches
from .search import Search

_BRANCHES_A_THREAD = 16
_ROUND = 0.1  # the threads see no time limit and no Ctrl-C


class ParallelSearch:
    """Starts afresh on the first variables of a paused search. Raises CircuitFullError as that does."""

    def __init__(self, search: Search, threads: int) -> None:
        self._branches = top_branches(search, _BRANCHES_A_THREAD * threads)
        self._searches = [search.twin(1 / (threads + 1)) for _ in range(min(threads, len(self._branches)))]
        self._current: list[int | None] = [None] * len(self._searches)
        self._roots: dict[int, tuple[int, int]] = {}
        """For each finished branch, its thread and its gate there."""

    def advance(self, work: float) -> ArithmeticCircuit | None:
        """A round counts as much work as its busiest thread did."""
        turn, threads = Budget(work), len(self._searches)
        with ThreadPoolExecutor(threads) as pool:
            while len(self._roots) < len(self._branches):
                report("conditioning", len(self._roots) / len(self._branches))
                if turn.left <= 0:
                    return None
                begun = {*self._roots, *self._current}
                waiting = [number for number in range(len(self._branches)) if number not in begun]
                dealt = [waiting[thread::threads] for thread in range(threads)]
                spend(max(pool.map(self._round, range(threads), dealt, [min(turn.left, _ROUND)] * threads)))
        return self._joined([search.circuit(0) for search in self._searches])

    def _joined(self, circuits: list[ArithmeticCircuit]) -> ArithmeticCircuit:
        """The gates of all threads, and the sum of the branches."""
        leaves, names = circuits[0].gates.leaves, []
        store = GateStore.blank().begin(leaves)
        for gates in (circuit.gates for circuit in circuits):
            names.append(name := np.arange(len(gates), dtype=np.int32))
            name[leaves:] += store.gates - leaves
            store.append(gates.operation[leaves:], name[gates.left[leaves:]], name[gates.right[leaves:]])
        roots = ints([names[thread][root] for _, (thread, root) in sorted(self._roots.items())])
        [root] = fold_by_key(partial(store.append, PLUS), np.zeros_like(roots), roots)[1].tolist()
        return ArithmeticCircuit(circuits[0].leaves, store.recorded(leaves, root), circuits[0].resources)

    def _round(self, thread: int, dealt: list[int], work: float) -> float:
        """Go on with a thread's branch, and then with those dealt to it. Returns the work that this took."""
        search, turn = self._searches[thread], Budget(work)
        while turn.left > 0 and (dealt or self._current[thread] is not None):
            if (number := self._current[thread]) is None:
                number = self._current[thread] = dealt.pop(0)
                search.assume(self._branches[number])
            if circuit := search.advance(turn.left):
                self._roots[number], self._current[thread] = (thread, circuit.gates.root), None
        return turn.spent
