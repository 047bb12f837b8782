"""The memory that a planned network needs at some price for a cell, known before any table exists."""

from functools import cached_property, partial

from ..base import tuning
from ..base.errors import TooLargeError
from ..base.system import format_bytes
from ..contract.parts import parts
from ..contract.pricing import Price
from ..kernel.partition import Partition
from ..kernel.passes import forward
from ..kernel.resources import Resources
from ..kernel.retention import Retention
from ..kernel.workspace import ObjectWorkspace
from ..network.network import Network
from ..structure.buckets import BucketTree
from . import slicing

# With a backward pass to come, slices leave this share of the budget to the messages that it needs.
_SHARE_FOR_SLICES = 0.75
# Budgets and tables both come in powers of two, and the small tables beside those should not double the slices.
_SLACK_SHARE, _SLACK_BYTES = 1 / 64, 4 << 20
# One partition serves every operator, so it cannot know the size of a cell.
_USUAL_CELL_BYTES = 8
# Joins that outgrow this are on their way to far more, and are better given up early.
_MOST_JOIN_BYTES = 1 << 27
_COMFORTABLE_BYTES, _CLEAR_GAIN = (8 << 20, 64 << 20), 0.8


class Footprint:
    def __init__(self, network: Network, tree: BucketTree, resources: Resources, keeps: bool = False) -> None:
        self.network, self._tree, self._resources, self._keeps = network, tree, resources, keeps
        self._quickest: dict[tuple[Price, bool], slicing.Cut] = {}

    def peak_bytes(self, price: Price, solution: bool) -> float:
        """The memory of the tables in a run that is not sliced: as stated, the operator's, messages and buffers."""
        from ..kernel.sweeps import buffer_bytes

        retention = Retention.for_solution(self.partition, merge=True) if solution else self.for_value
        stated = sum(family.data.nbytes for family in self.network.families())
        buffers = buffer_bytes(self.partition, price.cell_bytes, self._resources.threads)
        return stated + buffers + (retention.layout[1] + self.input_cells) * price.cell_bytes

    def trace_bytes(self, price: Price) -> float:
        """The memory of a trace, with room for a backward pass to hold a few more messages."""
        return (slicing.traced_cells(self._tree.message_cells) + self.input_cells) * price.cell_bytes

    def traces_on_rows(self, price: Price, most_rows: float) -> bool:
        """Whether a sparse trace fits the budget and has at most this many rows. Only joining can tell."""
        from ..kernel.sparse_trace import MOST_CELLS, KeptRows

        if not self._tree.joint_cells.max(initial=1) < MOST_CELLS:
            return False
        memory, row_bytes = self._resources.memory / 2, 2 * price.cell_bytes + 8 * self._tree.width + 24
        counting = KeptRows(None, min(most_rows, memory / row_bytes), min(memory, _MOST_JOIN_BYTES))
        workspace = ObjectWorkspace(counting, self.for_value, self._resources)
        try:
            workspace.load(map(counting.factor, parts(self.network)))
            forward(workspace)
        except TooLargeError:
            return False
        return True

    @cached_property
    def partition(self) -> Partition:
        return Partition(self._tree, *self.network.scopes(), self.network.levels, spare_cells=self.spare_cells)

    @property
    def spare_cells(self) -> float:
        """So many may wait for a later turn without counting against the budget."""
        return self._resources.memory * _SLACK_SHARE / _USUAL_CELL_BYTES

    def room(self, price: Price, memory: float) -> float:
        """The cells that messages may take."""
        return (memory + min(memory * _SLACK_SHARE, _SLACK_BYTES)) / price.cell_bytes - self.input_cells

    @cached_property
    def for_value(self) -> Retention:
        return Retention.for_value(self.partition)

    @cached_property
    def input_cells(self) -> float:
        return sum(float(family.cells(self.network.sizes).sum()) for family in self.network.families() if len(family))

    def cut(self, price: Price, solution: bool) -> slicing.Cut:
        """The variables that a run must be sliced by. Raises TooLargeError if no slicing makes it fit."""
        if self._keeps:
            return self._cut_for_trace(price)
        memory = self._resources.memory
        cut = self._cut_within(memory, price, solution)
        if cut is None and self.network.is_nested and memory < tuning.LEAST_MEMORY:  # no search can take over
            cut = self._cut_within(tuning.LEAST_MEMORY, price, solution)
        if cut is None:
            raise self.refusal(self.peak_bytes(price, solution))
        return cut

    def _cut_within(self, memory: float, price: Price, solution: bool) -> slicing.Cut | None:
        room = self.room(price, memory)
        if self._resources.executor == "numpy":
            room /= 2  # for its temporaries
        if self._tree.message_cells.sum() < room or not len(self.network):
            return slicing.Cut([], self._tree.cells, room)
        room *= _SHARE_FOR_SLICES if solution else 1
        return slicing.choose_cut(self._tree, room, self.network.levels) if room > 0 else None

    def _cut_for_trace(self, price: Price) -> slicing.Cut:
        room = self._resources.memory / price.cell_bytes - self.input_cells
        if (needed := self.trace_bytes(price)) <= self._resources.memory or not len(self.network):
            return slicing.Cut([], self._tree.cells, room)
        if room <= 0 or (cut := slicing.choose_cut(self._tree, room, self.network.levels, keeps=True)) is None:
            raise self.refusal(needed)
        return cut

    def quickest_cut(self, price: Price, solution: bool) -> slicing.Cut:
        """As `cut`, or a finer one if it repeats so little work that touching less memory more than repays that."""
        if (price, solution) not in self._quickest:
            needed = self.cut(price, solution)
            work = partial(self._work, price=price, solution=solution)
            finer = min(self._finer_cuts(needed, price), key=work, default=needed)
            gains = finer is not needed and work(finer) < _CLEAR_GAIN * work(needed)
            self._quickest[price, solution] = finer if gains else needed
        return self._quickest[price, solution]

    def _finer_cuts(self, needed: slicing.Cut, price: Price) -> list[slicing.Cut]:
        rooms = [room * self._resources.threads / price.cell_bytes for room in _COMFORTABLE_BYTES]
        if min(needed.live_cells, self._tree.message_cells.sum()) <= 4 * rooms[0]:
            return []
        cuts = (slicing.choose_cut(self._tree, room, self.network.levels) for room in rooms)
        return [cut for cut in cuts if cut and cut.variables and cut.live_cells < needed.live_cells]

    def _work(self, cut: slicing.Cut, price: Price, solution: bool) -> float:
        """With the time to touch its memory. A solution takes one more slice."""
        if not cut.variables:
            return cut.cells * price.cell_seconds + tuning.FRESH_BYTE * self.peak_bytes(price, solution)
        slices = float(self._tree.sizes[cut.variables].prod())
        loading = tuning.START_SLICE + self.input_cells * tuning.STATED_CELL
        return (
            cut.cells * (1 + solution / slices) * price.cell_seconds
            + slices * (loading + len(self._tree) * price.bucket_seconds)
            + tuning.FRESH_BYTE * cut.live_cells * price.cell_bytes
        )

    def refusal(self, needed: float) -> TooLargeError:
        return TooLargeError(
            f"elimination at width {self._tree.width} needs {format_bytes(needed)}, "
            f"and the memory budget is {format_bytes(self._resources.memory)}"
        )
