import time
import weakref

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from structure_samples import flat, graphs, seeded

from eliminant.base.watch import Stopped, time_limit
from eliminant.base.work import Budget
from eliminant.structure.buckets import bucket_tree, staged
from eliminant.structure.graph import Graph
from eliminant.structure.orderings.annealing import annealed, piece_around
from eliminant.structure.orderings.sweep import cuthill_mckee, red_black
from eliminant.structure.search import OrderSearch, choose_order
from eliminant.structure.width import best_tree, narrowest


@seeded(150)
@given(graphs(90, sizes=(1, 2, 2, 3, 9)), st.integers(0, 1000), st.integers(1, 3))
def test_annealing_a_piece_keeps_the_stages_and_never_costs_more(labelled, seed, stage_count):
    graph, rng = flat(labelled), np.random.default_rng(seed)
    if len(graph):
        stages = rng.integers(stage_count, size=len(graph))
        tree = bucket_tree(graph, staged(rng.permutation(len(graph)), stages))
        piece = piece_around(tree, rng.integers(len(graph)), rng.integers(1, len(graph) + 1))
        order = annealed(graph, tree, piece, stages, np.tile([1.0, 1.0], (20, 1)), 1.0, rng)
        cells = bucket_tree(graph, order).cells
        assert cells <= tree.cells * (1 + 1e-9)
        assert bucket_tree(graph, staged(order, stages)).cells == pytest.approx(cells)


@seeded(30)
@given(graphs(40, sizes=(1, 2, 3, 9)), st.integers(1, 3))
def test_the_search_keeps_the_stages_and_never_loses_to_greedy(labelled, stage_count):
    graph = flat(labelled)
    stages = np.arange(len(graph)) % stage_count
    greedy = choose_order(graph, stages=stages, most_work=0)
    tree = choose_order(graph, stages=stages, cell_price=1.0, most_work=0.02)
    assert stages[tree.order].tolist() == sorted(stages)
    assert tree.cells <= greedy.cells


@pytest.mark.parametrize("seed", range(2))
def test_a_shuffled_grid_gets_its_treewidth(seed):
    graph = flat(nx.grid_2d_graph(24, 24), seed)
    greedy, tree = choose_order(graph, most_work=0), choose_order(graph, most_work=0.2)
    assert tree.width == 24
    assert tree.cells < 2**31.3 < greedy.cells / 8


def test_each_component_gets_the_order_that_suits_it():
    parts = [nx.grid_2d_graph(20, 20), nx.random_regular_graph(3, 90, seed=0)]
    assert choose_order(flat(nx.disjoint_union_all(parts), 0), cell_price=1e-8, most_work=0.1).width <= 21


@pytest.mark.parametrize("speed", [0.01, 100])
def test_the_search_takes_one_course_whatever_the_clock_says(monkeypatch, speed):
    def searched():
        graph, meter = flat(nx.random_regular_graph(4, 120, seed=0)), Budget()
        tree, (narrow, lower) = choose_order(graph, most_work=0.05, seed=4), narrowest(graph, work=0.1, seed=4)
        return tree.order.tolist(), narrow.order.tolist(), lower, meter.spent

    expected, clock = searched(), time.monotonic
    monkeypatch.setattr(time, "monotonic", lambda: speed * clock())
    assert searched() == expected
    assert expected[-1] > 0.1


def test_a_search_goes_on_where_it_paused():
    search = OrderSearch(flat(nx.random_regular_graph(4, 120, seed=0)))
    cells = [search.best.cells]
    for _ in range(5):
        meter = Budget()
        search.advance(0.02)
        assert 0.02 <= meter.spent < 0.04
        cells.append(search.best.cells)
    assert cells[-1] < cells[0] / 4


def test_orders_are_priced_by_sizes_and_not_by_width():
    graph = nx.complete_bipartite_graph(6, 4)
    nx.set_node_attributes(graph, {vertex: 2 if vertex < 6 else 100 for vertex in graph}, "size")
    tree, lower = best_tree(flat(graph), None, time_limit=5)
    assert (tree.width, lower) == (6, 4)
    assert choose_order(flat(graph)).cells == tree.cells < 2**15


def test_long_and_lopsided_graphs():
    count = 100_000
    line, hub = np.column_stack([np.arange(count - 1), np.arange(1, count)]), np.full(count // 2, count)
    spokes = np.column_stack([np.arange(0, count, 2), hub])
    for edges, width in ((line, 1), (spokes, 1), (np.concatenate([line, spokes]), 2)):
        assert choose_order(Graph.from_edges(np.full(count + 1, 3), edges), most_work=0).width == width


def test_a_large_clique():
    tree = choose_order(Graph.from_scopes(np.full(1100, 2), [0, 1100], np.arange(1100)))
    assert (tree.width, tree.cells) == (1099, np.inf)


def test_a_hopeless_graph_ends_in_one_block_a_stage():
    count, rng = 8_000, np.random.default_rng(0)
    graph = Graph.from_scopes(np.full(count, 2), np.arange(0, 100_003, 3), rng.integers(count, size=100_002))
    stages = (np.arange(count) < 100).astype(np.int64)
    tree = choose_order(graph, stages=stages)
    assert stages[tree.order].tolist() == sorted(stages)
    assert len(tree.block(len(tree) - 1)) == 100
    assert len(tree.separators) < 200 * count


def test_an_outer_time_limit_stops_the_search():
    with time_limit(0), pytest.raises(Stopped):
        choose_order(flat(nx.grid_2d_graph(20, 20)))


def test_a_search_goes_on_where_it_stopped_and_does_not_keep_its_graph():
    graph = flat(nx.random_regular_graph(4, 150, seed=0))
    cells = [choose_order(graph, most_work=0.01).cells for _ in range(8)]
    assert cells == sorted(cells, reverse=True) and cells[-1] < cells[0]
    gone = weakref.ref(graph)
    del graph
    assert gone() is None


def test_red_black_makes_a_sweep_of_a_grid_cheaper_at_the_same_width():
    graph = flat(nx.grid_2d_graph(14, 40))
    plain = min((bucket_tree(graph, cuthill_mckee(graph, mirrored=m)) for m in (False, True)), key=lambda t: t.cells)
    trees = [bucket_tree(graph, red_black(graph, plain.order, parity)) for parity in (0, 1)]
    assert min(tree.cells for tree in trees) < 0.7 * plain.cells
    assert min(tree.width for tree in trees) <= plain.width
