"""Runs HiGHS in a child process and listens to it.

HiGHS looks at its clock and at Ctrl-C only between steps that can take minutes, and fixes its
threads for the life of a process. A child can be ended at any moment, and has by then told all
that it found.
"""

import time
from collections.abc import Callable, Mapping
from pathlib import Path
from queue import Empty
from threading import Event
from typing import Any, Literal, Self

from operators.arrays import Floats
from problems.core.milp.child import Child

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
    """A context that solves one model after another until `stop` is set."""

    def __init__(self, stop: Event, seed: int = 1, threads: int = 1) -> None:
        self.stop, self.seed, self.threads = stop, seed, threads
        self.effort = 0.0
        """The processor seconds of the last solve."""
        self.failure: str | None = None
        """The cause, if the last solve failed."""
        self._child: Child | None = None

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
        usual = {"mip_rel_gap": 0.0, "threads": self.threads, "random_seed": self.seed}
        options = usual | {"time_limit": float(seconds)} | options
        child = self._child = self._child or Child(Path(__file__).with_name("worker.py"))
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
