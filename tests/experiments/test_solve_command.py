import json
import os
import signal
import subprocess

import pytest

from experiments import check, solve
from problems.network import Batch, write_plan

pytestmark = pytest.mark.xdist_group("shipments")

INLINE = ("--runtime", "inline", "--out", "out")
CROWDED = """
horizon = 6
products = ["A", "B"]
interfaces = { cost = 1, forbidden = [["A", "B"], ["B", "A"]] }
nodes = [{ name = "S", initial = { A = 3, B = 2 } }, { name = "[D]", final = { A = 3, B = 2 } }]
pipes = [{ from = "S", to = "[D]", length = 2 }]
"""


@pytest.fixture
def large(configs):
    return configs / "instances" / "large.toml"


def result_in(folder):
    return json.loads((folder / "result.json").read_text())


def test_solve_writes_a_plan_that_checks_and_is_not_overwritten(islands, large, tmp_path):
    run = islands("solve", large, *INLINE, "--evaluations", 200_000, "--chains", 2)
    result = result_in(tmp_path / "out")
    assert run.returncode == 0, run.stderr
    assert f"Cost {result['cost']:,.0f}: feasible" in run.stdout
    assert "evaluations/s" in run.stderr
    assert result["cost"] == sum(result["terms"].values()) < 200_000
    assert (result["evaluations"], result["settings"]["chains"]) == (200_000, 2)
    assert result["migrants_sent"] >= result["migrants_accepted"] > 0
    assert {"format_version", "setup_seconds", "seconds_to_best", "versions"} <= set(result)

    assert (tmp_path / "out/batches.csv").read_text().startswith("pipe,product,from,to,packages")

    checked = islands("check", large, "out/plan.csv")
    assert (checked.returncode, checked.stdout[:20]) == (0, run.stdout[:20])
    again = islands("solve", large, *INLINE)
    assert (again.returncode, "--force" in again.stderr) == (2, True)
    assert result_in(tmp_path / "out") == result


def test_a_counted_plan_is_the_same_on_ray(islands, large, tmp_path):
    solve(large, tmp_path / "inline", evaluations=100_000, seed=7, runtime="inline")
    run = islands(
        "solve", large, "--out", "ray", "--evaluations", 100_000, "--seed", 7, "--workers", 2
    )
    assert run.returncode == 0, run.stderr
    assert (tmp_path / "ray/plan.csv").read_text() == (tmp_path / "inline/plan.csv").read_text()


def test_a_users_plan_is_improved_and_never_made_worse(large, tmp_path):
    rough = solve(large, tmp_path, evaluations=3000, runtime="inline")
    same, better = (
        solve(large, evaluations=evaluations, runtime="inline", start=tmp_path / "plan.csv")
        for evaluations in (4, 100_000)
    )
    assert rough.feasible
    assert better.cost < same.cost == rough.cost


def test_with_no_feasible_plan_the_least_violating_is_saved(islands, tmp_path):
    (tmp_path / "crowded.toml").write_text(CROWDED)
    run = islands("solve", "crowded.toml", *INLINE, "--evaluations", 5000)
    assert run.returncode == 1
    assert "- Pipe S -> [D], slot" in run.stdout
    assert not result_in(tmp_path / "out")["feasible"]
    # One package too many for the pipe breaks three rules at most.
    assert 1 <= len(check(tmp_path / "crowded.toml", tmp_path / "out/plan.csv").broken) <= 3


def test_ctrl_c_saves_the_best_plan(command, large, tmp_path):
    line = [command, "solve", large, *INLINE, "--seconds", "500"]
    with subprocess.Popen(line, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as process:
        next(text for text in process.stderr if "best" in text)
        os.kill(process.pid, signal.SIGINT)
        assert process.wait(60) == 130
    result = result_in(tmp_path / "out")
    assert result["interrupted"]
    assert check(large, tmp_path / "out/plan.csv").cost == result["cost"]


def test_check_exits_with_1_and_tells_the_broken_rules(islands, large, tmp_path):
    write_plan([Batch("F1", "I1", "P1", 1, 20)], tmp_path / "plan.csv")
    run = islands("check", large, "plan.csv")
    assert run.returncode == 1
    assert "Tank P1 at I1, slots 15 to 67: rises to 20, above its capacity of 10." in run.stdout


@pytest.mark.parametrize(
    ("instance", "options", "words"),
    [
        ("large-as-printed", [], "P3: the demand is 25 packages, but the stock is only 15"),
        ("absent", [], "no such file"),
        ("large", ["--algorithm", "anealing"], "'annealing'"),
        ("large", ["--set", "chians=2"], "Did you mean 'chains'"),
        ("large", ["--set", "seconds=9"], "Use --seconds"),
        ("large", ["--start", "gredy"], "Did you mean 'greedy'"),
    ],
)
def test_bad_input_exits_with_2_and_its_cause(islands, configs, instance, options, words):
    run = islands("solve", configs / "instances" / f"{instance}.toml", "--out", "out", *options)
    assert run.returncode == 2
    assert words in run.stderr
    assert "Traceback" not in run.stderr
