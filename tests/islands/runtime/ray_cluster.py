"""A Ray cluster of three hosts, started as the manual says, with Ray's own health checks."""

import json
import sys
from pathlib import Path
from textwrap import dedent

from tests.islands.runtime.network import ADDRESSES, Network

BIN = Path(sys.executable).parent
ADDRESS = "head:6379"
JOIN = ("--address", ADDRESS)
SETTLE = f"""
import time, ray
ray.init(address="{ADDRESS}")
while sum(node["Alive"] for node in ray.nodes()) > {{}}:
    time.sleep(0.5)
"""


class Cluster(Network):
    """The head has no CPU. Nodes one and two have one each, and two also has a `licence`."""

    _has_lost_nodes = False

    def start(self):
        self._start_ray("head", "--head", "--include-dashboard=false", "--num-cpus=0")
        self.add_node("one")
        self.add_node("two")

    def add_node(self, name, **environment):
        resources = json.dumps({"licence": 1} if name == "two" else {})
        self._start_ray(name, *JOIN, "--num-cpus=1", f"--resources={resources}", **environment)

    def mend(self):
        """Replace the nodes that were removed, and wait for Ray to give up the old ones."""
        for name in ("one", "two"):
            if name in self.hosts:
                self.restore(name)
            else:
                self.add_node(name)
        if self._has_lost_nodes:
            self.python(SETTLE.format(len(self.hosts))).finish()
            self._has_lost_nodes = False

    def remove(self, name):
        super().remove(name)
        self._has_lost_nodes = True

    def _start_ray(self, name, *options, **environment):
        self.add(name).run(
            *(BIN / "ray", "start", *options, f"--node-ip-address={ADDRESSES[name]}"),
            *("--num-gpus=0", "--object-store-memory=100000000"),
            **environment,
        )

    def workers(self, name):
        return self.hosts[name].processes("ray::Host")

    def islands(self, *arguments, **environment):
        return self.hosts["head"].start(BIN / "islands", *arguments, **environment)

    def python(self, script):
        return self.hosts["head"].start(sys.executable, "-P", "-c", dedent(script))


def result_in(folder):
    return json.loads((folder / "result.json").read_text())


def outcome(folder):
    """Return what must not depend on where a counted solve ran, or on what befell it."""
    keys = ("cost", "evaluations", "moves", "migrants_sent", "migrants_accepted")
    return (folder / "plan.csv").read_text(), {key: result_in(folder)[key] for key in keys}


def until_saved(driver, folder):
    """Wait for a newer checkpoint."""
    path = folder / "checkpoint.npz"

    def stamp():
        return path.exists() and path.stat().st_mtime_ns

    before = stamp()
    return driver.await_that(lambda: stamp() != before)
