"""What each bucket costs."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ...base.arrays import Floats, reduce_rows
from ...base.numerals import format_cells
from ..outline import Outline
from .canvas import BLUE, FAINT, LITERAL, MUTED, blank, quieten, short

_NAMED, _MOST_BARS = 30, 1000
_JOINT = "#a9cdea"


def cells_by_bucket(outline: Outline) -> Figure:
    tree, bits = outline.tree, np.log2(outline.tree.sizes)
    message = reduce_rows(np.add, tree.separator_start, bits[tree.separators], 0.0)
    joint = message + reduce_rows(np.add, tree.block_start, bits[tree.order], 0.0)
    named = len(tree) <= _NAMED
    about = f"{format_cells(tree.cells)} cells in all. Joint tables set the time, and messages the memory."
    figure = blank(min(9.6, 3 + 0.45 * len(tree)), 2.9, "Cells by bucket", about)
    axes = figure.add_subplot()
    for heights, colour, meaning in ((joint, _JOINT, "joint table"), (message, BLUE, "message")):
        _bars(axes, heights, named, colour, meaning)
    if named:
        names = [short(", ".join(outline.names(tree.block(bucket)[:8])), 14) for bucket in range(len(tree))]
        crowded = sum(map(len, names)) > 5 * len(names) + 20
        axes.set_xticks(range(1, len(tree) + 1), names, rotation=90 if crowded else 0, **LITERAL)
    axes.set(xlabel="bucket, in the order of elimination", ylabel="cells", ylim=(-0.5, 1.05 * joint.max(initial=1)))
    axes.yaxis.set_major_locator(MaxNLocator(6, integer=True))
    axes.yaxis.set_major_formatter(lambda power, _: f"{2**power:,.0f}" if power <= 20 else f"$2^{{{power:.0f}}}$")
    axes.margins(x=0.01)
    axes.grid(axis="y", color=FAINT, linewidth=0.6)
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False, fontsize=8, labelcolor=MUTED)
    quieten(axes, "bottom")
    return figure


def _bars(axes: Axes, heights: Floats, apart: bool, colour: str, meaning: str) -> None:
    """They begin below 0, so that one cell shows. Where buckets share a bar, it is the largest one's."""
    if apart:
        axes.bar(np.arange(1, len(heights) + 1), heights + 0.5, 0.7, bottom=-0.5, color=colour, label=meaning)
        return
    edges = np.unique(np.linspace(0, len(heights), _MOST_BARS + 1).astype(np.int64))
    tallest = np.maximum.reduceat(heights, edges[:-1])
    axes.stairs(tallest, edges + 0.5, baseline=-0.5, fill=True, color=colour, label=meaning)
