"""Users' own problems: how they load and travel, and what is said when they are wrong."""

import subprocess
import sys

import cloudpickle
import pytest

from experiments import solve
from experiments.tracking import Watcher
from operators.compiler import run
from problems import InputError
from problems.catalogue import load_problem
from problems.custom.user_errors import blamed_on

pytestmark = pytest.mark.xdist_group("ray")

ALGORITHMS = ["annealing", "maga", "genetic", "memetic", "multistart", "vns", "tabu"]
PLUGIN = """\
import math, random, threading, time
from dataclasses import dataclass
from operators import Advice, IntegerVector, Permutation
from problems import InputError

@dataclass(kw_only=True)
class Sorting(Permutation):
    compiled = False

    def cost(self, order):
        total = 0.0
        for place in range(len(order)):
            total += abs(order[place] - place)
        return total
    # more

@dataclass(kw_only=True)
class Matching(IntegerVector):
    compiled = False

    def cost(self, values):
        total = 0.0
        for place in range(len(values)):
            total += (values[place] - place) ** 2
        return total

    def set_change(self, values, place, value):
        return (value - place) ** 2 - (values[place] - place) ** 2

    def violation(self, values):
        return max(0, 2 - values[0])

def load(path):
    return Sorting(size=int(path.read_text()))

def vector(path):
    return Matching(size=int(path.read_text()), low=-3, high=12)
"""
COMPILED = ("compiled = False", "compiled = True")


@pytest.fixture
def plugin(tmp_path):
    """Write the plug-in with some replacements, and load it."""
    (tmp_path / "size.txt").write_text("9")

    def load(*edits, name="load", file="mine.py"):
        text = PLUGIN
        for old, new in edits:
            assert old in text
            text = text.replace(old, new)
        (tmp_path / file).write_text(text)
        return load_problem(tmp_path / "size.txt", f"{tmp_path / file}:{name}")

    return load


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize(("name", "optimum"), [("load", 0), ("vector", 4)])
def test_every_algorithm_solves_both_simple_kinds(plugin, algorithm, name, optimum):
    settings = {"algorithm": algorithm, "islands": 2, "population": 16, "runtime": "inline"}
    result = solve(plugin(name=name), evaluations=30_000, target=optimum, **settings)
    assert (result.cost, result.feasible) == (optimum, True)


def test_a_compiled_vector_takes_the_same_steps_as_a_plain_one(plugin):
    paced = "    def violation", "    def advice(self): return Advice(pace=50)\n    def violation"
    plain, compiled = (
        solve(plugin(paced, *edits, name="vector"), evaluations=2000, runtime="inline")
        for edits in ([], [COMPILED])
    )
    assert (plain.solution, plain.moves) == (compiled.solution, compiled.moves)


@pytest.mark.parametrize(
    ("edits", "message"),
    [
        ([("def load(path):", "def load(path)")], r"mine.py, line 33: is not valid Python"),
        ([("import math", "import nowhere, math")], r"mine.py, line 1: loading it raised Module"),
        (
            [("import math", "from operators import mine\nimport math")],
            "'operators' is a package of",
        ),
        ([("def load", "def lode")], "has no function or class 'load'.*Did you mean 'lode'"),
        ([("return Sorting", "Sorting")], "gave NoneType"),
        ([("int(path.read_text()))", "0)")], "line 34: reading .* size must be a whole number"),
        ([("order[place] -", "order[place + 1] -")], r"line 13: score\(\) raised IndexError"),
        ([("total = 0.0", "total = random.random()")], "must depend only on the solution"),
        ([("total = 0.0", "total = 0; order.sort()")], "undo|same seed|must not change"),
        ([("# more", "def swap_change(self, order, a, b): return 1")], "'swap' said .* by 1, but"),
        ([("# more", "def violation(self, order): return -1")], "must not be negative"),
        ([("# more", "def advice(self): return Advice(hot=-1)")], "`hot` in advice"),
        ([("# more", "lock = threading.Lock()")], "packing it to send to the workers"),
        (
            [COMPILED, ("total = 0.0", "total = 0 * time.time()")],
            r"(?s)cannot be compiled at .*mine.py, line 11: .*'time'.*compiled = False",
        ),
    ],
)
def test_a_faulty_plugin_is_refused_before_launch(plugin, edits, message):
    with pytest.raises(InputError, match=message):
        plugin(*edits).refuse_if_impossible()


