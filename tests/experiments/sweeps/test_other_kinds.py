"""Running, storing and resuming serve a study that has nothing to do with searches."""

import errno
import os
from functools import partial

import pyarrow as pa
import pytest

from experiments import report_sweep, resume_sweep, run_sweep
from experiments.report.findings import Findings
from experiments.store.folders import output_folder
from experiments.sweeps import study
from experiments.sweeps.study import Estimate, Job, Outcome, Study
from problems.core.errors import InputError

calls = []


def invert(number):
    calls.append(number)
    if calls == [-1, 0, 1]:
        raise KeyboardInterrupt
    return Outcome({"inverse": 1 / number})


class Inverses(Study):
    def __init__(self, data, source, inputs):
        self.name, self.config = "inverses", data

    def schemas(self):
        return {"runs": pa.schema({"number": pa.int64(), "inverse": pa.float64()})}

    def jobs(self):
        return [Job({"number": each}, partial(invert, each)) for each in self.config["numbers"]]

    def estimate(self, workers):
        return Estimate(0, "")

    def conclude(self, store):
        return Findings(verdict=[f"{len(store.read('runs'))} rows."], succeeded=True)


@pytest.fixture
def inverses(tmp_path, monkeypatch):
    calls.clear()
    monkeypatch.setitem(study.KINDS, "inverses", __name__)
    monkeypatch.setitem(globals(), "load", Inverses)
    (tmp_path / "inverses.toml").write_text('kind = "inverses"\nnumbers = [-1, 0, 1, 2]')
    return partial(run_sweep, tmp_path / "inverses.toml", tmp_path / "out", runtime="inline")


def test_a_failure_is_recorded_and_no_finished_job_is_repeated(inverses):
    stopped = inverses()
    assert (stopped.interrupted, stopped.finished, stopped.total) == (True, 2, 4)
    assert report_sweep(stopped.folder).findings.verdict == ["2 rows."]
    for _ in range(2):
        runs = resume_sweep(stopped.folder, runtime="inline").runs().to_pydict()
    assert calls == [-1, 0, 1, 1, 2]
    assert runs["inverse"] == [-1, None, 1, 0.5]
    assert runs["error"][1].startswith("ZeroDivisionError: division by zero")
    assert "in invert" in runs["error"][1]


def test_results_are_replaced_only_by_force_and_by_one_writer(inverses):
    folder = inverses().folder
    (folder / "notes.txt").write_text("mine")
    with pytest.raises(InputError, match="already holds results"):
        inverses()
    with output_folder(folder, force=True), pytest.raises(InputError, match="another command"):
        resume_sweep(folder, runtime="inline")
    assert len(inverses(force=True).runs()) == 4
    assert calls == [-1, 0, 1, -1, 0, 1, 2]
    assert (folder / "notes.txt").exists()


def test_a_full_disk_stops_the_experiment_and_is_no_failure_of_a_run(inverses, monkeypatch):
    folder = inverses().folder

    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        with pytest.raises(OSError, match="The saved runs are safe"):
            resume_sweep(folder, runtime="inline")
    assert resume_sweep(folder, runtime="inline").runs()["inverse"].to_pylist()[2:] == [1, 0.5]


def test_a_folder_without_an_experiment_is_refused_and_not_created(tmp_path):
    with pytest.raises(InputError, match="holds no experiment"):
        resume_sweep(tmp_path / "nothing")
    assert not (tmp_path / "nothing").exists()
