"""The downward pass: tell each bucket the total of all that lies outside its subtree, and so get every marginal.

As in Shenoy and Shafer's propagation (1990) nothing is divided, so any semiring will do. A bucket halves its recipients
again and again, and gives each half the product of the other's messages, as a binary join tree does (Shenoy, 1997):
that takes n log n work for n children, where one product for each would take n**2.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..tables.dense import Potential
from .contractions import Contractions
from .workspace import Workspace

_FEW_TABLES = 8
# The kernel works along the last axes of its output, and is slow if those hold fewer cells than this.
_LONG_RUN = 1 << 8
_LARGE = 1 << 14


class _Recipient(NamedTuple):
    """A child with its message, or a variable whose marginal is wanted."""

    scope: tuple[int, ...]
    cells: int
    child: int = -1
    message: Potential | None = None


def marginals(trace: Workspace, work: Contractions, largest_message: float) -> dict[int, Potential]:
    """For each variable that is not hidden, the total of the assignments with each of its values."""
    wanted = _readings(trace)
    found: dict[int, Potential] = {}
    outside: dict[int, list[Potential]] = {len(trace.partition) - 1: []}
    for step in reversed(range(len(trace.partition))):
        if step not in outside:
            continue
        bucket, children = trace.bucket(trace.partition.steps, step), trace.partition.children(step)
        own = len(bucket.factors) - len(children)
        tables = [*outside.pop(step), *bucket.factors[:own]]
        recipients = [_Recipient((variable,), work.cells([variable])) for variable in wanted[step]]
        for child, message in zip(children, bucket.factors[own:], strict=True):
            if child in wanted:
                recipients.append(_Recipient(message.scope, message.values.size, child, message))
            else:
                tables.append(message)
        for recipient, total in _share(work, tables, bucket.variables + bucket.separator, recipients, largest_message):
            if recipient.message is None:
                found[recipient.scope[0]] = total
            else:
                outside[recipient.child] = [total]
    work.finish()
    return found


def _readings(trace: Workspace) -> dict[int, list[int]]:
    """The steps that the pass must reach, each with the variables whose marginals are read there.

    A step reads only when it is some variable's last chance, and then reads all that it can: on a grid, a whole row.
    """
    wanted: dict[int, list[int]] = {}
    read: set[int] = set()
    partition = trace.partition
    summed, start = partition.steps.summed.tolist(), partition.steps.summed_start.tolist()
    for step in range(len(partition)):
        variables, hidden = tuple(summed[start[step] : start[step + 1]]), partition.hidden(step)
        separator = partition.separator(step)
        fresh = [] if hidden or read.issuperset(variables) else [v for v in variables + separator if v not in read]
        if fresh or step == len(partition) - 1 or any(child in wanted for child in partition.children(step)):
            wanted[step] = fresh
            read.update(fresh)
    return wanted


def _share(
    work: Contractions, tables: list[Potential], axes: Sequence[int], recipients: list[_Recipient], room: float
) -> Iterator[tuple[_Recipient, Potential]]:
    """For each recipient, the product of the tables and of the others' messages, folded down to its scope."""
    waiting = [(tables, axes, sorted(recipients, key=lambda recipient: -recipient.cells))] if recipients else []
    while waiting:
        tables, axes, group = waiting.pop()
        if len(group) == 1:
            yield group[0], _folded(work, tables, axes, group[0].scope)
            continue
        needed = {variable for recipient in group for variable in recipient.scope}
        kept = [variable for variable in axes if variable in needed]
        cells = work.cells(kept)
        if cells <= max(room, _LONG_RUN) and (len(tables) > _FEW_TABLES or 4 * cells <= work.cells(axes)):
            tables, axes = [_folded(work, tables, axes, kept)], kept
        middle = 1 if group[0].cells > sum(recipient.cells for recipient in group[1:]) else len(group) // 2
        for half, others in ((group[:middle], group[middle:]), (group[middle:], group[:middle])):
            waiting.append((tables + [other.message for other in others if other.message is not None], axes, half))


def _folded(work: Contractions, tables: list[Potential], axes: Sequence[int], kept: Sequence[int]) -> Potential:
    """A small result of a large table comes in two stages: the last axes stay while the outer ones are folded."""
    if work.cells(axes) >= max(_LARGE, _LONG_RUN * work.cells(kept) * 4):
        last = len(axes)
        while work.cells(axes[last:]) < _LONG_RUN:
            last -= 1
        middle = [*(variable for variable in axes[:last] if variable in kept), *axes[last:]]
        if 4 * work.cells(middle) <= work.cells(axes):
            summed = [variable for variable in axes[:last] if variable not in kept]
            inner = [table for table in tables if not set(summed).isdisjoint(table.scope)]
            tables = [table for table in tables if set(summed).isdisjoint(table.scope)]
            tables, axes = [work.add(inner, summed, middle), *tables], middle
    return work.add(tables, [variable for variable in axes if variable not in kept], kept)
