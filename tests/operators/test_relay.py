"""Counts whose later primes begin part of the way along give what Python's integers give."""

import random

import numpy as np
import pytest

import eliminant as el
from eliminant.operators import _relay, _totals
from eliminant.operators._modular import Exact, Modular
from eliminant.planning.elimination import Elimination


@pytest.fixture
def starts(monkeypatch):
    """Prices at which small models have stops. The value lists the steps at which passes began."""
    for name in ("_SHORTEST_PASS", "_DIGIT_WORK", "_PRIME_WORK"):
        monkeypatch.setattr(_relay, name, 0)
    monkeypatch.setattr(_totals, "objects_are_faster", lambda *_: False)
    began, run_past = [], Elimination.run_past

    def recorded(self, semiring, network, stops, start=None):
        began.extend(start[:1] if start else ())
        return run_past(self, semiring, network, stops, start)

    monkeypatch.setattr(Elimination, "run_past", recorded)
    return began


def branching_band(seed, heaviest):
    """Bands of unequal domains that branch off each other, or stand apart. Every assignment of zeros is allowed."""
    rng, draw, model = random.Random(seed), np.random.default_rng(seed), el.Model()
    sizes, recent = [rng.choice([1, 2, 2, 3, 4]) for _ in range(300)], []
    for at, size in enumerate(sizes):
        model.declare([at], range(size))
        if at and rng.random() < 0.03:
            recent = rng.choice([[], [rng.randrange(at)]])
        scope = [at, *rng.sample(recent, min(2, len(recent)))]
        shape, recent = [sizes[own] for own in scope], [*recent[-3:], at]
        allowed = draw.random(shape) < 0.9
        allowed.flat[0] = True
        model.add(el.Table(scope, allowed))
        if heaviest and rng.random() < 0.3:
            weights = [rng.randint(1, heaviest) for _ in range(allowed.size)]
            model.weigh(el.Table(scope, np.array(weights, object).reshape(shape)))
    return model


@pytest.mark.parametrize("executor", ["numpy", "compiled"])
@pytest.mark.parametrize("heaviest", [0, 9, 2**31 - 1, 10**17], ids=["plain", "light", "past floats", "huge weights"])
def test_the_total_is_exact(starts, heaviest, executor):
    for seed in range(2):
        model, options = branching_band(seed, heaviest), {"method": "elimination", "order": "min-fill"}
        total = el.solve(model, "weighted-count", executor=executor, **options).value
        assert total == el.solve(model, Exact, **options).value
    assert len(set(starts)) > 2


@pytest.mark.parametrize("last", [1, 0])
def test_numbers_on_the_way_may_far_exceed_the_total(starts, last):
    model = el.Model()
    x, free = model.array("x", 400, range(2)), model.array("free", 400, range(50))
    model.add([x[:-1] == x[1:], (x == 1) | (free < 2)])
    model.weigh(el.Table([x[-1]], [1, last]))
    order = [own for pair in zip(free, x, strict=True) for own in pair]
    assert el.solve(model, "weighted-count", method="elimination", order=order).value == 2**400 + last * 50**400


def test_hidden_variables_are_not_counted(starts):
    model = el.Model()
    x, hidden = model.array("x", 300, range(4)), model.array("hidden", 299, range(3))
    model.add([(a != b) | (h < 0) | ((a == 0) & (h > 0)) for a, b, h in zip(x, x[1:], hidden, strict=False)])
    model.project(x)
    links = np.array([[a != b or a == 0 for b in range(4)] for a in range(4)], int).astype(object)
    assert el.solve(model, "count", method="elimination").value == np.linalg.matrix_power(links, 299).sum()
    assert starts


def test_negative_weights_take_whole_passes(starts):
    model = branching_band(0, 9)
    model.weigh([el.Table([at], [-3, 1, 1, 1][: len(model.domain(at))]) for at in range(0, 300, 7)])
    assert el.solve(model, "weighted-count", method="elimination").value == el.solve(model, Exact).value
    assert not starts


def test_a_sliced_estimate_leaves_no_stops(starts, monkeypatch):
    monkeypatch.setattr(Elimination, "is_unsliced", lambda _, semiring: isinstance(semiring, Modular))
    model = branching_band(0, 9)
    assert el.solve(model, "weighted-count", method="elimination").value == el.solve(model, Exact).value
    assert not starts
