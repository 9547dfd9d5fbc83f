"""What many islands, checkpoints, Ctrl-C and a slow worker cost: python -m benchmarks faults"""

import os
import resource
import signal
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

import psutil

from benchmarks.suite.networks import shipped_file
from experiments import solve
from experiments.store.checkpointing import Checkpointer
from experiments.tracking import Progress, Tracker, Watcher
from islands import open_runtime
from islands.runtime.base import Runtime

SECONDS = 5.0


def checkpoints(runtime: Runtime, islands: int, seconds: float) -> None:
    spent, pause = [], Checkpointer.pause

    def timed_pause(checkpointer: Checkpointer, tracker: Tracker) -> None:
        began = time.perf_counter()
        pause(checkpointer, tracker)
        spent.append(time.perf_counter() - began)

    with tempfile.TemporaryDirectory() as out, patch.object(Checkpointer, "pause", timed_pause):
        instance = shipped_file("national")
        result = solve(instance, out, seconds=seconds, islands=islands, runtime=runtime)
        size = Path(out, "checkpoint.npz").stat().st_size
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(
        f"{islands} islands: {result.evaluations / result.search_seconds:,.0f} evaluations/s, "
        f"set-up {result.setup_seconds:.1f} s, driver peak {peak:.0f} MB, "
        f"checkpoint {size / 1e6:.1f} MB, saving {sum(spent) / result.search_seconds:.1%} of search"
    )


class Interrupter(Watcher):
    pressed = 0.0

    def progress(self, progress: Progress) -> None:
        if progress.seconds > 1 and not self.pressed:
            self.pressed = time.time()
            os.kill(os.getpid(), signal.SIGINT)


def interrupt(runtime: Runtime) -> None:
    with tempfile.TemporaryDirectory() as out:
        watcher = Interrupter()
        solve(shipped_file("national"), out, seconds=60, runtime=runtime, watcher=watcher)
        for name in ("result.json", "report.html"):
            print(f"Ctrl-C to {name}: {Path(out, name).stat().st_mtime - watcher.pressed:.2f} s")


@contextmanager
def slowed(worker: psutil.Process) -> Iterator[None]:
    """Let a worker run for a tenth of the time."""
    over = threading.Event()

    def throttle() -> None:
        while not over.wait(0.01):
            worker.suspend()
            time.sleep(0.09)
            worker.resume()

    thread = threading.Thread(target=throttle)
    thread.start()
    try:
        yield
    finally:
        over.set()
        thread.join()


def slow_worker(runtime: Runtime) -> None:
    def rate(asynchronous: bool) -> float:
        instance = shipped_file("regional")
        result = solve(instance, seconds=SECONDS, runtime=runtime, asynchronous=asynchronous)
        return result.evaluations / result.search_seconds

    (done,) = runtime.map(lambda _: os.getpid(), [None])
    healthy = rate(False)
    with slowed(psutil.Process(done.result())):
        slow = {name: rate(name == "asynchronous") for name in ("synchronous", "asynchronous")}
    healthy = max(healthy, rate(False), rate(True))
    for name, each in slow.items():
        print(f"One slow worker, {name}: {each / healthy:.0%} of {healthy:,.0f} evaluations/s")


if __name__ == "__main__":
    with open_runtime("ray", workers=2) as opened:
        interrupt(opened)
        checkpoints(opened, 2, 2 * SECONDS)
        checkpoints(opened, 256, 6 * SECONDS)
        slow_worker(opened)
