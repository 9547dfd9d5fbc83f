"""Small jobs of Python, each of which builds and solves a model, on several cores."""

import warnings
from collections.abc import Callable
from pathlib import Path
from queue import SimpleQueue
from typing import Any, Self, TypeVar

from problems.core.milp.child import Child, Messages

Answer = TypeVar("Answer")


class Pool:
    """A context with `count` processes, or with none if that is 1. Threads would take turns.

    The pools of `multiprocessing` would run the user's script again in each process.
    """

    def __init__(self, count: int) -> None:
        self._messages: Messages = SimpleQueue()
        self._idle = list(range(count if count > 1 else 0))
        self._children = [Child(Path(__file__), self._messages) for _ in self._idle]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._dismiss()

    def answer(self, make_job: Callable[[], Callable[[], Answer]]) -> Answer:
        """Give each idle process a new job, and return the next answer, perhaps to an older job."""
        if self._children:
            while self._idle:
                number = self._idle.pop()
                self._children[number].send((number, make_job()))
            kind, content = self._messages.get()
            if kind == "answer":
                self._idle.append(content[0])
                answer: Answer = content[1]
                return answer
            message = "A solver's process ended, perhaps for lack of memory. One thread goes on."
            warnings.warn(message, stacklevel=2)
            self._dismiss()
        return make_job()()

    def _dismiss(self) -> None:
        while self._children:
            self._children.pop().close()


def work(job: tuple[int, Callable[[], Any]], send: Callable[[str, Any], None]) -> None:
    number, call = job
    send("answer", (number, call()))
