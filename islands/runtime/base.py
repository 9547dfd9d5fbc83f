"""What a runtime is: workers that take calls and give back their results."""

import logging
import math
import os
import time
import traceback
import uuid
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Any, Generic, Literal, NamedTuple, TypeVar

Value = TypeVar("Value")
Event = Literal["joined", "silent", "returned", "lost", "worker lost"]

MAX_WORKERS = 4096
_NEWS: dict[Event, str] = {
    "joined": "has joined.",
    "silent": "does not answer. Other workers take over its work.",
    "returned": "answers again.",
    "lost": "is lost.",
    "worker lost": "has lost a worker. Its work is done again.",
}


@dataclass(frozen=True)
class Shared(Generic[Value]):
    """An argument that many calls share. It is sent to each worker once, and stays there."""

    value: Value
    key: str = field(default_factory=lambda: uuid.uuid4().hex)


class Done(NamedTuple):
    """A finished call: its value, or else the error that it raised."""

    tag: Any
    value: Any = None
    error: BaseException | None = None
    node: str = "local"
    worker: Hashable = 0

    def result(self) -> Any:
        if self.error is not None:
            raise self.error
        return self.value


class LostCallError(RuntimeError):
    """A call killed its worker, or had to be killed with it."""


class Runtime(ABC):
    """A call must depend only on its arguments, so that it can be made again if a worker dies."""

    workers: int
    resources: Mapping[str, float] = MappingProxyType({})
    """What each worker has to itself, if that is not just one CPU."""

    clock_rate = 1.0
    """The share of the passing time that counts against a budget."""

    events: tuple[tuple[str, Event], ...] = ()
    """What has happened to which node, since someone last took these."""

    @abstractmethod
    def submit(self, tag: Any, function: Callable[..., Any], *arguments: Any) -> None:
        """Queue a call. A `Shared` argument is replaced by its value."""

    @abstractmethod
    def idle_workers(self) -> Sequence[Hashable]:
        """Return the workers that can take a call now, by the names that `Done` gives them."""

    def submit_to(
        self, worker: Hashable, tag: Any, function: Callable[..., Any], *arguments: Any
    ) -> None:
        """As `submit`, on one of the idle workers. If that is lost, another makes the call."""
        self.submit(tag, function, *arguments)

    def submit_brief(self, tag: Any, function: Callable[..., Any], *arguments: Any) -> None:
        """As `submit`, for a call so short that it had better wait at a busy worker than here."""
        self.submit(tag, function, *arguments)

    def submit_once(
        self, tag: Any, seconds: float | None, function: Callable[..., Any], *arguments: Any
    ) -> None:
        """As `submit`, for a call that may hang or kill its worker: a `LostCallError` says so.

        It is made again only if its whole node is lost, and is ended well after `seconds`.
        """
        self.submit(tag, function, *arguments)

    @abstractmethod
    def collect(self, seconds: float) -> list[Done]:
        """Return finished calls, waiting about `seconds` at most for the first."""

    @abstractmethod
    def abandon(self) -> None:
        """Forget every call that has not been collected."""

    def prepare_newcomers(self, function: Callable[..., Any], *arguments: Any) -> None:  # noqa: B027
        """Have each worker that starts from now on make this call before it counts."""

    def ask_for(self, workers: int) -> None:  # noqa: B027
        """Say that so many workers could be kept busy, in case a cluster can grow."""

    def clock(self, seconds: float) -> Callable[[], float]:
        """Return a clock for a search that has spent so many seconds."""
        began = time.perf_counter()
        return lambda: seconds + self.clock_rate * (time.perf_counter() - began)

    def report(self, node: str, event: Event) -> None:
        """Show an event at once, and keep it for the result."""
        if (node, event) not in self.events[-1:]:
            self.events += ((node, event),)
            logging.getLogger("islands").warning("Node %s %s", node, _NEWS[event])

    def on_workers(
        self, count: int, patience: float, function: Callable[..., Any], *arguments: Any
    ) -> list[Any]:
        """Make one call `count` times, which idle workers share out, and return its results.

        After the first result, the others are awaited for `patience` seconds.
        """
        results: list[Any] = []
        deadline = math.inf
        try:
            for _ in range(count):
                self.submit(None, function, *arguments)
            while len(results) < count and time.monotonic() < deadline:
                if finished := [done.result() for done in self.collect(0.2)]:
                    results += finished
                    deadline = min(deadline, time.monotonic() + patience)
        finally:
            self.abandon()
        return results

    def map(self, function: Callable[[Any], Any], jobs: Iterable[Any]) -> Iterator[Done]:
        """Call `function` on each job, and yield the results as they come, tagged by position."""
        running = 0
        for position, job in enumerate(jobs):
            self.submit(position, function, job)
            running += 1
            while running > self.workers:
                for done in self.collect(1.0):
                    running -= 1
                    yield done
        while running:
            for done in self.collect(1.0):
                running -= 1
                yield done


def attempt(tag: Any, function: Callable[..., Any], arguments: Iterable[Any]) -> Done:
    """Make a call. An error is returned with its traceback as a note, which survives pickling."""
    try:
        return Done(tag, function(*arguments))
    except (Exception, SystemExit) as error:
        error.add_note("".join(traceback.format_tb(error.__traceback__)))
        return Done(tag, error=error)


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
