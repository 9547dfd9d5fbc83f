"""Objectives that are dear, undefined, wrong or stuck."""

import json
import math
import signal
import subprocess
import sys
from dataclasses import dataclass

import pytest

from experiments import solve
from operators import IntegerVector, Permutation
from problems import InputError, as_problem, check_conformance
from tests.islands.toy import DigitsProblem, PlainDigits


def model(function, base=IntegerVector, methods=None, **fields):
    members = {"compiled": False, "cost": lambda self, values: function(values)}
    return as_problem(type("Model", (base,), members | (methods or {}))(**fields))


@pytest.mark.parametrize("algorithm", ["annealing", "genetic", "tabu"])
@pytest.mark.parametrize(("evaluations", "most"), [(4, 20), (20, 60), (100, 260), (1000, 2000)])
@pytest.mark.parametrize("kind", [{"base": Permutation}, {"high": 9}])
def test_set_up_and_checks_shrink_with_the_budget_and_are_counted(
    algorithm, evaluations, most, kind, tmp_path
):
    calls = []
    problem = model(lambda x: calls.append(1) or x @ range(6), size=6, **kind)
    solve(problem, tmp_path, evaluations=evaluations, runtime="inline", algorithm=algorithm)
    result = json.loads((tmp_path / "result.json").read_text())
    counted = result["evaluations"] + sum(result["extra_evaluations"].values())
    assert 0.7 * counted <= len(calls) <= min(counted, most)


def test_set_up_shrinks_with_the_seconds_too(monkeypatch):
    clock = [0.0]

    def cost(values):
        clock[0] += 1
        return values.sum()

    monkeypatch.setattr("time.perf_counter", lambda: clock[0])
    result = solve(model(cost, size=6, high=9), seconds=60, runtime="inline")
    assert result.setup_seconds < 60
    assert 60 <= result.search_seconds < 70


@pytest.mark.parametrize("algorithm", ["annealing", "genetic", "vns"])
@pytest.mark.parametrize("bad", [math.nan, math.inf, -math.inf])
def test_a_solution_without_a_finite_cost_is_avoided_from_the_start(bad, algorithm):
    problem = model(lambda x: bad if x.min() < 6 else 1e9 * x.sum(), size=3, high=9)
    result = solve(problem, evaluations=1200, runtime="inline", algorithm=algorithm, islands=1)
    assert (result.solution, result.feasible) == ([6, 6, 6], True)


def test_a_huge_violation_still_beats_an_undefined_one():
    violation = {"violation": lambda self, x: math.nan if x[0] else 1e9}
    result = solve(model(sum, methods=violation, size=1, high=1), evaluations=99, runtime="inline")
    assert (result.solution, result.feasible) == ([0], False)


@pytest.mark.parametrize("bad", [math.nan, -math.inf])
def test_an_encoding_of_ones_own_gets_the_same_treatment(bad):
    @dataclass(kw_only=True)
    class Holed(PlainDigits):
        def score(self):
            return (bad, 0.0) if self.genes[0] < 7 else super().score()

    digits = DigitsProblem(3).encoding("plain")
    problem = as_problem(Holed(genes=digits.genes, pattern=digits.pattern))
    assert solve(problem, evaluations=2000, runtime="inline", islands=1).solution[0] == 7


def test_no_finite_cost_at_all_is_refused(tmp_path):
    problem = model(lambda x: math.nan, size=2, high=9)
    with pytest.raises(InputError, match=r"no solution had a finite cost .* in 50 evaluations"):
        solve(problem, tmp_path, evaluations=50, runtime="inline")
    with pytest.raises(InputError, match="no solution that it built has a finite score"):
        check_conformance(problem)


@pytest.mark.parametrize("evaluations", [4, 400])
@pytest.mark.parametrize(
    ("fail", "words"), [(lambda: {}["key"], "KeyError"), (lambda: sys.exit(0), "SystemExit")]
)
def test_an_exception_names_its_line_whenever_it_comes(fail, words, evaluations):
    problem = model(lambda x: fail(), size=2, high=9)
    with pytest.raises(InputError, match=rf"test_misbehaving.py, line \d+: .* raised {words}"):
        solve(problem, evaluations=evaluations, runtime="inline")


def test_a_move_that_lies_only_rarely_is_noticed_at_the_end():
    lie = {"set_change": lambda self, x, at, new: -500 if new == 77 else new - x[at]}
    problem = model(sum, methods=lie, size=1, high=99)
    problem._tried = True
    with pytest.warns(UserWarning, match="The search was misled"):
        assert solve(problem, evaluations=2000, runtime="inline").cost >= 0


STUCK = """
import itertools, re, time
from dataclasses import dataclass
from operators import IntegerVector
calls = itertools.count()
@dataclass(kw_only=True)
class Stuck(IntegerVector):
    compiled = False
    def cost(self, values):
        if next(calls) == 3000:
            print("hanging", flush=True)
            HANG
        return values.sum()
def load(path):
    return Stuck(size=8, high=9)
"""


def test_a_hanging_objective_blocks_neither_sigterm_nor_a_second_ctrl_c(command, tmp_path):
    # The sum runs in C and holds the interpreter's lock, so Python sees no signal.
    cases = [
        ("time.sleep(999)", [signal.SIGTERM], 130),
        ("sum(itertools.repeat(0))", [signal.SIGINT, signal.SIGTERM], -signal.SIGKILL),
    ]
    children = []
    try:
        for number, (hang, _, _) in enumerate(cases):
            (file := tmp_path / f"stuck{number}.py").write_text(STUCK.replace("HANG", hang))
            line = [command, "solve", file, "--problem", file, "--out", tmp_path / str(number)]
            line += ["--evaluations", "5000", "--runtime", "inline"]
            children.append(subprocess.Popen(line, stdout=subprocess.PIPE))
        for child, (_, signals, _) in zip(children, cases, strict=True):
            assert child.stdout.readline() == b"hanging\n"
            for number in signals:
                child.send_signal(number)
        assert [child.wait(120) for child in children] == [code for _, _, code in cases]
    finally:
        for child in children:
            child.kill()
            child.communicate()
    assert json.loads((tmp_path / "0/result.json").read_text())["interrupted"]
    assert (tmp_path / "1/checkpoint.npz").exists()