FAILING = """def swap_change(self, order, first, second):
        if os.path.exists(FLAG): raise Odd(1, 2)
        return math.nan
class Odd(Exception):
    def __init__(self, cannot, be_unpickled): super().__init__("it broke")"""


@pytest.mark.parametrize("on_ray", [False, True])
def test_an_error_in_mid_search_names_its_line_and_keeps_the_best(
    plugin, tmp_path, request, on_ray
):
    class Saboteur(Watcher):
        def progress(self, progress):
            if progress.best:
                self.seen = progress.best.cost
                (tmp_path / "flag").touch()

    failing = FAILING.replace("FLAG", repr(str(tmp_path / "flag")))
    problem, watcher = plugin(("import math", "import os, math"), ("# more", failing)), Saboteur()
    runtime = request.getfixturevalue("ray_runtime") if on_ray else "inline"
    message = r"(?s)mine.py, line 16: the search raised .*it broke.*raise Odd.*kept in .*solution"
    with pytest.raises(InputError, match=message):
        solve(problem, tmp_path / "out", seconds=60, runtime=runtime, watcher=watcher)
    assert problem.check(problem.read_solution(tmp_path / "out/solution.txt")).cost <= watcher.seen


def test_an_error_in_compiled_code_names_the_line_that_it_has_now(plugin):
    def cost(encoding):
        return encoding.cost(encoding.genes)

    failing = COMPILED, ("total = 0.0", "total = 0.0; assert len(order) < 9")
    for line, blank in ((11, ""), (12, "\n")):
        problem = plugin(*failing, ("import math", f"{blank}import math"))
        with (
            pytest.raises(InputError, match=f"mine.py, line {line}: it raised AssertionError"),
            blamed_on("mine.py", "it"),
        ):
            run(cost, problem.encoding(problem.encodings[0]))


def test_a_problem_and_its_siblings_travel_without_their_files(plugin, tmp_path):
    (tmp_path / "helpers").mkdir()
    (tmp_path / "helpers/extra.py").write_text("from rate import RATE\ndef fee(): return RATE")
    edits = ("import math", "import helpers.extra, math"), ("= 0.0", "= helpers.extra.fee()")
    for rate in (5, 7):
        (tmp_path / "rate.py").write_text(f"RATE = {rate}")
        problem = plugin(*edits, file="problems.py")
        assert problem.check(list(range(9))).cost == rate
    code = "import pickle, sys; print(pickle.load(sys.stdin.buffer).check([*range(9)]).cost)"
    packed = cloudpickle.dumps(cloudpickle.loads(cloudpickle.dumps(problem)))
    assert subprocess.check_output([sys.executable, "-c", code], input=packed).strip() == b"7.0"


def test_a_counted_run_of_plain_python_is_the_same_on_ray(plugin, ray_runtime):
    inline, spread = (
        solve(plugin(), evaluations=600, runtime=runtime) for runtime in ("inline", ray_runtime)
    )
    assert (inline.solution, inline.moves) == (spread.solution, spread.moves)


def test_an_installed_package_offers_its_problem_by_name(plugin, tmp_path, monkeypatch):
    plugin(file="offered.py")
    (info := tmp_path / "offered-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: offered\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[islands.problems]\nsorting = offered:load\n")
    monkeypatch.syspath_prepend(tmp_path)
    assert load_problem(tmp_path / "size.txt", "sorting").check([1, 0, *range(2, 9)]).cost == 2
    with pytest.raises(InputError, match="Did you mean 'sorting'"):
        load_problem(tmp_path / "size.txt", "sortng")


def test_an_instance_file_cannot_have_code_run(plugin, tmp_path):
    plugin()
    (tmp_path / "case.toml").write_text(f"kind = '{tmp_path / 'mine.py'}:load'")
    with pytest.raises(InputError, match="unknown kind"):
        load_problem(tmp_path / "case.toml")


def test_a_start_must_keep_the_bounds(plugin, tmp_path):
    (tmp_path / "start.txt").write_text("2 1 2 3 4 5 6 7 13")
    with pytest.raises(InputError, match="value number 9 must be from -3 to 12, not 13"):
        plugin(name="vector").read_solution(tmp_path / "start.txt")
