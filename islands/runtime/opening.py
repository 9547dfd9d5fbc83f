"""Starts the runtime that the user asked for, and ends it."""

from collections.abc import Iterator
from contextlib import closing, contextmanager

from islands.errors import SearchError
from islands.runtime.base import Runtime, usable_cores
from islands.runtime.embedded import embedded_ray
from islands.runtime.inline import InlineRuntime

MAX_WORKERS = 4096
_SECONDS_TO_START = 60


def expected_workers(kind: str | Runtime, workers: int | None) -> int:
    """Return how many workers `open_runtime` will give."""
    if isinstance(kind, Runtime):
        return kind.workers
    if workers is not None and not 1 <= workers <= MAX_WORKERS:
        raise SearchError(f"workers: must be from 1 to {MAX_WORKERS}, not {workers}.")
    return 1 if kind == "inline" else workers or usable_cores()


@contextmanager
def open_runtime(
    kind: str | Runtime = "ray", workers: int | None = None, address: str | None = None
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
    workers = expected_workers(kind, workers)
    with embedded_ray(workers):
        from islands.runtime.actors import RayRuntime, Surroundings

        with closing(RayRuntime(workers, Surroundings.here())) as runtime:
            runtime.wait_for_workers(_SECONDS_TO_START)
            yield runtime
