"""The runtime that does everything in this process, one call at a time."""

from collections import deque
from collections.abc import Callable
from typing import Any

from islands.runtime.base import Done, Runtime, Shared, attempt


class InlineRuntime(Runtime):
    workers = 1

    def __init__(self) -> None:
        self._queue: deque[tuple[Any, Callable[..., Any], list[Any]]] = deque()

    def submit(self, tag: Any, function: Callable[..., Any], *arguments: Any) -> None:
        values = [each.value if isinstance(each, Shared) else each for each in arguments]
        self._queue.append((tag, function, values))

    def idle_workers(self) -> list[int]:
        return [] if self._queue else [0]

    def collect(self, seconds: float) -> list[Done]:
        return [attempt(*self._queue.popleft())] if self._queue else []

    def abandon(self) -> None:
        self._queue.clear()
