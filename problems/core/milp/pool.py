"""Small jobs of Python, each of which builds and solves a model, on several cores."""

import warnings
from collections.abc import Callable
from functools import partial
from importlib import import_module
from pathlib import Path
from queue import SimpleQueue
from typing import Any, Self, TypeVar

from problems.core.milp.child import Child, Messages

Answer = TypeVar("Answer")
_LOST = "A solver's process ended, perhaps for lack of memory. One thread goes on."


class Pool:
    """A context with `count` processes, or with none if that is 1. Threads would take turns.

    The pools of `multiprocessing` would run the user's script again in each process.
    """

    def __init__(self, count: int, module: str = __name__) -> None:
        """Each process imports the `module` of the jobs before it gets one."""
        self._messages: Messages = SimpleQueue()
        self._idle: list[int] = []
        self._starting = set(range(count if count > 1 else 0))
        self._children = [Child(Path(__file__), self._messages) for _ in self._starting]
        for number, child in enumerate(self._children):
            child.send((number, partial(_load, module)))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._dismiss()

    def answer(self, make_job: Callable[[], Callable[[], Answer]]) -> Answer:
        """Give each idle process a new job, and return the next answer, perhaps to an older job.

        Starting takes the processes seconds. Until one has, jobs are done here.
        """
        while len(self._starting) < len(self._children) or not self._messages.empty():
            while self._idle:
                number = self._idle.pop()
                self._children[number].send((number, make_job()))
            kind, content = self._messages.get()
            if kind != "answer":
                warnings.warn(_LOST, stacklevel=2)
                self._dismiss()
                break
            self._idle.append(content[0])
            if content[0] not in self._starting:
                answer: Answer = content[1]
                return answer
            self._starting.remove(content[0])
        return make_job()()

    def _dismiss(self) -> None:
        while self._children:
            self._children.pop().close()
        self._messages = SimpleQueue()


def _load(module: str) -> None:
    import_module(module)


def work(job: tuple[int, Callable[[], Any]], send: Callable[[str, Any], None]) -> None:
    number, call = job
    send("answer", (number, call()))
