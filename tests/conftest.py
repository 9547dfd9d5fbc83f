import runpy
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent


@pytest.fixture(scope="session")
def shared():
    """The folder of reference data beside the checkout, which is not part of the project."""
    folder = ROOT.parent / "shared"
    if not folder.is_dir():
        pytest.skip("the reference data in ../shared is absent")
    return folder


@pytest.fixture(scope="session")
def configs():
    return ROOT / "configs"


@pytest.fixture(scope="session")
def command():
    return str(Path(sys.executable).with_name("islands"))


@pytest.fixture
def islands(command, tmp_path):
    """Run the real command in a scratch folder."""

    def run(*arguments):
        line = [command, *map(str, arguments)]
        return subprocess.run(line, capture_output=True, text=True, cwd=tmp_path, timeout=400)

    return run


@pytest.fixture(scope="session")
def referee(shared):
    """An independent scorer of network plans: (network, plan) to its Score."""
    scorer = runpy.run_path(str(shared / "referee.py"))["Score"]

    def score(network, plan):
        columns = ("from", "to", "product", "first_slot", "packages")
        rows = [dict(zip(columns, batch, strict=True)) for batch in plan]
        return scorer(network.model_dump(mode="json", exclude_none=True), rows)

    return score


@pytest.fixture(scope="session")
def ray_runtime():
    """One embedded Ray with two workers. Its tests belong to `xdist_group("ray")`."""
    from islands import open_runtime

    with open_runtime("ray", workers=2) as runtime:
        yield runtime
