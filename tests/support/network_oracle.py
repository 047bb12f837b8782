"""Plain enumeration of a lowered network, as the oracle for lowering, splitting and flattening."""

import math

import numpy as np

from eliminant import LimitError
from eliminant.lowering.flat.flattening import flattened
from eliminant.lowering.lowering import lower
from eliminant.lowering.normal import normal_form
from eliminant.lowering.tables.splitting import split
from eliminant.methods.external.cp_sat import FlatSearch


def cell(network, scope, data, assignment):
    offset = 0
    for variable in scope:
        offset = offset * network.sizes[variable] + assignment[variable]
    return data.item(offset)


def hard_tests(network):
    """Each hard constraint's scope, and a function that tells whether an assignment meets it."""
    for scope, data in network.allowed:
        yield scope, lambda a, scope=scope, data=data: cell(network, scope, data, a)
    for scope, data in network.relations:
        rows = set(map(tuple, data.reshape(-1, len(scope)).tolist()))
        assert len(rows) * len(scope) == len(data)
        yield scope, lambda a, scope=scope, rows=rows: tuple(a[v] for v in scope) in rows
    for scope, data in network.clauses:
        yield scope, lambda a, scope=scope, data=data: [a[v] for v in scope] != data.tolist()
    for row in network.sums:
        pairs = list(zip(row.scope, row.amounts, strict=True))
        yield row.scope, lambda a, row=row, pairs=pairs: row.lower <= sum(x[a[v]] for v, x in pairs) <= row.upper


def network_solutions(network):
    """Every solution, helpers included. A variable is tried as soon as that lets a constraint be tested."""
    tests = list(hard_tests(network))
    assert all(len(set(scope)) == len(scope) for scope, _ in tests)
    order = []
    while len(order) < len(network):
        missing = [set(scope) - set(order) for scope, _ in tests]
        decided = [min(rest) for rest in missing if len(rest) == 1]
        order.append(min(decided or set(range(len(network))) - set(order)))
    partial = [{}] if all(test({}) for scope, test in tests if not scope) else []
    for position, variable in enumerate(order):
        due = [test for scope, test in tests if variable in scope and set(scope) <= set(order[: position + 1])]
        extended = ({**known, variable: value} for known in partial for value in range(network.sizes[variable]))
        partial = [assignment for assignment in extended if all(test(assignment) for test in due)]
    return [np.array([found[variable] for variable in range(len(network))], np.int64) for found in partial]


def check_flat_model(model, evidence, expected):
    """The flat model has the same solutions, with the same totals, unless its numbers have no flat form."""
    normal = normal_form(model, evidence)
    if normal.infeasible:
        return
    try:
        encoding, unit = flattened(normal, 1)
        search = FlatSearch(encoding.flat)
    except LimitError:
        return
    totals = {}
    for solution in all_flat_solutions(search):
        values = tuple(d.values[at] for d, at in zip(normal.domains, encoding.positions(solution), strict=True))
        assert totals.setdefault(repr(values), search.cost(solution) * unit) == search.cost(solution) * unit
    assert set(totals) == {repr(values) for values, _, _ in expected}
    for values, stated, _ in expected:
        assert math.isclose(totals[repr(values)], sum(stated[:1]), abs_tol=1e-9)


def all_flat_solutions(search):
    found, library = [], search._library

    class Listener(library.SolutionCallback):
        def OnSolutionCallback(self):
            found.append(list(self.Response().solution))

    parameters, solver, listener = library.SatParameters(), library.SolveWrapper(), Listener()
    parameters.num_workers, parameters.enumerate_all_solutions = 1, True
    parameters.cp_model_presolve = not search._is_large
    solver.set_parameters(parameters)
    solver.add_solution_callback(listener)
    search._model.clear_objective()
    assert solver.solve(search._model).status.name in ("OPTIMAL", "INFEASIBLE")
    return found


def outcomes(model, evidence=None, *, cells=16):
    """For each solution of the split network: the user's values, the objectives' totals and the weight.

    On the way, it is checked against the model itself.
    """
    lowered = lower(model, evidence, terms=True, weights=True, limit=True)
    network = split(lowered.network, np.arange(len(lowered.network)), cells)
    found = []
    for assignment in network_solutions(network):
        totals = [0] * len(network.senses)
        for (scope, data), tag in zip(network.terms, network.terms.all_tags(), strict=True):
            totals[tag] += cell(network, scope, data, assignment)
        evaluation = lowered.check(assignment)
        assert not evaluation.violated
        if network.terms.data.dtype != np.float64:
            assert list(evaluation.objectives) == totals
        weight = math.prod(cell(network, scope, data, assignment) for scope, data in network.weights)
        found.append((tuple(lowered.values_at(assignment)), tuple(totals), weight))
    check_flat_model(model, evidence, found)
    return found


def solutions_of(model, evidence=None, *, cells=16):
    return [values for values, _, _ in outcomes(model, evidence, cells=cells)]
