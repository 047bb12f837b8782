"""An explanation opens with the answer to the task that was asked, and says what its number is."""

import networkx as nx
import numpy as np
import pytest
from command_line import PROBLEM_A, answer

import eliminant as el
from eliminant.operators import KBest, Marginals


@pytest.fixture
def model():
    return el.read(PROBLEM_A)


@pytest.mark.parametrize(
    ("task", "words"),
    [
        ("count", ["The value is 55.", "That is the number of solutions."]),
        ("optimize", ["The value is 18.", "That is the best total of the objective."]),
        (
            "marginals",
            ["That is the best total", "the best total that it allows", "x1  0: 16  1: 18"],
        ),
        (Marginals("count"), ["That is the number of solutions.", "the number of solutions that have it"]),
        (KBest(2), ["The value is 18.", "17  x1=1 x2=0 x3=0 x4=1 x5=1 x6=1 x7=0"]),
        ("count-optima", ["The solution is x1=1, x2=0", "count   1"]),
        ("polynomial", ["The value is this table.", "Its value, 55, is the number of solutions."]),
        ("solutions", ["10 solutions are listed."]),
    ],
)
def test_the_answer_of_each_task(model, task, words):
    opening = str(el.explain(model, task)).partition("Forward pass")[0]
    assert [each for each in words if each not in opening] == []


def test_probabilities_under_evidence():
    model = el.Model()
    rain, wet = model.variables("rain wet", range(2))
    model.weigh([el.Table([rain], [0.75, 0.25]), el.Table([rain, wet], [[0.75, 0.25], [0.25, 0.75]])])
    found = el.explain(model, "marginals", evidence={wet: 1})
    assert found.result.marginals[rain] == pytest.approx({0: 0.5, 1: 0.5}) and found.value == 0.375
    for words in ("That is the total weight of the solutions.", "its probability", "0: 0.5  1: 0.5"):
        assert words in str(found) and words in found._repr_html_()


def test_the_json_has_the_answer():
    assert answer("explain", PROBLEM_A, "--task", "marginals")["result"]["marginals"]["x1"] == {"0": 16, "1": 18}


def test_a_task_that_the_buckets_answer_is_not_solved_again(model):
    assert [el.explain(model, task).result for task in ("sat", "optimize", "count")] == [None] * 3


def test_a_carried_row():
    model = el.Model()
    chosen = model.array("chosen", 30, range(2))
    model.add(chosen[:-1] + chosen[1:] <= 1)
    assert "Carried" not in str(el.explain(model, "count"))
    model.add((np.arange(30) % 7 + 1) @ chosen <= 40, name="budget")
    section = str(el.explain(model, "count")).partition("Carried constraints")[2].partition("Forward pass")[0]
    assert "The width is then 1." in section and "budget      30         its partial sum" in section


def test_carried_connectivity():
    model = el.Model()
    used = {edge: model.variable(edge, range(2)) for edge in nx.ladder_graph(12).edges}
    model.add(el.Forest(used), name="no cycle")
    text = str(el.explain(model, "count"))
    assert text.startswith(f"The value is {el.solve(model, 'count').value}.")
    assert "no cycle    34         its state on the separator" in text


def test_carried_constraints_over_the_same_variables_keep_their_own_names():
    model = el.Model()
    used = {edge: model.variable(edge, range(2)) for edge in nx.grid_2d_graph(4, 4).edges}
    model.add(el.Connected(used), name="joined")
    model.add(sum(used.values()) <= 17, name="few")
    text = str(el.explain(model, "count", time_limit=0))
    assert "joined      24         its state" in text and "few         24         its partial sum" in text


def levels_in(explanation):
    section = str(explanation).partition("Combined by")[2].strip().partition("\n\n")[0]
    return [line.split() for line in section.splitlines()[1:]]


def test_the_levels_of_a_projection(model):
    assert levels_in(el.explain(model, "count")) == []
    model.project(["x1", "x2", "x3", "x4", "x5"])
    assert levels_in(el.explain(model, "count"))[1] == ["2", "x6,", "x7", "plus_hidden"]


def test_the_levels_and_the_policy_of_a_decision():
    trip = el.Model()
    rain, forecast, umbrella = trip.variables("rain forecast umbrella", ["no", "yes"])
    trip.weigh([el.Table([rain], [0.75, 0.25]), el.Table([rain, forecast], [[0.75, 0.25], [0, 1]])])
    trip.maximize(el.Table([rain, umbrella], [[16, 8], [0, 16]]))
    trip.decide(umbrella, knowing=[forecast])
    found = el.explain(trip)
    assert str(found).startswith("The value is 14.5.\n\nThat is the expected objective")
    assert "yes       ->  yes" in str(found) and "-&gt;  umbrella" in found._repr_html_()
    assert [row[1] for row in levels_in(found)] == ["forecast", "umbrella", "rain"]
    assert [bucket.variables for bucket in found.buckets] == [("rain",), ("umbrella",), ("forecast",)]
