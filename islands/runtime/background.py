"""A private Ray that starts while this process goes on working.

Its start changes the working folder and the environment, so it is left to a process of its own.
That ends Ray when its input is closed, as it also is if this process is killed.
"""

import json
import logging
import os
import signal
import subprocess
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, chdir, contextmanager, suppress

from islands.errors import SearchError
from islands.runtime import embedded
from islands.runtime.ray_internals import forget_token

_SERVE = "import sys; from islands.runtime.background import serve; serve(int(sys.argv[1]))"


@contextmanager
def background_ray(cpus: int) -> Iterator[Callable[[], bool]]:
    """Yield a function that connects this process if Ray is up, and tells whether it has."""
    with ExitStack() as stack:
        stack.enter_context(embedded.environment(embedded.QUIET | embedded.LOOPBACK))
        reader = stack.enter_context(ThreadPoolExecutor(1))
        line, pipe = [sys.executable, "-P", "-c", _SERVE, str(cpus)], subprocess.PIPE
        # Its own session keeps Ctrl-C away from it.
        child = subprocess.Popen(
            line, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, start_new_session=True
        )
        stack.enter_context(child)
        assert child.stdout is not None
        news = reader.submit(child.stdout.readline)
        stack.callback(lambda: None if news.done() else child.terminate())

        def connect() -> bool:
            if not news.done():
                return False
            told = json.loads(news.result() or "{}")
            if "address" not in told:
                raise SearchError(told.get("error", "Ray did not start."))
            stack.enter_context(_connection(**told))
            return True

        yield connect


@contextmanager
def _connection(address: str, home: str) -> Iterator[None]:
    embedded.require_loopback()
    import ray

    try:
        with embedded.environment({"HOME": home}), chdir(home), embedded.kept_signals():
            forget_token()
            try:
                ray.init(address=address, logging_level=logging.ERROR)
            except Exception as error:
                raise SearchError(f"Ray did not answer: {error}") from error
        yield
    finally:
        ray.shutdown()


def serve(cpus: int) -> None:
    """Start Ray, say where it is, and keep it until the input ends."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    news = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    with suppress(KeyboardInterrupt, BrokenPipeError):
        try:
            with embedded.embedded_ray(cpus) as home:
                address = sys.modules["ray"].get_runtime_context().gcs_address
                print(json.dumps({"address": address, "home": str(home)}), file=news, flush=True)
                sys.stdin.read()
        except SearchError as error:
            print(json.dumps({"error": str(error)}), file=news, flush=True)
