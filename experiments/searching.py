"""Drives a search from pause to pause: Ctrl-C, checkpoints, and the move from here to Ray."""

import math
from collections.abc import Callable, Generator
from contextlib import closing

from experiments.interrupts import stop_requests
from experiments.tracking import EnoughError, Tracker
from islands.archipelago import Archipelago
from islands.runtime.base import Runtime, Shared
from islands.runtime.opening import StandbyRuntime
from islands.tasks import warm_up
from operators.encoding import Encoding

# Work that this process can finish so soon would be over before Ray's workers were ready.
_SECONDS_WORTH_RAY = 8
_SECONDS_TO_JUDGE = 0.5


def spend_budget(
    archipelago: Archipelago,
    runtime: Runtime,
    shared: Shared[Encoding],
    tracker: Tracker,
    on_pause: Callable[[Tracker], None],
) -> bool:
    """Search, and tell whether that was interrupted."""
    search = _search(archipelago, runtime, shared)
    try:
        with stop_requests(may_insist=True) as stop, closing(search):
            for _ in search:
                tracker.look()
                if stop.is_set() and archipelago.evaluations() > 0:
                    break
                if archipelago.has_solution():
                    on_pause(tracker)
            else:
                return False
    except EnoughError:
        return False
    except KeyboardInterrupt:
        if not stop.is_set():
            raise
    if not archipelago.has_solution():
        raise KeyboardInterrupt
    return True


def _search(
    archipelago: Archipelago, runtime: Runtime, shared: Shared[Encoding]
) -> Generator[None, None, None]:
    if isinstance(runtime, StandbyRuntime) and runtime.stands_for > 1:
        if (ray := (yield from _head_start(archipelago, runtime, shared))) is None:
            return
        runtime = ray
        del archipelago.tasks_by_node["local"]  # Ray has another name for this machine.
    with closing(archipelago.search(runtime, shared)) as steps:
        for _ in steps:
            archipelago.note_events(runtime)
            yield


def _head_start(
    archipelago: Archipelago, standby: StandbyRuntime, shared: Shared[Encoding]
) -> Generator[None, None, Runtime | None]:
    """Search in this process until Ray is ready, and return it. Return None if the run ends."""
    workers = min(standby.stands_for, len(archipelago.islands))
    # Time counts by the share of the work that is done in it, so a timed run loses none.
    standby.clock_rate, is_wanted = 1 / workers, False
    preparation = warm_up, shared, archipelago.generation, archipelago.one_of_each_algorithm()
    with closing(archipelago.search(standby, shared)) as steps:
        for _ in steps:
            yield
            is_wanted = is_wanted or (workers > 1 and _is_worth_ray(archipelago, workers))
            if is_wanted and (ray := standby.ray_if_ready(*preparation)):
                return ray
    return None


def _is_worth_ray(archipelago: Archipelago, workers: int) -> bool:
    budget, spent = archipelago.budget, archipelago.seconds * workers
    if spent < _SECONDS_TO_JUDGE:
        return False
    by_clock = (budget.seconds or math.inf) * workers
    by_count = spent * (budget.evaluations or math.inf) / max(1, archipelago.evaluations())
    return min(by_clock, by_count) - spent > _SECONDS_WORTH_RAY
