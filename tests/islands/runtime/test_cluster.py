"""The real commands on a cluster of three hosts, while workers, nodes, links and drivers fail."""

import json
import shutil
import time
from pathlib import Path

import pyarrow.parquet
import pytest

from experiments import minimize, run_sweep
from islands.checkpoints import read_checkpoint
from tests.islands.runtime import network
from tests.islands.runtime.ray_cluster import (
    ADDRESS,
    JOIN,
    Cluster,
    outcome,
    result_in,
    until_saved,
)

pytestmark = pytest.mark.cluster


@pytest.fixture(scope="module")
def _cluster(started):
    with started(Cluster, network.PROGRAMS) as cluster:
        yield cluster


@pytest.fixture
def cluster(_cluster):
    """A cluster that is whole, whatever the test before did to it."""
    _cluster.mend()
    return _cluster


@pytest.fixture
def folder(desk, request):
    return desk / request.node.name


@pytest.fixture
def searching(undisturbed, cluster, folder, same_solve, brake):
    driver = cluster.islands("solve", "regional.toml", "--out", folder, *same_solve, *JOIN)
    yield until_saved(driver, folder)
    driver.kill()


def events(folder, name):
    listed = result_in(folder)["node_events"]
    return [each["event"] for each in listed if each["node"] == node(name)]


def node(name):
    return f"{name} ({network.ADDRESSES[name]})"


def test_hosts_reach_only_each_other_and_share_no_folder(cluster):
    for name, host in cluster.hosts.items():
        assert [line.split()[0] for line in host.run("ip", "route").splitlines()] == [
            "192.0.2.0/24"
        ]
        assert ("regional.toml" in host.run("ls")) == (name == "head")


def test_killed_workers_change_nothing(cluster, searching, brake, folder, undisturbed):
    for name in ("one", "two"):
        (worker,) = cluster.workers(name)
        worker.kill()
    searching.await_text("has lost a worker")
    brake.unlink()
    searching.finish()
    assert "worker lost" in events(folder, "one") + events(folder, "two")
    assert outcome(folder) == undisturbed


def test_a_killed_driver_changes_nothing(cluster, searching, brake, folder, undisturbed):
    searching.kill()
    until_saved(cluster.islands("resume", folder), folder).kill()
    assert not (folder / "result.json").exists()
    brake.unlink()
    assert "Joining the cluster" in cluster.islands("resume", folder).finish()
    assert outcome(folder) == undisturbed


def test_a_link_cut_for_30_seconds_changes_nothing(cluster, searching, brake, folder, undisturbed):
    cluster.cut("one")
    due = time.monotonic() + 30
    searching.await_text(f"Node {node('one')} does not answer")
    until_saved(searching, folder).await_that(lambda: time.monotonic() > due)
    cluster.restore("one")
    # TCP tries again after about 51 s, which is about when Ray gives the node up.
    returned, lost = (f"Node {node('one')} {end}" for end in ("answers again", "is lost"))
    searching.await_that(lambda: returned in searching.output() or lost in searching.output())
    brake.unlink()
    searching.finish()
    cluster.remove("one")
    changes = [each for each in events(folder, "one") if each != "worker lost"]
    assert changes[:2] in (["silent", "returned"], ["silent", "lost"])
    assert outcome(folder) == undisturbed


def test_a_node_returns_from_a_shorter_cut(cluster, searching, brake, folder, undisturbed):
    cluster.cut("two")
    searching.await_text(f"Node {node('two')} does not answer")
    cluster.restore("two")
    searching.await_text(f"Node {node('two')} answers again")
    brake.unlink()
    searching.finish()
    assert [x for x in events(folder, "two") if x != "worker lost"][:2] == ["silent", "returned"]
    assert outcome(folder) == undisturbed


def test_a_delayed_link_changes_nothing(cluster, folder, same_solve, undisturbed):
    cluster.delay("one", 20, jitter=5)
    cluster.islands("solve", "regional.toml", "--out", folder, *same_solve, *JOIN).finish()
    assert result_in(folder)["nodes"] == 2
    assert outcome(folder) == undisturbed


def test_losing_every_first_node_changes_nothing(cluster, searching, brake, folder, undisturbed):
    cluster.remove("one")
    searching.await_text(f"Node {node('one')} does not answer")
    cluster.add_node("one")
    searching.await_that(lambda: cluster.workers("one"))
    cluster.remove("two")
    brake.unlink()
    searching.finish()
    assert {"silent", "joined"} <= set(events(folder, "one"))
    assert result_in(folder)["nodes"] == 3
    assert outcome(folder) == undisturbed


