"""A solver in a process of its own, which can be ended at any moment.

The child runs this file as a script, with the path of another that has `work(job, send)`. It reads
pickled jobs and writes pickled messages. It imports nothing of the project, and so starts quickly.
"""

import os
import pickle
import runpy
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from queue import SimpleQueue
from threading import Lock, Thread
from typing import IO, Any

Messages = SimpleQueue[tuple[str, Any]]
"""Each has a kind and a content. The last from a child is of the kind "gone"."""


class Child:
    """Children may share their `messages`. `python` is the interpreter of another environment."""

    def __init__(
        self, script: Path, messages: Messages | None = None, python: Path | None = None
    ) -> None:
        paths = {} if python else {"PYTHONPATH": os.pathsep.join(map(str, sys.path))}
        # -P keeps the script's folder off the import path. Its own group keeps Ctrl-C away.
        self.process = subprocess.Popen(
            [python or sys.executable, "-P", __file__, script],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | paths,
            process_group=0,
        )
        assert self.process.stdin is not None
        assert self.process.stdout is not None
        self._jobs: IO[bytes] = self.process.stdin
        self.messages: Messages = messages or SimpleQueue()
        self._reader = Thread(target=self._read, args=(self.process.stdout,), daemon=True)
        self._reader.start()

    def send(self, job: object) -> None:
        # If the child has died, the reader says so.
        with suppress(OSError):
            pickle.dump(job, self._jobs)
            self._jobs.flush()

    def close(self) -> None:
        self.process.kill()
        self.process.wait()
        self._reader.join()
        with suppress(OSError):
            self._jobs.close()

    def _read(self, answers: IO[bytes]) -> None:
        try:
            with answers, suppress(EOFError, OSError, pickle.UnpicklingError):
                while True:
                    self.messages.put(pickle.load(answers))
        finally:
            self.messages.put(("gone", None))


def _listen(jobs: SimpleQueue[Any]) -> None:
    """Input ends when the parent does, however it ended, and then this process must end too."""
    try:
        while True:
            jobs.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)


def _serve(script: str) -> None:
    # Anything that a solver prints would corrupt the messages, so they get the pipe to themselves.
    messages, lock = os.fdopen(os.dup(1), "wb"), Lock()
    os.dup2(2, 1)

    def send(kind: str, content: Any) -> None:
        with lock:
            pickle.dump((kind, content), messages)
            messages.flush()

    try:
        work: Callable[..., None] = runpy.run_path(script)["work"]
        jobs: SimpleQueue[Any] = SimpleQueue()
        Thread(target=_listen, args=(jobs,), daemon=True).start()
        while True:
            work(jobs.get(), send)
    except Exception as error:
        print(f"{type(error).__name__}: {error}", file=sys.stderr, flush=True)
    finally:
        os._exit(1)


if __name__ == "__main__":
    _serve(sys.argv[1])
