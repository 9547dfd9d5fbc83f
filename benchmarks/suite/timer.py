"""A runtime that measures the calls that it passes on to another."""

import pickle
import time
from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple

from experiments.tracking import Watcher
from islands.runtime.base import Done, Runtime, Shared


class Reading(NamedTuple):
    worker_seconds: float
    size: int
    """The bytes of a call's arguments and result, apart from what is shared on the worker."""
    driver_clock: float
    """The CPU time of the driver, with Ray's threads in it, when the call came back."""


class Timer(Runtime, Watcher):
    """Pass it as both the runtime and the watcher of a run, so that warming up is left out.

    The search may be told of more workers than there are. Its calls then queue for the real ones.
    """

    def __init__(self, runtime: Runtime, workers: int | None = None, weigh: bool = False) -> None:
        self._runtime, self._weigh = runtime, weigh
        self.workers, self._claimed = runtime.workers, workers or runtime.workers
        self.readings: list[Reading] = []

    def begin(self) -> None:
        self.workers = self._claimed
        self.readings.clear()

    def submit(self, tag: Any, function: Callable[..., Any], *arguments: Any) -> None:
        travels = [not isinstance(each, Shared) for each in arguments] if self._weigh else None
        self._runtime.submit(tag, _timed, function, travels, *arguments)

    def idle_workers(self) -> Sequence[Hashable]:
        return self._runtime.idle_workers()

    def submit_to(self, worker: Hashable, tag: Any, function: Any, *arguments: Any) -> None:
        self._runtime.submit_to(worker, tag, _timed, function, None, *arguments)

    def collect(self, seconds: float) -> list[Done]:
        finished = []
        for done in self._runtime.collect(seconds):
            value, *figures = done.result()
            self.readings.append(Reading(*figures, time.process_time()))
            finished.append(done._replace(value=value))
        return finished

    def abandon(self) -> None:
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
