"""Answers the islands' questions about points, and never has one called twice."""

import math
import time
from collections.abc import Callable, Generator, Iterable, Sequence
from struct import Struct
from typing import Any

from islands.master_slave.calls import Call, call
from islands.master_slave.pool import Pool
from operators.objective import Objective

_MOST_BYTES, _BYTES_AN_ENTRY = 2**28, 170


class NotYetError(Exception):
    """The step must be taken again later: a worker has its point, or it is time for a pause."""

    def __init__(self, point: bytes) -> None:
        self.point = point


class Evaluator:
    """A call counts once an island has used it, which does not depend on the workers' timing."""

    def __init__(self, objective: Objective) -> None:
        self.objective = objective
        self.known: dict[bytes, bytes] = {}
        """The scores of each point, in the order in which their calls ended."""
        self.unused: set[bytes] = set()
        self.forgotten = 0
        """The calls that count, but are no longer known."""
        self.is_full = False
        """Whether there have been too many points to remember."""
        self.best: tuple[float, float, bytes] = (math.inf, math.inf, b"")
        """The violation, the first cost, and the bytes of the point and its scores."""
        self.failures, self.first_failure = 0, ""
        self.calls_timed, self.call_seconds = 0, 0.0
        self.pool: Pool | None = None
        """Without one, calls are made in this process."""
        self.pause_at, self._has_called = math.inf, False
        self.on_call: Callable[[Call], None] | None = None
        self.point_bytes = 8 * len(objective.variables)
        self.unpack = Struct(f"{objective.objectives + 1}d").unpack

    def count(self) -> int:
        return self.forgotten + self.remembered()

    def remembered(self) -> int:
        """Return how many of the calls that count are still known."""
        return len(self.known) - len(self.unused)

    def pause_after(self, seconds: float) -> None:
        self.pause_at, self._has_called = time.perf_counter() + seconds, False

    def mean_seconds(self) -> float:
        """Return the time that a call takes, or infinity before the first."""
        return max(self.call_seconds / self.calls_timed, 1e-6) if self.calls_timed else math.inf

    def score(self, point: bytes) -> bytes:
        if point not in self.known:
            self._obtain(point)
        if point in self.unused:
            self._use(point)
        return self.known[point]

    def _obtain(self, point: bytes) -> None:
        self.foresee(point)
        # One call is always made, or a step that is slow to take again would never get further.
        if self.pool or (self._has_called and time.perf_counter() > self.pause_at):
            raise NotYetError(point)
        self._has_called = True
        self.receive(call(self.objective, point))

    def use_together(self, points: Sequence[bytes]) -> Generator[None, None, None]:
        """Have points called, pausing meanwhile. None counts before all do."""
        for point in points:
            self.foresee(point)
        for point in points:
            while point not in self.known:
                try:
                    self._obtain(point)
                except NotYetError:
                    self.collect(may_wait=True)
                    yield
        for point in points:
            self.score(point)

    def foresee(self, point: bytes) -> None:
        if self.pool and point not in self.known:
            self.pool.want(point)

    def collect(self, may_wait: bool) -> None:
        seconds = max(0.0, self.pause_at - time.perf_counter()) if may_wait else 0.0
        for finished in self.pool.collect(seconds) if self.pool else ():
            self.receive(finished)

    def receive(self, finished: Call) -> None:
        self.known[finished.point] = finished.scores
        self.unused.add(finished.point)
        self.calls_timed += 1
        self.call_seconds += finished.seconds
        if finished.error:
            self.failures, self.first_failure = (
                self.failures + 1,
                self.first_failure or finished.error,
            )
        if self.on_call and not self.is_full:
            self.on_call(finished)

    def use_all(self) -> None:
        """Count the calls that no island has used yet, when none is going to."""
        for point in list(self.unused):
            self._use(point)

    def _use(self, point: bytes) -> None:
        self.unused.remove(point)
        scores = self.unpack(self.known[point])
        if (scores[-1], scores[0]) <= self.best[:2] and len(point) == self.point_bytes:
            self.best = min(self.best, (scores[-1], scores[0], point + self.known[point]))

    def forget_if_full(self) -> None:
        """A function that fills the memory is so quick that a repeated call does no harm."""
        size = self.remembered() * (self.point_bytes + _BYTES_AN_ENTRY)
        if self.is_full or size > _MOST_BYTES:
            self.forgotten, self.is_full = self.count(), True
            self.known = {point: self.known[point] for point in self.unused}

    def as_data(self) -> dict[str, Any]:
        """Return what a checkpoint needs, besides the saved calls, to restore this."""
        places = enumerate(self.known if self.unused and not self.is_full else ())
        return {
            "calls": len(self.known),
            "unused": [place for place, point in places if point in self.unused],
            "count": self.count(),
            "is_full": self.is_full,
            "best": self.best[2].hex(),
        }

    def restore(self, data: dict[str, Any], calls: Iterable[Call]) -> None:
        """Take up the saved calls. Those that ended after the checkpoint are yet to be used."""
        self.is_full, unused = data["is_full"], set(data["unused"])
        for place, finished in enumerate(() if self.is_full else calls):
            self.receive(finished)
            if place < data["calls"] and place not in unused:
                self._use(finished.point)
        self.forgotten = data["count"] - self.count()
        if record := bytes.fromhex(data["best"]):
            scores = self.unpack(record[self.point_bytes :])
            self.best = scores[-1], scores[0], record
