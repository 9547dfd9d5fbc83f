"""Starts the runtime that the user asked for, and ends it."""

from collections.abc import Iterator
from contextlib import closing, contextmanager

from islands.errors import SearchError
from islands.runtime.base import Runtime, usable_cores
from islands.runtime.inline import InlineRuntime

MAX_WORKERS = 4096
_SECONDS_TO_START = 60


def expected_workers(kind: str | Runtime, workers: int | None) -> int:
    """Return how many workers `open_runtime` will give, unless a cluster decides that."""
    if isinstance(kind, Runtime):
        return kind.workers
    if workers is not None and not 1 <= workers <= MAX_WORKERS:
        raise SearchError(f"workers: must be from 1 to {MAX_WORKERS}, not {workers}.")
    return 1 if kind == "inline" else workers or usable_cores()


@contextmanager
def open_runtime(
    kind: str | Runtime = "ray", *, workers: int | None = None, address: str | None = None
) -> Iterator[Runtime]:
    """Yield a runtime: `inline`, or `ray`, which is embedded unless an address is given.

    A runtime that is already open is passed through, so that many runs can share one.
    """
    if isinstance(kind, Runtime):
        yield kind
        return
    if kind not in ("ray", "inline"):
        raise SearchError(f"runtime: unknown runtime '{kind}'. Choose ray or inline.")
    if kind == "inline":
        if address:
            raise SearchError("The inline runtime joins no cluster. Leave out one of the two.")
        yield InlineRuntime()
        return
    # Every command imports this module, and these two are slow to import.
    from islands.runtime.cluster import free_workers, joined_cluster
    from islands.runtime.embedded import embedded_ray

    count = expected_workers(kind, workers)
    with embedded_ray(count) if address is None else joined_cluster(address):
        from islands.runtime.actors import RayRuntime, Surroundings

        if address is not None:
            count = min(free_workers(address, workers), MAX_WORKERS)
        surroundings = Surroundings.here() if address is None else None
        with closing(RayRuntime(count, surroundings)) as runtime:
            started = runtime.wait_for_workers(_SECONDS_TO_START)
            if address is not None and started < (workers or 1):
                raise SearchError(
                    f"{address}: {started} of {count} workers started in {_SECONDS_TO_START} s. "
                    "Another job may have taken the CPUs. Lower --workers, or try again."
                )
            yield runtime
