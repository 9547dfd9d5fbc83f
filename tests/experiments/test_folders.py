import pytest

from experiments.folders import output_folder, write_result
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
