"""How long the runs of a config are likely to take."""

import time
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from typing import NamedTuple

from experiments.runs import Run, prepare
from experiments.tracking import Watcher
from islands.errors import SearchError
from islands.runtime.inline import InlineRuntime
from islands.settings import Budget
from problems.errors import InputError

_PROBE_SECONDS = 0.3
_PACES_A_SECOND = 100


class Timing(NamedTuple):
    """The seconds of one run on one core. `is_measured` is false for a guess."""

    seconds: float
    is_measured: bool = True


def time_run(run: Run) -> Timing:
    """Try the search briefly, unless it would have to be compiled first."""
    if run.budget.evaluations is None:
        return Timing(run.budget.seconds or 0.0)
    started, runtime = time.perf_counter(), InlineRuntime()
    try:
        archipelago = prepare(replace(run, budget=Budget(seconds=_PROBE_SECONDS)), 1, Watcher())
    except (InputError, SearchError):
        return Timing(0.0)  # The run would fail as quickly.
    if archipelago.needs_compiling():
        rate = archipelago.islands[0].pace * _PACES_A_SECOND
        return Timing(run.budget.evaluations / rate, is_measured=False)
    setup = time.perf_counter() - started
    with closing(archipelago.search(runtime, archipelago.warm_up(runtime))) as search:
        for _ in search:
            pass
    return Timing(setup + run.budget.evaluations * archipelago.seconds / archipelago.evaluations())


def packed_seconds(durations: Sequence[float], workers: int) -> float:
    """Return about how long jobs take when each goes to the first free worker."""
    return max(sum(durations) / workers, max(durations, default=0.0))
