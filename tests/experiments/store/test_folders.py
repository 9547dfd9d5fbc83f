import pytest

from experiments.store.folders import output_folder, write_result
from problems import InputError


def test_results_are_overwritten_only_with_force(tmp_path):
    write_result(tmp_path, {"cost": 1})
    with pytest.raises(InputError, match="--force"), output_folder(tmp_path):
        pass
    with output_folder(tmp_path, force=True):
        assert (tmp_path / "result.json").exists()


def test_two_commands_cannot_hold_one_folder(tmp_path):
    with (
        output_folder(tmp_path),
        pytest.raises(InputError, match="another command"),
        output_folder(tmp_path),
    ):
        pass


def test_a_new_result_sweeps_away_an_experiment_but_nothing_outside_its_folder(tmp_path):
    out, outside = tmp_path / "out", tmp_path / "outside.txt"
    out.mkdir()
    (out / "experiment.json").write_text('{"outputs": ["moves.parquet", "../outside.txt"]}')
    for path in (out / "moves.parquet", out / "mine.txt", out / ".plan.csv.77.part", outside):
        path.touch()
    with output_folder(out, force=True):
        write_result(out, {"cost": 1})
    assert {path.name for path in out.iterdir()} - {".lock"} == {"result.json", "mine.txt"}
    assert outside.exists()


def test_a_new_experiment_sweeps_away_a_solve(tmp_path):
    write_result(tmp_path, {"cost": 1})
    (tmp_path / "plan.csv").touch()
    with output_folder(tmp_path, force=True):
        (tmp_path / "experiment.json").write_text('{"outputs": []}')
    assert {path.name for path in tmp_path.iterdir()} - {".lock"} == {"experiment.json"}
