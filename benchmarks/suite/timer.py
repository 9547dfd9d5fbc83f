"""A runtime that measures the calls that it passes on to another."""

import pickle
import time
from collections import deque
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

from experiments.tracking import Watcher
from islands.runtime.base import Done, Runtime, Shared

_BATCH_SECONDS = 0.05


class Reading(NamedTuple):
    worker_seconds: float
    size: int
    """The bytes of a call's arguments and result, apart from what is shared on the worker."""
    driver_clock: float
    """The CPU time of the driver, with Ray's threads in it, when the call came back."""


class Timer(Runtime, Watcher):
    """Pass it as both the runtime and the watcher of a run, so that warming up is left out.

    The search may be told of more workers than there are. Each then queues for a real one.
    """

    def __init__(self, runtime: Runtime, workers: int | None = None, weigh: bool = False) -> None:
        self._runtime, self._weigh = runtime, weigh
        self.workers, self._claimed = runtime.workers, workers or runtime.workers
        self.readings: list[Reading] = []
        self._idle = set(range(self._claimed))
        self._queues: dict[Hashable, deque[tuple[Any, ...]]] = {}

    def begin(self) -> None:
        self.workers = self._claimed
        self.readings.clear()
        while len(real := self._runtime.idle_workers()) < self._runtime.workers:
            self._runtime.collect(0.1)
        self._queues = {worker: deque() for worker in real}

    def submit(self, tag: Any, function: Callable[..., Any], *arguments: Any) -> None:
        self._runtime.submit(*self._call(None, tag, function, arguments))

    def idle_workers(self) -> list[int]:
        return sorted(self._idle)

    def submit_to(self, worker: Any, tag: Any, function: Any, *arguments: Any) -> None:
        self._idle.remove(worker)
        queues = list(self._queues.values())
        queues[worker % len(queues)].append(self._call(worker, tag, function, arguments))
        self._pass_on()

    def _call(self, worker: int | None, tag: Any, function: Any, arguments: Any) -> tuple[Any, ...]:
        travels = [not isinstance(each, Shared) for each in arguments] if self._weigh else None
        return (worker, tag), _timed, function, travels, *arguments

    def _pass_on(self) -> None:
        for worker in self._runtime.idle_workers():
            if queue := self._queues.get(worker):
                self._runtime.submit_to(worker, *queue.popleft())

    def collect(self, seconds: float) -> list[Done]:
        """Answers come in batches, as they would from so many workers."""
        finished, deadline = self._collect(seconds), time.monotonic() + _BATCH_SECONDS
        while any(self._queues.values()) and time.monotonic() < deadline:
            finished += self._collect(seconds)
        return finished

    def _collect(self, seconds: float) -> list[Done]:
        finished = []
        for done in self._runtime.collect(seconds):
            (worker, tag), (value, *figures) = done.tag, done.result()
            self.readings.append(Reading(*figures, time.process_time()))
            self._idle |= {worker} - {None}
            finished.append(done._replace(tag=tag, value=value, worker=worker))
        self._pass_on()
        return finished

    def abandon(self) -> None:
        self._idle = set(range(self._claimed))
        for queue in self._queues.values():
            queue.clear()
        self._runtime.abandon()

    def worker_seconds(self) -> float:
        return sum(reading.worker_seconds for reading in self.readings)


def _timed(
    function: Callable[..., Any], travels: list[bool] | None, *arguments: Any
) -> tuple[Any, float, int]:
    """Weighing is done here, on the worker, so that it takes none of the driver's time."""
    began = time.perf_counter()
    value = function(*arguments)
    seconds = time.perf_counter() - began
    if travels is None:
        return value, seconds, 0
    sent = [each for each, goes in zip(arguments, travels, strict=True) if goes]
    return value, seconds, len(pickle.dumps(sent)) + len(pickle.dumps(value))
