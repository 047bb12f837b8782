"""The one pass that turns a network's global constraints into tables, for the engines that do not take them whole."""

from ...base import tuning
from ...base.watch import checkpoint
from ...constraints.kinds import kind_of
from ...model.domains import Domain
from ...model.expressions import CONNECTIVITY, Node, apply, constant, table_over
from ...model.variables import Variables
from ...network.network import Global, Network
from .posting import Poster
from .tabulator import Tabulator


def decomposed(network: Network) -> Network:
    """The same problem without `globals`. The helper variables come last, and each is a function of the others."""
    if not network.globals:
        return network
    by_size = {size: Domain(range(size)) for size in set(network.sizes.tolist())}
    domains = [by_size[size] for size in network.sizes.tolist()]
    space = Tabulator(Variables(), domains, network.sizes, network.levels)
    poster = Poster(space)
    for constraint in network.globals:
        checkpoint()
        first_helper = len(space.sizes)
        poster.require(_condition(constraint, domains))
        space.place_helpers(constraint.scope, first_helper)
    return space.added_to(network.replace(globals=()))


def work_to_decompose(network: Network) -> float:
    """Roughly, with the first simplifying and planning of the tables."""
    work = tuning.DECOMPOSING if network.globals else 0.0
    for constraint in network.globals:
        count, cells = len(constraint.operands), len(constraint.operands.data)
        if constraint.kind in CONNECTIVITY:
            work += tuning.GATES_OF_AN_EDGE * len(constraint.data.edges)
            continue
        is_plain = constraint.kind == "distinct" and (constraint.operands.arities < 2).all()
        tables = count**2 / 2 if constraint.kind in ("distinct", "circuit") else count
        work += tables * (tuning.PLAIN_PAIR if is_plain else tuning.OTHER_PAIR)
        work += tuning.STATED_CELL * cells * (count**3 if constraint.kind == "circuit" else cells / 2)
    return work


def _condition(constraint: Global, domains: list[Domain]) -> Node:
    operands = [
        table_over(scope, codes, domains) if scope else constant(codes.item()) for scope, codes in constraint.operands
    ]
    if constraint.kind == "element":
        index, result, *options = operands
        return apply("eq", apply("element", index, *options), result)
    return kind_of(constraint.kind).decoded(constraint, operands)
