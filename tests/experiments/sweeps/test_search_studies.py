import json
import signal
import subprocess
import time
import tomllib
from functools import partial

import pyarrow.parquet as pq
import pytest

import experiments
from experiments import resume_sweep, run_sweep
from experiments.sweeps.execution import SweepWatcher

pytestmark = pytest.mark.xdist_group("ray")

SWEEP = """
[search]
islands = 3
level_moves = 40
[sweep]
topology = ["none", "ring"]
migration_interval = [1, 2]
"""
TUNE = """
[search]
islands = 1
[sweep]
initial_temperature = { low = 10, high = 1e6, log = true }
move_choice = ["weighted", "comb"]
[tune]
trials = 14
confirm_seeds = 3
"""


def untimed(folder):
    runs = pq.read_table(folder / "runs.parquet")
    runs = runs.select([name for name in runs.column_names if "seconds" not in name])
    others = [pq.read_table(folder / f"{name}.parquet") for name in ("solutions", "migration")]
    return [table.sort_by("run").to_pylist() for table in (runs, *others)]


def test_each_run_is_the_solve_of_its_settings_and_seed(config, tmp_path):
    sweep = run_sweep(config(SWEEP), tmp_path / "out", runtime="inline")
    runs = sweep.runs().to_pylist()
    assert len(runs) == 8
    last = runs[-1]
    assert (last["seed"], last["topology"], last["migration_interval"]) == (2, "ring", 2)
    alone = experiments.solve(
        tmp_path / "small.toml", runtime="inline", **json.loads(last["settings"])
    )
    assert (last["cost"], last["evaluations"]) == (alone.cost, 600)
    assert last["migrants_sent"] == alone.as_data()["migrants_sent"] > 0
    best = experiments.check(
        sweep.folder / "inputs/small.toml", sweep.folder / "best/small/plan.csv"
    )
    assert best.cost == min(run["cost"] for run in runs if run["feasible"])
    traces = pq.read_table(sweep.folder / "traces.parquet").to_pylist()
    assert {point["run"]: point["cost"] for point in traces} == {r["run"]: r["cost"] for r in runs}


def test_packing_changes_no_result(config, tmp_path, ray_runtime):
    run_sweep(config(SWEEP), tmp_path / "inline", runtime="inline")
    run_sweep(config(SWEEP), tmp_path / "packed", runtime=ray_runtime)
    assert untimed(tmp_path / "packed") == untimed(tmp_path / "inline")
    spread = config(SWEEP, top="seeds = 2\nspread = true")
    runs = run_sweep(spread, tmp_path / "spread", runtime=ray_runtime).runs()
    assert set(runs["cores"].to_pylist()) == {2}
    assert untimed(tmp_path / "spread")[1:] == untimed(tmp_path / "inline")[1:]


def test_a_start_file_is_kept_with_the_experiment(config, tmp_path):
    start = experiments.solve(
        tmp_path / "small.toml", tmp_path / "first", runtime="inline", evaluations=2000
    )
    path = config("[search]\nstart = 'first/plan.csv'", budget="evaluations = 4")
    sweep = run_sweep(path, tmp_path / "out", runtime="inline", watcher=Stopper(1))
    (tmp_path / "first/plan.csv").unlink()
    runs = resume_sweep(sweep.folder, runtime="inline").runs()
    assert runs["cost"].to_pylist() == [start.cost] * 2


def saved_runs(folder):
    waiting = {int(path.stem) for path in folder.glob(".pending/*.json")}
    table = folder / "runs.parquet"
    return waiting | set(pq.read_table(table)["run"].to_pylist() if table.exists() else ())


def stop_after_more_runs(line, folder, number):
    wanted, deadline = len(saved_runs(folder)) + 5, time.monotonic() + 400
    # A shell's background jobs, and so their children, start with Ctrl-C ignored.
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(line, stdout=subprocess.PIPE, text=True, preexec_fn=heed) as process:
        while len(saved_runs(folder)) < wanted:
            assert process.poll() is None
            assert time.monotonic() < deadline
            time.sleep(0.02)
        process.send_signal(number)
        return process.communicate()[0], process.returncode


