"""The comments for model counters, in CNF and OPB."""

import math
from fractions import Fraction

import pytest
from format_oracle import assert_refused, read_text

import eliminant as el
from eliminant.base.errors import EliminantWarning
from eliminant.formats import write
from eliminant.structure import condense

pytestmark = pytest.mark.filterwarnings("error")

WEIGHT = "c p weight 1 0.25 0\n"
OPB = "* #variable= 3 #constraint= 1\n{}\n+1 x1 +1 x2 +1 x3 >= 1 ;\n"


def three_models(comments):
    return read_text(f"p cnf 2 1\n1 2 0\n{comments}\n", "cnf")


@pytest.mark.parametrize(
    ("text", "factor"),
    [
        ("4 0", 4),
        ("4", 4),
        ("2**2", 4),
        ("2**0", 1),
        ("2 ** 3 0", 8),
        ("2^70", 2**70),
        ("0 0", 0),
        ("1000003 0", 1000003),
    ],
)
def test_a_multiplier(text, factor):
    line = f"c MUST MULTIPLY BY {text}"
    assert el.solve(three_models(line)).value == 3 * factor
    assert el.solve(three_models(line), "weighted-count").value == 3 * factor
    assert el.solve(three_models(WEIGHT + line)).value == pytest.approx(0.625 * 2 * factor)
    assert el.solve(three_models(f"c p show 1 0\n{line}")).value == 2 * factor


def test_a_multiplier_beyond_floats():
    assert el.solve(three_models("c MUST MULTIPLY BY 2**20000")).value == 3 * 2**20000
    weighted = el.solve(three_models(WEIGHT + "c MUST MULTIPLY BY 2**5000"))
    assert weighted.log10 == pytest.approx(math.log10(1.25) + 5000 * math.log10(2))


def test_a_multiplier_in_other_questions():
    model = three_models("c MUST MULTIPLY BY 4 0")
    assert el.solve(model, "marginals").marginals[1] == {0: 4, 1: 8}
    assert el.solve(model, "count", evidence={1: 0}).value == 4
    assert el.solve(model, "sat").value is True
    assert len(el.solve(model, "solutions").solutions) == 3
    assert el.solve(condense(model).model, "count").value == el.explain(model, "count").value == 12
    assert (found := el.solve(model, "polynomial")).value == {0: 12} and found.count == 12
    assert el.bounds(model, "count") == el.bounds(model, "weighted-count") == (12, 12)
    lower, upper = el.bounds(model, "count", max_cells=1)
    assert lower <= 12 <= upper


def test_a_fractional_multiplier_is_for_weights():
    model = three_models("c MUST MULTIPLY BY 1/8 0")
    assert el.solve(model).value == Fraction(3, 8)
    with pytest.warns(EliminantWarning, match="only a weighted count"):
        assert el.solve(model, "count").value == 3


def test_several_multipliers():
    assert_refused("p cnf 1 0\nc MUST MULTIPLY BY 2\nc MUST MULTIPLY BY 5\n", "cnf", 3, "a second")


@pytest.mark.parametrize(("name", "task"), [("again.uai", "weighted-count"), ("again.wcsp", "count")])
def test_a_multiplier_is_written(tmp_path, name, task):
    write(three_models("c MUST MULTIPLY BY 28 0"), tmp_path / name)
    assert el.solve(el.read(tmp_path / name), task).value == pytest.approx(84)


def test_a_multiplier_that_wcsp_cannot_hold(tmp_path):
    with pytest.raises(el.FormatError, match="cannot hold this multiplier"):
        write(three_models("c MUST MULTIPLY BY 1000003 0"), tmp_path / "again.wcsp")


@pytest.mark.parametrize("text", ["", "4 5", "2**x", "1,5 0", "0**-1"])
def test_a_faulty_multiplier(text):
    assert_refused(f"p cnf 1 0\nc MUST MULTIPLY BY {text}\n", "cnf", 2, "expected|divides by zero")


@pytest.mark.parametrize(
    ("comments", "notice", "value"),
    [
        ("c t mc\nc p show 1 0", "'c t mc' disagrees with the 'c p show' lines", 2),
        (f"c t wmc\n{WEIGHT}c p show 1 0", "'c t wmc' disagrees with the 'c p show' lines", 1),
        ("c t pmc", "lack of a 'c p show'", 3),
        ("c t wmc", "lack of a 'c p weight'", 3),
        (f"c t mc\n{WEIGHT}", "the file's weights", 3),
    ],
)
def test_a_task_line_that_disagrees(comments, notice, value):
    with pytest.warns(EliminantWarning, match=f"line 3: .*{notice}"):
        assert el.solve(three_models(comments)).value == pytest.approx(value)


