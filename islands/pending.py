"""The tasks that workers have not yet returned, and which of them are late."""

import time
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

from islands.residents import Order

_LEAST_PATIENCE = 1.5
_PATIENCE_FACTOR = 4
# The weight of the latest task in the running mean of their durations.
_RECENCY = 0.1


@dataclass
class Task:
    orders: dict[int, Order]
    sent: float = 0.0
    replay_seconds: float = 0.0


class PendingTasks:
    """A late task is given to a second worker, and the first answer counts.

    A task depends only on its islands and orders, so it does not matter who answers.
    """

    def __init__(self) -> None:
        self.tasks: dict[int, Task] = {}
        self._numbers = count()
        self._usual_seconds: float | None = None

    def add(self, orders: dict[int, Order]) -> int:
        """Return the number of a new task, with an order for each of its islands."""
        number = next(self._numbers)
        self.tasks[number] = Task(orders)
        return number

    def start(self, number: int, replay_seconds: float = 0.0) -> None:
        """Note that a worker takes this task, and about how long it must replay first."""
        task = self.tasks[number]
        task.sent, task.replay_seconds = time.monotonic(), replay_seconds

    def finish(self, number: int) -> Task | None:
        """Return a finished task, unless it is back already."""
        if (task := self.tasks.pop(number, None)) and not task.replay_seconds:
            seconds = time.monotonic() - task.sent
            usual = seconds if self._usual_seconds is None else self._usual_seconds
            self._usual_seconds = usual + _RECENCY * (seconds - usual)
        return task

    def patience(self) -> float:
        if self._usual_seconds is None:
            return float("inf")
        return max(_LEAST_PATIENCE, _PATIENCE_FACTOR * self._usual_seconds)

    def late(self) -> Iterator[int]:
        """Yield the tasks that have taken far longer than is usual."""
        sent_by = time.monotonic() - self.patience()
        for number, task in self.tasks.items():
            if task.sent + _PATIENCE_FACTOR * task.replay_seconds < sent_by:
                yield number

    def are_all_late(self) -> bool:
        return len(list(self.late())) == len(self.tasks)
