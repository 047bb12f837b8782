"""Chains of large steps, taken piece by piece, give what NumPy gives step by step."""

import itertools
import random

import numpy as np
import pytest
from custom_operators import SumOfTotals

import eliminant as el
from eliminant.kernel import arena, partition, retention, sweeps
from eliminant.operators import _relay
from eliminant.operators._modular import Exact


@pytest.fixture
def swept(monkeypatch):
    """Sizes at which small grids have sweeps. The value lists those that ran, and whether by half."""
    small = {"_LARGE_BYTES": 256, "_PIECE_BYTES": 512, "_SHORTEST_RUN_BYTES": 0, "_SHORTEST": 2, "_FEWEST_PIECES": 2}
    for name, value in small.items():
        monkeypatch.setattr(sweeps, name, value)
    monkeypatch.setattr(partition, "_LARGE_MESSAGE", 0)
    monkeypatch.setattr(partition, "SMALL_MESSAGE", 20)
    ran, run = [], sweeps.run_sweep
    monkeypatch.setattr(arena, "run_sweep", lambda *given: ran.append((given[0], given[-1])) or run(*given))
    return ran


def grid(seed):
    """With unequal domains, a few long edges, leaves, and in every other one constraints."""
    rng, draw, model = random.Random(seed), np.random.default_rng(seed), el.Model()
    cells = list(itertools.product(range(7), range(10)))
    sizes = {cell: rng.choice([2, 2, 2, 2, 3]) for cell in [*cells, *range(6)]}
    for cell, size in sizes.items():
        model.declare([cell], range(size))
    edges = [(a, b) for a, b in itertools.combinations(cells, 2) if abs(a[0] - b[0]) + abs(a[1] - b[1]) == 1]
    edges += [rng.sample(cells, 2), rng.sample(cells, 2), *((leaf, rng.choice(cells)) for leaf in range(6))]
    for scope in [*edges, *([cell] for cell in cells)]:
        shape = [sizes[cell] for cell in scope]
        model.minimize(el.Table(scope, draw.integers(0, 9, shape)))
        model.weigh(el.Table(scope, draw.uniform(0.5, 2, shape)))
        if seed % 2 and len(scope) == 2 and rng.random() < 0.3:
            model.add(el.Table(scope, np.arange(np.prod(shape)).reshape(shape) > 0))
    return model


class Moments(SumOfTotals):
    dtype = (np.float64, np.float64)


