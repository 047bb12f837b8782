"""`eliminant solve --each`: rows as spreadsheets save them, and output that they can open."""

import csv
import io
import json
import os

import pytest
from command_line import PROBLEM_A, run, saved, spawn

NETWORK = """network n {}
variable Größe { type discrete [3] { 0.50, 1, big }; }
variable wet { type discrete [2] { true, false }; }
probability (Größe) { table 0.5, 0.25, 0.25; }
probability (wet | Größe) { (0.50) 0.5, 0.5; (1) 0.25, 0.75; (big) 0, 1; }
"""
ANSWERS = [("solved", 0.25), ("solved", 0.6875), ("infeasible", 0.0), ("solved", 0.25)]
PLAIN = "Größe,wet\n0.50,true\n,false\nbig,true\n1,\n"


@pytest.fixture
def ask(tmp_path):
    def ask(rows, *words, model=NETWORK, task="weighted-count"):
        (tmp_path / "rows.csv").write_bytes(rows.encode() if isinstance(rows, str) else rows)
        return run("solve", saved(tmp_path, "model", model), "--task", task, "--each", tmp_path / "rows.csv", *words)

    return ask


def table(done):
    assert done.code == 0, done.err
    return list(csv.DictReader(io.StringIO(done.out)))


@pytest.mark.parametrize(
    "rows",
    [
        PLAIN,
        PLAIN.replace("\n", "\r\n").encode("utf-8-sig"),
        PLAIN.replace(",", "\t").encode("utf-16"),
        "Größe;wet\r0,5;TRUE\r;FALSE\rBig;TRUE\r1,0;",
        "sep=;\n" + PLAIN.replace(",", ";"),
        'Survey of "May",\n,\n' + PLAIN + ",\n,\n\n",
        'case, WET , "Größe",\n1,true,="0.50",\n\n2,false,NA,\n"a,\nb",true,big,\n4,?,\'1\n',
        "```csv\n" + PLAIN + "```\n",
    ],
    ids=["plain", "marked", "unicode text", "respelled", "announced", "padded", "typed", "fenced"],
)
def test_each_row_is_answered(ask, rows):
    assert [(row["status"], float(row["value"])) for row in table(ask(rows))] == ANSWERS


def test_empty_rows_are_questions_without_evidence(ask):
    assert [row["value"] for row in table(ask("wet\ntrue\n\nfalse\n\n"))] == ["0.3125", "1.0", "0.6875"]
    assert [row["value"] for row in table(ask("wet,Größe\ntrue,\n,\n"))] == ["0.3125", "1.0"]
    assert ask("wet\n").out == "wet,status,value\n"


def test_json_lines(ask):
    records = [json.loads(line) for line in ask(PLAIN, "--json").out.splitlines()]
    assert [(record["status"], record["value"]) for record in records] == ANSWERS
    assert (records[1]["row"], records[1]["evidence"]) == (2, {"wet": "false"})


def test_marginals_assignments_and_solutions_have_columns(ask):
    rows = "wet\ntrue\n"
    assert float(table(ask(rows, task="marginals"))[0]["marginals.Größe=1"]) == pytest.approx(0.2)
    assert table(ask(rows, task="mpe"))[0]["assignment.Größe"] == "0.50"
    best = table(ask(rows, "--k", 2, task="k-best"))
    assert [float(row["solution.value"]) for row in best] == pytest.approx([0.25, 0.0625])


def test_text_stays_text(ask):
    model = NETWORK.replace("big", "@SUM")
    done = ask('=note,Größe\n"=1+1",@SUM\n-2,\'@SUM\n', model=model, task="mpe")
    assert [(row["'=note"], row["assignment.Größe"]) for row in table(done)] == [("'=1+1", "'@SUM"), ("-2", "'@SUM")]
    assert "no variable '=note'" in done.err


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("wet\ntrue\nmaybe\n", "line 3: 'maybe' is not a value of the variable wet, whose values are true, false"),
        ('Größe\n"1,000"\n', "line 2: '1,000' is not a value"),
        ("wet,wet\n", "line 1: the variable wet has two columns"),
        ("wet,Größe\ntrue,1,1\n", "line 2: the row has 3 cells, and the header only 2"),
        ('wet\n"true\nfalse\n', "line 2: a quoted cell is malformed"),
        ("true,big\n", "no header that names variables of the model, such as Größe, wet"),
        ("", "the file is empty"),
    ],
)
def test_a_bad_file_is_refused(ask, rows, message):
    done = ask(rows)
    assert (done.code, done.out) == (2, "") and message in done.err


def test_a_point_that_may_part_thousands_is_not_guessed(ask):
    assert table(ask("Größe\n1.000\n"))[0]["value"] == "0.25"
    done = ask("Größe\n1.000\n", model=NETWORK.replace("big", "1000"))
    assert done.code == 2 and "line 2: '1.000' may mean 1000" in done.err


@pytest.mark.parametrize("option", ["--order min-fill", "--competition", "--no-outside-solvers", "--log", "--gap 0.1"])
def test_options_without_effect_are_refused(option):
    done = run("solve", PROBLEM_A, "--each", "rows.csv", *option.split())
    assert done.code == 2 and f"--each cannot be combined with {option.split()[0]}" in done.err


def test_names_keep_their_spelling_under_an_ascii_locale(tmp_path):
    locale = os.environ | {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    name = "Neë 王 a\N{ZERO WIDTH NON-JOINER}b"
    model, rows = saved(tmp_path, "maß.bif", NETWORK), saved(tmp_path, "straße.csv", f"qué,wet\n{name},true\n")
    done = spawn("solve", model, "--each", rows, "--evidence", "Größe=1", env=locale)
    assert [(row["qué"], row["assignment.Größe"]) for row in table(done)] == [(name, "1")]
    assert "straße.csv, line 1: the model has no variable 'qué'" in done.err
    assert spawn("solutions", model, "--variables", "Größe", "--limit", 1, env=locale).out.startswith("Größe=")


def test_a_misspelt_column_is_not_passed_over(ask):
    done = ask("Größe,wett\n1,true\n")
    assert (done.code, done.out) == (2, "")
    assert "'wett' names no variable: rename it to 'wet'" in done.err


def test_rows_in_another_code_page_are_refused_with_the_cure(ask):
    done = ask("name,wet\nNeë,true\n".encode("cp1252"))
    assert (done.code, done.out) == (2, "")
    assert "line 2: it is not UTF-8: save it as UTF-8" in done.err
