"""The real commands on a cluster of three nodes, while workers, nodes and the driver die."""

import json
import shutil
import sys
from contextlib import closing
from pathlib import Path

import pytest

from experiments import solve
from islands.runtime.embedded import private_home
from tests.islands.runtime.loopback_cluster import ADDRESS, Cluster, wait_until

pytestmark = pytest.mark.xdist_group("shipments")

EVALUATIONS = 500_000
JOIN = ("--address", ADDRESS)


@pytest.fixture(scope="module")
def cluster(tmp_path_factory, configs):
    desk = tmp_path_factory.mktemp("desk")
    shutil.copy(configs / "instances" / "regional.toml", desk)
    (desk / "problems.py").write_text("raise SystemExit('the working folder was imported')")
    with private_home() as home, closing(Cluster(home, desk)) as cluster:
        cluster.start_head()
        cluster.add_node()
        cluster.add_node()
        yield cluster


@pytest.fixture(scope="module")
def undisturbed(cluster):
    folder = cluster.desk / "undisturbed"
    solve(cluster.desk / "regional.toml", folder, evaluations=EVALUATIONS, runtime="inline")
    return outcome(folder)


def outcome(folder):
    result = json.loads((folder / "result.json").read_text())
    keys = ("cost", "evaluations", "moves", "migrants_sent", "migrants_accepted")
    return (folder / "plan.csv").read_text(), {key: result[key] for key in keys}


def until_saved(process, folder):
    """Wait for a newer checkpoint."""
    path = folder / "checkpoint.npz"

    def stamp():
        return path.exists() and path.stat().st_mtime_ns

    before = stamp()
    wait_until(lambda: stamp() != before or process.poll() is not None)
    assert process.poll() is None, process.stdout.read()
    return process


def searching(cluster, name):
    line = ("solve", "regional.toml", "--out", name, "--evaluations", EVALUATIONS, *JOIN)
    return until_saved(cluster.islands(*line), cluster.desk / name)


def said(process, code=0):
    text, _ = process.communicate(timeout=300)
    assert (process.returncode, "Traceback" in text) == (code, False), text
    return text


def test_a_users_problem_gets_an_island_on_every_worker_node(cluster):
    shutil.copy(Path(__file__).parent.parent / "toy.py", cluster.desk / "mine.py")
    script = (
        "import experiments.solving, sys; sys.path.append('.'); import mine\n"
        "from islands import open_runtime\n"
        "with open_runtime(workers=1): 'A private Ray has a token of its own.'\n"
        f"result = experiments.solve(mine.DigitsProblem(), seconds=0.5, address='{ADDRESS}',"
        " encoding='plain')\n"
        "print('seen', result.nodes, result.settings['islands'], result.feasible)"
    )
    assert "seen 2 2 True" in said(cluster.spawn(sys.executable, "-P", "-c", script))


def test_killing_two_workers_changes_nothing(cluster, undisturbed):
    driver = searching(cluster, "workers")
    first, second = cluster.workers()
    first.kill()
    second.kill()
    assert not (cluster.desk / "workers" / "result.json").exists()
    said(driver)
    assert outcome(cluster.desk / "workers") == undisturbed


def test_killing_the_driver_twice_and_resuming_changes_nothing(cluster, undisturbed):
    folder = cluster.desk / "driver"
    searching(cluster, "driver").kill()
    until_saved(cluster.islands("resume", "driver"), folder).kill()
    assert not (folder / "result.json").exists()
    assert "Joining the cluster" in said(cluster.islands("resume", "driver"))
    assert outcome(folder) == undisturbed


def test_removing_two_nodes_changes_nothing(cluster, undisturbed):
    driver = searching(cluster, "nodes")
    for node in list(cluster.nodes):
        cluster.remove_node(node)
    assert not (cluster.desk / "nodes" / "result.json").exists()
    cluster.add_node()
    said(driver)
    assert outcome(cluster.desk / "nodes") == undisturbed


def refusal(cluster, *options, **environment):
    line = ("solve", "regional.toml", "--out", "refused", *JOIN, *options)
    return said(cluster.islands(*line, **environment), 2)


def test_too_few_cpus_are_refused(cluster):
    assert "9 workers need one each" in refusal(cluster, "--workers", 9)


def test_a_missing_or_wrong_token_is_refused(cluster, tmp_path):
    assert "ray get-auth-token" in refusal(cluster, HOME=str(tmp_path))
    assert "ray get-auth-token" in refusal(cluster, RAY_AUTH_TOKEN="0" * 64)


def test_another_ray_is_refused(cluster, tmp_path):
    (tmp_path / "sitecustomize.py").write_text("import ray; ray.__version__ = '2.0.0'")
    text = refusal(cluster, PYTHONPATH=str(tmp_path))
    assert "Ray: 2.0.0" in text
    assert "Install the same Ray and Python" in text


def test_a_node_with_another_release_is_refused(cluster, tmp_path):
    record = tmp_path / "pipeline_islands-0.0.1.dist-info"
    record.mkdir()
    (record / "METADATA").write_text("Name: pipeline-islands\nVersion: 0.0.1\n")
    node = cluster.add_node(PYTHONPATH=str(tmp_path))
    assert "(127.0.0.1) has pipeline-islands 0.0.1" in refusal(cluster)
    cluster.remove_node(node)