@pytest.mark.parametrize("task", ["optimize", "weighted-count", Moments])
@pytest.mark.parametrize("sliced", [False, True])
def test_sweeps_equal_single_steps(swept, task, sliced):
    for seed in range(6):
        model = grid(seed)
        options = {"order": ["min-fill", "cuthill-mckee"][seed // 3], "method": "elimination"}
        plain = el.solve(model, task, executor="numpy", **options)
        expected, memory = plain.value, 0.8 * plain.peak_bytes if sliced else None
        result = el.solve(model, task, executor="compiled", threads=1 + seed % 2, memory=memory, **options)
        assert np.allclose(np.array(result.value, float), np.array(expected, float), rtol=1e-11)
        if task == "optimize":
            assert el.solve(model, evidence=result.assignment).value == expected
    assert len(swept) > 6 and len({len(sweep.steps) for sweep, _ in swept}) > 1


def even_grid(seed, form):
    """Nothing changes when all variables flip, except in the forms with a field or a rule on one side."""
    rng, model = random.Random(seed), el.Model()
    size = 3 if form == "tables" and seed == 3 else 2
    x = model.array("x", (10, 12) if size == 2 else (6, 8), range(size))
    for a, b in [*zip(x[1:].flat, x[:-1].flat, strict=True), *zip(x[:, 1:].flat, x[:, :-1].flat, strict=True)]:
        weight = rng.randint(-9, 9)
        model.minimize(weight * abs(a - b) if form == "tables" else weight * (a + b - 2 * a * b))
        model.weigh(1 + abs(weight) * (a == b))
    if form == "field":
        model.minimize(3 * x[3, 4] - 5 * x[0, 0])
        model.weigh(1 + x[3, 4])
    model.add(x[2, 2] <= x[2, 3] if form == "rule" else x[2, 2] != x[2, 3])
    return model


@pytest.mark.parametrize("task", ["optimize", "weighted-count"])
@pytest.mark.parametrize("form", ["tables", "products", "field", "rule"])
def test_only_symmetric_messages_are_halved(swept, form, task):
    for seed in range(4):
        model, options = even_grid(seed, form), {"order": "cuthill-mckee", "method": "elimination", "simplify": False}
        result = el.solve(model, task, executor="compiled", threads=1 + seed % 2, **options)
        assert result.value == el.solve(model, task, executor="numpy", **options).value
    assert swept and any(half for _, half in swept) == (form in ("tables", "products"))


@pytest.mark.parametrize("few_choices", [3, np.inf])
@pytest.mark.parametrize("seed", range(12))
def test_solutions_are_read_from_halved_messages(swept, monkeypatch, few_choices, seed):
    """On graphs whose large messages meet each other, are merged into larger ones, and wait for later slices."""
    monkeypatch.setattr(arena, "_FEW_CHOICES", few_choices)
    monkeypatch.setattr(retention, "SMALL_MESSAGE", 20)
    monkeypatch.setattr(retention, "_GROUP_SHARE", 2)
    rng, draw, model = random.Random(seed), np.random.default_rng(seed), el.Model()
    sizes = [rng.choice([2] * 12 + [1, 3, 4]) for _ in range(110)]
    for at, size in enumerate(sizes):
        model.declare([at], range(size))
    edges = [(a, b) for a in range(110) for b in (a + 1, a + 10) if b < 110 and rng.random() < 0.95]
    for a, b in [*edges, *(rng.sample(range(110), 2) for _ in range(seed % 4))]:
        costs = draw.integers(0, 50 if seed % 3 else 10**6, (sizes[a], sizes[b]))
        model.minimize(el.Table([a, b], costs + np.flip(costs)))
    options = {"order": ["min-fill", "cuthill-mckee"][seed % 2], "method": "elimination", "simplify": False}
    plain = el.solve(model, executor="numpy", **options)
    for memory in (None, 0.7 * plain.peak_bytes):
        result = el.solve(model, executor="compiled", threads=1 + seed % 2, memory=memory, **options)
        assert result.value == plain.value == el.solve(model, evidence=result.assignment).value
    assert any(half for _, half in swept)


@pytest.mark.parametrize("seed", range(40))
def test_a_cut_in_products_keeps_its_optimum(seed):
    """Its tables are restated where their linear parts cancel, and only there."""
    rng, model = random.Random(seed), el.Model()
    x, stray = model.array("x", 6, range(2)), [rng.randint(-2, 2) * (seed % 3 == 0) for _ in range(6)]
    edges = [(a, b, rng.randint(-7, 7)) for a, b in itertools.combinations(range(6), 2) if rng.random() < 0.6]

    def total(x):
        cut = sum(weight * (x[a] + x[b] - 2 * x[a] * x[b]) for a, b, weight in edges)
        return cut + sum(weight * own for weight, own in zip(stray, x, strict=True)) + 11

    (model.maximize if seed % 2 else model.minimize)(total(x))
    totals = [*map(total, itertools.product(range(2), repeat=6))]
    result = el.solve(model, "optimize", method="elimination", simplify=False)
    assert result.value == (max if seed % 2 else min)(totals) == total([*result.assignment.values()])


def test_an_underflow_among_positive_weights_is_noticed():
    model = el.Model()
    model.declare(range(3), range(2))
    model.weigh([el.Table([0], [1e-200, 1.0]), el.Table([0], [1.0, 1e-200])] * 3 + [el.Table([0, 1], np.ones((2, 2)))])
    for executor in ("numpy", "compiled"):
        assert el.solve(model, "weighted-count", executor=executor).log10 == pytest.approx(-600 + np.log10(8))


@pytest.mark.parametrize("seed", range(4))
def test_a_table_of_choices_gives_the_solution_that_trying_each_does(seed, monkeypatch):
    monkeypatch.setattr(retention, "SMALL_MESSAGE", 20)
    monkeypatch.setattr(retention, "_GROUP_SHARE", 2)
    options = {"order": "cuthill-mckee", "method": "elimination", "executor": "compiled"}
    model, found = grid(seed), []
    for few in (3, np.inf):
        monkeypatch.setattr(arena, "_FEW_CHOICES", few)
        found.append(el.solve(model, **options).assignment)
    assert found[0] == found[1]


def test_halved_messages_may_wait_at_a_stop_of_a_count(swept, monkeypatch):
    for name in ("_SHORTEST_PASS", "_DIGIT_WORK", "_PRIME_WORK"):
        monkeypatch.setattr(_relay, name, 0)
    model, options = even_grid(0, "tables"), {"order": "cuthill-mckee", "method": "elimination", "simplify": False}
    total = el.solve(model, "weighted-count", executor="compiled", **options).value
    assert total == el.solve(model, Exact, **options).value > 2**200
    assert any(half for _, half in swept)
