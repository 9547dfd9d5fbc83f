import runpy
import shutil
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


@pytest.fixture(scope="session")
def chromium(tmp_path_factory):
    """Debian's Chromium, headless and offline. Given both paths, Selenium downloads nothing."""
    program, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (program and driver):
        pytest.skip("there is no browser: install chromium and chromium-driver")
    from selenium import webdriver

    # No flag stops Chromium from looking for a route to a public address, so it gets a network
    # namespace of its own where the system allows one. The driver talks to it through a pipe.
    if shutil.which("unshare") and not subprocess.run(["unshare", "-rn", "true"]).returncode:
        wrapper = tmp_path_factory.mktemp("browser") / "chromium"
        wrapper.write_text(f'#!/bin/sh\nexec unshare -rn {program} "$@"\n')
        wrapper.chmod(0o755)
        program = str(wrapper)
    options = webdriver.ChromeOptions()
    options.binary_location = program
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    for flag in (
        "--headless",
        "--no-sandbox",  # Chromium's sandbox refuses to run as root, as in a container.
        "--disable-dev-shm-usage",
        "--disable-background-networking",
        "--disable-component-update",
        "--no-proxy-server",
        "--host-resolver-rules=MAP * ~NOTFOUND",
        "--remote-debugging-pipe",
        "--window-size=1200,900",
    ):
        options.add_argument(flag)
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as session:
        session.set_network_conditions(offline=True, latency=0, throughput=0)
        yield session


@pytest.fixture
def browser(chromium):
    """A Selenium driver on a blank page: `get(path.as_uri())`, then `get_log("browser")`.

    Its tests belong to `xdist_group("browser")`.
    """
    chromium.get("about:blank")
    chromium.get_log("browser")
    return chromium
