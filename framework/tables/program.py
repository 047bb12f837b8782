"""The words that the fused kernel runs.

A step's output is cut into *tiles*: runs of cells along its last axes. An odometer goes over the other output axes
and then the summed ones; at each of its positions the kernel multiplies one tile of every input into the output's.

Each step is a header, the odometer's sizes, a record for each input and one for the output, their byte strides along
each odometer axis, and the byte offsets within a tile of the inputs that need gathering.
"""

# The header's words.
NEXT, INPUTS, AXES, TILE, SUMMED, POSITIONS, VECTORS, HEADER = range(8)
# The words of a table's record. A halved table ends at its `MIDDLE`, and so many cells of it make the `SPAN` of a tile.
ADDRESS, MODE, RUN, INDICES, IS_MASK, MIDDLE, SPAN, RECORD = range(8)
NO_MIDDLE = 2**63 - 1
# How an input lies within a tile: the same in every cell; in place; in runs of equal or of consecutive cells; in
# small groups that are each one vector, whose words or bytes are shuffled alike; anyhow; or in vectors that go
# straight into the arithmetic, as the step's `VECTORS` say.
CONSTANT, CONTIGUOUS, EQUAL_RUNS, CONSECUTIVE_RUNS, SHUFFLED_WORDS, SHUFFLED_BYTES, SCATTERED, IN_VECTORS = range(8)
# The words of `VECTORS`: whether they are read as they lie, else the pattern for `ReadVector`; and where each is read.
IS_WHOLE, PATTERN, OFFSETS = 0, 1, 5

MAX_AXES = 64
SPARES_A_TERM = 4
SPARE_TILES = 2 * SPARES_A_TERM + 1  # for two products and their sum
TILE_GAP = 64  # between buffers, since a shuffle writes whole vectors
