"""Elimination on decision diagrams equals enumeration, however often it pauses, collects and sifts."""

import itertools
import random

import numpy as np
import pytest
from circuits import circuit
from custom_operators import Bottleneck, CountModulo, SumOfTotals
from instances import Instance

import eliminant as el
from eliminant.base import tuning
from eliminant.methods import simplifying
from eliminant.methods.diagrams import projection
from eliminant.simplify.simplification import propagated


@pytest.fixture(params=["plain", "restless", "chains"])
def _manner(request, monkeypatch):
    """No simplification does the method's work for it."""

    def propagating(start, *_):
        yield from ()
        return propagated(start)

    monkeypatch.setattr(simplifying, "preprocess", propagating)
    if request.param == "restless":
        monkeypatch.setattr(projection, "_CALL_STEPS", 7)
        monkeypatch.setattr(projection, "_FIRST_SIFTING", 1)
    if request.param == "chains":
        monkeypatch.setattr(projection, "_CALL_STEPS", 7)
        monkeypatch.setattr(tuning, "START_DIAGRAMS", -1)
    return request.param


def boolean(seed, projected):
    instance = circuit(seed, variables=11, projected=projected)
    if len(instance.sizes) > 11:
        del instance.sizes[-1], instance.clauses[-1]
    shown = set(instance.shown if projected else range(11))
    for tables in instance.terms, instance.weights:
        tables[:] = [(scope, table) for scope, table in tables if len(scope) == 1 and scope[0] in shown]
    return instance


@pytest.mark.parametrize("projected", [False, True])
def test_counts_equal_enumeration(_manner, projected):
    methods = set()
    for seed in range(40):
        instance = boolean(seed, projected)
        shown = instance.shown if projected else range(11)
        weights = {tuple(point[v] for v in shown): instance.weight(point) for point in instance.solutions()}
        counted, weighed = (el.solve(instance.model(), task, method="diagrams") for task in ("count", "weighted-count"))
        assert (counted.value, weighed.value) == (len(weights), sum(weights.values()))
        methods.add(counted.method)
    assert ("decision diagrams and elimination" if _manner == "chains" else "decision diagrams") in methods


@pytest.mark.parametrize(
    "task",
    ["optimize", "mpe", "count-optima", "polynomial", Bottleneck(), CountModulo(7), SumOfTotals()],
    ids=lambda task: task if isinstance(task, str) else type(task).__name__,
)
@pytest.mark.usefixtures("_manner")
def test_other_operators_answer_as_by_tables(task):
    for seed in range(8):
        model = boolean(seed, False).model()
        result, expected = (el.solve(model, task, method=name) for name in ("diagrams", "elimination"))
        assert (result.status, result.value, result.count) == (expected.status, expected.value, expected.count)


def sums(bits, addends):
    """Numbers that add up without overflow, bit by bit. Only they are shown: the carries and totals are hidden."""
    model = el.Model()
    x = model.array("x", (addends, bits), range(2))
    total, carry = model.array("t", (addends, bits), range(2)), model.array("c", (addends, bits + 1), range(2))
    adder = np.zeros([2] * 5, bool)
    for a, b, c in itertools.product(range(2), repeat=3):
        adder[a, b, c, (a + b + c) % 2, (a + b + c) // 2] = True
    for row in range(1, addends):
        model.add([carry[row, 0] == 0, carry[row, bits] == 0])
        for bit in range(bits):
            before = (x[0] if row == 1 else total[row - 1])[bit]
            model.add(el.Table([before, x[row, bit], carry[row, bit], total[row, bit], carry[row, bit + 1]], adder))
    model.project(list(x.ravel()))
    return model


def test_an_adder_is_counted_past_the_width():
    result = el.solve(sums(24, 3), "count", method="diagrams")
    assert result.value == (2**24 + 2) * (2**24 + 1) * 2**24 // 6


def random_clauses(count=120):
    rng, model = random.Random(0), el.Model()
    x = list(model.array("x", (count,), range(2)))
    for _ in range(2 * count):
        table = np.ones((2, 2, 2), bool)
        table.flat[rng.randrange(8)] = False
        model.add(el.Table(rng.sample(x, 3), table))
    return model


def test_it_keeps_to_the_limits(monkeypatch):
    monkeypatch.setattr(projection, "_SPARE_BYTES", 0)
    monkeypatch.setattr(tuning, "SUPPORT_SEARCH", 0)
    assert el.solve(random_clauses(), "count", method="diagrams", time_limit=0.5).status == "stopped"
    with pytest.raises(el.TooLargeError, match="diagrams have outgrown"):
        el.solve(random_clauses(), "count", method="diagrams", memory="500K")


def test_it_says_what_it_cannot_take():
    model = el.Model()
    x = model.array("x", (3,), range(3))
    model.add([x[0] != x[1], x[1] != x[2], x[0] != x[2]])
    with pytest.raises(el.ModelError, match="two-valued"):
        el.solve(model, "count", method="diagrams")


@pytest.mark.usefixtures("_manner")
@pytest.mark.parametrize(
    ("count", "clauses", "shown", "expected"),
    [
        (0, [], None, 1),
        (1100, [], None, 2**1100),
        (1100, [{0: 0, 1099: 1}], None, 3 * 2**1098),
        (3, [{0: 0, 1: 0}], [], 1),
        (4, [{0: a, 1: b} for a in (0, 1) for b in (0, 1)], [2, 3], 0),
        (4, [{0: a, 1: b} for a in (0, 1) for b in (0, 1)], [0, 1], 0),
    ],
    ids=["empty", "free", "one clause", "none shown", "hidden contradiction", "shown contradiction"],
)
def test_extreme_formulas(count, clauses, shown, expected):
    instance = Instance([2] * count)
    instance.clauses, instance.shown = clauses, shown
    assert el.solve(instance.model(), "count", method="diagrams").value == expected
