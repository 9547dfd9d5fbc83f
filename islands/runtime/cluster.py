"""Joins a user's Ray cluster, and makes sure that it can do the work."""

import logging
import os
import tempfile
import time
from collections.abc import Iterator, Mapping
from contextlib import chdir, contextmanager
from importlib.metadata import version
from pathlib import Path

from islands.errors import SearchError
from islands.runtime.embedded import QUIET, environment, kept_signals
from islands.runtime.handshake import explain, require_joinable, require_reachable
from islands.runtime.ray_internals import forget_token

SECONDS_FOR_CPUS = 10
SECONDS_FOR_NODES = 60
# The workers of a command that has just ended take a moment to give their CPUs back.
_SECONDS_TO_SETTLE = 3


@contextmanager
def joined_cluster(address: str) -> Iterator[None]:
    """Connect to a cluster, and leave it running afterwards."""
    if address == "auto":
        address = os.environ.get("RAY_ADDRESS") or address
    if address != "auto":
        require_reachable(address)
    token = os.environ.get("RAY_AUTH_TOKEN_PATH")
    whole_path = {"RAY_AUTH_TOKEN_PATH": str(Path(token).absolute())} if token else {}
    with tempfile.TemporaryDirectory(prefix="islands-") as empty, environment(QUIET | whole_path):
        require_joinable(address)
        import ray

        if ray.is_initialized():
            raise SearchError(
                f"{address}: Ray is already running in this process. Leave out the address to use "
                "that Ray, or call ray.shutdown() first."
            )
        try:
            # Ray puts the working folder first on the workers' import path, where a user's own
            # problems.py would hide ours.
            with chdir(empty), kept_signals():
                forget_token()
                try:
                    ray.init(address=address, logging_level=logging.ERROR)
                except Exception as error:
                    raise SearchError(f"{address}: {explain(error)}") from None
            require_same_release(address)
            yield
        finally:
            ray.shutdown()


def room_for_workers(offered: Mapping[str, float], resources: Mapping[str, float]) -> int:
    needs = {"CPU": 1, **resources}
    return min(int(offered.get(name, 0) / need + 1e-9) for name, need in needs.items())


def free_workers(
    address: str, wanted: int | None, resources: Mapping[str, float] | None = None
) -> int:
    """Return how many workers to start: those wanted, or else as many as there is room for."""
    import ray

    began, needs = time.monotonic(), {"CPU": 1, **(resources or {})}
    while True:
        total = room_for_workers(ray.cluster_resources(), needs)
        free = room_for_workers(ray.available_resources(), needs)
        waited = time.monotonic() - began
        if wanted and free >= wanted:
            return wanted
        if not wanted and free and (free == total or waited > _SECONDS_TO_SETTLE):
            return free
        if waited > SECONDS_FOR_CPUS and resources:
            has = {name: ray.available_resources().get(name, 0) for name in needs}
            raise SearchError(
                f"{address}: has {has} free, and {wanted or 1} × {needs} is needed. "
                "Add nodes, or lower resources or workers."
            )
        if waited > SECONDS_FOR_CPUS:
            need = f"{wanted} workers need one each" if (wanted or 1) > 1 else "a worker needs one"
            raise SearchError(
                f"{address}: {free} of the cluster's {total} CPUs are free after "
                f"{SECONDS_FOR_CPUS} s, and {need}. Add nodes, wait for other jobs to end"
                + (", or lower --workers." if free else ".")
            )
        time.sleep(0.1)


def require_same_release(address: str) -> None:
    """Ask every node that has CPUs which release it has. Ray compares its own and Python's."""
    import ray
    from ray.exceptions import RayError
    from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

    from islands.runtime.nodes import name_of

    # A nested function travels by value, so it runs where this package is missing.
    def release() -> str | None:
        import importlib.metadata

        try:
            return importlib.metadata.version("pipeline-islands")
        except importlib.metadata.PackageNotFoundError:
            return None

    ask, ours = ray.remote(num_cpus=0)(release), version("pipeline-islands")
    names = {
        ask.options(
            scheduling_strategy=NodeAffinitySchedulingStrategy(node["NodeID"], soft=False)
        ).remote(): name_of(node)
        for node in ray.nodes()
        if node["Alive"] and node["Resources"].get("CPU", 0) >= 1
    }
    _, silent = ray.wait(list(names), num_returns=len(names), timeout=SECONDS_FOR_NODES)
    for question, name in names.items():
        if question in silent:
            raise SearchError(
                f"{address}: node {name} did not answer in {SECONDS_FOR_NODES} s. Check that its "
                "ports are open to the other nodes, or take it out of the cluster."
            )
        try:
            theirs = ray.get(question)
        except RayError:
            continue  # The node has just died, so it will get no worker.
        if theirs != ours:
            raise SearchError(f"{address}: node {name} {wrong_release(theirs)}")


def wrong_release(theirs: str | None) -> str:
    ours = version("pipeline-islands")
    has = f"has pipeline-islands {theirs}" if theirs else "does not have pipeline-islands"
    return f"{has}, and this is {ours}. Install {ours} in the Python that runs Ray on every node."
