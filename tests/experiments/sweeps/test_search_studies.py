import json
import signal
import subprocess
import sys
import tomllib

import pyarrow.parquet as pq
import pytest
import typer

import experiments
from experiments import resume_sweep, run_sweep
from experiments.cli.report import report
from experiments.cli.run import conclude_sweep
from experiments.cli.run import run as run_command
from problems import InputError
from tests.experiments.plain import PLUGIN
from tests.experiments.sweeps.helpers import Stopper, untimed

SWEEP = """
[search]
islands = 3
migration_interval = 2
level_moves = 10
[sweep]
topology = ["none", "ring"]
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


@pytest.fixture
def config(plain_config):
    return plain_config


def test_each_run_is_the_solve_of_its_settings_and_seed(config, tmp_path):
    sweep = run_sweep(config(SWEEP), tmp_path / "out", runtime="inline")
    runs = sweep.runs().to_pylist()
    assert len(runs) == 4
    last = runs[-1]
    assert (last["seed"], last["topology"]) == (2, "ring")
    alone = experiments.solve(
        tmp_path / "small.txt", problem=PLUGIN, runtime="inline", **json.loads(last["settings"])
    )
    assert (last["cost"], last["evaluations"]) == (alone.cost, 150)
    assert last["migrants_sent"] == alone.as_data()["migrants_sent"] > 0
    best = experiments.check(
        sweep.folder / "inputs/small.txt", sweep.folder / "best/small/chain.txt", problem=PLUGIN
    )
    assert best.cost == min(run["cost"] for run in runs if run["feasible"])
    traces = pq.read_table(sweep.folder / "traces.parquet").to_pylist()
    assert {point["run"]: point["cost"] for point in traces} == {r["run"]: r["cost"] for r in runs}


@pytest.mark.xdist_group("ray")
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
        tmp_path / "small.txt",
        tmp_path / "first",
        problem=PLUGIN,
        runtime="inline",
        evaluations=600,
    )
    path = config("[search]\nstart = 'first/chain.txt'", budget="evaluations = 4")
    sweep = run_sweep(path, tmp_path / "out", runtime="inline", watcher=Stopper(1))
    (tmp_path / "first/chain.txt").unlink()
    copy = sweep.folder / "inputs/chain.txt"
    kept = copy.read_text()
    copy.write_text("0 " * 12)
    with pytest.raises(InputError, match=r"chain\.txt has changed"):
        resume_sweep(sweep.folder, runtime="inline")
    copy.write_text(kept)
    runs = resume_sweep(sweep.folder, runtime="inline").runs()
    assert max(runs["cost"].to_pylist()) <= start.cost


KILLED_AFTER_THREE = """
import os, sys
from experiments import SweepWatcher, run_sweep
watcher = SweepWatcher()
watcher.advance = lambda finished, total: finished == 3 and os.kill(os.getpid(), 9)
run_sweep(*sys.argv[1:], runtime="inline", watcher=watcher)
"""


def test_a_killed_run_resumes_to_the_same_rows(config, tmp_path, islands, capsys):
    path, out = config(SWEEP, "seeds = 3"), tmp_path / "out"
    run_sweep(path, tmp_path / "undisturbed", runtime="inline")
    killed = subprocess.run([sys.executable, "-c", KILLED_AFTER_THREE, path, out])
    assert killed.returncode == -signal.SIGKILL
    path.unlink()
    (tmp_path / "small.txt").unlink()
    with pytest.raises(typer.Exit) as left:
        conclude_sweep(resume_sweep(out, runtime="inline", watcher=Stopper(4)))
    assert left.value.exit_code == 130
    assert "4 of 6 runs have finished. Go on with: islands resume" in capsys.readouterr().out
    before = pq.read_table(out / "runs.parquet").to_pylist()
    done = islands("resume", out, "--runtime", "inline")
    assert done.returncode == 0, done.stderr
    assert "At equal evaluations" in done.stdout
    assert untimed(out) == untimed(tmp_path / "undisturbed")
    # A run that was repeated would have other times.
    assert pq.read_table(out / "runs.parquet").to_pylist()[:4] == before


def test_the_commands(config, tmp_path, capsys):
    path, out = (
        config("[sweep]\nmoves = ['[bold]', 'nothing']", budget="seconds = 9"),
        tmp_path / "out",
    )
    run_command(path, out, dry_run=True)
    assert "4 runs. Estimated time" in capsys.readouterr().out
    assert not out.exists()
    with pytest.raises(typer.Exit) as left:
        run_command(path, out, runtime="inline")
    assert left.value.exit_code == 1
    assert "has no move '[bold]'" in capsys.readouterr().out
    (out / "report.html").unlink()
    report(out)
    assert "4 of 4 runs failed" in capsys.readouterr().out
    assert (out / "report.html").exists()


def test_tuning_confirms_on_fresh_seeds_and_resumes(config, tmp_path):
    pytest.importorskip("optuna")
    path = config(TUNE, budget="evaluations = 30")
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


SORTING = """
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


@pytest.mark.xdist_group("ray")
def test_a_plug_in_is_found_beside_the_config(config, tmp_path, ray_runtime):
    (tmp_path / "sorting.py").write_text(SORTING)
    (tmp_path / "five.txt").write_text("5")
    path = config(budget="evaluations = 600")
    path.write_text(path.read_text().replace("small", "five").replace(PLUGIN, "sorting.py:load"))
    sweep = run_sweep(path, tmp_path / "out", runtime=ray_runtime)
    assert sweep.runs()["cost"].to_pylist() == [0, 0]
    assert (sweep.folder / "best/five/solution.txt").read_text().split()[-5:] == list("12345")
