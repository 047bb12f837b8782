"""Taking wide expressions apart, with helper variables that are functions of the variables in them."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ...base.exact import Number, compact, exact, exact_array, is_number
from ...base.limits import TABLE_CELLS
from ...model.algebra import Summands, by_scope, difference, first_variable, grouped, summands
from ...model.domains import Domain, distinct_values, value_set
from ...model.expressions import (
    ASSOCIATIVE,
    COMPARISONS,
    CONNECTIVITY,
    FALSE,
    TRUE,
    Node,
    apply,
    constant,
    member,
    negation,
    variable,
)
from ...network.factors import Factors
from ...network.network import Global, suits_search
from .chains import add_links, minimised, unrolled
from .sums import Total, all_sums, reachable_sums
from .tabulator import Tabulator

_PIECE = 16
"""Once an expression is being taken apart, its pieces should have about this many cells."""

_MOST_TOTALS = 2**16
_FLAG = Domain(range(2))


class Decomposer:
    def __init__(self, space: Tabulator) -> None:
        self._space = space

    # Conditions that must hold

    def enforce(self, condition: Node) -> Node:
        """State as much of a condition as its structure allows, and return the narrow rest that is left to state."""
        if condition.op == "or":
            forbidden = self._literals(condition.args)
            if forbidden is not None:
                self._space.add_clause(forbidden)
            return TRUE
        if condition.op in ("truth", "not") and condition.args[0].op == "automaton":
            return self._automaton(condition.args[0], accept=condition.op == "truth")
        if condition.op in COMPARISONS and self._compared_option_by_option(condition):
            return TRUE
        if (compared := self._compared_total(condition)) is None:
            return self.narrowed(condition)
        total, relation = compared
        if relation == "ne":
            return apply("ne", self._total_helper(total), 0)
        low = 0 if relation == "eq" else total.span()[0]
        self._space.sums.append(total.between(low, -1 if relation == "lt" else 0))
        return TRUE

    def _compared_option_by_option(self, condition: Node) -> bool:
        """Compare each option of an element with the other side: a helper for its value would widen the network."""
        for place, (side, other) in enumerate([condition.args, condition.args[::-1]]):
            if side.op == "element" and len(self._space.free(other)) <= 1 and any(arg.scope for arg in side.args[1:]):
                index = side.args[0] if len(self._space.free(side.args[0])) <= 2 else self.single(side.args[0])
                if condition.op == "eq" and self._kept_element(index, other, side.args[1:]):
                    return True
                for at, option in enumerate(side.args[1:]):
                    compared = apply(condition.op, *((other, option) if place else (option, other)))
                    self._link(apply("or", apply("ne", index, at), compared))
                return True
        return False

    def _link(self, condition: Node) -> None:
        scope, allowed = self._space.table(self._space.in_pieces(condition, self.enforce))
        self._space.add_table(scope, allowed.astype(np.bool_))

    # Expressions whose value is needed

    def narrowed(self, node: Node) -> Node:
        """An equal expression with a small table, as far as its structure allows."""
        cells, free = self._space.cells(node), len(self._space.free(node))
        if cells <= _PIECE or free <= 1 or (free == 2 and cells <= TABLE_CELLS):
            return node
        return self._space.once("narrow", node, self._taken_apart)

    def cheapest(self, node: Node) -> Node:
        """The expression whole or narrowed, whichever takes fewer cells in all."""
        return self._space.in_pieces(node, self.narrowed)

    def single(self, node: Node) -> Node:
        """A variable or a constant that equals an expression."""
        node = self.narrowed(node)
        return node if node.op in ("variable", "constant") else self._helper(node)

    def _helper(self, node: Node) -> Node:
        return self._space.once("single", node, self._space.helper_for_table)

    def operands(self, nodes: Sequence[Node]) -> Factors:
        """The values of expressions, as tables over at most two variables each."""
        scopes, tables = [], []
        for node in nodes:
            is_small = len(self._space.free(node)) <= 2 and self._space.cells(node) <= TABLE_CELLS
            scope, values = self._space.table(node if is_small else self.single(node))
            scopes.append(scope)
            tables.append(exact_array(values))
        return Factors.of(scopes, tables, np.int64 if all(each.dtype == np.int64 for each in tables) else object)

    def _taken_apart(self, node: Node) -> Node:
        match node.op:
            case "or":
                return self._disjunction(node.args)
            case "and":
                return negation(self._disjunction([negation(arg) for arg in node.args]))
            case "distinct":
                from ...constraints.all_different import pair_by_pair

                return self.narrowed(pair_by_pair(node))
            case op if op in CONNECTIVITY:
                from ...constraints.connectivity.kind import as_gates

                return self.narrowed(as_gates(node, self.single))
            case "element":
                return self._element(node.args[0], node.args[1:])
            case "automaton":
                return self._automaton(node)
            case "if":
                cases = [node.args[at : at + 2] for at in range(len(node.args) - 3, -1, -2)]
                return self._folded(node.args[-1], cases, _earlier_case)
            case "add" if (total := self._total(summands((1, node)))) is not None:
                return self._total_helper(total)
        if node.op in ASSOCIATIVE:
            first, *others = sorted(node.args, key=first_variable)
            return self._folded(first, [(arg,) for arg in others], lambda rest, step: apply(node.op, rest, *step))
        if (compared := self._compared_total(node)) is not None:
            return self._reified(*compared)
        return self._with_fewer_cells(node.with_args(map(self.narrowed, node.args)))

    def _with_fewer_cells(self, node: Node) -> Node:
        """Put helpers in place of those operands for which that makes the table smaller."""
        for arg in sorted(dict.fromkeys(node.args), key=self._space.cells, reverse=True):
            if arg.args and self._space.cells(node) > _PIECE:
                node = self._replacing(node, arg)
        return node

    def _replacing(self, node: Node, arg: Node) -> Node:
        def replaced() -> Node:
            helper = self.single(arg)
            return node.with_args(helper if other == arg else other for other in node.args)

        return self._space.attempt(replaced, lambda new, _: self._space.cells(new) < self._space.cells(node)) or node

    def _folded(
        self, first: Node, steps: Sequence[Sequence[Node]], join: Callable[[Node, Sequence[Node]], Node]
    ) -> Node:
        """Combine the operands from left to right, with a helper for the partial result whenever its table grows."""
        result = self._compacted(first)
        for step in steps:
            operands = [self._compacted(operand) for operand in step]
            scope = result.scope.union(*(operand.scope for operand in operands))
            if scope != result.scope and self._space.cells_over(scope) > _PIECE and len(self._space.free(result)) > 1:
                result = self._helper(result)
            result = join(result, operands)
        return result

    def _compacted(self, node: Node) -> Node:
        """The expression narrowed, or a helper for it if that has fewer values than its table has cells."""
        return self._with_fewer_cells(Node("add", (self.narrowed(node),))).args[0]

    # Disjunctions

    def _literals(self, conditions: Sequence[Node]) -> dict[int, int] | None:
        """The one combination of values, with helpers, in which none of the conditions holds; None if there is none."""
        forbidden: dict[int, int] = {}
        for group in grouped(conditions, lambda condition: condition.scope):
            alike = [apply("or", *group)] if len(group[0].scope) <= 2 else group
            for condition in alike:
                literal = self._literal(condition)
                if literal is None or any(forbidden.setdefault(at, value) != value for at, value in literal.items()):
                    return None
        return forbidden

    def _literal(self, condition: Node) -> dict[int, int] | None:
        """The variable and value at which a condition fails. Empty if it always fails, and None if it never does."""
        condition = self.narrowed(condition)
        scope, holds = self._space.table(condition)
        failing = np.flatnonzero(~holds.astype(np.bool_))
        if len(failing) in (0, len(holds)):
            return {} if len(failing) else None
        if len(scope) == 1 and len(failing) == 1:
            return {scope[0]: int(failing[0])}
        helper = self._helper(apply("truth", condition)).data
        return {helper: self._space.domains[helper].position(0)}

    def _disjunction(self, conditions: Sequence[Node]) -> Node:
        forbidden = self._literals(conditions)
        if not forbidden:
            return TRUE if forbidden is None else FALSE
        helper = self._space.new_variable(_FLAG)
        self._space.add_clause({**forbidden, helper: 1})
        for index, value in forbidden.items():
            allowed = np.ones((self._space.sizes[index], 2), np.bool_)
            allowed[:, 0] = np.arange(len(allowed)) == value
            self._space.add_table([index, helper], allowed)
        return variable(helper)

    # Sums

    def _compared_total(self, condition: Node) -> tuple[Total, str] | None:
        compared = difference(condition)
        if compared is None:
            return None
        sides = condition.args[0].args if condition.op == "not" else condition.args
        if sum(bool(node.scope) for node in compared[0]) < 3 and all(side.op != "add" for side in sides):
            return None
        total = self._total(compared[0])
        return None if total is None else (total, compared[1])

    def _total(self, parts: Summands) -> Total | None:
        """None if some of its values are not rational."""
        columns: dict[int, list[Number]] = {}
        offset = 0
        for node in self._one_variable_each(parts):
            scope, table = self._space.table(node)
            if not all(map(is_number, values := exact_array(table).tolist())):
                return None
            if scope:
                earlier = columns.get(scope[0], [0] * len(values))
                columns[scope[0]] = [a + b for a, b in zip(earlier, values, strict=True)]
            else:
                offset += values[0]
        return Total.of(columns, offset)

    def _one_variable_each(self, parts: Summands) -> list[Node]:
        narrow = {node: c for node, c in parts.items() if len(self._space.free(node)) <= 2}
        nodes = by_scope(narrow)
        nodes = [self.single(node) if len(self._space.free(node)) > 1 else node for node in nodes]
        return nodes + [apply("mul", c, self.single(node)) for node, c in parts.items() if node not in narrow]

    def _total_helper(self, total: Total) -> Node:
        sums = reachable_sums(total.amounts)
        if len(sums) == 1:
            return constant(total.values(sums)[0])
        helper = self._space.new_variable(Domain(total.values(sums)))
        self._tie(total, sums, helper)
        return variable(helper)

    def _tie(self, total: Total, sums: Sequence[int], helper: int) -> None:
        """Require that the helper's position is that of the sum of the amounts among `sums`."""
        balance = total.plus(helper, [-amount for amount in sums])
        self._space.sums.append(balance.between(total.offset, total.offset))

    def bounded_sum(self, parts: Summands, low: Any, high: Any) -> Node | None:
        """A helper for a sum that is required to lie within bounds. None if it may have very many values."""
        if (total := self._total(parts)) is None:
            return None
        (least, greatest), cells = total.span(), self._space.cells_over(total.scope)
        if min(cells, greatest - least) > _MOST_TOTALS:
            return None
        low, high = math.ceil(max(low * total.scale, least)), math.floor(min(high * total.scale, greatest))
        sums = [amount for amount in reachable_sums(total.amounts) if low <= amount + total.offset <= high]
        sums = sums or [greatest + 1 - total.offset]  # a domain needs a value, so it gets one that is out of reach
        helper = self._space.new_variable(Domain(total.values(sums)))
        if cells > _MOST_TOTALS:
            self._tie(total, sums, helper)
        else:  # as tuples, propagation can narrow it
            positions = Domain(sums).positions(all_sums(total.amounts))
            allowed, shape = np.flatnonzero(positions >= 0), [*map(len, total.amounts)]
            inputs = np.unravel_index(allowed, shape) if shape else ()
            self._space.add_tuples([*total.scope, helper], [*inputs, positions[allowed]])
        return variable(helper)

    def _reified(self, total: Total, relation: str) -> Node:
        if relation in ("eq", "ne"):
            return apply(relation, self._total_helper(total), 0)
        (least, greatest), upper = total.span(), -1 if relation == "lt" else 0
        if not least <= upper < greatest:
            return constant(upper >= greatest)
        # A window as wide as the span lies just below the bound if the helper is 1, and just above if it is 0.
        helper, width = self._space.new_variable(_FLAG), greatest - least
        self._space.sums.append(total.plus(helper, [-width, 0]).between(upper - width + 1, upper))
        return variable(helper)

    # Choices and automata

    def _element(self, index: Node, options: Sequence[Node]) -> Node:
        index, options = self.single(index), [self._compacted(option) for option in options]
        values = value_set(value for option in options for value in self._space.table(option)[1].tolist())
        result = variable(self._space.new_variable(values))
        if self._kept_element(index, result, options):
            return result
        others = [member(index, range(1, len(options))), *(apply("ne", index, at) for at in range(1, len(options)))]
        for elsewhere, option in zip(others, options, strict=True):
            self._link(apply("or", elsewhere, apply("eq", result, option)))
        return result

    def _kept_element(self, index: Node, result: Node, options: Sequence[Node]) -> bool:
        """State it as a `Global`, if that suits. An index outside the options picks the first, so there is a result."""
        if not (self._space.keeps_globals and suits_search(self._space.free_sizes(options))):
            return False
        tables = self.operands([index, result, *options])
        places, values = np.split(tables.data, tables.data_start[1:2])
        codes = np.maximum(Domain(range(len(options))).positions(places), 0), distinct_values(values)[1]
        self._space.add_global(Global("element", tables.with_data(np.concatenate(codes))))
        return True

    def _automaton(self, node: Node, accept: bool | None = None) -> Node:
        """A variable for an automaton's result; or, with `accept`, the requirement that its truth is that."""
        inputs = [self.single(arg) for arg in node.args]
        scope = [arg.data if arg.op == "variable" else self._space.new_variable(Domain([arg.data])) for arg in inputs]
        transitions, results = unrolled(node.data, [self._space.values(index) for index in scope])
        if accept is not None:
            outcomes = np.array([0 if bool(result) == accept else -1 for result in results])
            add_links(self._space, scope, minimised(transitions, outcomes))
            return TRUE
        domain, outcomes = distinct_values(compact([exact(result) for result in results]))
        helper = self._space.new_variable(domain)
        add_links(self._space, scope, minimised(transitions, outcomes), helper)
        return variable(helper)


def _earlier_case(rest: Node, case: Sequence[Node]) -> Node:
    return Node("if", (*case, *(rest.args if rest.op == "if" else (rest,))))
