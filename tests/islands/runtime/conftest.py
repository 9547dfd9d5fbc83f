"""What the tests on hosts share: a folder to work in, and a solve that a test can hold back."""

import shutil
from contextlib import closing, contextmanager

import pytest

from experiments import solve
from islands.runtime.embedded import private_home
from tests.islands.runtime import network
from tests.islands.runtime.ray_cluster import outcome

# It has 100 epochs, so the brake makes it outlast any fault, however fast the machine.
SOLVE = {"evaluations": 100_000, "level_moves": 250, "migration_interval": 1}
BRAKE = """
import time
from pathlib import Path

def rule(status):
    time.sleep(2 * Path("hold").exists())
    return Path("finish").exists()
"""


@pytest.fixture(scope="session")
def desk(tmp_path_factory, configs):
    desk = tmp_path_factory.mktemp("desk")
    shutil.copy(configs / "instances" / "regional.toml", desk)
    shutil.copytree(configs / "plugin", desk, dirs_exist_ok=True)
    (desk / "problems.py").write_text("raise SystemExit('the working folder was imported')")
    (desk / "brake.py").write_text(BRAKE)
    return desk


@pytest.fixture(scope="session")
def undisturbed(desk):
    solve(desk / "regional.toml", desk / "undisturbed", runtime="inline", **SOLVE)
    return outcome(desk / "undisturbed")


@pytest.fixture(scope="session")
def same_solve():
    """The options of that solve, for the command line."""
    settings = (f"--set={key}={value}" for key, value in SOLVE.items() if key != "evaluations")
    return ("--evaluations", SOLVE["evaluations"], *settings, "--stop", "brake.py:rule")


@pytest.fixture
def brake(desk):
    """A solve with the rule in brake.py crawls until this file is removed."""
    (desk / "hold").touch()
    yield desk / "hold"
    for name in ("hold", "finish"):
        (desk / name).unlink(missing_ok=True)


@pytest.fixture(scope="session")
def started(desk):
    @contextmanager
    def started(kind, programs):
        if obstacle := network.obstacle(programs):
            pytest.skip(obstacle)
        with private_home() as home, closing(kind(home, desk)) as cluster:
            cluster.start()
            yield cluster

    return started
