import itertools
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
from custom_operators import ScalarBottleneck, SumOfTotals
from instances import grid

import eliminant as el
from eliminant.base import tuning
from eliminant.base.system import parse_bytes, usable_bytes
from eliminant.methods import refitting
from eliminant.planning import footprint


def traced(call):
    call()  # so that compiling and importing are not counted
    tracemalloc.start()
    try:
        return call(), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("task", ["optimize", "weighted-count"])
def test_the_predicted_peak_is_what_gets_allocated(task):
    model, order = grid(6, 20).model(), range(120)
    result, peak = traced(lambda: el.solve(model, task, order=order, threads=1))
    assert peak == pytest.approx(el.plan(model, task, order=order).peak_bytes, rel=0.1)
    assert result.peak_bytes <= peak


def test_messages_are_freed_once_used():
    short, long = (el.plan(grid(rows, 16).model(), "weighted-count", order=range(16 * rows)) for rows in (4, 40))
    assert long.cells > 10 * short.cells and long.peak_bytes < 1.1 * short.peak_bytes


@pytest.mark.parametrize("executor", ["numpy", "compiled"])
@pytest.mark.parametrize("task", ["optimize", "weighted-count", "mpe", ScalarBottleneck, SumOfTotals])
def test_slices_give_the_unlimited_answer_within_the_budget(task, executor):
    model, order = grid(3, 14).model(), range(42)
    whole = el.solve(model, task, order=order, executor="compiled")
    executor = "compiled" if task is ScalarBottleneck else executor  # cell by cell in NumPy, it would take long
    sliced = el.solve(model, task, order=order, memory="64K", method="elimination", executor=executor)
    assert sliced.peak_bytes <= 66_000 < whole.peak_bytes
    assert sliced.value == pytest.approx(whole.value)


@pytest.mark.parametrize("side", [14, 16])
@pytest.mark.parametrize("share", [2, 4])
def test_what_slices_have_in_common_counts_against_the_budget(side, share):
    model, options = grid(side, side).model(), {"method": "elimination", "threads": 1}
    plan, memory = el.plan(model, "weighted-count"), 2 ** (side + 4) // share + 2**14
    sliced = el.solve(model, "weighted-count", plan=plan, memory=memory, **options)
    assert sliced.peak_bytes <= 1.02 * memory < plan.peak_bytes
    assert sliced.value == pytest.approx(el.solve(model, "weighted-count").value)


def windows(length, width):
    """Each window of shown variables has a hidden one, which makes all their values count but all zeros."""
    model = el.Model()
    model.declare(range(length), range(2))
    for first in range(length - width + 1):
        model.declare([chosen := f"h{first}"], range(width))
        for place in range(width):
            model.add(el.Table([chosen, first + place], [[own != place, True] for own in range(width)]))
    model.project(range(length))
    return model


@pytest.mark.parametrize("executor", ["numpy", "compiled"])
def test_the_messages_of_hidden_variables_wait_only_if_there_is_room(executor):
    runs = [1] + [0] * 9  # how many words end in so many zeros
    for _ in range(60):
        runs = [sum(runs), *runs[:-1]]
    model, options = windows(60, 10), {"method": "elimination", "executor": executor, "simplify": False}
    roomy, tight = (el.solve(model, "count", memory=memory, **options) for memory in ("1G", "300K"))
    assert roomy.value == tight.value == sum(runs)
    assert tight.peak_bytes <= 300 * 1024 < roomy.peak_bytes


def test_a_descent_lists_each_projection_once_with_hidden_levels_between_the_shown():
    listed = [tuple(found.values()) for found in el.solutions(windows(9, 5), memory="40K", method="elimination")]
    words = [word for word in itertools.product((0, 1), repeat=9) if "00000" not in "".join(map(str, word))]
    assert sorted(listed) == words


@pytest.mark.parametrize("executor", ["numpy", "compiled"])
def test_a_backward_pass_that_does_not_fit_is_recomputed_in_stages(executor):
    instance = grid(30, 8)
    model, order = instance.model(), range(240)
    whole = el.solve(model, order=order)
    staged = el.solve(model, order=order, memory="40K", method="elimination", executor=executor)
    assert staged.peak_bytes <= 41_000 < whole.peak_bytes
    assert instance.total(instance.point(staged.assignment)) == staged.value == whole.value


def test_a_large_clique_is_refused_with_its_size_if_conditioning_is_forbidden():
    model = el.Model()
    model.declare(range(60), range(2))
    model.weigh([el.Table([a, b], [1.0, 2.0, 3.0, 1.0]) for a in range(60) for b in range(a)])
    with pytest.raises(el.TooLargeError, match=r"width 59 needs \d.* EiB, and the memory budget is 1.0 GiB"):
        el.solve(model, "weighted-count", memory="1G", method="elimination")


