"""Workers must see the caller's problem, and a net catches what does not reach them."""

import importlib
import sys

import pytest

from experiments import Watcher, solve
from islands import open_runtime
from problems import InputError, as_problem

pytestmark = pytest.mark.xdist_group("ray")

SOURCE = """
import os, numba, wanted
from dataclasses import dataclass
from operators import IntegerVector
AIM = 3
jitted = numba.njit(lambda: AIM)
def late():
    import wanted
    return wanted.AIM
@dataclass(kw_only=True)
class Near(IntegerVector):
    compiled = COMPILED
    aim = 3
    def cost(self, values):
        return abs(values[0] - READING)
"""


@pytest.fixture
def near(tmp_path, monkeypatch):
    """Import a module as a script would, and return it with its problem."""

    def load(reading, compiled=False):
        text = SOURCE.replace("READING", reading).replace("COMPILED", str(compiled))
        (tmp_path / "near.py").write_text(text)
        (tmp_path / "wanted.py").write_text("AIM = 3")
        monkeypatch.syspath_prepend(tmp_path)
        module = importlib.import_module("near")
        return module, as_problem(module.Near(size=1, high=9))

    yield load
    del sys.modules["near"], sys.modules["wanted"]


@pytest.mark.parametrize(
    ("reading", "change"),
    [
        ("AIM", lambda module, patch, aim: patch.setattr(module, "AIM", aim)),
        ("wanted.AIM", lambda module, patch, aim: patch.setattr(module.wanted, "AIM", aim)),
        ("self.aim", lambda module, patch, aim: patch.setattr(module.Near, "aim", aim)),
        ("int(os.environ['AIM'])", lambda module, patch, aim: patch.setenv("AIM", str(aim))),
    ],
)
def test_one_ray_follows_what_the_script_sets(near, ray_runtime, monkeypatch, reading, change):
    module, problem = near(reading)
    for aim in (7, 5):
        change(module, monkeypatch, aim)
        assert solve(problem, evaluations=200, runtime=ray_runtime).solution == [aim]


def test_what_cannot_travel_is_refused_with_the_cause(near, ray_runtime):
    module, problem = near("late()")
    module.wanted.AIM = 7
    with pytest.raises(InputError, match=r"workers disagree.*imported inside a function"):
        solve(problem, evaluations=400, runtime=ray_runtime)


def test_an_answer_does_not_replace_the_methods_of_the_callers_class(near, ray_runtime):
    module, _ = near("AIM")
    cost = module.Near.cost
    (done,) = ray_runtime.map(lambda model: model, [module.Near(size=1, high=9)])
    assert type(done.result()) is module.Near
    assert module.Near.cost is cost


def test_stale_code_is_compiled_afresh_at_the_start_and_at_the_end(near):
    class Changer(Watcher):
        def begin(self):
            module.AIM = 5

    module, problem = near("jitted()", compiled=True)
    assert module.jitted() == 3
    module.AIM = 7  # The user's own Numba function has frozen the 3.
    assert solve(problem, evaluations=400, runtime="inline").solution == [7]

    module.jitted = lambda: module.AIM
    with pytest.warns(UserWarning, match="was stale. Searching again"):
        assert solve(problem, evaluations=400, runtime="inline", watcher=Changer()).solution == [5]


def test_a_solve_within_an_open_ray_uses_it_and_leaves_it_running(near, ray_runtime):
    assert solve(near("AIM")[1], evaluations=200).solution == [3]
    with pytest.warns(UserWarning, match="workers has no effect"), open_runtime(workers=5) as inner:
        assert inner is ray_runtime
    assert [done.result() for done in ray_runtime.map(abs, [-1])] == [1]