def test_showing_every_variable_is_no_projection():
    assert el.solve(three_models("c t mc\nc p show 1 2 0")).value == 3


def test_a_task_that_is_unknown_or_contradicted():
    assert_refused("c t amc-complex\np cnf 1 0\n", "cnf", 1, "not supported")
    assert_refused("c t mc\nc t wmc\np cnf 1 0\n", "cnf", 2, "disagrees with the one on line 1")


def test_maxsat_has_no_counting_comments():
    assert_refused("c t mc\np wcnf 1 1\n1 1 0\n", "cnf", 1, "read as MaxSAT")


@pytest.mark.parametrize(
    ("comments", "value"),
    [
        ("* p show 1 2 0", 4),
        ("* t pmc\n* p show x1 0\n* p show x3 0", 4),
        ("* p weight 1 0.25 0", 3.25),
        ("* p weight x1 2 ;\n* p weight ~x1 5 ;", 23),
        ("* p show 1 0\n* p weight -1 3 0\n* p weight 1 2 0\n* p gweight 2 0", 10),
        ("* MUST MULTIPLY BY 2**2", 28),
    ],
)
def test_counting_comments_in_opb(comments, value):
    assert el.solve(read_text(OPB.format(comments), "opb")).value == pytest.approx(value)


def test_opb_shows_variables_by_their_numbers_and_not_their_places():
    assert el.solve(read_text("* p show 7 0\n+1 x7 >= 1 ;\n+1 x2 +1 x9 >= 0 ;\n", "opb")).value == 1
    assert_refused("* p show 1 0\n+1 x7 >= 1 ;\n", "opb", 1, "no variable 'x1'")


def test_a_sampling_set_in_opb_is_not_dropped_silently():
    with pytest.warns(EliminantWarning, match="line 2: .* lines are ignored"):
        assert el.solve(read_text(OPB.format("* ind 1 2 0"), "opb"), "count").value == 7


@pytest.mark.parametrize(
    "comments",
    [
        "c w 1 0.25 0",
        "c w 1 0.25\nc w 2 -1",
        "c w 1 0.25\nc w -1 0.75\nc w 2 1\nc w -2 1",
        "c weights 0.25 0.75 1 1",
        "c weights 0.25 0.75\nc weights 1 1",
        f"{WEIGHT}c w 1 0.25\nw 1 0.25\nc weights 0.25 0.75 1 1",
    ],
)
def test_other_spellings_of_weights(comments):
    assert el.solve(three_models(comments)).value == pytest.approx(1.25)


def test_other_spellings_of_weights_in_opb():
    assert el.solve(read_text(OPB.format("* w ~x1 0.75 0"), "opb")).value == pytest.approx(3.25)


@pytest.mark.parametrize("comment", ["c w 5", "c w[1][1] is 41", "c w 1 is the width", "c weights are all 1"])
def test_remarks_that_are_no_weights(comment):
    assert el.solve(three_models(comment)).value is True


@pytest.mark.parametrize(
    ("comments", "cause"),
    [
        ("c w 1 0.25", "such as 2, weigh 1/2 or 1"),
        ("c weights 0.5 0.5 1", "two for each of the 2 variables, and has 3"),
        (f"{WEIGHT}w 1 0.5", "another weight"),
        ("c p weight 1 1.00000000000000001 0", "not from 0 to 1"),
    ],
)
def test_weights_in_doubt(comments, cause):
    assert_refused(f"p cnf 2 0\n{comments}\n", "cnf", 2, cause)


@pytest.mark.parametrize("nines", [3, 12, 17, 40, 400])
@pytest.mark.parametrize(
    "text", ["p cnf 1 1\nc p weight 1 {} 0\n-1 0\n", "p cnf 1 1\nw 1 {}\n-1 0\n", "* p weight -1 {} 0\n+1 x1 >= 1;\n"]
)
def test_the_complement_of_a_weight_near_one(text, nines):
    assert el.solve(read_text(text.format("0." + "9" * nines))).log10 == pytest.approx(-nines, abs=1e-12)


@pytest.mark.parametrize(
    ("first", "second", "total"),
    [
        ("1.00000000000000000001", "-1", Fraction(1, 10**20)),
        ("0.12345678901234567891", "1/2", Fraction("0.62345678901234567891")),
    ],
)
def test_digits_that_a_float_would_drop(first, second, total):
    assert el.solve(read_text(f"p cnf 1 0\nc p weight 1 {first} 0\nc p weight -1 {second} 0\n")).value == total
