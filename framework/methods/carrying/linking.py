"""Which constraints of a network link it, so that a plan is better off without them."""

from ...base import tuning
from ...base.exact import MACHINE
from ...constraints.kinds import KINDS, kind_of
from ...lowering.tables.splitting import is_wide
from ...network.network import Global, Network, Sum, longest_few, spans_under

NAME = "carried states"


def linking_rows(network: Network) -> tuple[Sum, ...]:
    wide = [row for row in network.sums if is_wide(row, tuning.LINKING_ROW_CELLS)]
    longest = [wide[at] for at in longest_few([len(row.scope) for row in wide])]
    return tuple(row for row in longest if spans_under(row, MACHINE // 4) and _is_shown(row, network))


def carried_globals(network: Network) -> tuple[Global, ...]:
    return tuple(
        each
        for each in network.globals
        if each.kind in KINDS and kind_of(each.kind).can_be_carried(each) and _is_shown(each, network)
    )


def _is_shown(constraint: Sum | Global, network: Network) -> bool:
    """A state may not depend on a variable that is projected away, and knows no other levels."""
    if network.is_nested:
        return False
    return network.shown is None or bool(network.shown[list(constraint.scope)].all())
