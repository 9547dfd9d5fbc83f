import pytest

from experiments import run_sweep

pytestmark = pytest.mark.xdist_group("ray")


def test_two_workers_give_the_results_of_one(configs, tmp_path, ray_runtime):
    case = (configs / "gas/tracking.toml").read_text()
    (tmp_path / "case.toml").write_text(case.replace("duration_s = 172800", "duration_s = 7200"))
    config = tmp_path / "sweep.toml"
    config.write_text('kind = "gas-scenarios"\ncase = "case.toml"\nseeds = 4\nsweep.peak = [0.3]')
    one, two = (
        run_sweep(config, tmp_path / name, runtime=runtime).runs().drop_columns("solve_seconds")
        for name, runtime in (("one", "inline"), ("two", ray_runtime))
    )
    assert one == two
    assert len(one["tracking_rms_bar"].unique()) == 4
