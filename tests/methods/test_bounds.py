"""Bounds bracket the truth at every size, and are the truth at full size."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from instances import Instance, grid, seeded, seeds
from search_models import branching, job_of, optimiser_of, stopped_after

import eliminant as el
from eliminant.methods.branch_and_bound.method import TotalBounds
from eliminant.methods.branch_and_bound.totals import Totals

SIZES = 1, 8, 64
FULL = 2**40


def assert_brackets(bounds, truth):
    lower, upper = bounds
    assert lower is None or Fraction(lower) <= truth
    assert upper is None or truth <= Fraction(upper)


def exact(instance):
    """With its floats as the fractions that they are, so that enumeration rounds nothing."""
    terms, weights = (
        [(scope, np.frompyfunc(Fraction, 1, 1)(table)) for scope, table in tables]
        for tables in (instance.terms, instance.weights)
    )
    return Instance(**vars(instance) | {"terms": terms, "weights": weights})


def check_sizes(model, task, truth):
    for size in SIZES:
        lower, upper = el.bounds(model, task, max_cells=size)
        if lower == upper and isinstance(lower, float):
            assert lower == pytest.approx(truth, rel=1e-12)
        elif truth is None:
            assert None in (lower, upper)
        else:
            assert (lower, upper) != (None, None)
            assert_brackets((lower, upper), truth)
    lower, upper = el.bounds(model, task, max_cells=FULL)
    assert lower == upper == (pytest.approx(truth, rel=1e-12) if isinstance(lower, float) else truth)


@pytest.mark.parametrize("terms", ["int", "fraction", "float"])
@seeded(15)
@given(seeds)
def test_bounds_on_an_optimum(terms, seed):
    instance = Instance.random(seed, terms=terms)
    check_sizes(instance.model(), "optimize", exact(instance).optimum())


@pytest.mark.parametrize("weights", ["natural", "fraction", "huge", "float"])
@seeded(12)
@given(seeds)
def test_bounds_on_weights(weights, seed):
    instance = Instance.random(seed, weights=weights)
    each = list(map(exact(instance).weight, instance.solutions()))
    check_sizes(instance.model(), "weighted-count", sum(each))
    check_sizes(instance.model(), "mpe", max(each, default=0))


@pytest.mark.parametrize("projected", [False, True])
@seeded(20)
@given(seeds)
def test_bounds_on_a_count(projected, seed):
    instance = Instance.random(seed, projected=projected)
    shown = instance.shown if projected else range(len(instance.sizes))
    check_sizes(instance.model(), "count", len({tuple(point[v] for v in shown) for point in instance.solutions()}))


@pytest.mark.parametrize("task", ["count", "weighted-count"])
@seeded(10)
@given(seeds)
def test_weighted_mini_buckets_close_in_on_the_total(task, seed):
    model = branching(seed).model()
    if (job := job_of(model, task)) is None:
        return
    truth, totals = el.solve(model, task, method="elimination").value, Totals(job)
    list(totals.find_solution(1e7))
    for size in (*SIZES, FULL):
        list(totals.bound(size))
        assert_brackets(job.bounds(), truth)
    assert [float(end) for end in job.bounds()] == pytest.approx([truth, truth], rel=1e-8)


@seeded(15)
@given(seeds)
def test_mini_buckets_alone_bound_an_optimum_and_find_it_at_full_size(seed):
    job = job_of(branching(seed, constrained=False).model(), "optimize")
    truth = job.eliminate(job.layout).value
    for size in (*SIZES, FULL):
        list(optimiser_of(job).build_mini_buckets(size))
        assert_brackets(job.bounds(), truth)
    assert job.bounds() == (truth, truth)


def test_more_cells_give_closer_bounds():
    model = grid(12, 12).model()
    truth = el.solve(model, "weighted-count").value
    (low, high), (higher_low, lower_high) = (el.bounds(model, "weighted-count", max_cells=n) for n in (8, 1024))
    assert low < higher_low < truth < lower_high < high
    assert lower_high < 2 * truth


def test_bounds_on_a_count_beyond_the_range_of_floats():
    unequal = ~np.eye(1000, dtype=bool)[:40, :40]
    triangles = [(3 * t + a, 3 * t + b) for t in range(100) for a, b in itertools.combinations(range(3), 2)]
    model = Instance([40] * 300, allowed=[(pair, unequal) for pair in triangles]).model()
    lower, upper = el.bounds(model, "count", max_cells=1600)
    assert 10**300 < lower <= (40 * 39 * 38) ** 100 <= upper < 40**300


def test_rounded_costs_are_bounded_and_explained_as_they_are_solved():
    model = el.Model()
    x, y = model.variables("x y", range(1, 3))
    model.minimize(math.pi * x + math.e * y)
    values = [el.solve(model).value, el.explain(model).value, *el.bounds(model)]
    assert [*map(type, values)] == [float] * 4 and len(set(values)) == 1


def test_evidence_is_respected():
    model = grid(5, 5).model()
    truth = el.solve(model, evidence={0: 1, 12: 0}).value
    assert_brackets(el.bounds(model, max_cells=4, evidence={0: 1, 12: 0}), truth)


@pytest.mark.parametrize("size", [0, -1, 2.5, "large", True])
def test_a_size_that_makes_no_sense_is_refused(size):
    with pytest.raises(el.ModelError, match="max_cells"):
        el.bounds(grid(2, 2).model(), max_cells=size)


def test_negative_weights_have_no_bounds():
    model = Instance([2], weights=[((0,), np.array([-1, 2]))]).model()
    with pytest.raises(el.ModelError, match="not negative"):
        el.bounds(model, "weighted-count")


def test_a_size_beyond_the_memory_budget_is_refused():
    with pytest.raises(el.TooLargeError, match="memory budget"):
        el.bounds(grid(24, 24).model(), "weighted-count", max_cells=2**20, memory="1M")


@pytest.mark.parametrize("task", ["optimize", "mpe", "count", "weighted-count"])
def test_a_solve_stopped_while_planning_has_bounds(task):
    model = branching(5, constrained=False).model()
    result = stopped_after(0, "planning", model, task)
    assert result.status == "stopped" and result.bounds != (None, None)
    assert_brackets(result.bounds, el.solve(model, task).value)


def test_the_method_narrows_the_bounds_and_then_gives_up():
    model = grid(10, 10).model()
    job = job_of(model, "weighted-count", memory="32K")
    before, method = job.bounds(), TotalBounds(job)
    with pytest.raises(el.LimitError):
        method.advance(math.inf)
    assert before[0] < job.bounds()[0] and job.bounds()[1] < before[1]
    assert_brackets(job.bounds(), el.solve(model, "weighted-count").value)


def test_a_stopped_total_that_is_far_too_wide_has_both_bounds():
    result = stopped_after(4000, "bounding", grid(36, 36).model(), "weighted-count", memory="64M", time_limit=120)
    assert result.status == "stopped" and "mini-buckets" in result.method
    assert 0 < result.bounds[0] < result.bounds[1]
