"""Runs HiGHS in a child process and listens to it.

HiGHS looks at its clock and at Ctrl-C only between steps that can take minutes, and fixes its
threads for the life of a process. A child can be ended at any moment, and has by then told all
that it found.
"""

import pickle
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from threading import Event, Thread
from typing import IO, Any, Literal, Self

from operators.arrays import Floats

Termination = Literal["optimal", "infeasible", "stopped", "failed"]

_TERMINATIONS: dict[str | None, Termination] = {
    "kOptimal": "optimal",
    "kInfeasible": "infeasible",
    "kTimeLimit": "stopped",
    "kSolutionLimit": "stopped",
}
_FAILURES: dict[str | None, str] = {
    None: "HiGHS ended without an answer, perhaps for lack of memory",
    "kUnbounded": "the model is unbounded",
    "kUnboundedOrInfeasible": "the model is unbounded or infeasible",
}
_GRACE_SECONDS = 0.5


class Highs:
    """A context that solves one model after another on one thread, until `stop` is set."""

    def __init__(self, stop: Event, seed: int = 1) -> None:
        self.stop, self.seed = stop, seed
        self.effort = 0.0
        """The processor seconds of the last solve."""
        self.failure: str | None = None
        """The cause, if the last solve failed."""
        self._child: _Child | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._dismiss()

    def solve(
        self,
        arrays: Mapping[str, Any],
        seconds: float,
        *,
        start: Mapping[int, float] | None = None,
        on_values: Callable[[Floats], None] = lambda _: None,
        on_bound: Callable[[float], None] = lambda _: None,
        enough: Callable[[], bool] = lambda: False,
        **options: Any,
    ) -> Termination:
        """Solve until `seconds` have passed or `enough` is true. `options` are those of HiGHS."""
        if seconds <= 0 or self.stop.is_set():
            return "stopped"
        deadline = time.perf_counter() + seconds + _GRACE_SECONDS
        usual = {"mip_rel_gap": 0.0, "threads": 1, "random_seed": self.seed}
        options = usual | {"time_limit": float(seconds)} | options
        child = self._child = self._child or _Child()
        unit, offset = arrays.get("unit", 1.0), arrays["offset"]
        scaled = {**arrays, "costs": arrays["costs"] / unit, "offset": 0.0}
        child.send({"arrays": scaled, "options": options, "start": start})
        while True:
            if overdue := self.stop.is_set() or enough() or time.perf_counter() > deadline:
                child.process.kill()
            try:
                kind, content = child.messages.get(timeout=0.05)
            except Empty:
                continue
            if kind == "values":
                on_values(content)
            elif kind == "bound":
                on_bound(content * unit + offset)
            else:
                break
        name, self.effort = content if kind == "end" else (None, seconds)
        if overdue or kind != "end":
            self._dismiss()
        status = _TERMINATIONS.get(name, "stopped" if overdue else "failed")
        cause = _FAILURES.get(name, f"HiGHS ended with the status {name}")
        self.failure = cause if status == "failed" else None
        return status

    def _dismiss(self) -> None:
        if self._child is not None:
            self._child.close()
            self._child = None


class _Child:
    def __init__(self) -> None:
        # -P keeps the script's folder off the import path. Its own group keeps Ctrl-C away.
        self.process = subprocess.Popen(
            [sys.executable, "-P", str(Path(__file__).with_name("worker.py"))],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            process_group=0,
        )
        assert self.process.stdin is not None
        assert self.process.stdout is not None
        self._jobs: IO[bytes] = self.process.stdin
        self.messages: SimpleQueue[tuple[str, Any]] = SimpleQueue()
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
