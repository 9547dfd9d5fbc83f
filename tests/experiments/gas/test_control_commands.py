import csv
import json

import numpy as np
import pyarrow.parquet as pq
import pytest

from experiments import preview_sweep, resume_sweep, run_sweep
from experiments.gas import control, load, load_controlled
from experiments.store.inputs import Inputs
from experiments.sweeps.execution import SweepWatcher
from experiments.sweeps.study import load_study
from problems.core.errors import InputError
from problems.core.files.documents import read_toml

pytestmark = [pytest.mark.xdist_group("gas"), pytest.mark.filterwarnings("ignore:.*has no effect")]

SWEEP = """
kind = "gas-scenarios"
case = "case.toml"
seeds = 2
peak_hours = 2
controllers = { nominal = {}, robust = { robust = true } }
[sweep]
horizon = [4]
forecast_error = [0.1]
friction_error = [0.1]
peak = [0.3]
outage_hours = [0, 1]
"""


def rows_of(path):
    with path.open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def test_identify_writes_a_model_and_its_fit(invoke, configs, tmp_path):
    done = invoke("gas", "identify", configs / "gas/station.toml", "--order", 2, "--out", "out")
    assert done.returncode == 0, done.stderr
    result, model = (
        json.loads((tmp_path / "out/result.json").read_text()),
        tmp_path / "out/model.npz",
    )
    assert result["fit_percent"] > 85
    assert np.load(model)["b"].shape == (result["states"], 2 * len(np.load(model)["inputs"]))


def test_control_reports_the_limit_that_it_broke(invoke, configs, tmp_path):
    changes = "--set", "duration_s=7200", "--set", "delivery.min_bar=41"
    done = invoke("gas", "control", configs / "gas/compression.toml", *changes, "--out", "out")
    assert done.returncode == 0, done.stderr
    changes = "--set", "duration_s=7200", "--set", "delivery.min_bar=51", "--force"
    done = invoke("gas", "control", configs / "gas/compression.toml", *changes, "--out", "out")
    assert done.returncode == 1
    assert "'delivery' was below its min_bar of 51 from 0.00 h" in done.stderr
    result = json.loads((tmp_path / "out/result.json").read_text())
    assert min(result[key] for key in ("energy_mwh", "violation_bar_hours", "solve_seconds")) > 0
    assert rows_of(tmp_path / "out/violations.csv")[0]["node"] == "delivery"
    assert len(rows_of(tmp_path / "out/set-points.csv")) == 2 * 4
    assert len(rows_of(tmp_path / "out/nodes.csv")) == 6 * 13


def test_the_resolved_case_repeats_the_run(configs, tmp_path):
    changes = {"duration_s": 4000, "control.actual.friction_error": 0.1}
    case, settings = load_controlled(configs / "gas/tracking.toml", changes=changes)
    first = control(case, tmp_path, settings=settings)
    assert first.history.states[-1].time_s == 4000
    assert control(tmp_path / "resolved-case.toml").orders == first.orders
    assert load(tmp_path / "resolved-case.toml") == case


@pytest.fixture
def config(configs, tmp_path):
    case = (configs / "gas/compression.toml").read_text()
    (tmp_path / "case.toml").write_text(case.replace("duration_s = 172800", "duration_s = 10800"))
    (tmp_path / "sweep.toml").write_text(SWEEP)
    return tmp_path / "sweep.toml"


def results(sweep):
    pressures = pq.read_table(sweep.folder / "pressures.parquet")
    return sweep.runs().drop_columns("solve_seconds"), pressures.sort_by("run")


class Stopper(SweepWatcher):
    def advance(self, finished, total):
        if finished == 3:
            raise KeyboardInterrupt


def test_a_resumed_sweep_equals_a_whole_one(config, tmp_path):
    whole = run_sweep(config, tmp_path / "whole", runtime="inline")
    assert run_sweep(config, tmp_path / "part", runtime="inline", watcher=Stopper()).interrupted
    (tmp_path / "case.toml").unlink()
    assert results(resume_sweep(tmp_path / "part", runtime="inline")) == results(whole)
    runs = whole.runs().to_pydict()
    assert runs["error"] == [None] * 8
    assert runs["events"][0::2] == runs["events"][1::2]
    assert len(set(runs["events"])) == 4
    robust = whole.findings.data["controllers"]["robust"]
    assert robust["violation_rate"] == 1 - np.mean(runs["feasible"][1::2])
    assert robust["energy_mwh"] == pytest.approx(np.mean(runs["energy_mwh"][1::2]))
    assert "Pressure at delivery" in (tmp_path / "whole/report.html").read_text()


def test_the_shipped_sweep_has_two_hundred_runs(configs):
    path = configs / "gas/scenarios.toml"
    assert load_study(read_toml(path), path, Inputs(path.parent)).size() == 200


def test_a_sweep_is_previewed(config):
    config.write_text(SWEEP.replace(", robust = { robust = true }", ""))
    preview = preview_sweep(config, runtime="inline")
    assert (preview.total, preview.estimate.seconds > 0) == (4, True)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("robust = true", "robst = true", "controllers.robust.*unknown key 'robst'"),
        ("peak = [0.3]", "peak = []", "sweep.peak"),
        ("seeds = 2", "seeds = 100000", "400,000 runs"),
        ('"case.toml"', "7", "should name a file"),
        ('"case.toml"', '"absent.toml"', "absent.toml"),
    ],
)
def test_a_bad_sweep_is_explained(config, old, new, words):
    config.write_text(SWEEP.replace(old, new))
    with pytest.raises(InputError, match=words):
        preview_sweep(config, runtime="inline")