def test_a_timed_solve_uses_a_node_that_joins_and_says_when_it_is_lost(
    undisturbed, cluster, folder, brake
):
    topology = "def count(standings):\n    print('islands:', len(standings))\n    return []"
    (cluster.desk / "counting.py").write_text(topology)
    plugins = ("--topology", "counting.py:count", "--stop", "brake.py:rule")
    driver = cluster.islands(
        "solve", "regional.toml", "--out", folder, "--seconds", 3000, *plugins, *JOIN
    )
    driver.await_text("islands: 2")
    cluster.add_node("three")
    driver.await_text(f"Node {node('three')} has joined")
    driver.await_text("islands: 3")
    # Epochs do not wait for a newcomer: another worker repeats a task that it is late with.
    until_saved(driver, folder)
    checkpoint = folder / "checkpoint.npz"
    driver.await_that(lambda: len(read_checkpoint(checkpoint).header["tasks_by_node"]) == 3)
    cluster.remove("three")
    driver.await_text(f"Node {node('three')} is lost")
    (cluster.desk / "finish").touch()
    driver.finish()
    changes = [each for each in events(folder, "three") if each != "worker lost"]
    assert (changes[0], changes[-2:]) == ("joined", ["silent", "lost"])
    result = result_in(folder)
    assert (result["nodes"], result["settings"]["islands"], result["feasible"]) == (3, 3, True)


def test_an_experiment_with_a_users_problem_and_algorithm_gives_what_it_gives_inline(
    cluster, folder, tmp_path
):
    (config := cluster.desk / "tours.toml").write_text("""
        instances = ["towns.txt"]
        problem = "tour.py:load"
        seeds = 4
        budget = { evaluations = 24 }
        search = { algorithm = "late_acceptance.py:LateAcceptance", history = 50 }
    """)
    cluster.islands("run", config, "--out", folder, *JOIN).finish()
    run_sweep(config, tmp_path / "inline", runtime="inline")
    there, here = (
        pyarrow.parquet.read_table(each / "runs.parquet", columns=["seed", "cost"]).sort_by("seed")
        for each in (folder, tmp_path / "inline")
    )
    assert there.to_pylist() == here.to_pylist()
    # The budget is too small for every seed to reach the best tour.
    assert len(set(there["cost"].to_pylist())) > 1


def test_a_problem_in_a_script_gets_an_island_on_every_worker_node(cluster):
    shutil.copy(Path(__file__).parent.parent / "toy.py", cluster.desk / "mine.py")
    script = f"""
        import experiments.solving, sys; sys.path.append('.'); import mine
        from islands import open_runtime
        with open_runtime(workers=1): 'A private Ray has a token of its own.'
        result = experiments.solve(
            mine.DigitsProblem(), seconds=0.5, address='{ADDRESS}', encoding='plain'
        )
        print('seen', result.nodes, result.settings['islands'], result.feasible)
    """
    assert "seen 2 2 True" in cluster.python(script).finish()


def test_a_closure_is_called_only_where_its_resources_are(cluster):
    script = f"""
        import socket
        from experiments import minimize

        def only_on(name):
            return lambda x: 1 / (socket.gethostname() == name) + x[0] ** 2

        needs = {{"address": "{ADDRESS}", "resources": {{"licence": 1}}}}
        print("calls", minimize(only_on("two"), [(-1, 1)], evaluations=40, **needs).evaluations)
    """
    assert "calls 40" in cluster.python(script).finish()


def test_a_call_on_a_lost_node_is_made_again_and_rules_out_no_point(cluster, folder):
    script = f"""
        import socket, time
        from pathlib import Path
        from experiments import minimize

        def bowl(x):
            time.sleep(0.01)
            if socket.gethostname() == "one":
                Path("/dev/shm/called").touch()
                time.sleep(3000)
            return float(x @ x)

        options = {{"address": "{ADDRESS}", "on_error": "infeasible"}}
        minimize(bowl, [(-5, 5)] * 2, "{folder}", evaluations=100, **options)
    """
    driver = cluster.python(script)
    driver.await_that(Path(f"/proc/{cluster.hosts['one'].pid}/root/dev/shm/called").exists)
    cluster.remove("one")
    assert f"Node {node('one')} does not answer" in driver.finish()
    calls = [json.loads(line) for line in (folder / "evaluations.jsonl").read_text().splitlines()]
    assert [call["value"] is None or bool(call.get("error")) for call in calls] == [False] * 100
    here = minimize(lambda x: float(x @ x), [(-5, 5)] * 2, evaluations=100, runtime="inline")
    assert result_in(folder)["cost"] == here.cost
    assert "silent" in events(folder, "one")


def refusal(cluster, *options, **environment):
    line = ("solve", "regional.toml", "--out", "refused", *JOIN, *options)
    return cluster.islands(*line, **environment).finish(2)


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
    cluster.add_node("three", PYTHONPATH=str(tmp_path))
    assert f"{node('three')} has pipeline-islands 0.0.1" in refusal(cluster)
    cluster.remove("three")
