import errno
import json
import os
import shutil
import signal
import warnings
from pathlib import Path

import pytest

from experiments import check, keeping, resume, run_sweep, solve
from experiments.folders import held_folder
from experiments.tracking import Watcher
from islands.runtime.inline import InlineRuntime
from problems import InputError
from tests.islands.toy import DigitsProblem

pytestmark = pytest.mark.xdist_group("shipments")

COUNTED = {"evaluations": 64_000, "runtime": "inline", "migration_interval": 1}


class KilledError(Exception):
    pass


def kill():
    raise KilledError


def interrupt():
    os.kill(os.getpid(), signal.SIGINT)


class At(Watcher):
    """Does something at the second pause, when the first has been saved."""

    def __init__(self, deed):
        self.deed, self.pauses = deed, 0

    def progress(self, progress):
        self.pauses += 1
        if self.pauses == 2:
            self.deed()


@pytest.fixture
def large(configs, tmp_path):
    return Path(shutil.copy(configs / "instances" / "large.toml", tmp_path))


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def fill_disk(monkeypatch):
    """Let a file be begun, but never finished, in any folder called out."""
    sync = os.fsync

    def full(handle):
        if "out" in Path(f"/proc/self/fd/{handle}").resolve().parts:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        sync(handle)

    monkeypatch.setattr(os, "fsync", full)


def test_a_moved_folder_resumes_after_kills_and_interrupts_to_the_same_plan(large, out, tmp_path):
    solve(large, tmp_path / "rough", evaluations=100, runtime="inline")
    settings = COUNTED | {"start": tmp_path / "rough" / "plan.csv"}
    straight = solve(large, **settings)
    with pytest.raises(KilledError):
        solve(large, out, watcher=At(kill), **settings)
    assert check(large, out / "plan.csv").cost > 0
    large.unlink()
    shutil.rmtree(tmp_path / "rough")
    out = out.rename(tmp_path / "moved")

    assert resume(out, watcher=At(interrupt)).interrupted
    with pytest.raises(KilledError):
        resume(out, watcher=At(kill))
    assert not (out / "result.json").exists()
    result = resume(out)
    assert (result.solution, result.moves) == (straight.solution, straight.moves)
    assert (result.settings, result.migration) == (straight.settings, straight.migration)
    assert result.trace[0].evaluations < result.trace[-1].evaluations
    assert (out / "report.html").exists()


def test_a_finished_run_is_left_as_it_is(islands, large, out):
    result = solve(large, out, **COUNTED)
    before = contents(out)
    run = islands("resume", out, "--runtime", "ray")
    assert (run.returncode, f"Cost {result.cost:,.0f}" in run.stdout) == (0, True)
    assert "Ray" not in run.stderr
    assert contents(out) == before


def test_a_timed_run_spends_only_the_time_that_is_left(out):
    first = solve(
        DigitsProblem(), out, seconds=1, runtime="inline", encoding="plain", watcher=At(interrupt)
    )
    with pytest.raises(InputError, match="built in Python"):
        resume(out)
    clock = []
    watcher = Watcher()
    watcher.progress = lambda progress: clock.append(progress.seconds)
    resume(out, instance=DigitsProblem(), watcher=watcher)
    assert first.search_seconds < clock[0]
    assert clock[-2] < 1 <= clock[-1]


def test_a_run_that_migrated_by_the_clock_goes_on_doing_so(out):
    runtime = InlineRuntime()
    runtime.workers = 2
    settings = {"seconds": 0.6, "runtime": runtime, "encoding": "plain"}
    first = solve(DigitsProblem(), out, watcher=At(interrupt), **settings)
    assert (first.settings["islands"], first.settings["migration_interval"]) == (2, None)
    assert resume(out, instance=DigitsProblem(), runtime=runtime).settings == first.settings


def test_islands_that_no_longer_fit_give_way_to_their_best_plan(large, out):
    first = solve(large, out, watcher=At(interrupt), **COUNTED)
    copy = out / "saved-inputs" / "instance" / "large.toml"
    copy.write_text(copy.read_text() + '\n[[pipes]]\nfrom = "F1"\nto = "D1"\nlength = 9\n')
    with pytest.warns(UserWarning, match="New islands start from plan.csv"):
        resume(out, watcher=At(interrupt))
    with warnings.catch_warnings(action="error"):
        result = resume(out)
    assert result.cost <= first.cost
    assert (result.evaluations, result.interrupted) == (COUNTED["evaluations"], False)


def test_a_full_disk_damages_nothing(large, out, monkeypatch):
    solve(large, out, watcher=At(interrupt), **COUNTED)
    before = contents(out)
    with monkeypatch.context() as patch:
        fill_disk(patch)
        for again in (lambda: resume(out), lambda: solve(large, out, force=True, **COUNTED)):
            with pytest.warns(UserWarning, match="goes on"), pytest.raises(OSError, match="space"):
                again()
            assert contents(out) == before
    assert not resume(out).interrupted


def test_force_leaves_nothing_of_an_older_result_and_touches_no_other_file(large, out):
    solve(large, out, **COUNTED)
    (out / "notes.txt").write_text("mine")
    solve(DigitsProblem(), out, force=True, evaluations=50, runtime="inline", encoding="plain")
    kept = {".lock", "notes.txt", "digits.txt", "result.json", "checkpoint.npz", "origin.json"}
    assert {path.name for path in contents(out)} | {".lock"} == kept
    solve(large, out, force=True, **COUNTED)
    assert not (out / "digits.txt").exists()


def test_a_plan_can_be_improved_in_its_own_folder(large, out, monkeypatch):
    monkeypatch.setattr(keeping, "SECONDS_BETWEEN_CHECKPOINTS", 0)
    rough = solve(large, out, evaluations=2000, runtime="inline")
    plan = (out / "plan.csv").read_bytes()
    assert solve(large, out, force=True, start=out / "plan.csv", **COUNTED).cost < rough.cost
    assert (out / "saved-inputs" / "start" / "plan.csv").read_bytes() == plan


def test_resume_refuses_a_busy_a_damaged_and_a_missing_folder(islands, large, out):
    solve(large, out, watcher=At(interrupt), **COUNTED)
    with held_folder(out), pytest.raises(InputError, match="another command"):
        resume(out)
    (out / "checkpoint.npz").write_bytes(b"PK")
    run = islands("resume", out)
    assert (run.returncode, "is damaged" in run.stderr) == (2, True)
    with pytest.raises(InputError, match="nothing to resume"):
        resume(out / "absent")
    assert not (out / "absent").exists()


@pytest.mark.filterwarnings("ignore:.*New islands start")
def test_a_folder_of_format_1_still_resumes(out):
    """The stored folder was interrupted under the first release. It must never be made anew."""
    shutil.copytree(Path(__file__).with_name("stopped-format-1"), out)
    stopped = check(out / "saved-inputs" / "instance" / "small-storage.toml", out / "plan.csv")
    result = resume(out)
    assert result.feasible
    assert result.cost <= stopped.cost
    assert json.loads((out / "result.json").read_text())["evaluations"] == 40_000


def test_the_folder_of_an_experiment_is_handed_to_the_sweep(islands, large, out):
    (large.parent / "study.toml").write_text(
        'name = "study"\ninstances = ["large.toml"]\nseeds = 2\nbudget = { evaluations = 3000 }'
    )
    run_sweep(large.parent / "study.toml", out, runtime="inline")
    (out / "runs.parquet").unlink()
    run = islands("resume", out, "--runtime", "inline")
    assert run.returncode == 0, run.stderr
    assert (out / "runs.parquet").exists()
