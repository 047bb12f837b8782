"""Global constraints that stay whole, against enumeration: under their propagators, and once decomposed."""

import os
import random
from collections import Counter
from itertools import product

import pytest
from custom_operators import CountModulo

import eliminant as el
from eliminant.constraints.circuit import circuit
from eliminant.lowering.lowering import Liberties, tabulated
from eliminant.lowering.normal import normal_form
from eliminant.lowering.tables.tabulator import Tabulator
from eliminant.model.expressions import variable
from eliminant.model.translation import NamedExpression
from eliminant.operators import Count, KBest

SEEDS = range(int(os.environ.get("ELIMINANT_SEEDS", "8")))
COUNT = 5


@pytest.fixture(autouse=True)
def small_ones_stay_whole(monkeypatch):
    monkeypatch.setattr("eliminant.network.network.SMALL_TABLE", 1)
    monkeypatch.setattr(Tabulator, "in_pieces", lambda space, node, take_apart: take_apart(node))


class Subcircuit(NamedExpression):
    def _node(self, variables):
        return circuit([*map(variable, range(COUNT))], skips=True)


def operands(rng, count):
    """Functions that work on variables and on values alike."""

    def one():
        (i, j, k), shift = rng.choices(range(COUNT), k=3), rng.choice([-1, 0, 1, 2, 0.5])
        return rng.choice(
            [
                *[lambda p: p[i], lambda p: p[i] + shift] * 2,
                lambda p: abs(p[i] - p[j]),
                lambda p: p[i] * p[j] - p[k],
                lambda p: shift,
            ]
        )

    return [one() for _ in range(count)]


def all_different(rng, x):
    parts, excepted = operands(rng, rng.randint(3, 5)), rng.choice([[], [], [0], [1, 2]])

    def holds(p):
        values = [part(p) for part in parts if part(p) not in excepted]
        return len(set(values)) == len(values)

    return el.AllDifferent([part(x) for part in parts], except_values=excepted), holds


def permutation(rng, x):
    return el.AllDifferent(x), lambda p: len(set(p)) == COUNT


def cycle(rng, x):
    skips = rng.random() < 0.5

    def holds(p):
        visited = [node for node in range(COUNT) if p[node] != node or not skips]
        reached = set(visited[:1])
        for _ in visited:
            reached |= {p[node] for node in reached}
        return len(set(p)) == COUNT and len(reached) == len(visited)

    return Subcircuit() if skips else el.Circuit(x), holds


def element(rng, x):
    (result, *options), (i, j), is_equation = operands(rng, 5), rng.sample(range(COUNT), 2), rng.random() < 0.6
    index = rng.choice([lambda p: p[i], lambda p: p[i] - p[j]])

    def compared(picked, p):
        return picked == result(p) if is_equation else picked * p[j] <= result(p)

    picked = el.Element([option(x) for option in options], index(x))
    return compared(picked, x), lambda p: 0 <= index(p) < 4 and compared(options[index(p)](p), p)


def table(rng, x):
    scope = rng.sample(range(COUNT), rng.randint(3, 4))
    share = rng.choice([0.1, 0.7])
    rows = {row for row in product(range(COUNT), repeat=len(scope)) if rng.random() < share}
    return el.Allowed([x[at] for at in scope], rows), lambda p: tuple(p[at] for at in scope) in rows


FAMILIES = [all_different, permutation, cycle, element, table]


def stated(make, seed):
    rng, model = random.Random(seed), el.Model()
    domains = [sorted(rng.sample(range(COUNT), rng.choice([3, 4, 5, 5]))) for _ in range(COUNT)]
    x = [model.variable(f"x{at}", domain) for at, domain in enumerate(domains)]
    parts = [each(rng, x) for each in [make, *rng.sample(FAMILIES, rng.randrange(2))]]
    model.add([part for part, _ in parts])
    return model, x, [p for p in product(*domains) if all(holds(p) for _, holds in parts)]


def globals_of(model):
    return tabulated(
        normal_form(model), terms=False, weights=False, limit=False, splits=True, may=Liberties(globals=True)
    ).network.globals


@pytest.mark.parametrize("method", ["backtracking", "elimination"])
@pytest.mark.parametrize("make", FAMILIES)
def test_every_task(make, method):
    for seed in SEEDS:
        model, x, points = stated(make, seed)
        try:
            assert el.solve(model, "count", method=method).value == len(points), seed
        except el.ModelError as error:
            assert "no choice left" in str(error) or "62 values" in str(error)
            continue
        assert sorted(tuple(each.values()) for each in el.solutions(model, method=method)) == points, seed
        if not points:
            continue
        assert el.solve(model, CountModulo(7), method=method).value == len(points) % 7, seed
        shares = el.solve(model, "marginals", method=method).marginals[x[1]]
        for value, count in Counter(p[1] for p in points).items():
            assert shares[value] == count, seed
        model.minimize(3 * x[0] - x[3])
        best = [value for value, _ in el.solve(model, KBest(3), method=method).solutions]
        assert best == sorted(3 * p[0] - p[3] for p in points)[:3], seed


@pytest.mark.parametrize("make", FAMILIES)
def test_evidence_and_projection(make):
    for seed in SEEDS[:5]:
        model, x, points = stated(make, seed)
        for p in points[:1]:
            for fixed in (1, 3, COUNT):
                expected = sum(other[:fixed] == p[:fixed] for other in points)
                assert el.solve(model, "count", evidence=dict(zip(x, p[:fixed], strict=False))).value == expected, seed
        model.project(x[:2])
        assert el.solve(model, "count").value == len({p[:2] for p in points}), seed


def test_the_families_do_keep_their_constraints():
    kinds = {each.kind for make in FAMILIES for seed in range(4) for each in globals_of(stated(make, seed)[0])}
    assert kinds == {"distinct", "circuit", "element"}


def test_an_operator_that_reads_the_network_sees_only_tables():
    class Reader(Count):
        def validate(self, network):
            assert len(network.allowed) and not network.globals

    model = el.Model()
    model.add(el.AllDifferent(model.array("x", COUNT, range(COUNT))))
    assert globals_of(model) and el.solve(model, Reader()).value == 120
