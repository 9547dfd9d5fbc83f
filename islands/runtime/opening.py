"""Starts the runtime that the user asked for, and ends it."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager

from islands.errors import SearchError
from islands.runtime.base import Runtime, usable_cores
from islands.runtime.inline import InlineRuntime

MAX_WORKERS = 4096
_SECONDS_TO_START = 60
# A second runtime on the same Ray would find every CPU taken.
_OPEN: list[Runtime] = []


def expected_workers(kind: str | Runtime, workers: int | None) -> int:
    """Return how many workers `open_runtime` will give, unless a cluster decides that."""
    if isinstance(kind, Runtime):
        return kind.workers
    if workers is not None and not 1 <= workers <= MAX_WORKERS:
        raise SearchError(f"workers: must be from 1 to {MAX_WORKERS}, not {workers}.")
    return 1 if kind == "inline" else workers or usable_cores()


def is_ray_running() -> bool:
    return "ray" in sys.modules and sys.modules["ray"].is_initialized()


@contextmanager
def open_runtime(
    kind: str | Runtime = "ray", *, workers: int | None = None, address: str | None = None
) -> Iterator[Runtime]:
    """Start workers for many runs, and end them afterwards.

    Args:
        kind: "ray", "inline", or a runtime that is already open, which is passed through.
        workers: How many. The default is one for each free CPU.
        address: The Ray cluster to join. Without it, a Ray that this process is connected to is
            used and left running; and if there is none, a private one is started.

    Raises:
        SearchError: The workers cannot be had.
    """
    if kind == "ray" and address is None and _OPEN:
        kind = _OPEN[-1]
    if kind == "inline":
        if address:
            raise SearchError("The inline runtime joins no cluster. Leave out one of the two.")
        kind = InlineRuntime()
    if isinstance(kind, Runtime):
        if address or workers not in (None, kind.workers):
            warnings.warn(
                f"{'address' if address else 'workers'} has no effect: this runtime is inline or "
                f"already open, with {kind.workers} worker{'s' * (kind.workers > 1)}.",
                stacklevel=3,
            )
        yield kind
    elif kind == "ray":
        with _ray_runtime(workers, address) as runtime:
            _OPEN.append(runtime)
            try:
                yield runtime
            finally:
                _OPEN.remove(runtime)
    else:
        raise SearchError(f"runtime: unknown runtime '{kind}'. Choose ray or inline.")


@contextmanager
def _ray_runtime(workers: int | None, address: str | None) -> Iterator[Runtime]:
    # Every command imports this module, and these two are slow to import.
    from islands.runtime.cluster import free_workers, joined_cluster, require_same_release
    from islands.runtime.embedded import embedded_ray

    count, cluster = expected_workers("ray", workers), address
    with ExitStack() as stack:
        if is_ray_running() and address in (None, "auto"):
            require_same_release(cluster := "The running Ray")
        else:
            stack.enter_context(embedded_ray(count) if address is None else joined_cluster(address))
        from islands.runtime.actors import RayRuntime

        if cluster is not None:
            count = min(free_workers(cluster, workers), MAX_WORKERS)
        runtime = stack.enter_context(closing(RayRuntime(count, is_local=cluster is None)))
        started = runtime.wait_for_workers(_SECONDS_TO_START)
        if cluster is not None and started < (workers or 1):
            raise SearchError(
                f"{cluster}: {started} of {count} workers started in {_SECONDS_TO_START} s. "
                "Another job may have taken the CPUs. Lower --workers, or try again."
            )
        yield runtime
