"""The tasks that workers have not yet returned, and which of them are late."""

import time
from dataclasses import dataclass
from itertools import count

_LEAST_PATIENCE = 1.5
_PATIENCE_FACTOR = 4
# The weight of the latest task in the running mean of their durations.
_RECENCY = 0.1


@dataclass
class _Task:
    islands: list[int]
    sent: float = 0.0


class PendingTasks:
    """A late task is given to a second worker, and the first answer counts.

    A task depends only on the islands that are sent, so it does not matter who answers.
    """

    def __init__(self) -> None:
        self.tasks: dict[int, _Task] = {}
        self.busy_workers = 0
        """They include those that are still at a task which another has finished."""
        self._numbers = count()
        self._usual_seconds: float | None = None

    def add(self, islands: list[int]) -> int:
        """Return the number of a new task for these islands."""
        number = next(self._numbers)
        self.tasks[number] = _Task(islands)
        return number

    def start(self, number: int) -> list[int]:
        """Note that a worker takes this task, and return its islands."""
        self.busy_workers += 1
        self.tasks[number].sent = time.monotonic()
        return self.tasks[number].islands

    def finish(self, number: int) -> list[int]:
        """Return the islands of a finished task, or none if they are back already."""
        self.busy_workers -= 1
        if (task := self.tasks.pop(number, None)) is None:
            return []
        seconds = time.monotonic() - task.sent
        usual = seconds if self._usual_seconds is None else self._usual_seconds
        self._usual_seconds = usual + _RECENCY * (seconds - usual)
        return task.islands

    def late(self) -> int | None:
        """Return a task that has taken far longer than is usual, if there is one."""
        return next((number for number, task in self.tasks.items() if self._is_late(task)), None)

    def are_all_late(self) -> bool:
        return all(map(self._is_late, self.tasks.values()))

    def _is_late(self, task: _Task) -> bool:
        if self._usual_seconds is None:
            return False
        patience = max(_LEAST_PATIENCE, _PATIENCE_FACTOR * self._usual_seconds)
        return time.monotonic() - task.sent > patience