def test_a_clique_of_40_is_conditioned():
    model = el.Model()
    model.declare(range(40), range(2))
    model.add([el.Table([a, b], [True, True, True, False]) for a in range(40) for b in range(a)])
    result = el.solve(model, "count", memory="1M")
    assert result.value == 41 and result.peak_bytes <= 2**20


def test_sparse_relations_cost_their_tuples_and_not_their_domains():
    model, rng = el.Model(), np.random.default_rng(0)
    model.declare(range(30), range(10_000))
    planted = rng.integers(10_000, size=30)
    for first in range(28):
        rows = np.vstack([rng.integers(10_000, size=(50, 3)), planted[first : first + 3]])
        model.add(el.Allowed([first, first + 1, first + 2], rows.tolist()))
    result = el.solve(model, "join-project", memory="1M", method="elimination")
    assert list(result.assignment.values()) == planted.tolist()


def test_the_default_budget_respects_a_containers_limit(tmp_path):
    (tmp_path / "proc/self").mkdir(parents=True)
    (tmp_path / "proc/self/cgroup").write_text("0::/jobs/mine\n")
    for group, limit in (("jobs", "8000000"), ("jobs/mine", "max")):
        (tmp_path / "sys/fs/cgroup" / group).mkdir(parents=True)
        (tmp_path / "sys/fs/cgroup" / group / "memory.max").write_text(limit + "\n")
        (tmp_path / "sys/fs/cgroup" / group / "memory.current").write_text("3000000\n")
    assert usable_bytes(tmp_path) == 8_000_000


@pytest.mark.skipif(sys.platform == "win32", reason="has no ulimit")
@pytest.mark.parametrize("kind", ["RLIMIT_AS", "RLIMIT_DATA"])
def test_the_default_budget_respects_ulimit(kind):
    script = f"""
import resource
resource.setrlimit(resource.{kind}, (6_000_000 * 1024,) * 2)
import networkx as nx
import eliminant as el
for rows in (13, 30):
    model = el.from_graph(nx.grid_2d_graph(rows, 30, periodic=True), range(2), constraint=lambda a, b: a + b < 2)
    print(el.solve(model, "marginals", time_limit=1).status)
from eliminant.methods.options import make_resources
print(make_resources(None, None, "auto").memory)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    *statuses, budget = done.stdout.split()
    assert set(statuses) <= {"solved", "stopped"} and float(budget) < 3_000_000 * 1024


def test_sizes_in_words():
    assert [parse_bytes(size) for size in ("64M", "1.5 GiB", "2kb", "100", 7)] == [2**26, 3 * 2**29, 2048, 100, 7]
    for wrong in ("lots", "-1G", "0", 0, float("nan")):
        with pytest.raises(el.ModelError, match="512M"):
            parse_bytes(wrong)


@pytest.mark.parametrize("task", ["optimize", "weighted-count"])
def test_an_order_that_is_fitted_to_slices_is_cheaper_and_gives_the_same_answer(task, monkeypatch):
    def spy(job, layout, *arguments, **keywords):
        fitted = refit(job, layout, *arguments, **keywords)
        gains.append(job.elimination(layout).seconds(job.price) / job.elimination(fitted).seconds(job.price))
        return fitted

    model, gains, refit = grid(16, 16).model(), [], refitting.refitted
    whole = el.solve(model, task)
    monkeypatch.setattr(refitting, "refitted", spy)
    monkeypatch.setattr(tuning, "CHEAP_PLAN", 0)
    sliced = el.solve(model, task, memory="400k", method="elimination")
    assert float(sliced.value) == pytest.approx(float(whole.value), rel=1e-12)
    assert max(gains) > 1.5


def bipartite(side):
    """Every message is over the whole of one side, so slices repeat no work."""
    model, rng = el.Model(), np.random.default_rng(0)
    model.declare(range(2 * side), range(2))
    pairs = [(a, side + b) for a in range(side) for b in range(side)]
    model.maximize([el.Table(pair, rng.integers(0, 9, (2, 2))) for pair in pairs])
    model.weigh([el.Table(pair, rng.uniform(0.5, 1.5, (2, 2))) for pair in pairs])
    return model


@pytest.mark.parametrize("task", ["optimize", "weighted-count", "mpe"])
def test_a_plan_that_fits_is_sliced_where_that_is_quicker(task, monkeypatch):
    model, options = bipartite(20), {"method": "elimination", "threads": 1}
    sliced = el.solve(model, task, **options)
    monkeypatch.setattr(footprint, "_CLEAR_GAIN", 0)
    whole = el.solve(model, task, **options)
    assert sliced.value == pytest.approx(whole.value, rel=1e-12) and sliced.peak_bytes < whole.peak_bytes / 2
