import json
import shutil

import pytest

from experiments import check, resume, run_sweep, solve
from problems import InputError

QUICK = {"evaluations": 60, "runtime": "inline"}
CODE = "def f(x):\n    return float(x @ x)\n"
ARRAY = 'kind = "function"\nvariables = [{low = -1, high = 2, count = 3}]\n'


@pytest.fixture
def files(tmp_path):
    def write(text=ARRAY, code=CODE):
        (tmp_path / "v.toml").write_text(text)
        (tmp_path / "m.py").write_text(code)
        return {"instance": tmp_path / "v.toml", "problem": f"{tmp_path}/m.py:f"}

    return write


def test_the_command_saves_a_solution_that_check_scores_alike(islands, configs, tmp_path):
    instance = configs / "function/pipe-sizing.toml"
    problem = f"{configs}/function/pipe_sizing.py:yearly_cost"
    line = ["--problem", problem, "--out", "out", "--evaluations", 200, "--runtime", "auto"]
    done = islands("solve", instance, *line)
    assert done.returncode == 0, done.stderr
    saved = json.loads((tmp_path / "out/result.json").read_text())
    assert list(saved["solution"]) == ["diameter", "wall", "stations", "grade"]
    verdict = check(instance, tmp_path / "out/solution.json", problem=problem)
    assert (verdict.cost, verdict.feasible) == (saved["value"], True)


def test_a_sweep_makes_exactly_the_calls_of_its_runs(files, tmp_path):
    log = tmp_path / "log"
    files(code=f"def f(x):\n    open({str(log)!r}, 'a').write('.')\n    return float(x @ x)\n")
    config = tmp_path / "c.toml"
    config.write_text(
        'name = "c"\ninstances = ["v.toml"]\nproblem = "m.py:f"\nseeds = 2\n'
        '[budget]\nevaluations = 30\n[sweep]\nalgorithm = ["de", "annealing"]\n'
    )
    run_sweep(config, tmp_path / "out", runtime="inline")
    assert len(log.read_text()) == 2 * 2 * 30


def test_an_edit_sets_the_saved_calls_aside_and_keeps_what_was_spent(files, tmp_path):
    out = tmp_path / "out"
    solve(**files(), out=out, **QUICK)
    old = (out / "evaluations.jsonl").read_text()
    files(code=CODE.replace("x @ x", "x @ x + 10"))
    with pytest.warns(UserWarning, match="m.py has changed"):
        result = resume(out, evaluations=80)
    assert (out / "evaluations-1.jsonl").read_text() == old
    assert len((out / "evaluations.jsonl").read_text().splitlines()) == 20
    assert (result.evaluations, result.cost >= 10) == (80, True)


def test_files_that_a_simulation_reads_back_are_no_change(files, tmp_path, recwarn):
    scratch = tmp_path / "output.txt"
    scratch.write_text("0")
    code = f"def f(x):\n    open({str(scratch)!r}).close()\n    return float(x @ x)\n"
    first = solve(**files(code=code), out=tmp_path / "out", **QUICK)
    shutil.copy(tmp_path / "v.toml", scratch)
    assert resume(tmp_path / "out").cost == first.cost
    assert not recwarn.list


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("variables = [{low = 1}]", "give either low and high, or choices"),
        ("variables = [{low = 0, high = 1, choices = [1]}]", "give either"),
        ("variables = [{low = 0.5, high = 2, integer = true}]", "whole numbers"),
        ("[variables]\na = {low = 0, high = 1, count = 2}", r"v.toml: a: count is for an array"),
        ("variables = []", "v.toml: variables: give from 1"),
        ('constraints = ["g"]\nvariables = [{low = 0, high = 1}]', "no function or class 'g'"),
        ('on_error = "skip"\nvariables = [{low = 0, high = 1}]', "on_error"),
    ],
)
def test_a_bad_file_is_refused(files, text, words):
    with pytest.raises(InputError, match=words):
        solve(**files(f'kind = "function"\n{text}\n'), **QUICK)


def test_the_variables_alone_run_no_code(files):
    with pytest.raises(InputError, match=r"Name the function: --problem file\.py:name"):
        solve(files()["instance"], **QUICK)


@pytest.mark.parametrize(
    ("first_line", "words"), [("", 'needs the line kind = "function"'), ("kind = ", "line 1")]
)
def test_variables_that_are_not_recognised_say_why(files, first_line, words):
    with pytest.raises(InputError, match=f"a function to minimise: .*{words}"):
        solve(**files(f"{first_line}\nvariables = []\n"), **QUICK)
