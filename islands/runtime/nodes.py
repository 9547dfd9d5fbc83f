"""Notices the nodes of a cluster that join, fall silent, return or are lost.

Ray takes about a minute to give up a node whose link is cut, and a worker cannot answer in the
middle of a call. So each node gets an actor that does nothing but answer.
"""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import ray
from ray.exceptions import ActorUnavailableError, RayError
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from islands.runtime.base import Event

SECONDS_OF_SILENCE = 8
_SECONDS_BETWEEN_PINGS = 2
_SECONDS_TO_START = 45


@dataclass
class _Node:
    echo: Any
    heard: float
    ping: Any = None
    asked: float = math.inf
    """When the oldest ping that has no answer was sent."""
    patience: float = _SECONDS_TO_START
    is_silent: bool = False


class NodeWatch:
    """Nodes are known by Ray's ids. Those without CPUs are passed over."""

    def __init__(self) -> None:
        self._nodes: dict[str, _Node] = {}
        self.names: dict[str, str] = {}
        for _ in self.look():
            pass

    def is_silent(self, key: str) -> bool:
        return key in self._nodes and self._nodes[key].is_silent

    def hear(self, key: str) -> None:
        """Note a sign of life."""
        if node := self._nodes.get(key):
            node.heard, node.asked = time.monotonic(), math.inf

    def answers(self, key: str) -> bool:
        """Ask a node now, and wait for it."""
        try:
            ray.get(self._nodes[key].echo.ping.remote(), timeout=SECONDS_OF_SILENCE)
        except (KeyError, RayError):
            return False
        return True

    def look(self) -> Iterator[tuple[str, Event]]:
        """Yield each node whose standing has changed."""
        alive = {x["NodeID"]: x for x in ray.nodes() if x["Alive"] and x["Resources"].get("CPU")}
        for key in self._nodes.keys() - alive.keys():
            del self._nodes[key]
            yield key, "lost"
        for key in alive.keys() - self._nodes.keys():
            self.names[key] = name_of(alive[key])
            self._nodes[key] = _Node(_echo_on(key), -math.inf)
            yield key, "joined"
        for key, node in self._nodes.items():
            self._ping(key, node)
            is_silent = time.monotonic() - node.asked > node.patience
            if is_silent != node.is_silent:
                node.is_silent = is_silent
                yield key, "silent" if is_silent else "returned"

    def _ping(self, key: str, node: _Node) -> None:
        if node.ping and ray.wait([node.ping], timeout=0)[0]:
            ping, node.ping = node.ping, None
            try:
                ray.get(ping)
                self.hear(key)
                node.patience = SECONDS_OF_SILENCE
            except ActorUnavailableError:
                pass
            except RayError:
                node.echo = _echo_on(key)
        is_due = time.monotonic() - node.heard > _SECONDS_BETWEEN_PINGS
        if is_due or node.patience != SECONDS_OF_SILENCE:
            node.ping = node.ping or node.echo.ping.remote()
            node.asked = min(node.asked, time.monotonic())

    def close(self) -> None:
        for node in self._nodes.values():
            ray.kill(node.echo)


def name_of(node: dict[str, Any]) -> str:
    return f"{node['NodeManagerHostname']} ({node['NodeManagerAddress']})"


def _echo_on(key: str) -> Any:
    # A nested class travels by value, so its process is spared the import of this package.
    class Echo:
        def ping(self) -> None:
            pass

    there: Any = NodeAffinitySchedulingStrategy(key, soft=False)
    return ray.remote(num_cpus=0, scheduling_strategy=there)(Echo).remote()