def test_a_killed_run_resumes_to_the_same_rows(config, tmp_path, command, islands):
    path, out = config(SWEEP, "seeds = 12", "evaluations = 3000"), tmp_path / "out"
    run_sweep(path, tmp_path / "undisturbed", runtime="inline")
    resume = [command, "resume", out, "--runtime", "inline"]
    first = [command, "run", path, "--out", out, "--runtime", "inline"]
    assert stop_after_more_runs(first, out, signal.SIGKILL)[1] == -signal.SIGKILL
    path.unlink()
    (tmp_path / "small.toml").unlink()
    assert stop_after_more_runs(resume, out, signal.SIGKILL)[1] == -signal.SIGKILL
    said, code = stop_after_more_runs(resume, out, signal.SIGINT)
    assert code == 130
    assert "of 48 runs have finished. Go on with: islands resume" in said
    before = pq.read_table(out / "runs.parquet").to_pylist()
    done = islands(*resume[1:])
    assert done.returncode == 0, done.stderr
    assert "At equal evaluations" in done.stdout
    assert untimed(out) == untimed(tmp_path / "undisturbed")
    # A run that was repeated would have other times.
    assert pq.read_table(out / "runs.parquet").to_pylist()[: len(before)] == before


def test_the_commands(config, tmp_path, islands):
    path = config("[sweep]\nmoves = ['[bold]', 'nothing']")
    dry = islands("run", path, "--dry-run", "--out", "out")
    assert "4 runs. Estimated time" in dry.stdout
    assert not (tmp_path / "out").exists()
    failed = islands("run", path, "--out", "out", "--runtime", "inline")
    assert failed.returncode == 1
    assert "has no move '[bold]'" in failed.stdout
    assert "4 of 4 runs failed" in failed.stdout
    (tmp_path / "out/report.html").unlink()
    assert "4 of 4 runs failed" in islands("report", "out").stdout
    assert (tmp_path / "out/report.html").exists()


class Stopper(SweepWatcher):
    def __init__(self, after):
        self.after = after

    def advance(self, finished, total):
        if finished == self.after:
            raise KeyboardInterrupt


def test_tuning_confirms_on_fresh_seeds_and_resumes(config, tmp_path):
    pytest.importorskip("optuna")
    path = config(TUNE, budget="evaluations = 60")
    sweep = run_sweep(path, tmp_path / "whole", runtime="inline")
    runs = sweep.runs().to_pylist()
    trials = [run for run in runs if run["role"] == "trial"]
    tuned = [run for run in runs if run["variant"] == "tuned"]
    assert len(runs) == sweep.total == 14 * 2 + 2 * 3
    assert ({run["seed"] for run in trials}, {run["seed"] for run in tuned}) == ({1, 2}, {3, 4, 5})
    assert "On 3 fresh seeds it is not shown to beat" in sweep.findings.verdict[0]

    written = tomllib.loads((sweep.folder / "tuned.toml").read_text())["search"]
    totals = {}
    for run in trials:
        point = run["variant"], run["initial_temperature"], run["move_choice"]
        totals[point] = totals.get(point, 0) + (run["cost"] if run["feasible"] else 1e12)
    assert (written["initial_temperature"], written["move_choice"]) == min(totals, key=totals.get)[
        1:
    ]
    again = run_sweep(sweep.folder / "tuned.toml", tmp_path / "again", runtime="inline")
    assert again.runs()["cost"].to_pylist() == [
        run["cost"] for run in trials if run["variant"] == min(totals, key=totals.get)[0]
    ]

    stopped = run_sweep(path, tmp_path / "parts", runtime="inline", watcher=Stopper(26))
    assert "Tuning has not finished" in stopped.findings.verdict[0]
    resume_sweep(stopped.folder, runtime="inline")
    assert untimed(stopped.folder) == untimed(sweep.folder)


PLUGIN = """
from dataclasses import dataclass
from typing import ClassVar

from operators import Permutation


@dataclass(kw_only=True)
class Sorting(Permutation):
    compiled: ClassVar = False

    def cost(self, order):
        return float(sum(abs(item - place) for place, item in enumerate(order)))


def load(path):
    return Sorting(size=int(path.read_text()))
"""


def test_a_plug_in_is_found_beside_the_config(config, tmp_path, ray_runtime):
    (tmp_path / "sorting.py").write_text(PLUGIN)
    (tmp_path / "five.txt").write_text("5")
    path = config(top="instances = ['five.txt']\nproblem = 'sorting.py:load'\nseeds = 2")
    sweep = run_sweep(path, tmp_path / "out", runtime=ray_runtime)
    assert sweep.runs()["cost"].to_pylist() == [0, 0]
    assert (sweep.folder / "best/five/solution.txt").read_text().split()[-5:] == list("12345")
