"""The kernel's short cuts change no answer: costs in 16 bits, and constraints as masks."""

import itertools

import numpy as np
import pytest

import eliminant as el


@pytest.mark.parametrize("executor", ["numpy", "compiled"])
@pytest.mark.parametrize("total", [2**15, 2**16 - 2, 2**16 - 1, 2**16, 10**5, 2**24 + 1])
def test_an_optimum_that_takes_every_cost_is_not_taken_for_forbidden(total, executor):
    """A cycle whose variables must all differ from their neighbours, and pay for that."""
    for count, expected in (4, total), (5, None):
        model = el.Model()
        model.declare(range(count), range(2))
        for at, cost in enumerate([total - count + 1] + [1] * (count - 1)):
            scope = [at, (at + 1) % count]
            model.add(el.Table(scope, ~np.eye(2, dtype=bool)))
            model.minimize(el.Table(scope, cost * (1 - np.eye(2, dtype=int))))
        result = el.solve(model, method="elimination", executor=executor)
        assert (result.value, result.status == "infeasible") == (expected, expected is None)


@pytest.mark.parametrize("method", ["elimination", "conditioning"])
def test_an_optimum_on_either_side_of_16_bits_when_the_average_is_below(method):
    """The constraints force more and more of the dear values."""
    costs, sides = [9001, 8999, 12007, 7001, 13003, 8009, 11003, 10007, 9973, 12011, 7919, 10501], set()
    for least in range(0, 14, 2):
        model = el.Model()
        x = model.array("x", 12, range(2))
        model.add(x.sum() >= least)
        model.minimize(x @ costs)
        result = el.solve(model, method=method, simplify=False)
        assert result.value == sum(sorted(costs)[:least]) == result[x] @ costs
        sides.add(result.value > 2**16)
    assert sides == {False, True} and sum(costs) / 2 < 2**16 - 1


def test_a_count_beyond_floats_is_that_of_a_transfer_matrix():
    rows, columns, model = 9, 14, el.Model()
    cells = list(itertools.product(range(rows), range(columns)))
    model.declare(cells, range(2))
    for a, b in itertools.combinations(cells, 2):
        if abs(a[0] - b[0]) + abs(a[1] - b[1]) == 1:
            model.add(el.Clause({a: 1, b: 1}))
    patterns = [bits for bits in range(2**rows) if not bits & bits >> 1]
    counts = dict.fromkeys(patterns, 1)
    for _ in range(columns - 1):
        counts = {new: sum(count for old, count in counts.items() if not old & new) for new in patterns}
    assert el.solve(model, "count", method="elimination", executor="compiled").value == sum(counts.values()) > 2**53
