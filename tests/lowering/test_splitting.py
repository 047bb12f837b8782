import itertools
import math
from random import Random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from network_oracle import network_solutions

import eliminant as el
from eliminant.base import tuning
from eliminant.base.errors import LimitError
from eliminant.lowering.tables import chains, sums
from eliminant.lowering.tables.splitting import split, wide_constraints
from eliminant.network.factors import Factors
from eliminant.network.network import Network, Sum
from eliminant.planning import layout
from eliminant.structure.buckets import bucket_tree


def random_network(random):
    sizes = [random.choice([1, 2, 2, 3]) for _ in range(5)] + [random.choice([2, 10])]
    scopes = [random.sample(range(6), random.randint(1, 6)) for _ in range(random.randint(0, 3))]
    clauses = Factors.of(scopes, [np.array([random.randrange(sizes[v]) for v in scope]) for scope in scopes], np.int64)
    rows, scale = [], random.choice([1, 2**13, 2**29, 2**61, 10**40])
    for _ in range(random.randint(0, 2)):
        scope = tuple(random.sample(range(6), random.randint(0, 6)))
        amounts = tuple(tuple(scale * random.randint(-3, 3) for _ in range(sizes[v])) for v in scope)
        lower = random.randint(-12, 3)
        rows.append(Sum(scope, amounts, scale * lower, scale * (lower + random.choice([0, 2, 10, 10**9]))))
    return Network(np.array(sizes), clauses=clauses, sums=tuple(rows)).replace(shown=np.ones(6, bool))


@settings(derandomize=True, deadline=None, database=None, max_examples=120)
@given(st.randoms(use_true_random=True), st.sampled_from([1, 4, 16, math.inf]))
def test_helpers_change_no_solution_and_no_count(random, cells):
    network = random_network(random)
    narrow = split(network, np.array(random.sample(range(6), 6)), cells)
    assert not narrow.sums
    assert not wide_constraints(narrow, cells)[len(narrow.allowed) + len(narrow.relations) :].any()
    assert narrow.shown.tolist() == [True] * len(narrow)
    found = sorted(solution[:6].tolist() for solution in network_solutions(narrow))
    assert found == sorted(solution.tolist() for solution in network_solutions(network))


@pytest.mark.parametrize("seed", range(20))
def test_sums_that_are_tabulated_together_give_each_its_own_table(monkeypatch, seed):
    monkeypatch.setattr(sums, "_LONG_VECTOR", 6)
    monkeypatch.setattr(sums, "_SUMS_AT_ONCE", 40)
    draw, rows = Random(seed), []
    shapes = [[draw.randint(1, 4) for _ in range(draw.randint(0, 5))] for _ in range(3)]
    for shape in sorted(draw.choices(shapes, k=20)):
        scale = draw.choice([1, 1, 1, 2**12, 2**28, 10**30])
        amounts = tuple(tuple(scale * draw.randint(-3, 3) for _ in range(size)) for size in shape)
        lower = scale * draw.randint(-12, 5)
        rows.append(Sum(tuple(range(len(shape))), amounts, lower, lower + scale * draw.choice([0, 3, 10**9])))
    for row, table in zip(rows, sums.sum_tables(rows), strict=True):
        assert table.tolist() == [row.lower <= sum(own) <= row.upper for own in itertools.product(*row.amounts)]


def binary_sum(coefficients, lower, upper):
    row = Sum(tuple(range(len(coefficients))), tuple((0, c) for c in coefficients), lower, upper)
    return Network(np.full(len(coefficients), 2), sums=(row,))


def test_states_that_behave_alike_are_merged():
    at_least_one = binary_sum([100 + weight for weight in range(50)], 100, 10**6)
    assert split(at_least_one, np.arange(50), 16).sizes.max() == 2


def test_a_chain_follows_the_ranks():
    rank = np.random.default_rng(0).permutation(12)
    links = split(binary_sum([1] * 12, 0, 5), rank, 16).allowed
    visited = [variable for scope, _ in links for variable in scope if variable < 12]
    assert rank[visited].tolist() == list(range(12))


def test_wide_flags_follow_the_order_of_scopes():
    clauses = Factors.of([[0, 1], [0, 1, 2]], [np.zeros(2), np.zeros(3)], np.int64)
    terms = Factors.of([[0, 1, 2]], [np.zeros(8)], np.int64)
    network = binary_sum([1, 1, 1], 0, 1).replace(clauses=clauses, terms=terms)
    assert wide_constraints(network, 4).tolist() == [False, True, False, True]


def test_a_chain_with_too_many_states_is_refused(monkeypatch):
    monkeypatch.setattr(chains, "CHAIN_TRANSITIONS", 10_000)
    coefficients = np.random.default_rng(0).integers(10**11, 10**12, 60).tolist()
    with pytest.raises(LimitError, match="60 variables"):
        split(binary_sum(coefficients, 0, sum(coefficients) // 2), np.arange(60), 16)


def test_rows_are_split_along_an_order_that_ends_in_one_block(monkeypatch):
    """A hopelessly wide graph gets such an order."""

    def in_two_blocks(graph, most_work, **options):
        if most_work != tuning.SPLITTING_ORDER_SEARCH:
            return choose_order(graph, most_work=most_work, **options)
        return bucket_tree(graph, np.arange(len(graph)), np.array([0, 1, len(graph)]))

    choose_order, model = layout.choose_order, el.Model()
    monkeypatch.setattr(layout, "choose_order", in_two_blocks)
    model.add(model.array("x", 30, range(2)).sum() == 15)
    assert el.solve(model, "count", method="elimination").value == math.comb(30, 15)
