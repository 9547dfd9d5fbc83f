"""configs/cluster/slurm.sbatch under a real Slurm."""

import pyarrow.parquet
import pytest

from tests.islands.runtime import network, slurm_cluster
from tests.islands.runtime.ray_cluster import outcome, result_in, until_saved

pytestmark = pytest.mark.cluster


@pytest.fixture(scope="module")
def slurm(started):
    with started(slurm_cluster.Slurm, network.PROGRAMS + slurm_cluster.PROGRAMS) as slurm:
        # Ray would ask for cloud metadata in a job that lacked the private home.
        assert slurm.ask("srun", "--nodes=3", "printenv", "HOME").split() == [str(slurm.home)] * 3
        yield slurm


def log_of(slurm, sbatch, job, code=0):
    """Wait for a job, and make sure that it leaves nothing behind."""
    sbatch.await_that(lambda: sbatch.process.poll() is not None)
    log = (slurm.desk / f"slurm-{job}.out").read_text()
    print(log)
    assert (sbatch.process.returncode, "Traceback" in log) == (code, False)
    for host in slurm.hosts.values():
        network.wait_until(lambda host=host: not host.processes("ray"), seconds=60)
        assert host.run("ls", slurm.home / "tmp") == ""
    return log


def test_a_job_that_meets_its_time_limit_goes_on_when_submitted_again(
    slurm, configs, same_solve, undisturbed, brake
):
    line = (configs / "cluster" / "slurm.sbatch", "regional.toml", "limited", *same_solve)
    sbatch, job = slurm.submit(*line)
    until_saved(sbatch, slurm.desk / "limited")
    # Only now is it known how long this machine takes to start, so only now is the limit set.
    slurm.ask("scontrol", "update", f"JobId={job}", "EndTime=now+90")
    assert "Submit the job again" in log_of(slurm, sbatch, job, 130)
    stopped = result_in(slurm.desk / "limited")
    assert stopped["interrupted"]
    assert 0 < stopped["evaluations"] < undisturbed[1]["evaluations"]

    brake.unlink()
    log_of(slurm, *slurm.submit(*line))
    assert outcome(slurm.desk / "limited") == undisturbed
    assert result_in(slurm.desk / "limited")["nodes"] >= 3


def test_a_job_runs_an_experiment(slurm, configs):
    config = 'instances = ["regional.toml"]\nseeds = 3\nbudget = { evaluations = 20000 }'
    (slurm.desk / "seeds.toml").write_text(config)
    log_of(slurm, *slurm.submit(configs / "cluster" / "slurm.sbatch", "run", "seeds.toml", "seeds"))
    runs = pyarrow.parquet.read_table(slurm.desk / "seeds" / "runs.parquet").to_pydict()
    assert (sorted(runs["seed"]), runs["evaluations"]) == ([1, 2, 3], [20000] * 3)
