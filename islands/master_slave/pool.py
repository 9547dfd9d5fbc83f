"""Hands points to workers: slow calls singly, and quick ones in chunks."""

import math
from collections import Counter

from islands.master_slave.calls import Call, call_each, failed
from islands.runtime.base import LostCallError, Runtime, Shared
from operators.objective import Objective

_CHUNK_SECONDS = 0.01
# Below this, the trip to a worker and back is a noticeable share of a call.
_BRIEF_SECONDS = 0.5


class Pool:
    def __init__(self, objective: Objective, runtime: Runtime, tasks_by_node: Counter[str]) -> None:
        self.tasks_by_node = tasks_by_node
        self.runtime, self._objective, self._shared = runtime, objective, Shared(objective)
        self.out: set[bytes] = set()
        """The points that are wanted, and not yet back."""
        self.most_out = 0
        self._unsent: list[bytes] = []
        self._call_seconds = math.inf

    def want(self, point: bytes) -> None:
        if point not in self.out:
            self.out.add(point)
            self._unsent.append(point)

    def collect(self, seconds: float) -> list[Call]:
        """Send what is wanted, and return finished calls, waiting so long at most for the first."""
        self.most_out = max(self.most_out, len(self.out))
        self.runtime.ask_for(self.most_out)
        self._send()
        calls: list[Call] = []
        for done in self.runtime.collect(seconds):
            if isinstance(done.error, LostCallError):
                calls += [failed(self._objective, point, 0.0, done.error) for point in done.tag]
            else:
                calls += done.result()
                self.tasks_by_node[done.node] += 1
                self._call_seconds = max(call.seconds for call in calls)
        self.out.difference_update(call.point for call in calls)
        return calls

    def _send(self) -> None:
        rules, points, self._unsent = self._objective.rules, self._unsent, []
        if rules.needs_workers:
            # A worker's death must be laid at one point.
            for one in ([point] for point in points):
                self.runtime.submit_once(one, rules.call_seconds, call_each, self._shared, one)
            return
        even = math.ceil(len(points) / self.runtime.workers)
        size = max(1, min(even, int(_CHUNK_SECONDS / max(self._call_seconds, 1e-7))))
        is_brief = self._call_seconds < _BRIEF_SECONDS
        submit = self.runtime.submit_brief if is_brief else self.runtime.submit
        for chunk in (points[first : first + size] for first in range(0, len(points), size)):
            submit(chunk, call_each, self._shared, chunk)
