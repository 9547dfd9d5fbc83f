"""What a study of gas scenarios takes from its config, and keeps for resuming."""

import tomllib

import pytest

from experiments.store import manifest
from experiments.store.inputs import Inputs
from experiments.sweeps.study import load_study, manifest_of, reload_study


@pytest.fixture
def case(configs):
    return tomllib.loads((configs / "gas/compression.toml").read_text())


def study_of(folder, **config):
    return load_study({"kind": "gas-scenarios", **config}, folder / "mine.toml", Inputs(folder))


@pytest.mark.filterwarnings("ignore:.*has no effect")
def test_a_case_within_the_config_keeps_its_name_and_its_csv_files(case, tmp_path):
    del case["name"]
    node = next(node for node in case["nodes"] if "demand_m3_s" in node)
    node["demand_m3_s"] = {"csv": "demand.csv"}
    (tmp_path / "demand.csv").write_text("time_s,demand_m3_s\n0,11\n9000,12\n")
    study, out = study_of(tmp_path, case=case), tmp_path / "out"
    out.mkdir()
    study.size = lambda: 1
    manifest.begin(out, manifest_of(study), study.inputs, force=False)
    (tmp_path / "demand.csv").unlink()
    assert reload_study(out, manifest.read_manifest(out))._case == study._case
