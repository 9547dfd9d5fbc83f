import json
import pickle
import signal
import subprocess
from functools import partial

import pytest

import experiments
from problems.core.errors import InputError
from problems.network import Batch, write_plan
from problems.network.problem import NetworkProblem
from tests.problems.network.samples import tiny

LATE = [Batch("S", "D", "A", 3, 2)]


@pytest.fixture
def problem():
    return NetworkProblem(tiny())


def test_the_command_proves_an_optimum_and_saves_a_checked_plan(islands, configs, tmp_path):
    instance = configs / "instances/must-split.toml"
    done = islands("baseline", instance, "--out", "out", "--seconds", "600")
    assert done.returncode == 0, done.stderr
    assert "Proven optimal" in done.stdout
    result = json.loads((tmp_path / "out/result.json").read_text())
    assert (result["status"], result["cost"], result["bound"]) == ("optimal", 51_430, 51_430)
    verdict = experiments.check(instance, tmp_path / "out/plan.csv")
    assert (verdict.feasible, verdict.cost) == (True, 51_430)
    bounds = [point["bound"] for point in result["trace"]]
    costs = [point["cost"] for point in result["trace"] if point["cost"]]
    assert (bounds, costs) == (sorted(bounds), sorted(costs, reverse=True))
    assert bounds[0] < bounds[-1] == costs[-1]
    with pytest.raises(InputError, match="already holds results"):
        experiments.baseline(instance, tmp_path / "out")


def test_ctrl_c_keeps_the_best_plan(command, configs, tmp_path):
    instance = configs / "instances/large.toml"
    line = [command, "baseline", instance, "--out", tmp_path, "--seconds", "300"]
    with subprocess.Popen(line, stderr=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as child:
        next(text for text in child.stderr if "best none" not in text)
        child.send_signal(signal.SIGINT)
        _, errors = child.communicate(timeout=60)
    assert child.returncode == 130
    assert "Traceback" not in errors
    result = json.loads((tmp_path / "result.json").read_text())
    assert result["status"] == "interrupted"
    assert (
        result["bound"] < result["cost"] == experiments.check(instance, tmp_path / "plan.csv").cost
    )


def test_the_call_and_its_result_travel_by_pickle(problem):
    call = pickle.loads(pickle.dumps(partial(experiments.baseline, problem, model="quad")))
    result = pickle.loads(pickle.dumps(call()))
    assert (result.cost, result.gap, result.trace[-1].bound) == (201, 0, 201)


def test_a_time_limit_keeps_the_start(problem, tmp_path):
    write_plan(LATE, tmp_path / "late.csv")
    result = experiments.baseline(problem, seconds=1e-9, model="abs", start=tmp_path / "late.csv")
    assert (result.status, result.solution, result.cost, result.bound) == (
        "stopped",
        LATE,
        205,
        None,
    )


def test_no_plan_leaves_no_plan_file(problem, tmp_path):
    write_plan(LATE, tmp_path / "plan.csv")
    experiments.baseline(problem, tmp_path, seconds=1e-9, force=True)
    result = json.loads((tmp_path / "result.json").read_text())
    assert (result["feasible"], result["cost"], result["bound"]) == (False, None, 201)
    assert not (tmp_path / "plan.csv").exists()


@pytest.mark.parametrize("model", ["strengthened", "reduced"])
def test_infeasibility_is_proven(model):
    trapped = tiny(interfaces={"cost": 1, "forbidden": [["A", "filler"]]})
    result = experiments.baseline(NetworkProblem(trapped), model=model)
    assert (result.status, result.cost, result.bound) == ("infeasible", None, None)


def test_another_solver_by_name(problem):
    result = experiments.baseline(problem, solver="appsi_highs", model="abs", start=LATE)
    assert (result.status, result.cost, result.trace[0].cost) == ("optimal", 201, 205)


@pytest.mark.parametrize(("name", "heading"), [("model.mps", "ROWS"), ("MODEL.LP", "bounds")])
def test_an_exported_model_is_not_overwritten(problem, tmp_path, name, heading):
    with pytest.warns(UserWarning, match="so strengthened is written"):
        experiments.baseline(problem, seconds=1e-9, export=tmp_path / name)
    assert heading in (tmp_path / name).read_text().split("\n")
    with pytest.raises(InputError, match="--force"):
        experiments.baseline(problem, export=tmp_path / name)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"model": "reducd"}, "Did you mean 'reduced'"),
        ({"solver": "higs"}, "Did you mean 'highs'"),
        ({"seconds": 0}, "seconds"),
        ({"seconds": float("nan")}, "seconds"),
        ({"seed": -1}, "seed"),
        ({"threads": 0}, "threads"),
        ({"export": "model.txt"}, ".mps or .lp"),
        ({"start": "absent.csv"}, "no such file"),
        ({"start": []}, "is not feasible.*must close at 2"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(problem, tmp_path, settings, message):
    with pytest.raises(InputError, match=message):
        experiments.baseline(problem, tmp_path / "out", **settings)
    assert not (tmp_path / "out").exists()
