"""A Ray cluster inside a network namespace that has only loopback."""

import json
import os
import shutil
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from islands.runtime.embedded import LOOPBACK, QUIET

ADDRESS = "127.0.0.1:6379"
# Ray would take about 18 s to notice a dead node.
WATCHFUL = {"health_check_period_ms": 500}

# `ray start --address` refuses to run while Ray is confined to loopback, so a node is made as
# ray.cluster_utils makes it.
NODE = f"""
import time
from ray._private import node, parameter, services

settings = parameter.RayParams(
    gcs_address="{ADDRESS}", num_cpus=1, num_gpus=0, object_store_memory=10**8,
    min_worker_port=0, max_worker_port=0, node_manager_port=0, dashboard_agent_listen_port=None,
    include_log_monitor=False,
)
started = node.Node(settings, head=False)
services.wait_for_node(started.gcs_address, started.plasma_store_socket_name, 120)
print("Ray runtime started")
time.sleep(3000)
"""


def wait_until(condition, seconds=200):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return value


def kill_family(process):
    family = psutil.Process(process.pid).children(recursive=True) if process.poll() is None else []
    process.kill()
    for member in family:
        with suppress(psutil.NoSuchProcess):
            member.kill()
    process.wait()


class Cluster:
    """A head without CPUs, and nodes that cannot see `desk`, the folder where commands run."""

    def __init__(self, home, desk):
        if not all(map(shutil.which, ["unshare", "nsenter", "ip"])):
            pytest.skip("needs unshare, nsenter and ip")
        if subprocess.run(["unshare", "-nm", "true"], capture_output=True).returncode:
            pytest.skip("may not make namespaces")
        self.home, self.desk, self.nodes = home, desk, []
        self.environment = {k: v for k, v in os.environ.items() if not k.startswith("RAY_")}
        self.environment |= QUIET | LOOPBACK | {"HOME": str(home), "RAY_TMPDIR": str(home)}
        self.environment |= {"RAY_AUTH_MODE": "token", "OPENBLAS_NUM_THREADS": "1"}
        holder = ["unshare", "-n", "sh", "-c", "ip link set lo up && echo up && exec sleep 3000"]
        self._started = [subprocess.Popen(holder, stdout=subprocess.PIPE)]
        assert self._started[0].stdout.readline() == b"up\n"

    def start_head(self):
        self._start(
            *(Path(sys.executable).with_name("ray"), "start", "--head", "--block", "--port=6379"),
            *("--num-cpus=0", "--num-gpus=0", "--include-dashboard=false"),
            *("--object-store-memory=100000000", f"--system-config={json.dumps(WATCHFUL)}"),
        )

    def add_node(self, **environment):
        self.nodes.append(self._start(sys.executable, "-c", NODE, **environment))
        return self.nodes[-1]

    def remove_node(self, node):
        self.nodes.remove(node)
        kill_family(node)

    def workers(self):
        found = []
        for node in self.nodes:
            for process in psutil.Process(node.pid).children(recursive=True):
                with suppress(psutil.NoSuchProcess):
                    found += [process] * "".join(process.cmdline()).startswith("ray::Host")
        return found

    def spawn(self, *line, output=subprocess.PIPE, **environment):
        """Start a program in the cluster's network."""
        process = subprocess.Popen(
            ["nsenter", "-n", "-t", str(self._started[0].pid), *map(str, line)],
            cwd=self.desk,
            env=self.environment | environment,
            stdout=output,
            stderr=subprocess.STDOUT,
            text=True,
        )
        self._started.append(process)
        return process

    def islands(self, *arguments, **environment):
        return self.spawn(Path(sys.executable).with_name("islands"), *arguments, **environment)

    def close(self):
        for process in reversed(self._started):
            kill_family(process)
            if process.stdout:
                process.stdout.close()

    def _start(self, *line, **environment):
        hide = ["unshare", "-m", "sh", "-c", 'cd / && mount -t tmpfs none "$0" && exec "$@"']
        log = self.home / f"node-{len(self._started)}.log"
        with log.open("w") as output:
            node = self.spawn(
                *hide, self.desk, *line, output=output, PYTHONUNBUFFERED="1", **environment
            )
        wait_until(lambda: "Ray runtime started" in log.read_text() or node.poll() is not None)
        assert node.poll() is None, log.read_text()
        return node
